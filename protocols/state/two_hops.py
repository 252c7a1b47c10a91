"""What a router knows of its neighbours' links (Ghosh, Sarangan and Acharya, section II).

When the update policy fires for one of its links, or a link fails or returns, a router sends its
link-to-node table to its neighbours in a Hello2. They never pass it on. Hello2s count as state
messages.

- `ltn`: The router's own links: their real values, and the bandwidth last advertised.
- `forwarding`: Level 1: its own links. Level 2: each neighbour's links to routers that are not
  neighbours, as it told them.
- `distances`: In the bounded schemes, the hops to each target from each neighbour, and in
  `two-level-bounded` from each router two hops away too.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from protocols.component import RouterContext, Row, Service, Tables
from protocols.links import Link
from protocols.messages import Message
from protocols.state.watcher import Watcher


class LinkToNode(NamedTuple):
    """A row of a router's link-to-node (LTN) table, as its neighbours are told it."""

    neighbour: int
    bandwidth_bps: int
    delay_ns: int


@dataclass(slots=True)
class Hello2(Message):
    """The sender's whole LTN table. It is never passed on."""

    links: tuple[LinkToNode, ...]


class TwoHopState(Service):
    """The links of each neighbour, as fresh as the update policy keeps them.

    A Hello2 replaces the one before, on an ordered channel, so it needs no sequence number.
    """

    title = "two hops"
    has_priorities = False

    def __init__(self, router: RouterContext) -> None:
        super().__init__(router)
        self._watcher = Watcher(router, router.config.updates, self._update_is_due)
        self._heard: dict[int, tuple[LinkToNode, ...]] = {}  # each neighbour's latest Hello2
        self._second_level: dict[int, tuple[LinkToNode, ...]] = {}
        self._second_degree: set[int] | None = None

    def beyond(self, neighbour: int) -> tuple[LinkToNode, ...]:
        """The second-level entries that begin with the link to `neighbour`."""
        if neighbour not in self._second_level:
            # Section II-A: a neighbour is a first-level entry only.
            self._second_level[neighbour] = tuple(
                row
                for row in self._heard.get(neighbour, ())
                if row.neighbour != self.me and row.neighbour not in self.links
            )
        return self._second_level[neighbour]

    def second_degree(self) -> set[int]:
        """The routers that the second-level entries reach."""
        if self._second_degree is None:
            self._second_degree = {row.neighbour for via in self.links for row in self.beyond(via)}
        return self._second_degree

    def start(self) -> None:
        self._watcher.start()

    def neighbour_up(self, neighbour: int) -> None:
        self._watcher.refresh(self.links[neighbour])
        self._neighbours_changed()

    def neighbour_down(self, neighbour: int) -> None:
        self._heard.pop(neighbour, None)
        self._neighbours_changed()

    def _neighbours_changed(self) -> None:
        self._second_level, self._second_degree = {}, None
        self._send_hello2()

    def link_changed(self, link: Link) -> None:
        self._watcher.link_changed(link)

    def on_hello2(self, hello2: Hello2, sender: int) -> None:
        self._heard[sender] = hello2.links
        self._second_level.pop(sender, None)
        self._second_degree = None

    def _update_is_due(self, due: list[Link]) -> None:
        # Section II-A: the packet copies the whole table, so the other links' news rides along.
        # Under a hold-down, each link waits for its own turn.
        if not self.router.config.updates.hold_down_ns:
            for link in self.links.values():
                self._watcher.refresh(link)
        self._send_hello2()

    def _send_hello2(self) -> None:
        self.port.send_to_each(self.links, Hello2(tuple(map(self._told, self.links.values()))))

    def _told(self, link: Link) -> LinkToNode:
        watcher = self._watcher
        return LinkToNode(link.neighbour, watcher.bandwidth(link).value, watcher.delay(link).value)

    def tables(self) -> Tables:
        return {"ltn": self._ltn_rows, "forwarding": self._forwarding_rows}

    def table_entries(self) -> int:
        return sum(len(self.beyond(via)) for via in self.links)  # the router counts its own links

    def _ltn_rows(self) -> Iterator[Row]:
        for neighbour, link in self.links.items():
            yield {
                "neighbour": neighbour,
                "bandwidth_bps": link.free_bps,
                "delay_ns": link.delay_ns,
                "advertised_bps": self._told(link).bandwidth_bps,
            }

    def _forwarding_rows(self) -> Iterator[Row]:
        """Table I. Each row has the values of the last link on the way to `router`."""
        columns = ("level", "via", "router", "bandwidth_bps", "delay_ns")
        rows: list[tuple[int | None, ...]] = [
            (1, None, n, link.free_bps, link.delay_ns) for n, link in self.links.items()
        ]
        rows += [(2, via, *entry) for via in self.links for entry in self.beyond(via)]
        return (dict(zip(columns, row, strict=True)) for row in rows)
