"""A network as its source describes it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from topologies.errors import InputError, did_you_mean
from topologies.units import BANDWIDTH, COST, COST_UNIT, MILLISECOND, TIME


class Arc(NamedTuple):
    """One direction of a link, between router numbers. None is a value the source lacks."""

    source: int
    target: int
    capacity_bps: int | None = None
    delay_ns: int | None = None
    cost: int | None = None  # in millionths


# Each of an arc's values: its name for users, its dimension, and what stands in for a missing one.
FALLBACKS = {
    "capacity_bps": ("capacity", BANDWIDTH, 10**9),
    "delay_ns": ("delay", TIME, MILLISECOND),
    "cost": ("cost", COST, COST_UNIT),
}


@dataclass(frozen=True)
class Topology:
    """Routers are numbered by their place in `routers`. Every arc's reverse is present."""

    name: str
    routers: tuple[str, ...]
    arcs: tuple[Arc, ...]
    coordinates: Mapping[int, tuple[float, float]] = field(default_factory=dict)
    geographic: bool = False  # coordinates are (longitude, latitude), not a drawing's (x, y)
    domains: tuple[str, ...] | None = None  # one for each router
    demands: Mapping[tuple[int, int], float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()  # what was merged, dropped or assumed
    drawn: bool = False  # the arcs' values are made up, so `link_defaults` overrides them
    # The source lists each link once for both ways, and each pair's demand at most once.
    undirected: bool = field(default=False, compare=False)
    demands_once: bool = field(default=False, compare=False)
    # The links that fail together. Names and links are sorted, and a link's lower end is first.
    risk_groups: Mapping[str, tuple[tuple[int, int], ...]] = field(default_factory=dict)
    demand_unit_bps: float | None = None  # what a demand of 1 is, if the source says

    @cached_property
    def numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.routers)}

    @cached_property
    def neighbours(self) -> list[list[int]]:
        neighbours: list[list[int]] = [[] for _ in self.routers]
        for arc in self.arcs:
            neighbours[arc.source].append(arc.target)
        return neighbours

    @property
    def total_capacity_bps(self) -> int:
        return sum(arc.capacity_bps or 0 for arc in self.arcs)

    def number(self, name: str) -> int:
        """The number of the router that a user named."""
        if name not in self.numbers:
            raise InputError(f"unknown router {name!r}; {did_you_mean(name, self.routers)}")
        return self.numbers[name]

    def hops_from(self, source: int) -> dict[int, int]:
        """The distance to every router that `source` can reach."""
        hops = {source: 0}
        queue = [source]
        for router in queue:
            for neighbour in self.neighbours[router]:
                if neighbour not in hops:
                    hops[neighbour] = hops[router] + 1
                    queue.append(neighbour)
        return hops

    def components(self) -> list[list[int]]:
        components: list[list[int]] = []
        seen: set[int] = set()
        for router in range(len(self.routers)):
            if router not in seen:
                components.append(sorted(self.hops_from(router)))
                seen.update(components[-1])
        return components

    def completed(self, defaults: Mapping[str, Callable[[], int]] | None = None) -> "Topology":
        """This network with no value missing. `defaults` draws them, by Arc's field names."""
        columns = dict(zip(Arc._fields, map(list, zip(*self.arcs, strict=True)), strict=False))
        notes = list(self.notes)
        for key, (name, dimension, fallback) in FALLBACKS.items():
            draw, values = (defaults or {}).get(key), columns.get(key, [])
            open_places = [
                place
                for place, value in enumerate(values)
                if value is None or (draw and self.drawn)
            ]
            for place in open_places:
                values[place] = draw() if draw else fallback
            if open_places and not draw:
                notes.append(
                    f"assumed a {name} of {dimension.format(fallback)} for {len(open_places)} of "
                    f"{len(values)} link directions (a scenario's link_defaults.{name} "
                    "sets another)"
                )
        arcs = tuple(map(Arc._make, zip(*columns.values(), strict=True)))
        return replace(self, arcs=arcs, notes=tuple(notes))
