"""Loads the network once, and plays several failures from that state."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path as FilePath
from statistics import median
from typing import NamedTuple

import networkx as nx

from emulator.engine.simulation import Simulation
from emulator.measure.records import Record
from emulator.measure.tally import MOST_CLASSES, NO_CLASS, priority_name
from emulator.plan.making import make_plan
from emulator.plan.model import ChangedCalls, Plan
from emulator.results.inputs import store_inputs
from emulator.scenario.model import Scenario
from emulator.studies.grid import Point
from emulator.studies.outages import forking
from emulator.studies.outages.failures import Failure
from emulator.studies.outages.findings import Case, Harm, Row
from emulator.studies.outages.least_loss import least_lost_bps
from emulator.workers import tell_parent
from emulator.workload.call import DEFAULT_CLASS, Call
from emulator.workload.events import change_of
from protocols.adverts import Ends
from protocols.messages import Path
from topologies.units import MBPS, MILLISECOND, SECOND, TIME


class Fate(NamedTuple):
    call: Call
    path: Path | None  # afterwards
    restore_ns: int | None  # if it broke and came back
    depths: tuple[int, ...]  # of its pre-emptions, in their cascades


class Aftermath(NamedTuple):
    """What a failure left behind."""

    at_ns: int
    fates: list[Fate]
    blocked: int
    messages: int
    rooms_bps: dict[Ends, int]  # of the links that work
    utilisations: dict[Ends, float]
    is_clean: bool


class Batch(NamedTuple):
    point: Point
    scheme: str
    failures: tuple[Failure, ...]
    repeat: int = 0

    def __str__(self) -> str:
        return f"the outages of {self.scheme}"

    def run(self, scenario: Scenario, plugins: Sequence[FilePath]) -> list[Case]:
        cases = []
        # Without a fork, the network has to be loaded again for each failure.
        for failures in [self.failures] if forking.CAN_FORK else zip(self.failures):
            plan = frozen(make_plan(scenario, plugins))
            [config] = (each for each in plan.schemes if each.label == self.scheme)
            with Simulation(plan, config, oracle=False, open_ended=True) as simulation:
                _come_to_rest(simulation)
                for failure in failures:
                    play = partial(_fail, simulation, failure)
                    aftermath = play() if failure is failures[-1] else forking.in_a_copy(play)
                    cases.append(case_of(plan, self.scheme, failure, aftermath))
                    tell_parent(cases[-1])
        return cases


def _come_to_rest(simulation: Simulation) -> None:
    """At a whole second, once the last updates have reached every router."""
    simulation.settle()
    quiet_ns = simulation.now_ns + 2 * simulation.network.timing.max_path_delay_ns
    simulation.advance_until(quiet_ns // SECOND * SECOND + SECOND)


def _fail(simulation: Simulation, failure: Failure) -> Aftermath:
    recorder, at_ns = simulation.recorder, simulation.now_ns
    before = [(record, len(record.preemptions)) for record in recorder.active.values()]
    blocked, sent = recorder.totals().blocked, sum(recorder.meter.totals)
    for element in failure:
        event = element.going_down(TIME.format(at_ns))
        simulation.apply(change_of(event, simulation.plan.topology))
    simulation.settle()
    fates = [_fate(record, earlier, at_ns) for record, earlier in before]
    network, accounts = simulation.network, simulation.network.ledger.accounts
    working = {ends: link for ends, link in network.links.items() if network.works(*ends)}
    utilisations = {
        ends: min(1, (accounts[ends].reserved_bps + link.background_bps) / link.capacity_bps)
        for ends, link in working.items()
        if link.capacity_bps
    }
    rooms_bps = {ends: link.room_bps for ends, link in working.items()}
    messages = sum(recorder.meter.totals) - sent
    is_clean = simulation.finish().audit.clean
    return Aftermath(at_ns, fates, blocked, messages, rooms_bps, utilisations, is_clean)


def _fate(record: Record, earlier_preemptions: int, at_ns: int) -> Fate:
    depths = tuple(each.depth for each in record.preemptions[earlier_preemptions:])
    if record.ended_ns is not None:
        return Fate(record.call, None, None, depths)
    restore_ns = record.restored_ns - at_ns if record.restored_ns >= at_ns else None
    return Fate(record.call, record.paths[-1].path, restore_ns, depths)


def frozen(plan: Plan) -> Plan:
    """With the same calls, but those that would outlast the last arrival never end."""
    last_ns = max((call.time_ns for call in plan.calls), default=0)

    def freeze(_: int, call: Call) -> Call:
        outlasts = call.time_ns + (call.duration_ns or 0) > last_ns
        return call._replace(duration_ns=None) if outlasts else call

    return replace(plan, calls=ChangedCalls(plan.calls, freeze))


def write_scenario(plan: Plan, label: str, failure: Failure, at_ns: int, folder: FilePath) -> None:
    """An ordinary scenario, with the files that it reads, in which one scheme meets `failure`."""
    scenario = plan.scenario
    place = [scheme_config.label for scheme_config in plan.schemes].index(label)
    events = (*scenario.events, *(each.going_down(TIME.format(at_ns)) for each in failure))
    changes = {"schemes": scenario.schemes[place : place + 1], "common_schemes": None}
    alone = replace(
        frozen(plan),
        scenario=scenario.model_copy(update={**changes, "events": events}),
        schemes=plan.schemes[place : place + 1],
    )
    folder.mkdir(exist_ok=True)
    store_inputs(alone, folder, as_trace=True)


def case_of(plan: Plan, scheme: str, failure: Failure, after: Aftermath) -> Case:
    names, utilisations = plan.topology.routers, after.utilisations
    lost = [fate.call for fate in after.fates if fate.path is None]
    cut_off = _cut_off(lost, after.rooms_bps)
    fullest = max(utilisations, key=utilisations.__getitem__, default=None)
    row = Row(
        scheme=scheme,
        failed=[name for element in failure for name in element.names],
        kinds=[element.kind for element in failure],
        **_harm(after.fates).model_dump(),
        least_lost_mbps=_mbps(lost) if lost == cut_off else _least_lost_mbps(after),
        cut_off=len(cut_off),
        cut_off_mbps=_mbps(cut_off),
        messages=after.messages,
        fullest_link=[names[end] for end in fullest] if fullest else None,
        fullest_utilisation=utilisations[fullest] if fullest else None,
    )
    if any(full_class[:2] != DEFAULT_CLASS[:2] for full_class in plan.calls.classes):
        row.by_priority = _harms(after.fates, lambda call: priority_name(*call.full_class[:2]))
    if 0 < len({name for *_, name in plan.calls.classes if name}) <= MOST_CLASSES:
        row.by_class = _harms(after.fates, lambda call: call.call_class or NO_CLASS)
    return Case(
        row=row,
        at_ns=after.at_ns,
        calls=len(after.fates),
        carried_mbps=_mbps([fate.call for fate in after.fates]),
        blocked=after.blocked,
        is_clean=after.is_clean,
        utilisations=[round(utilisations.get(arc[:2], 0), 4) for arc in plan.topology.arcs],
    )


def _harms(fates: Sequence[Fate], name_of: Callable[[Call], str]) -> dict[str, Harm]:
    members: dict[str, list[Fate]] = {}
    for fate in fates:
        members.setdefault(name_of(fate.call), []).append(fate)
    return {name: _harm(members[name]) for name in sorted(members)}


def _harm(fates: Sequence[Fate]) -> Harm:
    lost = [fate.call for fate in fates if fate.path is None]
    times_ms = [fate.restore_ns / MILLISECOND for fate in fates if fate.restore_ns is not None]
    depths = [depth for fate in fates for depth in fate.depths]
    return Harm(
        broken=len(lost) + len(times_ms),
        restored=len(times_ms),
        lost_mbps=_mbps(lost),
        preemptions=len(depths),
        cascades=sum(depth > 1 for depth in depths),
        restore_median_ms=median(times_ms) if times_ms else None,
        restore_max_ms=max(times_ms, default=None),
    )


def _mbps(calls: Sequence[Call]) -> float:
    return sum(call.bandwidth_bps for call in calls) / MBPS


def _cut_off(lost: Sequence[Call], working: Mapping[Ends, int]) -> list[Call]:
    """The calls whose ends nothing joins any more. Every routing loses those."""
    parts = nx.connected_components(nx.Graph(list(working))) if lost else ()
    part_of = {router: number for number, part in enumerate(parts) for router in part}
    return [call for call in lost if part_of.get(call.source, -1) != part_of.get(call.target, -2)]


def _least_lost_mbps(after: Aftermath) -> float:
    demands_bps: Counter[Ends] = Counter()
    for fate in after.fates:
        demands_bps[fate.call.source, fate.call.target] += fate.call.bandwidth_bps
    paths = (fate.path for fate in after.fates if fate.path)
    return round(least_lost_bps(after.rooms_bps, demands_bps, paths)) / MBPS
