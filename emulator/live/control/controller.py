"""Starts a network's routers, plays calls and faults into it, and tracks its true state.

It takes no part in routing: routers in processes of their own carry on without it.
"""

import asyncio
import math
import time
from collections import defaultdict
from collections.abc import AsyncIterator, Callable, Coroutine, Iterator
from contextlib import asynccontextmanager, nullcontext
from dataclasses import replace
from typing import Any

from emulator.engine.engine import Engine, Listeners
from emulator.errors import RunError
from emulator.live.control.capture import CaptureCollector
from emulator.live.control.fleet import Fleet, LocalFleet, Presence
from emulator.live.control.remote_fleet import Launcher, RemoteFleet
from emulator.live.control.stream import EventStream
from emulator.live.nodes.agent import Failed
from emulator.live.settings import Settings
from emulator.plan.model import Plan, SchemeConfig
from emulator.plan.transient import Transient
from emulator.runtime.capture.writer import Capture
from emulator.runtime.real_time import PacedClock, WallClock
from emulator.workload.events import Change, LinkChange, RouterChange
from protocols.adverts import Ends
from protocols.component import LEAST_PERIOD_NS
from protocols.messages import Traffic
from protocols.reports import Adjacency, Crashed, Interrupted, Observer, Report, ViewChanged
from protocols.router import Leftovers
from topologies.units import SECOND

POLL_S = 0.01
CONVERGENCE_S = 120
NOTABLE_LAG_S = 0.25

Subject = int | Ends | str  # a router, a link with its lower end first, or a group


class Controller:
    def __init__(
        self,
        plan: Plan,
        scheme_config: SchemeConfig,
        settings: Settings,
        launcher: Launcher | None,
        listeners: Listeners | None = None,
        *,
        oracle: bool = False,
        capture: Capture | None = None,
        open_ended: bool = False,
    ) -> None:
        """`plan` comes from `live_plan`. Without a `launcher`, routers run in this process.

        An `open_ended` network lasts until it is taken down.
        """
        self.observers: list[Observer] = []  # they get each report after the recorder
        self.notes: list[str] = []
        self.plan = plan
        self.scheme_config = scheme_config
        self.settings = settings
        self.failure: str | None = None
        self.adjacent: set[Ends] = set()
        self.outages = Outages()
        self.adjacency_losses = self.preemptions = 0
        self.vanished: set[int] = set()  # routers with which contact was ever lost
        self.converged_s = 0.0  # from the launch of the routers
        self._listeners = listeners = listeners or Listeners()
        self._tasks: set[asyncio.Task[None]] = set()
        self._last_view: tuple[int, ViewChanged] | None = None
        self.clock = (WallClock if launcher else PacedClock)(settings.speed)
        self.engine = engine = Engine(
            _open_ended(plan) if open_ended else plan,
            scheme_config,
            self.clock,
            replace(listeners, on_change=self._on_change),
            oracle=oracle,
            ordered=not launcher,
        )
        self.network, self.recorder = engine.network, engine.recorder
        self.stream = EventStream(plan.topology.routers, self.network, self.clock)
        parts = plan, scheme_config, self.clock, engine, self._observe
        self.fleet: Fleet = RemoteFleet(launcher, *parts) if launcher else LocalFleet(*parts)
        engine.routers = self.fleet
        self._collector = capture and CaptureCollector(capture, self.fleet, settings)
        if self._collector:
            self.observers.append(self._collector.observe)

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        """Enter at time zero, once the network has converged."""
        launched = time.monotonic()
        try:
            async with self.fleet.serving():
                if isinstance(self.clock, PacedClock):
                    await self.clock.start_up()
                else:
                    await self._converge()
                self.check()
                self.converged_s = time.monotonic() - launched
                async with self._collector.running() if self._collector else nullcontext():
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

    async def settle(self, timeout_s: float) -> bool:
        """Wait until the routers have noticed every change, and have told each other."""
        await self.fleet.ask_all("ping")
        if not await self.until(self.recorder.agreement.is_reached, timeout_s):
            return False
        # Not every service reports what it believes, so also wait for a pause in their messages.
        # Periodic updates, or those of a loaded network, leave none.
        endless = self.recorder.active or self.scheme_config.updates.policy == "periodic"
        for _ in range(3 if endless else 50):
            if await self._falls_silent():
                break
        return True

    async def _falls_silent(self) -> bool:
        """Whether no router sends a message in the time that one takes to cross any link."""
        before = self.recorder.meter.totals[: Traffic.TRANSPORT]
        slowest_ns = max((link.delay_ns for link in self.network.links.values()), default=0)
        await asyncio.sleep(min(1, slowest_ns / SECOND / self.settings.speed) + 0.05)
        await self.fleet.ask_all("ping")
        self.check()
        return before == self.recorder.meter.totals[: Traffic.TRANSPORT]

    async def until(self, condition: Callable[[], object], timeout_s: float | None = None) -> bool:
        deadline = time.monotonic() + (float("inf") if timeout_s is None else timeout_s)
        self.check()
        while not condition():
            if time.monotonic() > deadline:
                return False
            await asyncio.sleep(POLL_S)
            self.check()
        return True

    def presume_dead(self, router: int) -> None:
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
        self._ignore_short_outages()

    def _ignore_short_outages(self) -> None:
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
                self._ignore_short_outages()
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

    # At the end

    async def table_entries(self) -> list[int]:
        """Ask only at the end, since filling a router's tables would hold up its calls."""
        return [size for answer in await self.fleet.ask_all("table_entries") for size in answer]

    async def wind_down(self, most_s: float = math.inf) -> dict[int, Leftovers] | None:
        """Let a network whose calls are over go quiet, and return what the audit needs.

        That is the state left in each router once all are clean, or should long have been.
        Returns None if it would take longer than `most_s`.
        """
        longest_ns = 4 * max(self.recorder.attempt_ns, LEAST_PERIOD_NS)
        longest_ns += self.plan.scenario.failures.detection
        timeout_s = longest_ns / SECOND / self.settings.speed + 10
        await self.settle(10)
        await self.fleet.ask_all("wind_down")
        began_s = time.monotonic()
        while True:
            silent = await self._falls_silent()
            answers = await self.fleet.ask_all("leftovers")
            leftovers = {router: Leftovers(*left) for answer in answers for router, *left in answer}
            beliefs = {router: left.beliefs for router, left in leftovers.items()}
            busy = (
                self.network.ledger.open_bookings()
                or self.recorder.agreement.disputes(beliefs)
                or any(left.request_state for left in leftovers.values())
            )
            waited_s = time.monotonic() - began_s
            if (silent and not busy) or waited_s > timeout_s + self.fleet.lags_s()[1]:
                return leftovers
            if waited_s > most_s:
                return None

    def machine_notes(self) -> Iterator[str]:
        """What a reader of the results should know about this machine's part in them."""
        label = self.scheme_config.label
        if (lag_s := self.fleet.lags_s()[1]) > NOTABLE_LAG_S:
            yield (
                f"{label}: the machine did not keep up with a speed of "
                f"{self.settings.speed:g}; events were up to {lag_s:.2f} s late"
            )
        if bad := self.fleet.bad_datagrams():
            counts = ", ".join(f"{count} {reason}" for reason, count in sorted(bad.items()))
            yield f"{label}: routers dropped bad datagrams ({counts})"
        if self.vanished:
            names = (self.plan.topology.routers[n] for n in sorted(self.vanished))
            yield f"{label}: routers were killed or cut off from outside: {', '.join(names)}"


def _open_ended(plan: Plan) -> Plan:
    """Commands change the load and the faults at will, so no span is known to be steady."""
    return replace(plan, changes=(), transient=Transient(plan.transient.warmup_ns, None, math.inf))


class Outages:
    """Which routers, links and groups the changes so far have left down.

    One that has failed both at random and by a command is down until both outages are over.
    """

    def __init__(self) -> None:
        self._causes: defaultdict[Subject, set[bool]] = defaultdict(set)

    def __contains__(self, subject: Subject) -> bool:
        """A link counts only if it was cut itself, not with a group."""
        return bool(self._causes.get(subject))

    def apply(self, change: Change) -> list[Subject]:
        """Returns the routers, links and groups that it has taken down or brought up."""
        flipped = []
        for subject in _subjects_of(change) if change.up is not None else ():
            was_down, causes = subject in self, self._causes[subject]
            (causes.discard if change.up else causes.add)(change.random)
            if was_down != bool(causes):
                flipped.append(subject)
        return flipped


def _subjects_of(change: Change) -> Iterator[Subject]:
    if isinstance(change, RouterChange):
        yield change.router
    elif isinstance(change, LinkChange) and change.group is not None:
        yield change.group
    elif isinstance(change, LinkChange):
        yield from (ends for ends in change.arcs if ends[0] < ends[1])
