"""A trace, checked whole and then replayed as often as needed."""

from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any

from emulator.scenario.timestamps import EPOCH_FROM_NS, is_date
from emulator.scenario.trace_options import TraceOptions
from emulator.workload.call import DEFAULT_CLASS, Call
from emulator.workload.traces.reading import TraceReader, rows
from emulator.workload.traces.spool import Row, Spool
from topologies.errors import InputError
from topologies.model import Topology
from topologies.options import as_keys, flags_as_keys
from topologies.units import LARGEST, TIME

_OPTIONS = "workload.trace_options"
_TIME_COLUMN = Call._fields.index("time_ns")


class Trace:
    """The calls in a table, JSON Lines, a flow log or a pyNTM model.

    The constructor reads the whole file, so that bad input is refused before any run. Iterating
    gives the `count` calls in time order, numbered from 1 in the file's order. `skipped` counts
    the other rows by reason, and `notes` says what was skipped or assumed.
    """

    def __init__(
        self, path: str | Path, topology: Topology, options: TraceOptions | None = None
    ) -> None:
        self.path = Path(path)
        self._topology = topology
        self._options = options = options or TraceOptions()
        self._spool = Spool()
        with flags_as_keys(_OPTIONS):
            reader = TraceReader(self.path, topology, options)
            self._requests = self._spool.write(reader)
        self.count: int = self._spool.rows_written
        self.skipped = reader.skipped
        self.classes = frozenset(reader.classes)
        self.notes: list[str] = [as_keys(note, _OPTIONS) for note in reader.notes]
        self._set_window(reader)
        self._adjusted = self._end_ns is not None or options.start is not None
        self._adjusted |= (options.time_scale, options.bandwidth_scale) != (1, 1)
        if self._adjusted:
            self._count_window()
        if not self.count:
            raise InputError("; ".join([f"{self.path}: found no requests", *self.notes]))
        self._runs = None
        if not reader.in_order:
            self._runs = self._spool.write_sorted(self._in_file_order(), _TIME_COLUMN)
            self.notes.append("the rows are out of time order: sorted them")

    def __len__(self) -> int:
        return self.count

    def __iter__(self) -> Iterator[Call]:
        if self._runs is None:
            return map(Call._make, self._in_file_order())
        return map(Call._make, self._spool.read_sorted(self._runs, _TIME_COLUMN))

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process cannot share the spool, so it reads the file for itself."""
        return Trace, (self.path, self._topology, self._options)

    def _set_window(self, reader: TraceReader) -> None:
        dated = reader.timestamps.early_dates or reader.earliest_ns >= EPOCH_FROM_NS
        zero_ns = reader.earliest_ns if dated or reader.is_flow_log else 0

        def moment_ns(text: str) -> int:
            if not is_date(text):
                return zero_ns + TIME.parse(text)
            if not dated:
                raise InputError(
                    f"{self.path} has no dates, so {text!r} cannot bound it; give a time like 10min"
                )
            return reader.timestamps.date_ns(text)

        start, end = self._options.start, self._options.end
        self._start_ns = zero_ns if start is None else moment_ns(start)
        self._end_ns = None if end is None else moment_ns(end)
        if start is not None and self._end_ns is not None and self._end_ns <= self._start_ns:
            raise InputError(f"{_OPTIONS}.end ({end}) must come after start ({start})")

    def _count_window(self) -> None:
        read, self.count = self.count, sum(1 for _ in self._in_file_order())
        if outside := read - self.count:
            self.skipped["outside the time window"] = outside
            self.notes.append(f"skipped {rows(outside)} (outside the time window)")

    def _in_file_order(self) -> Iterator[Row]:
        requests, start_ns = self._spool.read(self._requests), self._start_ns
        if self._adjusted:
            requests, start_ns = self._windowed_and_scaled(requests), 0
        for number, (time_ns, source, target, bps, bound, duration, classed) in enumerate(
            requests, 1
        ):
            call = (number, time_ns - start_ns, source, target, bps, bound, duration)
            yield call + (classed or DEFAULT_CLASS)

    def _windowed_and_scaled(self, requests: Iterable[Row]) -> Iterator[Row]:
        scale_time = _scaler("time_scale", self._options.time_scale)
        scale_bandwidth = _scaler("bandwidth_scale", self._options.bandwidth_scale)
        for time_ns, source, target, bps, bound_ns, duration_ns, classed in requests:
            if self._start_ns <= time_ns and (self._end_ns is None or time_ns < self._end_ns):
                time_ns, bps = scale_time(time_ns - self._start_ns), scale_bandwidth(bps)
                duration_ns = duration_ns and scale_time(duration_ns)
                yield time_ns, source, target, bps, bound_ns, duration_ns, classed


def _scaler(option: str, factor: float) -> Callable[[int], int]:
    """Multiplies by a decimal factor in integers, which a float could not do exactly."""
    numerator, denominator = Fraction(str(factor)).as_integer_ratio()

    def scale(amount: int) -> int:
        scaled = (amount * numerator + denominator // 2) // denominator
        if scaled > LARGEST:
            raise InputError(f"{_OPTIONS}.{option} makes a value too large; lower it")
        return scaled

    return scale
