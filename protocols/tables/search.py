"""The exact search for the best path within any number of additive bounds."""

from collections.abc import Callable, Mapping
from heapq import heappop, heappush
from operator import add, attrgetter, itemgetter, le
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
    measure, limit, zero = _as_one([bound for bound in bounds if bound[1] < UNBOUNDED])
    settled: dict[int, list[Any]] = {}  # the sums of the useful paths to each router
    best_ranks: dict[int, Rank] = {}  # with no bound, no other path to a router can matter
    heap: list[tuple[Rank, Path, Any]] = [(start, (source,), zero)]
    while heap:
        rank, path, so_far = heappop(heap)
        if (router := path[-1]) == target:
            return rank, path
        if router not in settled:
            settled[router] = [so_far]
        elif measure is None or _is_dominated(so_far, settled[router]):
            continue
        else:
            settled[router].append(so_far)
        for neighbour, link in (links(router) or {}).items():
            if measure:
                sums = so_far + measure(link)
                if (
                    sums <= limit
                    and not (neighbour in settled and _is_dominated(sums, settled[neighbour]))
                    and (onward := extend(rank, link))
                ):
                    heappush(heap, (onward, path + (neighbour,), sums))
            elif (
                neighbour not in settled
                and (onward := extend(rank, link))
                and (neighbour not in best_ranks or onward <= best_ranks[neighbour])
            ):
                best_ranks[neighbour] = onward
                heappush(heap, (onward, path + (neighbour,), so_far))
    return None


def _is_dominated(sums: Any, earlier: list[Any]) -> bool:
    for each in earlier:  # noqa: SIM110, since a generator would take twice as long
        if each <= sums:
            return True
    return False


class _Sums(tuple[int, ...]):
    """One for each bound. They add up and compare like one number."""

    def __add__(self, other: Any) -> "_Sums":
        return _Sums(map(add, self, other))

    def __le__(self, other: Any) -> bool:
        return all(map(le, self, other))


def _as_one(bounds: list[Bound[L]]) -> tuple[Callable[[L], Any] | None, Any, Any]:
    """What a link adds, the limit and zero. A single bound, which is usual, stays a number."""
    if len(bounds) < 2:
        return (*bounds[0], 0) if bounds else (None, 0, 0)
    measures, limits = zip(*bounds, strict=True)
    return lambda link: [each(link) for each in measures], limits, _Sums([0] * len(bounds))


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
