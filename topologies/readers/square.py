"""A demand matrix laid out as a square: a row per source and a column per target."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from topologies.attributes import is_number
from topologies.errors import InputError
from topologies.files.cells import unescape_cell
from topologies.files.headings import DELIMITERS, HEADER_SEARCH_LINES, is_unit, split_line
from topologies.files.numbers import NumberFormat
from topologies.raw_topology import Demand
from topologies.readers.source import Row, Source
from topologies.units import BANDWIDTH

TOTALS = ("total", "totals", "sum")


class _Layout(NamedTuple):
    targets: dict[int, str]  # by column
    rows: list[tuple[str, Row]]  # each with its source
    width: int
    unit: str | None = None


class DemandParser:
    """Reads the cells of one matrix, and learns their unit from its heading or from them."""

    def __init__(self, number_format: NumberFormat, heading_unit: str | None) -> None:
        self.unit = heading_unit
        self._number_format = number_format
        self._headed = heading_unit is not None
        self._bare = 0

    def read(self, cell: str) -> float:
        """A plain number stays as it is. One with a unit becomes the heading's unit, or Mbit/s."""
        number = self._number_format.plain(cell)
        if is_number(number):
            self._bare += bool(float(number))
            return float(number)
        if not number[:1].isdigit():
            raise InputError(f"{cell!r} is not a demand; give a number, 0 or more")
        amount_bps = BANDWIDTH.exact(number)
        self.unit = self.unit or "Mbps"
        return float(amount_bps / BANDWIDTH.scale(self.unit))

    @property
    def notes(self) -> list[str]:
        if self._headed or not self.unit or not self._bare:
            return []
        return [f"{self._bare} demands have no unit, though others do: took them as Mbit/s"]


def square_demands(
    source: Source, routers: Sequence[str] | None
) -> tuple[list[Demand], str | None]:
    """Routers are named in the margins, or else by `routers`."""
    delimiter, rows = grid(source)
    layout = _unnamed(source, rows, routers) or _named(source, rows, routers or ())
    number_format = NumberFormat(source.options.decimal, delimiter)
    number_format.learn(
        cell for _, row in layout.rows for at, cell in enumerate(row.cells) if at in layout.targets
    )
    weights = DemandParser(number_format, layout.unit)
    demands = list(_demands(source, layout, weights))
    source.notes += [*number_format.notes, *weights.notes]
    return demands, weights.unit


def _demands(source: Source, layout: _Layout, weights: DemandParser) -> Iterator[Demand]:
    needed = max(layout.targets, default=0) + 1
    for name, (line, cells) in layout.rows:
        if len(cells) < needed or any(cells[layout.width :]):
            source.bad_rows.reject(line, f"{len(cells)} cells under {layout.width} headings")
            continue
        for at, target in layout.targets.items():
            if cells[at] not in ("", "-"):
                try:
                    yield Demand(name, target, weights.read(cells[at]), line)
                except InputError as error:
                    source.bad_rows.reject(line, error, target)


def grid(source: Source) -> tuple[str, list[Row]]:
    """The separator, and the rows that hold something. Commas come last: they may be decimal."""
    lines = [line for line in source.first_lines if line.strip() and not line.startswith("#")]
    common = [each for each in DELIMITERS if 2 * sum(each in line for line in lines) > len(lines)]
    delimiter = source.options.separator or min(common, key=lambda each: each == ",", default=" ")
    if delimiter == " ":
        return ",", list(source.rows())
    rows = (Row(at, split_line(line, delimiter)) for at, line in enumerate(source.lines(), 1))
    return delimiter, [row for row in rows if any(row.cells) and not row.cells[0].startswith("# ")]


def has_names_in_its_margins(source: Source) -> bool:
    try:
        header, body, margin = _header(source, grid(source)[1])
    except InputError:
        return False
    return len({row.cells[margin] for row in body} & set(header.cells)) > 1


def is_square_of_demands(source: Source) -> bool:
    rows = grid(source)[1]
    is_unnamed = rows and len(rows) == len(rows[0].cells) and all(map(is_number, rows[0].cells))
    return bool(is_unnamed) or has_names_in_its_margins(source)


def _unnamed(source: Source, rows: list[Row], routers: Sequence[str] | None) -> _Layout | None:
    first = rows[0].cells if rows else [""]
    if len(rows) != len(first) or not all(is_number(cell.replace(",", ".")) for cell in first):
        return None
    if routers is None or len(routers) != len(rows):
        known = "" if routers is None else f", and the topology has {len(routers)}"
        raise source.error(
            f"the matrix is of {len(rows)} unnamed routers{known}; "
            "name them in its first row and column"
        )
    return _Layout(dict(enumerate(routers)), list(zip(routers, rows, strict=True)), len(rows))


def _named(source: Source, rows: list[Row], routers: Sequence[str]) -> _Layout:
    header, body, margin = _header(source, rows)
    width = max(len(header.cells), len(body[0].cells))
    # R and pandas may leave out the corner.
    headings = [""] * (len(body[0].cells) == len(header.cells) + 1) + header.cells
    named = [(unescape_cell(row.cells[margin]), row) for row in body]
    named = [(name, row) for name, row in named if name.lower() not in TOTALS or name in routers]
    sources = {name for name, _ in named}
    spellings = {name.casefold(): name for name in sources}
    targets = {}
    for at, heading in enumerate(map(unescape_cell, headings)):
        if at == margin % len(headings) or not heading:
            continue
        name = heading if heading in sources else spellings.get(heading.casefold(), heading)
        numeric = any(cell[:1].isdigit() for _, row in named for cell in row.cells[at : at + 1])
        if name in sources or name in routers or (numeric and name.lower() not in TOTALS):
            targets[at] = name
        else:
            source.notes.append(f"ignored the column {heading!r}")
    titles = [row.text for row in rows[:HEADER_SEARCH_LINES] if row.line < header.line]
    unit = unit_in(" ".join([*titles, headings[margin]]))
    return _Layout(targets, named, min(width, len(headings)), unit)


def unit_in(text: str) -> str | None:
    """The one unit of bandwidth that a title or the corner names, as in "Busy hour (Gbit/s)"."""
    words = re.findall(r"(?<![a-z\d])(?<!\d )[kmgt]?(?:bps|b(?:its?)?/s)(?![a-z])", text, re.I)
    units = {word for word in words if is_unit(BANDWIDTH, word) and "B" not in word}
    return units.pop() if len(units) == 1 else None


def _header(source: Source, rows: list[Row]) -> tuple[Row, list[Row], int]:
    """The row that names the rows below it, those rows, and the column of their names."""
    for at, header in enumerate(rows[:HEADER_SEARCH_LINES]):
        headings = {cell.casefold() for cell in header.cells if cell}
        for margin in (0, -1):
            names = {row.cells[margin].casefold() for row in rows[at + 1 :]}
            names -= set(TOTALS)
            # Numbers recur in any row of demands, so as names they must all be there.
            wanted = len(names) if any(map(is_number, headings)) else len(names) / 2
            if len(names) > 1 and len(names & headings) >= wanted:
                return header, rows[at + 1 :], margin
    raise source.error(
        "found no demand matrix: give the columns source, target and demand, "
        "or a square with the same routers' names in its first row and its first column"
    )
