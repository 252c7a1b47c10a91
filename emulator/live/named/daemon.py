"""The controller's process, which stays when `qosemu up` returns."""

import asyncio
import json
import os
import pickle
import secrets
import signal
import sys
from collections.abc import Callable
from dataclasses import replace

from emulator.errors import RunError
from emulator.live.control.launcher import Launcher
from emulator.live.launchers.containers import Containers
from emulator.live.launchers.marks import Origin
from emulator.live.launchers.processes import Processes
from emulator.live.launchers.splitting import attach_to
from emulator.live.named.job import Job
from emulator.live.network import HeadlessNetwork
from emulator.live.ports import listen
from emulator.live.state_folder import Entry, StateFolder
from emulator.live.web.server import serving
from emulator.runtime.real_time import run_in_real_time
from topologies.errors import InputError


async def keep_up(job: Job, home: StateFolder, entry: Entry, starter: int) -> None:
    """Until a signal or the API asks to stop. `starter` is the pipe on which `up` waits."""
    task = asyncio.current_task()
    assert task
    stop = asyncio.Event()
    _on_terminate(task.cancel)
    with listen("127.0.0.1", job.port) as listener:
        network = HeadlessNetwork(job.scenario, **job.options)
        network._launcher = _launcher(job, network, Origin.read(entry.origin))
        async with network, serving(network, listener, secrets.token_urlsafe(24), stop.set) as url:
            _on_terminate(stop.set)  # a second one spoils no results
            if recording := network._recording:
                entry = replace(entry, out=str(network._out), recording=str(recording.folder))
            home.write(replace(entry, url=url, told=network.notes))
            _answer(starter, notes=network.notes)
            await stop.wait()
    home.remove()


def _on_terminate(action: Callable[[], object]) -> None:
    if sys.platform != "win32":  # which has no such signal; there `down` asks through the API
        asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, action)


def _launcher(job: Job, network: HeadlessNetwork, origin: Origin | None) -> Launcher | None:
    plan, settings = network._plan, network._settings
    if job.attach:
        return attach_to(job.attach, plan)
    if settings.runtime == "realtime":
        return None
    usual = Containers if settings.runtime == "docker" else Processes
    return usual(plan, plan.schemes[0], settings, origin)


def _answer(starter: int, **answer: object) -> None:
    with os.fdopen(starter, "w") as pipe:
        print(json.dumps(answer), file=pipe)


def main() -> None:
    starter = os.dup(1)
    os.dup2(2, 1)  # whatever a plug-in prints goes to the log
    job: Job = pickle.load(sys.stdin.buffer)
    home = StateFolder(job.name)
    entry = home.read()
    assert entry
    try:
        run_in_real_time(keep_up(job, home, entry, starter))
    except (InputError, RunError, OSError) as error:
        _answer(starter, error=str(error), bad_input=isinstance(error, InputError))
    except asyncio.CancelledError:
        home.remove()


if __name__ == "__main__":
    main()
