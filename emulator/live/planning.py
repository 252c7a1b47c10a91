"""Adapts a plan to the wall clock, and cuts it into the configs of its nodes."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from emulator.live.nodes.config import NodeConfig
from emulator.live.settings import Settings
from emulator.plan.making import make_plan
from emulator.plan.model import ChangedCalls, Plan, SchemeConfig
from emulator.plan.registry import write_options
from emulator.scenario.limits import Limits
from emulator.scenario.model import Allowances, Scenario
from protocols.config import Timing
from protocols.messages import WORST_PRIORITY
from topologies.units import MILLISECOND, SECOND

ENDLESS = 10**15  # requests
GRACE_NS = 2 * SECOND  # of wall time, for a busy machine

# Limits refuse a run with no practical end, but a live network lasts until it is taken down.
_NO_LIMITS = Limits.model_construct(None, **dict.fromkeys(Limits.model_fields, math.inf))


def plan_for_live_use(scenario: Scenario, plugins: Iterable[Path], settings: Settings) -> Plan:
    """The plan of the first scheme. Calls go on for ever, unless the scenario counts them."""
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
    """Gives every link a reliable channel, and lengthens time-outs for real-world delays."""
    given, calls, scenario = plan.scenario.timing or Allowances(), plan.calls, plan.scenario
    slack_ns, grace_ns = 0, GRACE_NS if interactive else 0
    if settings.runtime != "realtime":
        slack_ns, grace_ns = map(settings.emulated_ns, (settings.slack_ns, GRACE_NS))
    if grace_ns:  # the scenario states them, so that its stored copy waits as long
        slack_ns, grace_ns = max(slack_ns, given.slack), max(grace_ns + MILLISECOND, given.grace)
        allowances = Allowances.model_construct(slack=slack_ns, grace=grace_ns)
        scenario = scenario.model_copy(update={"timing": allowances})
    else:
        slack_ns, grace_ns = given.slack, given.grace
    if scenario.workload and scenario.workload.arrivals == "lone":
        gap_ns = 2 * (slack_ns - given.slack)  # they must not overlap, and a set-up takes longer
        calls = ChangedCalls(calls, lambda n, c: c._replace(time_ns=c.time_ns + n * gap_ns))
    # No entry is left lying, since the audit waits for it.
    timing = Timing(plan.timing.max_path_delay_ns, slack_ns, grace_ns, idle_sweep_ns=0)
    if interactive:  # a call of any priority may be placed
        plan = plan.with_priorities(range(WORST_PRIORITY))
    routers = tuple(replace(router, timing=timing) for router in plan.routers)
    return replace(plan, scenario=scenario, routers=routers, calls=calls).with_any_link_failing()


def config_for(
    routers: Sequence[int],
    plan: Plan,
    scheme_config: SchemeConfig,
    settings: Settings,
    address_of: Callable[[int], str],
) -> NodeConfig:
    neighbours = sorted({n for router in routers for n in plan.topology.neighbours[router]})
    options, configs = write_options(scheme_config.options), plan.routers_of(scheme_config)
    return NodeConfig(
        listen=address_of(routers[0]),
        scheme=scheme_config.scheme.name,
        options={key: options[key] for key in sorted(scheme_config.options.model_fields_set)},
        seed=plan.scenario.seed,
        speed=settings.speed,
        keepalive_ns=settings.keepalive_ns,
        names={router: plan.topology.routers[router] for router in routers},
        neighbours={neighbour: address_of(neighbour) for neighbour in neighbours},
        routers=tuple(configs[router] for router in routers),
    )
