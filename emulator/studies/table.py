"""A sweep's results, and the CSV files that show them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from operator import sub
from typing import Any

from emulator.errors import RunError
from emulator.measure.intervals import Precision
from emulator.measure.repeats import RISK, Sampled
from emulator.results.metrics import DEFAULT_METRICS, METRICS, axis_label, value_of
from emulator.results.sampling import sampled
from emulator.scenario.quantities import AUTO
from emulator.studies.grid import Point, Sweep
from emulator.studies.rules import show_estimate
from emulator.studies.trial import Outcome

Row = dict[str, Any]
MOST_GROUPS_SHOWN = 4


@dataclass(frozen=True)
class PointResults:
    point: Point
    outcomes: Sequence[Outcome]  # in the order of the repeats
    risk: float = RISK  # less, if the intervals decided how many there are

    def sampled(self, scheme: str, metric: str) -> Sampled:
        return sampled([outcome[scheme] for outcome in self.outcomes], metric, self.risk)

    def gap(self, scheme: str, baseline: str, metric: str) -> Sampled:
        return self.sampled(scheme, metric).paired(sub, self.sampled(baseline, metric))

    def meets(self, precision: Precision) -> bool:
        found = (self.sampled(scheme, precision.metric).estimate() for scheme in self.point.schemes)
        return all(precision.is_met(each.mean, each.ci95) for each in found)


@dataclass(frozen=True)
class Table:
    sweep: Sweep
    points: Sequence[PointResults]

    @classmethod
    def empty(cls, sweep: Sweep) -> "Table":
        return cls(sweep, [PointResults(point, []) for point in sweep.points])

    @property
    def schemes(self) -> list[str]:
        return list(dict.fromkeys(name for point in self.sweep.points for name in point.schemes))

    def metrics(self) -> list[str]:
        runs = (run for each in self.points for trial in each.outcomes for run in trial.values())
        return [*METRICS, *sorted({name for run in runs for name in run} - METRICS.keys())]

    def default_metrics(self) -> list[str]:
        """With the blocking of each class, or else of each priority."""
        blocking = [name for name in self.metrics() if name.endswith("_blocking_ratio")]
        of_groups = [name for name in blocking if name.startswith("class_")] or blocking
        return [*DEFAULT_METRICS, *of_groups[:MOST_GROUPS_SHOWN]]

    def failed_audits(self) -> list[str]:
        return [
            f"{scheme} at {each.point.describe(repeat)}"
            for each in self.points
            for repeat, outcome in enumerate(each.outcomes)
            for scheme, metrics in outcome.items()
            if metrics.get("audit_failures")
        ]

    def unsteady(self) -> list[str]:
        """A note, if the network was not steady in some run."""
        runs = [
            (run, each.point)
            for each in self.points
            for trial in each.outcomes
            for run in trial.values()
        ]
        unsteady = [point for run, point in runs if run.get("steady") == 0]
        remedies = [
            *["set `warmup: auto`"] * any(p.recipe.get("warmup") != AUTO for p in unsteady),
            *["raise `workload.requests`"] * any("workload.requests" in p.recipe for p in unsteady),
        ]
        note = (
            f"not steady in {len(unsteady):,} of {len(runs):,} runs: the network had not settled, "
            f"or they are too short to tell; {', and '.join(remedies) or 'add calls to the trace'}"
        )
        return [note] if unsteady else []

    def shown_means(self, metrics: Sequence[str]) -> Iterator[list[str]]:
        """For people: each point's values, a scheme, its repeats, and its means with intervals."""
        for each in self.points:
            for scheme in each.point.schemes:
                cells = (_shown(name, each.sampled(scheme, name), "%") for name in metrics)
                yield [*each.point.labels.values(), scheme, str(len(each.outcomes)), *cells]

    def shown_differences(self, metrics: Sequence[str]) -> Iterator[list[str]]:
        """The same for each scheme less the point's first."""
        for each in self.points:
            baseline, *others = each.point.schemes
            for scheme in others:
                cells = (_shown(m, each.gap(scheme, baseline, m), "points") for m in metrics)
                yield [*each.point.labels.values(), f"{scheme} − {baseline}", *cells]

    def means(self) -> Iterator[Row]:
        metrics = self.metrics()
        for each in self.points:
            for scheme in each.point.schemes:
                row = {**each.point.labels, "scheme": scheme, "repeats": len(each.outcomes)}
                yield row | _estimates((name, each.sampled(scheme, name)) for name in metrics)

    def differences(self) -> Iterator[Row]:
        """Each scheme less each one listed before it, repeat by repeat."""
        metrics = self.metrics()
        for each in self.points:
            samples = {
                scheme: [each.sampled(scheme, name) for name in metrics]
                for scheme in each.point.schemes
            }
            for baseline, scheme in combinations(samples, 2):
                both = zip(metrics, samples[scheme], samples[baseline], strict=True)
                row = {**each.point.labels, "scheme": scheme, "baseline": baseline}
                yield row | _estimates((name, a.paired(sub, b)) for name, a, b in both)

    def repeats(self) -> Iterator[Row]:
        metrics = self.metrics()
        for each in self.points:
            for repeat, outcome in enumerate(each.outcomes):
                for scheme, run in outcome.items():
                    row = {**each.point.labels, "scheme": scheme, "seed": each.point.seed + repeat}
                    yield row | {name: value_of(run, name) for name in metrics}


def _shown(metric: str, samples: Sampled, unit_of_shares: str) -> str:
    is_share = axis_label(metric).endswith("(%)")
    return show_estimate(samples.estimate(), unit_of_shares if is_share else "")


def _estimates(metrics: Iterable[tuple[str, Sampled]]) -> Row:
    row: Row = {}
    for name, samples in metrics:
        row[name], row[f"{name}_ci95"], *_ = samples.estimate()
    return row


def check_audits(tables: Sequence[Table]) -> None:
    if failed := [run for table in tables for run in table.failed_audits()]:
        more = f", and in {len(failed) - 1} more runs" if len(failed) > 1 else ""
        raise RunError(f"the audit failed for {failed[0]}{more}")
