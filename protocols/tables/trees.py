"""Best-path trees toward one target. Remaining ties go to the lowest next hop."""

from collections.abc import Callable, Iterable, Mapping
from heapq import heappop, heappush

from protocols.adverts import Advert, Graph
from protocols.messages import UNBOUNDED, Path

Tree = dict[int, int]  # each router's next hop; the target's is itself
Label = tuple[int, int]


def best_tree(
    graph: Graph, target: int, extend: Callable[[Label, Advert], Label], start: Label = (0, 0)
) -> Tree:
    """Dijkstra's algorithm, backwards. `extend` puts a link in front of a path; less is better."""
    tree: Tree = {}
    best = {target: (start, target)}
    heap = [(start, target)]
    while heap:
        label, router = heappop(heap)
        if router in tree:
            continue
        tree[router] = best[router][1]
        for before in graph.get(router, ()):
            if before not in tree:
                onward = extend(label, graph[before][router])
                if before not in best or (onward, router) < best[before]:
                    best[before] = (onward, router)
                    heappush(heap, (onward, before))
    return tree


def least_cost_tree(graph: Graph, target: int) -> Tree:
    return best_tree(
        graph, target, lambda to, link: (to[0] + link.cost, to[1] + link.delay_high_ns)
    )


def least_delay_tree(graph: Graph, target: int) -> Tree:
    """By the most optimistic delay, since only that path bounds all the others."""
    return best_tree(graph, target, lambda to, link: (to[0] + link.delay_low_ns, to[1] + link.cost))


def widest_tree(graph: Graph, target: int) -> Tree:
    """By the most optimistic bandwidth, since only that path bounds all the others."""
    # `best_tree`, written out: this one is grown again for each change of bandwidth.
    tree: Tree = {}
    heap = [(-UNBOUNDED, 0, target, target)]
    while heap:
        narrowness, cost, router, next_hop = heappop(heap)
        if router not in tree:
            tree[router] = next_hop
            for before in graph.get(router, ()):
                if before not in tree:
                    link = graph[before][router]
                    worst = -link.bandwidth_high_bps
                    if narrowness > worst:
                        worst = narrowness
                    heappush(heap, (worst, cost + link.cost, before, router))
    return tree


def fewest_hops_tree(graph: Graph, target: int) -> Tree:
    return best_tree(graph, target, lambda to, link: (to[0] + 1, 0))


def hop_counts(neighbours: Mapping[int, Iterable[int]], start: int) -> dict[int, int]:
    """The fewest hops from `start` to each router that it reaches, by breadth-first search."""
    hops, reached = {start: 0}, [start]
    for router in reached:
        for neighbour in neighbours.get(router, ()):
            if neighbour not in hops:
                hops[neighbour] = hops[router] + 1
                reached.append(neighbour)
    return hops


def distances(
    links: Callable[[int], Iterable[tuple[int, ...]]],
    start: int,
    limit: int = UNBOUNDED,
    usable: Callable[[int, int], bool] = lambda neighbour, router: True,
) -> dict[int, int]:
    """The least sum from `start` to each router within `limit`, by Dijkstra's algorithm.

    Each of a router's `links` begins with the neighbour, and ends with the length.
    """
    least: dict[int, int] = {}
    heap = [(0, start)]
    while heap:
        so_far, router = heappop(heap)
        if router not in least:
            least[router] = so_far
            for link in links(router):
                neighbour, total = link[0], so_far + link[-1]
                if total <= limit and neighbour not in least and usable(neighbour, router):
                    heappush(heap, (total, neighbour))
    return least


def path_in(tree: Tree, router: int) -> Path | None:
    if router not in tree:
        return None
    path = [router]
    while tree[path[-1]] != path[-1]:
        path.append(tree[path[-1]])
    return tuple(path)
