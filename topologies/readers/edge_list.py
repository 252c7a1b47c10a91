"""Edge lists: two routers a line and perhaps some values, with no header.

A line is a duplex link, unless its reverse is listed too. An arrow may stand between the routers:
`a -> b` is one direction, and `a <-> b` and `a -- b` are duplex. Comments begin with `#`, `%` or
`//`. The numbers of routers and links may come first.

Options name columns by number: `--delay 3:km`. A value with its own unit (`5ms`, `10Mbps`) needs no
option, and neither does networkx's `{'weight': 3}`. Otherwise a lone third column is the cost, and
several columns are ignored; a note says which.
"""

import ast
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

from topologies.attributes import DIMENSIONS, Attribute, is_number
from topologies.errors import InputError
from topologies.files.headings import is_unit, split_line
from topologies.files.numbers import NumberFormat
from topologies.options import flag
from topologies.raw_topology import Link, RawTopology
from topologies.readers.diagnostics import is_like_an_arrow
from topologies.readers.source import COUNT, Row, Source
from topologies.speeds import speed_bps

_COMMENT = re.compile(r"(^\s*(#|%|//)|\s#(\s|$)).*")
_VALUE = re.compile(r"[-+]?\.?\d[\d.,]*(?:[eE][-+]?\d+)?\s?(?P<unit>[^\W\d][\w/]*)?")
_UNIT = re.compile(r"[kKMGT]?(bps|b(it)?/s)|G(b|ig)?E|[mµu]s|km")
_SPACE = " "
_ARROWS = "->"  # as a delimiter: any arrow or dash between the two routers
_ARROW = re.compile(
    r"(<-{1,3}>|<=>|↔|-{1,3}>|=>|→|<-{1,3}|←|(?<=\s)(?:-{1,3}|[–—])(?=\s)|(?<=\w)--(?=\w+$))"
)
_MAX_DICTIONARY_CHARACTERS = 2000
_ANYWAY = "if it is an edge list, give `--format edgelist`"
_ADJACENCY_LIST = (
    "this seems to be an adjacency list, with a router and all its neighbours on a line; "
    "list one link on each line"
)
_HEADING = re.compile(
    r"(?i:left|right|first|second|near|far|up|down|in|out|parent|child|von|nach|quelle|ziel"
    r"|origen|destino|origine|de|vers|name|id|end|node|router|site|host|device)(?![a-z\d])"
)


def recognises(source: Source) -> bool:
    """Two words on a line could be anything, so the first line must hold values or be plain."""
    delimiter = _delimiter(source)
    if delimiter == _ARROWS:
        return True
    rows = [row for row in islice(_rows(source, delimiter), 100) if len(row.cells) > 1]
    are_links = [_is_link(row.cells) for row in rows]
    if not rows or not are_links[0] or 2 * sum(are_links) < len(rows):
        return False
    # With a separator, a line of words is more likely a header that we do not know.
    first = rows[0].cells
    return delimiter in (_SPACE, "\t") or len(first) > 2 or any(map(_VALUE.fullmatch, first))


def read(source: Source) -> RawTopology:
    delimiter = _delimiter(source)
    rows = list(_rows(source, delimiter))
    # Matrix Market's coordinates begin with a line of sizes, the first of which is a router.
    sizes = rows.pop(0).cells if rows and source.text.startswith("%%MatrixMarket") else []
    rows = _without_counts(source, rows)
    directions = _take_arrows(rows) if delimiter == _ARROWS else {}
    _check_plausible(source, rows)
    number_format = NumberFormat(
        source.options.decimal, "," if delimiter in (_SPACE, _ARROWS) else delimiter
    )
    number_format.learn(cell for row in rows[:1000] for cell in row.cells[2:])
    width = next((len(row.cells) for row in rows if _is_link(row.cells)), 2)
    raw = source.new_topology()
    for row in rows:
        try:
            ends, values = _ends(row, width), _values(row.cells, number_format)
            raw.links.append(Link(*ends, values, row.line, directions.get(row.line)))
        except InputError as error:
            source.bad_rows.reject(row.line, error)
    raw.nodes = {end: {} for ends in (sizes[:1], *(link[:2] for link in raw.links)) for end in ends}
    raw.notes += number_format.notes
    _name_columns(source, raw)
    return raw


def _rows(source: Source, delimiter: str) -> Iterator[Row]:
    for number, line in enumerate(source.lines(), 1):
        if cells := _cells(line, delimiter):
            yield Row(number, cells)


def _cells(line: str, delimiter: str) -> list[str]:
    line = _COMMENT.sub("", line).strip()
    if delimiter == _ARROWS:
        return _around_arrow(line) or ([line] if line else [])
    ends, brace, dictionary = line.partition(" {")
    if delimiter != _SPACE:
        cells = split_line(line.rstrip(delimiter), delimiter)
    elif brace and line.endswith("}"):  # networkx's own way with attributes
        cells = [*ends.split(), "{" + dictionary]
    else:
        cells = split_line(" ".join(line.split()), _SPACE) if '"' in line else line.split()
        cells[2:] = _with_their_units(cells[2:])
    return cells


def _with_their_units(words: list[str]) -> list[str]:
    """Join each unit to the number before it, as in `5 ms`."""
    cells: list[str] = []
    for word in words:
        if cells and cells[-1][-1:].isdigit() and _UNIT.fullmatch(word):
            cells[-1] += word
        else:
            cells.append(word)
    return cells


def _around_arrow(line: str) -> list[str] | None:
    """The two routers, the values, and last the arrow itself. Names may hold spaces."""
    parts = [part.strip(" \t,;") for part in _ARROW.split(line[:1000])]
    if len(parts) != 3 or not all(parts) or re.search(r"[\t,;]", parts[0]):
        return None
    first, arrow, rest = parts
    words = re.split(r"[,;:]?\s+", rest)
    words[1:] = _with_their_units(words[1:])
    named = max(at for at, word in enumerate(words) if not at or not _is_value(word)) + 1
    second = " ".join(words[:named])
    if re.search(r"[,;\[]", second) or ("\t" in rest and named > 1):
        return None
    return [first.strip('"'), second.strip('"'), *words[named:], arrow]


def _take_arrows(rows: list[Row]) -> dict[int, bool | None]:
    """Whether each line is one direction. Its cells are left as those of a plain line."""
    directions: dict[int, bool | None] = {}
    for line, cells in rows:
        if len(cells) > 2:
            arrow = cells.pop()
            leftward, rightward = arrow[0] in "<←↔", arrow[-1] in ">→↔"
            directions[line] = True if leftward != rightward else None
            if leftward and not rightward:
                cells[:2] = cells[1::-1]
    return directions


def _is_value(cell: str) -> bool:
    return bool(_VALUE.fullmatch(cell) or (not cell[:1].islower() and speed_bps(cell)))


def _is_link(cells: list[str]) -> bool:
    """Whether the cells are two routers and values. After routers E1 and E2, E3 is no speed."""
    if len(cells) > 2 and all(re.fullmatch(r"[ET]\d+", cell) for cell in cells[1:3]):
        return False
    return len(cells) > 1 and all(cell[:1] == "{" or _is_value(cell) for cell in cells[2:])


def _delimiter(source: Source) -> str:
    """The separator that finds the most cells in well-formed links."""

    def score(delimiter: str) -> int:
        rows = (_cells(line, delimiter) for line in source.first_lines)
        return sum(len(cells) for cells in rows if _is_link(cells))

    if source.options.separator:
        return source.options.separator
    lines = [
        line for line in (_COMMENT.sub("", each).strip() for each in source.first_lines) if line
    ]
    if 2 * sum(_around_arrow(line) is not None for line in lines) > len(lines):
        return _ARROWS
    # "Paris,+France Lyon,+France" is two names either way; "a, b" is two only at the comma.
    padded = any(mark in source.start for mark in (", ", "; "))
    order = (";", ",", _SPACE, "\t") if padded else (_SPACE, ";", ",", "\t")
    return max(order, key=score)


def _without_counts(source: Source, rows: list[Row]) -> list[Row]:
    """`rows` less the numbers of routers and links, on a line each or on one together."""
    heading = [row for row in rows[:2] if re.fullmatch(COUNT, row.text)]
    if heading and heading == rows[: len(heading)]:
        links = rows[len(heading) :]
    elif len(rows) > 1 and re.fullmatch(f"{COUNT}\n{COUNT}", "\n".join(rows[0].cells)):
        heading, links = rows[:1], rows[1:]
    else:
        return rows
    counts = [int(cell) for row in heading for cell in row.cells]
    routers = len({end for row in links for end in row.cells[:2]})
    if len(heading[0].cells) == 2 == len(links[0].cells):
        if counts != [routers, len(links)]:
            return rows
        source.notes.append(f"took line {rows[0].line} as the numbers of routers and links")
    if counts[1:]:
        listed_twice = len(links) == 2 * counts[1]
        found = counts[1] if listed_twice else len(links)
        source.check_count("links", counts[1], found, heading[-1].line)
    if counts[0] not in (routers, len(links)):
        source.notes.append(
            f"line {rows[0].line} promises {counts[0]} routers, but the links name {routers}"
        )
    return links


def _ends(row: Row, width: int) -> tuple[str, str]:
    if len(row.cells) != width or not all(row.cells[:2]):
        raise InputError(f"{row.text!r} has not the {width} columns of the first link")
    return row.cells[0], row.cells[1]


def _values(cells: list[str], number_format: NumberFormat) -> dict[Any, Any]:
    if len(cells) == 3 and cells[2].startswith("{"):
        return _dictionary(cells[2])
    values = {}
    for number, cell in enumerate(cells[2:], 3):
        if not (_VALUE.fullmatch(cell) or speed_bps(cell)):
            raise InputError(f"{cell!r} in column {number} is not a number")
        values[f"column {number}"] = number_format.plain(cell)
    return values


def _dictionary(text: str) -> dict[Any, Any]:
    try:
        data = ast.literal_eval(text) if len(text) <= _MAX_DICTIONARY_CHARACTERS else None
    except (ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
        data = None
    if not isinstance(data, dict):
        raise InputError(f"{text[:120]!r} is not a short dictionary of plain values")
    return data


def _hint(column: str) -> str:
    delays = ", ".join(flag("delay", f"{column}:{unit}") for unit in ("ms", "km"))
    capacity = flag("capacity", f"{column}:Mbps")
    return f"({flag('cost', column)}, {delays} or {capacity} says what it is)"


def _name_columns(source: Source, raw: RawTopology) -> None:
    """Take each column's meaning from an option or from its unit. A lone column is the cost."""
    chosen = {
        option: f"column {choice}"
        for option in ("capacity", "delay", "cost")
        if re.fullmatch(r"\d+(:.*)?", choice := getattr(source.options, option) or "")
    }
    source.options = replace(source.options, **chosen)  # type: ignore[arg-type]
    taken = {choice.partition(":")[0] for choice in chosen.values()}
    first = raw.links[0].data if raw.links else {}
    columns = [key for key in first if str(key).startswith("column ")]
    raw.explained = set(columns)
    for key in (key for key in columns if key not in taken):
        match = _VALUE.fullmatch(str(first[key]))
        unit = match["unit"] if match else None
        quantity = next((q for q, each in DIMENSIONS.items() if unit and is_unit(each, unit)), None)
        if (not quantity or unit == "M") and speed_bps(str(first[key])):
            quantity = "capacity"
        hint = _hint(key.removeprefix("column "))
        if quantity and quantity not in raw.known:
            raw.known[quantity] = Attribute(key)
        elif len(columns) == 1 and match and not unit:
            raw.known["cost"] = Attribute(key)
            raw.notes.append(f"took {key} as the cost {hint}")
        else:
            raw.notes.append(f"ignored {key} {hint}")


def _check_plausible(source: Source, rows: list[Row]) -> None:
    """Refuse rows that seem to be no edge list, since much else has two words on a line."""
    links = [row for row in rows if len(row.cells) > 1]
    if source.options.format or len(links) < 2:
        return
    uses = Counter(end for row in links for end in row.cells[:2])
    if arrow := next((row for row in links if _has_a_sign(row)), None):
        raise source.error(
            f"{arrow.text!r} would name a router by what stands between two; {_ANYWAY}", arrow.line
        )
    if all("|" in row.text for row in links):
        raise source.error(f"if '|' parts the cells, give {flag('delimiter', '|')}; {_ANYWAY}")
    if all(row.cells[0].endswith(":") for row in links):
        raise source.error(_ADJACENCY_LIST)
    cells = [cell for row in links[:100] for cell in row.cells]
    if 10 * sum(is_number(cell.replace(",", ".")) for cell in cells) > 9 * len(cells):
        _check_numbers(source, links)
    if len(links) > 2 and max(uses.values()) == 1:
        raise source.error(
            f"no two lines share a router, so this seems to be a list of other things; {_ANYWAY}"
        )
    first = links[0]
    if len(first.cells) == 2 and all(uses[end] == 1 and not is_number(end) for end in first.cells):
        ends = flag("ends", ",".join(first.cells))
        numbered = all(is_number(end) for row in links[1:100] for end in row.cells[:2])
        if numbered or all(_HEADING.match(end) and not end[-1].isdigit() for end in first.cells):
            problem = f"{first.text!r} seems to be a header; if so, give {ends}; {_ANYWAY}"
            raise source.error(problem, first.line)
        source.notes.append(f"took line {first.line} for a link; if it is a header, give {ends}")


def _has_a_sign(row: Row) -> bool:
    return any(map(is_like_an_arrow, row.cells[:2])) or (
        row.cells[1] == "to" and len(row.cells) > 2
    )


def _check_numbers(source: Source, rows: list[Row]) -> None:
    widths = Counter(len(row.cells) for row in rows)
    loops = sum(row.cells[0] == row.cells[1] for row in rows)
    is_ragged = len(widths) > 2 and len({row.cells[0] for row in rows}) == len(rows)
    if is_ragged:
        raise source.error(_ADJACENCY_LIST)
    is_binary = all(cell in ("0", "1") for row in rows for cell in row.cells)
    if max(widths) > 7 or (
        min(max(widths), len(rows)) > 2 and (is_binary or 3 * loops >= len(rows))
    ):
        raise source.error(
            f"this seems to be a matrix, but of {len(rows)} rows and {max(widths)} columns; make "
            f"it square, with 0 down the diagonal or with `--format matrix`; {_ANYWAY}"
        )
