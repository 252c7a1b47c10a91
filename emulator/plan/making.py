"""Makes a plan from a scenario, and refuses whatever could go wrong later."""

import heapq
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from pydantic import ValidationError

from emulator.garbage import seldom_collecting
from emulator.network.state import NetworkState
from emulator.plan.model import Calls, Plan, SchemeConfig
from emulator.plan.plugin_checks import slips_in
from emulator.plan.registry import (
    Schemes,
    available_schemes,
    plug_in_notes,
    plug_ins_for,
    read_options,
)
from emulator.plan.transient import Transient, find_transient
from emulator.plan.work import check_requests, check_timers
from emulator.scenario.model import Allowances, Scenario, SchemeChoice
from emulator.scenario.places import Key
from emulator.scenario.quantities import AUTO
from emulator.scenario.trace_options import TraceOptions
from emulator.scenario.updates import Updates
from emulator.scenario.workload import Workload
from emulator.seeds import stream
from emulator.workload.arrivals import Arrivals, Gaps, PermanentCalls, with_defaults
from emulator.workload.events import (
    Change,
    LinkChange,
    RouterChange,
    arcs_of,
    change_of,
)
from emulator.workload.matrices import with_direction
from emulator.workload.traces import Trace
from protocols.adverts import Ends
from protocols.config import LinkConfig, RouterConfig, Timing
from protocols.messages import WORST_PRIORITY
from protocols.state.link_state import TopologyState
from topologies.errors import did_you_mean
from topologies.load import load_topology
from topologies.model import Topology
from topologies.options import as_keys, flags_as_keys
from topologies.partition import with_domains
from topologies.units import SECOND, TIME


@seldom_collecting()
def make_plan(scenario: Scenario, plugins: Iterable[Path] = ()) -> Plan:
    """Raises InputError for anything that could go wrong later because of the input."""
    check_requests(scenario)
    scenario, of_classes = _without_classes(scenario)
    plugins = (*plugins, *of_classes)
    scheme_configs = _scheme_configs(scenario, available_schemes(plugins))
    topology = _topology(scenario, scheme_configs)
    changes = _changes(scenario, topology)
    links = _real_links(scenario, topology)
    timing = _timing(scenario, links)
    domains = _domain_numbers(topology)
    policy = scenario.updates.for_routers()
    routers = tuple(
        RouterConfig(n, tuple(own), timing, policy, scenario.imprecision, scenario.reroute, domain)
        for n, (own, domain) in enumerate(zip(links, domains, strict=True))
    )
    workload = scenario.workload or Workload()
    notes: list[str] = []
    if workload.trace is None:
        with scenario.places.blaming("workload"):
            workload, notes = with_direction(with_defaults(workload, topology), topology)
    calls = _calls(scenario, workload, topology, _gaps(scenario, workload, routers, changes))
    with scenario.places.blaming("warmup"):
        policies = [each.updates for each in scheme_configs]
        to_learn = {each.label: each.scheme.calls_to_learn(each.options) for each in scheme_configs}
        transient = find_transient(scenario, calls, policies, to_learn, topology)
    notes += [*_workload_notes(scenario, workload, calls), *_warmup_notes(scenario, transient)]
    cautions = [
        f"{label}: {caution}"
        for label, scheme, options, updates, _ in scheme_configs
        for caution in scheme.cautions(updates.for_routers(), options)
    ]
    for scheme in dict.fromkeys(each.scheme for each in scheme_configs):
        cautions += [*plug_in_notes(scheme), *slips_in(scheme)]
    if priorities := {setup for setup, *_ in calls.classes} - {WORST_PRIORITY}:
        cautions += _blind_to_priorities(scheme_configs)
    plan = Plan(
        scenario.model_copy(update={"workload": workload}),
        plugins,
        scheme_configs,
        topology,
        routers,
        calls,
        changes,
        _unreliable_links(scenario, topology, changes),
        (
            *(as_keys(note, "topology_options") for note in topology.notes),
            *calls.notes,
            *notes,
            *cautions,
        ),
        transient,
    )
    check_timers(plan)
    return plan.with_priorities(priorities)


def _without_classes(scenario: Scenario) -> tuple[Scenario, list[Path]]:
    """The scenario with a name for each class, and plug-ins that define those."""
    given = dict.fromkeys(choice.scheme for choice in scenario.schemes if choice.scheme)
    if not given:
        return scenario, []
    choices = tuple(SchemeChoice(**dict(choice)) for choice in scenario.schemes)
    return scenario.model_copy(update={"schemes": choices}), plug_ins_for(given, lend=True)


def _scheme_configs(scenario: Scenario, schemes: Schemes) -> tuple[SchemeConfig, ...]:
    scheme_configs: dict[str, SchemeConfig] = {}
    for index, choice in enumerate(scenario.schemes):
        key, label = ("schemes", index), choice.label or choice.name
        if choice.name not in schemes:
            remedy = f"{did_you_mean(choice.name, sorted(schemes))} (your own needs --plugin FILE)"
            raise scenario.places.error(key, f"unknown scheme {choice.name!r}; {remedy}")
        if label in scheme_configs:
            raise scenario.places.error(key, f"{label!r} appears twice; give each its own `label`")
        scheme, written, updates = schemes[choice.name], dict(choice.model_extra or {}), None
        if "updates" in written and "updates" not in scheme.Options.model_fields:
            updates = _own_updates(written.pop("updates"), scenario, (*key, "updates"))
        options = read_options(scheme, written, scenario.places, key)
        scheme_configs[label] = SchemeConfig(
            label, scheme, options, updates or scenario.updates, written
        )
    for label in scenario.common_schemes or ():
        if label not in scheme_configs:
            problem = f"{label!r} is none of the schemes; {did_you_mean(label, scheme_configs)}"
            raise scenario.places.error(("common_schemes",), problem)
    return tuple(scheme_configs.values())


def _blind_to_priorities(scheme_configs: Iterable[SchemeConfig]) -> Iterator[str]:
    for label, scheme, options, *_ in scheme_configs:
        services = [
            kind for kind in scheme.services(options) if not issubclass(kind, TopologyState)
        ]
        if any(not service.has_priorities for service in services):
            yield (
                f"{label}: its tables cannot tell priorities apart, so a call may be blocked "
                "where it could have pre-empted"
            )


def _own_updates(written: object, scenario: Scenario, key: Key) -> Updates:
    try:
        updates = Updates.model_validate(written)
    except ValidationError as error:
        raise scenario.places.explain(error, Updates, key) from None
    if "dissemination" in updates.model_fields_set:
        return updates
    return updates.model_copy(update={"dissemination": scenario.updates.dissemination})


def _topology(scenario: Scenario, scheme_configs: Sequence[SchemeConfig]) -> Topology:
    with scenario.places.blaming("topology"), flags_as_keys("topology_options"):
        topology = load_topology(
            scenario.topology, seed=scenario.seed, options=scenario.topology_options
        )
    given = scenario.link_defaults
    distributions = {"capacity_bps": given.capacity, "delay_ns": given.delay, "cost": given.cost}
    topology = topology.completed(
        {
            key: partial(distribution.draw, stream(scenario.seed, "links", key))
            for key, distribution in distributions.items()
            if distribution
        }
    )
    topology = _with_risk_groups(scenario, topology)
    needs_domains = any(
        service.uses_domains
        for _, scheme, options, *_ in scheme_configs
        for service in scheme.services(options)
    )
    across_domains = scenario.workload is not None and scenario.workload.pairs == "inter-domain"
    return with_domains(topology) if needs_domains or across_domains else topology


def _with_risk_groups(scenario: Scenario, topology: Topology) -> Topology:
    """The scenario's groups replace the topology's of the same name."""
    groups = dict(topology.risk_groups)
    for name, links in (scenario.risk_groups or {}).items():
        members = set()
        for index, link in enumerate(links):
            with scenario.places.blaming("risk_groups", name, index):
                members.add(min(arcs_of(link, False, topology)))
        groups[name] = tuple(sorted(members))
    if scenario.failures.groups and not groups:
        raise scenario.places.error(("failures", "groups"), "there are none; add `risk_groups`")
    return replace(topology, risk_groups=dict(sorted(groups.items()))) if groups else topology


def _changes(scenario: Scenario, topology: Topology) -> tuple[Change, ...]:
    changes = []
    for index, event in enumerate(scenario.events):
        if event.load is None:
            with scenario.places.blaming("events", index):
                changes.append(change_of(event, topology))
    return tuple(sorted(changes, key=lambda change: change.time_ns))


def _domain_numbers(topology: Topology) -> list[int]:
    numbers: dict[str, int] = {}
    names = topology.domains or [""] * len(topology.routers)
    return [numbers.setdefault(name, len(numbers)) for name in names]


def _real_links(scenario: Scenario, topology: Topology) -> list[list[LinkConfig]]:
    random, spread = stream(scenario.seed, "imprecision"), scenario.imprecision
    domains = _domain_numbers(topology)
    links: list[list[LinkConfig]] = [[] for _ in topology.routers]
    groups: dict[Ends, list[int]] = {}
    for number, members in enumerate(topology.risk_groups.values()):
        for ends in members:
            groups.setdefault(min(ends, ends[::-1]), []).append(number)
    for arc in topology.arcs:
        delay_factor, capacity_factor = (random.uniform(1 - spread, 1 + spread) for _ in range(2))
        links[arc.source].append(
            LinkConfig(
                arc.target,
                capacity_bps=round((arc.capacity_bps or 0) * capacity_factor),
                delay_ns=round((arc.delay_ns or 0) * delay_factor),
                cost=arc.cost or 0,
                delay_factor=delay_factor,
                capacity_factor=capacity_factor,
                neighbour_domain=domains[arc.target],
                risk_groups=tuple(groups.get(min(arc[:2], arc[1::-1]), ())),
            )
        )
    return links


def _timing(scenario: Scenario, links: list[list[LinkConfig]]) -> Timing:
    """Of the links as configured. Routers learn of events only when those happen."""
    delays_ns = (link.delay_ns for own in links for link in own)
    given = scenario.timing or Allowances()
    path_ns = sum(heapq.nlargest(len(links) - 1, delays_ns))
    return Timing(path_ns, given.slack, given.grace, idle_sweep_ns=20 * SECOND)


def _gaps(
    scenario: Scenario,
    workload: Workload,
    routers: Sequence[RouterConfig],
    changes: Iterable[Change],
) -> Gaps:
    """Between calls that must not meet: room for a search, its release, and the updates."""
    timing = routers[0].timing
    rest_ns = SECOND + scenario.updates.hold_down
    rest_ns += 2 * timing.slack_ns if workload.arrivals == "lone" else 0
    paths_ns = {timing.max_path_delay_ns: 0}  # each with the time from which it holds
    are_apart = workload.arrivals in ("lone", "standing")
    if are_apart and (slowing := [change for change in changes if change.slows]):
        network = NetworkState(routers)
        for change in slowing:
            network.apply(change)
            paths_ns.setdefault(network.timing.max_path_delay_ns, change.time_ns)
    return Gaps((from_ns, 20 * path_ns + rest_ns) for path_ns, from_ns in paths_ns.items())


def _unreliable_links(
    scenario: Scenario, topology: Topology, changes: Sequence[Change]
) -> frozenset[Ends]:
    if scenario.failures.random:
        return frozenset((arc.source, arc.target) for arc in topology.arcs)
    arcs: list[Ends] = []
    for change in changes:
        if isinstance(change, RouterChange):
            arcs += [(change.router, other) for other in topology.neighbours[change.router]]
        elif isinstance(change, LinkChange) and change.impairs:
            arcs += change.arcs
    return frozenset([*arcs, *((target, source) for source, target in arcs)])


def _calls(
    scenario: Scenario, workload: Workload, topology: Topology, gaps: Gaps
) -> Arrivals | PermanentCalls | Trace:
    load_changes = []
    for index, event in enumerate(scenario.events):
        if event.load is not None:
            if workload.constant_load and event.load.amount and not event.load.is_rate:
                problem = "`constant_load` fixes the load; give this event a rate, such as 20/s"
                raise scenario.places.error(("events", index), problem)
            load_changes.append((event.at, event.load))
    if workload.trace is not None:
        with scenario.places.blaming("workload", "trace"):
            return Trace(Path(workload.trace), topology, workload.trace_options or TraceOptions())
    load_changes.sort(key=lambda change: change[0])
    with scenario.places.blaming("workload"):
        if workload.arrivals == "standing":
            return PermanentCalls(workload, topology, scenario.seed, gaps)
        return Arrivals(workload, topology, scenario.seed, load_changes, gaps)


def _workload_notes(scenario: Scenario, workload: Workload, calls: Calls) -> Iterator[str]:
    """What is allowed, but probably not meant."""
    loads = [event.load for event in sorted(scenario.events, key=lambda e: e.at) if event.load]
    if workload.arrivals == "standing":
        yield from ["with standing demands, a `load` event has no effect"] * bool(loads)
        return
    if workload.trace is not None or workload.arrivals == "lone":
        if loads or workload.rate or workload.load:
            arrivals = "lone arrivals" if workload.trace is None else "a trace"
            yield f"with {arrivals}, a rate or a load has no effect, in events or elsewhere"
        return
    assert isinstance(calls, Arrivals)
    last_ns = calls.expected_ns()
    events = sorted((e for e in scenario.events if e.at <= last_ns), key=lambda e: e.at)
    loads = [event.load for event in events if event.load]  # those that calls will meet
    if loads and not loads[-1].amount:
        yield "the last `load` event stops the calls, so fewer than `requests` may arrive"
    heaviest = max([workload.load or 0, *(load.amount for load in loads if not load.is_rate)])
    if heaviest >= 2:
        yield f"the load offered is {heaviest:.0%} of capacity; a rate is written {heaviest:g}/s"


def _warmup_notes(scenario: Scenario, transient: Transient) -> Iterator[str]:
    if transient.is_auto and transient.learning_ns:
        yield (
            f"the automatic warm-up lasts {TIME.format(transient.warmup_ns)}, to let "
            f"{', '.join(transient.learning_ns)} learn; a time for `warmup` makes the run shorter"
        )
    early = [event.at for event in scenario.events if 0 < event.at < transient.warmup_ns]
    if scenario.warmup == AUTO and early:
        yield (
            f"the automatic warm-up lasts {TIME.format(transient.warmup_ns)}, so the event at "
            f"{TIME.format(min(early))} falls within it; move it later to measure its effect"
        )
