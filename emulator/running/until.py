"""Lengthens a run until its intervals are narrow enough."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from operator import attrgetter

from emulator.measure.intervals import Precision
from emulator.measure.summary import WITH_INTERVALS, RunSummary, estimate_of
from emulator.plan.making import make_plan
from emulator.plan.model import Plan
from emulator.running.results import Results
from topologies.errors import InputError, did_you_mean

MARGIN = 1.25  # on the calls that the last intervals call for, which are themselves uncertain
LEAST_GROWTH, MOST_GROWTH = 1.5, 10

Review = Callable[[Sequence[RunSummary]], list[str]]


class _TooShort(Exception):
    def __init__(self, requests: int) -> None:
        self.requests = requests


def run_until(
    plan: Plan,
    targets: Sequence[Precision],
    most_requests: int,
    run: Callable[[Plan, Review], Results],
) -> Results:
    """Each try starts afresh with more calls, so the last is an ordinary run."""
    for target in targets:
        if target.metric not in WITH_INTERVALS:
            remedy = did_you_mean(target.metric, WITH_INTERVALS)
            raise InputError(f"--until: one run has no interval for {target.metric!r}; {remedy}")
    loads = sorted((e for e in plan.scenario.events if e.load is not None), key=attrgetter("at"))
    if loads and loads[-1].load and not loads[-1].load.amount:
        raise InputError("--until needs more calls, but the last `load` event stops them")
    while True:
        workload = plan.scenario.workload
        if workload is None or workload.requests is None:
            raise InputError("--until needs generated calls; a trace has no more than it holds")
        try:
            return run(plan, partial(_review, targets, workload.requests, most_requests))
        except _TooShort as short:
            longer = workload.model_copy(update={"requests": short.requests})
        scenario = plan.scenario.model_copy(update={"workload": longer})
        # The first plan's notes say what it assumed, which `scenario` now states.
        plan = replace(make_plan(scenario, plan.plugins), notes=plan.notes)


def _review(
    targets: Sequence[Precision], requests: int, most_requests: int, runs: Sequence[RunSummary]
) -> list[str]:
    unmet = [
        (target, run, *estimate_of(run, target.metric))
        for target in targets
        for run in runs
        if not target.is_met(*estimate_of(run, target.metric))
    ]
    # A metric that a long run lacks, such as one that needs the oracle, will never come.
    open_ones = [each for each in unmet if each[2] is not None or not each[1].blocking_ratio_ci95]
    if open_ones and requests < most_requests:
        growth = max(_growth(target, mean, ci95) for target, _, mean, ci95 in open_ones)
        raise _TooShort(min(most_requests, 100 * math.ceil(requests * growth / 100)))
    return [
        f"{run.scheme}: the run does not measure {target.metric}"
        if mean is None
        else f"{run.scheme}: {target.metric} is still less precise than asked after "
        f"{requests:,} requests; raise --max-requests to go on"
        for target, run, mean, _ in unmet
    ]


def _growth(target: Precision, mean: float | None, ci95: float | None) -> float:
    if mean is None or ci95 is None:
        return MOST_GROWTH / 2
    needed = MARGIN * (ci95 / target.allowed(mean)) ** 2 if target.allowed(mean) else math.inf
    return min(MOST_GROWTH, max(LEAST_GROWTH, needed))
