"""A live network from its start to its end, with the live commands as methods."""

import asyncio
from collections.abc import AsyncIterator, Iterable
from contextlib import AsyncExitStack, nullcontext, suppress
from os import PathLike
from pathlib import Path
from typing import Any, Self

from emulator.errors import RunError
from emulator.live import views
from emulator.live.control.beliefs import BeliefSnapshot, CallDiagnosis
from emulator.live.control.controller import Controller
from emulator.live.control.remote_fleet import Launcher
from emulator.live.control.status import counters_of, group_of, layout_of, links_of, status_of
from emulator.live.control.stream import Event as StreamEvent
from emulator.live.control.traffic import Replays, TrafficGenerator
from emulator.live.launchers import Attached, launcher_for
from emulator.live.planning import plan_for_live_use
from emulator.live.recording import Recording, recorded
from emulator.live.settings import Settings, parse_quantity, validated
from emulator.measure.records import Record
from emulator.plan.registry import plugin_paths
from emulator.results.user_units import for_people
from emulator.runtime.capture.options import DEFAULT_LIMIT, CaptureOptions
from emulator.runtime.capture.writer import Capture
from emulator.scenario.classes import parse_priority, priorities_of
from emulator.scenario.faults import Event
from emulator.scenario.model import Scenario
from emulator.scenario.quantities import Load
from emulator.workload.call import Call
from emulator.workload.events import LinkChange, change_of
from emulator.workload.traces import Trace, TraceOptions
from protocols.messages import WORST_PRIORITY
from topologies.errors import InputError, did_you_mean
from topologies.units import BANDWIDTH, SECOND, TIME

SETTLE_S = 10


class HeadlessNetwork:
    """All of `emulator.Network` but its HTTP API, which is built on these methods."""

    def __init__(
        self,
        scenario: Scenario,
        runtime: str = "realtime",
        *,
        speed: float = 1.0,
        processes: int | None = None,
        plugins: Iterable[str | PathLike[str]] = (),
        keepalive: str = "500ms",
        slack: str = "250ms",
        image: str | None = None,
        out: str | PathLike[str] | None = None,
        force: bool = False,
        capture: str | PathLike[str] | None = None,
        capture_limit: str = DEFAULT_LIMIT,
    ) -> None:
        self._settings = Settings.read(
            runtime, speed, processes, keepalive=keepalive, slack=slack, image=image
        )
        self._scenario = scenario
        self._plan = plan_for_live_use(scenario, plugin_paths(plugins), self._settings)
        self._out, self._force = None if out is None else Path(out).absolute(), force
        self._capture = CaptureOptions.read(capture, capture_limit, force)
        self._launcher: Launcher | None = None
        self._exits = AsyncExitStack()
        self._live: tuple[Controller, Replays] | None = None
        self._traffic: TrafficGenerator
        self._recording: Recording | None = None
        self.notes = list(self._plan.notes)
        self.url: str | None = None

    async def __aenter__(self) -> Self:
        async with AsyncExitStack() as exits:
            controller = await self._prepare(exits)
            await exits.enter_async_context(controller.running())
            self._traffic = traffic = TrafficGenerator(controller)
            if recording := self._recording:
                traffic.on_id, traffic.on_load = recording.calls.reserve, recording.on_load
                owns_routers = not isinstance(self._launcher, Attached)
                await exits.enter_async_context(recording.running(owns_routers=owns_routers))
            self._live = controller, Replays(controller, traffic)
            traffic.start(idle=self._scenario.workload is None)
            controller.spawn(self._publish_counters())
            self._exits = exits.pop_all()
        return self

    async def _prepare(self, exits: AsyncExitStack) -> Controller:
        """Whatever is wrong with the folder or the capture is refused before any router starts."""
        plan, settings, scheme_config = self._plan, self._settings, self._plan.schemes[0]
        recording = capture = None
        if self._out:
            self._recording = recording = await exits.enter_async_context(
                recorded(self._out, plan, self._scenario, settings, force=self._force)
            )
        if self._capture:
            capture = exits.enter_context(Capture(self._capture, plan))
            capture.begin(scheme_config)
        controller = Controller(
            plan,
            scheme_config,
            settings,
            self._launcher or launcher_for(plan, scheme_config, settings),
            recording.listeners if recording else None,
            oracle=bool(recording and recording.has_oracle),
            capture=capture,
            open_ended=True,
        )
        exits.callback(lambda: self.notes.extend(controller.notes))
        if capture:
            capture.on_stop = controller.notes.append
        if recording:
            recording.listen_to(controller)
        return controller

    async def __aexit__(self, *_: object) -> None:
        await self.down()

    async def down(self) -> None:
        """End every process and container now, and finish `out`. Leaving the block does so too."""
        try:
            await self._exits.aclose()
        finally:
            self._live = self.url = None

    @property
    def _controller(self) -> Controller:
        return self._require_up()[0]

    @property
    def _replays(self) -> Replays:
        return self._require_up()[1]

    def _require_up(self) -> tuple[Controller, Replays]:
        if self._live is None:
            raise RunError("the network is not up; use it within `async with Network(...)`")
        return self._live

    async def _publish_counters(self) -> None:
        controller = self._controller
        while True:
            counters = counters_of(controller, self._traffic.load)
            controller.stream.publish("counters", **counters.model_dump())
            await asyncio.sleep(1)

    # Queries

    async def status(self) -> views.Status:
        return status_of(self._controller, self._traffic.load, self.url)

    async def counters(self) -> views.Counters:
        return counters_of(self._controller, self._traffic.load)

    async def layout(self) -> views.Layout:
        return layout_of(self._plan.topology)

    async def tables(self, router: str) -> list[str]:
        """The names that `show` takes for this router."""
        number = self._running_router(router)
        return list(await self._controller.fleet.ask(number, "table_names", number))

    async def show(self, router: str, table: str) -> list[dict[str, Any]]:
        """The rows that the router itself holds at this moment."""
        if table not in (known := await self.tables(router)):
            raise InputError(f"{router!r} has no table {table!r}; {did_you_mean(table, known)}")
        number = self._running_router(router)
        rows = await self._controller.fleet.ask(number, "table", number, table)
        return [for_people(row, self._plan.topology.routers) for row in rows]

    async def beliefs(self, router: str, *, priority: int | str = WORST_PRIORITY) -> views.Beliefs:
        """Every link as this router believes it to be for a call of `priority`, and the truth."""
        number, priority = self._running_router(router), parse_priority(priority)
        links = (await BeliefSnapshot.of(self._controller, number, priority)).links()
        name, time_s = self._plan.topology.routers[number], self._controller.clock.now_ns / SECOND
        return views.Beliefs(router=name, time_s=time_s, priority=priority, links=links)

    async def history(self) -> views.History:
        """The counters since time zero, and the faults and other changes."""
        history = self._controller.stream.history
        return views.History.model_validate(history, from_attributes=True)

    async def events(self) -> AsyncIterator[StreamEvent]:
        """The counters now, and then everything that happens until the network ends."""
        with self._controller.stream.subscription() as queue:
            yield {"type": "counters", **(await self.counters()).model_dump()}
            while (event := await queue.get()) is not None:
                yield event

    # Calls

    async def connect(
        self,
        source: str,
        target: str,
        bandwidth: str,
        *,
        max_delay: str | None = None,
        duration: str | None = None,
        priority: int | str | None = None,
        setup_priority: int | str | None = None,
        hold_priority: int | str | None = None,
    ) -> views.CallResult:
        """Place a call and await its outcome. With no `duration` it lasts until released."""
        controller = self._checked_controller()
        priorities = priority, setup_priority, hold_priority
        call = self._call(source, target, bandwidth, max_delay, duration, *priorities)
        diagnosis = None
        if controller.network.is_up(call.source):
            with suppress(InputError):  # out of reach, so the call is about to be blocked
                view = await BeliefSnapshot.of(controller, call.source, call.setup_priority)
                diagnosis = CallDiagnosis(controller, call, view)
        call = call._replace(id=self._traffic.new_id())
        with diagnosis.listening(call.id) if diagnosis else nullcontext():
            record = await self._place_watched(call)
        result = views.CallResult.of(record, self._plan.topology.routers)
        result.victims = sorted(diagnosis.victims if diagnosis else ())
        if diagnosis and not result.path:
            result.obstacles = diagnosis.obstacles()
            controller.stream.publish("obstacles", **result.model_dump(include={"id", "obstacles"}))
        return result

    async def _place_watched(self, call: Call) -> Record:
        controller = self._controller
        try:
            await controller.fleet.ask_all("watch", call.id)
            await controller.clock.sleep_until(
                controller.clock.now_ns
            )  # so no two calls share a time
        finally:  # even if the caller has given up: a recording has a line for each id
            controller.stream.follow(record := self._traffic.place(call))
        try:
            await controller.until(lambda: record.answered_ns is not None)
        finally:
            # Once they have answered, `status` shows every reservation.
            await controller.fleet.ask_all("answered", call.id)
        return record

    async def release(self, call_id: int) -> None:
        """End a connection, and wait until its routers have given the bandwidth back."""
        controller = self._checked_controller()
        if (record := controller.recorder.active.get(call_id)) is None:
            raise InputError(f"there is no connection {call_id}; it may have ended (see `status`)")
        if self._recording:
            self._recording.calls.on_release(call_id)
        controller.fleet.release(record.call.source, call_id)
        accounts = controller.network.ledger.accounts

        def is_gone() -> bool:
            return record.ended_ns is not None and not any(
                request.id == call_id
                for _, *ends in record.reserved
                for request, _ in accounts[ends[0], ends[1]].bookings
            )

        if not await controller.until(is_gone, SETTLE_S) and record.ended_ns is None:
            raise RunError(f"connection {call_id} is still up: its source does not answer")

    async def load(self, rate: str | float) -> None:
        """Let calls arrive at a rate such as "20/s", or at an offered load such as 0.5."""
        self._checked_controller()
        self._traffic.set_load(Load.parse(rate))

    async def replay(
        self, trace: str | PathLike[str], *, speed: float = 1.0, **options: Any
    ) -> views.Replay:
        """Play a trace of any format until each call has its outcome, with `trace_options`."""
        chosen = validated(TraceOptions, options)
        calls = await asyncio.to_thread(Trace, Path(trace), self._plan.topology, chosen)
        replay = self._replays.start(calls, calls.count, speed)
        replay.notes = calls.notes
        try:
            await self._controller.until(lambda: replay.done)
        finally:
            self._replays.stop(replay.id)
        return replay

    # Faults

    async def link(
        self,
        a: str,
        b: str,
        state: views.State | None = None,
        *,
        wait: bool = True,
        **settings: Any,
    ) -> list[views.LinkStatus]:
        """Cut, mend or change a link, with an event's keys: `loss="5%"`, `one_way=True`, ...

        With `wait`, it returns once the routers have noticed and agree again.
        """
        event = validated(Event, {**settings, "at": 0, "link": (a, b), "state": state})
        await self._apply(event, wait)
        ends = {event.link, (event.link or ())[::-1]}
        return [link for link in links_of(self._controller) if (link.source, link.target) in ends]

    async def router(
        self, name: str, state: views.State, *, wait: bool = True
    ) -> views.RouterStatus:
        """Stop a router, which loses all that it knew, or start it again."""
        event = validated(Event, {"at": 0, "router": name, "state": state})
        number = self._number(name)
        if state == "up":
            await self._checked_controller().fleet.restart(number)
        await self._apply(event, wait)
        return (await self.status()).routers[number]

    async def group(self, name: str, state: views.State, *, wait: bool = True) -> views.GroupStatus:
        """Fail every link of a shared-risk group at once, or restore them."""
        event = validated(Event, {"at": 0, "group": name, "state": state})
        await self._apply(event, wait)
        return group_of(self._controller, str(event.group))

    async def _apply(self, event: Event, wait: bool) -> None:
        controller = self._checked_controller()
        change = change_of(
            event.model_copy(update={"at": controller.clock.now_ns}), self._plan.topology
        )
        controller.engine.apply(change)
        only_values = isinstance(change, LinkChange) and change.up is None and event.loss is None
        if wait and not only_values:
            await controller.settle(SETTLE_S)
        else:
            await controller.fleet.ask_all("ping")

    # For the HTTP API and the daemon

    def _call(
        self,
        source: str,
        target: str,
        bandwidth: str,
        max_delay: str | None,
        duration: str | None,
        *priorities: int | str | None,
    ) -> Call:
        """`priorities` are the common one, the set-up one and the holding one."""
        ends = self._number(source), self._number(target)
        if ends[0] == ends[1]:
            raise InputError(f"a call needs two routers, not {source!r} twice")
        return Call(
            0,
            0,
            *ends,
            parse_quantity(BANDWIDTH, "bandwidth", bandwidth),
            None if max_delay is None else parse_quantity(TIME, "max_delay", max_delay),
            None if duration is None else parse_quantity(TIME, "duration", duration),
            *priorities_of(
                *(None if each is None else parse_priority(each) for each in priorities)
            ),
        )

    def _checked_controller(self) -> Controller:
        self._controller.check()
        return self._controller

    def _number(self, router: str) -> int:
        return self._plan.topology.number(str(router))

    def _running_router(self, router: str) -> int:
        number = self._number(router)
        if not self._checked_controller().network.is_up(number):
            raise InputError(f"the router {router!r} is down, so it has no tables")
        return number
