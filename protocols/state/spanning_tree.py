"""Dissemination over a spanning tree, which every router derives from its own database.

Routers disagree about the tree while its news spreads. Still none is left out, because a router
owes each peer all that it has not sent it, and pays when the peer becomes a branch. Once all is
quiet, a router that knows no less than any other shares its database, and so its tree, with its
branches, and they with theirs. New neighbours exchange databases, so that tree spans them all.

Each advertised link costs N − 1 messages, which Kweon and Shin round to N. Changes of topology
travel over the tree too (section 4.3). A router that hears of one first mends its tree, and then
passes the news on. A cut on `torus:8x8` costs at most three times the tree's links, for both
directions of the link.
"""

from collections.abc import Iterable, Sequence

from protocols.adverts import Advert, Ends, Graph
from protocols.database import Database
from protocols.tables.trees import fewest_hops_tree


class SpanningTree:
    """This router's branches of the minimum-hop tree around the lowest router that it can reach."""

    def __init__(self, me: int) -> None:
        self._me = me
        self.branches: set[int] = set()
        self._owed: dict[int, dict[Ends, Advert]] = {}

    def owe(self, peers: Iterable[int], adverts: Sequence[Advert]) -> None:
        for peer in peers:
            for advert in adverts:
                owed = self._owed.setdefault(peer, {})
                if owed.setdefault(advert[:2], advert).sequence < advert.sequence:
                    owed[advert[:2]] = advert

    def spare(self, peers: Iterable[int], adverts: Sequence[Advert]) -> None:
        """Of `peers`, only the branches are sent `adverts`."""
        self.owe([peer for peer in peers if peer not in self.branches], adverts)

    def forget(self, peer: int) -> None:
        self._owed.pop(peer, None)

    def mend(self, database: Database) -> list[tuple[int, tuple[Advert, ...]]]:
        """Follow a change of topology, and return what each branch is owed."""
        parents = database.derive_from_layout("spanning forest", _spanning_forest)
        self.branches = {
            peer
            for peer in database.graph.get(self._me, ())
            if parents[peer] == self._me or parents[self._me] == peer
        }
        due = sorted(self.branches & self._owed.keys())
        return [(peer, tuple(sorted(self._owed.pop(peer).values()))) for peer in due]


def _spanning_forest(graph: Graph) -> dict[int, int]:
    parents: dict[int, int] = {}
    for router in graph:
        if router not in parents:
            parents |= fewest_hops_tree(graph, router)
    return parents
