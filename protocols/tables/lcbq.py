"""PCSP's pre-computed information (section II-B): the least-cost and best-QoS paths."""

from collections.abc import Callable
from enum import StrEnum
from functools import cache, partial
from typing import Any, NamedTuple

from protocols.adverts import Advert, Graph
from protocols.cache import TableCaches
from protocols.database import LsdbSnapshot
from protocols.messages import UNBOUNDED, Path
from protocols.tables import trees


class Best(StrEnum):
    """What a path is best at. With two QoS metrics there are two BQ paths."""

    COST = "lc"
    DELAY = "bq-delay"
    BANDWIDTH = "bq-bandwidth"
    HOPS = "fewest-hops"


class Route(NamedTuple):
    """A path as advertised. Its real delay and bandwidth lie between low and high."""

    path: Path
    cost: int = 0
    delay_ns: int = 0
    delay_low_ns: int = 0
    delay_high_ns: int = 0
    bandwidth_bps: int = UNBOUNDED
    bandwidth_low_bps: int = UNBOUNDED
    bandwidth_high_bps: int = UNBOUNDED

    @property
    def hops(self) -> int:
        return len(self.path) - 1

    def behind(self, link: Advert) -> "Route":
        """This route with `link` in front (equations 1 to 3 and 7)."""
        source, _, _, cost, delay_ns, low_ns, high_ns, bps, low_bps, high_bps = link[:10]
        values = (
            (source,) + self.path,
            cost + self.cost,
            delay_ns + self.delay_ns,
            low_ns + self.delay_low_ns,
            high_ns + self.delay_high_ns,
            bps if bps < self.bandwidth_bps else self.bandwidth_bps,
            low_bps if low_bps < self.bandwidth_low_bps else self.bandwidth_low_bps,
            high_bps if high_bps < self.bandwidth_high_bps else self.bandwidth_high_bps,
        )
        return tuple.__new__(Route, values)


Routes = Callable[[int], Route | None]  # from a router, to one target


_TREES: dict[Best, Callable[[Graph, int], trees.Tree]] = {
    Best.COST: trees.least_cost_tree,
    Best.DELAY: trees.least_delay_tree,
    Best.BANDWIDTH: trees.widest_tree,
    Best.HOPS: trees.fewest_hops_tree,
}
_ARRAY_TREES: dict[Best, Callable[[Any, Graph, int], trees.Tree | None]] = {
    Best.COST: lambda arrays, _, target: arrays.by_sums(target, "cost", "delay_high_ns"),
    Best.DELAY: lambda arrays, _, target: arrays.by_sums(target, "delay_low_ns", "cost"),
    Best.BANDWIDTH: lambda arrays, graph, target: arrays.widest(target, graph),
    Best.HOPS: lambda arrays, _, target: arrays.by_sums(target, "up", "up"),
}
LARGE = 150  # routers; from here on, trees are grown in arrays


def routes_to(target: int, best: Best, snapshot: LsdbSnapshot, caches: TableCaches) -> Routes:
    """Each is computed on first use. They are good until the snapshot next changes."""
    tables: dict[tuple[Best, int], dict[Any, Any]] = caches.recent_routes(snapshot.digest, dict)
    if (known := tables.get((best, target))) is None:
        if best is Best.BANDWIDTH:
            tree = _grow(target, best, snapshot, caches)
        else:
            key = (snapshot.layout_digest, best, target)
            tree = caches.by_layout(key, _grow, target, best, snapshot, caches)
        if len(tables) > caches.capacity:
            del tables[next(iter(tables))]
        known = tables[best, target] = {target: _arrived(target), None: tree}
    return partial(_route, known, snapshot)


def _grow(target: int, best: Best, snapshot: LsdbSnapshot, caches: TableCaches) -> trees.Tree:
    graph = snapshot.graph
    if len(graph) > LARGE and target in graph:
        from protocols.tables.array_trees import ArrayTrees  # numpy is slow to load

        arrays = caches.by_layout((snapshot.layout_digest, "arrays"), ArrayTrees, graph)
        if tree := _ARRAY_TREES[best](arrays, graph, target):
            return tree
    return _TREES[best](graph, target)


@cache
def _arrived(target: int) -> Route:
    return Route((target,))


def _route(known: dict[Any, Any], snapshot: LsdbSnapshot, router: int) -> Route | None:
    """`known` has the routes so far by their first router, and under None their tree."""
    route: Route | None = known.get(router)
    if route or router not in (tree := known[None]):
        return route
    unknown = []
    while router not in known:
        unknown.append(router)
        router = tree[router]
    onward: Route = known[router]
    changes, base = snapshot.changes, snapshot.base
    for before in reversed(unknown):
        known[before] = onward = onward.behind(
            changes.get((before, router)) or base[before, router]
        )
        router = before
    return onward
