"""Writes a live network's result folder as it goes, and finishes it at `down`."""

import asyncio
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

from emulator.engine.engine import Listeners
from emulator.errors import RunError
from emulator.live.control.controller import Controller
from emulator.live.control.ending import machine_notes, table_entries, wind_down
from emulator.live.control.fleet import Presence
from emulator.live.recording.calls import RecordedCalls
from emulator.live.recording.repeat import CAVEAT, RepeatScenario
from emulator.live.settings import Settings
from emulator.measure.recorder import Recorder
from emulator.plan.model import Plan
from emulator.results.checkpoints import LEAST_PAUSE_S, Checkpoint, Checkpoints
from emulator.results.contents import TRACE
from emulator.results.folder import NO_ORACLE, FolderWriter, heading_of
from emulator.results.result_folder import Destination
from emulator.results.stored import StoredRun
from emulator.scenario.model import Scenario
from emulator.scenario.quantities import Load
from emulator.workload.events import Change, RouterChange
from protocols.reports import Established, Report
from topologies.units import TIME

ANSWERS_S, REST_S = 10, 30  # how long `down` waits for calls under way, and for the audit
_UNAUDITED = "the audit did not look for leaks, and tables were not counted: {}"
_RENUMBERED = (
    "an earlier controller had left connections, so these files number the calls anew from 1; "
    "those connections begin when they were taken over"
)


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
        """Before its routers start."""
        self._controller = controller
        controller.observers.append(self._observe)

    @asynccontextmanager
    async def running(self, *, owns_routers: bool) -> AsyncIterator[None]:
        """From time zero. Routers that are not its own keep their connections at the end."""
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
        """The network goes on."""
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
        notes = [*self._notes, *self._controller.notes, *machine_notes(self._controller)]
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
        await controller.until(lambda: all(c.answered_ns is not None for c in calls), ANSWERS_S)
        recorder.last_call_arrived()
        recorder.stop()
        if not self.calls.count:
            self._notes.append("no call was placed, so there is nothing to repeat")
        leftovers, entries = None, []
        if owns_routers:
            entries = await table_entries(controller)
            await self._end_calls()
            leftovers = await wind_down(controller, REST_S)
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
                controller.write_off(source)
        for record in list(recorder.active.values()):
            controller.fleet.release(record.call.source, record.call.id)
        await controller.until(lambda: not recorder.active, ANSWERS_S)


@asynccontextmanager
async def recorded(
    out: Path, plan: Plan, given: Scenario, settings: Settings, *, force: bool
) -> AsyncIterator[Recording]:
    """Around the whole life of the routers, so that the report is drawn when they have gone."""
    with Destination(out, force=force) as destination:
        recording = None
        try:
            recording = Recording(destination, plan, given, settings)
            yield recording
        finally:
            if recording and recording.has_begun:
                await _present(destination, plan, recording.is_finished)
            else:
                destination.discard()


async def _present(destination: Destination, plan: Plan, is_finished: bool) -> None:
    if is_finished:
        destination.publish()
        await asyncio.to_thread(_draw_report, StoredRun(destination.folder, plan.topology))


def _draw_report(stored: StoredRun) -> None:
    from emulator.report.page import write_report  # matplotlib is slow to load

    write_report(stored)
