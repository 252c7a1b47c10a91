"""What a scenario says about its own transient, before any scheme has run.

If no call were blocked, the load at time t would lack E[(D − t)⁺] / E[D] of its steady value, where
D is a call's duration. The warm-up lasts until that is 0.5%, and from 3 to 100 mean durations. It
is at least three times the mean time to repair, if links or routers fail at random. Then comes one
update interval or hold-down, and the sum is rounded up to two digits. It also lasts until a scheme
that learns has had the calls that it asks for, up to 500,000 in all.

A trace's is found by a sample of its durations, from its first call. Under `constant_load` it is
three times as long as the calls need to reach that load if none is blocked, since blocking is
higher just after the network has filled.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from emulator.scenario.faults import Failures
from emulator.scenario.limits import Limits
from emulator.scenario.model import Scenario
from emulator.scenario.quantities import AUTO
from emulator.scenario.updates import Updates
from emulator.workload.arrivals import Arrivals, PermanentCalls
from emulator.workload.filling import Filling
from emulator.workload.traces import Trace
from topologies.model import Topology

MOST_LEARNING_CALLS = 500_000


class Outages(NamedTuple):
    """Random failures of one kind."""

    interval_ns: float  # the mean time from one to the next, anywhere in the network
    down: float  # the share of time for which a link or a router is down through them
    of_routers: bool


class Transient(NamedTuple):
    warmup_ns: int = 0
    filling: Filling | None = None  # None where calls never meet, or never end
    memory_ns: float = 0  # calls further apart than this fare more or less independently
    is_trace: bool = False
    has_one_matrix: bool = False  # so that only events change the load
    events_ns: tuple[int, ...] = ()
    load_events_ns: tuple[int, ...] = ()
    learning_ns: Mapping[str, float] = {}  # by label: when a scheme that learns has done so
    outages: tuple[Outages, ...] = ()
    is_auto: bool = False


def find_transient(
    scenario: Scenario,
    calls: Arrivals | PermanentCalls | Trace,
    policies: Iterable[Updates],
    calls_to_learn: Mapping[str, int],
    topology: Topology,
) -> Transient:
    """Under `warmup: auto`, generated `calls` gain those of the warm-up."""
    if isinstance(calls, PermanentCalls):
        return Transient(0 if scenario.warmup == AUTO else scenario.warmup, None, math.inf)
    filling = (
        calls.filling() if isinstance(calls, Arrivals) else Filling.of_trace(calls, calls.count)
    )
    outages = tuple(_outages(scenario.failures, topology))
    if filling is None:
        # Calls that never end are never forgotten.
        endless = isinstance(calls, Trace) and any(call.duration_ns is None for call in calls)
        warmup_ns = 0 if scenario.warmup == AUTO else scenario.warmup
        return Transient(warmup_ns, None, math.inf if endless else 0, outages=outages)
    # The routers' state is exact at first, and must have time to grow stale.
    staleness_ns = max(max(each.interval or 0, each.hold_down) for each in policies)
    repairs_ns = [kind.mttr for kind in scenario.failures.random]
    learning_ns, wait_ns = {}, 0.0
    if isinstance(calls, Arrivals):
        learning_ns = {label: calls.time_for(n) for label, n in calls_to_learn.items() if n}
        longest_ns = calls.time_for(0, MOST_LEARNING_CALLS)
        wait_ns = min(longest_ns, max(learning_ns.values(), default=0))
    if scenario.warmup == AUTO:
        settled_ns = max([filling.full_ns, *(3 * mean_ns for mean_ns in repairs_ns)])
        warmup_ns = _rounded_up(max(settled_ns + staleness_ns, wait_ns))
        if isinstance(calls, Arrivals):
            calls.add_calls_before(warmup_ns, scenario.limits or Limits())
    else:
        warmup_ns = scenario.warmup
    memory_ns = max(filling.memory_ns, staleness_ns, *repairs_ns)
    return Transient(
        warmup_ns,
        filling,
        memory_ns,
        isinstance(calls, Trace),
        isinstance(calls, Arrivals) and calls.has_one_matrix,
        tuple(event.at for event in scenario.events),
        tuple(event.at for event in scenario.events if event.load is not None),
        learning_ns,
        outages,
        scenario.warmup == AUTO,
    )


def _outages(failures: Failures, topology: Topology) -> Iterator[Outages]:
    links, groups = max(1, len(topology.arcs) // 2), topology.risk_groups.values()
    # Each kind, with how many may fail, and how many of those a link or a router depends on
    for kind, count, each in (
        (failures.links, links, 1),
        (failures.groups, len(groups), sum(map(len, groups)) / links),
        (failures.routers, len(topology.routers), 1),
    ):
        if kind and count:
            cycle_ns = kind.mtbf + kind.mttr
            yield Outages(cycle_ns / count, each * kind.mttr / cycle_ns, kind is failures.routers)


def _rounded_up(time_ns: float) -> int:
    """To two digits."""
    step: int = 10 ** max(0, math.floor(math.log10(max(1, time_ns))) - 1)
    return math.ceil(time_ns / step) * step
