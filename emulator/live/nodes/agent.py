"""The management agent, which answers a controller's questions about the routers of one process.

Every live runtime has one. It reads the routers' tables and beliefs, and reports the messages and
refusals of the calls that somebody watches.
"""

import time
from collections import OrderedDict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from emulator.runtime.actor import Actor
from emulator.runtime.context import Clock, RuntimeContext
from protocols.adverts import Advert, Ends
from protocols.cache import TableCaches
from protocols.database import Database
from protocols.messages import Message, Reason, RequestMessage
from protocols.reports import Decision, Report
from protocols.router import Router
from protocols.state.link_state import LinkState, TopologyState
from protocols.state.two_hops import TwoHopState

WATCHED_CALLS = 256
_LINK_REASONS = (Reason.BANDWIDTH, Reason.DELAY, Reason.LINK_DOWN, Reason.RACE)


@dataclass(slots=True)
class Sent(Report):
    """A message of a call that somebody watches has left the router."""

    call_id: int
    receiver: int
    kind: str
    traffic: str
    time_ns: int


@dataclass(slots=True)
class Captured(Report):
    """Any message has left the router, while there is a capture."""

    receiver: int
    data: bytes
    time_ns: int
    wall_ns: int


@dataclass(slots=True)
class Failed(Report):
    """The router's code raised an exception."""

    message: str


@dataclass(slots=True)
class Refused(Report):
    """The router has tested its real link to `neighbour`, and the call did not pass."""

    call_id: int
    neighbour: int
    reason: str
    free_bps: int


class BelievedLink(NamedTuple):
    source: int
    target: int
    basis: str  # as `views.LinkBelief` has it
    up: bool
    delay_ns: int
    free_bps: int | None
    capacity_bps: int | None = None
    sequence: int | None = None
    held_ns: int | None = None


class ManagementAgent:
    def __init__(self, actors: Iterable[Actor], context: RuntimeContext) -> None:
        """Create it before the routers boot, since it chooses their kind of database."""
        self._actors = {actor.number: actor for actor in actors}
        self._context = context
        self._kinds = {kind: name for name, kind in context.codec.vocabulary.items()}
        self._watched: OrderedDict[int, None] = OrderedDict()
        self._refusals = RefusalWatch(self._actors, context)
        context.make_database = partial(TimestampedDatabase, context.clock)
        # Answers are plain data, since they may cross a socket.
        self.questions: dict[str, Callable[..., Any]] = {
            "ping": lambda: None,
            "watch": self._watch,
            "answered": self._refusals.end,
            "capture": self._capture,
            "beliefs": lambda router, priority: _beliefs_of(self._actors[router].router, priority),
            "issued": self._issued,
            "table_names": self._table_names,
            "table": self._table,
            "table_entries": self._table_entries,
            "leftovers": self._leftovers,
            "wind_down": self._wind_down,
        }

    def forget_controller(self) -> None:
        self._refusals.end()
        self._capture(False)

    def _watch(self, call_id: int) -> None:
        self._watched[call_id] = None
        if len(self._watched) > WATCHED_CALLS:
            self._watched.popitem(last=False)
        self._context.on_send = self._on_send
        self._refusals.begin(call_id)

    def _capture(self, wanted: bool) -> None:
        self._context.on_overhead = self._copy if wanted else None
        self._context.on_send = self._on_send if wanted or self._watched else None

    def _copy(self, sender: int, receiver: int, message: Message, data: bytes) -> None:
        captured = Captured(receiver, data, self._context.clock.now_ns, time.time_ns())
        self._context.observe(sender, captured)

    def _on_send(self, sender: int, receiver: int, message: Message, data: bytes) -> None:
        if self._context.on_overhead:
            self._copy(sender, receiver, message, data)
        if isinstance(message, RequestMessage) and message.request.id in self._watched:
            kind, traffic = self._kinds[type(message)], message.traffic.name.lower()
            sent = Sent(message.request.id, receiver, kind, traffic, self._context.clock.now_ns)
            self._context.observe(sender, sent)

    def _running(self) -> list[Actor]:
        return [actor for actor in self._actors.values() if actor.running]

    def _issued(self) -> list[BelievedLink]:
        return [advert for actor in self._running() for advert in _issued_by(actor.router)]

    def _table_names(self, router: int) -> list[str]:
        return list(self._actors[router].router.tables())

    def _table(self, router: int, name: str) -> list[dict[str, Any]]:
        return [dict(row) for row in self._actors[router].router.tables()[name]()]

    def _table_entries(self) -> list[int]:
        return [actor.router.table_entries() for actor in self._running()]

    def _leftovers(self) -> list[tuple[Any, ...]]:
        return [(actor.number, *actor.router.leftovers()) for actor in self._running()]

    def _wind_down(self) -> None:
        self._context.winding_down = True


class RefusalWatch:
    """Reports which links refuse a call that was placed by hand.

    It reads the decisions that routers log for `explain`. Logging slows a router, so it is on only
    while such a call is being set up.
    """

    def __init__(self, actors: Mapping[int, Actor], context: RuntimeContext) -> None:
        self._actors = actors
        self._context = context
        self._observe = context.observe
        self._calls: set[int] = set()

    def begin(self, call_id: int) -> None:
        self._calls.add(call_id)
        self._context.observe, self._context.on_arrival = self._on_report, self._on_arrival
        self._explain(call_id)

    def end(self, call_id: int | None = None) -> None:
        """Stop watching one call, or all of them."""
        self._calls -= set(self._calls) if call_id is None else {call_id}
        if not self._calls and self._context.on_arrival == self._on_arrival:
            self._context.observe, self._context.on_arrival = self._observe, None
            self._explain(None)

    def _explain(self, call_id: int | None) -> None:
        for actor in self._actors.values():
            if actor.running:
                actor.router.explain(call_id)

    def _on_arrival(self, sender: int, receiver: int, message: Message, data: bytes) -> None:
        # A router explains one call at a time, and several may be under way.
        if isinstance(message, RequestMessage) and message.request.id in self._calls:
            self._actors[receiver].router.explain(message.request.id)

    def _on_report(self, router: int, report: Report) -> None:
        if not isinstance(report, Decision):
            self._observe(router, report)
            return
        numbers = report.numbers
        reason = {"refuse": numbers.get("reason"), "prune": numbers.get("test")}.get(report.what)
        link = self._actors[router].router.links.all.get(numbers.get("neighbour", -1))
        is_belief = "route" in numbers  # a scheme's guess at what lies beyond the link
        if link and reason in _LINK_REASONS and not is_belief:
            free_bps = link.available_at(report.request.setup_priority)
            self._observe(router, Refused(report.request.id, link.neighbour, str(reason), free_bps))


class TimestampedDatabase(Database):
    """Notes when each advertisement arrived, since it carries no time. Routers never see it."""

    def __init__(self, clock: Clock, caches: TableCaches) -> None:
        super().__init__(caches)
        self._clock = clock
        self._arrived_ns: dict[Ends, int] = {}

    def merge(self, adverts: Iterable[Advert]) -> Sequence[Advert]:
        news = super().merge(adverts)
        for advert in news:
            self._arrived_ns[advert.source, advert.target] = self._clock.now_ns
        return news

    def held_ns(self, advert: Advert) -> int:
        """What the start-up brought counts from time zero."""
        arrived_ns = self._arrived_ns.get((advert.source, advert.target), 0)
        return self._clock.now_ns - max(0, arrived_ns)


def _beliefs_of(router: Router, priority: int) -> list[BelievedLink]:
    """Every link as a call of `priority` finds them. Of two entries, the later is better."""
    advertised = sorted(_advertised(router, priority), key=lambda each: each.free_bps is not None)
    return [*advertised, *_told_by_neighbours(router), *_own(router, priority)]


def _issued_by(router: Router) -> list[BelievedLink]:
    """Its present advertisements of its own links."""
    found = []
    for service, database in _databases(router):
        adverts = (database.get(router.config.number, n) for n in router.links.all)
        found += [_believed(service, database, advert) for advert in adverts if advert]
    return found


def _databases(router: Router) -> Iterator[tuple[LinkState, TimestampedDatabase]]:
    for service in router.services.values():
        if isinstance(service, LinkState) and isinstance(service.database, TimestampedDatabase):
            yield service, service.database


def _own(router: Router, priority: int) -> Iterator[BelievedLink]:
    for neighbour, link in router.links.all.items():
        values = link.delay_ns, link.unreserved_bps(priority), link.capacity_bps
        yield BelievedLink(
            router.config.number, neighbour, "own", neighbour in router.links.up, *values
        )


def _advertised(router: Router, priority: int) -> Iterator[BelievedLink]:
    for service, database in _databases(router):
        yield from (_believed(service, database, advert.at(priority)) for advert in database)


def _believed(service: LinkState, database: TimestampedDatabase, advert: Advert) -> BelievedLink:
    is_bare = isinstance(service, TopologyState)  # its schemes never look at the bandwidth
    return BelievedLink(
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


def _told_by_neighbours(router: Router) -> Iterator[BelievedLink]:
    for service in router.services.values():
        if isinstance(service, TwoHopState):
            for via in router.links.up:
                for row in service.beyond(via):
                    values = row.delay_ns, row.bandwidth_bps
                    yield BelievedLink(via, row.neighbour, "neighbour", True, *values)
