"""Link-state advertisements, and their flooding."""

from bisect import insort
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from protocols.adverts import Advert, Ends, Graph
from protocols.component import Belief, RouterContext, Row, Service, Tables
from protocols.database import Database, LsdbSnapshot
from protocols.links import Link
from protocols.messages import UNBOUNDED, WORST_PRIORITY, Message, Path, Request
from protocols.policies import UpdatePolicy
from protocols.reports import ViewChanged
from protocols.state.watcher import Gauge, Watcher
from protocols.tables.bidirectional import BelievedPaths
from protocols.tables.lcbq import Best, Routes, routes_to
from protocols.tables.search import cheapest_path
from protocols.tables.trees import Tree, fewest_hops_tree, hop_counts


class SpanningTree:
    """This router's branches of the minimum-hop tree around the lowest router that it can reach.

    Routers disagree about the tree while its news spreads. Still none is left out, because a router
    owes each peer all that it has not sent it, and pays when the peer becomes a branch. Once all is
    quiet, a router that knows no less than any other shares its database, and so its tree, with its
    branches, and they with theirs. New neighbours exchange databases, so that tree spans them all.

    Each advertised link costs N − 1 messages, which Kweon and Shin round to N. Changes of topology
    travel over the tree too (section 4.3). A router that hears of one first mends its tree, and
    then passes the news on. A cut on `torus:8x8` costs at most three times the tree's links, for
    both directions of the link.
    """

    def __init__(self, me: int) -> None:
        self._me = me
        self.branches: set[int] = set()
        self._owed: dict[int, dict[Ends, Advert]] = {}

    def owe(self, peers: Iterable[int], adverts: Sequence[Advert]) -> None:
        for peer in peers:
            for advert in adverts:
                owed = self._owed.setdefault(peer, {})
                if owed.setdefault(advert[:2], advert).sequence < advert.sequence:
                    owed[advert[:2]] = advert

    def spare(self, peers: Iterable[int], adverts: Sequence[Advert]) -> None:
        """Of `peers`, only the branches are sent `adverts`."""
        self.owe([peer for peer in peers if peer not in self.branches], adverts)

    def forget(self, peer: int) -> None:
        self._owed.pop(peer, None)

    def mend(self, database: Database) -> list[tuple[int, tuple[Advert, ...]]]:
        """Follow a change of topology, and return what each branch is owed."""
        parents = database.derive_from_layout("spanning forest", _spanning_forest)
        self.branches = {
            peer
            for peer in database.graph.get(self._me, ())
            if parents[peer] == self._me or parents[self._me] == peer
        }
        due = sorted(self.branches & self._owed.keys())
        return [(peer, tuple(sorted(self._owed.pop(peer).values()))) for peer in due]


def _spanning_forest(graph: Graph) -> dict[int, int]:
    parents: dict[int, int] = {}
    for router in graph:
        if router not in parents:
            parents |= fewest_hops_tree(graph, router)
    return parents


@dataclass(slots=True)
class Update(Message):
    adverts: tuple[Advert, ...]


def exact_advert(router: int, link: Link, priority: int) -> Advert:
    """A router's own link at its real values, in the form of the others."""
    delay, bandwidth = (link.delay_ns,) * 3, (link.available_at(priority),) * 3
    values = (router, link.neighbour, True, link.cost, *delay, *bandwidth, link.capacity_bps)
    return tuple.__new__(Advert, (*values, 0, 0, (), link.config.risk_groups))


class LinkState(Service):
    """Every link's cost, delay and residual bandwidth, as fresh as the update policy keeps them."""

    title = "link state"

    def __init__(self, router: RouterContext) -> None:
        super().__init__(router)
        self.database = router.make_database(router.caches)
        self.policy = self.choose_policy(router.config.updates)
        priorities = router.config.priorities if self.has_priorities else ()
        self.watcher = Watcher(router, self.policy, self.advertise, priorities)
        self.__is_ranked = bool(priorities)
        self.__paths = BelievedPaths(self.me, self.links, self.database)
        self._sequence = router.incarnation
        self._tree = SpanningTree(self.me) if self.policy.dissemination == "tree" else None
        self._peers: list[int] = []  # the adjacent routers of this area
        self._preloaded_peers: set[int] = set()

    def choose_policy(self, configured: UpdatePolicy) -> UpdatePolicy:
        """The policy that this service follows, given the scenario's."""
        return configured

    @property
    def area(self) -> str:
        """Routers of one area share one database."""
        return ""

    def covers(self, link: Link) -> bool:
        """Whether `link` lies within the area."""
        return True

    # For schemes

    def graph(self, request: Request | None = None) -> Graph:
        """The advertised network, with the bandwidth that `request` can have."""
        return self.router.hand_out(self.__snapshot(request).graph)

    def view(self, request: Request | None = None) -> Graph:
        """`graph`, with this router's own links at their real values."""
        priority = request.setup_priority if request else self.router.links.priority_in_hand
        own = (link for link in self.links.values() if self.covers(link))
        exact = {link.neighbour: exact_advert(self.me, link, priority) for link in own}
        return {**self.router.hand_out(self.__snapshot(request).graph), self.me: exact}

    def cheapest(self, request: Request, max_hops: int = UNBOUNDED) -> Path | None:
        """`cheapest_path(view(request), ...)` at the source, but far quicker if no bound binds."""
        found = self.__paths.cheapest(self.__snapshot(request).graph, request)
        if found and (found.delay_ns > request.max_delay_ns or found.hops > max_hops):
            return cheapest_path(self.view(request), request, max_hops)
        return found.path if found else None

    def routes(self, best: Best, target: int, request: Request | None = None) -> Routes:
        """Each router's best route to `target`. They are good until the database next changes."""
        return routes_to(target, best, self.__snapshot(request), self.database.caches)

    def __snapshot(self, request: Request | None) -> LsdbSnapshot:
        snapshot = self.database.snapshot
        if not self.__is_ranked:
            return snapshot
        priority = request.setup_priority if request else self.router.links.priority_in_hand
        return snapshot if priority == WORST_PRIORITY else snapshot.at(priority)

    def advert(self, source: int, target: int) -> Advert | None:
        return self.database.get(source, target)

    def adverts(self) -> list[Advert]:
        """Of every link direction that this router has heard of, up or down, in order."""
        return list(self.database)

    def promised_bps(self, advert: Advert) -> tuple[int, int]:
        """The range within which the update policy lets a link's bandwidth move unannounced.

        It allows for imprecision. After a hold-down the advert's own range can be wider, since its
        router widens that whenever a value has left it.
        """
        ranges = partial(self.policy.bandwidth_range, capacity_bps=advert.capacity_bps)
        gauge = Gauge(advert.bandwidth_bps, ranges if self.policy.triggered else None)
        return gauge.reading(self.router.config.imprecision)[1:]

    def digest(self) -> int:
        """It changes with any advertised value."""
        return self.database.snapshot.digest

    def layout_digest(self) -> int:
        """It changes with any advertised value but bandwidth and capacity."""
        return self.database.snapshot.layout_digest

    def routers(self) -> Collection[int]:
        """Those that have a working link, in order."""
        return self.database.routers

    def targets(self) -> list[int]:
        return [router for router in self.routers() if router != self.me]

    def hops_tree(self, target: int) -> Tree:
        """The fewest-hop paths to `target`, for the routers that reach it within the area."""
        return self.database.derive_from_layout(
            ("hops tree", target), lambda graph: fewest_hops_tree(graph, target)
        )

    def hops_to(self, target: int) -> Mapping[int, int]:
        """The lengths of those paths. Links are two-way, so these are also the hops from it."""
        return self.database.derive_from_layout(
            ("hop counts", target), lambda graph: hop_counts(graph, target)
        )

    # Flooding

    def converged_adverts(self) -> list[Advert]:
        """What this router will have advertised once all its links are up."""
        links, before = self._own_links(), self._sequence
        self._sequence += len(links)
        return [self.watcher.advert(link, True, n) for n, link in enumerate(links, before + 1)]

    def preload(self, converged: LsdbSnapshot) -> None:
        """Begin with the database that the first flooding would lead to."""
        self.database.adopt(converged)
        self._preloaded_peers = {link.neighbour for link in self._own_links()}
        self._shape_changed()

    def start(self) -> None:
        if not self._preloaded_peers:
            # These outdate what an earlier incarnation advertised, even on links that stay down.
            self.advertise(self._own_links())
        self.watcher.start()

    def neighbour_up(self, neighbour: int) -> None:
        link = self.links[neighbour]
        if not self.covers(link):
            return
        if neighbour in self._preloaded_peers:
            self._preloaded_peers.remove(neighbour)
        else:
            self.watcher.refresh(link)
            self.advertise([link])
            self.port.send(neighbour, Update(tuple(self.database)))
        insort(self._peers, neighbour)

    def neighbour_down(self, neighbour: int) -> None:
        if neighbour in self._peers:
            self._peers.remove(neighbour)
            if self._tree:
                self._tree.forget(neighbour)
            self.advertise([self.router.links.all[neighbour]])

    def link_changed(self, link: Link) -> None:
        self.watcher.link_changed(link)

    def on_update(self, update: Update, sender: int) -> None:
        shape = self.database.shape_digest
        if news := self.database.merge(update.adverts):
            self._spread(news, sender, shape)

    def advertise(self, links: Iterable[Link]) -> None:
        """Tell the area the watcher's readings of those of `links` that lie within it."""
        shape, adverts = self.database.shape_digest, []
        for link in links:
            if self.covers(link):
                self._sequence += 1
                adverts.append(
                    self.watcher.advert(link, link.neighbour in self.links, self._sequence)
                )
        if news := self.database.originate(adverts):
            self._spread(news, None, shape)

    def flood_peers(self) -> list[int]:
        """The neighbours that get an update which leaves the topology as it is."""
        return [peer for peer in self._peers if not self._tree or peer in self._tree.branches]

    def passed_on(self, adverts: Sequence[Advert]) -> None:
        """Such updates have gone to those neighbours, and so not to the others."""
        if self._tree:
            self._tree.spare(self._peers, adverts)

    def database_changed(self) -> None:
        """For a subclass that derives something to tell others."""

    def _own_links(self) -> list[Link]:
        return [link for link in self.router.links.all.values() if self.covers(link)]

    def _spread(self, news: Sequence[Advert], sender: int | None, old_shape: int) -> None:
        onward = [peer for peer in self._peers if peer != sender]
        if old_shape != self.database.shape_digest:
            if self._tree:  # Kweon and Shin, section 4.3: the mended tree carries this news too
                self._tree.owe(onward, news)
            else:
                self.port.send_to_each(onward, Update(tuple(news)))
            self._shape_changed()
        elif self._tree:
            self._tree.spare(onward, news)
            branches = [peer for peer in onward if peer in self._tree.branches]
            for advert in news:  # they count a message for each link advertised
                self.port.flood(branches, Update((advert,)))
        elif onward:
            self.port.flood(onward, Update(tuple(news)))
        self.database_changed()

    def _shape_changed(self) -> None:
        self.port.report(ViewChanged(self.area, self.database.shape_digest))
        if self._tree:
            for peer, owed in self._tree.mend(self.database):
                self.port.send(peer, Update(owed))

    def beliefs(self) -> Belief:
        return self.area, self.database.snapshot.digest

    def tables(self) -> Tables:
        return {"lsdb": self._rows}

    def table_entries(self) -> int:
        return len(self.database)

    def _rows(self) -> Iterator[Row]:
        for advert in self.database:
            row = dict(
                zip(Advert._fields[: Advert._fields.index("checksum")], advert, strict=False)
            )
            yield row | {f"priority_{u.priority}_bps": u.bandwidth_bps for u in advert.unreserved}


class TopologyState(LinkState):
    """Which links are up. Their costs, delays and bandwidths are advertised when they come up."""

    title = "topology"

    def choose_policy(self, configured: UpdatePolicy) -> UpdatePolicy:
        return replace(configured, name="none")
