"""What a container runs: `python -m emulator.live.containers.contained router`, or `controller`."""

import asyncio
import json
import os
import signal
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from emulator.errors import RunError
from emulator.live.docker.environment import API_PORT, KEY_FILE, NODE_PORT, READY, unpack_files
from emulator.live.nodes.config import (
    NodeConfig,
    create_key_file,
    parse_address,
    read_key_file,
    token_of,
)
from emulator.live.nodes.node import run_node
from emulator.live.ports import bind_node, listen
from emulator.runtime.real_time import run_in_real_time
from topologies.errors import InputError


def run_router(key: bytes, plugins: list[Path]) -> None:
    config = NodeConfig.model_validate_json(os.environ["QOSEMU_NODE"])
    run_node(config, key, plugins, bind_node(*parse_address(config.listen)))


async def run_controller(key: bytes, plugins: list[Path]) -> None:
    # Imported here, to keep them out of the routers.
    from emulator.live.launchers import Attached
    from emulator.live.network import HeadlessNetwork
    from emulator.live.state_folder import Entry, StateFolder
    from emulator.live.web.api import serving
    from emulator.scenario.model import build_scenario

    task = asyncio.current_task()
    assert task
    asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, task.cancel)
    unpack_files("QOSEMU_FILES", os.environ, Path.cwd())
    scenario = build_scenario(json.loads(os.environ["QOSEMU_SCENARIO"]), {}, {})
    network = HeadlessNetwork(
        scenario, plugins=plugins, **json.loads(os.environ["QOSEMU_SETTINGS"])
    )
    addresses = [f"{name}:{NODE_PORT}" for name in os.environ["QOSEMU_ROUTERS"].split()]
    network._launcher = Attached(addresses, key, 20 + 2 * len(addresses), containers=True)
    with listen("0.0.0.0", API_PORT) as listener:  # published on the host's loopback only
        async with network, serving(network, listener, token_of(key)) as url:
            home = StateFolder("default")  # for `docker compose exec controller qosemu status`
            home.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            home.write(Entry("", "compose", url))
            print(READY + url.replace(f":{API_PORT}/", f":{os.environ['QOSEMU_PORT']}/"))
            await asyncio.Event().wait()


def main() -> None:
    try:
        os.chdir(tempfile.mkdtemp())
        create_key_file(KEY_FILE)
        key = read_key_file(KEY_FILE)
        plugins = unpack_files("QOSEMU_PLUGINS", os.environ, Path.cwd())
        if sys.argv[1] == "router":
            run_router(key, plugins)
        else:
            with suppress(asyncio.CancelledError):
                run_in_real_time(run_controller(key, plugins))
    except (InputError, RunError) as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
