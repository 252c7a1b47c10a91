"""Changes to the network, scripted and random, and their place among the calls."""

import heapq
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, cycle
from operator import attrgetter
from random import Random
from typing import Any

from emulator.scenario.faults import Event, Failures, RandomFailures
from emulator.seeds import stream
from emulator.workload.call import Call
from topologies.errors import InputError, did_you_mean
from topologies.model import Topology


@dataclass(frozen=True, kw_only=True)
class Change:
    time_ns: int = 0
    up: bool | None = None
    random: bool = False  # a random repair does not undo a scripted failure, nor the reverse

    @property
    def slows(self) -> bool:
        """Whether it may change how long messages take."""
        return False


@dataclass(frozen=True, kw_only=True)
class LinkChange(Change):
    arcs: tuple[tuple[int, int], ...]
    settings: Mapping[str, Any] = field(default_factory=dict)  # by the event's own keys
    group: str | None = None  # a link stays down while any of its groups is

    @property
    def slows(self) -> bool:
        return not self.settings.keys().isdisjoint(("delay", "loss", "reorder", "jitter"))

    @property
    def impairs(self) -> bool:
        """Whether control messages can now be lost, repeated or overtaken."""
        return self.up is False or self.garbles

    @property
    def garbles(self) -> bool:
        return any(self.settings.get(key) for key in ("loss", "duplicate", "reorder", "jitter"))


@dataclass(frozen=True, kw_only=True)
class RouterChange(Change):
    router: int


def change_of(event: Event, topology: Topology) -> Change:
    """A link's, a router's or a group's event, with numbers for names."""
    up = None if event.state is None else event.state == "up"
    if event.router is not None:
        return RouterChange(time_ns=event.at, up=up, router=topology.number(event.router))
    if event.group is not None:
        return replace(group_change(event.group, topology), time_ns=event.at, up=up)
    arcs = arcs_of(event.link or (), bool(event.one_way), topology)
    return LinkChange(time_ns=event.at, up=up, arcs=arcs, settings=event.settings)


def group_change(name: str, topology: Topology) -> LinkChange:
    groups = topology.risk_groups
    if name not in groups:
        remedy = did_you_mean(name, groups) if groups else "`risk_groups` defines some"
        raise InputError(f"unknown group {name!r}; {remedy}")
    return LinkChange(
        arcs=tuple(arc for a, b in groups[name] for arc in ((a, b), (b, a))), group=name
    )


def arcs_of(link: Sequence[str], one_way: bool, topology: Topology) -> tuple[tuple[int, int], ...]:
    if len(link) == 1:
        return tuple((arc.source, arc.target) for arc in topology.arcs)
    source, target = map(topology.number, link)
    if target not in topology.neighbours[source]:
        neighbours = [topology.routers[number] for number in topology.neighbours[source]]
        remedy = did_you_mean(link[1], neighbours) if neighbours else "it has no links"
        raise InputError(f"no link joins {link[0]!r} and {link[1]!r}; for {link[0]!r}, {remedy}")
    return ((source, target),) if one_way else ((source, target), (target, source))


def random_changes(failures: Failures, topology: Topology, seed: int) -> Iterator[Change]:
    """Endless failures and repairs, in order of time."""
    subjects: list[tuple[Change, RandomFailures]] = []
    if failures.links:
        subjects += [
            (LinkChange(arcs=((a, b), (b, a)), random=True), failures.links)
            for a, b, *_ in topology.arcs
            if a < b
        ]
    if failures.routers:
        subjects += [
            (RouterChange(router=router, random=True), failures.routers)
            for router in range(len(topology.routers))
        ]
    if failures.groups:
        subjects += [
            (replace(group_change(name, topology), random=True), failures.groups)
            for name in topology.risk_groups
        ]
    random = stream(seed, "failures")
    return heapq.merge(
        *(_fail_and_repair(subject, means, random) for subject, means in subjects), key=_time_of
    )


def _fail_and_repair(subject: Change, means: RandomFailures, random: Random) -> Iterator[Change]:
    time_ns = 0
    for repair in cycle((False, True)):
        time_ns += 1 + round(random.expovariate(1) * (means.mttr if repair else means.mtbf))
        yield replace(subject, time_ns=time_ns, up=repair)


def timeline(
    calls: Iterable[Call], scripted: Sequence[Change], random: Iterator[Change]
) -> Iterator[Call | Change | None]:
    """Calls and changes in order of time, changes first. None follows the last call.

    Nothing fails at random after the last call has arrived, but what is down is still repaired.
    """
    broken: set[object] = set()
    calls_are_over = False

    def random_while_needed() -> Iterator[Change]:
        for change in random:
            if calls_are_over and not broken:
                return
            yield change

    changes = heapq.merge(scripted, random_while_needed(), key=_time_of)
    upcoming = next(changes, None)
    for call in chain(calls, [None]):
        if call is None:
            calls_are_over = True
            yield None
        while upcoming and (call is None or upcoming.time_ns <= call.time_ns):
            if not upcoming.random or _takes_place(upcoming, broken, calls_are_over):
                yield upcoming
            upcoming = next(changes, None)
        if call:
            yield call


def _takes_place(change: Change, broken: set[object], calls_are_over: bool) -> bool:
    """Whether a random change takes place. Tracks what is broken."""
    subject = tuple(getattr(change, key, None) for key in ("arcs", "router", "group"))
    if change.up:
        was_broken = subject in broken
        broken.discard(subject)
        return was_broken
    if not calls_are_over:
        broken.add(subject)
    return not calls_are_over


_time_of = attrgetter("time_ns")
