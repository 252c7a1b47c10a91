"""Reads what a router believes of each link, and for how long it has."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from emulator.runtime.context import Clock
from protocols.adverts import Advert, Ends
from protocols.cache import TableCaches
from protocols.database import Database
from protocols.router import Router
from protocols.state.link_state import LinkState, TopologyState
from protocols.state.two_hops import TwoHopState


class Believed(NamedTuple):
    source: int
    target: int
    basis: str  # as `views.LinkBelief` has it
    up: bool
    delay_ns: int
    free_bps: int | None
    capacity_bps: int | None = None
    sequence: int | None = None
    held_ns: int | None = None


class DatedDatabase(Database):
    """An advertisement carries no time, so this notes when each one came. Routers never look."""

    def __init__(self, clock: Clock, caches: TableCaches) -> None:
        super().__init__(caches)
        self._clock = clock
        self._came_ns: dict[Ends, int] = {}

    def merge(self, adverts: Iterable[Advert]) -> Sequence[Advert]:
        news = super().merge(adverts)
        for advert in news:
            self._came_ns[advert.source, advert.target] = self._clock.now_ns
        return news

    def held_ns(self, advert: Advert) -> int:
        """What the start-up brought counts from time zero."""
        came_ns = self._came_ns.get((advert.source, advert.target), 0)
        return self._clock.now_ns - max(0, came_ns)


def beliefs_of(router: Router, priority: int) -> list[Believed]:
    """For a call of `priority`. Where it knows a link in several ways, the best is last."""
    advertised = sorted(_advertised(router, priority), key=lambda each: each.free_bps is not None)
    return [*advertised, *_told_by_neighbours(router), *_own(router, priority)]


def issued_by(router: Router) -> list[Believed]:
    """Its present advertisements of its own links."""
    found = []
    for service, database in _databases(router):
        adverts = (database.get(router.config.number, n) for n in router.links.all)
        found += [_believed(service, database, advert) for advert in adverts if advert]
    return found


def _databases(router: Router) -> Iterator[tuple[LinkState, DatedDatabase]]:
    for service in router.services.values():
        if isinstance(service, LinkState) and isinstance(service.database, DatedDatabase):
            yield service, service.database


def _own(router: Router, priority: int) -> Iterator[Believed]:
    for neighbour, link in router.links.all.items():
        values = link.delay_ns, link.unreserved_bps(priority), link.capacity_bps
        yield Believed(
            router.config.number, neighbour, "own", neighbour in router.links.up, *values
        )


def _advertised(router: Router, priority: int) -> Iterator[Believed]:
    for service, database in _databases(router):
        yield from (_believed(service, database, advert.at(priority)) for advert in database)


def _believed(service: LinkState, database: DatedDatabase, advert: Advert) -> Believed:
    is_bare = isinstance(service, TopologyState)  # its schemes never look at the bandwidth
    return Believed(
        advert.source,
        advert.target,
        "topology" if is_bare else "advertisement",
        advert.target in database.graph.get(advert.source, ()),  # both ends must say so
        advert.delay_ns,
        None if is_bare else advert.bandwidth_bps,
        advert.capacity_bps,
        advert.sequence,
        database.held_ns(advert),
    )


def _told_by_neighbours(router: Router) -> Iterator[Believed]:
    for service in router.services.values():
        if isinstance(service, TwoHopState):
            for via in router.links.up:
                for row in service.beyond(via):
                    values = row.delay_ns, row.bandwidth_bps
                    yield Believed(via, row.neighbour, "neighbour", True, *values)
