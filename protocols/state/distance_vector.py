"""The LC/BQ tables gathered from neighbours alone (PCSP section II-B).

Each route carries its path, and no router takes one that passes through itself. So nothing counts
to infinity: after a partition the stale routes run out, and the vectors settle.

A router sends its changes at most once in 10 ms. Otherwise a lost target would have routers
announce exponentially many stale paths.

Routers hold no common view. For the time to agree, they do once each has kept its LC paths for 20
ms plus its slowest link's delay.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import ClassVar, NamedTuple

from protocols.adverts import Advert, checksum
from protocols.component import Belief, RouterContext, Service
from protocols.links import Link
from protocols.messages import UNBOUNDED, Message, Request
from protocols.reports import ViewChanged
from protocols.state.watcher import Watcher
from protocols.tables.lcbq import Best, Route, Routes

# The least time between a router's vectors. Without it, a lost target has routers announce each
# stale path in turn, and their number grows exponentially with the network.
PACE_NS = 10_000_000

Key = tuple[int, int]  # a kind of route, by its place in `kinds`, and a target

# The orders of the link-state trees. Ties go to the fewest hops, so that a path always ranks behind
# its own tail, even over a link that costs nothing; convergence depends on that.
_RANKS: dict[Best, Callable[[Route], tuple[int, int]]] = {
    Best.COST: lambda route: (route.cost, route.delay_high_ns),
    Best.DELAY: lambda route: (route.delay_low_ns, route.cost),
    Best.BANDWIDTH: lambda route: (-route.bandwidth_high_bps, route.cost),
    Best.HOPS: lambda route: (0, 0),
}


class Entry(NamedTuple):
    kind: int
    target: int
    route: Route | None  # None withdraws it


@dataclass(slots=True)
class Vector(Message):
    """The sender's routes that have changed; all of them, for a new neighbour."""

    entries: tuple[Entry, ...]


class DistanceVector(Service):
    """This router's best routes to each target, and its neighbours'."""

    title = "distance vectors"
    has_priorities = False
    kinds: ClassVar[tuple[Best, ...]] = (Best.COST, Best.DELAY, Best.BANDWIDTH)

    def __init__(self, router: RouterContext) -> None:
        super().__init__(router)
        self._watcher = Watcher(router, router.config.updates, self._links_changed)
        self._first_links: dict[int, Advert] = {}  # as others are told of them
        self._mine = {(kind, self.me): Route((self.me,)) for kind in range(len(self.kinds))}
        self._heard: dict[int, dict[Key, Route]] = {}
        self._unsent: dict[Key, Route | None] = {}  # what neighbours last heard, where it changed
        self._sent_ns = -UNBOUNDED
        self._settled_ns: int | None = None  # while paths are changing: when they count as settled

    def routes(self, best: Best, target: int, request: Request | None = None) -> Routes:
        """This router's best route to `target`, and each neighbour's, for any request alike."""
        return partial(self._route, (self.kinds.index(best), target))

    def _route(self, key: Key, router: int) -> Route | None:
        return (self._mine if router == self.me else self._heard[router]).get(key)

    def targets(self) -> list[int]:
        return sorted({target for _, target in self._mine} - {self.me})

    def beliefs(self) -> Belief:
        """Neighbours have different routes, but to the same targets."""
        return "", checksum(sorted(self._mine))

    def start(self) -> None:
        self._watcher.start()

    def neighbour_up(self, neighbour: int) -> None:
        link = self.links[neighbour]
        self._watcher.refresh(link)
        self._first_links[neighbour] = self._watcher.advert(link)
        self._heard[neighbour] = {}
        self._unsettle()
        # What the others last heard, so that the next vector brings all of them up to date.
        told = self._mine | self._unsent
        self.port.send(neighbour, Vector(tuple(Entry(*k, r) for k, r in told.items() if r)))

    def neighbour_down(self, neighbour: int) -> None:
        del self._first_links[neighbour]
        self._unsettle()
        for key in self._heard.pop(neighbour):
            self._reconsider(key, neighbour)

    def link_changed(self, link: Link) -> None:
        self._watcher.link_changed(link)

    def on_vector(self, vector: Vector, sender: int) -> None:
        heard = self._heard[sender]
        for kind, target, route in vector.entries:
            if route:
                heard[kind, target] = route
            else:
                heard.pop((kind, target), None)
            self._reconsider((kind, target), sender)

    def _links_changed(self, links: list[Link]) -> None:
        for link in links:
            self._first_links[link.neighbour] = self._watcher.advert(link)
            for key in self._heard[link.neighbour]:
                self._reconsider(key, link.neighbour)

    def _reconsider(self, key: Key, neighbour: int) -> None:
        """The route through `neighbour` has changed."""
        kind, target = key
        if target == self.me:
            return
        old = self._mine.get(key)
        if old and old.path[1] == neighbour:
            rivals = [self._through(other, key) for other in self._heard]
        else:
            rivals = [old, self._through(neighbour, key)]
        rank = _RANKS[self.kinds[kind]]
        new = min(
            filter(None, rivals), key=lambda r: (rank(r), len(r.path), r.path[1]), default=None
        )
        if new != old:
            self._replace(key, old, new)

    def _through(self, neighbour: int, key: Key) -> Route | None:
        route = self._route(key, neighbour) if neighbour in self._heard else None
        if route is None or self.me in route.path:
            return None
        return route.behind(self._first_links[neighbour])

    def _replace(self, key: Key, old: Route | None, new: Route | None) -> None:
        if not self._unsent:
            self.port.set_timer(max(0, self._sent_ns + PACE_NS - self.port.now_ns()), self._send)
        self._unsent.setdefault(key, old)
        # Load moves the best-QoS paths all the time. The topology moves LC paths, or ends them.
        cheapest = self._mine.get((self.kinds.index(Best.COST), key[1]))
        if not (old and new and cheapest) or (old is cheapest and old.path != new.path):
            self._unsettle()
        if new:
            self._mine[key] = new
        else:
            del self._mine[key]

    def _send(self) -> None:
        mine, unsent, self._unsent = self._mine, self._unsent, {}
        news = tuple(Entry(*key, mine.get(key)) for key in unsent if mine.get(key) != unsent[key])
        if news:
            self._sent_ns = self.port.now_ns()
            self.port.send_to_each(self.links, Vector(news))

    def _unsettle(self) -> None:
        """Tell the observer that this router agrees with no other, until its news has arrived.

        Routers have no common view to compare, so this is how convergence shows. It is no input to
        routing.
        """
        wait_ns = 2 * PACE_NS + max((link.delay_ns for link in self.links.values()), default=0)
        if self._settled_ns is None:
            self.port.report(ViewChanged("", -1 - self.me))
            self.port.set_timer(wait_ns, self._settle)
        self._settled_ns = self.port.now_ns() + wait_ns

    def _settle(self) -> None:
        if (left_ns := (self._settled_ns or 0) - self.port.now_ns()) > 0:
            self.port.set_timer(left_ns, self._settle)
        else:
            self._settled_ns = None
            self.port.report(ViewChanged(*self.beliefs()))


class DistanceVectorWithHops(DistanceVector):
    """With the fewest-hop routes too, for the schemes that limit hops."""

    kinds = tuple(Best)
