"""The notes that a finished run adds to its results."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from emulator.blame import definition_of, names_used_by
from emulator.measure.rare_events import MANY_FAILURES
from emulator.measure.summary import RunSummary
from emulator.plan.model import Plan
from emulator.results.contents import TOPOLOGY
from emulator.results.stored import StoredRun
from emulator.running.scheme_run import Outcome
from emulator.version import __version__
from protocols.messages import Reason
from protocols.mistakes import is_plug_in
from topologies.errors import InputError
from topologies.units import SECOND, TIME


def remarks(plan: Plan, outcomes: Sequence[Outcome], *, is_live: bool) -> Iterator[str]:
    runs = [outcome.summary for outcome in outcomes]
    for outcome, scheme_config in zip(outcomes, plan.schemes, strict=True):
        yield from outcome.notes
        yield from _slips(outcome.summary, scheme_config.scheme)
    if runs[0].requests:
        yield from _unsteady(runs)
        yield from _few_failures(runs[0])
        yield from _late_events(plan, runs[0], outcomes[0].arrival_span_ns)
    else:
        yield (
            f"every call arrived within the warm-up of {TIME.format(plan.transient.warmup_ns)}; "
            "give `warmup` a shorter time, or add calls"
        )
    if not is_live:
        yield from _unlike_the_stored(plan, runs)
    for run in runs:
        if count := run.disagreements:
            yield f"{run.scheme}: at the end, the routers of {count} links still disagreed"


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


def _unsteady(runs: Sequence[RunSummary]) -> Iterator[str]:
    for advice in dict.fromkeys(run.advice for run in runs if run.advice):
        labels = [run.scheme for run in runs if run.advice == advice]
        whose = "" if len(labels) == len(runs) else f" under {', '.join(labels)}"
        yield f"not steady{whose}: {advice}"


def _few_failures(run: RunSummary) -> Iterator[str]:
    expected, exposure = run.expected_failures, run.failure_exposure or 0
    if (
        expected
        and expected < MANY_FAILURES
        and 4 * exposure > (run.blocking_ratio_ci95 or math.inf)
    ):
        calls = float(f"{run.requests * MANY_FAILURES / expected:.2g}")
        yield (
            f"the measured span can expect only {expected:.2g} random failures, and the intervals "
            f"of blocking allow for that; it takes about {calls:,.0f} calls to see {MANY_FAILURES}"
        )


def _late_events(plan: Plan, run: RunSummary, arrival_span_ns: int) -> Iterator[str]:
    """Calls that never end are there to meet later events."""
    last_ns = plan.transient.warmup_ns + arrival_span_ns
    late = [event.at for event in plan.scenario.events if event.at > last_ns]
    if not late or plan.transient.memory_ns == math.inf:
        return
    subject = "the event" if len(late) == 1 else f"{len(late):,} events, the first"
    note = (
        f"{subject} at {TIME.format(min(late))}{' comes' if len(late) == 1 else ', come'} after "
        f"the last call, which arrived at {last_ns / SECOND:,.1f} s"
    )
    if arrival_span_ns / SECOND < 0.95 * (run.span_s or 0):
        note += ", and the state messages until then count too"
    yield f"{note}; add calls, or move events earlier"


def _unlike_the_stored(plan: Plan, runs: Sequence[RunSummary]) -> Iterator[str]:
    """If this is the scenario that an earlier release stored beside its results."""
    path = Path(plan.scenario.topology) if isinstance(plan.scenario.topology, str) else None
    if path is None or path.name != TOPOLOGY:
        return
    with suppress(InputError):  # the folder need not be whole
        stored = StoredRun(path.parent)
        then, was, now = stored.results, stored.scenario.written(), plan.scenario.written()
        if then.version == __version__ or then.runtime != "virtual" or not then.complete:
            return
        choices = was.pop("schemes")
        is_same = [choice in choices for choice in now.pop("schemes")]
        if now | {"topology": ""} != was | {"topology": ""}:
            return
        for run, is_stored in zip(runs, is_same, strict=True):
            if is_stored and run.fingerprint != (old := then[run.scheme]).fingerprint:
                yield (
                    f"{run.scheme}: the results differ from those that qosemu {then.version} "
                    f"stored with this scenario (accepted: {run.accepted:,} now, "
                    f"{old.accepted:,} then); the manual's page on upgrading says what has changed"
                )
