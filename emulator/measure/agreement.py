"""How long the routers' databases take to agree after a link or a router fails or returns."""

from collections.abc import Mapping, Sequence

from emulator.network.state import NetworkState
from protocols.adverts import Ends
from protocols.component import Belief
from protocols.reports import Adjacency, ViewChanged


class Agreement:
    """They agree when every router has noticed, and connected ones believe the same links up."""

    def __init__(self, network: NetworkState) -> None:
        self.times_ns: list[int] = []
        self._network = network
        self._views: dict[int, Belief] = {}
        self._adjacent: set[Ends] = set()
        self._unnoticed: set[Ends] = set()  # failures that the link's router does not know of yet
        self._pending_ns: list[int] = []

    @property
    def adjacencies(self) -> int:
        return len(self._adjacent)

    @property
    def is_pending(self) -> bool:
        return bool(self._pending_ns)

    def changed(self, touched: dict[Ends, bool], now_ns: int) -> None:
        flipped = [ends for ends, worked in touched.items() if worked != self._network.works(*ends)]
        self._unnoticed.update(e for e in flipped if touched[e] and e in self._adjacent)
        if flipped and self._views:
            self._pending_ns.append(now_ns)

    def on_adjacency(self, router: int, adjacency: Adjacency) -> None:
        ends = (router, adjacency.neighbour)
        (self._adjacent.add if adjacency.up else self._adjacent.discard)(ends)
        self._unnoticed.discard(ends)

    def on_view(self, router: int, view: ViewChanged, now_ns: int) -> None:
        self._views[router] = (view.area, view.digest)
        if self._pending_ns and self.is_reached():
            self.times_ns += [now_ns - start_ns for start_ns in self._pending_ns]
            self._pending_ns.clear()

    def on_crash(self, router: int) -> None:
        self._views.pop(router, None)
        for neighbour in self._network.neighbours[router]:
            self.on_adjacency(router, Adjacency(neighbour, up=False))

    def is_reached(self) -> bool:
        network = self._network
        if self._unnoticed or self.adjacencies != len(network.links) - len(network.dead_links):
            return False
        return not any(_differ(self._views.get(a), self._views.get(b)) for a, b in self._adjacent)

    def disputes(self, beliefs: Mapping[int, Sequence[Belief | None]]) -> int:
        """In a quiet network, the working links whose routers are not adjacent or disagree."""
        return sum(
            {(a, b), (b, a)} - self._adjacent != set()
            or any(map(_differ, beliefs.get(a, ()), beliefs.get(b, ())))
            for a, b in self._network.links
            if a < b and self._network.works(a, b)
        )


def _differ(here: Belief | None, there: Belief | None) -> bool:
    return bool(here and there and here[0] == there[0] and here[1] != there[1])
