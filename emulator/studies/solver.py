"""Finds the value of a swept key at which a metric meets a target.

Each scheme's search bisects while that tells more, and then adds repeats near the answer.

Between two points the curve is a line, repeat by repeat. The interval holds every value at which
that line cannot be told apart from the level: Fieller's interval, carried on past the two points.
"""

import math
import shutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations, pairwise
from math import inf
from operator import sub
from statistics import fmean
from typing import Any, NamedTuple

from emulator.errors import RunError
from emulator.measure.intervals import Estimate, Precision
from emulator.measure.repeats import COMMON, RISK, STOPPING_RISK, Rarity, Sampled, Samples, estimate
from emulator.progress import ProgressBar
from emulator.results.metrics import axis_label, check_metric, limits_of, unmeasured, value_of
from emulator.results.sampling import rarity_of
from emulator.studies.axes import Scale, scale_of
from emulator.studies.grid import Point, Sweep
from emulator.studies.rules import show, show_estimate
from emulator.studies.schedule import MIN_REPEATS
from emulator.studies.sweep_folder import SOLVING, SweepStore
from emulator.studies.table import PointResults, Table
from emulator.studies.trial import Trial
from emulator.workers import Pool, run_all
from topologies.errors import InputError

Curve = Mapping[float, Samples]  # the metric less its target, with a sign that makes it rise
Reach = Callable[[Samples], float | None]  # half the width of an interval
MOST_POINTS = 40
_STEPS = 200
_BEYOND_CHANCE = 2  # times a 95% interval, since many pairs of points are compared


class Crossing(NamedTuple):
    value: float
    low: float
    high: float
    between: tuple[float, float]  # the points on either side

    @property
    def is_located(self) -> bool:
        """Whether the points are near enough for a line between them to do."""
        return self.between[1] - self.between[0] <= self.high - self.low


def find_crossing(
    curve: Curve, reach: Reach = lambda samples: estimate(samples).ci95
) -> Crossing | None:
    """Where it leaves the level, or else where it reaches it, as blocking does a target of 0."""
    if found := _rise_above(curve, reach):
        return found
    turned = {-x: [None if y is None else -y for y in samples] for x, samples in curve.items()}
    if (found := _rise_above(turned, reach)) is None:
        return None
    value, low, high, (a, b) = found
    return Crossing(-value, -high, -low, (-b, -a))


def _rise_above(curve: Curve, reach: Reach) -> Crossing | None:
    """Noise may cross several times. Then the pair with the most repeats counts."""
    means = {x: mean for x in sorted(curve) if (mean := estimate(curve[x]).mean) is not None}
    pairs = [(a, b) for a, b in pairwise(means) if means[a] <= 0 < means[b]]
    if not pairs:
        return None
    a, b = max(pairs, key=lambda pair: min(len(curve[x]) for x in pair))
    value = a + (b - a) * means[a] / (means[a] - means[b])
    below = [x for x in reversed(means) if x <= b]
    above = [x for x in means if x >= a]
    lows = (x for x, _, most in _walk(curve, below, reach) if x <= value and most <= 0)
    highs = (x for x, least, _ in _walk(curve, above, reach) if x >= value and least > 0)
    low, high = next(lows, below[-1]), next(highs, above[-1])
    return Crossing(value, low, high, (a, b))


def _walk(curve: Curve, xs: Sequence[float], reach: Reach) -> Iterator[tuple[float, float, float]]:
    """Along the lines through `xs`: each value, with the ends of the curve's interval there."""
    for a, b in pairwise(xs):
        pairs = zip(curve[a], curve[b], strict=False)
        both = [(y, z) for y, z in pairs if y is not None and z is not None]
        for step in range(_STEPS + 1):
            share = step / _STEPS
            line = [y + (z - y) * share for y, z in both]
            if (ci95 := reach(line)) is None:
                yield a + (b - a) * share, -inf, inf
            else:
                yield a + (b - a) * share, fmean(line) - ci95, fmean(line) + ci95


def turning_point(curve: Curve, rarity: Rarity = COMMON) -> float | None:
    """A point that is surely above some point on each side of it, or surely below."""
    signs = {}
    for a, b in combinations(sorted(curve), 2):
        mean, ci95, *_ = Sampled(curve[b], rarity=rarity).paired(sub, Sampled(curve[a])).estimate()
        if mean is not None and ci95 is not None and abs(mean) > _BEYOND_CHANCE * ci95:
            signs[a, b] = mean > 0
    turns = (
        b for (a, b), rises in signs.items() for c in curve if signs.get((b, c)) is (not rises)
    )
    return next(turns, None)


@dataclass(frozen=True)
class Target:
    metric: str
    level: float

    @classmethod
    def parse(cls, text: str) -> "Target":
        metric, _, written = map(str.strip, text.partition("="))
        try:
            level = float(written.removesuffix("%")) / (100 if written.endswith("%") else 1)
        except ValueError:
            level = math.nan
        if not math.isfinite(level):
            raise InputError(f"--solve {text!r}: write METRIC=TARGET, such as blocking_ratio=2%")
        check_metric(metric)
        return cls(metric, level)

    @property
    def unit(self) -> str:
        return "%" if axis_label(self.metric).endswith("(%)") else ""

    def __str__(self) -> str:
        return f"{self.metric} = {show(self.level, self.unit)}"


class Answer(NamedTuple):
    value: float | None = None
    low: float | None = None
    high: float | None = None
    note: str = ""


@dataclass
class Search:
    target: Target
    tried: dict[float, list[float | None]]
    precision: Precision
    most_repeats: int
    between: Callable[[float, float], float | None]  # a value that the key can take, if any
    name: Callable[[float], str]
    rarity: Rarity = COMMON

    def __post_init__(self) -> None:
        self._repeats = min(map(len, self.tried.values()))
        first, last = (estimate(self.tried[x]).mean for x in self._ends())
        self._sign = -1 if first is not None and last is not None and last < first else 1

    def at(self, x: float, risk: float = RISK) -> Estimate:
        return Sampled(self.tried[x], limits_of(self.target.metric), self.rarity).estimate(risk)

    def wanted(self) -> dict[float, int]:
        """The repeats that it needs next at each value; none once it is over."""
        found = self._crossing()
        if turning_point(self.tried, self.rarity) is not None:
            return {}
        if found is None:
            return self._more_at(self._doubtful_ends())
        a, b = found.between
        width = 2 * self.precision.allowed(found.value)
        is_coarse = not found.is_located and b - a > width and len(self.tried) < MOST_POINTS
        if is_coarse and (middle := self.between(a, b)) is not None:
            return {middle: self._repeats}
        if found.high - found.low <= width:
            return {}
        first = max(x for x in self.tried if x <= min(a, found.low))
        last = min(x for x in self.tried if x >= max(b, found.high))
        return self._more_at([x for x in self.tried if first <= x <= last])

    def answer(self) -> Answer:
        if (turn := turning_point(self.tried, self.rarity)) is not None:
            metric, place = self.target.metric, self.name(turn)
            return Answer(
                note=f"{metric} does not move one way: it turns near {place}; "
                "list values on one side of that"
            )
        if (found := self._crossing()) is None:
            return Answer(note=self._outside())
        value, low, high, (a, b) = found
        if not found.is_located:  # a step, or a key of whole numbers
            low, high = min(low, a), max(high, b)
        note = ""
        if found.is_located and (low == min(self.tried) or high == max(self.tried)):
            note = "the interval reaches an end of the listed values; list a wider range"
        elif found.high - found.low > 2 * self.precision.allowed(value):
            note = "it is less precise than asked; raise --max-repeats, or `workload.requests`"
        return Answer(value, low, high, note)

    def _ends(self) -> tuple[float, float]:
        return min(self.tried), max(self.tried)

    def _crossing(self) -> Crossing | None:
        level, sign = self.target.level, self._sign

        def reach(samples: Samples) -> float | None:
            ci95 = estimate(samples, STOPPING_RISK).ci95
            size = min(abs(level), abs(1 - level))  # of the rarer outcome, at the answer
            # A target of none is met or not: no number of repeats would tell it from a few.
            return (
                self.rarity.widened(ci95, size, len(samples)) if ci95 is not None and size else ci95
            )

        curve = {
            x: [None if y is None else sign * (y - level) for y in samples]
            for x, samples in self.tried.items()
        }
        return find_crossing(curve, reach)

    def _more_at(self, values: list[float]) -> dict[float, int]:
        if all(len(self.tried[x]) >= self._repeats for x in values):
            self._repeats = max(self._repeats, min(2 * self._repeats, self.most_repeats))
        return {x: self._repeats for x in values if len(self.tried[x]) < self._repeats}

    def _doubtful_ends(self) -> list[float]:
        """Those of the bracket that chance may have put on the wrong side."""
        looks = 1 + math.ceil(math.log2(max(1, self.most_repeats / MIN_REPEATS)))
        found = {x: self.at(x, RISK / looks) for x in self._ends()}
        ends = ((x, *each.ends) for x, each in found.items() if each.ci95 is not None)
        return [x for x, low, high in ends if low < self.target.level < high]

    def _outside(self) -> str:
        if all(self.at(x).mean is None for x in self.tried):
            return f"{self.target.metric}: {unmeasured(self.target.metric)}"
        ends = " and ".join(
            f"{show_estimate(self.at(x), self.target.unit)} at {self.name(x)}" for x in self._ends()
        )
        return f"{self.target} is outside the bracket: it is {ends}; list a wider range"


VALUE = "value"  # as in --until value=1%
DEFAULT_PRECISION = Precision(VALUE, 0.02, is_relative=True)
Planner = Callable[[Mapping[str, Any]], Sweep]  # the sweep, with more overrides


class Question(NamedTuple):
    """One scheme, at one value of each other swept key."""

    labels: dict[str, str]
    scheme: str
    search: Search
    overrides: dict[str, Any]


class Solver:
    """Building one checks everything and writes nothing."""

    def __init__(self, target: Target, sweep: Sweep, key: str | None, planner: Planner) -> None:
        self.target = target
        self._planner = planner
        self._points: dict[str, Point | None] = {}
        scales = {each: _scale(sweep, each) for each in ([key] if key else sweep.keys)}
        usable = [k for k, scale in scales.items() if scale.is_numeric and _is_a_range(scale)]
        if not usable:
            raise InputError(
                f"--solve needs {key or 'a swept key'} to list two quantities or more, to bracket "
                "the search, as in --set 'sweep.workload.load=[0.2, 0.9]'"
            )
        self.key, self.scale = usable[0], scales[usable[0]]

    def solve(
        self,
        table: Table,
        pool: Pool,
        store: SweepStore,
        step: ProgressBar,
        precision: Precision,
        most_repeats: int,
    ) -> list[Question]:
        if store.force:
            shutil.rmtree(store.folder / SOLVING, ignore_errors=True)
        load = partial(store.load, under=SOLVING)
        questions = self._questions(table, precision, most_repeats)
        while asked := [
            (question, x, Trial(self._point_of(question, x), repeat))
            for question in questions
            for x, repeats in question.search.wanted().items()
            for repeat in range(len(question.search.tried.get(x, ())), repeats)
        ]:
            missing = {(t.point.digest, t.repeat): t for *_, t in asked if load(t) is None}
            for trial, outcome in run_all(pool, missing.values()):
                store.save(trial, outcome, SOLVING)
                step(f"{', '.join(trial.point.schemes)} at {trial}")
            for question, x, trial in asked:
                metrics = (load(trial) or {})[question.scheme]
                if metrics.get("audit_failures"):
                    raise RunError(f"the audit failed for {question.scheme} at {trial}")
                question.search.tried.setdefault(x, []).append(
                    value_of(metrics, self.target.metric)
                )
        return questions

    def written(self, x: float) -> str:
        return f"{self.scale.prefix}{x:.12g}{self.scale.unit}"

    def _questions(self, table: Table, precision: Precision, most_repeats: int) -> list[Question]:
        groups: dict[tuple[tuple[str, str], ...], dict[float, PointResults]] = {}
        for each in table.points:
            rest = dict(each.point.labels)
            x = self.scale.positions[rest.pop(self.key)]
            groups.setdefault(tuple(rest.items()), {})[x] = each
        questions = []
        for labels, listed in groups.items():
            point = next(iter(listed.values())).point
            overrides = {f"sweep.{key}": [point.overrides[key]] for key, _ in labels}
            between = partial(self._between, overrides)
            for scheme in point.schemes:
                metric = self.target.metric
                tried = {x: list(r.sampled(scheme, metric).samples) for x, r in listed.items()}
                rarity = rarity_of([o[scheme] for r in listed.values() for o in r.outcomes], metric)
                search = Search(
                    self.target, tried, precision, most_repeats, between, self.written, rarity
                )
                questions.append(Question(dict(labels), scheme, search, overrides))
        return questions

    def _between(self, overrides: Mapping[str, Any], a: float, b: float) -> float | None:
        middle = math.sqrt(a * b) if b > 4 * a > 0 else (a + b) / 2
        tidy = round(middle, 1 - math.floor(math.log10(b - a)))
        takes = (x for x in (tidy, round(middle)) if a < x < b and self._point_at(overrides, x))
        return next(takes, None)

    def _point_of(self, question: Question, x: float) -> Point:
        point = self._point_at(question.overrides, x)
        assert point
        needs_the_others = self.target.metric.startswith("common_")
        return point if needs_the_others else point.of_scheme(question.scheme)

    def _point_at(self, overrides: Mapping[str, Any], x: float) -> Point | None:
        """None if the key cannot take that value."""
        number = int(x) if float(x).is_integer() else x
        value = self.written(x) if self.scale.unit or self.scale.prefix else number
        settings = {**overrides, f"sweep.{self.key}": [value]}
        if (name := repr(settings)) not in self._points:
            try:
                [self._points[name]] = self._planner(settings).points
            except InputError:
                self._points[name] = None
        return self._points[name]


def _scale(sweep: Sweep, key: str) -> Scale:
    return scale_of(key, list(dict.fromkeys(point.labels[key] for point in sweep.points)))


def _is_a_range(scale: Scale) -> bool:
    return len(set(scale.positions.values())) > 1
