"""Owns the true network, and plays a plan's calls and changes into it. It never routes."""

import asyncio
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Protocol

from emulator.measure.recorder import Recorder
from emulator.measure.records import Record, RequestRow
from emulator.network.ledger import Ledger
from emulator.network.state import NetworkState
from emulator.plan.model import ConstantLoad, Plan, SchemeConfig
from emulator.runtime.context import Clock
from emulator.seeds import stream
from emulator.workload.call import Call
from emulator.workload.events import Change, RouterChange
from protocols.adverts import Ends
from protocols.messages import Request
from protocols.reports import Booked, Crashed, Report, Resized

MOST_WAVES = 1000  # of calls that break each other, as pre-emptions may


def ignore(*_: object) -> None:
    pass


@dataclass(frozen=True)
class Listeners:
    """Who wants to hear of a run as it goes."""

    on_call: Callable[[Call], None] = ignore
    on_change: Callable[[Change], None] = ignore
    on_row: Callable[[RequestRow], None] = ignore
    on_phase: Callable[[str], None] = ignore


class Routers(Protocol):
    """The routers of a network, wherever they run."""

    def connect(self, request: Request, duration_ns: int | None) -> None: ...

    def release(self, router: int, call_id: int) -> None: ...

    def apply(self, change: Change, touched: dict[Ends, bool]) -> None: ...


class LoadKeeper:
    """Chooses the connections to end. Like the oracle it sees the true network; no router does.

    Under `constant_load` (Kweon and Shin, section 4.1), calls have no duration. Whenever one is
    established, old connections chosen at random are ended until the reserved bandwidth is back at
    the wanted share of the network's capacity.
    """

    def __init__(
        self, load: ConstantLoad, capacity_bps: int, ledger: Ledger, active: Mapping[int, Record]
    ) -> None:
        self.unanswered: list[Record] = []
        self._wanted_bps = round(load.share * capacity_bps)
        self._random = stream(load.seed, "workload", "endings")
        self._ledger = ledger
        self._active = active
        self._old: list[Record] = []
        self._leaving: list[Record] = []  # ended, but the release may still be on its way

    def displaced(self) -> list[Call]:
        """The calls that make way for those established since the last time."""
        new = [record for record in self.unanswered if record.paths]
        self.unanswered = [record for record in self.unanswered if record.answered_ns is None]
        ended = list(self._surplus()) if new else []
        self._old += new
        return ended

    def _surplus(self) -> Iterator[Call]:
        self._leaving = [record for record in self._leaving if self._reserved_bps(record)]
        staying_bps = self._ledger.total.reserved_bps - sum(map(self._reserved_bps, self._leaving))
        rerouting = []
        while staying_bps > self._wanted_bps and self._old:
            record = self._old.pop(self._random.randrange(len(self._old)))
            if record.call.id not in self._active:
                continue
            if record.broken_ns is None:
                staying_bps -= self._reserved_bps(record)
                self._leaving.append(record)
                yield record.call
            else:  # ending it now would free nothing, and count as a drop
                rerouting.append(record)
        self._old += rerouting

    def _reserved_bps(self, record: Record) -> int:
        """What the connection has at present, summed over its links."""
        latest, accounts = record.paths[-1], self._ledger.accounts
        booking = (latest.request, False)
        links = sum(booking in accounts[ends].bookings for ends in pairwise(latest.path))
        return links * record.call.bandwidth_bps


class Engine:
    """The same in every runtime. Give `observe` to the routers, and then set `routers`."""

    routers: Routers

    def __init__(
        self,
        plan: Plan,
        scheme_config: SchemeConfig,
        clock: Clock,
        listeners: Listeners,
        *,
        oracle: bool,
        ordered: bool = True,
    ) -> None:
        """`ordered` says that different routers' reports arrive in the order they were made."""
        self.network = network = NetworkState(plan.routers)
        self.recorder = recorder = Recorder(
            plan,
            scheme_config,
            clock,
            network,
            oracle=oracle,
            on_row=listeners.on_row,
            ordered=ordered,
        )
        self.on_wait: Callable[[int], None] = ignore  # hears until when the engine next sleeps
        self._clock = clock
        self._listeners = listeners
        self._felt_ns = 0  # by then, the latest change has had its effect on calls
        self._disconnect = plan.scenario.disconnect
        self._keeper = plan.constant_load and LoadKeeper(
            plan.constant_load, recorder.usage.capacity_bps, network.ledger, recorder.active
        )
        self._keeping: asyncio.Task[None] | None = None

    def observe(self, router: int, report: Report) -> None:
        """Bring the true network in line with what a router has done, and have that recorded."""
        if type(report) is Booked:
            self.network.ledger.book(router, report, self._clock.now_ns)
        elif type(report) is Resized:
            self.network.ledger.resize((router, report.neighbour), report.room_bps)
        elif type(report) is Crashed:
            self.network.clear(router, self._clock.now_ns)
        self.recorder.observe(router, report)

    def place(self, call: Call) -> None:
        if self.recorder.arrive(call):
            self.routers.connect(call.request, call.duration_ns)
            if call.duration_ns is not None and self._target_ends(call):
                self._clock.schedule(self._clock.now_ns + call.duration_ns, self._hang_up, call)
            if self._keeper:
                self._await_answer(self._keeper, call)
        self._listeners.on_call(call)

    def apply(self, change: Change) -> None:
        touched = self.network.apply(change)
        self.recorder.changed(touched)
        self._felt_ns = self._clock.now_ns + self.recorder.reaction_ns
        self.routers.apply(change, touched)
        self._listeners.on_change(change)

    def set_presence(self, router: int, present: bool) -> None:
        """Mark a live router as down or up, because its process has vanished or come back."""
        # As a random failure, so that it neither undoes a command nor is undone by one.
        change = RouterChange(router=router, up=present, random=True)
        self.recorder.changed(self.network.apply(change))
        if not present:  # if it comes back, it reports the bookings that it still has
            self.network.clear(router, self._clock.now_ns)
            self.recorder.agreement.on_crash(router)

    async def play(self, timeline: Iterable[Call | Change | None]) -> None:
        self._listeners.on_phase("placing calls")
        for item in timeline:
            if item is None:
                self.recorder.last_call_arrived()
                continue
            self.on_wait(item.time_ns)
            await self._clock.sleep_until(item.time_ns)
            if isinstance(item, Call):
                await self._clock.sleep_until(item.time_ns)  # what ends at this instant goes first
                self.place(item)
            else:
                self.apply(item)

    async def settle(self) -> None:
        """Wait until every call that is left is connected, and the news of that has spread."""
        records = self.recorder.active.values()
        for _ in range(MOST_WAVES):
            self.on_wait(felt_ns := self._clock.now_ns + self.recorder.reaction_ns)
            await self._clock.sleep_until(felt_ns)
            if not (waiting := [record for record in records if not record.is_permanent]):
                return
            for record in waiting:
                while record.ended_ns is None and not record.is_permanent:
                    await self._progress()

    async def finish_calls(self) -> None:
        """Wait for every call that ends by itself, then release the rest."""
        self._listeners.on_phase("waiting for the last calls to end")
        active = self.recorder.active
        if any(record.call.duration_ns is None for record in active.values()):
            await self._clock.sleep_until(self._felt_ns)
        for call_id, record in list(active.items()):
            while call_id in active and not record.is_permanent:
                await self._progress()
        for record in list(active.values()):
            self.routers.release(record.call.source, record.call.id)
        while active:
            await self._progress()

    def _target_ends(self, call: Call) -> bool:
        return self._disconnect == "target" or (self._disconnect == "either" and call.id % 2 == 0)

    def _end(self, call: Call) -> None:
        if self._target_ends(call):
            self._hang_up(call)
            # A fault may lose the disconnect, and this call has no duration to end it.
            self._clock.schedule(
                self._clock.now_ns + self.recorder.reaction_ns, self._release, call
            )
        else:
            self._release(call)

    def _hang_up(self, call: Call) -> None:
        if (record := self.recorder.active.get(call.id)) and record.connected:
            record.ended_by_target = True
            self.routers.release(call.target, call.id)

    def _release(self, call: Call) -> None:
        if call.id in self.recorder.active:
            self.routers.release(call.source, call.id)

    def _await_answer(self, keeper: LoadKeeper, call: Call) -> None:
        keeper.unanswered.append(self.recorder.active[call.id])
        if self._keeping and self._keeping.done():
            self._keeping.result()  # a failure there ends the run
            self._keeping = None
        self._keeping = self._keeping or asyncio.create_task(self._keep_load(keeper))

    async def _keep_load(self, keeper: LoadKeeper) -> None:
        while True:
            for call in keeper.displaced():
                self._end(call)
            if not keeper.unanswered:
                return
            await self._progress()

    async def _progress(self) -> None:
        self.recorder.progressed.clear()
        await self.recorder.progressed.wait()
