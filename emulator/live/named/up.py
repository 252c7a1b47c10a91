"""`up`: starts a network that outlives the command."""

import json
import pickle
import subprocess
import time
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from emulator.errors import RunError
from emulator.live.docker import docker_cli
from emulator.live.docker.environment import READY
from emulator.live.docker.image import ensure_image
from emulator.live.marks import DAEMON, Origin, command_line
from emulator.live.named.down import remove_network, take_down
from emulator.live.named.listing import processes_of
from emulator.live.ports import listen
from emulator.live.state_folder import Entry, StateFolder
from emulator.scenario.model import Scenario
from topologies.errors import InputError


@dataclass(frozen=True)
class UpOptions:
    """What `qosemu up` was asked for. It is pickled for the controller's process."""

    name: str
    scenario: Scenario
    options: dict[str, Any]  # of `Network`
    port: int = 0
    attach: Path | None = None  # the folder of configs, if the routers are already running

    @property
    def has_files(self) -> bool:
        return bool(self.options.get("out") or self.options.get("capture"))


def start_network(wanted: UpOptions) -> tuple[str, list[str]]:
    """The network's address and its notes, once it has converged."""
    home = StateFolder(wanted.name)
    if (old := home.read()) and old.url and not _is_alive(old):
        take_down(wanted.name)  # what a reboot left
    scheme = wanted.scenario.schemes[0]
    origin = Origin.new(wanted.name, wanted.options["runtime"], scheme.label or scheme.name)
    entry = Entry(origin.mark, origin.runtime, origin=origin.written(), has_files=wanted.has_files)
    home.create(entry)
    try:
        notes = _start(wanted, home, entry, origin)
        started = home.read()
        if not (started and started.url):
            raise RunError(f"{wanted.name!r} was taken down while it was starting")
    except BaseException:
        with suppress(RunError):
            remove_network(entry)
        home.remove()
        raise
    return started.url, notes


def _start(wanted: UpOptions, home: StateFolder, entry: Entry, origin: Origin) -> list[str]:
    """Returns the plan's notes, once the network has converged."""
    if entry.runtime != "docker":
        return _start_daemon(wanted, home, origin)
    from emulator.live.docker.compose import ComposeFile
    from emulator.live.network import HeadlessNetwork

    # This checks the input before a slow build. The image is built here, where progress shows.
    network = HeadlessNetwork(wanted.scenario, **wanted.options)
    if wanted.has_files:  # a controller in a container could not reach them
        ensure_image(network._settings.image)
        return _start_daemon(wanted, home, origin)
    plan = network._plan
    file = ComposeFile(plan, plan.schemes[0], network._settings, entry.mark, origin)
    ensure_image(file.image)
    with listen("127.0.0.1", wanted.port) as trial:
        port = trial.getsockname()[1]
    docker_cli.start(origin, file.with_controller(wanted.scenario, str(port)))
    while READY not in (log := docker_cli.log_of(file.controller)):  # it gives up by itself
        if failure := docker_cli.first_failure(entry.mark):
            raise RunError(failure)
        time.sleep(0.3)
    home.write(replace(entry, url=log.partition(READY)[2].split()[0]))
    return network.notes


def _start_daemon(wanted: UpOptions, home: StateFolder, origin: Origin) -> list[str]:
    with home.log.open("ab") as log:
        daemon = subprocess.Popen(
            command_line(DAEMON, origin.mark),
            env=origin.environment(),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            start_new_session=True,
            creationflags=getattr(subprocess, "DETACHED_PROCESS", 0),  # the same, on Windows
        )
    assert daemon.stdin and daemon.stdout
    with suppress(BrokenPipeError), daemon.stdin:
        pickle.dump(wanted, daemon.stdin)
    with daemon.stdout:
        line = daemon.stdout.readline()
    if not line:
        log_text = home.log.read_text(errors="replace") if home.log.exists() else ""
        raise RunError(f"the controller ended while it was starting\n{log_text[-2000:]}".strip())
    answer = json.loads(line)
    if "error" in answer:
        raise (InputError if answer["bad_input"] else RunError)(answer["error"])
    return list(answer["notes"])


def _is_alive(entry: Entry) -> bool:
    return entry.runtime == "docker" or bool(processes_of(entry.mark))
