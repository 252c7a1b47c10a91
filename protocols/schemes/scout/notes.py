"""What a scout has measured, and what follows from that and a router's database."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from protocols.messages import UNBOUNDED, Path, Request
from protocols.state.database import Database
from protocols.state.variation import Reading
from protocols.tables.lcbq import Best, LinkStateTables
from protocols.tables.search import constrained_search


class Survey(NamedTuple):
    """One router's outgoing links that have room for the request."""

    router: int
    delays_ns: tuple[tuple[int, int], ...]  # by neighbour


class Notes:
    """The network, with real values at the surveyed routers and advertised ranges elsewhere."""

    def __init__(self, database: Database, request: Request, surveys: tuple[Survey, ...]) -> None:
        self._tables = LinkStateTables(database)
        self._graph = database.graph
        self._request = request
        self.measured = {survey.router: dict(survey.delays_ns) for survey in surveys}

    def cheapest_possible(self) -> Path | None:
        """The cheapest path that may be feasible: no cheaper one can be.

        This is A*. Each link is weighed by what it adds to the least cost and the least delay to
        the target, so the search stays near the answer, and drops what can only arrive late.
        """
        source, target = self._request.source, self._request.target
        bounded = self._request.has_delay_bound
        cheapest = self._tables.routes(Best.COST, target)
        fastest = self._tables.routes(Best.DELAY, target) if bounded else cheapest

        def steps(router: int) -> Iterator[tuple[int, int, int]]:
            cost, delay_ns = to_go(router)
            for neighbour, link_delay_ns in self._hopeful_links(router):
                cost_after, delay_after_ns = to_go(neighbour)
                added_cost = self._graph[router][neighbour].cost + cost_after - cost
                added_ns = link_delay_ns + delay_after_ns - delay_ns if bounded else 0
                yield neighbour, added_cost, added_ns

        def to_go(router: int) -> tuple[int, int]:
            by_cost, by_delay = cheapest(router), fastest(router)
            assert by_cost and by_delay  # links are two-way, and the source has a route
            return by_cost.cost, by_delay.delay_low_ns

        if cheapest(source) is None:
            return None
        spare_ns = self._request.max_delay_ns - to_go(source)[1] if bounded else UNBOUNDED
        found = constrained_search(steps, source, target, spare_ns)
        return found.path if found else None

    def _hopeful_links(self, router: int) -> list[tuple[int, int]]:
        """Each neighbour that the request may fit through to, with the least delay possible."""
        links, needed_bps = self._graph[router], self._request.bandwidth_bps
        if router in self.measured:
            return [(n, delay_ns) for n, delay_ns in self.measured[router].items() if n in links]
        return [(n, a.delay_low_ns) for n, a in links.items() if a.bandwidth_high_bps >= needed_bps]

    def delay(self, path: Path) -> Reading | None:
        """The range of the delay of `path`, or None if it cannot be feasible."""
        value = low = high = 0
        for router, neighbour in pairwise(path):
            link = self._graph.get(router, {}).get(neighbour)
            if link is None:
                return None
            if router in self.measured:
                if (real_ns := self.measured[router].get(neighbour)) is None:
                    return None
                value, low, high = value + real_ns, low + real_ns, high + real_ns
            elif link.bandwidth_high_bps < self._request.bandwidth_bps:
                return None
            else:
                value += link.delay_ns
                low, high = low + link.delay_low_ns, high + link.delay_high_ns
        return Reading(value, low, high) if low <= self._request.max_delay_ns else None

    def doubts(self, path: Path, delay: Reading) -> dict[int, float]:
        """For each unsurveyed router of `path`, roughly how likely its link is to rule `path` out.

        All are 0 exactly when the path is sure to be feasible. Their size only orders the visits.
        """
        needed_bps, bound_ns = self._request.bandwidth_bps, self._request.max_delay_ns
        doubts = {}
        for router, neighbour in pairwise(path):
            if router not in self.measured:
                link, doubt = self._graph[router][neighbour], 0.0
                if delay.high > bound_ns:
                    likely_excess_ns = (link.delay_high_ns - link.delay_low_ns) / 2
                    doubt += min(1, likely_excess_ns / (bound_ns - delay.low + 1))
                if (short_bps := needed_bps - link.bandwidth_low_bps) > 0:
                    doubt += short_bps / (link.bandwidth_high_bps - link.bandwidth_low_bps)
                doubts[router] = doubt
        return doubts
