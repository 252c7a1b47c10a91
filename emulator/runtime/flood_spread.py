"""How a flood spreads through a connected network that stands still.

A router passes an update on when it first hears it, to all its peers but the sender. So the update
reaches each router after the least delay, and a link without delay takes one round of the clock.
"""

from array import array
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate, compress
from typing import Any, NamedTuple

from protocols.cache import lru_cache
from protocols.tables.trees import distances

Arcs = Sequence[Sequence[tuple[int, int]]]  # each router's neighbours, with the delay to them

SMALL = 200  # routers; up to here a search in Python is done before scipy's has begun
EXACT_FLOAT = 2**53


class Delays:
    """The least delays from one router to all the others, each of which it must reach."""

    def __init__(self, arcs: Arcs) -> None:
        self.arcs = arcs

    def from_router(self, start: int) -> Sequence[int]:
        if self._matrix is None:
            least = distances(self.arcs.__getitem__, start)
            return [least[router] for router in range(len(self.arcs))]
        from scipy.sparse.csgraph import dijkstra

        return array("q", dijkstra(self._matrix, indices=start).astype("q").tobytes())

    def reversed(self) -> "Delays":
        arcs: list[list[tuple[int, int]]] = [[] for _ in self.arcs]
        for router, own in enumerate(self.arcs):
            for neighbour, delay_ns in own:
                arcs[neighbour].append((router, delay_ns))
        return Delays(arcs)

    @cached_property
    def _matrix(self) -> Any:
        count = len(self.arcs)
        delays = [float(delay_ns) for own in self.arcs for _, delay_ns in own]
        if count <= SMALL or sum(delays) >= EXACT_FLOAT:
            return None
        from scipy.sparse import csr_matrix

        neighbours = [neighbour for own in self.arcs for neighbour, _ in own]
        starts = list(accumulate(map(len, self.arcs), initial=0))
        return csr_matrix((delays, neighbours, starts), (count, count))  # it keeps stated zeros


KEPT_DELAYS = 20_000_000  # of 8 bytes; all pairs would grow with the square of the network


class Spread:
    """Routers are numbered by their place in `arcs`."""

    def __init__(self, arcs: Arcs) -> None:
        self._forward = Delays(arcs)
        self._backward = self._forward.reversed()
        self._kept = lru_cache(max(1, KEPT_DELAYS // len(arcs)))
        self.passed_on = array("q", [len(own) - 1 for own in arcs])  # by each router but the origin
        self.copies = sum(self.passed_on) + 1
        hub = max(range(len(arcs)), key=self.passed_on.__getitem__)
        furthest_ns = max(self.delays_from(hub))
        # By origin: no router is further than the way through the hub.
        self.span_ns = [delay_ns + furthest_ns for delay_ns in self.delays_to(hub)]

    def delays_from(self, origin: int) -> Sequence[int]:
        return self._forward.from_router(origin)

    def delays_to(self, router: int) -> Sequence[int]:
        return self._kept(router, self._backward.from_router, router)

    def forget_delays(self) -> None:
        self._kept = lru_cache(1)

    def arrival_round(self, origin: int, issue_round: int, router: int) -> int:
        """In which round of its instant the update comes: one for each last link without delay."""
        into, delay_ns = self._backward.arcs, self.delays_to(router)[origin]
        rounds, rim, seen = 0, {router}, {router}
        while not any(self._is_entry(origin, each, delay_ns) for each in rim):
            rim = {before for each in rim for before, ns in into[each] if not ns} - seen
            seen |= rim
            rounds += 1
        return rounds if delay_ns else issue_round + rounds

    def _is_entry(self, origin: int, router: int, delay_ns: int) -> bool:
        """Whether the update is at `router` after `delay_ns`, with no link of no delay last."""
        into = self._backward.arcs[router]
        if router == origin or all(ns for _, ns in into):
            return self.delays_to(router)[origin] == delay_ns
        return any(ns and self.delays_to(before)[origin] + ns == delay_ns for before, ns in into)


class UnderWay(NamedTuple):
    """A flood, as far as it had come at some moment."""

    spread: Spread
    origin: int
    issue_round: int
    elapsed_ns: int
    round: int
    messages: int  # over each link that it crosses


def unsent_messages(moments: Sequence[Sequence[UnderWay]]) -> list[int]:
    """What the floods of each moment had yet to send. Each origin costs one search."""
    by_origin: defaultdict[tuple[Spread, int], list[tuple[int, UnderWay]]] = defaultdict(list)
    for place, floods in enumerate(moments):
        for flood in floods:
            by_origin[flood.spread, flood.origin].append((place, flood))
    unsent = [0] * len(moments)
    for (spread, origin), floods_of_origin in by_origin.items():
        delays = spread.delays_from(origin)
        for place, flood in floods_of_origin:
            unsent[place] += flood.messages * _unsent_copies(flood, delays)
    return unsent


def _unsent_copies(flood: UnderWay, delays: Sequence[int]) -> int:
    spread, elapsed_ns = flood.spread, flood.elapsed_ns
    if len(delays) <= SMALL:
        unsent = sum(compress(spread.passed_on, map(elapsed_ns.__lt__, delays)))
        tied = [router for router, delay_ns in enumerate(delays) if delay_ns == elapsed_ns]
    else:
        import numpy as np

        delays_ns = np.asarray(delays)
        unsent = int(np.asarray(spread.passed_on)[delays_ns > elapsed_ns].sum())
        tied = np.flatnonzero(delays_ns == elapsed_ns).tolist()
    return unsent + sum(
        spread.passed_on[router]
        for router in tied
        if spread.arrival_round(flood.origin, flood.issue_round, router) > flood.round
    )
