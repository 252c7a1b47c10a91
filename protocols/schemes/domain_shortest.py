"""The paper's baseline SP (section 6), which is centralised there and distributed here."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

from protocols import Probe, Reason, Request, Scheme
from protocols.api import (
    Atlas,
    DomainMap,
    DomainTopology,
    Path,
    Row,
    SchemeContext,
    SummaryOptions,
    Tables,
    Tree,
    path_in,
)
from protocols.schemes import papers


@dataclass(slots=True)
class LooseSetup(Probe):
    """Follows the domains that its source chose."""

    leg: Path  # the routers still ahead, up to the next domain's border or the target
    homes: Path  # the domains to enter after that


class DomainShortest(Scheme):
    """Tries one path: through the fewest domains, and the fewest hops within each."""

    name = "domain-shortest"
    paper = papers.HIERARCHICAL
    needs = (DomainTopology, DomainMap)
    Options = SummaryOptions
    tests_each_link = True

    def __init__(self, router: SchemeContext) -> None:
        super().__init__(router)
        self._domain = self.state(DomainTopology)
        self._map = self.state(DomainMap)

    def route(self, request: Request) -> None:
        homes = self._homes_toward(request.target)
        if homes is None:
            self.block(request)
        else:
            self.note(request, "choose domains", routers=homes)
            self.on_loose_setup(LooseSetup(request, (self.me,), 0, 0, (), homes), self.me)

    def on_loose_setup(self, setup: LooseSetup, sender: int) -> None:
        request, leg, homes = setup.request, setup.leg, setup.homes
        if self.me == request.target:
            self.accept(setup)
            return
        if not leg:  # the source and each entry border expand their own domain
            route = self._route_into(homes[0]) if homes else self._route_to(request.target)
            if route is None:
                self.refuse(setup, Reason.NO_ROUTE)
                return
            self.note(request, "choose", route=route)
            leg, homes = route[1:], homes[1:]
        self.forward_or_refuse(LooseSetup, setup, leg[0], leg[1:], homes)

    def _homes_toward(self, target: int) -> Path | None:
        if target in self._domain.members():
            return ()
        atlas = self._map.atlas
        here, there = atlas.home_of(self.me), atlas.home_of(target)
        if here is None or there is None:
            return None
        tree = self._map.derive(("fewest domains", there), lambda: _domain_tree(atlas, there))
        homes = path_in(tree, here)
        return homes and homes[1:]

    def _route_to(self, target: int) -> Path | None:
        return path_in(self._domain.hops_tree(target), self.me)

    def _route_into(self, home: int) -> Path | None:
        atlas = self._map.atlas
        routes = (
            (*route, way.neighbour)
            for way in self._domain.exits()
            if atlas.home_of(way.neighbour) == home and (route := self._route_to(way.border))
        )
        return min(routes, key=len, default=None)

    def tables(self) -> Tables:
        return {"intra": self._intra_domain_rows, "inter": self._inter_domain_rows}

    def table_entries(self) -> int:
        return len(self._domain.members()) - 1 + max(0, len(self._map.atlas.summaries) - 1)

    def _intra_domain_rows(self) -> Iterator[Row]:
        for target in sorted(self._domain.members().keys() - {self.me}):
            yield {"target": target, "path": self._route_to(target)}

    def _inter_domain_rows(self) -> Iterator[Row]:
        for home in self._map.atlas.summaries:
            if homes := self._homes_toward(home):
                yield {"router": home, "domain_path": homes, "path": self._route_into(homes[0])}


def _domain_tree(atlas: Atlas, target: int) -> Tree:
    """Each domain's next one on a way to `target` through the fewest, by breadth-first search."""
    adjacent: dict[int, set[int]] = {}
    for way in atlas.exits:
        one, other = atlas.home_of(way.border), atlas.home_of(way.neighbour)
        if one is not None and other is not None:
            adjacent.setdefault(one, set()).add(other)
    tree, queue = {target: target}, deque([target])
    while queue:
        home = queue.popleft()
        for before in sorted(adjacent.get(home, set()) - tree.keys()):
            tree[before] = home
            queue.append(before)
    return tree
