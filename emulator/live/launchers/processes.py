"""Routers in processes of this machine, on loopback."""

import asyncio
import json
import socket
import subprocess
from collections.abc import AsyncIterator
from contextlib import ExitStack, asynccontextmanager, suppress
from typing import Any

from emulator.live.launchers.marks import NODE, Origin, command_line
from emulator.live.launchers.node_configs import config_for
from emulator.live.nodes.keys import new_key
from emulator.live.settings import Settings
from emulator.plan.model import Plan, SchemeConfig
from emulator.runtime.udp import Address
from topologies.errors import InputError

LOOPBACK = "127.0.0.1"
MOST_UNASKED = 250  # processes; more would exhaust the usual limit on open files


class Processes:
    """Sockets are bound here and handed down, so that no port can be taken in between."""

    needs_all = True

    def __init__(
        self,
        plan: Plan,
        scheme_config: SchemeConfig,
        settings: Settings,
        origin: Origin | None = None,
    ) -> None:
        """With an `origin`, by which `down` finds them, the processes survive this one's death."""
        routers = len(plan.routers)
        if settings.processes is None and routers > MOST_UNASKED:
            raise InputError(
                f"{routers} routers are too many for a process each; add --processes N"
            )
        count = min(settings.processes or routers, routers)
        self.groups = [list(range(first, routers, count)) for first in range(count)]
        self.key = new_key()
        self.patience_s = 60.0 + 3 * count
        self._plan, self._contender, self._settings = plan, scheme_config, settings
        self._tied = origin is None
        self._origin = origin or Origin.new(None, "udp", scheme_config.label)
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
            self.groups[node], self._plan, self._contender, self._settings, self._address_of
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
            "tied": self._tied,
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

    async def revive(self, node: int) -> None:
        if (child := self._children[node][0]).poll() is not None:
            _reap(child)
            self._start(node)

    def whereabouts(self, node: int) -> dict[str, Any]:
        return {"pid": self._children[node][0].pid, "address": self._address_of(node)}


def _reap(child: subprocess.Popen[bytes]) -> None:
    child.wait()
    assert child.stdin
    with suppress(BrokenPipeError):
        child.stdin.close()
