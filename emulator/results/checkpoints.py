"""Hands a scheme's results on while it runs, so that an interruption costs only seconds."""

import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

from emulator.measure.recorder import Interim, Recorder
from emulator.measure.records import RequestRow
from emulator.measure.series import Sample
from emulator.measure.summary import RunSummary
from emulator.measure.usage import LinkUsage
from emulator.workload.events import Change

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
