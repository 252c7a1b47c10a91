"""Estimates a plan's work, and refuses one that has no practical end."""

import math

from emulator.plan.model import Plan
from emulator.scenario.limits import Limits
from emulator.scenario.model import Scenario
from emulator.workload.arrivals import Arrivals
from emulator.workload.events import LinkChange, RouterChange
from protocols.adverts import Ends
from protocols.channel import ChannelTiming
from protocols.options import SchemeOptions
from topologies.units import LARGEST, SECOND, TIME


def check_requests(scenario: Scenario) -> None:
    """This needs no file, so it comes before any is read."""
    requests = (scenario.workload and scenario.workload.requests) or 0
    with scenario.places.blaming("workload", "requests"):
        (scenario.limits or Limits()).check("requests", requests, "requests", "ask for fewer")


def check_sweep(plan: Plan, points: int, alike: int, others: int = 0) -> int:
    """Returns the requests of `alike` of a sweep's `points`. The rest have `others` so far."""
    scenario = plan.scenario
    limits, runs = scenario.limits or Limits(), points * scenario.repeats
    requests = alike * scenario.repeats * len(plan.schemes) * plan.calls.count
    with scenario.places.blaming("sweep"):
        limits.check("sweep_points", points, "points", "list fewer values")
    with scenario.places.blaming("repeats"):
        limits.check("sweep_runs", runs, "runs", "repeat less often")
    with scenario.places.blaming("sweep"):
        total = others + requests
        limits.check("sweep_requests", total, "requests or more", "make fewer or shorter runs")
    return requests


def check_timers(plan: Plan) -> None:
    """What recurs costs as much in an idle hour as in a busy one."""
    scenario, calls = plan.scenario, plan.calls
    limits, blaming = scenario.limits or Limits(), scenario.places.blaming
    if isinstance(calls, Arrivals):
        with blaming("workload"):
            changes = calls.expected_ns() / calls.matrix_interval_ns
            limits.check("timers", changes, "changes of matrix", "let the calls come faster")
    periodic = [
        (index, each.updates)
        for index, each in enumerate(plan.schemes)
        if each.updates.interval and each.scheme.services(each.options)
    ]
    per_call = [
        (index, key, pause_ns)
        for index, each in enumerate(plan.schemes)
        for key, pause_ns in _pauses_ns(each.options).items()
    ]
    if not (periodic or per_call or plan.unreliable):
        return
    span_ns = _span_ns(plan)
    during = f"in a run of about {_roughly(span_ns)}"
    shorter = "shorten the run, by its rate, durations and events"
    for index, updates in periodic:
        under = () if updates is scenario.updates else ("schemes", index)
        with blaming(*under, "updates", "interval"):
            ticks = len(plan.topology.arcs) * span_ns / (updates.interval or 1)
            what = f"periodic updates of links {during}"
            limits.check("timers", ticks, what, f"lengthen the interval or {shorter}")
    for index, key, pause_ns in per_call:
        with blaming("schemes", index, key):
            ticks = _held_ns(plan, span_ns) / pause_ns
            limits.check("timers", ticks, f"timers of calls {during}", "lengthen the pause")
    failures, cut_arcs = _faults(plan, span_ns)
    with blaming("failures"):
        limits.check("failures", failures, f"failures {during}", f"raise `mtbf` or {shorter}")
    with blaming("failures" if scenario.failures.random else "events"):
        hellos = cut_arcs * span_ns / ChannelTiming().max_hello_pause_ns
        limits.check("timers", hellos, f"Hellos over failed links {during}", shorter)


def _pauses_ns(options: SchemeOptions) -> dict[str, int]:
    """The scheme's timers that recur for as long as a call lasts."""
    return {key: pause_ns for key in ("reoptimize",) if (pause_ns := getattr(options, key, 0))}


def _held_ns(plan: Plan, span_ns: float) -> float:
    """The calls' durations together."""
    if isinstance(calls := plan.calls, Arrivals):
        return calls.count * (calls.duration.mean if calls.duration else span_ns)
    return sum(span_ns if call.duration_ns is None else call.duration_ns for call in calls)


def _span_ns(plan: Plan) -> float:
    """Until the last call is over, and the last event has happened."""
    calls = plan.calls
    if isinstance(calls, Arrivals):
        duration = calls.duration
        # The longest of n exponential durations is about ln n times their mean.
        spread = 1 if duration and duration.kind == "constant" else 1 + math.log(calls.count)
        calls_ns = calls.expected_ns() + (duration.mean * spread if duration else 0)
    else:
        calls_ns = max(call.time_ns + (call.duration_ns or 0) for call in calls)
    repairs_ns = max((kind.mttr for kind in plan.scenario.failures.random), default=0)
    last_ns = max([calls_ns, *(change.time_ns for change in plan.changes)])
    return min(last_ns, LARGEST) + repairs_ns


def _faults(plan: Plan, span_ns: float) -> tuple[float, float]:
    """The random failures to expect, and how many link directions are down at a time."""
    topology, kinds = plan.topology, plan.scenario.failures
    grouped = 2 * sum(map(len, topology.risk_groups.values()))
    cut_ns: dict[Ends, int] = {}  # when each may first be down; a repair is not counted
    for change in reversed(plan.changes):
        if isinstance(change, RouterChange):
            others = topology.neighbours[change.router]
            cut_ns |= {(change.router, other): change.time_ns for other in others}
        elif isinstance(change, LinkChange) and change.impairs:
            cut_ns |= dict.fromkeys(change.arcs, change.time_ns)
    failures, cut_arcs = 0.0, sum(1 - time_ns / (span_ns or 1) for time_ns in cut_ns.values())
    for kind, subjects, arcs in (
        (kinds.links, len(topology.arcs) // 2, len(topology.arcs)),
        (kinds.routers, len(topology.routers), len(topology.arcs)),
        (kinds.groups, len(topology.risk_groups), grouped),
    ):
        if kind:
            failures += subjects * span_ns / (kind.mtbf + kind.mttr)
            cut_arcs += arcs * kind.mttr / (kind.mtbf + kind.mttr)
    return failures, cut_arcs


def _roughly(span_ns: float) -> str:
    for unit, size_ns in (("years", 365 * 86_400 * SECOND), ("hours", TIME.shown["h"])):
        if span_ns >= 2 * size_ns:
            return f"{span_ns / size_ns:,.0f} {unit}"
    return f"{span_ns / SECOND:,.1f} s"
