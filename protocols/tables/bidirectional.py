"""The cheapest path with no bound, searched from both ends at once."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from heapq import heappop, heappush
from itertools import pairwise, starmap
from typing import Any

from protocols.adverts import Graph
from protocols.database import Database
from protocols.links import Link
from protocols.messages import Path, Request
from protocols.tables.search import Found

Step = tuple[int, int, int]  # a neighbour, and the cost and delay of the link with it
Usable = Callable[[int, int], bool]  # takes a link's source and target

# One integer orders paths by cost, then delay, then hops.
_DELAY_SHIFT, _COST_SHIFT = 24, 112
_ENDLESS = 1 << 256


class Row:
    """A router's links in one direction, by weight."""

    __slots__ = ("in_order", "steps", "weights")

    def __init__(self, steps: Iterable[Step]) -> None:
        self.steps = list(steps)
        self.weights = {
            neighbour: (cost << _COST_SHIFT) + (delay_ns << _DELAY_SHIFT) + 1
            for neighbour, cost, delay_ns in self.steps
        }
        self.in_order = sorted(zip(self.weights.values(), self.weights, strict=True))


class Rows(dict[int, Row]):
    """Made on first use, since a search visits few routers."""

    def __init__(self, steps: Callable[[int], Iterable[Step]]) -> None:
        super().__init__()
        self._steps = steps

    def __missing__(self, router: int) -> Row:
        row = self[router] = Row(self._steps(router))
        return row


def cheapest_between(
    out_of: Rows, into: Rows, usable: Usable, source: int, target: int, first: Row | None = None
) -> Found | None:
    """The least path by cost, then delay, then hops, then router numbers.

    `first` replaces the source's row. As in Spira's algorithm, each settled router has only its
    lightest untried link in the heap, so a hub's many heavy links are never looked at.
    """
    first = first or out_of[source]
    ahead: dict[int, tuple[int, Path]] = {source: (0, (source,))}
    behind: dict[int, tuple[int, Path]] = {target: (0, (target,))}
    # A path's weight, the path, and where it left its last settled router: row, place and weight
    forward: list[Any] = []
    backward: list[Any] = []
    best: tuple[int, Path] = (_ENDLESS, ())
    if target in first.weights and usable(source, target):
        best = (first.weights[target], (source, target))
    _offer_ahead(forward, ahead, usable, first.in_order, 0, 0, (source,))
    _offer_behind(backward, behind, usable, into[target].in_order, 0, 0, (target,), source)
    while forward and backward and forward[0][0] + backward[0][0] <= best[0]:
        if len(ahead) <= len(behind):
            weight, path, links, place, before = heappop(forward)
            _offer_ahead(forward, ahead, usable, links, place + 1, before, path[:-1])
            if (router := path[-1]) not in ahead and router != target:
                ahead[router], row = (weight, path), out_of[router]
                _offer_ahead(forward, ahead, usable, row.in_order, 0, weight, path)
                for other in row.weights.keys() & behind.keys():
                    rest, tail = behind[other]
                    total = weight + row.weights[other] + rest
                    if total <= best[0] and usable(router, other):
                        best = min(best, (total, path + tail))
        else:
            weight, path, links, place, before = heappop(backward)
            _offer_behind(backward, behind, usable, links, place + 1, before, path[1:], source)
            if (router := path[0]) not in behind:
                behind[router], row = (weight, path), into[router]
                _offer_behind(backward, behind, usable, row.in_order, 0, weight, path, source)
                for other in (row.weights.keys() & ahead.keys()) | {source}:
                    link = first.weights.get(router) if other == source else row.weights[other]
                    if link:
                        start, head = ahead[other]
                        total = start + link + weight
                        if total <= best[0] and usable(other, router):
                            best = min(best, (total, head + path))
    weight, path = best
    delay_ns = (weight & ((1 << _COST_SHIFT) - 1)) >> _DELAY_SHIFT
    return Found(weight >> _COST_SHIFT, delay_ns, len(path) - 1, path) if path else None


def _offer_ahead(
    heap: list[Any],
    settled: dict[int, Any],
    usable: Usable,
    links: list[tuple[int, int]],
    start: int,
    weight: int,
    path: Path,
) -> None:
    """Queue the next of `links` that leads on from `path`."""
    for place in range(start, len(links)):
        more, neighbour = links[place]
        if neighbour not in settled and usable(path[-1], neighbour):
            heappush(heap, (weight + more, path + (neighbour,), links, place, weight))
            return


def _offer_behind(
    heap: list[Any],
    settled: dict[int, Any],
    usable: Usable,
    links: list[tuple[int, int]],
    start: int,
    weight: int,
    path: Path,
    source: int,
) -> None:
    """Queue the next of `links` that leads into `path`."""
    for place in range(start, len(links)):
        more, neighbour = links[place]
        if neighbour not in settled and neighbour != source and usable(neighbour, path[0]):
            heappush(heap, (weight + more, (neighbour,) + path, links, place, weight))
            return


SMALL = 100  # routers; up to here the same pairs call again soon, so their idle paths are kept


class BelievedPaths:
    """One router's cheapest paths with no bound: over its real links, and others' adverts."""

    def __init__(self, me: int, links: Mapping[int, Link], database: Database) -> None:
        self._me, self._own, self._database = me, links, database
        self._rows: tuple[Rows, Rows] | None = None
        self._first = Row(())
        self._when_idle: dict[int, Found | None] = {}  # by target, for those rows

    def cheapest(self, graph: Graph, request: Request) -> Found | None:
        me, own, target, needed_bps = self._me, self._own, request.target, request.bandwidth_bps
        rows = self._database.derive_from_layout("rows", _rows)
        steps = [(neighbour, link.cost, link.delay_ns) for neighbour, link in own.items()]
        if rows is not self._rows or steps != self._first.steps:
            self._rows, self._first, self._when_idle = rows, Row(steps), {}

        def usable(source: int, target: int) -> bool:
            if source == me:
                return own[target].available_to(request) >= needed_bps
            return graph[source][target].bandwidth_bps >= needed_bps

        if len(graph) <= SMALL:
            if target not in self._when_idle:
                self._when_idle[target] = cheapest_between(*rows, _any, me, target, self._first)
            best = self._when_idle[target]
            if best is None or all(starmap(usable, pairwise(best.path))):
                return best
        return cheapest_between(*rows, usable, me, target, self._first)


def _any(source: int, target: int) -> bool:
    return True


def _rows(graph: Graph) -> tuple[Rows, Rows]:
    def out_of(router: int) -> Iterator[Step]:
        return ((n, link.cost, link.delay_ns) for n, link in graph.get(router, {}).items())

    def into(router: int) -> Iterator[Step]:
        links = (graph[neighbour][router] for neighbour in graph.get(router, ()))
        return ((link.source, link.cost, link.delay_ns) for link in links)

    return Rows(out_of), Rows(into)
