"""Records a live network as a result folder, and finishes the folder at `down`.

The folder's trace and `repeat.yaml` play the same calls and faults on the virtual clock.
"""

import asyncio
import csv
import time
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Any

from emulator.engine.engine import Listeners
from emulator.errors import RunError
from emulator.live.control.controller import Controller, Outages, Subject
from emulator.live.control.fleet import Presence
from emulator.live.settings import Settings
from emulator.measure.recorder import Recorder
from emulator.measure.records import RequestRow
from emulator.plan.model import Plan
from emulator.results.contents import SCENARIO, TRACE
from emulator.results.folder import (
    LEAST_PAUSE_S,
    NO_ORACLE,
    Checkpoint,
    Checkpoints,
    FolderWriter,
    heading_of,
)
from emulator.results.inputs import store_network
from emulator.results.result_folder import Destination
from emulator.results.store import replace_file
from emulator.results.stored import StoredRun
from emulator.scenario.faults import Event
from emulator.scenario.model import Scenario
from emulator.scenario.quantities import Load
from emulator.scenario.yaml_text import dump_yaml
from emulator.workload.call import Call
from emulator.workload.events import Change, LinkChange, RouterChange
from emulator.workload.traces.writing import CLASS_HEADINGS, HEADINGS, trace_rows
from protocols.adverts import Ends
from protocols.channel import ChannelTiming
from protocols.reports import Established, Report
from topologies.model import Topology
from topologies.units import SECOND, TIME, decimal_text

ANSWER_TIMEOUT_S = 10  # how long `down` waits for calls under way
AUDIT_TIMEOUT_S = 30
_UNAUDITED = "the audit did not look for leaks, and tables were not counted: {}"
_RENUMBERED = (
    "an earlier controller had left connections, so these files number the calls anew from 1; "
    "those connections begin when they were taken over"
)

CAVEAT = f"{SCENARIO} has the same calls and faults, but may end otherwise; its heading says where"

_HEADING = """\
# Plays the calls and faults of a live network on the virtual clock, from the files beside it.
# The outcomes may differ, because here:
# - A call that was released lasts as long as it did then, however soon it is established.
# - A call without a duration that was never released stays to the end, if it is carried.
# - A call with a duration that was still up at `down` runs its course.
# - Messages that are due at one instant, as equal link delays make many, may change places.
# - Routers advertise only the priorities that these calls have, not all eight.
# - Loss and jitter hit other messages.
"""
_BY_KEEPALIVES = """\
# - Messages take exactly their links' delays, so close calls may be served in another order.
# - A failure is noticed after exactly {}, even one that was too short for keep-alives.
# - A router that was killed, paused or cut off from outside stops when the controller missed it,
#   and loses all that it knew.
# - Periodic updates have other phases.
"""
_DURATION = HEADINGS.index("duration_s")


class Recording:
    def __init__(
        self, destination: Destination, plan: Plan, given: Scenario, settings: Settings
    ) -> None:
        self.has_oracle = settings.runtime == "realtime"
        self.folder = destination.folder
        notes = [*plan.notes, *([] if self.has_oracle else [NO_ORACLE.format(settings.runtime)])]
        heading = heading_of(plan, settings.runtime, self.has_oracle, notes)
        self._scenario = scenario = heading.scenario
        scenario["events"] = [event for event in scenario["events"] if "load" not in event]
        if given.workload is None:
            del scenario["workload"]
        elif given.workload.requests is None:
            scenario["workload"].pop("requests", None)
        self._writer = FolderWriter(self.folder, plan, heading)
        self._repeat = RepeatScenario(self.folder, plan, settings)
        self._notes = [*notes, CAVEAT]
        self.calls = RecordedCalls(self.folder / TRACE, plan.topology)
        self._checkpoints = Checkpoints(plan.topology.routers, self._write)
        self.listeners = Listeners(self.calls.add, self._on_change, self._checkpoints.add_row)
        self._controller: Controller
        self._started_s = time.monotonic()
        self._has_stopped = False

    @property
    def _recorder(self) -> Recorder:
        return self._controller.recorder

    @property
    def has_begun(self) -> bool:
        return bool(self._writer.so_far().runs)

    @property
    def is_finished(self) -> bool:
        return self._writer.is_finished

    def listen_to(self, controller: Controller) -> None:
        """Call this before the routers start."""
        self._controller = controller
        controller.observers.append(self._observe)

    @asynccontextmanager
    async def running(self, *, owns_routers: bool) -> AsyncIterator[None]:
        """Enter at time zero. Unless we own the routers, their connections stay at the end."""
        self._checkpoints.take(self._recorder)
        ticking = asyncio.create_task(self._keep_writing())
        try:
            yield
        finally:
            try:
                await self._finish(owns_routers)
            except RunError as error:
                self._notes.append(f"the network stopped on an error: {error}")
            except OSError as error:
                self._stop(error)
            finally:
                if not ticking.cancel():
                    ticking.result()  # raises what ended it
                if not self.is_finished:
                    self._try_checkpoint(is_due=True)

    # As it goes

    def on_load(self, load: Load) -> None:
        at = TIME.format(self._controller.clock.now_ns)
        self._scenario["events"].append({"at": at, "load": load.written()})

    def _on_change(self, change: Change) -> None:
        self._checkpoints.add_change(change)
        self._repeat.add(change)

    def _observe(self, router: int, report: Report) -> None:
        if isinstance(report, Presence):
            now_ns = max(0, self._controller.clock.now_ns)
            self._on_change(
                RouterChange(time_ns=now_ns, router=router, up=report.present, random=True)
            )
        elif isinstance(report, Established) and report.request.id not in self.calls:
            self.calls.add(self._recorder.records.by_id[report.request.id].call)  # taken over

    async def _keep_writing(self) -> None:
        while not self.is_finished:
            self._try_checkpoint()
            await asyncio.sleep(LEAST_PAUSE_S / 4)

    def _try_checkpoint(self, *, is_due: bool = False) -> None:
        try:
            (self._checkpoints.take if is_due else self._checkpoints.take_if_due)(self._recorder)
        except OSError as error:
            self._stop(error)

    def _stop(self, error: OSError) -> None:
        """Stop recording, but leave the network running."""
        self._has_stopped = True
        self._controller.notes.append(
            f"the recording has stopped ({error.strerror}); {self.folder} has what came before"
        )

    def _write(self, checkpoint: Checkpoint) -> None:
        rows = [self.calls.take(row, is_final=True) for row in checkpoint.rows]
        open_rows = [self.calls.take(row, is_final=False) for row in checkpoint.open_rows]
        if self._has_stopped:
            self.calls.forget()
            return
        self.calls.write()
        self._repeat.write()
        notes = [*self._notes, *self._controller.notes, *self._controller.machine_notes()]
        notes += [_RENUMBERED] if self.calls.is_renumbered else []
        self._writer.heading = self._writer.heading.model_copy(update={"notes": notes})
        self._writer.add(0, checkpoint._replace(rows=rows, open_rows=open_rows))

    # At the end

    async def _finish(self, owns_routers: bool) -> None:
        controller, recorder = self._controller, self._recorder
        await controller.end_tasks()
        if self._has_stopped:
            return
        calls = recorder.active.values()
        await controller.until(
            lambda: all(c.answered_ns is not None for c in calls), ANSWER_TIMEOUT_S
        )
        recorder.last_call_arrived()
        recorder.stop()
        if not self.calls.count:
            self._notes.append("no call was placed, so there is nothing to repeat")
        leftovers, entries = None, []
        if owns_routers:
            entries = await controller.table_entries()
            await self._end_calls()
            leftovers = await controller.wind_down(AUDIT_TIMEOUT_S)
        if leftovers is None:
            why = "the network was slow to rest" if owns_routers else "the routers go on running"
            self._notes.append(_UNAUDITED.format(why))
            self._checkpoints.take(recorder)
        else:
            summary = recorder.summary(leftovers, entries, time.monotonic() - self._started_s)
            self._checkpoints.take_last(recorder, summary)
        if not self._has_stopped:
            self._writer.finish(self._writer.so_far().model_copy(update={"complete": True}))

    async def _end_calls(self) -> None:
        controller, recorder = self._controller, self._recorder
        sources = {record.call.source for record in recorder.active.values()}
        for source in sources:
            if not controller.network.is_up(source):
                controller.presume_dead(source)
        for record in list(recorder.active.values()):
            controller.fleet.release(record.call.source, record.call.id)
        await controller.until(lambda: not recorder.active, ANSWER_TIMEOUT_S)


@asynccontextmanager
async def recorded(
    out: Path, plan: Plan, given: Scenario, settings: Settings, *, force: bool
) -> AsyncIterator[Recording]:
    """Enter before the routers start, so that the report is drawn after they have ended."""
    with Destination(out, force=force) as destination:
        recording = None
        try:
            recording = Recording(destination, plan, given, settings)
            yield recording
        finally:
            if not (recording and recording.has_begun):
                destination.discard()
            elif recording.is_finished:
                destination.publish()
                await asyncio.to_thread(_draw_report, StoredRun(destination.folder, plan.topology))


def _draw_report(stored: StoredRun) -> None:
    from emulator.report.page import write_report  # matplotlib is slow to load

    write_report(stored)


class RecordedCalls:
    """The calls as a trace. A trace has no ids: it numbers its calls by their lines."""

    def __init__(self, path: Path, topology: Topology) -> None:
        self.count = 0
        self.is_renumbered = False  # only if an earlier controller has used some ids
        self._path = path
        self._topology = topology
        self._numbers: dict[int, int] = {}  # by id, until the call's row is final
        self._unwritten: dict[int, Call | None] = {}  # by number; None until it is placed
        self._released: set[int] = set()  # ids
        self._durations_ns: dict[int, int] = {}  # by number: what the file does not say yet
        self._timed: set[int] = set()  # ids whose duration is known
        path.write_text(",".join(HEADINGS + CLASS_HEADINGS) + "\n", "utf-8", newline="")

    def __contains__(self, call_id: int) -> bool:
        return call_id in self._numbers

    def reserve(self, call_id: int) -> None:
        """Give the call its line now, since calls need not arrive in the order of their ids."""
        self.count += 1
        self._numbers[call_id] = self.count
        self._unwritten[self.count] = None
        self.is_renumbered |= call_id != self.count

    def add(self, call: Call) -> None:
        if call.id not in self._numbers:
            self.reserve(call.id)
        self._unwritten[self._numbers[call.id]] = call._replace(time_ns=max(0, call.time_ns))

    def on_release(self, call_id: int) -> None:
        self._released.add(call_id)

    def take(self, row: RequestRow, *, is_final: bool) -> RequestRow:
        """Learn from `row` how long its call was kept, and return it as the folder has it."""
        number = self._numbers[row.id]
        was_ended = row.id in self._released or (row.duration_s is None and row.end == "finished")
        if was_ended and row.ended_s is not None and row.id not in self._timed:
            kept_s = row.ended_s - max(0, row.established_s or 0)
            self._durations_ns[number] = round(kept_s * SECOND)
            self._timed.add(row.id)
        if is_final:
            del self._numbers[row.id]
            self._released.discard(row.id)
            self._timed.discard(row.id)
        if row.time_s < 0:  # taken over before time zero
            row = row._replace(time_s=0.0, established_s=0.0)
        return row._replace(id=number)

    def forget(self) -> None:
        """In place of `write`, once the recording has stopped."""
        self._unwritten.clear()
        self._durations_ns.clear()

    def write(self) -> None:
        ready = []
        for number, call in list(self._unwritten.items()):
            if call is None:
                break
            duration_ns = self._durations_ns.pop(number, call.duration_ns)
            ready.append(call._replace(duration_ns=duration_ns))
            del self._unwritten[number]
        with self._path.open("a", encoding="utf-8", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows(
                trace_rows(ready, self._topology, classed=True)
            )
        if self._durations_ns:
            self._correct_durations()

    def _correct_durations(self) -> None:
        unfinished = self._path.with_name(f".{self._path.name}.unfinished")
        try:
            with (
                self._path.open(encoding="utf-8", newline="") as old,
                unfinished.open("w", encoding="utf-8", newline="") as new,
            ):
                writer = csv.writer(new, lineterminator="\n")
                for number, cells in enumerate(csv.reader(old)):
                    if number in self._durations_ns:
                        cells[_DURATION] = decimal_text(self._durations_ns.pop(number), SECOND)
                    writer.writerow(cells)
            unfinished.replace(self._path)
        finally:
            unfinished.unlink(missing_ok=True)


class RepeatScenario:
    """Writes `repeat.yaml`, with every fault and change so far as an event."""

    def __init__(self, folder: Path, plan: Plan, settings: Settings) -> None:
        self._path = folder / SCENARIO
        self._names = plan.topology.routers
        self._outages = Outages()
        self._unwritten: list[dict[str, Any]] = []
        self._events = ""
        scenario = store_network(plan, folder)
        detection, heading = scenario["failures"]["detection"], _HEADING
        if settings.runtime != "realtime":
            silence_ns = ChannelTiming().missed_keepalives * settings.keepalive_ns
            detection = TIME.format(settings.emulated_ns(silence_ns))
            heading += _BY_KEEPALIVES.format(detection)
        del scenario["events"]
        scenario |= {"workload": {"trace": TRACE}, "failures": {"detection": detection}}
        self._head = heading + dump_yaml(scenario)
        replace_file(self._path, self._head)

    def add(self, change: Change) -> None:
        """An event cannot be marked as random, so overlapping failures become one outage."""
        state = "up" if change.up else "down"
        flips = ({**self._key_of(each), "state": state} for each in self._outages.apply(change))
        for keys in (*self._settings_of(change), *flips):
            event = Event.model_construct(at=change.time_ns, **keys)
            self._unwritten.append(event.model_dump(mode="json", exclude_none=True))

    def _settings_of(self, change: Change) -> Iterator[dict[str, Any]]:
        if isinstance(change, LinkChange) and change.settings:
            link = ("all",) if len(change.arcs) > 2 else self._named(change.arcs[0])
            yield {"link": link, **change.settings, "one_way": len(change.arcs) == 1 or None}

    def _key_of(self, subject: Subject) -> dict[str, Any]:
        if isinstance(subject, int):
            return {"router": self._names[subject]}
        return {"group": subject} if isinstance(subject, str) else {"link": self._named(subject)}

    def _named(self, ends: Ends) -> tuple[str, ...]:
        return tuple(self._names[router] for router in ends)

    def write(self) -> None:
        if self._unwritten:
            self._events += dump_yaml(self._unwritten)
            self._unwritten = []
            replace_file(self._path, f"{self._head}events:\n{self._events}")
