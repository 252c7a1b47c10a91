"""Who starts the processes that routers run in, and says where they are."""

from collections.abc import AsyncIterator, Sequence
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from typing import Any, Protocol

from emulator.live.nodes.config import parse_address
from emulator.live.settings import Settings
from emulator.plan import Contender, Plan
from emulator.runtime.udp import Address


class Launcher(Protocol):
    """A node is one process, known by its place in `groups`."""

    groups: list[list[int]]  # the routers of each node
    key: bytes  # known within `running`
    patience_s: float  # for all nodes to answer at the start
    needs_all: bool  # else the network starts without those that did not

    def running(self) -> AbstractAsyncContextManager[None]: ...

    async def address(self, node: int) -> Address:
        """Where it listens for a controller. OSError if it does not run."""

    async def failure(self) -> str | None:
        """Why a node has ended, if one has."""

    async def revive(self, node: int) -> None: ...

    def whereabouts(self, node: int) -> dict[str, Any]: ...


class Attached:
    """Routers that someone else has started, one to a node."""

    needs_all = False

    def __init__(
        self, addresses: Sequence[str], key: bytes, patience_s: float, *, containers: bool = False
    ) -> None:
        self.groups = [[router] for router in range(len(addresses))]
        self.key = key
        self.patience_s = patience_s
        self._addresses = addresses
        self._containers = containers

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        yield

    async def address(self, node: int) -> Address:
        return parse_address(self._addresses[node])

    async def failure(self) -> str | None:
        return None

    async def revive(self, node: int) -> None:
        pass

    def whereabouts(self, node: int) -> dict[str, Any]:
        address = self._addresses[node]
        return (
            {"container": parse_address(address)[0]} if self._containers else {"address": address}
        )


def usual_launcher(plan: Plan, contender: Contender, settings: Settings) -> Launcher:
    if settings.runtime == "docker":
        from emulator.live.containers.project import Containers

        return Containers(plan, contender, settings)
    from emulator.live.nodes.processes import Processes

    return Processes(plan, contender, settings)
