"""What a failure left behind, and the row that tells of it."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from statistics import median
from typing import NamedTuple

import networkx as nx

from emulator.measure.groups import MOST_CLASSES, NO_CLASS, priority_name
from emulator.plan.model import Plan
from emulator.studies.outages.failures import Failure
from emulator.studies.outages.least_loss import least_lost_bps
from emulator.studies.outages.rows import Case, Harm, Row
from emulator.workload.call import DEFAULT_CLASS, Call
from protocols.adverts import Ends
from protocols.messages import Path
from topologies.units import MBPS, MILLISECOND


class Fate(NamedTuple):
    call: Call
    path: Path | None  # afterwards
    restore_ns: int | None  # if it broke and came back
    depths: tuple[int, ...]  # of its pre-emptions, in their cascades


class Aftermath(NamedTuple):
    at_ns: int
    fates: list[Fate]
    blocked: int
    messages: int
    rooms_bps: dict[Ends, int]  # of the links that work
    utilisations: dict[Ends, float]
    is_clean: bool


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
