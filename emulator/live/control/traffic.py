"""The calls of a network that stays up: from its scenario, a chosen load or a replayed trace."""

import asyncio
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from operator import attrgetter

from emulator.engine.engine import ignore
from emulator.live.control.controller import Controller
from emulator.live.planning import ENDLESS
from emulator.live.settings import check_speed
from emulator.live.views import Replay
from emulator.measure.records import Record
from emulator.scenario.quantities import Load
from emulator.scenario.workload import Workload
from emulator.workload.arrivals import Arrivals, with_defaults
from emulator.workload.call import Call
from emulator.workload.matrices import with_direction
from emulator.workload.traces.spool import Run, Spool
from topologies.errors import InputError

MOST_CALLS_PER_S = 100_000  # beyond any machine; more would only fill its memory
KEPT_REPLAYS = 100
UPLOAD_TIMEOUT_S = 60  # between two parts


class TrafficGenerator:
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
        """Place the call now, whatever its own time."""
        controller = self._controller
        controller.engine.place(call._replace(time_ns=controller.clock.now_ns))
        return controller.recorder.records.by_id[call.id]

    def set_load(self, load: Load) -> None:
        """Replace the present arrivals with the workload's calls at this load."""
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


@dataclass
class _Upload:
    speed: float
    spool: Spool = field(default_factory=Spool)
    blocks: Run = field(default_factory=list)
    last_ns: int = 0  # of its calls
    last_part_s: float = field(default_factory=time.monotonic)


class Replays:
    """Traces that are played into the network. One that comes in parts waits on disk."""

    def __init__(self, controller: Controller, traffic: TrafficGenerator) -> None:
        self._controller = controller
        self._traffic = traffic
        self._replays: dict[int, Replay] = {}
        self._uploads: dict[int, _Upload] = {}
        self._tasks: dict[int, asyncio.Task[None]] = {}

    def start(self, calls: Iterable[Call], count: int, speed: float) -> Replay:
        replay = self._new(speed)
        replay.requests = count
        self._tasks[replay.id] = self._controller.spawn(self._play(replay, calls, speed))
        return replay

    def open(self, speed: float) -> Replay:
        """Create an empty replay, whose calls `add` will bring."""
        replay = self._new(speed)
        self._uploads[replay.id] = _Upload(speed)
        return replay

    def add(self, replay_id: int, calls: Sequence[Call], *, more: bool) -> Replay:
        """`calls` are in order of time. The replay begins once no `more` are to come."""
        replay = self.get(replay_id)
        if (upload := self._uploads.get(replay_id)) is None:
            raise InputError(f"replay {replay_id} takes no more calls: it has begun, or is over")
        if calls and calls[0].time_ns < upload.last_ns:
            raise InputError("a part of a replay must not begin before the one before it has ended")
        upload.blocks += upload.spool.write(calls)
        upload.last_ns = calls[-1].time_ns if calls else upload.last_ns
        upload.last_part_s = time.monotonic()
        replay.requests += len(calls)
        if not more:
            del self._uploads[replay_id]
            stored = map(Call._make, upload.spool.read(upload.blocks))
            self._tasks[replay_id] = self._controller.spawn(
                self._play(replay, stored, upload.speed)
            )
        return replay

    def get(self, replay_id: int) -> Replay:
        if replay_id not in self._replays:
            raise InputError(f"there is no replay {replay_id}")
        return self._replays[replay_id]

    def stop(self, replay_id: int) -> Replay:
        replay = self.get(replay_id)
        self._uploads.pop(replay_id, None)
        if task := self._tasks.pop(replay_id, None):
            task.cancel()
        replay.done = True
        return replay

    def pending(self) -> list[Replay]:
        for replay_id, upload in list(self._uploads.items()):
            if time.monotonic() > upload.last_part_s + UPLOAD_TIMEOUT_S:
                self.stop(replay_id).notes.append("its next part never came")
        return [replay for replay in self._replays.values() if not replay.done]

    def _new(self, speed: float) -> Replay:
        check_speed(speed)
        self._controller.check()
        replay = Replay(id=max(self._replays, default=0) + 1, requests=0)
        for old in [old for old in self._replays.values() if old.done][:-KEPT_REPLAYS]:
            del self._replays[old.id]
        self._replays[replay.id] = replay
        return replay

    async def _play(self, replay: Replay, calls: Iterable[Call], speed: float) -> None:
        """Durations shrink with the gaps, so that the offered load stays what it was."""
        clock, traffic = self._controller.clock, self._traffic
        start_ns = clock.now_ns
        waiting: deque[Record] = deque()

        def all_answered() -> bool:
            while waiting and waiting[0].answered_ns is not None:
                accepted = bool(waiting.popleft().paths)
                replay.accepted += accepted
                replay.blocked += not accepted
            return not waiting

        for call in calls:
            await clock.sleep_until(start_ns + round(call.time_ns / speed))
            duration_ns = call.duration_ns and min(round(call.duration_ns / speed), 2**61)
            timed = call._replace(id=traffic.new_id(), duration_ns=duration_ns)
            waiting.append(traffic.place(timed))
            all_answered()
        await self._controller.until(all_answered)
        replay.done = True
        del self._tasks[replay.id]
