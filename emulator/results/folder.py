"""Writes a result folder as a run goes. Until the end, summary.json says `complete: false`."""

import csv
import io
import json
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from operator import itemgetter
from pathlib import Path
from typing import Any, NamedTuple

from emulator.interrupts import holding_interrupts
from emulator.measure.recorder import Interim, Recorder
from emulator.measure.records import RequestRow
from emulator.measure.series import LinkUsage, Sample
from emulator.measure.summary import Results, RunSummary
from emulator.plan.model import Plan
from emulator.results import contents
from emulator.results.contents import SUMMARY, EventRow
from emulator.results.store import replace_file
from emulator.results.stored import StoredRun
from emulator.version import __version__
from emulator.workload.events import Change, LinkChange, RouterChange
from topologies.files.cells import escape_cell
from topologies.units import SECOND
from topologies.writers import write_csv

LEAST_PAUSE_S = 1.0
PAUSE_OVER_COST = 50  # so that checkpoints take 2% of a run's time at the most
MOST_ROWS = 20_000  # that may wait in memory, however long the pause


class Checkpoint(NamedTuple):
    """`rows` and `changes` are new since the last one. The rest takes the place of the last's."""

    rows: list[RequestRow]
    changes: list[Change]
    open_rows: list[RequestRow]
    summary: RunSummary
    samples: list[Sample]
    usages: list[LinkUsage]
    is_last: bool


class Checkpoints:
    """Hands a scheme's results on while it runs, so that an interruption costs only seconds."""

    def __init__(self, names: Sequence[str], deliver: Callable[[Checkpoint], None]) -> None:
        self._names = names
        self._deliver = deliver
        self._rows: list[RequestRow] = []
        self._changes: list[Change] = []
        self._started_s = self._due_s = time.monotonic()

    def add_row(self, row: RequestRow) -> None:
        self._rows.append(row)

    def add_change(self, change: Change) -> None:
        self._changes.append(change)

    def is_due(self) -> bool:
        return time.monotonic() >= self._due_s or len(self._rows) >= MOST_ROWS

    def take_if_due(self, recorder: Recorder) -> None:
        if self.is_due():
            self.take(recorder)

    def take(self, recorder: Recorder) -> None:
        """Between two events of a run that has reached time zero."""
        began_s, began_cpu_s = time.monotonic(), time.thread_time()
        interim = Interim(recorder)
        summary = interim.so_far(began_s - self._started_s)
        checkpoint = self._make(interim, interim.open_rows, summary, is_last=False)
        figuring_s = time.thread_time() - began_cpu_s
        self._deliver(checkpoint)
        # Each lasting row has to be written once anyway; the open ones are the extra work.
        writing_s = time.thread_time() - began_cpu_s - figuring_s
        lasting = len(checkpoint.rows)
        cost_s = figuring_s + writing_s * (1 - lasting / (1 + lasting + len(interim.open_rows)))
        self._due_s = began_s + max(LEAST_PAUSE_S, PAUSE_OVER_COST * cost_s)

    def take_last(self, recorder: Recorder, summary: RunSummary) -> None:
        self._deliver(self._make(recorder, [], summary, is_last=True))

    def _make(
        self, recorder: Recorder, open_rows: list[RequestRow], summary: RunSummary, is_last: bool
    ) -> Checkpoint:
        samples = list(recorder.series.samples(recorder.usage.capacity_bps))
        usages = list(recorder.usage.rows(self._names))
        rows, changes, self._rows, self._changes = self._rows, self._changes, [], []
        return Checkpoint(rows, changes, open_rows, summary, samples, usages, is_last)


NO_ORACLE = (
    "on {}, nothing sees the whole network at one instant, so there is no oracle: "
    "`feasible`, `optimal_cost` and the metrics made of them are empty"
)


def heading_of(plan: Plan, runtime: str, oracle: bool, notes: Sequence[str]) -> Results:
    """What is known of the results before the run."""
    return Results(
        version=__version__,
        runtime=runtime,
        oracle=oracle,
        scenario=plan.written_scenario(),
        notes=list(notes),
        runs=[],
        warmup_s=plan.transient.warmup_ns / SECOND,
    )


class FolderWriter:
    """Every method may raise OSError, and leaves a folder that can be read if it does."""

    def __init__(self, folder: Path, plan: Plan, heading: Results) -> None:
        self.folder = folder
        self.heading = heading
        self.is_finished = False
        self._plan = plan
        self._runs: dict[int, RunSummary] = {}
        self._write_summary(self.so_far())
        self._tables = {
            name: GrowingTable(folder / name, columns) for name, columns in contents.TABLES.items()
        }
        write_csv(plan.real_topology(), folder / contents.LINKS)

    def add(self, place: int, checkpoint: Checkpoint) -> None:
        """Of the scheme at `place`. The longest table goes last, in case the disk is filling."""
        label, tables = checkpoint.summary.scheme, self._tables
        series: dict[str, Sequence[Sequence[object]]] = {
            contents.TIMESERIES: checkpoint.samples,
            contents.UTILISATION: checkpoint.usages,
        }
        with holding_interrupts():
            self._runs[place] = checkpoint.summary
            self._write_summary(self.so_far())
            for name, own in series.items():
                rows = [(label, *row) for row in own]
                tables[name].write(place, *((rows, ()) if checkpoint.is_last else ((), rows)))
            if place == 0:  # all schemes face the same changes
                tables[contents.EVENTS].write(place, map(self._event_row, checkpoint.changes))
            tables[contents.REQUESTS].write(place, checkpoint.rows, checkpoint.open_rows)

    def _event_row(self, change: Change) -> EventRow:
        names = self._plan.topology.routers
        words = [] if change.up is None else ["up" if change.up else "down"]
        if isinstance(change, RouterChange):
            subject, routers = "router", [change.router]
        else:
            assert isinstance(change, LinkChange)
            subject, routers = "link", list(change.arcs[0]) if len(change.arcs) <= 2 else []
            words += change.settings
        named = tuple(names[router] for router in routers)
        if group := getattr(change, "group", None):
            subject, named = "group", (group,)
        return EventRow(change.time_ns / SECOND, subject, named, " ".join(words))

    def finish(self, results: Results) -> StoredRun:
        with holding_interrupts():
            for table in self._tables.values():
                table.sort()
            self._write_summary(results)
            self.is_finished = True
        return StoredRun(self.folder, self._plan.topology)

    def so_far(self) -> Results:
        runs = [self._runs[place] for place in sorted(self._runs)]
        return self.heading.model_copy(update={"runs": runs, "complete": False})

    def _write_summary(self, results: Results) -> None:
        replace_file(self.folder / SUMMARY, results.model_dump_json(indent=2) + "\n")


Rows = Iterable[Iterable[Any]]


class GrowingTable:
    """A CSV file that can be read at any time while it is being written.

    Lasting rows come first. Provisional ones follow, until their scheme sends others.
    """

    def __init__(self, path: Path, columns: Sequence[str]) -> None:
        self.path = path
        self._end = path.write_bytes(_text([columns]))  # of the lasting rows
        self._stretches = [(-1, 0, self._end)]  # each with its scheme's place, start and length
        self._provisional: dict[int, bytes] = {}

    def write(self, place: int, lasting: Rows, provisional: Rows = ()) -> None:
        new, tail = _text(lasting), _text(provisional)
        if not new and tail == self._provisional.get(place, b""):
            return
        self._provisional[place] = tail
        self._put(new + b"".join(self._provisional.values()))
        if new:
            self._stretches.append((place, self._end, len(new)))
            self._end += len(new)

    def _put(self, data: bytes) -> None:
        try:
            with self.path.open("r+b") as file:
                file.truncate(file.seek(self._end))
                file.write(data)
        except OSError:  # a full disk: keep the whole lines that fitted
            with suppress(OSError), self.path.open("r+b") as file:
                fitted = data[: max(0, file.seek(0, io.SEEK_END) - self._end)]
                file.truncate(self._end + fitted.rfind(b"\n") + 1)
            raise

    def sort(self) -> None:
        """By scheme, if several have been writing side by side."""
        in_order = sorted(self._stretches, key=itemgetter(0))
        if in_order == self._stretches:
            return
        unfinished = self.path.with_name(f".{self.path.name}.unfinished")
        try:
            with self.path.open("rb") as old, unfinished.open("wb") as new:
                for _, start, length in in_order:
                    old.seek(start)
                    new.write(old.read(length))
            unfinished.replace(self.path)
        finally:
            unfinished.unlink(missing_ok=True)


def _text(rows: Rows) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_cell, row) for row in rows)
    return text.getvalue().encode()


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return escape_cell(value)
    if isinstance(value, tuple):
        return json.dumps(value, ensure_ascii=False)
    return str(value).lower() if isinstance(value, bool) else value
