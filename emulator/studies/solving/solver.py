"""Runs the searches of a sweep side by side, starting from its table."""

import math
import shutil
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

from emulator.errors import RunError
from emulator.measure.intervals import Precision
from emulator.progress import ProgressBar
from emulator.results.metrics import value_of
from emulator.studies.axes import Scale, scale_of
from emulator.studies.grid import Point, Sweep
from emulator.studies.solving.search import Search, Target
from emulator.studies.sweep_folder import SOLVING, SweepStore
from emulator.studies.table import PointResults, Table
from emulator.studies.trial import Trial
from emulator.workers import Pool, run_all
from topologies.errors import InputError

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
                tried = {x: list(r.samples(scheme, self.target.metric)) for x, r in listed.items()}
                search = Search(self.target, tried, precision, most_repeats, between, self.written)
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
