"""The calls of a live network as a trace, which numbers them by their lines."""

import csv
from pathlib import Path

from emulator.measure.records import RequestRow
from emulator.workload.call import Call
from emulator.workload.traces.writing import CLASS_HEADINGS, HEADINGS, trace_rows
from topologies.model import Topology
from topologies.units import SECOND, decimal_text

_DURATION = HEADINGS.index("duration_s")


class RecordedCalls:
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
        """Calls need not arrive in the order of their ids."""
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
