"""JSON Lines, read like a table: an object is a row, and its keys are headings."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from typing import Any

from topologies.errors import BadRows, InputError
from topologies.files.headings import Column, ColumnMatch, locate
from topologies.files.numbers import NumberFormat

# Numbers stay text, because a float cannot hold an epoch time to the nanosecond.
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
_MOST_LINES = 200  # of one object
_Step = tuple[Column, str | None, Callable[[str], Any]]


class JsonLines:
    """Offers what a trace needs of `Table`. Each object may have its own keys."""

    def __init__(
        self, path: str, lines: Iterable[str], columns: Sequence[Column], *, skip_bad_rows: bool
    ) -> None:
        self.columns = columns
        self.places: dict[str, ColumnMatch] = {}
        self.bad_rows = BadRows(path, skip=skip_bad_rows)
        self._lines = lines
        self._line = 0
        self._unused: dict[str, None] = {}
        self._plan = lru_cache(256)(self._plan_for)

    @property
    def unused_headings(self) -> list[str]:
        return list(self._unused)

    @property
    def unused_cells(self) -> dict[str, list[str]]:
        return {key: [] for key in self._unused}

    @property
    def notes(self) -> list[str]:
        return self.bad_rows.notes

    def reject(self, problem: object, column: str | None = None) -> None:
        place = self.places.get(column or "")
        self.bad_rows.reject(self._line, problem, place.heading if place else column)

    def __iter__(self) -> Iterator[list[Any]]:
        for line in self._objects():
            # An array with an object on each line reads too.
            text = line.strip().removeprefix("[").rstrip(",]")
            if not text or text.startswith(("#", "//")):
                continue
            try:
                record = _object(text)
                plan = self._plan(tuple(record))
            except InputError as error:
                self.reject(error)
                continue
            if row := self._row(record, plan):
                yield row

    def _objects(self) -> Iterator[str]:
        """The lines, but an object that opens on a line of its own, as nfdump's do, is joined."""
        parts: list[str] = []
        indent = ""
        for line in self._lines:
            self._line += 1
            if not parts and line.strip() == "{":
                indent = line[: line.index("{")]
            elif not parts:
                yield line
                continue
            parts.append(line)
            if line.startswith(indent + "}") or len(parts) > _MOST_LINES:
                yield "".join(parts)
                parts.clear()
        yield "".join(parts)

    def _row(self, record: dict[Any, Any], plan: list[_Step]) -> list[Any] | None:
        row = []
        for column, key, convert in plan:
            value = record.get(key)
            try:
                if isinstance(value, str) and (text := value.strip()):
                    row.append(convert(text))
                elif not isinstance(value, str | None):
                    raise InputError(f"{json.dumps(value)[:40]} is neither a number nor text")
                elif column.required:
                    raise InputError("the value is missing; give one")
                else:
                    row.append(None)
            except ValueError as error:
                self.reject(error, column.name)
                return None
        return row

    def _plan_for(self, keys: tuple[str, ...]) -> list[_Step]:
        plan: list[_Step] = []
        for column in self.columns:
            place = locate(column, keys)
            if place:
                self.places[column.name] = place
            elif column.required:
                name = column.heading or column.name
                raise InputError(f"no key {name!r} among {', '.join(keys)[:200]}")
            plan.append((column, place and place.heading, _converter(column, place)))
        used = {key for _, key, _ in plan}
        if len(self._unused) < 100:
            self._unused.update({key: None for key in keys if key not in used})
        return plan


def _object(text: str) -> dict[str, Any]:
    try:
        record = _DECODER.decode(text)
    except (ValueError, RecursionError):
        record = None
    if not isinstance(record, dict):
        raise InputError(f"{text[:60]!r} is not a JSON object; write one whole object a line")
    return record


def _converter(column: Column, place: ColumnMatch | None) -> Callable[[str], Any]:
    dimension = column.dimension
    if dimension is None or place is None:
        return column.parse or str
    unit = column.unit_under(place)

    def slowly(text: str) -> Any:
        try:
            return dimension.parse(text, unit)
        except InputError:
            if column.parse is None:
                raise
            return column.parse(text)

    return NumberFormat(".", ",").reader(dimension, unit, slowly)
