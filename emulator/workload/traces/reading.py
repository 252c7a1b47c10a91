"""Turns the rows of a text file, a workbook's sheet or a pyNTM model into requests."""

import csv
import io
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from itertools import chain, islice
from pathlib import Path
from typing import Any

from emulator.scenario.timestamps import TimestampParser
from emulator.scenario.trace_options import TraceOptions
from emulator.workload.call import CallClass
from emulator.workload.traces.addresses import NOWHERE, RouterLookup
from emulator.workload.traces.formats import (
    CLASS_COLUMN_NAMES,
    FLOW_LOGS,
    FormatDetector,
    Records,
    class_of,
)
from topologies.errors import InputError
from topologies.files.cells import escape_cell
from topologies.files.headings import HEADER_SEARCH_LINES
from topologies.files.table import Table
from topologies.files.text import open_text
from topologies.files.workbook import is_workbook, open_workbook
from topologies.hints import hints_for_calls
from topologies.model import Topology
from topologies.readers import pyntm
from topologies.readers.source import Source
from topologies.units import BANDWIDTH, LARGEST, MBPS, SECOND, TIME

# A Call without its id, in the file's own time.
Request = tuple[int, int, int, int, int | None, int | None, CallClass | None]

_LONGEST_GAP_NS = 10**8 * SECOND  # three years: only a change from one kind of time to another


class TraceReader:
    """Iterate over it once. It then knows what was skipped, and whether the rows were in order."""

    def __init__(self, path: Path, topology: Topology, options: TraceOptions) -> None:
        self.path = path
        self.timestamps = TimestampParser(options.time_format, options.timezone)
        self.notes: list[str] = []
        self.is_flow_log = False
        self.in_order = True
        self.classes: set[CallClass] = set()
        self.earliest_ns = 0
        self._topology = topology
        self._options = options
        self._routers = RouterLookup(topology, options)
        self._detector = FormatDetector(options, self.timestamps, self._routers)
        self.skipped: Counter[str] = self._detector.skipped

    def __iter__(self) -> Iterator[Request]:
        with self._opened() as (place, lines, file_notes):
            kind, records = self._detector.open(place, lines)
            self.is_flow_log = kind in FLOW_LOGS
            yield from self._checked(records)
        self._check_columns(records)
        self.notes += [f"skipped {rows(count)} ({why})" for why, count in self.skipped.items()]
        self.notes += [*file_notes, *self.timestamps.notes, *self._routers.notes]
        self.notes += [*self._detector.counts.notes, *records.notes]
        self.skipped.update(records.bad_rows.counts)

    @contextmanager
    def _opened(self) -> Iterator[tuple[str, Iterator[str], list[str]]]:
        """The file's name for messages, its lines, and notes that grow as the lines are read."""
        path, chosen, for_text = self.path, self._options.format, self._options.for_text()
        if is_workbook(path, for_text):
            with open_workbook(path, for_text) as book:
                title = book.choose(
                    "a trace",
                    lambda title: self._detector.holds_a_trace(book.first_lines(title)),
                    "call|trace|flow|request",
                )
                notes = [f"read the sheet {title!r}"] if book.titles[1:] else []
                yield book.place(title), book.lines(title), notes
            return
        with open_text(path, for_text.encoding) as lines:
            first = list(islice(lines, HEADER_SEARCH_LINES))
            if chosen == "pyntm" or (not chosen and pyntm.begins("".join(first))):
                model = Source(path, "".join(chain(first, lines)), for_text, lines.notes)
                yield str(path), _standing_calls(model, self._topology), model.notes
            else:
                yield str(path), chain(first, lines), lines.notes

    def _checked(self, records: Records) -> Iterator[Request]:
        previous_ns = None
        timed = _with_durations(records) if records.columns[-1].name == "end" else records
        for row in self._flows(timed, records) if self.is_flow_log else timed:
            time_ns, source, target, bandwidth_bps, max_delay_ns, duration_ns, *more = row
            classed = None
            if more.count(None) < len(more):
                try:
                    classed = class_of(more)
                except InputError as error:
                    records.reject(str(error), "setup_priority")
                    continue
                self.classes.add(classed)
            if source == target and not (self.is_flow_log or self._routers.by_address):
                name = self._topology.routers[source]
                records.reject(f"{name!r} is the source too; a request joins two routers", "target")
                continue
            if previous_ns is None:
                self.earliest_ns = time_ns
            elif not 0 <= time_ns - previous_ns < _LONGEST_GAP_NS:
                if abs(time_ns - previous_ns) >= _LONGEST_GAP_NS:
                    records.reject(_mixed_times(time_ns, previous_ns), "time")
                    continue
                self.in_order = False
                self.earliest_ns = min(self.earliest_ns, time_ns)
            previous_ns = time_ns
            if source == NOWHERE or target == NOWHERE:
                self.skipped["an address that no prefix covers"] += 1
            elif source == target:
                self.skipped["both ends at one router"] += 1
            else:
                yield time_ns, source, target, bandwidth_bps, max_delay_ns, duration_ns, classed

    def _flows(self, flows: Iterable[list[Any]], records: Records) -> Iterator[Request]:
        instant_ns = TIME.parse(self._options.instant_duration)
        heavier = self._options.direction == "heavier"
        instants = two_way = 0
        for time_ns, source, target, duration_ns, sent, returned, *on_wire in flows:
            if on_wire and sent is None and returned is None:  # Zeek saw no payload to count
                sent, returned = on_wire
            sent, returned = sent or 0, returned or 0
            if heavier and returned > sent:
                source, target = target, source
            instant = not duration_ns
            duration_ns = duration_ns or instant_ns
            bandwidth_bps = ((sent + returned) * 8 * SECOND + duration_ns // 2) // duration_ns
            if bandwidth_bps > LARGEST:
                records.reject(f"{sent + returned} bytes are too many for the duration", "bytes")
                continue
            instants += instant
            two_way += returned > 0
            yield time_ns, source, target, bandwidth_bps, None, duration_ns, None
        if two_way:
            source_is = "the end that sent more" if heavier else "the originator"
            self.notes.append(
                f"{rows(two_way)} had bytes both ways: added them up, as one request from "
                f"{source_is} (see --direction)"
            )
        if instants:
            self.notes.append(
                f"{rows(instants)} had a zero or unset duration: spread the bytes over "
                f"{TIME.format(instant_ns)} (--instant-duration sets another)"
            )

    def _check_columns(self, records: Records) -> None:
        """A misspelt optional column would silently lift a bound, or never end a connection."""
        places, unused = records.places, records.unused_headings
        for column in records.columns:
            if column.name in places or not places:
                continue
            if column.heading:
                raise InputError(f"{self.path}: no column {column.heading!r} for {column.name}")
            folded = {heading.lower()[: len(column.name) + 1]: heading for heading in unused}
            near = get_close_matches(column.name, folded, n=1, cutoff=0.75)
            if near and not self.is_flow_log and column.name not in (*CLASS_COLUMN_NAMES, "end"):
                raise InputError(
                    f"{self.path}: is {folded[near[0]]!r} the {column.name}? If so, correct it or "
                    f"name it in --columns.{column.name}; if not, rename it"
                )
        if self.is_flow_log:
            self._check_flow_columns(records)
            return
        if unused:
            self.notes.append(f"ignored the columns {', '.join(unused)[:200]}")
        endless = "duration" not in places and "end" not in places
        lacking = ["duration", "end"] * endless + ["max_delay"] * ("max_delay" not in places)
        self.notes += hints_for_calls(lacking, records.unused_cells)
        if endless:
            self.notes.append("there is no duration column: no connection is ever released")
        if (bound := places.get("max_delay")) and not bound.heading.lower().startswith("max"):
            self.notes.append(f"took {bound.heading!r} for the delay bound")

    def _check_flow_columns(self, records: Records) -> None:
        if isinstance(records, Table) and not records.places.keys() & {"duration", "end"}:
            raise InputError(
                f"{self.path}: no duration column, so bytes give no bandwidth; export one, "
                "or name it in --columns.duration or --columns.end"
            )
        if records.places and not any(name.endswith("bytes") for name in records.places):
            raise InputError(
                f"{self.path}: no column counts bytes; Zeek's conn.log has orig_bytes and "
                "resp_bytes, and --columns.bytes names another"
            )


def _with_durations(records: Records) -> Iterator[list[Any]]:
    """The rows without their last value, a time of ending, which stands in for the duration."""
    duration = [column.name for column in records.columns].index("duration")
    for row in records:
        end_ns = row.pop()
        if end_ns is not None and row[duration] is None:
            row[duration] = end_ns - row[0]
            if not 0 <= row[duration] < _LONGEST_GAP_NS:
                side = "before" if row[duration] < 0 else "years after"
                records.reject(f"the end lies {side} the start; correct either", "end")
                continue
        yield row


def rows(count: int) -> str:
    return "1 row" if count == 1 else f"{count} rows"


def _mixed_times(time_ns: int, previous_ns: int) -> str:
    return (
        f"{time_ns // SECOND} s is years away from the {previous_ns // SECOND} s of the row "
        "before; use dates throughout, or times from the start throughout"
    )


def _standing_calls(model: Source, topology: Topology) -> Iterator[str]:
    """A model's connections as a table of permanent calls, 1 s apart so that they do not race."""
    unit_bps = topology.demand_unit_bps or MBPS
    model.notes.append(
        "took the model's connections as calls that come 1 s apart and stay, in units of "
        f"{BANDWIDTH.format(unit_bps)} (--bandwidth-scale multiplies them)"
    )
    connections = pyntm.connections(model)
    model.notes += model.bad_rows.notes
    yield "time_s,source,target,bandwidth_bps,duration_s\n"
    line = 1
    for time_s, (source, target, bandwidth, own_line) in enumerate(connections):
        yield from "\n" * ((own_line or 0) - line - 1)  # so that errors name the file's lines
        line = own_line or line
        text = io.StringIO()
        ends = escape_cell(str(source)), escape_cell(str(target))
        row = time_s, *ends, round(bandwidth * unit_bps), ""
        csv.writer(text, lineterminator="\n").writerow(row)
        yield text.getvalue()
