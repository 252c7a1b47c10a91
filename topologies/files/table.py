"""A streaming reader of delimited tables, as people and spreadsheets save them.

columns = [
    Column("source", ("from", "src"), parse=topology.number),
    Column("bandwidth", ("bw",), BANDWIDTH),
    Column("max_delay", (), TIME, required=False),
]
with open_text(path) as lines:
    table = Table(path, lines, columns, options)
    for source, bandwidth_bps, max_delay_ns in table:
        if not bandwidth_bps:
            table.reject("0 is no bandwidth; give more", "bandwidth")
            continue
notes, skipped = table.notes, table.bad_rows.counts
"""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any

from topologies.errors import BadRows, InputError, prefixing_errors
from topologies.files.cells import unescape_cell
from topologies.files.headings import Column, find_header, is_unit, locate, split_line
from topologies.files.numbers import NumberFormat
from topologies.options import ReadOptions
from topologies.units import Dimension, MissingUnit

_SAMPLE_LINES = 1000  # read ahead, to find the header and the decimal mark
_NO_VALUE = frozenset(("", "-", "n/a", "na", "none", "null"))
_TOTALS = re.compile(r"(grand |sub)?totals?:?|sum(me)?:?", re.IGNORECASE)
_EMPTY = "the cell is empty; give a value"


class Table:
    """Iterating gives each good row as a list of values, in the order of `columns`.

    `line` is the current row's line in the file, and `places` maps the name of each column that
    is present to its position, heading and unit. Empty rows are passed over, and so, with a note,
    are comments, totals and a repeated header. A bad row is an InputError with the file, line,
    column and value or, with `options.skip_bad_rows`, a count in `bad_rows`.
    """

    def __init__(
        self,
        path: Path | str,
        lines: Iterable[str],
        columns: Sequence[Column],
        options: ReadOptions,
        *,
        first_line: int = 1,  # 0 where the first of `lines` is a header that the file lacks
    ) -> None:
        self.path = path
        self.columns = columns
        self.bad_rows = BadRows(path, skip=options.skip_bad_rows)
        self._text_notes: list[str] = getattr(lines, "notes", [])
        self._passed_over: Counter[str] = Counter()
        stream = iter(lines)
        start = list(islice(stream, _SAMPLE_LINES))
        self._lines_above, delimiter, self.headings = find_header(
            path, start, columns, options.separator
        )
        with prefixing_errors(f"{path}, line {self._lines_above}"):
            self.places = {c.name: place for c in columns if (place := locate(c, self.headings))}
        used = {place.position for place in self.places.values()}
        self._unused = {
            at: text for at, text in enumerate(self.headings) if text and at not in used
        }
        self._table_above = _holds_a_table(start[: self._lines_above - 1], delimiter)
        body = start[self._lines_above :]
        if body and _is_rule(body[0]):
            self._lines_above += 1
            del body[0]
        if body and self._take_units(split_line(body[0], delimiter)):
            self._lines_above += 1
            del body[0]
        self._lines_above += first_line - 1
        self.number_format = NumberFormat(options.decimal, delimiter)
        self._first_rows = [split_line(line, delimiter) for line in body]
        self.number_format.learn(self._numeric_cells(self._first_rows))
        self._reader = csv.reader(
            chain(body, stream), delimiter=delimiter, skipinitialspace=True, strict=True
        )
        self._plan = [self._step(column) for column in columns]

    @property
    def line(self) -> int:
        return self._lines_above + self._reader.line_num

    @property
    def unused_headings(self) -> list[str]:
        return list(self._unused.values())

    @property
    def unused_cells(self) -> dict[str, list[str]]:
        """The first cells under each heading that no column took."""
        return {
            text: [cell for row in self._first_rows[:100] for cell in row[at : at + 1] if cell]
            for at, text in self._unused.items()
        }

    @property
    def notes(self) -> list[str]:
        """What was assumed, passed over or skipped so far."""
        passed = [f"passed over {kind}: {count}" for kind, count in self._passed_over.items()]
        if self._table_above:
            passed.append(f"passed over another table, above the header {self.headings[0]!r}")
        return [*self._text_notes, *self.number_format.notes, *passed, *self.bad_rows.notes]

    def reject(self, problem: object, column: str | None = None) -> None:
        """Refuse the current row: raise, or count it and return. `column` is a Column's name."""
        place = self.places.get(column or "")
        self.bad_rows.reject(self.line, problem, place.heading if place else column)

    def __iter__(self) -> Iterator[list[Any]]:
        plan, width = self._plan, len(self.headings)
        heading = self.headings[0]
        try:
            for cells in self._reader:
                if len(cells) == width and cells[0] != heading and cells[0][:1] != "#":
                    try:
                        row = [convert(cells[position]) for position, convert in plan]
                    except ValueError:
                        pass
                    else:
                        yield row
                        continue
                if odd_row := self._examine([cell.strip() for cell in cells]):
                    yield odd_row
        except csv.Error as error:
            raise InputError(
                f"{self.path}, line {self.line}: {error}; look for a stray quote here or above"
            ) from None

    def _examine(self, cells: list[str]) -> list[Any] | None:
        """The slow way through a row that is not plain, which finds out what is wrong with it."""
        if not any(cells):
            return None
        if kind := self._not_data(cells):
            self._passed_over[kind] += 1
            return None
        width = len(self.headings)
        if any(cells[width:]) or any(position >= len(cells) for position, _ in self._plan):
            hint = "quote cells that hold the separator" if cells[width:] else "is it cut short?"
            self.reject(f"{len(cells)} cells under {width} headings in {str(cells)[:120]}; {hint}")
            return None
        row = []
        for column, (position, convert) in zip(self.columns, self._plan, strict=True):
            try:
                row.append(convert(cells[position]))
            except ValueError as error:
                self.reject(error, column.name)
                return None
        return row

    def _not_data(self, cells: list[str]) -> str | None:
        if cells == self.headings:
            return "repeated headers"
        unfinished = any(
            not any(cells[position : position + 1])
            for column, (position, _) in zip(self.columns, self._plan, strict=True)
            if column.required
        )
        if cells[0].startswith("# ") or (unfinished and cells[0].startswith("#")):
            return "comment lines"
        if unfinished and _TOTALS.fullmatch(next(filter(None, cells))):
            return "rows of totals"
        return None

    def _take_units(self, cells: list[str]) -> bool:
        """Take units from the row below the header, if that is what it holds."""
        if len(cells) != len(self.headings) or any(map(str.isdigit, "".join(cells))):
            return False
        units = {
            column.name: unit
            for column in self.columns
            if column.dimension and (place := self.places.get(column.name))
            if (unit := cells[place.position].strip("()[]")) and is_unit(column.dimension, unit)
        }
        for name, unit in units.items():
            self.places[name] = self.places[name]._replace(unit=self.places[name].unit or unit)
        names = [
            cells[self.places[column.name].position]
            for column in self.columns
            if column.required and not column.dimension
        ]
        return bool(units) or (bool(names) and not any(names))

    def _numeric_cells(self, rows: Iterable[list[str]]) -> Iterator[str]:
        positions = [
            place.position
            for column in self.columns
            if column.dimension and (place := self.places.get(column.name))
        ]
        return (row[position] for row in rows for position in positions if position < len(row))

    def _step(self, column: Column) -> tuple[int, Callable[[str], Any]]:
        place = self.places.get(column.name)
        if place is None:
            return 0, lambda _: None
        if column.dimension is None or column.verbatim:
            return place.position, _text_reader(column)
        unit = column.unit_under(place)
        if "" in column.dimension.shown:  # a pure number: brackets hold a remark or a currency
            unit = None
        slowly = self._quantity_reader(column, column.dimension, unit)
        with prefixing_errors(f"{self.path}, column {place.heading}"):
            return place.position, self.number_format.reader(column.dimension, unit, slowly)

    def _quantity_reader(
        self, column: Column, dimension: Dimension, unit: str | None
    ) -> Callable[[str], Any]:
        def read(cell: str) -> Any:
            text = cell.strip()
            if not column.required and text.lower() in _NO_VALUE:
                return None
            if not text:
                raise InputError(_EMPTY)
            try:
                return dimension.parse(self.number_format.plain(text), unit)
            except InputError as error:
                if column.parse:
                    return column.parse(text)
                if isinstance(error, MissingUnit):
                    example = f"{column.name}_{_usual_unit(dimension)}"
                    raise InputError(f"{error}, or put it in the heading: {example}") from None
                raise

        return read


def _is_rule(line: str) -> bool:
    """The line below the header in Markdown, and in a database's output."""
    return ("---" in line or "===" in line) and not line.strip("-=+|:,; \t\n")


def _holds_a_table(lines: Sequence[str], delimiter: str) -> bool:
    """Whether three lines or more fill three columns, which titles and remarks do not."""
    rows = (split_line(line, delimiter) for line in lines if not line.startswith("#"))
    return sum(sum(map(bool, row)) > 2 for row in rows) > 2


def _usual_unit(dimension: Dimension) -> str:
    return dimension.example.split()[0].lstrip("0123456789").lower()


def _text_reader(column: Column) -> Callable[[str], Any]:
    parse, required = column.parse, column.required

    def read(cell: str) -> Any:
        text = cell.strip()
        if not text:
            if required:
                raise InputError(_EMPTY)
            return None
        if text[0] == "'":
            text = unescape_cell(text)
        return parse(text) if parse else text

    return read
