"""A router's link-state database: the newest advertisement of every link direction."""

from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from protocols.adverts import Advert, Ends, Graph, checksum
from protocols.cache import Cache, TableCaches

_LAYOUT = slice(Advert._fields.index("bandwidth_bps"))


@dataclass(slots=True, eq=False, repr=False)
class LsdbSnapshot:
    """What a database holds: a base that routers may share, and the changes to it.

    Three running digests name the whole, so that equal databases can share their tables.
    """

    _graphs: Cache
    base: dict[Ends, Advert] = field(default_factory=dict)
    changes: dict[Ends, Advert] = field(default_factory=dict)
    digest: int = 0  # of everything but sequence numbers
    layout_digest: int = 0  # of everything but bandwidth, which changes far more often
    shape_digest: int = 0  # of which links are up
    _graph: Graph | None = None
    _under: "LsdbSnapshot | None" = None  # whose changes are this base
    _unpatched: dict[Ends, Advert] = field(default_factory=dict)  # what _graph lacks
    _by_priority: "dict[int, LsdbSnapshot]" = field(default_factory=dict)

    @classmethod
    def of(cls, graphs: Cache, adverts: Iterable[Advert]) -> "LsdbSnapshot":
        (snapshot := cls(graphs)).install(adverts)
        return snapshot

    def __len__(self) -> int:
        return len(self.base) + (
            sum(ends not in self.base for ends in self.changes) if self.base else len(self.changes)
        )

    def __iter__(self) -> Iterator[Advert]:
        return iter(sorted((self.base | self.changes).values()))

    def get(self, ends: Ends) -> Advert | None:
        return self.changes.get(ends) or self.base.get(ends)

    def install(self, adverts: Iterable[Advert]) -> list[Advert]:
        """Keep those of `adverts` that are newer than what is here, and return them."""
        news, changes, base, unpatched = [], self.changes, self.base, self._unpatched
        for advert in adverts:
            ends = advert[:2]
            old = changes.get(ends) or base.get(ends)
            if old and old.sequence >= advert.sequence:
                continue
            news.append(advert)
            changes[ends] = unpatched[ends] = advert
            self.digest ^= advert.checksum ^ (old.checksum if old else 0)
            if old is None or old[_LAYOUT] != advert[_LAYOUT]:
                self._change_layout(old, advert)
        if self._by_priority:
            for priority, snapshot in self._by_priority.items():
                snapshot.install([advert.at(priority) for advert in news])
        return news

    def at(self, priority: int) -> "LsdbSnapshot":
        """This snapshot for a request of `priority`. It is kept up to date from now on."""
        if priority not in self._by_priority:
            snapshot = (
                self._under.at(priority).overlay()
                if self._under is not None
                else LsdbSnapshot(self._graphs)
            )
            snapshot.install([advert.at(priority) for advert in self.changes.values()])
            self._by_priority[priority] = snapshot
        return self._by_priority[priority]

    def _change_layout(self, old: Advert | None, new: Advert) -> None:
        for version in (old, new):
            if version and version.up:
                self.layout_digest ^= checksum(version[_LAYOUT])
        if new.up != bool(old and old.up):
            self.shape_digest ^= checksum(new[:2])
            self._graph = None

    def overlay(self) -> "LsdbSnapshot":
        """An equal snapshot with this as its base, which must have none and must not change."""
        assert not self.base
        twin = self._equal(self.changes, {})
        twin._under = self
        return twin

    def replaced(self, adverts: Iterable[Advert]) -> "LsdbSnapshot":
        """A copy with no base, and with `adverts` in place of what this has, even if older."""
        twin = self._equal({}, self.base | self.changes)
        for advert in adverts:
            twin.changes[advert[:2]] = twin.changes[advert[:2]]._replace(sequence=-1)
            twin.install([advert])
        return twin

    def _equal(self, base: dict[Ends, Advert], changes: dict[Ends, Advert]) -> "LsdbSnapshot":
        digests = self.digest, self.layout_digest, self.shape_digest
        return LsdbSnapshot(self._graphs, base, changes, *digests, self.graph)

    @property
    def graph(self) -> Graph:
        """The usable links. It is shared and never changes: a new state makes a new graph."""
        if self._graph is None or self._unpatched:
            self._graph = self._graphs(self.digest, self._next_graph)
            self._unpatched = {}
        return self._graph

    def _next_graph(self) -> Graph:
        if self._graph is None:
            return _graph_of(self.base | self.changes)
        before = self._graph
        graph: dict[int, Any] = {**before}
        for (source, target), advert in self._unpatched.items():
            if (row := graph.get(source)) and target in row:
                if row is before[source]:
                    row = graph[source] = {**row}
                row[target] = advert
        return graph


def _graph_of(adverts: dict[Ends, Advert]) -> Graph:
    graph: dict[int, dict[int, Advert]] = {}
    for source, target in sorted(adverts):
        advert, reverse = adverts[source, target], adverts.get((target, source))
        if advert.up and reverse and reverse.up:
            graph.setdefault(source, {})[target] = advert
    return graph


T = TypeVar("T")


class Database:
    def __init__(self, caches: TableCaches, adverts: Iterable[Advert] = ()) -> None:
        self.caches = caches
        self._snapshot = LsdbSnapshot.of(caches.graphs, adverts)

    @property
    def snapshot(self) -> LsdbSnapshot:
        return self._snapshot

    def adopt(self, base: LsdbSnapshot) -> None:
        """Start from `base`, without copying it."""
        self._snapshot = base.overlay()

    def merge(self, adverts: Iterable[Advert]) -> Sequence[Advert]:
        """Keep those of `adverts` that are newer than what is here, and return them."""
        return self._snapshot.install(adverts)

    def originate(self, adverts: Sequence[Advert]) -> Sequence[Advert]:
        """Take this router's own new `adverts`, and return those that it has yet to send."""
        return self.merge(adverts)

    def __len__(self) -> int:
        return len(self._snapshot)

    def __iter__(self) -> Iterator[Advert]:
        return iter(self.snapshot)

    def get(self, source: int, target: int) -> Advert | None:
        return self.snapshot.get((source, target))

    @property
    def shape_digest(self) -> int:
        return self._snapshot.shape_digest

    @property
    def routers(self) -> Collection[int]:
        """Those that have a working link, in order."""
        return self._snapshot.graph.keys()

    @property
    def graph(self) -> Graph:
        return self.snapshot.graph

    def derive(self, key: Hashable, compute: Callable[[Graph], T]) -> T:
        """`compute(graph)`, kept until the database changes. `key` names all else it uses."""
        snapshot = self.snapshot
        return self.caches.by_state((snapshot.digest, key), _on_graph, compute, snapshot)

    def derive_from_layout(self, key: Hashable, compute: Callable[[Graph], T]) -> T:
        """`derive`, for a result that does not depend on bandwidth or capacity."""
        snapshot = self.snapshot
        return self.caches.by_layout((snapshot.layout_digest, key), _on_graph, compute, snapshot)


def _on_graph(compute: Callable[[Graph], T], snapshot: LsdbSnapshot) -> T:
    return compute(snapshot.graph)
