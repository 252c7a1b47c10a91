"""The link-state database: the newest advertisement of every link direction."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from hashlib import blake2b
from typing import NamedTuple, TypeVar

from protocols.tables.cache import TableCaches

T = TypeVar("T")


class Advert(NamedTuple):
    """One link direction as its router described it. Real values lie between low and high."""

    source: int
    target: int
    up: bool
    cost: int
    delay_ns: int
    delay_low_ns: int
    delay_high_ns: int
    bandwidth_bps: int
    bandwidth_low_bps: int
    bandwidth_high_bps: int
    capacity_bps: int
    sequence: int = 0
    checksum: int = 0  # of the fields before `sequence`

    def stamped(self, sequence: int) -> "Advert":
        return self._replace(sequence=sequence, checksum=checksum(self[:-2]))


_LAYOUT = slice(Advert._fields.index("bandwidth_bps"))

# The links that both ends advertise as up, by source and target, both in ascending order.
Graph = Mapping[int, Mapping[int, Advert]]


def checksum(value: object) -> int:
    """63 bits that depend on `value` alone, for digests that are kept up to date with XOR."""
    return int.from_bytes(blake2b(repr(value).encode(), digest_size=8).digest()) >> 1


class Database:
    """A base that routers may share, and this router's changes to it.

    Three running digests name the contents, so that equal databases can share their tables.
    """

    def __init__(self, caches: TableCaches, adverts: Iterable[Advert] = ()) -> None:
        self._caches = caches
        self._base: dict[tuple[int, int], Advert] = {}
        self._changes: dict[tuple[int, int], Advert] = {}
        self.digest = 0  # of everything but sequence numbers
        self.layout_digest = 0  # of everything but bandwidth, which changes far more often
        self.shape_digest = 0  # of which links are up
        for advert in adverts:
            self.install(advert)
        self._base, self._changes = self._changes, {}

    def adopt(self, other: "Database") -> None:
        """Start from the contents of `other`, without copying its base."""
        self._base, self._changes = other._base, dict(other._changes)
        self.digest, self.layout_digest = other.digest, other.layout_digest
        self.shape_digest = other.shape_digest

    def __len__(self) -> int:
        return len(self._base) + sum(ends not in self._base for ends in self._changes)

    def __iter__(self) -> Iterator[Advert]:
        return iter(sorted((self._base | self._changes).values()))

    def get(self, source: int, target: int) -> Advert | None:
        return self._changes.get((source, target)) or self._base.get((source, target))

    def install(self, advert: Advert) -> bool:
        """Keep `advert` if it is newer than what is here, and say whether it was."""
        ends = advert[:2]
        old = self._changes.get(ends) or self._base.get(ends)
        if old and old.sequence >= advert.sequence:
            return False
        self._changes[ends] = advert
        self.digest ^= advert.checksum ^ (old.checksum if old else 0)
        if old is None or old[_LAYOUT] != advert[_LAYOUT]:
            for version in (old, advert):
                if version and version.up:
                    self.layout_digest ^= checksum(version[_LAYOUT])
                    self.shape_digest ^= checksum(ends)
        return True

    @property
    def graph(self) -> Graph:
        """The usable links. It is shared and never changes: a new state makes a new graph."""
        return self._caches.by_state.get((self.digest, "graph"), self._build_graph)

    def derive(self, key: Hashable, compute: Callable[[Graph], T]) -> T:
        """`compute(graph)`, kept until the database changes. `key` names all else it uses."""
        return self._caches.by_state.get((self.digest, key), lambda: compute(self.graph))

    def derive_from_layout(self, key: Hashable, compute: Callable[[Graph], T]) -> T:
        """`derive`, for a result that does not depend on bandwidth or capacity."""
        return self._caches.by_layout.get((self.layout_digest, key), lambda: compute(self.graph))

    def _build_graph(self) -> Graph:
        adverts = self._base | self._changes
        graph: dict[int, dict[int, Advert]] = {}
        for source, target in sorted(adverts):
            advert, reverse = adverts[source, target], adverts.get((target, source))
            if advert.up and reverse and reverse.up:
                graph.setdefault(source, {})[target] = advert
        return graph
