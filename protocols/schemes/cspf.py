"""The constrained shortest path, and a pair of them that share no risk.

The source takes the best path that leaves a standby, and then the best standby.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from heapq import heappop, heappush
from itertools import pairwise
from random import Random
from typing import Literal, NamedTuple

from protocols import Advert, Request
from protocols.api import Ends, Graph, Path, Rank, constrained_search, delay_bound

TieBreak = Literal["random", "least-fill", "most-fill"]
Risk = Ends | int  # a link, whichever way it is crossed, or a group
Risks = frozenset[Risk]

MOST_SEARCHES = 500  # for one pair. With groups or a delay bound, the problem is NP-hard


class Choice(NamedTuple):
    """Less is better."""

    cost: int
    hops: int
    fill: float
    luck: float
    delay_ns: int
    path: Path


def risks_of(links: Iterable[Advert]) -> Risks:
    risks: set[Risk] = set()
    for link in links:
        risks.add(min(link[:2], link[1::-1]))
        risks.update(link.risk_groups)
    return frozenset(risks)


@dataclass
class Search:
    graph: Graph
    request: Request
    room_bps: Callable[[Advert], int]  # what the source believes the request can have of a link
    tie_break: TieBreak
    random: Random

    def path(self, avoided: Risks = frozenset()) -> Choice | None:
        """The least cost, then the fewest hops, then the tie-break."""

        def extend(rank: Rank, link: Advert) -> Rank:
            cost, hops, fill, _, delay_ns = rank
            fill, luck = self._fill(fill, link), self.random.random()
            return cost + link.cost, hops + 1, fill, luck, delay_ns + link.delay_ns

        request, start = self.request, (0, 0, -1 if self.tie_break == "least-fill" else 1, 0, 0)
        ends, bounds = (request.source, request.target), (delay_bound(request),)
        found = constrained_search(partial(self._links, avoided), *ends, start, extend, bounds)
        return Choice._make((*found[0], found[1])) if found else None

    def pair(self) -> tuple[Path, Path] | None:
        """The best path that leaves a standby, and the best standby for it.

        If a path leaves none, every pair's standby takes one of that path's risks, which the pair's
        working path therefore avoids. So the search goes on without each of them in turn.
        """
        heap: list[tuple[Choice, int, Risks]] = []
        tried: set[Risks] = set()
        wanted: list[Risks] = [frozenset()]
        while len(tried) < MOST_SEARCHES:
            for avoided in wanted:
                if avoided not in tried and (choice := self.path(avoided)):
                    heappush(heap, (choice, len(tried), avoided))
                tried.add(avoided)
            if not heap:
                break
            working, _, avoided = heappop(heap)
            risks = risks_of(self.graph[a][b] for a, b in pairwise(working.path))
            if standby := self.path(risks):
                return working.path, standby.path
            wanted = [avoided | {risk} for risk in sorted(self._in_the_way(risks), key=repr)]
        return None

    def _in_the_way(self, risks: Risks) -> Risks:
        """Those of `risks` that wall the source in. If it is a matter of delay, any might."""
        reached, waiting = {self.request.source}, [self.request.source]
        while waiting:
            beyond = self._links(risks, waiting.pop()).keys() - reached
            reached |= beyond
            waiting += beyond
        if self.request.target in reached:
            return risks
        links = (link for router in reached for link in self._links(frozenset(), router).values())
        return risks & risks_of(link for link in links if link.target not in reached)

    def _links(self, avoided: Risks, router: int) -> dict[int, Advert]:
        return {
            neighbour: link
            for neighbour, link in self.graph.get(router, {}).items()
            if self.room_bps(link) >= self.request.bandwidth_bps
            and not (avoided and avoided & risks_of([link]))
        }

    def _fill(self, so_far: float, link: Advert) -> float:
        """A path is as full as its link with the least share of free bandwidth."""
        if self.tie_break == "random":
            return 0
        free = self.room_bps(link) / (link.capacity_bps or 1)
        return max(so_far, -free) if self.tie_break == "least-fill" else min(so_far, free)
