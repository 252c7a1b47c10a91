"""Telling trace formats apart, and the columns that each one has."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice
from typing import Any

from emulator.scenario.classes import parse_priority, priorities_of
from emulator.scenario.timestamps import TimestampParser, is_date
from emulator.scenario.trace_options import TraceOptions
from emulator.workload.call import CallClass
from emulator.workload.traces import flow_logs, nfdump
from emulator.workload.traces.addresses import RouterLookup
from emulator.workload.traces.json_lines import JsonLines
from topologies.errors import InputError
from topologies.files.headings import (
    HEADER_SEARCH_LINES,
    Column,
    Header,
    candidates,
    end_columns,
    full_header,
    split_line,
)
from topologies.files.table import Table
from topologies.options import split_choice
from topologies.units import BANDWIDTH, TIME

Records = Table | JsonLines

FLOW_LOGS = ("zeek", "nfdump", "aws-vpc")

_JSON = re.compile(r"^[\s\[]{0,9}\{\s*(\"|$)", re.MULTILINE)
_STARTS_AT = (
    *("start_time", "start", "arrival_time", "arrival", "timestamp", "ts", "datetime"),
    *("started", "begin", "start_timestamp"),
)
_ENDS_AT = (
    *("end_time", "stop", "stop_time", "finish", "finish_time", "ended", "end_timestamp"),
    *("departure", "departure_time", "release", "release_time", "te", "last_seen", "last"),
    "t_last",
)
CLASS = Column("class", ("call_class", "traffic_class"), required=False)


class FormatDetector:
    """Tells a trace's format, and opens its rows. `skipped` counts those that hold no request."""

    def __init__(
        self, options: TraceOptions, timestamps: TimestampParser, routers: RouterLookup
    ) -> None:
        self.skipped: Counter[str] = Counter()
        self.counts = flow_logs.ByteCounts()
        self._options = options
        self._timestamps = timestamps
        self._routers = routers

    def holds_a_trace(self, first_lines: Sequence[str]) -> bool:
        kind = self._kind(first_lines, is_json=False)
        return kind != "csv" or self._header(first_lines, self._columns(kind)) is not None

    def open(self, place: str, lines: Iterator[str]) -> tuple[str, Records]:
        """The format, and the rows. Where a time of ending serves, it is the last column."""
        options = self._options
        first = list(islice(lines, HEADER_SEARCH_LINES))
        is_json = options.format == "jsonl" or (
            options.format != "csv" and bool(_JSON.search(_start_of(first)))
        )
        kind = self._kind(first, is_json=is_json)
        columns = self._columns(kind)
        text: Iterable[str] = chain(first, lines)
        if kind == "aws-vpc":
            text = flow_logs.vpc_flows(text, self.skipped)
        if is_json:
            columns += self._end_column(re.findall(r'"([^"]*)"\s*:', _start_of(first)), columns)
            return kind, JsonLines(place, text, columns, skip_bad_rows=options.skip_bad_rows)
        added = None
        if kind == "zeek":
            text = flow_logs.zeek_as_table(place, text)
        elif kind == "aws-vpc":
            added = flow_logs.missing_vpc_header(place, _start_of(first))
        elif kind == "nfdump":
            plain = self._header(first, columns) is not None or not nfdump.lacks_csv_header(first)
            added, text = nfdump.as_table(place, first, lines, has_csv_header=plain)
        table = self._table(place, text, columns, added)
        self._timestamps.number_format = table.number_format
        return kind, table

    def _kind(self, first: Sequence[str], *, is_json: bool) -> str:
        if self._options.format not in (None, "jsonl", "pyntm"):
            return str(self._options.format)
        start = _start_of(first)
        found = next(
            (name for name, sign in flow_logs.SIGNATURES.items() if sign.search(start)), None
        )
        if found == "zeek" or is_json:
            return found or "csv"
        if self._header(first, self._columns("csv")):
            return "csv"
        return found or ("nfdump" if nfdump.lacks_csv_header(first) else "csv")

    def _columns(self, kind: str) -> list[Column]:
        if kind == "csv":
            columns = [*_call_columns(self._timestamps, self._routers), CLASS]
            columns += PRIORITIES if self._options.priorities else ()
        else:
            of_kind = flow_logs.zeek_columns if kind == "zeek" else flow_logs.netflow_columns
            columns = of_kind(self._timestamps, self._routers, self.counts.dimension)
        return [_as_chosen(column, self._options) for column in columns]

    def _header(self, lines: Sequence[str], columns: Sequence[Column]) -> Header | None:
        """The header with all of `columns`. Spaces are tried as the separator last."""
        for delimiter in dict.fromkeys([self._options.for_text().separator, " "]):
            if header := full_header(lines, columns, delimiter):
                return header
        return None

    def _table(
        self, place: str, text: Iterable[str], columns: list[Column], added: str | None
    ) -> Table:
        stream = chain([added] if added else [], text)
        first = list(islice(stream, HEADER_SEARCH_LINES))
        options = self._options.for_text()
        if header := self._header(first, columns):
            options = replace(options, delimiter=header.delimiter)
            if _is_dated(first, header, columns[0]):
                # Trying each date as a quantity first would double the time to read the file.
                columns[0] = replace(columns[0], dimension=None)
            columns += self._end_column(header.headings, columns)
        return Table(place, chain(first, stream), columns, options, first_line=0 if added else 1)

    def _end_column(self, headings: Sequence[str], columns: Sequence[Column]) -> list[Column]:
        """The column of end times, if durations are missing. By default it has the start's unit."""
        time, duration = columns[0], next(each for each in columns if each.name == "duration")
        if candidates(duration, headings) and not self._options.columns.end:
            return []
        units = [time.unit, *(place.unit for place in candidates(time, headings))]
        unit = next(filter(None, units), None)
        end = Column(
            "end", _ENDS_AT, TIME, required=False, unit=unit, parse=self._timestamps.time_ns
        )
        end = _as_chosen(end, self._options)
        return [end] if end.heading or candidates(end, headings) else []


def _start_of(lines: Sequence[str]) -> str:
    return "\n".join(line[:2000].rstrip("\n") for line in lines)


def _is_dated(lines: list[str], header: Header, time: Column) -> bool:
    """Whether the time column has no unit and begins with a date."""
    cells = split_line("".join(lines[header.line : header.line + 1]), header.delimiter)
    place = candidates(time, header.headings)[0]
    return place.unit is None and is_date("".join(cells[place.position : place.position + 1]))


def _call_columns(timestamps: TimestampParser, routers: RouterLookup) -> Sequence[Column]:
    bounds = ("delay_bound", "maximum_delay", "max_latency", "delay_limit", "delay", "latency")
    return (
        Column("time", _STARTS_AT, TIME, parse=timestamps.time_ns),
        *(replace(end, parse=routers.of_name) for end in end_columns()),
        Column("bandwidth", ("bw", "rate"), BANDWIDTH),
        Column("max_delay", bounds, TIME, required=False),
        Column(
            "duration",
            ("holding_time", "holding"),
            TIME,
            required=False,
            parse=timestamps.duration_ns,
        ),
    )


def _as_chosen(column: Column, options: TraceOptions) -> Column:
    is_time = column.name in ("time", "end")
    if is_time and options.time_format:  # it may describe digits alone
        headings = (*column.aliases, f"{column.name}_s")
        column = replace(column, aliases=headings, dimension=None, unit=None)
    if (choice := getattr(options.columns, column.name, None)) is None:
        return column
    heading, unit = split_choice(choice)
    dimension = TIME if is_time and unit else column.dimension
    return replace(column, heading=heading, unit=unit, dimension=dimension)


def _priority(cell: str) -> int:
    try:
        return parse_priority(cell)
    except InputError as error:
        remedy = "if the column means something else, give `--priorities false`"
        raise InputError(f"{error}; {remedy}") from None


PRIORITIES = (
    Column("priority", ("prio",), required=False, parse=_priority),
    Column("setup_priority", ("set_up_priority",), required=False, parse=_priority),
    Column("hold_priority", ("holding_priority",), required=False, parse=_priority),
)
CLASS_COLUMN_NAMES = frozenset(column.name for column in (CLASS, *PRIORITIES))


def class_of(values: Sequence[Any]) -> CallClass:
    """A call's class from its cells: the class's name, and then the priorities if they are read."""
    return (*priorities_of(*values[1:] or (None, None, None)), values[0])
