"""A scenario with every name looked up and every file checked: all that a run needs."""

import heapq
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import starmap
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from emulator.plan.registry import for_trial, read_options, write_options
from emulator.plan.transient import Transient
from emulator.scenario.model import Scenario
from emulator.scenario.places import Places
from emulator.scenario.updates import Updates
from emulator.workload.call import DEFAULT_CLASS, Call, CallClass
from emulator.workload.events import (
    Change,
    random_changes,
    timeline,
)
from protocols.adverts import Ends
from protocols.config import RouterConfig, Timing
from protocols.messages import WORST_PRIORITY
from protocols.options import SchemeOptions
from protocols.scheme import Scheme
from topologies.model import Arc, Topology


class SchemeConfig(NamedTuple):
    """A scheme with its options, under the name that results give it."""

    label: str
    scheme: type[Scheme]
    options: SchemeOptions
    updates: Updates  # its own, or else the scenario's
    written: Mapping[str, Any]  # the options as the user gave them

    def for_trial(self) -> tuple[type[Scheme], SchemeOptions]:
        """A plug-in's class as no trial has left it, with options of that very class."""
        if (fresh := for_trial(self.scheme)) is self.scheme:
            return self.scheme, self.options
        return fresh, read_options(fresh, self.written, Places({}), ())


class Calls(Protocol):
    count: int
    notes: list[str]
    classes: frozenset[CallClass]  # at least those that differ from the default

    def __iter__(self) -> Iterator[Call]: ...


class ChangedCalls:
    """Other calls, each as `change` makes it from its place and itself."""

    def __init__(self, calls: Calls, change: Callable[[int, Call], Call]) -> None:
        self.count, self.notes, self.classes = calls.count, calls.notes, calls.classes
        self._calls, self._change = calls, change

    def __iter__(self) -> Iterator[Call]:
        return starmap(self._change, enumerate(self._calls))


class ConstantLoad(NamedTuple):
    """The share of the network's capacity to keep reserved, and the seed of the endings."""

    share: float
    seed: int


@dataclass(frozen=True)
class Plan:
    scenario: Scenario  # with the workload's defaults filled in
    plugins: tuple[Path, ...]
    schemes: tuple[SchemeConfig, ...]
    topology: Topology  # with the values as stated, before imprecision
    routers: tuple[RouterConfig, ...]
    calls: Calls
    changes: tuple[Change, ...]
    unreliable: frozenset[Ends]  # the links that need the reliable channel
    notes: tuple[str, ...]
    transient: Transient

    @property
    def timing(self) -> Timing:
        return self.routers[0].timing

    @property
    def constant_load(self) -> ConstantLoad | None:
        workload = self.scenario.workload
        share = workload.constant_load if workload else None
        return ConstantLoad(share, self.scenario.seed) if share else None

    @property
    def has_classes(self) -> bool:
        """Whether some call has a priority or a class."""
        return bool(self.calls.classes - {DEFAULT_CLASS})

    def with_priorities(self, in_use: Iterable[int]) -> "Plan":
        """Its routers advertise the bandwidth at these set-up priorities."""
        priorities = tuple(sorted(set(in_use) - {WORST_PRIORITY}))
        if priorities == self.routers[0].priorities:
            return self
        return replace(self, routers=tuple(replace(r, priorities=priorities) for r in self.routers))

    def with_any_link_failing(self) -> "Plan":
        """For a network that takes changes which the scenario does not list."""
        return replace(self, unreliable=frozenset(arc[:2] for arc in self.topology.arcs))

    def with_computed_floods(self, wanted: bool) -> "Plan":
        speedups = self.scenario.speedups.model_copy(update={"computed_floods": wanted})
        return replace(self, scenario=self.scenario.model_copy(update={"speedups": speedups}))

    def routers_of(self, scheme_config: SchemeConfig) -> Sequence[RouterConfig]:
        if scheme_config.updates == self.scenario.updates:
            return self.routers
        policy = scheme_config.updates.for_routers()
        return [replace(router, updates=policy) for router in self.routers]

    def timeline(self) -> Iterator[Call | Change | None]:
        random = random_changes(self.scenario.failures, self.topology, self.scenario.seed)
        return timeline(self.calls, self.changes, random)

    def all_changes(self) -> Iterator[Change]:
        """In order of time, as if calls never stopped: random failures go on for ever."""
        random = random_changes(self.scenario.failures, self.topology, self.scenario.seed)
        return heapq.merge(self.changes, random, key=attrgetter("time_ns"))

    def real_topology(self) -> Topology:
        arcs = (
            Arc(router.number, link.neighbour, link.capacity_bps, link.delay_ns, link.cost)
            for router in self.routers
            for link in router.links
        )
        return replace(self.topology, arcs=tuple(arcs))

    def written_scenario(self) -> dict[str, Any]:
        """The scenario with every default spelled out, the schemes' options included."""
        written = self.scenario.written()
        for choice, scheme_config in zip(written["schemes"], self.schemes, strict=True):
            choice |= write_options(scheme_config.options)
        return written
