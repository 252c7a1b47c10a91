"""Calls as a trace CSV."""

import csv
from collections.abc import Iterable, Iterator
from pathlib import Path

from emulator.workload.call import Call
from topologies.errors import InputError
from topologies.files.cells import escape_cell
from topologies.model import Topology
from topologies.units import MBPS, MILLISECOND, SECOND, decimal_text

HEADINGS = ("time_s", "source", "target", "bandwidth_mbps", "max_delay_ms", "duration_s")
CLASS_HEADINGS = ("setup_priority", "hold_priority", "class")


def write_trace(
    calls: Iterable[Call], topology: Topology, path: str | Path, classed: bool = False
) -> int:
    """Write `calls` at full precision, and count them. An interrupted write leaves no file.

    `classed` adds the columns of priorities and class.
    """
    path = Path(path)
    try:
        if path.exists() and not path.is_file():  # a pipe or a terminal cannot be replaced
            return _write(calls, topology, path, classed)
        path = path.resolve()
        unfinished = path.with_name(f".{path.name}.unfinished")
        try:
            count = _write(calls, topology, unfinished, classed)
            unfinished.replace(path)
        finally:
            unfinished.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}") from None
    return count


def _write(calls: Iterable[Call], topology: Topology, path: Path, classed: bool) -> int:
    count = 0
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(HEADINGS + CLASS_HEADINGS * classed)
        for row in trace_rows(calls, topology, classed):
            writer.writerow(row)
            count += 1
    return count


def trace_rows(
    calls: Iterable[Call], topology: Topology, classed: bool = False
) -> Iterator[tuple[str, ...]]:
    names = [escape_cell(name) for name in topology.routers]
    for call in calls:
        _, time_ns, source, target, bandwidth_bps, max_delay_ns, duration_ns = call[:7]
        setup, hold, name = call.full_class
        row = (
            decimal_text(time_ns, SECOND),
            names[source],
            names[target],
            decimal_text(bandwidth_bps, MBPS),
            "" if max_delay_ns is None else decimal_text(max_delay_ns, MILLISECOND),
            "" if duration_ns is None else decimal_text(duration_ns, SECOND),
        )
        yield (*row, str(setup), str(hold), escape_cell(name or "")) if classed else row
