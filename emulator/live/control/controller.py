"""Starts a network's routers, plays calls and faults into it, and keeps the books.

It takes no part in routing: routers in processes of their own carry on without it.
"""

import asyncio
import math
import time
from collections.abc import AsyncIterator, Callable, Coroutine
from contextlib import asynccontextmanager, nullcontext
from dataclasses import replace
from typing import Any

from emulator.engine.engine import Engine, Listeners
from emulator.errors import RunError
from emulator.live.control.fleet import MakeFleet, Presence
from emulator.live.control.outages import Outages
from emulator.live.control.stream import Stream
from emulator.live.control.tap import Tap
from emulator.live.nodes.agent import Failed
from emulator.live.settings import Settings
from emulator.plan.model import Plan, SchemeConfig
from emulator.plan.transient import Transient
from emulator.runtime.capture.writer import Capture
from emulator.runtime.real_time import PacedClock, WallClock
from emulator.workload.events import Change
from protocols.adverts import Ends
from protocols.messages import Traffic
from protocols.reports import Adjacency, Crashed, Interrupted, Observer, Report, ViewChanged
from protocols.router import Leftovers
from topologies.units import SECOND

POLL_S = 0.01
CONVERGENCE_S = 120


class Controller:
    def __init__(
        self,
        plan: Plan,
        scheme_config: SchemeConfig,
        settings: Settings,
        make_fleet: MakeFleet,
        listeners: Listeners | None = None,
        *,
        oracle: bool = False,
        capture: Capture | None = None,
        open_ended: bool = False,
    ) -> None:
        """`plan` comes from `live_plan`. An `open_ended` network lasts until it is taken down."""
        self.observers: list[Observer] = []  # they hear each report after the recorder
        self.notes: list[str] = []
        self.plan = plan
        self.scheme_config = scheme_config
        self.settings = settings
        self.failure: str | None = None
        self.adjacent: set[Ends] = set()
        self.outages = Outages()
        self.adjacency_losses = self.preemptions = 0
        self.vanished: set[int] = set()  # at some time, and by no command
        self.converged_s = 0.0  # from the launch of the routers
        self._listeners = listeners = listeners or Listeners()
        self._tasks: set[asyncio.Task[None]] = set()
        self._last_view: tuple[int, ViewChanged] | None = None
        local = settings.runtime == "realtime"
        self.clock = (PacedClock if local else WallClock)(settings.speed)
        self.engine = engine = Engine(
            _without_a_future(plan) if open_ended else plan,
            scheme_config,
            self.clock,
            replace(listeners, on_change=self._on_change),
            oracle=oracle,
            ordered=local,
        )
        self.network, self.recorder = engine.network, engine.recorder
        self.stream = Stream(plan.topology.routers, self.network, self.clock)
        self.fleet = engine.routers = make_fleet(self.clock, engine, self._observe)
        self._tap = capture and Tap(capture, self.fleet, settings)
        if self._tap:
            self.observers.append(self._tap.observe)

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        """Enter at time zero, once the network has converged."""
        launched = time.monotonic()
        try:
            async with self.fleet.serving():
                if not isinstance(self.clock, PacedClock):
                    await self._converge()
                self.check()
                self.converged_s = time.monotonic() - launched
                async with self._tap.running() if self._tap else nullcontext():
                    self.clock.start()
                    self.recorder.start()
                    try:
                        yield
                    finally:
                        await self.end_tasks()
        finally:
            self.stream.close()
            self.clock.stop()

    async def _converge(self) -> None:
        if not await self.settle(CONVERGENCE_S):
            names, network = self.plan.topology.routers, self.network
            lacking = sorted(network.links.keys() - network.dead_links - self.adjacent)
            links = ", ".join(f"{names[a]} to {names[b]}" for a, b in lacking[:3])
            cause = f"no adjacency from {links}" if lacking else "the databases still differ"
            raise RunError(f"the network did not converge within {CONVERGENCE_S} s: {cause}")

    async def settle(self, patience_s: float) -> bool:
        """Wait until the routers have noticed every change, and have told each other."""
        await self.fleet.ask_all("ping")
        if not await self.until(self.recorder.agreement.is_reached, patience_s):
            return False
        # Not every service reports what it believes, so also wait for a pause in their messages.
        # Periodic updates, or those of a loaded network, leave none.
        endless = self.recorder.active or self.scheme_config.updates.policy == "periodic"
        for _ in range(3 if endless else 50):
            if await self.falls_silent():
                break
        return True

    async def falls_silent(self) -> bool:
        """Whether no router sends a message in the time that one takes to cross any link."""
        before = self.recorder.meter.totals[: Traffic.TRANSPORT]
        slowest_ns = max((link.delay_ns for link in self.network.links.values()), default=0)
        await asyncio.sleep(min(1, slowest_ns / SECOND / self.settings.speed) + 0.05)
        await self.fleet.ask_all("ping")
        self.check()
        return before == self.recorder.meter.totals[: Traffic.TRANSPORT]

    async def leftovers(self) -> dict[int, Leftovers]:
        answers = await self.fleet.ask_all("leftovers")
        return {router: Leftovers(*left) for answer in answers for router, *left in answer}

    async def until(self, condition: Callable[[], object], patience_s: float | None = None) -> bool:
        deadline = time.monotonic() + (float("inf") if patience_s is None else patience_s)
        self.check()
        while not condition():
            if time.monotonic() > deadline:
                return False
            await asyncio.sleep(POLL_S)
            self.check()
        return True

    def write_off(self, router: int) -> None:
        """Count the calls of a router that is out of reach as dropped."""
        self._observe(router, Crashed())

    def check(self) -> None:
        if self.failure:
            raise RunError(self.failure)

    def spawn(self, work: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
        """Run `work` until it ends or the network does. An exception in it stops the network."""
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._on_task_done)
        return task

    def _on_task_done(self, task: asyncio.Task[None]) -> None:
        self._tasks.discard(task)
        if not task.cancelled() and (error := task.exception()):
            self._observe(0, Failed(str(error) if isinstance(error, RunError) else repr(error)))

    async def end_tasks(self) -> None:
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)

    def _on_change(self, change: Change) -> None:
        self.outages.apply(change)
        self._listeners.on_change(change)
        self.stream.on_change(change)
        self._excuse_short_outages()

    def _excuse_short_outages(self) -> None:
        """Keep-alives never notice an outage that ends in time, so stop waiting for them to."""
        if isinstance(self.clock, PacedClock):
            return
        agreement = self.recorder.agreement
        for router, neighbour in self.adjacent - self.network.dead_links:
            agreement.on_adjacency(router, Adjacency(neighbour, True))
        if self._last_view:
            agreement.on_view(*self._last_view, self.clock.now_ns)

    def _observe(self, router: int, report: Report) -> None:
        self.engine.observe(router, report)
        match report:
            case Adjacency(neighbour, up):
                (self.adjacent.add if up else self.adjacent.discard)((router, neighbour))
                self.adjacency_losses += not up
            case Crashed():
                self._forget_adjacencies(router)
            case Presence(present=False):
                self._forget_adjacencies(router)
                self.vanished.add(router)
            case Presence():
                self._excuse_short_outages()
            case Interrupted(_, preemption):
                self.preemptions += preemption is not None
            case ViewChanged():
                self._last_view = router, report
            case Failed(message):
                self.failure = self.failure or message
                for task in self._tasks:
                    task.cancel()
        self.stream.observe(router, report)
        for observe in self.observers:
            observe(router, report)

    def _forget_adjacencies(self, router: int) -> None:
        self.adjacent -= {(router, n) for n in self.plan.topology.neighbours[router]}


def _without_a_future(plan: Plan) -> Plan:
    """Commands change the load and the faults at will, so no span is known to be steady."""
    return replace(plan, changes=(), transient=Transient(plan.transient.warmup_ns, None, math.inf))
