"""Adjacency matrices: a row and a column for each router, with or without their names.

A row holds the links from one router. Names may stand in the first row, the first column or both;
without them, routers are numbered from 0. A title or the number of routers may come first.

- An empty cell, `0`, `-`, `-1` and `inf` are no link. So is `999` or `9999`, where no cell is
  empty.
- If only one triangle is filled, its links are duplex. The diagonal is ignored.
- `--cells` is `links`, `cost`, `capacity:Mbps`, `delay:ms` or `length:km`, with any unit. Without
  it, cells of `1` or `x` are plain links, a unit in the cells or the title tells their meaning, and
  other numbers are costs, with a note.
- A matrix that is nearly full and not symmetric is taken for demands, and needs `--cells`. One
  without names needs an empty diagonal, cells of 0 and 1, or `--format matrix`.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from topologies.attributes import DIMENSIONS, Attribute, amount_in_label, is_number
from topologies.errors import InputError
from topologies.files.cells import unescape_cell
from topologies.files.numbers import NumberFormat
from topologies.options import flag, split_choice
from topologies.raw_topology import Link, RawTopology
from topologies.readers.source import COUNT, Row, Source
from topologies.readers.square import TOTALS, grid, unit_in
from topologies.speeds import speed_bps

_NO_LINK = re.compile(
    r"|[-–.]|-?0+([.,]0*)?(e[-+]?\d+)?|-1([.,]0*)?|inf(inity)?|∞|nan?|n/a|false|no"
)
_HUGE_NUMBER = re.compile(r"9{3,}(\.0*)?|2147483647")
_TICKS = ("1", "1.0", "x", "✓", "true", "yes")
_MOST_TITLES = 10
_CELLS = "links, cost, capacity:Mbps, delay:ms or length:km"


class _Matrix(NamedTuple):
    names: list[str] | None
    rows: list[Row]  # as many cells in each as there are rows, unless the row is bad
    titles: str = ""


def recognises(source: Source) -> bool:
    widest = max(len(re.split(r"[,;|\t ]", line)) for line in source.first_lines)
    is_square = sum(1 for _ in islice(source.rows(), widest + 200)) < widest + 200
    return is_square and _find(source, sure=False)[1] is not None


def read(source: Source) -> RawTopology:
    delimiter, matrix = _find(source, sure=True)
    if matrix is None:
        raise source.error(
            "found no adjacency matrix: it has as many rows as columns, and perhaps the same "
            "routers' names in its first row and its first column"
        )
    names = matrix.names or [str(number) for number in range(len(matrix.rows))]
    raw = source.new_topology()
    for name, row in zip(names, matrix.rows, strict=True):
        raw.add_node(name, {}, row.line)
    raw.links = list(_links(source, matrix, names, NumberFormat(source.options.decimal, delimiter)))
    if matrix.names is None:
        raw.notes.append(f"read an adjacency matrix, and numbered its {len(names)} routers from 0")
    _drop_huge_cells(raw)
    _orient(raw, names)
    _check_density(source, raw)
    _interpret_cells(source, raw, matrix.titles)
    return raw


def _find(source: Source, *, sure: bool) -> tuple[str, _Matrix | None]:
    """The separator and the matrix. With `sure`, the file is known to be a matrix."""
    if re.match(r"\s*\[\s*\[", source.start):  # as Python and numpy print one
        text = re.sub(r"\],?\s*+\[", lambda gap: "\n" * (gap[0].count("\n") or 1), source.text)
        source = replace(source, text=re.sub(r"[\[\]]", "", text))
    delimiter, rows = grid(source)
    while rows and not any(row.cells[0] for row in rows):
        rows = [Row(line, cells[1:]) for line, cells in rows]
    rows = _without_totals([Row(line, _trimmed(cells)) for line, cells in rows])
    for at, first in enumerate(rows[:_MOST_TITLES]):
        matrix = _below_names(first, rows[at + 1 :]) or _without_header(rows[at:], sure)
        if matrix and _holds_values(matrix):
            return delimiter, matrix._replace(titles=" ".join(row.text for row in rows[: at + 1]))
        size = len(rows) - at - 1
        is_count = re.fullmatch(f"{size}( {COUNT})?", first.text)
        is_header = any(row.cells[0] in first.cells[1:] for row in rows[at + 1 : at + 4])
        if not is_count and (is_header or _is_value(first.cells[-1])):
            break
    return delimiter, None


def _without_totals(rows: list[Row]) -> list[Row]:
    if rows and rows[-1].cells[0].lower() in TOTALS:
        rows = rows[:-1]
    for at, (_, cells) in enumerate(rows[:_MOST_TITLES]):
        if cells[2:] and cells[-1].lower() in TOTALS:
            return [*rows[:at], *(Row(line, own[: len(cells) - 1]) for line, own in rows[at:])]
    return rows


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max(at for at, cell in enumerate(cells) if cell) + 1]


def _padded(row: Row, start: int, size: int) -> Row:
    return Row(row.line, row.cells[start:] + [""] * (start + size - len(row.cells)))


def _below_names(header: Row, body: list[Row]) -> _Matrix | None:
    size = len(body)
    if size < 2 or len(header.cells) - size not in (0, 1):  # the corner may be left out
        return None
    columns = [unescape_cell(cell) for cell in header.cells[-size:]]
    by_name = {unescape_cell(row.cells[0]).casefold(): row for row in body}
    if not all(columns):
        return None
    if len(by_name) == size and by_name.keys() == {name.casefold() for name in columns}:
        rows = [_padded(by_name[name.casefold()], 1, size) for name in columns]
        # The rows of an edge list may happen to begin with the numbers in its first.
        by_chance = is_number(header.cells[0]) and (size < 3 or not _has_empty_diagonal(rows))
        return None if by_chance else _Matrix(columns, rows)
    rows = [_padded(row, 0, size) for row in body]
    if len(header.cells) == size > 2 and not any(map(_is_value, columns)):
        return _Matrix(columns, rows) if _has_empty_diagonal(rows) else None
    return None


def _without_header(body: list[Row], sure: bool) -> _Matrix | None:
    size = len(body)
    named = not any(_is_value(row.cells[0]) and row.cells[0] != "x" for row in body)
    if size < (2 if sure else 3) or max(len(row.cells) for row in body) != size + named:
        return None
    rows = [_padded(row, named, size) for row in body]
    cells = [row.cells for row in rows]
    # Three links with a value each are a square too, but not with one number down the diagonal.
    diagonal = {row[at] for at, row in enumerate(cells)}
    is_even = len(diagonal) == 1 and cells == list(map(list, zip(*cells, strict=True)))
    is_binary = all(cell in ("0", "1") for row in cells for cell in row)
    if not (sure or is_binary or _has_empty_diagonal(rows) or (is_even and size > 3)):
        return None
    return _Matrix([unescape_cell(row.cells[0]) for row in body] if named else None, rows)


def _has_empty_diagonal(rows: list[Row]) -> bool:
    """One cell in ten may be filled, to allow for mistakes in a large matrix."""
    return sum(not _is_empty(row.cells[at]) for at, row in enumerate(rows)) <= len(rows) // 10


def _holds_values(matrix: _Matrix) -> bool:
    cells = [cell for row in matrix.rows[:20] for cell in row.cells[:100]]
    return 4 * sum(map(_is_value, cells)) > 3 * len(cells)


def _is_empty(cell: str) -> bool:
    return cell == "0" or _NO_LINK.fullmatch(cell.lower()) is not None


def _is_value(cell: str) -> bool:
    is_number = re.fullmatch(r"-?\.?\d[\d.,' ]*([eE][-+]?\d+| ?[a-zA-Zµ/]+)?", cell[:60])
    return bool(is_number or _is_empty(cell) or cell.lower() in _TICKS or speed_bps(cell))


def _links(
    source: Source, matrix: _Matrix, names: list[str], number_format: NumberFormat
) -> Iterator[Link]:
    number_format.learn(cell for row in matrix.rows[:100] for cell in row.cells)
    for name, (line, cells) in zip(names, matrix.rows, strict=True):
        if len(cells) != len(names):
            source.bad_rows.reject(line, f"{len(cells)} cells for {len(names)} routers")
            continue
        for other, cell in zip(names, cells, strict=True):
            if other == name or _is_empty(cell):
                continue
            try:
                if not _is_value(cell):
                    raise InputError(f"{cell!r} is not a number; 0 or nothing stands for no link")
                value = "1" if cell.lower() in _TICKS else number_format.plain(cell)
            except InputError as error:
                source.bad_rows.reject(line, error, other)
            else:
                yield Link(name, other, {"cell": value}, line, True)
    source.notes += number_format.notes


def _drop_huge_cells(raw: RawTopology) -> None:
    """Where no cell is empty, textbooks and their programs write a huge number for no link."""
    size = len(raw.nodes)
    if len(raw.links) == size * (size - 1):
        links = [link for link in raw.links if not _HUGE_NUMBER.fullmatch(link.data["cell"])]
        if 0 < len(links) < len(raw.links):
            raw.notes.append(f"took {len(raw.links) - len(links)} cells such as 9999 for no link")
            raw.links = links


def _orient(raw: RawTopology, names: list[str]) -> None:
    """A symmetric matrix lists each duplex link twice, and a triangle lists it once."""
    order = {name: number for number, name in enumerate(names)}
    cells = {link[:2]: link.data for link in raw.links}
    upper = [link for link in raw.links if order[str(link.source)] < order[str(link.target)]]
    if len(upper) in (0, len(raw.links)):
        raw.links = [link._replace(directed=False) for link in raw.links]
        raw.notes.append(
            "only one triangle of the matrix is filled: its links are duplex "
            "unless --direction says otherwise"
        )
    elif all(cells.get((target, source)) == data for (source, target), data in cells.items()):
        raw.symmetric = True


def _check_density(source: Source, raw: RawTopology) -> None:
    size, options = len(raw.nodes), source.options
    if size < 4 or len(raw.links) < 0.9 * size * (size - 1) or options.cells or options.format:
        return
    if not raw.symmetric:
        raise source.error(
            "nearly every cell is filled, and the two directions differ: this seems to be a demand "
            "matrix, which goes under a scenario's workload.pairs; if the cells are links, say "
            "what they hold, as in `--cells cost`"
        )
    raw.notes.append(
        "nearly every pair of routers has a link; "
        "if the cells are distances or demands, this is no topology"
    )


def _interpret_cells(source: Source, raw: RawTopology, titles: str) -> None:
    cells = [str(link.data["cell"]) for link in raw.links]
    choice = source.options.cells or _evident_meaning(cells, titles)
    if choice is None:
        choice = "cost"
        others = (flag("cells", each) for each in ("length:km", "delay:ms", "capacity:Mbps"))
        raw.notes.append(
            f"took the cells as costs ({', '.join(others)} or `--cells links` says what they are)"
        )
    elif not source.options.cells and choice != "links":
        raw.notes.append(f"took the cells as {choice}, by their unit (--cells says otherwise)")
    quantity, unit = split_choice(choice)
    quantity = "length" if (quantity, unit) == ("delay", "km") else quantity
    raw.explained = {"cell"}
    if quantity == "links":
        return
    if quantity not in DIMENSIONS:
        raise source.error(f"the cells cannot be {choice!r}; give {_CELLS}")
    if quantity != "cost" and not unit and any(map(is_number, cells)):
        raise source.error(f"the cells have no unit; give one, as in {_CELLS}")
    raw.known = {quantity: Attribute("cell", unit)}


def _evident_meaning(cells: list[str], titles: str) -> str | None:
    if all(is_number(cell) and float(cell) == 1 for cell in cells):
        return "links"
    for quantity in ("capacity", "delay", "length"):
        if all(amount_in_label(quantity, cell) for cell in cells[:100]):
            return quantity
    return f"capacity:{unit}" if (unit := unit_in(titles)) else None
