"""Candidate paths: per pair (Yuan and Zheng, section 4.2), or for all pairs together (4.4).

The paper cites global selection without describing it, so this is our reading. All pairs share one
table of link weights, and each chosen path adds 1 to its links. In the first round every pair takes
its lightest fewest-hop path. In each later round it takes the lightest new path that branches off
one of its own. The pairs of one target take their turn together.

Failures do not repeat the selection. A path that crosses a dead link is left out until the repair,
and per-pair selection on the remaining links fills the gap, for each pair when it is next used.
"""

from collections.abc import Callable, Iterator, Mapping
from itertools import pairwise

from protocols import Advert, Request, Scheme, TopologyState
from protocols.api import (
    UNBOUNDED,
    Bound,
    Ends,
    Graph,
    Path,
    Rank,
    best_tree,
    constrained_search,
    delay_bound,
)


def links_of(graph: Graph, path: Path) -> list[Advert]:
    return [graph[source][target] for source, target in pairwise(path)]


def lightest_path(
    graph: Graph, request: Request, weigh: Callable[[Advert], int | None], *bounds: Bound[Advert]
) -> Path | None:
    """The widest of the lightest paths within the bounds. A weight of None leaves a link out.

    Delay, then router numbers, break ties.
    """

    def extend(rank: Rank, link: Advert) -> Rank | None:
        if (weight := weigh(link)) is None:
            return None
        (so_far, narrowest, delay_ns), narrow = rank, -link.bandwidth_bps
        return (
            so_far + weight,
            narrow if narrow > narrowest else narrowest,
            delay_ns + link.delay_ns,
        )

    ends, bounds = (request.source, request.target), (delay_bound(request), *bounds)
    found = constrained_search(graph.get, *ends, (0, -UNBOUNDED, 0), extend, bounds)
    return found[1] if found else None


def per_pair_paths(
    graph: Graph, request: Request, patience: int | None = None, hops: Mapping[int, int] = {}
) -> Iterator[Path]:
    """Section 4.2: the widest-shortest path, then others that share few links with those before.

    The paper lengthens a chosen link, here by 1, and stops when the search finds no new path. That
    is a `patience` of 0. To double the step then and go on is our own rule: `patience` allows so
    many doublings, and None as many as outweigh any detour.

    Each router's fewest `hops` to the target, if given, steer the search as in A*: it finds the
    same paths sooner.
    """
    distances: dict[Ends, int] = {}
    found: set[Path] = set()
    needed_bps = request.bandwidth_bps

    def weigh(link: Advert) -> int | None:
        if link.bandwidth_bps < needed_bps:
            return None
        return distances.get(link[:2], 1) + hops.get(link.target, 0) - hops.get(link.source, 0)

    repeats, most_repeats = 0, len(graph).bit_length() if patience is None else patience
    while repeats <= most_repeats and (path := lightest_path(graph, request, weigh)):
        if path in found:
            repeats += 1
        else:
            found.add(path)
            yield path
        for ends in pairwise(path):
            distances[ends] = distances.get(ends, 1) + 2**repeats


Selection = dict[Ends, list[Path]]  # by source and target
Weights = dict[int, dict[int, int]]
Onward = dict[int, tuple[int, Path]]  # each router's lightest path to one target, with its weight
Exits = list[tuple[int, Path]]  # the same by way of each of a router's neighbours, lightest first


def global_selection(graph: Graph, count: int) -> Selection:
    """Up to `count` paths for every pair. A round costs a search for each router, not each pair."""
    weights = {router: dict.fromkeys(links, 1) for router, links in graph.items()}
    selection: Selection = {}
    for turn in range(count):
        for target in graph:
            onward = _lightest_paths_to(graph, weights, target, fewest_hops=turn == 0)
            sources = [source for source in onward if source != target]
            chosen: list[Path | None]
            if turn == 0:
                chosen = [onward[source][1] for source in sources]
            else:
                exits = {router: _exits(weights[router], onward) for router in sources}
                chosen = [_lightest_new_path(selection[s, target], weights, exits) for s in sources]
            for path in filter(None, chosen):
                selection.setdefault((path[0], target), []).append(path)
                for router, neighbour in pairwise(path):
                    weights[router][neighbour] += 1
    return selection


def _lightest_paths_to(graph: Graph, weights: Weights, target: int, fewest_hops: bool) -> Onward:
    def extend(to: tuple[int, int], link: Advert) -> tuple[int, int]:
        return to[0] + fewest_hops, to[1] + weights[link.source][link.target]

    onward: Onward = {target: (0, (target,))}
    for router, next_hop in best_tree(graph, target, extend).items():  # nearest first
        if router != target:
            weight, path = onward[next_hop]
            onward[router] = weight + weights[router][next_hop], (router, *path)
    return onward


def _exits(link_weights: dict[int, int], onward: Onward) -> Exits:
    return sorted((weight + onward[n][0], onward[n][1]) for n, weight in link_weights.items())


def _lightest_new_path(known: list[Path], weights: Weights, exits: dict[int, Exits]) -> Path | None:
    """The lightest path that leaves a known one somewhere, and takes the lightest way on."""
    least, lightest = UNBOUNDED, None
    for path in known:
        so_far = 0
        for hops in range(1, len(path)):
            router, next_hop = path[hops - 1], path[hops]
            for weight, rest in exits[router]:
                if so_far + weight >= least:
                    break
                if rest[0] != next_hop and router not in rest:
                    start = path[:hops]
                    if start + rest not in known and set(start).isdisjoint(rest):
                        least, lightest = so_far + weight, start + rest
            so_far += weights[router][next_hop]
    return lightest


class FixedPaths:
    """One router's candidate paths to each target, shortest first.

    Global selection is dear, so it is made once, for all known links whether up or down. Paths
    that a failure cuts are left out while it lasts, and per-pair selection fills any gap.
    """

    def __init__(
        self, scheme: Scheme, count: int, global_up_to: int, extra_hops: int | None
    ) -> None:
        """A network of more than `global_up_to` routers gets per-pair selection alone."""
        self._me, self._cached = scheme.me, scheme.cached
        self._topology = scheme.state(TopologyState)
        self._extra_hops = UNBOUNDED if extra_hops is None else extra_hops
        self._count = count
        self._global_up_to = global_up_to
        self._known_links = 0
        self._selection: Selection = {}
        self._digest = 0
        self._paths: dict[int, tuple[Path, ...]] = {}

    def targets(self) -> list[int]:
        return self._topology.targets()

    def to(self, target: int) -> tuple[Path, ...]:
        # Not the layout's digest: bandwidth breaks ties, and a link may come back with another.
        if self._digest != self._topology.digest():
            self._digest = self._topology.digest()
            self._paths.clear()
            self._select_globally()
        if target not in self._paths:
            paths: dict[Path, None] = {}
            for path in self._offers(target):
                paths[path] = None
                if len(paths) == self._count:
                    break
            longest = min(map(len, paths), default=0) + self._extra_hops
            self._paths[target] = tuple(p for p in sorted(paths, key=len) if len(p) <= longest)
        return self._paths[target]

    def _offers(self, target: int) -> Iterator[Path]:
        graph = self._topology.graph()
        for path in self._selection.get((self._me, target), ()):
            if all(neighbour in graph.get(router, ()) for router, neighbour in pairwise(path)):
                yield path
        hops = self._topology.hops_to(target)
        yield from per_pair_paths(graph, Request(0, 0, self._me, target, 0), hops=hops)

    def _select_globally(self) -> None:
        if self._known_links == self._topology.table_entries():  # it never forgets a link
            return
        self._known_links = self._topology.table_entries()
        graph: dict[int, dict[int, Advert]] = {}
        for link in self._topology.adverts():
            if self._topology.advert(link.target, link.source):
                graph.setdefault(link.source, {})[link.target] = link
        if len(graph) > self._global_up_to:
            self._selection = {}
            return
        shape = tuple((router, *links) for router, links in graph.items())
        self._selection = self._cached(
            ("global selection", self._count, shape), lambda: global_selection(graph, self._count)
        )
