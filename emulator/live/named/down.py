"""`down`: lets a controller finish its files, and then leaves nothing else of a network."""

import sys
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import psutil

from emulator.errors import RunError
from emulator.live.docker.docker_cli import remove_project
from emulator.live.marks import DAEMON
from emulator.live.named.listing import (
    ListedNetwork,
    list_networks,
    processes_of,
    processes_with_origins,
    status_of,
)
from emulator.live.state_folder import Entry, StateFolder, remove_drafts, state_folders
from emulator.live.web.client import Client
from topologies.errors import InputError

FINISH_TIMEOUT_S = 300  # for the audit and the report; after that, the folder stays incomplete
KILL_TIMEOUT_S = 20


@dataclass
class DownResult:
    name: str
    was_up: bool
    out: str | None = None
    complete: bool | None = None
    notes: list[str] = field(default_factory=list)


def take_down(name: str) -> DownResult:
    if name.startswith("qosemu-"):  # as `ls` lists one that has no folder
        for found in list_networks()[0]:
            if found.name == name and not found.has_folder:
                return _down_orphan(found)
    home = StateFolder(name)
    result = DownResult(name, was_up=False)
    if entry := home.read():
        if entry.runtime == "compose":
            raise InputError("Compose started this network; end it with `docker compose down -v`")
        status = status_of(name) if entry.has_files else None
        remove_network(entry)
        result.was_up, result.notes = True, status["notes"] if status else []
    home.remove()
    if entry and entry.out and entry.recording:
        _finish_results(result, Path(entry.out), Path(entry.recording))
        result.notes = [note for note in result.notes if note not in entry.told]
    return result


def take_all_down() -> tuple[list[DownResult], list[str], list[str]]:
    """Returns results, notes and failures. A network that will not end holds up no other."""
    (found, notes), results, failures = list_networks(), [], []
    for each in found:
        try:
            results.append(take_down(each.name) if each.has_folder else _down_orphan(each))
        except InputError as error:
            notes.append(str(error))
        except RunError as error:
            failures.append(f"{each.name}: {error}")
    remove_drafts()
    return results, notes, failures


def _down_orphan(found: ListedNetwork) -> DownResult:
    if found.state == "in use":
        raise InputError(
            f"{found.name} belongs to a run or a program that is still going; end that"
        )
    remove_network(found.entry)
    return DownResult(found.name, was_up=True)


def remove_network(entry: Entry) -> None:
    if entry.has_files:
        _let_finish(entry)
    # Look again and again, since the controller may have been starting a router.
    deadline = time.monotonic() + KILL_TIMEOUT_S
    while processes := _all_processes(entry.mark):
        if time.monotonic() > deadline:
            raise RunError(f"process {processes[0].pid} does not end")
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        time.sleep(0.05)
    if entry.runtime == "docker":
        remove_project(entry.mark)


def _all_processes(mark: str) -> list[psutil.Process]:
    others = [process for process, origin in processes_with_origins() if origin.mark == mark]
    return [*processes_of(mark), *others]


def _let_finish(entry: Entry) -> None:
    mark = entry.mark
    if sys.platform == "win32":  # there `terminate` kills at once, so ask through the API
        try:
            Client(next(home.name for home in state_folders() if home.read() == entry)).post("down")
        except (InputError, RunError, StopIteration):
            return
    else:
        for controller in processes_of(mark, (DAEMON,)):
            with suppress(psutil.NoSuchProcess):
                controller.terminate()
                controller.resume()
    deadline = time.monotonic() + FINISH_TIMEOUT_S
    while processes_of(mark, (DAEMON,)) and time.monotonic() < deadline:
        time.sleep(0.1)


def _finish_results(result: DownResult, out: Path, recording: Path) -> None:
    """A controller that was killed, or whose network failed, has drawn no report."""
    from emulator.results.contents import REPORT, SUMMARY
    from emulator.results.stored import StoredRun

    folder = recording if (recording / SUMMARY).exists() else out
    try:
        stored = StoredRun(folder)
        result.out, result.complete = str(folder), stored.results.complete
        result.notes += [note for note in stored.results.notes if note not in result.notes]
        result.notes += [] if stored.results.clean else ["the audit failed; see the report"]
        if not (result.complete and (folder / REPORT).exists()):
            from emulator.report.page import write_report

            write_report(stored)
    except InputError as error:
        result.notes.append(f"no report was drawn: {error}")
