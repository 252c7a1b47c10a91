"""A live network's routers as the controller sees them, and the case where they share its loop."""

import asyncio
import os
from collections import Counter
from collections.abc import AsyncIterator, Callable
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from dataclasses import dataclass
from typing import Any, Protocol

from emulator.blame import blame
from emulator.engine.engine import Engine, Routers
from emulator.errors import RunError
from emulator.live.nodes.agent import Failed, ManagementAgent
from emulator.plan.model import Plan, SchemeConfig
from emulator.runtime.in_process import InProcessNetwork
from emulator.runtime.real_time import PacedClock
from protocols.reports import Observer, Report


@dataclass(slots=True)
class Presence(Report):
    """The router has vanished, or is back, and no command made it so."""

    present: bool


class Fleet(Routers, Protocol):
    def serving(self) -> AbstractAsyncContextManager[None]:
        """The routers run within this block."""

    async def ask(self, router: int, question: str, *details: Any) -> Any:
        """The answer of the `ManagementAgent` beside `router`."""

    async def ask_all(self, question: str, *details: Any) -> list[Any]:
        """The answers of every agent within reach. What they reported before has been observed."""

    async def revive(self, router: int) -> None:
        """Start the router's process or container again, if it has ended."""

    def whereabouts(self, router: int) -> dict[str, Any]:
        """Its `pid`, `container` or `address`."""

    def lags_s(self) -> tuple[float, float]:
        """How far the slowest process is behind the wall, and the most that any has been."""

    def bad_datagrams(self) -> Counter[str]: ...


# Takes the controller's clock, whose kind depends on the runtime, its engine and its observer.
MakeFleet = Callable[[Any, Engine, Observer], Fleet]


class LocalFleet(InProcessNetwork):
    """Nothing here can die unannounced, so failures are signalled as on the virtual clock."""

    def __init__(
        self,
        plan: Plan,
        scheme_config: SchemeConfig,
        clock: PacedClock,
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
            await self._clock.start_up()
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

    async def revive(self, router: int) -> None:
        pass

    def whereabouts(self, router: int) -> dict[str, Any]:
        return {"pid": os.getpid()}

    def lags_s(self) -> tuple[float, float]:
        return self._clock.lag_s, self._clock.worst_lag_s

    def bad_datagrams(self) -> Counter[str]:
        return Counter()
