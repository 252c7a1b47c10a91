"""One record of the updates of a connected network, of which each router sees what has come."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence

from emulator.runtime.flood_spread import Spread, UnderWay
from emulator.runtime.virtual import VirtualLoop
from protocols.adverts import Advert, Ends
from protocols.cache import TableCaches
from protocols.database import Database, LsdbSnapshot
from protocols.messages import UNBOUNDED

# When it is surely everywhere, when and in which round it was issued, its origin, its adverts
Flood = tuple[int, int, int, int, Sequence[Advert]]

MOST_UNREAD = 256  # floods; until then, landing waits for a reader


class Journal:
    def __init__(
        self, landed: LsdbSnapshot, spread: Spread, over_tree: bool, loop: VirtualLoop
    ) -> None:
        self.landed = landed  # what every router has
        self.spread = spread
        self._over_tree = over_tree
        self._loop = loop
        self._flying: list[Flood] = []
        self._next_landing_ns = UNBOUNDED
        self._last_look: tuple[int, int, int] | None = None  # a router often looks again at once
        self._last_seen = landed

    def issue(self, origin: int, adverts: Sequence[Advert]) -> int:
        """Returns how many messages the whole flood takes."""
        now_ns = self._loop.now_ns
        if now_ns > self._next_landing_ns and len(self._flying) > MOST_UNREAD:
            self.land()
        landing_ns = now_ns + self.spread.span_ns[origin]
        self._flying.append((landing_ns, now_ns, self._loop.round, origin, adverts))
        if landing_ns < self._next_landing_ns:
            self._next_landing_ns = landing_ns
        self._last_look = None
        return self.spread.copies * (len(adverts) if self._over_tree else 1)

    def seen_by(self, router: int, received: Collection[Advert]) -> LsdbSnapshot:
        """`received` came to the router in real messages. The answer holds until the next call."""
        now_ns = self._loop.now_ns
        if now_ns > self._next_landing_ns:
            self.land()
        if not (self._flying or received):
            return self.landed
        if (look := (router, now_ns, self._loop.round)) != self._last_look:
            self._last_look, self._last_seen = look, self.landed
            if news := [*received, *self._reached(router)]:
                self._last_seen = self.landed.overlay()
                self._last_seen.install(news)
        return self._last_seen

    def forget_look(self) -> None:
        self._last_look = None

    def _reached(self, router: int) -> list[Advert]:
        if not self._flying:
            return []
        now_ns, now_round, spread = self._loop.now_ns, self._loop.round, self.spread
        delays = spread.delays_to(router)
        return [
            advert
            for _, issued_ns, issue_round, origin, adverts in self._flying
            if (arrival_ns := issued_ns + delays[origin]) <= now_ns
            and (
                arrival_ns < now_ns
                or spread.arrival_round(origin, issue_round, router) <= now_round
            )
            for advert in adverts
        ]

    def land(self) -> None:
        """Move the floods that have reached everyone into `landed`."""
        now_ns, flying = self._loop.now_ns, self._flying
        landed: list[Advert] = []
        self._flying, self._next_landing_ns = [], UNBOUNDED
        for flood in flying:
            if flood[0] < now_ns:
                landed += flood[4]
            else:
                self._flying.append(flood)
                if flood[0] < self._next_landing_ns:
                    self._next_landing_ns = flood[0]
        self.landed.install(landed)
        self._last_look = None

    def under_way(self) -> Iterator[UnderWay]:
        now_ns, now_round = self._loop.now_ns, self._loop.round
        for landing_ns, issued_ns, issue_round, origin, adverts in self._flying:
            if landing_ns >= now_ns:
                progress = (issue_round, now_ns - issued_ns, now_round)
                yield UnderWay(
                    self.spread, origin, *progress, len(adverts) if self._over_tree else 1
                )


class JournalReader(Database):
    """A router's database that can be backed by a journal. Without one, it is an ordinary one.

    It holds the runtime's parts only as plain functions, so no attribute leads a scheme to them.
    """

    def __init__(
        self,
        caches: TableCaches,
        offer: Callable[["JournalReader", Sequence[Advert]], bool],
        disturb: Callable[[], None],
    ) -> None:
        super().__init__(caches)
        self.received: dict[Ends, Advert] = {}  # in real messages, and not yet by everyone
        self._offer, self._disturb = offer, disturb
        self._look: Callable[[], LsdbSnapshot] | None = None
        self._forget_look: Callable[[], None]

    def join(self, journal: Journal, place: int, ahead: Iterable[Advert]) -> None:
        """`place` is this router's among the journal's."""
        self._snapshot = journal.landed
        self.received = {advert[:2]: advert for advert in ahead}
        received = self.received.values()
        self._look = lambda: journal.seen_by(place, received)
        self._forget_look = lambda: journal.forget_look()

    def leave(self) -> None:
        """Nothing may be in flight in the journal, and it must not change again."""
        self.adopt(self._snapshot)
        self._snapshot.install(self.received.values())
        self._look, self.received = None, {}

    @property
    def snapshot(self) -> LsdbSnapshot:
        return self._look() if self._look else self._snapshot

    def merge(self, adverts: Iterable[Advert]) -> Sequence[Advert]:
        if self._look is None:
            shape, installed = self.shape_digest, self._snapshot.install(adverts)
            if shape != self.shape_digest:
                self._disturb()
            return installed
        # A computed flood never overtakes an older real one, so those in flight do not matter.
        news = []
        for advert in adverts:
            known = (self.received.get(advert[:2]), self._snapshot.get(advert[:2]))
            if all(old is None or old.sequence < advert.sequence for old in known):
                news.append(advert)
                self.received[advert[:2]] = advert
        self._forget_look()
        return news

    def originate(self, adverts: Sequence[Advert]) -> Sequence[Advert]:
        # While a journal is open, no adjacency begins or ends.
        if self._look is None:
            known = ((self._snapshot.get(advert[:2]), advert) for advert in adverts)
            if any(old is None or old.up != new.up for old, new in known):
                self._disturb()  # a late detection can end a long calm
        return () if adverts and self._offer(self, adverts) else self.merge(adverts)
