"""Runs a scenario to its end, once for each scheme."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from itertools import combinations
from operator import attrgetter
from os import PathLike
from pathlib import Path

from emulator.blame import unpacking_advice
from emulator.live.settings import settings_for_run
from emulator.measure.estimates import Blocking
from emulator.measure.intervals import Precision
from emulator.measure.records import RequestRow
from emulator.measure.summary import WITH_INTERVALS, Difference, RunSummary
from emulator.plan.making import make_plan
from emulator.plan.model import Plan
from emulator.plan.registry import plugin_paths
from emulator.progress import progress, tell
from emulator.results.folder import NO_ORACLE, heading_of
from emulator.results.metrics import estimate_of
from emulator.results.result_folder import result_folder
from emulator.running.remarks import remarks
from emulator.running.results import Results, for_python
from emulator.running.scheme_run import ResultSinks, RunOptions, run_scheme
from emulator.running.side_by_side import count_jobs, side_by_side
from emulator.runtime.capture.options import DEFAULT_LIMIT, CaptureOptions
from emulator.runtime.capture.writer import Capture
from emulator.scenario.model import Scenario
from topologies.errors import InputError, did_you_mean

MARGIN = 1.25  # on the calls that the last intervals call for, which are themselves uncertain
LEAST_GROWTH, MOST_GROWTH = 2, 10

Review = Callable[[Sequence[RunSummary]], list[str]]


def run(
    scenario: Scenario | str | PathLike[str],
    *,
    out: str | PathLike[str] | None = None,
    force: bool = False,
    oracle: bool = True,
    plugins: Iterable[str | PathLike[str]] = (),
    on_request: Callable[[RequestRow], None] | None = None,
    runtime: str = "virtual",
    speed: float = 1.0,
    processes: int | None = None,
    jobs: int | None = 1,
    capture: str | PathLike[str] | None = None,
    capture_limit: str = DEFAULT_LIMIT,
    until: str | Sequence[str] = (),
    max_requests: int = 1_000_000,
) -> Results:
    """Run every scheme of `scenario` against the same calls and faults.

    `out` names a result folder, which `force` allows to replace. `on_request` gets each row of
    requests.csv. `runtime` may also be realtime, udp or docker, which follow the wall clock at
    `speed`. On the virtual clock, `jobs` processes run schemes side by side, with the same results.
    `capture` names a pcapng file for the routers' messages. `until` adds calls until the intervals
    are narrow enough, and `on_request` then hears each try. After Ctrl-C, `out` keeps its rows.
    Bad input raises InputError before any work starts.
    """
    live, targets = settings_for_run(runtime, speed, processes), Precision.parse_all(until)
    if targets and live:
        raise InputError("--until is for the virtual clock; leave out --runtime")
    if targets and capture:
        raise InputError("--until runs several times; use --capture on the repeat.yaml of --out")
    options = RunOptions(oracle, live, CaptureOptions.read(capture, capture_limit, force), jobs)
    with progress(None) as bar:
        bar.describe("reading the network and the calls")
        chosen = scenario if isinstance(scenario, Scenario) else Scenario.load(scenario)
        plan = make_plan(chosen, plugin_paths(plugins))
    tell(*plan.notes)
    folder = None if out is None else Path(out)
    play = partial(run_plan, options=options, out=folder, force=force, on_request=on_request)
    results = run_until(plan, targets, max_requests, play) if targets else play(plan)
    tell(*results.notes[len(plan.notes) :])
    return results


def run_plan(
    plan: Plan,
    review: Review = lambda _: [],
    *,
    options: RunOptions,
    out: Path | None = None,
    force: bool = False,
    on_request: Callable[[RequestRow], None] | None = None,
) -> Results:
    """`review` adds notes on the results. If it raises, nothing is stored."""
    notes, (oracle, live, capture, jobs) = list(plan.notes), options
    jobs = count_jobs(plan, jobs, is_live=live is not None, captures=capture is not None)
    if live:
        from emulator.live.planning import live_plan

        plan = live_plan(plan, live, interactive=False)
        if oracle and live.runtime != "realtime":
            oracle = False
            notes.append(NO_ORACLE.format(live.runtime))
    heading = heading_of(plan, live.runtime if live else "virtual", oracle, notes)
    with ExitStack() as exits:
        folder = (
            exits.enter_context(result_folder(out, plan, heading, force=force)) if out else None
        )
        packets = exits.enter_context(Capture(capture, plan)) if capture else None
        bar = exits.enter_context(progress(plan.calls.count * len(plan.schemes)))
        sinks = ResultSinks(
            on_request and _advising(on_request), folder.add if folder else None, packets
        )
        options, places = options._replace(oracle=oracle), range(len(plan.schemes))
        if jobs > 1:
            outcomes = side_by_side(jobs, plan, options, sinks, bar)
        else:
            outcomes = [run_scheme(plan, place, options, sinks, bar) for place in places]
        if packets:
            packets.flush()
            notes += filter(None, [packets.stopped])
        runs = [outcome.summary for outcome in outcomes]
        notes += [*remarks(plan, outcomes, is_live=live is not None), *review(runs)]
        blocking = {outcome.summary.scheme: outcome.blocking for outcome in outcomes}
        differences = list(_differences(blocking)) if runs[0].requests else []
        results = heading.model_copy(
            update={"notes": notes, "runs": runs, "differences": differences}
        )
        if folder:
            stored = folder.finish(results)
            bar.describe("drawing the report")
            from emulator.report.page import write_report  # matplotlib is slow to load

            write_report(stored)
    return for_python(results, out)


def _advising(on_request: Callable[[RequestRow], None]) -> Callable[[RequestRow], None]:
    def hear(row: RequestRow) -> None:
        try:
            on_request(row)
        except ValueError as error:
            for advice in unpacking_advice(error):
                error.add_note(advice)
            raise

    return hear


def _differences(blocking: Mapping[str, Blocking]) -> Iterator[Difference]:
    for baseline, scheme in combinations(blocking, 2):
        gap, width = blocking[scheme].less(blocking[baseline])
        yield Difference(
            scheme=scheme, baseline=baseline, blocking_ratio=gap, blocking_ratio_ci95=width
        )


class _TooShort(Exception):
    def __init__(self, requests: int, had_intervals: bool) -> None:
        self.requests, self.had_intervals = requests, had_intervals


def run_until(
    plan: Plan,
    targets: Sequence[Precision],
    most_requests: int,
    run: Callable[[Plan, Review], Results],
) -> Results:
    """Lengthen a run until its intervals are narrow enough. Each try is a whole, ordinary run.

    A try that ended the search by its own interval would often be one whose interval is too narrow.
    So the first that gives intervals is only a pilot, and each later try is at least twice as long.
    """
    for target in targets:
        if target.metric not in WITH_INTERVALS:
            remedy = did_you_mean(target.metric, WITH_INTERVALS)
            raise InputError(f"--until: one run has no interval for {target.metric!r}; {remedy}")
    loads = sorted((e for e in plan.scenario.events if e.load is not None), key=attrgetter("at"))
    if loads and loads[-1].load and not loads[-1].load.amount:
        raise InputError("--until needs more calls, but the last `load` event stops them")
    has_pilot = False
    while True:
        workload = plan.scenario.workload
        if workload is None or workload.requests is None:
            raise InputError("--until needs generated calls; a trace has no more than it holds")
        try:
            return run(plan, partial(_review, targets, workload.requests, most_requests, has_pilot))
        except _TooShort as short:
            longer = workload.model_copy(update={"requests": short.requests})
            has_pilot = short.had_intervals
        scenario = plan.scenario.model_copy(update={"workload": longer})
        # The first plan's notes say what it assumed, which `scenario` now states.
        plan = replace(make_plan(scenario, plan.plugins), notes=plan.notes)


def _review(
    targets: Sequence[Precision],
    requests: int,
    most_requests: int,
    has_pilot: bool,
    runs: Sequence[RunSummary],
) -> list[str]:
    unmet = [
        (target, run, *estimate_of(run, target.metric)[:2])
        for target in targets
        for run in runs
        if not target.is_met(*estimate_of(run, target.metric)[:2])
    ]
    # A metric that a long run lacks, such as one that needs the oracle, will never come.
    open_ones = [each for each in unmet if each[2] is not None or not each[1].blocking_ratio_ci95]
    if (open_ones or not has_pilot) and requests < most_requests:
        growths = (_growth(target, mean, ci95) for target, _, mean, ci95 in open_ones)
        longer = 100 * math.ceil(requests * max(growths, default=LEAST_GROWTH) / 100)
        raise _TooShort(min(most_requests, longer), all(run.blocking_ratio_ci95 for run in runs))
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
