"""The controller's interface to its routers, and the routers that run in its own process."""

import asyncio
import os
from collections import Counter
from collections.abc import AsyncIterator
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from dataclasses import dataclass
from typing import Any, Protocol

from emulator.blame import blame
from emulator.engine.engine import Engine, Routers
from emulator.errors import RunError
from emulator.live.nodes.agent import Failed, ManagementAgent
from emulator.plan.model import Plan, SchemeConfig
from emulator.runtime.in_process import InProcessNetwork
from emulator.runtime.real_time import WallClock
from protocols.reports import Observer, Report


@dataclass(slots=True)
class Presence(Report):
    """The controller has lost or regained contact with the router, with no command to do so."""

    present: bool


class Fleet(Routers, Protocol):
    """All the routers of a live network, wherever they run."""

    def serving(self) -> AbstractAsyncContextManager[None]:
        """The routers run within this block."""

    async def ask(self, router: int, question: str, *details: Any) -> Any:
        """The answer of the `ManagementAgent` beside `router`."""

    async def ask_all(self, question: str, *details: Any) -> list[Any]:
        """Asks every reachable agent. All their earlier reports arrive before the answers."""

    async def restart(self, router: int) -> None:
        """Start the router's process or container again, if it has ended."""

    def location(self, router: int) -> dict[str, Any]:
        """Its `pid`, `container` or `address`."""

    def lags_s(self) -> tuple[float, float]:
        """How far the slowest process is behind the wall clock, now and at the worst."""

    def bad_datagrams(self) -> Counter[str]: ...


class LocalFleet(InProcessNetwork):
    """Routers in this process. None can be killed, so faults work as on the virtual clock."""

    def __init__(
        self,
        plan: Plan,
        scheme_config: SchemeConfig,
        clock: WallClock,
        engine: Engine,
        observe: Observer,
    ) -> None:
        super().__init__(plan, scheme_config, clock, engine.network, observe, engine.recorder.meter)
        self._clock = clock
        self._agent = ManagementAgent(self.actors, self.context)

    @asynccontextmanager
    async def serving(self) -> AsyncIterator[None]:
        # In a task of their own, so that a failing router does not cancel the caller's.
        booted = asyncio.Event()
        task = asyncio.create_task(self._keep_running(booted))
        try:
            await booted.wait()
            yield
        finally:
            task.cancel()
            await asyncio.wait([task])

    async def _keep_running(self, booted: asyncio.Event) -> None:
        try:
            async with self.running():
                booted.set()
                await asyncio.Event().wait()
        except RunError as error:
            self.context.observe(0, Failed(str(error)))
        finally:
            booted.set()

    async def ask(self, router: int, question: str, *details: Any) -> Any:
        await asyncio.sleep(0)  # routers first empty their inboxes
        try:
            return self._agent.questions[question](*details)
        except Exception as error:
            raise blame(error, self.actors[router].name, self.context.seed) from error

    async def ask_all(self, question: str, *details: Any) -> list[Any]:
        return [await self.ask(0, question, *details)]

    async def restart(self, router: int) -> None:
        pass

    def location(self, router: int) -> dict[str, Any]:
        return {"pid": os.getpid()}

    def lags_s(self) -> tuple[float, float]:
        return self._clock.lag_s, self._clock.worst_lag_s

    def bad_datagrams(self) -> Counter[str]:
        return Counter()
