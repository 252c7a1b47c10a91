"""The calls and faults of a network that stays up: its scenario's, a chosen load's, a trace's."""

import asyncio
from collections.abc import Callable, Iterable, Iterator
from operator import attrgetter

from emulator.engine.engine import ignore
from emulator.live.control.controller import Controller
from emulator.live.planning import ENDLESS
from emulator.measure.records import Record
from emulator.scenario.quantities import Load
from emulator.scenario.workload import Workload
from emulator.workload.arrivals import Arrivals, with_defaults
from emulator.workload.call import Call
from emulator.workload.matrices import with_direction
from topologies.errors import InputError

MOST_CALLS_PER_S = 100_000  # beyond any machine; more would only fill its memory


class Traffic:
    def __init__(self, controller: Controller) -> None:
        self.load: str | None = None
        self.on_id: Callable[[int], None] = ignore
        self.on_load: Callable[[Load], None] = ignore
        self._controller = controller
        self._plan = controller.plan
        self._last_id = max(controller.recorder.active, default=0)  # of an earlier controller
        self._loads_set = 0
        self._arrivals: asyncio.Task[None] | None = None

    def start(self, *, idle: bool) -> None:
        """Play the scenario's events, and unless the network is `idle`, its workload."""
        controller, plan, scenario = self._controller, self._plan, self._plan.scenario
        controller.spawn(controller.engine.play(plan.all_changes()))
        if not idle and (workload := scenario.workload):
            if amount := workload.rate or workload.load:
                self.load = str(Load(amount, is_rate=bool(workload.rate)).written())
            self._arrivals = controller.spawn(self._play(plan.calls))
        controller.spawn(self._follow_load_events(planned=self._arrivals))

    async def _follow_load_events(self, planned: asyncio.Task[None] | None) -> None:
        for event in sorted(self._plan.scenario.events, key=attrgetter("at")):
            if event.load is not None:
                await self._controller.clock.sleep_until(event.at)
                if planned and planned is self._arrivals:  # the plan's calls already follow it
                    self._announce(event.load)
                else:
                    self.set_load(event.load)

    def new_id(self) -> int:
        self._last_id += 1
        while self._last_id in self._controller.recorder.records.by_id:
            self._last_id += 1
        self.on_id(self._last_id)
        return self._last_id

    def place(self, call: Call) -> Record:
        """Now, whatever the call's own time."""
        controller = self._controller
        controller.engine.place(call._replace(time_ns=controller.clock.now_ns))
        return controller.recorder.records.by_id[call.id]

    def set_load(self, load: Load) -> None:
        """Replace the arrivals so far. The workload gives all but their rate."""
        if load.is_rate and load.amount > MOST_CALLS_PER_S:
            raise InputError(f"{load.written()} is too many calls; stay below {MOST_CALLS_PER_S}/s")
        calls = self._arrivals_at(load) if load.amount else None
        if self._arrivals:
            self._arrivals.cancel()
        self._arrivals = self._controller.spawn(self._play(calls)) if calls else None
        self._announce(load)

    def _announce(self, load: Load) -> None:
        self.load = str(load.written()) if load.amount else None
        self._controller.stream.publish("load", load=self.load)
        self.on_load(load)

    def _arrivals_at(self, load: Load) -> Iterator[Call]:
        scenario, topology = self._plan.scenario, self._plan.topology
        workload = scenario.workload
        if workload is None or workload.trace:
            workload, _ = with_direction(with_defaults(Workload(), topology), topology)
        pace = {"rate": None, "load": None, "rate" if load.is_rate else "load": load.amount}
        workload = workload.model_copy(update={"arrivals": "poisson", "requests": ENDLESS, **pace})
        self._loads_set += 1
        return iter(Arrivals(workload, topology, scenario.seed + self._loads_set))

    async def _play(self, calls: Iterable[Call]) -> None:
        start_ns = self._controller.clock.now_ns
        for call in calls:
            await self._controller.clock.sleep_until(start_ns + call.time_ns)
            self.place(call._replace(id=self.new_id()))
