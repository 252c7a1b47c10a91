"""The true state of the network. The engine changes it, the measures read it, and no router can."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from emulator.network.ledger import Ledger
from emulator.scenario.faults import RESET
from emulator.workload.events import Change, LinkChange, RouterChange
from protocols.adverts import Ends
from protocols.channel import ChannelTiming
from protocols.config import LinkConfig, RouterConfig, Slowness, worst_slowness
from topologies.units import MILLISECOND


@dataclass(frozen=True, slots=True)
class Impairment:
    """What a link direction does to the control messages that cross it."""

    cut: bool = False
    loss: float = 0.0
    duplicate: float = 0.0
    reorder: float = 0.0
    jitter_ns: int = 0


UNIMPAIRED = Impairment()


_IMPAIRMENT_FIELDS = {
    "loss": "loss",
    "duplicate": "duplicate",
    "reorder": "reorder",
    "jitter": "jitter_ns",
}


class NetworkState:
    def __init__(self, routers: Sequence[RouterConfig]) -> None:
        self.links = {(r.number, link.neighbour): link for r in routers for link in r.links}
        self.neighbours = [[link.neighbour for link in router.links] for router in routers]
        self.dead_links: set[Ends] = set()  # for any reason, in both directions
        self.ledger = Ledger({ends: link.room_bps for ends, link in self.links.items()})
        self.timing = routers[0].timing  # allows for the slowest that the links have been so far
        self._first_timing = self.timing
        self._slowness: dict[int, Slowness] = {}  # by router
        self._first_links = dict(self.links)
        self._impairments: dict[Ends, Impairment] = {}
        # Why a router or a link is down: whether at random, and with which group
        self._causes: defaultdict[int | Ends, set[tuple[bool, str | None]]] = defaultdict(set)

    def is_up(self, router: int) -> bool:
        return not self._causes.get(router)

    def is_cut(self, source: int, target: int) -> bool:
        return bool(self._causes.get((source, target)))

    def works(self, source: int, target: int) -> bool:
        return (source, target) not in self.dead_links

    def impairment(self, source: int, target: int) -> Impairment:
        return replace(self._given(source, target), cut=not self.works(source, target))

    def round_trip_ns(self, source: int, target: int) -> int:
        there_ns = self.links[source, target].delay_ns + self._given(source, target).jitter_ns
        return (
            there_ns + self.links[target, source].delay_ns + self._given(target, source).jitter_ns
        )

    def apply(self, change: Change) -> dict[Ends, bool]:
        """Returns the link directions concerned, each with whether it worked before."""
        if isinstance(change, RouterChange):
            self._set_state(change.router, change)
            arcs: Sequence[Ends] = [(change.router, n) for n in self.neighbours[change.router]]
        else:
            assert isinstance(change, LinkChange)
            arcs = change.arcs
            for ends in arcs:
                self._set_state(ends, change)
                self._set_values(ends, change.settings)
        touched = {ends: self.works(*ends) for a, b in arcs for ends in ((a, b), (b, a))}
        for ends in touched:
            (self.dead_links.add if self._is_dead(*ends) else self.dead_links.discard)(ends)
        if change.slows:
            self._follow_slowness(touched)
        return touched

    def _follow_slowness(self, arcs: Collection[Ends]) -> None:
        for ends in arcs:
            link, given = self.links[ends], self._given(*ends)
            slowness = Slowness(
                max(0, link.delay_ns - self._first_links[ends].delay_ns),
                given.jitter_ns + (link.delay_ns + MILLISECOND if given.reorder else 0),
                ChannelTiming().retries_ns(self.round_trip_ns(*ends), given.loss),
            )
            self.links[ends] = replace(link, slowness=slowness)
        for router in {source for source, _ in arcs}:
            now = worst_slowness(self.links[router, n] for n in self.neighbours[router])
            self._slowness[router] = Slowness(*map(max, now, self._slowness.get(router, now)))
        self.timing = self._first_timing.slowed(self._slowness.values())

    def clear(self, router: int, now_ns: int) -> None:
        """A router that stops loses its bookings."""
        for neighbour in self.neighbours[router]:
            self.ledger.clear(router, neighbour, now_ns)

    def _given(self, source: int, target: int) -> Impairment:
        return self._impairments.get((source, target), UNIMPAIRED)

    def _is_dead(self, a: int, b: int) -> bool:
        all_lost = max(self._given(a, b).loss, self._given(b, a).loss) >= 1
        return all_lost or self.is_cut(a, b) or not (self.is_up(a) and self.is_up(b))

    def _set_state(self, subject: int | Ends, change: Change) -> None:
        if change.up is not None:
            causes = self._causes[subject]
            (causes.discard if change.up else causes.add)(
                (change.random, getattr(change, "group", None))
            )

    def _set_values(self, ends: Ends, settings: Mapping[str, Any]) -> None:
        self.links[ends] = _changed_link(self.links[ends], self._first_links[ends], settings)
        impaired = {
            name: settings[key] for key, name in _IMPAIRMENT_FIELDS.items() if key in settings
        }
        if impaired:
            self._impairments[ends] = replace(self._given(*ends), **impaired)


def _changed_link(link: LinkConfig, first: LinkConfig, settings: Mapping[str, Any]) -> LinkConfig:
    """An event gives a value as the topology would, so imprecision scales it in the same way."""

    def real(key: str, now: int, at_first: int, factor: float) -> int:
        if key not in settings:
            return now
        return at_first if settings[key] == RESET else int(round(settings[key] * factor, 0))

    return replace(
        link,
        delay_ns=real("delay", link.delay_ns, first.delay_ns, link.delay_factor),
        capacity_bps=real("capacity", link.capacity_bps, first.capacity_bps, link.capacity_factor),
        background_bps=settings.get("background", link.background_bps),
    )
