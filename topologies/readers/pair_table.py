"""Tables with a row for each pair of routers: finding their header, and opening them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from topologies.files.headings import (
    Column,
    Header,
    candidates,
    could_be_a_router,
    end_columns,
    full_header,
    split_line,
)
from topologies.files.table import Table
from topologies.readers.source import Source
from topologies.speeds import speed_bps

_ALIGNED = "  "  # as a delimiter: two spaces or more, where headings hold single ones
_VALUE = re.compile(r"[\d.,]+ ?[a-zA-Z/]{0,6}|\{.*|[-<>=–—→←↔]+")
_GAP = re.compile(r"[ \t]{2,}")


def ends_of(source: Source) -> tuple[Column, Column]:
    return end_columns(source.options.end_headings)


def header_of(source: Source) -> Header | None:
    """The header with a link's two ends. One split at spaces must be the first line."""
    ends = ends_of(source)
    header = full_header(source.first_lines, ends, source.options.separator)
    if header is None and (first := next(source.rows(), None)):
        lines = source.first_lines[: first.line]
        header = full_header([_tabbed(line) for line in lines], ends, "\t")
        if header and " " in _end_headings(header, ends)[0]:
            header = header._replace(delimiter=_ALIGNED)
        else:
            header = full_header(lines, ends, " ")
        if header and header.line != first.line:
            return None
    return header if header and (source.options.ends or not _is_a_row(source, header)) else None


def table_of(source: Source, columns: list[Column]) -> Table:
    header, options = header_of(source), source.options
    if header is None:
        return Table(source.place, source.lines(), columns, options)
    lines, delimiter = _lines(source, header)
    return Table(source.place, lines, columns, replace(options, delimiter=delimiter))


def _lines(source: Source, header: Header) -> tuple[Iterator[str], str]:
    if header.delimiter == _ALIGNED:
        return map(_tabbed, source.lines()), "\t"
    return source.lines(), header.delimiter


def _tabbed(line: str) -> str:
    return _GAP.sub("\t", line.strip()) + "\n"


def _end_headings(header: Header, ends: Sequence[Column]) -> list[str]:
    return [candidates(end, header.headings)[0].heading for end in ends]


def _is_a_row(source: Source, header: Header) -> bool:
    """`Node1,Node2` and `Site A,Site B` are a link if those routers have other links or values."""
    ends = _end_headings(header, ends_of(source))
    lines, delimiter = _lines(source, header)
    if header.headings[0].startswith("#"):  # a remark, unless the rows are laid out like it
        rows = (line for line in source.first_lines if line.strip() and line[0] != "#")
        return delimiter not in next(rows, delimiter)
    if not all(map(could_be_a_router, ends)):
        return False
    if any(_VALUE.fullmatch(heading) or speed_bps(heading) for heading in header.headings):
        return True
    rows = (line for line in lines if ends[0] in line or ends[1] in line)
    return any(
        cells != header.headings and not set(ends).isdisjoint(cells)
        for cells in (split_line(line, delimiter) for line in rows)
    )
