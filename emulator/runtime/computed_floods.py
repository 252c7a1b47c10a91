"""Link-state floods that are computed and not sent.

A router passes an update on when it first hears it, to all its peers but the sender. So in a
network that stands still, an update that o issues at time t reaches r at t + delay(o, r), and takes
2E − (N − 1) messages, or N − 1 over a tree. The runtime puts it into a journal, and each router's
database shows what has reached that router by now. A time series counts each message in the
interval in which it would have been sent. Protocol code cannot tell the difference.

A flood is sent for real in these cases, and always in a live network:

- It changes which links are up, since routers act on that.
- It might still be under way when a link or router next fails, returns or changes its delay, or
  when an open-ended simulation next stops. The runtime knows those times ahead; no router does.
- The last such change has not died down: its adjacencies, its floods and the exchange of databases.
  Until then, an update may take any way.
- Some link has had loss, duplicates, reordering or jitter. From then on chance decides.
- The service does more with an update than keep it, as `hierarchical`'s does, or a plug-in's
  subclass of `LinkState`. Its routers must be woken.

Distance vectors, two-hop tables and domain summaries are always sent.

An update and another message can reach a router in the same nanosecond. Computed or not, the update
goes first, if it leaves the topology as it is and its link does not need the reliable
channel. An instant passes in rounds, and a link with no delay takes one round. All else keeps the
order in which it was scheduled.

`stress` runs every scenario both ways, and compares the summaries, the rows and the time series.
`tests/runtime/test_computed_floods.py` does so with bursts of calls and samples that tie with
floods. `QOSEMU_SEEDS=FIRST:COUNT` gives it other seeds. The delays to the routers that last looked
are kept, in at most 160 MB.
"""

from collections.abc import Callable, Iterator, Sequence
from operator import attrgetter
from typing import NamedTuple, TypeGuard, cast

from emulator.network.state import NetworkState
from emulator.runtime.actor import Actor
from emulator.runtime.context import Meter
from emulator.runtime.flood_journal import Journal, JournalReader
from emulator.runtime.flood_spread import Spread, UnderWay
from emulator.runtime.virtual import START_UP_NS, VirtualLoop
from emulator.workload.events import Change, LinkChange
from protocols.adverts import Advert, Ends
from protocols.cache import TableCaches
from protocols.component import Service
from protocols.database import LsdbSnapshot
from protocols.messages import UNBOUNDED, Traffic
from protocols.state.link_state import LinkState
from protocols.tables.trees import hop_counts

_STATE = int(Traffic.STATE)


def floods_plainly(service: type[Service]) -> TypeGuard[type[LinkState]]:
    """Whether it is link state whose routers do nothing with an update but keep and pass it on."""
    subclasses = [kind for kind in service.__mro__ if kind not in LinkState.__mro__]
    own = {name for kind in subclasses for name in vars(kind) if not name.startswith("__")}
    builds_itself = any("__init__" in vars(kind) for kind in subclasses)
    return (
        issubclass(service, LinkState) and own <= {"title", "choose_policy"} and not builds_itself
    )


def moves_floods(change: Change) -> bool:
    return not (
        isinstance(change, LinkChange)
        and change.up is None
        and change.settings.keys() <= {"capacity", "background"}
    )


class _Part(NamedTuple):
    """Routers that reach each other."""

    services: list[LinkState]
    spread: Spread


class ComputedFloods:
    def __init__(
        self,
        actors: Sequence[Actor],
        kind: type[LinkState],
        network: NetworkState,
        changes: Iterator[Change],
        loop: VirtualLoop,
        meter: Meter,
    ) -> None:
        """`changes` has at least those that will happen, in order of time."""
        self.computed = 0
        self.next_stop_ns = UNBOUNDED  # when a change that `changes` lacks may come
        self._actors = actors
        self._kind = kind
        self._network = network
        self._changes_ns: Iterator[int] = (
            change.time_ns for change in changes if moves_floods(change)
        )
        self._next_change_ns = START_UP_NS
        self._loop = loop
        self._meter = meter
        self._slowest_link_ns = max(link.delay_ns for link in network.links.values())
        self._disturbed_ns = START_UP_NS
        self._next_try_ns = START_UP_NS
        self._parts: list[_Part] | None = None  # as the network was last seen
        self._journals: list[tuple[Journal, list[LinkState], dict[Ends, Advert]]] = []
        self._seats: dict[JournalReader, tuple[Journal, int]] = {}  # each with its place there
        self._last_sent_ns = START_UP_NS  # when the latest real flood was issued
        self._tidy_ns = UNBOUNDED
        self.span_ns = 0  # of the longest flood

    def disturb(self) -> None:
        """A link's state or delay changes, or a router's view of the topology."""
        self._disturbed_ns, self._parts = self._loop.now_ns, None
        for journal, services, at_first in self._journals:
            journal.land()
            assert not any(journal.under_way())
            news = [a for ends, a in journal.landed.changes.items() if at_first.get(ends) is not a]
            for service in services:
                service.passed_on(news)
                _reader(service).leave()
            journal.spread.forget_delays()
        self._journals, self._seats = [], {}

    def database_maker(self) -> Callable[[TableCaches], JournalReader]:
        offer, disturb = (lambda reader, new: self._offer(reader, new)), (lambda: self.disturb())
        return lambda caches: JournalReader(caches, offer, disturb)

    def on_delay(self, delay_ns: int) -> None:
        self._slowest_link_ns = max(self._slowest_link_ns, delay_ns)

    def under_way(self) -> list[UnderWay]:
        return [flood for journal, *_ in self._journals for flood in journal.under_way()]

    def _offer(self, reader: JournalReader, adverts: Sequence[Advert]) -> bool:
        """Compute the flood of a router's own `adverts`, if that can be done exactly."""
        now_ns = self._loop.now_ns
        if not self._journals and now_ns >= self._next_try_ns:
            self._open_journals()
        while self._next_change_ns < now_ns:
            self._next_change_ns = next(self._changes_ns, UNBOUNDED * 4)
        seat = self._seats.get(reader)
        if (
            seat is None
            or now_ns == self._last_sent_ns  # it must not overtake that one
            or now_ns + self.span_ns >= self._next_change_ns
            or now_ns + self.span_ns >= self.next_stop_ns
        ):
            self._last_sent_ns = now_ns
            self._tidy_ns = now_ns + self.span_ns
            return False
        if now_ns > self._tidy_ns:
            self._tidy()
        self._meter.totals[_STATE] += seat[0].issue(seat[1], adverts)
        self.computed += 1
        return True

    def _open_journals(self) -> None:
        """Once all that the last disturbance set off has died down."""
        now_ns = self._loop.now_ns
        self._next_try_ns = now_ns + self._slowest_link_ns + 1
        if now_ns <= self._disturbed_ns + self._slowest_link_ns or not self._is_settled():
            return
        if self._parts is None:
            self._parts = list(self._find_parts())
            spans_ns = (max(part.spread.span_ns) for part in self._parts)
            self.span_ns = max(spans_ns, default=0) + self._slowest_link_ns
        if now_ns <= self._disturbed_ns + self.span_ns + self._slowest_link_ns:
            return
        self._tidy_ns = now_ns + self.span_ns
        for services, spread in self._parts:
            if common := common_ground([service.database.snapshot for service in services]):
                over_tree = services[0].policy.dissemination == "tree"
                journal = Journal(common[0], spread, over_tree, self._loop)
                self._journals.append((journal, services, dict(journal.landed.changes)))
                for place, (service, ahead) in enumerate(zip(services, common[1], strict=True)):
                    _reader(service).join(journal, place, ahead)
                    self._seats[_reader(service)] = journal, place

    def _is_settled(self) -> bool:
        """Whether exactly the working links are adjacencies, and each bypasses its channel."""
        for actor in self._actors:
            if actor.running:
                for neighbour, attachment in actor.attachments.items():
                    works = self._network.works(actor.number, neighbour)
                    if not works == (neighbour in actor.router.links.up) == attachment.direct:
                        return False
        return True

    def _find_parts(self) -> Iterator[_Part]:
        services = {
            actor.number: cast(LinkState, actor.router.services[self._kind])
            for actor in self._actors
            if actor.running
        }
        peers = {router: service.flood_peers() for router, service in services.items()}
        arcs = {(router, peer) for router, own in peers.items() for peer in own}
        if any((peer, router) not in arcs for router, peer in arcs):
            return  # the routers disagree about the tree
        links = self._network.links
        placed: set[int] = set()
        for first in peers:
            if first not in placed:
                places = {router: place for place, router in enumerate(hop_counts(peers, first))}
                placed.update(places)
                delays = [[(places[p], links[r, p].delay_ns) for p in peers[r]] for r in places]
                yield _Part([services[router] for router in places], Spread(delays))

    def _tidy(self) -> None:
        """Every real flood has reached everyone, so no router need keep its own copy."""
        self._tidy_ns = UNBOUNDED
        for journal, services, _ in self._journals:
            journal.land()
            for reader in map(_reader, services):
                journal.landed.install(reader.received.values())
                reader.received.clear()


def _reader(service: LinkState) -> JournalReader:
    return cast(JournalReader, service.database)


def common_ground(
    databases: Sequence[LsdbSnapshot],
) -> tuple[LsdbSnapshot, list[list[Advert]]] | None:
    """Each link's oldest advert, and what each database has that is newer.

    None if they differ in the links that they know, or that they believe up.
    """
    model = min(databases, key=lambda each: len(each.changes))
    if any(each.shape_digest != model.shape_digest for each in databases):
        return None
    oldest, disputed = model.base | model.changes, []
    for ends in _differences(model, databases):
        versions = {each.get(ends) for each in databases}
        if None in versions:
            return None
        oldest[ends] = min(filter(None, versions), key=attrgetter("sequence"))
        if len(versions) > 1:
            disputed.append(ends)
    ahead = [
        [advert for ends in disputed if (advert := each.get(ends)) and advert != oldest[ends]]
        for each in databases
    ]
    return model.replaced(oldest[ends] for ends in disputed), ahead


def _differences(model: LsdbSnapshot, databases: Sequence[LsdbSnapshot]) -> list[Ends]:
    """The links about which some database may differ from `model`."""
    everything = model.base | model.changes
    suspects = set(model.changes)
    for each in databases:
        own = each.changes if each.base is model.base else each.base | each.changes
        suspects.update(ends for ends, advert in own.items() if everything.get(ends) != advert)
        if each.base is not model.base:
            suspects.update(everything.keys() - own.keys())
    return sorted(suspects)
