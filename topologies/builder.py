"""Collects the routers and links that a reader or generator finds, and builds a Topology."""

from collections.abc import Callable, Collection

from topologies.errors import InputError
from topologies.model import Arc, Topology


class TopologyBuilder:
    """Merges parallel links, drops self-loops, and notes that it did."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.geographic = False
        self.notes: list[str] = []
        self.coordinates: dict[int, tuple[float, float]] = {}
        self.domains: dict[int, str] = {}
        self.demands: dict[tuple[int, int], float] = {}
        self.demand_unit_bps: float | None = None
        self._numbers: dict[str, int] = {}
        self._arcs: dict[tuple[int, int], Arc] = {}
        self._merged: set[frozenset[int]] = set()
        self._loops: set[int] = set()
        self._risks: dict[tuple[int, int], set[str]] = {}
        self._unequal_risks: set[frozenset[int]] = set()

    def router(self, name: str) -> int:
        """The number of the router called `name`, which is added if it is new."""
        return self._numbers.setdefault(name, len(self._numbers))

    @property
    def arcs(self) -> Collection[Arc]:
        return self._arcs.values()

    def add_link(self, arc: Arc, risk_groups: Collection[str] = ()) -> None:
        """Add `arc` and its reverse."""
        self.add_arc(arc, risk_groups)
        self.add_arc(Arc(arc.target, arc.source, *arc[2:]), risk_groups)

    def add_arc(self, arc: Arc, risk_groups: Collection[str] = ()) -> None:
        ends = (arc.source, arc.target)
        if arc.source == arc.target:
            self._loops.add(arc.source)
            return
        if twin := self._arcs.get(ends):
            self._merged.add(frozenset(ends))
            if self._risks.get(ends, set()) != set(risk_groups):
                self._unequal_risks.add(frozenset(ends))
            self._arcs[ends] = Arc(
                *ends,
                _combine(sum, twin.capacity_bps, arc.capacity_bps),
                _combine(min, twin.delay_ns, arc.delay_ns),
                _combine(min, twin.cost, arc.cost),
            )
        else:
            self._arcs[ends] = arc
        if risk_groups:
            self._risks.setdefault(ends, set()).update(risk_groups)

    def build(self, *, drawn: bool = False) -> Topology:
        if not self._arcs:
            raise InputError(f"{self.name}: found no links; is it a topology?")
        # Acknowledgements need a way back, even where calls have none.
        returns = [
            Arc(target, source, 0, arc.delay_ns, arc.cost)
            for (source, target), arc in self._arcs.items()
            if (target, source) not in self._arcs
        ]
        without_domain = len(self._numbers) - len(self.domains) if self.domains else 0
        counted = {
            "merged the parallel links of {} router pairs: capacities add up, "
            "and the least delay and cost stand": len(self._merged),
            "the parallel links of {} router pairs differ in their risk groups: "
            "any of those groups fails the merged link whole": len(self._unequal_risks),
            "dropped the self-loops of {} routers": len(self._loops),
            "{} links are one-way: their reverse carries control messages only": len(returns),
            "dropped the domains, because {} routers have none": without_domain,
        }
        if 4 * len(returns) > len(self._arcs) + len(returns):
            counted[
                "most links are one-way, so calls the other way may block "
                "(`--direction duplex` gives each its reverse)"
            ] = 1
        domains = tuple(name for _, name in sorted(self.domains.items()))
        return Topology(
            name=self.name,
            routers=tuple(self._numbers),
            arcs=tuple(sorted([*self._arcs.values(), *returns])),
            coordinates=self.coordinates,
            geographic=self.geographic,
            domains=domains if domains and not without_domain else None,
            demands=self.demands,
            notes=(*self.notes, *(text.format(count) for text, count in counted.items() if count)),
            drawn=drawn,
            risk_groups=self._risk_groups(),
            demand_unit_bps=self.demand_unit_bps if self.demands else None,
        )

    def _risk_groups(self) -> dict[str, tuple[tuple[int, int], ...]]:
        members: dict[str, set[tuple[int, int]]] = {}
        for ends, names in self._risks.items():
            for name in names:
                members.setdefault(name, set()).add((min(ends), max(ends)))
        return {name: tuple(sorted(members[name])) for name in sorted(members)}


def _combine(merge: Callable[[list[int]], int], *values: int | None) -> int | None:
    known = [value for value in values if value is not None]
    return merge(known) if known else None
