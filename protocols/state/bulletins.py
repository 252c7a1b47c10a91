"""Flooding for records that their router always replaces whole."""

from collections.abc import Callable, Iterable
from typing import Generic, Protocol, TypeVar

from protocols.messages import Message
from protocols.port import Port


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
    """The newest bulletin of each origin, kept the same as the peers' boards."""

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
