"""What a plan needs in order to run by the wall clock."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from emulator.live.settings import Settings
from emulator.plan.making import make_plan
from emulator.plan.model import Calls, Plan
from emulator.scenario.limits import Limits
from emulator.scenario.model import Scenario
from emulator.workload.call import Call
from protocols.messages import WORST_PRIORITY
from topologies.units import SECOND

ENDLESS = 10**15  # requests
GRACE_NS = 2 * SECOND  # by the wall: for a busy machine, and for loss that a command adds

# They refuse a run with no practical end, but a live network lasts until it is taken down.
_NO_LIMITS = Limits.model_construct(None, **dict.fromkeys(Limits.model_fields, math.inf))


def plan_for_live_use(scenario: Scenario, plugins: Iterable[Path], settings: Settings) -> Plan:
    """Of the first scheme. Generated calls go on for ever, unless the scenario counts them."""
    workload = scenario.workload
    if workload and not workload.trace and workload.requests is None:
        endless = workload.model_copy(update={"requests": ENDLESS})
        scenario = scenario.model_copy(update={"workload": endless})
    one = scenario.model_copy(update={"schemes": scenario.schemes[:1], "limits": _NO_LIMITS})
    plan = make_plan(one, plugins)
    plan = replace(plan, scenario=plan.scenario.model_copy(update={"limits": scenario.limits}))
    if len(scenario.schemes) > 1:
        note = f"a live network runs one scheme: took {plan.schemes[0].label!r}, the first"
        plan = replace(plan, notes=(*plan.notes, note))
    return live_plan(plan, settings, interactive=True)


def live_plan(plan: Plan, settings: Settings, *, interactive: bool) -> Plan:
    """Every link is reliable, and time-outs allow for what no scenario foretells."""
    timing, calls = replace(plan.timing, idle_sweep_ns=0), plan.calls  # the audit waits for it
    if settings.runtime != "realtime":
        slack_ns = settings.emulated_ns(settings.slack_ns)
        grace_ns = timing.grace_ns + settings.emulated_ns(GRACE_NS)
        timing = replace(timing, slack_ns=slack_ns, grace_ns=grace_ns)
        if plan.scenario.workload and plan.scenario.workload.arrivals == "lone":
            calls = _FurtherApart(calls, 2 * slack_ns)
    elif interactive:
        timing = replace(timing, grace_ns=timing.grace_ns + GRACE_NS)
    if interactive:  # a call of any priority may be placed
        plan = plan.with_priorities(range(WORST_PRIORITY))
    routers = tuple(replace(router, timing=timing) for router in plan.routers)
    return replace(plan, routers=routers, calls=calls).with_any_link_failing()


class _FurtherApart:
    """Lone calls, with room for the slack that each set-up now takes."""

    def __init__(self, calls: Calls, gap_ns: int) -> None:
        self.count, self.notes, self.classes = calls.count, calls.notes, calls.classes
        self._calls = calls
        self._gap_ns = gap_ns

    def __iter__(self) -> Iterator[Call]:
        for place, call in enumerate(self._calls):
            yield call._replace(time_ns=call.time_ns + place * self._gap_ns)
