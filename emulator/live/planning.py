"""What a plan needs in order to run by the wall clock."""

from collections.abc import Iterator
from dataclasses import replace

from emulator.live.settings import Settings
from emulator.plan import Calls, Plan
from emulator.workload.call import Call
from topologies.units import SECOND

GRACE_NS = 2 * SECOND  # by the wall: for a busy machine, and for loss that a command adds


def live_plan(plan: Plan, settings: Settings, *, interactive: bool) -> Plan:
    """Every link is reliable, and time-outs allow for what no scenario foretells."""
    timing, calls = plan.timing, plan.calls
    if settings.runtime != "realtime":
        slack_ns = settings.emulated_ns(settings.slack_ns)
        grace_ns = timing.grace_ns + settings.emulated_ns(GRACE_NS)
        timing = replace(timing, slack_ns=slack_ns, grace_ns=grace_ns)
        if plan.scenario.workload and plan.scenario.workload.arrivals == "lone":
            calls = _FurtherApart(calls, 2 * slack_ns)
    elif interactive:
        timing = replace(timing, grace_ns=timing.grace_ns + GRACE_NS)
    return replace(
        plan,
        routers=tuple(replace(router, timing=timing) for router in plan.routers),
        calls=calls,
        unreliable=frozenset((arc.source, arc.target) for arc in plan.topology.arcs),
    )


class _FurtherApart:
    """Lone calls, with room for the slack that each set-up now takes."""

    def __init__(self, calls: Calls, gap_ns: int) -> None:
        self.count, self.notes = calls.count, calls.notes
        self._calls = calls
        self._gap_ns = gap_ns

    def __iter__(self) -> Iterator[Call]:
        for place, call in enumerate(self._calls):
            yield call._replace(time_ns=call.time_ns + place * self._gap_ns)
