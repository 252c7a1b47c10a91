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
from emulator.live.launchers import attach_to, launcher_for
from emulator.live.marks import Origin
from emulator.live.named.up import UpOptions
from emulator.live.network import HeadlessNetwork
from emulator.live.ports import listen
from emulator.live.state_folder import Entry, StateFolder
from emulator.live.web.api import serving
from emulator.runtime.real_time import run_in_real_time
from topologies.errors import InputError


async def keep_up(wanted: UpOptions, home: StateFolder, entry: Entry, starter: int) -> None:
    """Runs until a signal or the API asks to stop. `starter` is the pipe on which `up` waits."""
    task = asyncio.current_task()
    assert task
    stop = asyncio.Event()
    _on_terminate(task.cancel)
    with listen("127.0.0.1", wanted.port) as listener:
        network = HeadlessNetwork(wanted.scenario, **wanted.options)
        plan, origin = network._plan, Origin.read(entry.origin)
        if wanted.attach:
            network._launcher = attach_to(wanted.attach, plan)
        else:
            network._launcher = launcher_for(plan, plan.schemes[0], network._settings, origin)
        async with network, serving(network, listener, secrets.token_urlsafe(24), stop.set) as url:
            _on_terminate(stop.set)  # from now on, a signal must not interrupt the results
            if recording := network._recording:
                entry = replace(entry, out=str(network._out), recording=str(recording.folder))
            home.write(replace(entry, url=url, told=network.notes))
            _answer(starter, notes=network.notes)
            await stop.wait()
    home.remove()


def _on_terminate(action: Callable[[], object]) -> None:
    if sys.platform != "win32":  # which has no such signal; there `down` asks through the API
        asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, action)


def _answer(starter: int, **answer: object) -> None:
    with os.fdopen(starter, "w") as pipe:
        print(json.dumps(answer), file=pipe)


def main() -> None:
    starter = os.dup(1)
    os.dup2(2, 1)  # whatever a plug-in prints goes to the log
    wanted: UpOptions = pickle.load(sys.stdin.buffer)
    home = StateFolder(wanted.name)
    entry = home.read()
    assert entry
    try:
        run_in_real_time(keep_up(wanted, home, entry, starter))
    except (InputError, RunError, OSError) as error:
        _answer(starter, error=str(error), bad_input=isinstance(error, InputError))
    except asyncio.CancelledError:
        home.remove()


if __name__ == "__main__":
    main()
