"""Time-outs that follow the network: routers tell each other when their links grow slow or lossy.

A router starts with the timing of the network as configured, and knows its own links exactly. When
one is slower than that, it floods how much time its worst link may add. While none is, nothing is
sent. A path leaves each router at most once, so the sum over all routers bounds what it may lose.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from protocols.component import Component, RouterContext
from protocols.config import NOT_SLOW, Slowness, Timing, worst_slowness
from protocols.messages import Message, Traffic


class Announcement(NamedTuple):
    origin: int
    version: int
    slowness: Slowness


@dataclass(slots=True)
class SlowLinks(Message):
    traffic: ClassVar[Traffic] = Traffic.TRANSPORT
    announcements: tuple[Announcement, ...]


class SlownessWatch(Component):
    def __init__(self, router: RouterContext, on_timing: Callable[[Timing], None]) -> None:
        super().__init__(router)
        self._router, self._port, self._on_timing = router, router.port, on_timing
        self._own = Announcement(self.me, router.incarnation, NOT_SLOW)
        self._known: dict[int, Announcement] = {}
        self._timing = router.config.timing
        self._easing = 0  # counts the waits for a better value, of which only the last one matters

    def start(self) -> None:
        self.link_configured()

    def neighbour_up(self, neighbour: int) -> None:
        if self._known:
            self._port.send(neighbour, SlowLinks(tuple(sorted(self._known.values()))))

    def link_configured(self) -> None:
        """Worse is announced at once. Better waits for the messages that are still held up."""
        now = worst_slowness(link.config for link in self._router.links.all.values())
        worse = Slowness(*map(max, now, self._own.slowness))
        self._easing += 1
        if worse != self._own.slowness:
            self._announce(worse)
        if worse != now:
            wait_ns = 2 * self._timing.max_path_delay_ns + self._timing.grace_ns
            self._port.set_timer(wait_ns, self._ease, self._easing, now)

    def _ease(self, easing: int, slowness: Slowness) -> None:
        if easing == self._easing:
            self._announce(slowness)

    def on_slow_links(self, message: SlowLinks, sender: int) -> None:
        heard = message.announcements
        self._spread([each for each in heard if each.origin != self.me], sender)
        if self.me not in self._known and any(each.origin == self.me for each in heard):
            self._announce(self._own.slowness)  # it outdates what an earlier life announced

    def _announce(self, slowness: Slowness) -> None:
        self._own = Announcement(self.me, self._own.version + 1, slowness)
        self._spread([self._own], None)

    def _spread(self, heard: Iterable[Announcement], sender: int | None) -> None:
        known = self._known
        news = tuple(new for new in heard if new.origin not in known or known[new.origin] < new)
        if news:
            known.update((each.origin, each) for each in news)
            self._port.send_to_each([n for n in self.links if n != sender], SlowLinks(news))
            self._timing = self._router.config.timing.slowed([a.slowness for a in known.values()])
            self._on_timing(self._timing)
