"""Finding a table's header, and which of its headings is which column, in which unit."""

import csv
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from topologies.errors import InputError
from topologies.units import AmbiguousUnit, Dimension

DELIMITERS = (",", ";", "\t", "|")
HEADER_SEARCH_LINES = 100


@dataclass(frozen=True)
class Column:
    """A column that a reader wants. Its value is None where the cell is empty or absent.

    `name` and `aliases` are headings without a unit, best first; case and punctuation do not
    matter, so "max_delay" finds `Max. Delay (ms)` and `maxDelayMs`. With a `dimension`, values
    are integers in its smallest unit; otherwise they are text, trimmed and unescaped.

    `parse` turns that text into something else, and raises ValueError (or InputError) with the
    value and the remedy. Beside a `dimension`, it gets only the cells that are no quantity, such
    as a date in a column of times.
    """

    name: str
    aliases: tuple[str, ...] = ()
    dimension: Dimension | None = None
    required: bool = True  # the heading must be there, and no cell may be empty
    unit: str | None = None  # of bare numbers, if the heading names none
    parse: Callable[[str], Any] | None = None
    verbatim: bool = False  # `dimension` serves the heading alone, and cells stay text
    heading: str | None = None  # the user's choice: just this heading, and `unit` overrides its own
    # In place of the names: given all the headings, the positions that could be this column.
    finder: Callable[[tuple[str, ...]], Sequence[int]] | None = None

    def unit_under(self, place: "ColumnMatch") -> str | None:
        """The unit of bare numbers: the user's, or else the heading's, or else the usual one."""
        return (self.unit or place.unit) if self.heading else (place.unit or self.unit)


class ColumnMatch(NamedTuple):
    """Where a column is, and the unit that its heading names."""

    position: int
    heading: str
    unit: str | None


class Header(NamedTuple):
    line: int
    delimiter: str
    headings: list[str]


def split_line(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []
    return [cell.strip() for cell in cells]


def nearest_header(
    lines: Sequence[str], columns: Sequence[Column], delimiter: str | None = None
) -> tuple[Header | None, list[Column]]:
    """The first of `lines` that names the most required columns, and those that it lacks."""
    required = [column for column in columns if column.required]
    best, lacking = None, required
    for number, line in enumerate(lines[:HEADER_SEARCH_LINES], 1):
        for candidate in (delimiter,) if delimiter else DELIMITERS:
            if candidate not in line and len(required) > 1:
                continue
            headings = split_line(line, candidate)
            missing = [column for column in required if not candidates(column, headings)]
            if not missing:
                return Header(number, candidate, headings), []
            if len(missing) < len(lacking):
                best, lacking = Header(number, candidate, headings), missing
    return best, lacking


def full_header(
    lines: Sequence[str], columns: Sequence[Column], delimiter: str | None = None
) -> Header | None:
    """The first of `lines` that names every required column."""
    header, lacking = nearest_header(lines, columns, delimiter)
    return None if lacking else header


def find_header(
    path: Path | str, lines: Sequence[str], columns: Sequence[Column], delimiter: str | None
) -> Header:
    header, lacking = nearest_header(lines, columns, delimiter)
    if header and not lacking:
        return header
    if not any(line.strip() for line in lines):
        raise InputError(f"{path} is empty")
    names = ", ".join(repr(column.heading or column.name) for column in lacking)
    if header is None:
        raise InputError(
            f"{path}: found no header with the columns {names}; add one, "
            "or name the separator with --delimiter"
        )
    raise InputError(
        f"{path}, line {header.line}: no column {names} among {', '.join(header.headings)[:200]}"
    )


def locate(column: Column, headings: Sequence[str]) -> ColumnMatch | None:
    """The place of `column` among `headings`, if it is there once."""
    places = candidates(column, headings)
    if len(places) > 1:
        raise InputError(
            f"both {places[0].heading!r} and {places[1].heading!r} could be the {column.name}; "
            "rename or remove one"
        )
    return places[0] if places else None


def last_word(heading: str) -> str:
    """Where a unit would stand, as in `delay_ms` or `Delay (ms)`."""
    return re.split(r"[\s_(\[]", heading.rstrip(")]"))[-1]


def is_unit(dimension: Dimension, word: str) -> bool:
    """Whether `word` is meant as a unit of `dimension`. Using it may still be refused."""
    try:
        dimension.scale(word)
    except AmbiguousUnit:
        return True
    except InputError:
        return False
    return True


def candidates(column: Column, headings: Sequence[str]) -> list[ColumnMatch]:
    """The headings that fit the best of the column's names that any of them fits."""
    if column.finder and not column.heading:
        return [ColumnMatch(at, headings[at], None) for at in column.finder(tuple(headings))]
    for name in (column.heading,) if column.heading else (column.name, *column.aliases):
        places = [
            ColumnMatch(position, heading, _unit_of(match) if column.dimension else None)
            for position, heading in enumerate(headings)
            if (match := _pattern(name).fullmatch(heading[:200])) and _fits(column, match)
        ]
        if places:
            return places
    if column.heading:
        return [
            ColumnMatch(position, heading, None)
            for position, heading in enumerate(headings)
            if heading.casefold() == column.heading.casefold()
        ]
    return []


@cache
def _pattern(name: str) -> re.Pattern[str]:
    words = r"[\W_]*".join(re.findall(r"[^\W_]+", name))
    # A unit is set apart from the name, or "delays" would be a delay in seconds.
    apart = r"(?:[\s_/,:.-]+(?:in[ _])?|(?<=[a-z])(?=[A-Z]))"
    return re.compile(
        rf"[#\s]*(?i:{words})(?:[\s_.]*[(\[](?:in )?(?P<bracketed>.*)[)\]]|{apart}(?P<word>\S+))?:?"
    )


def _unit_of(match: re.Match[str]) -> str | None:
    return (match["bracketed"] or match["word"] or "").strip() or None


def _fits(column: Column, match: re.Match[str]) -> bool:
    """Text in brackets counts as a unit, even a wrong one. Any other word must be a real unit."""
    word = match["word"]
    return word is None or (column.dimension is not None and is_unit(column.dimension, word))


# The words for the first end and for the second, best first.
_SIDE_WORDS = (
    (("source", "src", "from", "origin"), ("target", "dst", "to", "destination", "dest")),
    (("a",), ("z", "b")),
    (("1",), ("2",)),
    (("local", ""), ("remote", "neighbour", "neighbor", "peer")),
    (("start",), ("end",)),
    (("head",), ("tail",)),
)
# From the narrowest place to the widest: an inventory may give both a device and its site.
_NOUNS = (
    *("node", "router", "device", "switch", "hostname", "host", "system", "vertex", "endpoint"),
    *("end", "side", "point", "site", "pop", "station", "location", "loc", "city", "as", "asn"),
)
_NOUN = "|".join(sorted(_NOUNS, key=len, reverse=True))
_PATTERNS = {
    (family, side, rank): re.compile(
        rf"(?P<before>{_NOUN})?{mark}(?:end|side)??(?P<after>{_NOUN})?(?P<suffix>name|id)?"
    )
    for family, sides in enumerate(_SIDE_WORDS)
    for side, marks in enumerate(sides)
    for rank, mark in enumerate(marks)
}
_PLAIN = re.compile("|".join((*_SIDE_WORDS[0][0], *_SIDE_WORDS[0][1])), re.IGNORECASE)
_REMARK = re.compile(r"(?<=\w)[\s_.]*[(\[].*[)\]]:?$")


class _EndHeading(NamedTuple):
    """One way to read a heading as an end. Those that sort first are preferred."""

    family: int
    noun: int  # -1 for none
    suffix: str
    rank: int
    side: int


def end_columns(chosen: Sequence[str] = ()) -> tuple[Column, Column]:
    """The columns `source` and `target` of a link, a demand or a call, unless the user chose two.

    Such a heading has a word for its side, such as `from` or `A`, with perhaps a noun before or
    after it. The two ends are found as a pair, so that `Source` beside `Site A` and `Site B` is
    neither.
    """
    source = Column("source", finder=lambda headings: _find_ends(headings)[0])
    target = Column("target", finder=lambda headings: _find_ends(headings)[1])
    if chosen:
        return replace(source, heading=chosen[0]), replace(target, heading=chosen[1])
    return source, target


def could_be_a_router(heading: str) -> bool:
    """`Node1` and `Site A` may be headings or routers; a bare `source` is a heading."""
    return not any(end.family == 0 for end in _parse_end_heading(heading))


def are_plain_headings(first: str, second: str) -> bool:
    """Whether a row's two ends are headings, such as `from` and `to`, and not routers."""
    if not (_PLAIN.match(first) and _PLAIN.match(second)):  # a quick test, since every row is asked
        return False
    return not (could_be_a_router(first) or could_be_a_router(second))


@lru_cache(256)
def _find_ends(headings: tuple[str, ...]) -> tuple[list[int], list[int]]:
    """The positions that could be the source, and those that could be the target."""
    ends = sorted(
        (end, at) for at, heading in enumerate(headings) for end in _parse_end_heading(heading)
    )
    if len(headings) < 3 or sum(len(heading) < 2 for heading in headings) > 2:
        ends = [(end, at) for end, at in ends if end.family != 1 or end.noun >= 0]
    for likeness in (3, 1):  # the same noun and suffix, or failing that the same family
        for kind in dict.fromkeys(end[:likeness] for end, _ in ends):
            alike = [(end, at) for end, at in ends if end[:likeness] == kind]
            sources, targets = _best(alike, 0), _best(alike, 1)
            if sources and targets and not set(sources) & set(targets):
                return sources, targets
    plain = [(end, at) for end, at in ends if end.family == 0]
    # Beside a plain heading, the other may be of another family, as in `source` and `node_b`.
    others = [(end, at) for end, at in ends if plain and end.family < 3 and end.noun >= 0]
    return _best(plain, 0) or _best(others, 0), _best(plain, 1) or _best(others, 1)


def _best(ends: list[tuple[_EndHeading, int]], side: int) -> list[int]:
    own = [(end, at) for end, at in ends if end.side == side]
    return [at for end, at in own if end == own[0][0]]


@lru_cache(4096)
def _parse_end_heading(heading: str) -> list[_EndHeading]:
    squashed = re.sub(r"[\W_]+", "", _REMARK.sub("", heading[:80])).lower()
    readings = []
    for (family, side, rank), pattern in _PATTERNS.items():
        if match := pattern.fullmatch(squashed):
            noun = match["after"] or match["before"]
            # Alone, "1" is a number, and "start" and "end" are times.
            is_letter = family == 1 and len(heading) == 1
            if noun or family == 0 or is_letter or (family == 3 and side == 1):
                place = _NOUNS.index(noun) if noun else -1
                readings.append(_EndHeading(family, place, match["suffix"] or "", rank, side))
    return readings
