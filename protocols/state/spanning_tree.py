"""Dissemination over a spanning tree, which every router derives from its own database."""

from collections.abc import Iterable, Iterator

from protocols.state.database import Advert, Database, Graph
from protocols.tables.trees import fewest_hops_tree


class SpanningTree:
    """This router's branches of the minimum-hop tree around the lowest router that it can reach."""

    def __init__(self, me: int) -> None:
        self._me = me
        self._branches: set[int] = set()
        # While routers disagree about the tree an update can miss some. Handing a new branch what
        # it was spared makes that good.
        self._spared: dict[int, dict[tuple[int, int], Advert]] = {}

    def branches(self, peers: Iterable[int], advert: Advert) -> Iterator[int]:
        """Those of `peers` that get `advert` now."""
        for peer in peers:
            if peer in self._branches:
                yield peer
            else:
                self._spared.setdefault(peer, {})[advert[:2]] = advert

    def regrow(self, database: Database) -> list[tuple[int, tuple[Advert, ...]]]:
        """Follow a change of topology, and return what each new branch has not been sent."""
        parents = database.derive_from_layout("spanning forest", _spanning_forest)
        self._branches = {
            peer
            for peer in database.graph.get(self._me, ())
            if parents[peer] == self._me or parents[self._me] == peer
        }
        owed = sorted(self._branches & self._spared.keys())
        return [(peer, tuple(self._spared.pop(peer).values())) for peer in owed]


def _spanning_forest(graph: Graph) -> dict[int, int]:
    parents: dict[int, int] = {}
    for router in graph:
        if router not in parents:
            parents |= fewest_hops_tree(graph, router)
    return parents
