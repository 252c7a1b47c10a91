"""Runs a scenario to its end, once for each scheme."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from functools import partial
from itertools import combinations
from os import PathLike
from pathlib import Path

from emulator.blame import definition_of, names_used_by
from emulator.live.settings import Settings, settings_for_run
from emulator.measure.estimates import Blocking
from emulator.measure.records import RequestRow
from emulator.measure.summary import Difference, RunSummary
from emulator.plan.making import make_plan
from emulator.plan.model import Plan
from emulator.plan.registry import plugin_paths
from emulator.results.folder import NO_ORACLE, heading_of
from emulator.running.result_folder import result_folder
from emulator.running.results import Results, for_python
from emulator.running.scheme_run import Outcome, Progress, ResultSinks, RunOptions, one_by_one
from emulator.running.side_by_side import count_jobs, side_by_side
from emulator.runtime.capture.order import DEFAULT_LIMIT, CaptureOrder
from emulator.runtime.capture.writer import Capture
from emulator.scenario.model import Scenario
from protocols.messages import Reason
from protocols.mistakes import is_plug_in
from topologies.units import SECOND, TIME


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
    jobs: int = 1,
    capture: str | PathLike[str] | None = None,
    capture_limit: str = DEFAULT_LIMIT,
) -> Results:
    """Run every scheme of `scenario` against the same calls and faults.

    `out` names a result folder, which `force` allows to replace. `on_request` gets each row of
    requests.csv. `runtime` may also be realtime, udp or docker, which follow the wall clock at
    `speed`. On the virtual clock, `jobs` processes run schemes side by side, with the same results.
    `capture` names a pcapng file for the routers' messages. After Ctrl-C, `out` keeps its rows.
    Bad input raises InputError before any work starts.
    """
    live = settings_for_run(runtime, speed, processes)
    if not isinstance(scenario, Scenario):
        scenario = Scenario.load(scenario)
    plan = make_plan(scenario, plugin_paths(plugins))
    return run_plan(
        plan,
        out=None if out is None else Path(out),
        force=force,
        oracle=oracle,
        on_request=on_request,
        live=live,
        jobs=jobs,
        capture=CaptureOrder.read(capture, capture_limit, force),
    )


def run_plan(
    plan: Plan,
    *,
    out: Path | None = None,
    force: bool = False,
    oracle: bool = True,
    on_request: Callable[[RequestRow], None] | None = None,
    progress: Progress | None = None,
    live: Settings | None = None,
    jobs: int | None = 1,
    capture: CaptureOrder | None = None,
    review: Callable[[Sequence[RunSummary]], list[str]] = lambda _: [],
) -> Results:
    """On the virtual clock, unless `live` says how else. With no `jobs`, as many as pay.

    `review` adds notes on the figures. If it raises, nothing is stored.
    """
    notes, progress = list(plan.notes), progress or Progress()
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
        sinks = ResultSinks(on_request, folder.add if folder else None)
        run_all = partial(side_by_side, jobs) if jobs > 1 else one_by_one
        with closing(run_all(plan, RunOptions(oracle, live, packets), sinks, progress)) as running:
            outcomes = list(running)
        if packets:
            packets.flush()
            notes += filter(None, [packets.stopped])
        runs = [outcome.summary for outcome in outcomes]
        notes += [*_remarks(plan, outcomes), *review(runs)]
        notes += [_disagreement(run) for run in runs if run.disagreements]
        blocking = {outcome.summary.scheme: outcome.blocking for outcome in outcomes}
        differences = list(_differences(blocking)) if runs[0].requests else []
        results = heading.model_copy(
            update={"notes": notes, "runs": runs, "differences": differences}
        )
        if folder:
            stored = folder.finish(results)
            progress.phase("drawing the report")
            from emulator.report.page import write_report  # matplotlib is slow to load

            write_report(stored)
    return for_python(results, out)


def _remarks(plan: Plan, outcomes: Sequence[Outcome]) -> Iterator[str]:
    for outcome, scheme_config in zip(outcomes, plan.schemes, strict=True):
        yield from outcome.notes
        yield from _slips(outcome.summary, scheme_config.scheme)
    first = outcomes[0]
    if first.summary.requests:
        yield from _unsteady([outcome.summary for outcome in outcomes])
        yield from _late_events(first.summary, first.arrival_span_ns)
    else:
        yield (
            f"every call arrived within the warm-up of {TIME.format(plan.transient.warmup_ns)}; "
            "give `warmup` a shorter time, or add calls"
        )


def _slips(run: RunSummary, scheme: type) -> Iterator[str]:
    """Those of a plug-in that leave it running."""
    if count := run.reasons.get(Reason.NOT_NEIGHBOURS):
        yield (
            f"{definition_of(scheme, 'route')}: {count:,} of its paths joined two routers that are "
            "not neighbours, and were blocked; each step of a path must be a link"
        )
    if is_plug_in(scheme) and run.requests and run.reasons.get(Reason.TIMEOUT) == run.requests:
        remedy = "route must call set_up or send probes, and the target must accept one"
        if "set_timer" in names_used_by(scheme):
            remedy = (
                "a scheme that takes time to decide adds that time in the class method "
                "attempt_ns(timing, options), as in `super().attempt_ns(timing, options) + 10**8`"
            )
        yield f"{definition_of(scheme, 'route')}: every call timed out; {remedy}"


def _differences(blocking: Mapping[str, Blocking]) -> Iterator[Difference]:
    for baseline, scheme in combinations(blocking, 2):
        gap, width = blocking[scheme].less(blocking[baseline])
        yield Difference(
            scheme=scheme, baseline=baseline, blocking_ratio=gap, blocking_ratio_ci95=width
        )


def _unsteady(runs: Sequence[RunSummary]) -> Iterator[str]:
    for advice in dict.fromkeys(run.advice for run in runs if run.advice):
        labels = [run.scheme for run in runs if run.advice == advice]
        whose = "" if len(labels) == len(runs) else f" under {', '.join(labels)}"
        yield f"not steady{whose}: {advice}"


def _late_events(run: RunSummary, arrival_span_ns: int) -> Iterator[str]:
    idle_s = (run.span_s or 0) - arrival_span_ns / SECOND
    if run.steady is not None and idle_s > 0.05 * (run.span_s or 0):
        yield (
            f"events go on for {idle_s:,.4g} s after the last arrival, and the state messages of "
            "that time count too; for a figure per call, add calls or move the events earlier"
        )


def _disagreement(run: RunSummary) -> str:
    return f"{run.scheme}: at the end, the routers of {run.disagreements} links still disagreed"
