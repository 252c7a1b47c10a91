"""The unit of work: one repeat of one point, with every scheme facing the same calls."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Lock
from typing import NamedTuple, Protocol, TypeVar

from emulator.errors import RunError
from emulator.measure.records import RequestRow
from emulator.measure.summary import Results, RunSummary
from emulator.results.metrics import Metrics, metrics_of, ratio
from emulator.running.whole_run import run
from emulator.scenario.model import Scenario, build_scenario
from emulator.studies.grid import Point
from topologies.errors import InputError

Outcome = dict[str, Metrics]  # by scheme

# A cluster's threads would gain nothing on each other, and could meet in a half-loaded plug-in.
_ONE_AT_A_TIME = Lock()


Result = TypeVar("Result", covariant=True)


class Job(Protocol[Result]):
    """Work on one point, for a pool."""

    @property
    def point(self) -> Point: ...

    @property
    def repeat(self) -> int: ...

    def run(self, scenario: Scenario, plugins: Sequence[Path]) -> Result: ...


class Trial(NamedTuple):
    point: Point
    repeat: int

    def __str__(self) -> str:
        return self.point.describe(self.repeat)

    def run(self, scenario: Scenario, plugins: Sequence[Path]) -> Outcome:
        sums = RequestSums()
        results = run(scenario, oracle=self.point.oracle, plugins=plugins, on_request=sums.add)
        return sums.metrics(results, scenario.common_schemes)


def run_job(job: Job[Result]) -> Result:
    """Run on the machine that has the input files."""
    try:
        return _run(job, [])
    finally:
        for each in job.point.inputs:
            each.check_unchanged()


def run_packed_job(job: Job[Result], *contents: Mapping[str, bytes]) -> Result:
    """Run anywhere, given the content of each input."""
    with _ONE_AT_A_TIME, TemporaryDirectory(prefix="qosemu-") as folder:
        inputs = enumerate(zip(job.point.inputs, contents, strict=True))
        return _run(job, [each.unpack(own, Path(folder, str(n))) for n, (each, own) in inputs])


def _run(job: Job[Result], unpacked: Sequence[Path]) -> Result:
    point = job.point
    moved = dict(zip(point.inputs, unpacked, strict=False))
    plugins = [moved.get(each, each.files[0]) for each in point.inputs if each.key is None]
    overrides = point.overrides | {each.key: str(path) for each, path in moved.items() if each.key}
    try:
        scenario = build_scenario(point.data, {}, overrides | {"seed": point.seed + job.repeat})
        return job.run(_with_only(point.schemes, scenario), plugins)
    except (InputError, RunError) as error:
        kind = InputError if isinstance(error, InputError) else RunError
        raise kind(f"at {job}: {error}") from None


def _with_only(labels: Sequence[str], scenario: Scenario) -> Scenario:
    kept = tuple(each for each in scenario.schemes if (each.label or each.name) in labels)
    is_whole = len(kept) == len(scenario.schemes)
    return (
        scenario
        if is_whole
        else scenario.model_copy(update={"schemes": kept, "common_schemes": None})
    )


class _Accepted(NamedTuple):
    cost: float
    non_optimal_ratio: bool | None
    hops: int
    probes: int
    messages: int


class RequestSums:
    """Hears every request of one scheme after another, for what a summary does not hold."""

    def __init__(self) -> None:
        self._last_arrival_s = 0.0
        self._sums: dict[str, Counter[str]] = {}
        self._accepted: dict[str, dict[int, _Accepted]] = {}

    def add(self, row: RequestRow) -> None:
        if not row.measured:
            return
        self._last_arrival_s = max(self._last_arrival_s, row.time_s)
        if row.scheme not in self._sums:
            self._sums[row.scheme], self._accepted[row.scheme] = Counter(), {}
        sums = self._sums[row.scheme]
        sums[f"probes_{row.outcome}"] += row.probes
        sums["feasible"] += bool(row.feasible)
        if row.path is None or row.cost is None:
            sums["silent"] += not row.probes
            return
        dearer = None if row.optimal_cost is None else row.cost > row.optimal_cost
        accepted = _Accepted(row.cost, dearer, len(row.path) - 1, row.probes, row.messages)
        self._accepted[row.scheme][row.id] = accepted

    def metrics(self, results: Results, common_schemes: Sequence[str] | None) -> dict[str, Metrics]:
        runs, warmup_s = results.runs, results.warmup_s or 0
        accepted = {run.scheme: self._accepted.get(run.scheme, {}) for run in runs}
        common = sorted(set.intersection(*(set(accepted[s]) for s in common_schemes or accepted)))
        return {
            run.scheme: metrics_of(run)
            | _of_sums(run, self._sums.get(run.scheme, Counter()))
            | _of_common(list(filter(None, map(accepted[run.scheme].get, common))))
            | {"arrival_span_s": max(0.0, self._last_arrival_s - warmup_s)}
            for run in runs
        }


def _of_sums(run: RunSummary, sums: Mapping[str, int]) -> Metrics:
    blocked, feasible = run.requests - run.accepted, sums["feasible"]
    metrics = {
        "probes_when_accepted": ratio(sums["probes_accepted"], run.accepted),
        "probes_when_blocked": ratio(sums["probes_blocked"], blocked),
        "blocked_without_probe_ratio": ratio(sums["silent"], blocked),
    }
    if run.missed is not None:
        metrics["feasible_ratio"] = ratio(feasible, run.requests)
        metrics["success_over_oracle"] = ratio(feasible - run.missed, feasible)
    return metrics


def _of_common(requests: list[_Accepted]) -> Metrics:
    metrics: Metrics = {"common_requests": len(requests)}
    for place, name in enumerate(_Accepted._fields):
        values = [request[place] for request in requests]
        known = [value for value in values if value is not None]
        metrics[f"common_{name}"] = ratio(sum(known), len(known))
    return metrics
