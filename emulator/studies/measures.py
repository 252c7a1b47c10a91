"""Arithmetic on sweeps' results, done repeat by repeat so that comparisons are paired.

A measure has a value for each combination of its open keys: the swept keys, and `scheme`, that
it has not fixed. Arithmetic matches two measures on the open keys that they share. A `Gap` in a
paper is a key too, whose values are its readings, and which no reduction closes.
"""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import product
from operator import add, mul, sub, truediv
from typing import Any, NamedTuple

from emulator.measure.intervals import SHARE
from emulator.measure.repeats import Operation, Sampled, mean_by_repeat
from emulator.results.metrics import axis_label, check_metric
from emulator.studies.grid import describe, label_of
from emulator.studies.table import Table
from topologies.errors import InputError, did_you_mean

SCHEME = "scheme"
Place = tuple[tuple[str, str], ...]  # each open key with its value
Origin = tuple[str, int]  # an experiment, and the number of one of its points


class Cell(NamedTuple):
    values: Sampled
    origins: frozenset[Origin]  # where more repeats would narrow its interval


class Extreme(NamedTuple):
    """The largest or the smallest of several. Which one that is, the repeats may not show."""

    pick: Callable[..., Any]  # max or min
    parts: "tuple[Cell | Extreme, ...]"


class Gap(str):
    """Something that a paper does not give, in words that follow "The paper does not give"."""

    def readings(self, measures: "Mapping[str, Measure]") -> "Measure":
        """The first is the default."""
        return side_by_side(self, measures)


Cells = dict[Place, Cell | Extreme]
Tables = Mapping[str, Table]  # by experiment


@dataclass(frozen=True)
class Measure:
    formula: str
    cells: Callable[[Tables], Cells]
    label: str = ""  # for an axis

    def __add__(self, other: "Measure | float") -> "Measure":
        return _combine(self, "+", add, other)

    def __sub__(self, other: "Measure | float") -> "Measure":
        return _combine(self, "-", sub, other)

    def __mul__(self, other: "Measure | float") -> "Measure":
        return _combine(self, "*", mul, other)

    def __truediv__(self, other: "Measure | float") -> "Measure":
        return _combine(self, "/", truediv, other)

    def __rsub__(self, other: float) -> "Measure":
        return _map(
            f"({other:g} - {self.formula})", self, lambda x: x.constant(other).paired(sub, x)
        )

    def __abs__(self) -> "Measure":
        return _map(f"|{self.formula}|", self, abs)

    __radd__ = __add__
    __rmul__ = __mul__


def metric_of(experiment: str, metric: str, chosen: Mapping[str, Any]) -> Measure:
    """A value in `chosen` fixes its key. A list of values leaves it open, but only to those."""
    check_metric(metric)
    fixed = {key for key, value in chosen.items() if not isinstance(value, list)}
    allowed = {
        key: [label_of(each) for each in ([value] if key in fixed else value)]
        for key, value in chosen.items()
    }

    def cells(tables: Tables) -> Cells:
        everything = _cells_of(experiment, tables[experiment], metric)
        _check_choices(experiment, allowed, everything)
        return {
            tuple(item for item in place if item[0] not in fixed): cell
            for place, cell in everything.items()
            if all(key not in allowed or label in allowed[key] for key, label in place)
        }

    where = describe({key: label_of(value) for key, value in chosen.items()})
    formula = f"{metric}({', '.join(filter(None, (experiment, where)))})"
    return Measure(formula, cells, axis_label(metric))


def _cells_of(experiment: str, table: Table, metric: str) -> Cells:
    return {
        (*each.point.labels.items(), (SCHEME, scheme)): Cell(
            each.sampled(scheme, metric), frozenset({(experiment, number)})
        )
        for number, each in enumerate(table.points)
        for scheme in each.point.schemes
    }


def values_of(key: str, places: Iterable[Place]) -> list[str]:
    return list(dict.fromkeys(label for place in places for name, label in place if name == key))


def keys_of(places: Iterable[Place]) -> list[str]:
    return list(dict.fromkeys(key for place in places for key, _ in place))


def average(*measures: Measure, over: str | None = None) -> Measure:
    """Each repeat's mean over all open keys, or `over` one. A repeat with a gap is left out."""
    return _reduce("average", _mean_by_repeat, measures, over)


def largest(*measures: Measure, over: str | None = None) -> Measure:
    """The worst case for an upper bound. Only further extremes can be taken of it."""
    return _reduce("largest", lambda group: Extreme(max, tuple(group)), measures, over)


def smallest(*measures: Measure, over: str | None = None) -> Measure:
    return _reduce("smallest", lambda group: Extreme(min, tuple(group)), measures, over)


def as_share(measure: Measure) -> Measure:
    """A ratio that is a part over its whole, so that its intervals end at 100%."""
    return _map(measure.formula, measure, lambda values: replace(values, limits=SHARE))


def side_by_side(key: str, measures: Mapping[str, Measure]) -> Measure:
    """Several measures as one, told apart by the new open key `key`."""

    def cells(tables: Tables) -> Cells:
        return {
            (*place, (key, name)): cell
            for name, measure in measures.items()
            for place, cell in measure.cells(tables).items()
        }

    formula = "; ".join(measure.formula for measure in measures.values())
    return Measure(f"[{formula}]", cells, next(iter(measures.values())).label)


def joined(*measures: Measure) -> Measure:
    """Measures of the same keys, at different values of them, as one."""

    def cells(tables: Tables) -> Cells:
        return {place: cell for each in measures for place, cell in each.cells(tables).items()}

    return Measure(" and ".join(each.formula for each in measures), cells, measures[0].label)


def by_default(measure: Measure) -> Measure:
    """Only the first reading of each gap."""

    def cells(tables: Tables) -> Cells:
        found = measure.cells(tables)
        first = {gap: labels[0] for gap, labels in _readings_in(found).items()}
        return {
            tuple(item for item in place if item[0] not in first): cell
            for place, cell in found.items()
            if all(first.get(key, label) == label for key, label in place)
        }

    return Measure(measure.formula, cells, measure.label)


def _readings_in(places: Collection[Place]) -> dict[str, list[str]]:
    return {key: values_of(key, places) for key in keys_of(places) if isinstance(key, Gap)}


def _check_choices(experiment: str, allowed: Mapping[str, list[str]], cells: Cells) -> None:
    for key, labels in allowed.items():
        if not (known := values_of(key, cells)):
            remedy = did_you_mean(key, keys_of(cells))
            raise InputError(f"{experiment} does not sweep {key!r}; {remedy}")
        for label in labels:
            if label not in known:
                raise InputError(f"{experiment} has no {key} {label}; {did_you_mean(label, known)}")


def plain(cell: Cell | Extreme) -> Cell:
    if isinstance(cell, Extreme):
        raise InputError("`largest` and `smallest` come last: do arithmetic and averages first")
    return cell


def _map(formula: str, measure: Measure, change: Callable[[Sampled], Sampled]) -> Measure:
    def cells(tables: Tables) -> Cells:
        found = {place: plain(cell) for place, cell in measure.cells(tables).items()}
        return {place: Cell(change(values), origins) for place, (values, origins) in found.items()}

    return Measure(formula, cells)


def _combine(left: Measure, sign: str, operation: Operation, right: Measure | float) -> Measure:
    if not isinstance(right, Measure):
        formula = f"({left.formula} {sign} {right:g})"
        return _map(formula, left, lambda x: x.paired(operation, x.constant(right)))
    formula = f"({left.formula} {sign} {right.formula})"

    def cells(tables: Tables) -> Cells:
        others = right.cells(tables)
        matched: Cells = {
            tuple(dict(place + other).items()): _paired(plain(a), operation, plain(b))
            for place, a in left.cells(tables).items()
            for other, b in others.items()
            if all(dict(other).get(key, label) == label for key, label in place)
        }
        if not matched:
            raise InputError(f"{formula}: the two sides have no point in common")
        return matched

    return Measure(formula, cells)


def _paired(a: Cell, operation: Operation, b: Cell) -> Cell:
    return Cell(a.values.paired(operation, b.values), a.origins | b.origins)


def _reduce(
    name: str,
    reduce: Callable[[list[Cell | Extreme]], Cell | Extreme],
    measures: tuple[Measure, ...],
    over: str | None,
) -> Measure:
    formula = ", ".join(measure.formula for measure in measures)

    def cells(tables: Tables) -> Cells:
        found = [cell for measure in measures for cell in measure.cells(tables).items()]
        if over and over not in keys_of(place for place, _ in found):
            raise InputError(f"{formula} has no open key {over!r}")
        gaps = _readings_in([place for place, _ in found])
        groups: dict[Place, list[Cell | Extreme]] = {}
        for place, cell in found:
            own = dict(place)
            kept = tuple(item for item in place if over and item[0] not in (over, *gaps))
            # What does not hang on a gap counts under each of its readings.
            for labels in product(*([own[gap]] if gap in own else gaps[gap] for gap in gaps)):
                groups.setdefault((*kept, *zip(gaps, labels, strict=True)), []).append(cell)
        return {place: reduce(group) for place, group in groups.items()}

    words = f"{name} over {over}" if over else name
    return Measure(f"{words}({formula})", cells, measures[0].label)


def _mean_by_repeat(group: list[Cell | Extreme]) -> Cell | Extreme:
    if len(group) == 1:
        return group[0]
    values, origins = zip(*map(plain, group), strict=True)
    return Cell(mean_by_repeat(values), frozenset().union(*origins))
