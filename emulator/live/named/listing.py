"""`ls`: finds this user's networks, whether or not they still have a state folder.

Processes are found by their marks, never by stored ids, which the system may have reused.
"""

import shutil
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import psutil

from emulator.errors import RunError
from emulator.live.docker import docker_cli
from emulator.live.marks import DAEMON, NODE, ORIGIN_VARIABLE, Origin, command_line
from emulator.live.state_folder import Entry, StateFolder, state_folders
from emulator.live.web.client import Client
from topologies.errors import InputError

STATUS_TIMEOUT_S = 3
CLOCK_SLACK_S = 5


@dataclass(frozen=True)
class ListedNetwork:
    name: str
    runtime: str
    scheme: str | None
    age_s: float | None
    state: str
    entry: Entry
    has_folder: bool

    def listed(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in ("name", "runtime", "scheme", "age_s", "state")}


def list_networks() -> tuple[list[ListedNetwork], list[str]]:
    """The networks, and notes on what could not be looked at."""
    found = [_named(home, entry) for home in state_folders() if (entry := home.read())]
    origins, notes = {origin for _, origin in processes_with_origins()}, []
    if shutil.which("docker"):
        try:
            origins |= docker_cli.origins()
        except RunError as error:
            notes.append(f"containers are not listed: {str(error).splitlines()[0]}")
    known = {each.entry.mark for each in found}
    orphans = sorted((o for o in origins if o.mark not in known), key=lambda o: o.started_s)
    return [*found, *map(_orphan, orphans)], notes


def status_of(name: str) -> dict[str, Any] | None:
    """None if its controller does not answer soon."""
    with suppress(InputError, RunError):
        return dict(Client(name).request("GET", "status", timeout_s=STATUS_TIMEOUT_S))
    return None


def _named(home: StateFolder, entry: Entry) -> ListedNetwork:
    origin, status = Origin.read(entry.origin), status_of(home.name)
    if status:
        state = "failed" if status["error"] else "up"
    elif entry.url is None:
        state = "starting" if origin and _starter_is_alive(origin) else "abandoned"
    else:
        state = "unresponsive" if _has_controller(entry) else "abandoned"
    scheme = origin.scheme if origin else status and status["scheme"]
    return ListedNetwork(
        home.name, entry.runtime, scheme or None, _age_s(origin), state, entry, True
    )


def _orphan(origin: Origin) -> ListedNetwork:
    """A network with no folder is listed by its mark, since its name may have been reused."""
    state = "in use" if origin.name is None and _starter_is_alive(origin) else "abandoned"
    entry = Entry(origin.mark, origin.runtime, has_files=True)  # unknown, so assume so
    return ListedNetwork(
        origin.mark, origin.runtime, origin.scheme, _age_s(origin), state, entry, False
    )


def _has_controller(entry: Entry) -> bool:
    if entry.runtime != "docker" or entry.has_files:
        return bool(processes_of(entry.mark, (DAEMON,)))
    with suppress(RunError):
        controller = docker_cli.containers_of(entry.mark).get(f"{entry.mark}-controller")
        return bool(controller and controller.running)
    return False


def _age_s(origin: Origin | None) -> float | None:
    return round(max(0, time.time() - origin.started_s), 1) if origin else None


def processes_of(mark: str, modules: tuple[str, ...] = (DAEMON, NODE)) -> list[psutil.Process]:
    lines = [command_line(module, mark)[1:] for module in modules]
    return [process for process, words in _own_processes() if words[1:] in lines]


def processes_with_origins() -> Iterator[tuple[psutil.Process, Origin]]:
    """Includes Compose. A process that only inherited an origin has no mark, and is left out."""
    for process, words in _own_processes():
        if any(word.startswith("qosemu-") for word in words):
            with suppress(psutil.Error, OSError):
                origin = Origin.read(process.environ().get(ORIGIN_VARIABLE))
                if origin and origin.mark in words:
                    yield process, origin


def _starter_is_alive(origin: Origin) -> bool:
    """A later process with the same id would be younger than the network."""
    with suppress(psutil.Error):
        process = psutil.Process(origin.starter)
        is_older = process.create_time() <= origin.started_s + CLOCK_SLACK_S
        return is_older and process.status() != psutil.STATUS_ZOMBIE
    return False


def _own_processes() -> Iterator[tuple[psutil.Process, list[str]]]:
    me = psutil.Process().username()
    for process in psutil.process_iter(["cmdline", "username"]):
        if process.info["username"] == me:
            yield process, process.info["cmdline"] or []
