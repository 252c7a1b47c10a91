"""Starts routers as processes or in containers, or attaches to those that already run."""

import asyncio
import json
import socket
import subprocess
import time
from collections.abc import AsyncIterator, Sequence
from contextlib import ExitStack, asynccontextmanager, suppress
from pathlib import Path
from typing import Any

from emulator.errors import RunError
from emulator.live import splitting
from emulator.live.control.remote_fleet import Launcher
from emulator.live.docker import docker_cli
from emulator.live.docker.compose import ComposeFile
from emulator.live.docker.environment import KEY_FILE
from emulator.live.docker.image import ensure_image
from emulator.live.marks import NODE, Origin, command_line
from emulator.live.nodes.config import new_key, parse_address, read_config, read_key_file
from emulator.live.planning import config_for
from emulator.live.settings import Settings
from emulator.plan.model import Plan, SchemeConfig
from emulator.runtime.udp import Address
from topologies.errors import InputError

LOOPBACK = "127.0.0.1"
MOST_DEFAULT_PROCESSES = 250  # more would exhaust the usual limit on open files
ATTACH_TIMEOUT_S = 10
LISTING_TTL_S = 1.0  # how long a listing of the containers is trusted


class Processes(Launcher):
    """Routers in processes of this machine, on loopback.

    Sockets are bound here and inherited, so that no other program can take a port in between.
    """

    def __init__(
        self, plan: Plan, scheme_config: SchemeConfig, settings: Settings, origin: Origin
    ) -> None:
        """The processes of a named network, which `down` finds, survive this one's death."""
        routers = len(plan.routers)
        if settings.processes is None and routers > MOST_DEFAULT_PROCESSES:
            raise InputError(
                f"{routers} routers are too many for a process each; add --processes N"
            )
        count = min(settings.processes or routers, routers)
        self.groups = [list(range(first, routers, count)) for first in range(count)]
        self.key = new_key()
        self.timeout_s = 60.0 + 3 * count
        self._plan, self._scheme_config, self._settings = plan, scheme_config, settings
        self._origin = origin
        self._sockets: list[socket.socket] = []
        self._children: dict[int, tuple[subprocess.Popen[bytes], int]] = {}  # with control ports

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        with ExitStack() as exits:
            exits.callback(self._end_all)
            for _ in self.groups:
                self._sockets.append(exits.enter_context(socket.socket(type=socket.SOCK_DGRAM)))
                self._sockets[-1].bind((LOOPBACK, 0))
            for node in range(len(self.groups)):
                self._start(node)
                await asyncio.sleep(0)
            yield

    def _start(self, node: int) -> None:
        config = config_for(
            self.groups[node], self._plan, self._scheme_config, self._settings, self._address_of
        )
        with socket.create_server((LOOPBACK, 0)) as control:
            descriptors = self._sockets[node].fileno(), control.fileno()
            child = subprocess.Popen(
                command_line(NODE, self._origin.mark),
                env=self._origin.environment(),
                stdin=subprocess.PIPE,
                stdout=2,  # a plug-in's printing must not end up in --json
                pass_fds=descriptors,
                start_new_session=True,  # Ctrl-C is for the controller to act on
            )
            self._children[node] = child, control.getsockname()[1]
        given = {
            "config": config.written(),
            "key": self.key.hex(),
            "plugins": [str(path.absolute()) for path in self._plan.plugins],
            "sockets": descriptors,
            "tied": self._origin.name is None,
        }
        assert child.stdin
        with suppress(BrokenPipeError):
            child.stdin.write(json.dumps(given).encode() + b"\n")
            child.stdin.flush()

    def _address_of(self, router: int) -> str:
        return f"{LOOPBACK}:{self._sockets[router % len(self.groups)].getsockname()[1]}"

    def _end_all(self) -> None:
        for child, _ in self._children.values():
            child.kill()
        for child, _ in self._children.values():
            _reap(child)

    async def address(self, node: int) -> Address:
        child, port = self._children[node]
        if child.poll() is not None:  # by now its port may be someone else's
            raise ProcessLookupError("its process has ended")
        return LOOPBACK, port

    async def failure(self) -> str | None:
        for node, (child, _) in self._children.items():
            if child.poll() is not None:
                name = self._plan.topology.routers[self.groups[node][0]]
                return f"the process of router {name!r} ended with status {child.returncode}"
        return None

    async def restart(self, node: int) -> None:
        if (child := self._children[node][0]).poll() is not None:
            _reap(child)
            self._start(node)

    def location(self, node: int) -> dict[str, Any]:
        return {"pid": self._children[node][0].pid, "address": self._address_of(node)}


def _reap(child: subprocess.Popen[bytes]) -> None:
    child.wait()
    assert child.stdin
    with suppress(BrokenPipeError):
        child.stdin.close()


class Containers(Launcher):
    """A container for each router, which publishes its control port on the host's loopback."""

    def __init__(
        self, plan: Plan, scheme_config: SchemeConfig, settings: Settings, origin: Origin
    ) -> None:
        self.groups = [[router.number] for router in plan.routers]
        self.key = b""
        self.timeout_s = 60.0 + 3 * len(self.groups)
        self._origin = origin
        self._project = self._origin.mark
        self._file = ComposeFile(plan, scheme_config, settings, self._project, self._origin)
        self._listing: dict[str, docker_cli.Container] = {}
        self._listed_at = -LISTING_TTL_S
        self._lock = asyncio.Lock()

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        await asyncio.to_thread(ensure_image, self._file.image)
        text = self._file.for_host_controller()
        starting = asyncio.ensure_future(asyncio.to_thread(docker_cli.start, self._origin, text))
        try:
            await asyncio.shield(starting)
            self.key = await self._fetch_key()
            yield
        finally:
            await asyncio.gather(starting, return_exceptions=True)  # or it would add to the project
            await asyncio.to_thread(docker_cli.remove_project, self._project)

    async def _fetch_key(self) -> bytes:
        """The first container to start has made it, in the project's volume."""
        command = ("exec", self._file.containers[0], "cat", KEY_FILE.as_posix())
        deadline = time.monotonic() + self.timeout_s
        while True:
            try:
                return bytes.fromhex(await asyncio.to_thread(docker_cli.docker, *command))
            except RunError as error:
                if (failure := await self.failure()) or time.monotonic() > deadline:
                    raise RunError(failure or str(error)) from None

    async def _containers(self) -> dict[str, docker_cli.Container]:
        async with self._lock:
            if time.monotonic() - self._listed_at > LISTING_TTL_S:
                self._listing = await asyncio.to_thread(docker_cli.containers_of, self._project)
                self._listed_at = time.monotonic()
        return self._listing

    async def address(self, node: int) -> Address:
        container = (await self._containers()).get(self._file.containers[node])
        if container is None or container.port is None:
            raise ConnectionError("its container has stopped, or has no network")
        return "127.0.0.1", container.port

    async def failure(self) -> str | None:
        if all(container.running for container in (await self._containers()).values()):
            return None
        return await asyncio.to_thread(docker_cli.first_failure, self._project)

    async def restart(self, node: int) -> None:
        await asyncio.to_thread(
            docker_cli.restart_container, self._file.containers[node], self._project
        )

    def location(self, node: int) -> dict[str, Any]:
        return {"container": self._file.containers[node]}


class Attached(Launcher):
    """Routers that a user or Compose has started, one to a node."""

    needs_all = False

    def __init__(
        self, addresses: Sequence[str], key: bytes, timeout_s: float, *, containers: bool = False
    ) -> None:
        self.groups = [[router] for router in range(len(addresses))]
        self.key = key
        self.timeout_s = timeout_s
        self._addresses = addresses
        self._containers = containers

    async def address(self, node: int) -> Address:
        return parse_address(self._addresses[node])

    def location(self, node: int) -> dict[str, Any]:
        address = self._addresses[node]
        return (
            {"container": parse_address(address)[0]} if self._containers else {"address": address}
        )


def launcher_for(
    plan: Plan, scheme_config: SchemeConfig, settings: Settings, origin: Origin | None = None
) -> Launcher | None:
    """None for the runtime `realtime`, whose routers run in the controller's process."""
    if settings.runtime == "realtime":
        return None
    origin = origin or Origin.new(None, settings.runtime, scheme_config.label)
    kind = Containers if settings.runtime == "docker" else Processes
    return kind(plan, scheme_config, settings, origin)


def attach_to(folder: Path, plan: Plan) -> Attached:
    """`folder` holds the configs and the key that `qosemu split` wrote."""
    addresses = [read_config(path).listen for path in splitting.config_paths(folder, plan)]
    return Attached(addresses, read_key_file(folder / splitting.KEY_FILE), ATTACH_TIMEOUT_S)
