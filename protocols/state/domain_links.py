"""What a router knows of its own domain: the links inside it, and the links that leave it."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Generic, NamedTuple, Protocol, TypeVar

from protocols.adverts import checksum
from protocols.component import Belief, RouterContext, Row, Tables
from protocols.links import Link
from protocols.messages import Message
from protocols.port import Port
from protocols.state.link_state import LinkState, TopologyState
from protocols.tables.aggregation import Lines, Point
from protocols.tables.trees import Tree


class Bulletin(Protocol):
    @property
    def origin(self) -> int: ...

    @property
    def version(self) -> int: ...

    @property
    def checksum(self) -> int: ...


B = TypeVar("B", bound=Bulletin)


def age_order(bulletin: Bulletin) -> tuple[int, int]:
    """The checksum decides between two lives of a router that came to the same version."""
    return bulletin.version, bulletin.checksum


class Board(Generic[B]):
    """Floods records that their origin always replaces whole, and keeps the newest of each."""

    def __init__(self, port: Port, wrap: Callable[[tuple[B, ...]], Message]) -> None:
        self.newest: dict[int, B] = {}
        self.digest = 0
        self._port = port
        self._wrap = wrap
        self._peers: list[int] = []

    def add_peer(self, peer: int) -> None:
        self._peers = sorted([*self._peers, peer])
        if self.newest:
            self._port.send(peer, self._wrap(tuple(b for _, b in sorted(self.newest.items()))))

    def remove_peer(self, peer: int) -> None:
        self._peers.remove(peer)

    def spread(self, bulletins: Iterable[B], sender: int | None = None) -> tuple[B, ...]:
        """Keep those that are news, pass them on, and return them."""
        news = tuple(filter(self._install, bulletins))
        if news and (onward := [peer for peer in self._peers if peer != sender]):
            self._port.send_to_each(onward, self._wrap(news))
        return news

    def _install(self, bulletin: B) -> bool:
        old = self.newest.get(bulletin.origin)
        if old and age_order(old) >= age_order(bulletin):
            return False
        self.newest[bulletin.origin] = bulletin
        self.digest ^= bulletin.checksum ^ (old.checksum if old else 0)
        return True


class Exit(NamedTuple):
    """A working link from a border to another domain, as advertised."""

    border: int
    neighbour: int
    delay_ns: int
    bandwidth_bps: int

    @property
    def lines(self) -> Lines:
        return Lines.exactly(Point(self.delay_ns, self.bandwidth_bps))


class BorderExits(NamedTuple):
    origin: int
    version: int
    checksum: int
    exits: tuple[Exit, ...]


@dataclass(slots=True)
class ExitUpdate(Message):
    borders: tuple[BorderExits, ...]


class DomainLinkState(LinkState):
    """Link state that never leaves the domain."""

    title = "domain link state"
    uses_domains = True
    has_priorities = False  # nor have the summaries that are made from it

    def __init__(self, router: RouterContext) -> None:
        super().__init__(router)
        self.listeners: list[Callable[[], None]] = []  # called after each change
        self._borders: Board[BorderExits] = Board(self.port, ExitUpdate)
        self._exits_version = router.incarnation

    @property
    def area(self) -> str:
        return f"domain {self.router.config.domain}"

    def covers(self, link: Link) -> bool:
        return link.config.neighbour_domain == self.router.config.domain

    def members(self) -> Tree:
        """Keyed by this router's domain or, if failures have split that, by its part of it."""
        return self.hops_tree(self.me)

    def exits(self) -> list[Exit]:
        """Those of the members, in order."""
        members, borders = self.members(), self._borders.newest
        return [way for b in sorted(borders) if b in members for way in borders[b].exits]

    def start(self) -> None:
        super().start()
        self._advertise_exits(self.router.links.all.values())  # outdates an earlier incarnation's

    def neighbour_up(self, neighbour: int) -> None:
        super().neighbour_up(neighbour)
        link = self.links[neighbour]
        if self.covers(link):
            self._borders.add_peer(neighbour)
        else:
            self.watcher.refresh(link)
            self._advertise_exits([link])

    def neighbour_down(self, neighbour: int) -> None:
        super().neighbour_down(neighbour)
        link = self.router.links.all[neighbour]
        if self.covers(link):
            self._borders.remove_peer(neighbour)
        else:
            self._advertise_exits([link])

    def on_exits(self, update: ExitUpdate, sender: int) -> None:
        if self._borders.spread(update.borders, sender):
            self.database_changed()

    def database_changed(self) -> None:
        for listener in self.listeners:
            listener()

    def advertise(self, links: Iterable[Link]) -> None:
        due = list(links)
        super().advertise(due)
        self._advertise_exits(due)

    def _advertise_exits(self, due: Iterable[Link]) -> None:
        if all(map(self.covers, due)):
            return
        watcher = self.watcher
        exits = tuple(
            Exit(self.me, neighbour, watcher.delay(link).value, watcher.bandwidth(link).value)
            for neighbour, link in self.links.items()
            if not self.covers(link)
        )
        self._exits_version += 1
        mine = BorderExits(self.me, self._exits_version, checksum((self.me, exits)), exits)
        self._borders.spread([mine])
        self.database_changed()

    def beliefs(self) -> Belief:
        return self.area, self.digest() ^ self._borders.digest

    def tables(self) -> Tables:
        return super().tables() | {"exits": self._exit_rows}

    def table_entries(self) -> int:
        exits = sum(len(border.exits) for border in self._borders.newest.values())
        return super().table_entries() + exits

    def _exit_rows(self) -> Iterator[Row]:
        for way in self.exits():
            yield dict(zip(("via", *Exit._fields[1:]), way, strict=True))


class DomainTopology(DomainLinkState, TopologyState):
    """Which of the domain's links are up."""

    title = "domain topology"
