"""The exact search for the best path within any number of additive bounds."""

from collections.abc import Callable, Mapping
from heapq import heappop, heappush
from operator import attrgetter, gt, itemgetter, le
from typing import Any, NamedTuple, TypeVar

from protocols.adverts import Advert, Graph
from protocols.messages import UNBOUNDED, Path, Request

L = TypeVar("L")  # whatever describes a link
Rank = tuple[Any, ...]  # of a path; less is better
Bound = tuple[Callable[[L], int], int]  # what each link adds, and the most that a path may add up


def constrained_search(
    links: Callable[[int], Mapping[int, L] | None],
    source: int,
    target: int,
    start: Rank,
    extend: Callable[[Rank, L], Rank | None],
    bounds: tuple[Bound[L], ...] = (),
) -> tuple[Rank, Path] | None:
    """The path of the least rank within the bounds. Router numbers break ties.

    `links` gives a router's links by neighbour. The empty path has the rank `start`, and `extend`
    gives a path's rank with one more link, or None if that link is of no use.

    Partial paths leave the heap best first, so one is useless if an earlier one at the same router
    was as good under each bound. That also rules out loops.
    """
    measures = [measure for measure, limit in bounds if limit < UNBOUNDED]
    limits = [limit for _, limit in bounds if limit < UNBOUNDED]
    settled: dict[int, list[list[int]]] = {}  # the sums of the useful paths to each router

    def is_useless(router: int, sums: list[int]) -> bool:
        return any(all(map(le, earlier, sums)) for earlier in settled[router])

    best_ranks: dict[int, Rank] = {}  # with no bound, no other path to a router can matter
    heap: list[tuple[Rank, Path, list[int]]] = [(start, (source,), [0] * len(limits))]
    while heap:
        rank, path, so_far = heappop(heap)
        if (router := path[-1]) == target:
            return rank, path
        if router not in settled:
            settled[router] = [so_far]
        elif not limits or is_useless(router, so_far):
            continue
        else:
            settled[router].append(so_far)
        for neighbour, link in (links(router) or {}).items():
            if limits:
                sums = [
                    sum_ + measure(link) for sum_, measure in zip(so_far, measures, strict=False)
                ]
                if any(map(gt, sums, limits)) or (
                    neighbour in settled and is_useless(neighbour, sums)
                ):
                    continue
                if onward := extend(rank, link):
                    heappush(heap, (onward, path + (neighbour,), sums))
            elif (
                neighbour not in settled
                and (onward := extend(rank, link))
                and (neighbour not in best_ranks or onward <= best_ranks[neighbour])
            ):
                best_ranks[neighbour] = onward
                heappush(heap, (onward, path + (neighbour,), so_far))
    return None


def delay_bound(request: Request) -> Bound[Advert]:
    return attrgetter("delay_ns"), request.max_delay_ns


def cheapest_path(graph: Graph, request: Request, max_hops: int = UNBOUNDED) -> Path | None:
    """The cheapest path that meets the request, if the values in `graph` are true."""
    needed_bps = request.bandwidth_bps

    def extend(rank: Rank, link: Advert) -> Rank | None:
        if link.bandwidth_bps < needed_bps:
            return None
        return rank[0] + link.cost, rank[1] + link.delay_ns, rank[2] + 1

    bounds: tuple[Bound[Advert], ...] = delay_bound(request), (lambda _: 1, max_hops)
    found = constrained_search(graph.get, request.source, request.target, (0, 0, 0), extend, bounds)
    return found[1] if found else None


class Found(NamedTuple):
    cost: int
    delay_ns: int
    hops: int
    path: Path


def cheapest_within(
    links: Callable[[int], Mapping[int, tuple[int, int]]], source: int, target: int, bound_ns: int
) -> Found | None:
    """`cheapest_path`, over links that are each a cost and a delay of the caller's choosing."""

    def extend(rank: Rank, link: tuple[int, int]) -> Rank:
        return rank[0] + link[0], rank[1] + link[1], rank[2] + 1

    bounds: tuple[Bound[tuple[int, int]]] = ((itemgetter(1), bound_ns),)
    found = constrained_search(links, source, target, (0, 0, 0), extend, bounds)
    return Found._make((*found[0], found[1])) if found else None
