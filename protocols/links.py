"""A router's own outgoing links, and the bandwidth booked on them."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from protocols.config import LinkConfig
from protocols.messages import WORST_PRIORITY, Request
from protocols.port import Port, Timer
from protocols.reports import Booked


@dataclass(slots=True, eq=False, repr=False)
class Link:
    """One outgoing link, known exactly."""

    config: LinkConfig
    _links: "Links"
    neighbour: int
    cost: int = 0
    delay_ns: int = 0
    reserved_bps: int = 0
    residual_bps: int = 0  # what reservations and background traffic leave; this is advertised
    free_bps: int = 0  # what holds leave of that
    # Reserved at each holding priority but the worst
    ranked_bps: list[int] = field(default_factory=lambda: [0] * WORST_PRIORITY)
    reservations: dict[Request, None] = field(default_factory=dict)  # oldest first
    sharers: Counter[int] = field(default_factory=Counter)  # by call: reservations that add nothing
    holds: dict[Request, Timer] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.configure(self.config)

    def configure(self, config: LinkConfig) -> None:
        held_bps = self.held_bps
        self.config = config
        self.cost = config.cost
        self.delay_ns = config.delay_ns
        self.residual_bps = config.room_bps - self.reserved_bps
        self.free_bps = self.residual_bps - held_bps

    @property
    def capacity_bps(self) -> int:
        return self.config.capacity_bps

    @property
    def held_bps(self) -> int:
        return self.residual_bps - self.free_bps

    @property
    def available_bps(self) -> int:
        """`available_to` the request that a plug-in is handling."""
        return self.available_at(self._links.priority_in_hand)

    def available_to(self, request: Request) -> int:
        """What `request` can have, with all that it may pre-empt."""
        priority = request.setup_priority
        return self.free_bps if priority == WORST_PRIORITY else self.available_at(priority)

    def unreserved_bps(self, priority: int) -> int:
        """`residual_bps`, if the reservations of a worse priority did not count (RFC 3630)."""
        if priority == WORST_PRIORITY:
            return self.residual_bps
        return self.config.room_bps - sum(self.ranked_bps[: priority + 1])

    def available_at(self, priority: int) -> int:
        if priority == WORST_PRIORITY:
            return self.free_bps
        held_bps = sum(r.bandwidth_bps for r in self.holds if r.hold_priority <= priority)
        return self.unreserved_bps(priority) - held_bps

    def fits(self, request: Request) -> bool:
        needed_bps, priority = request.bandwidth_bps, request.setup_priority
        return (
            self.free_bps >= needed_bps
            or self.is_booked_for(request)
            or (priority != WORST_PRIORITY and self.available_at(priority) >= needed_bps)
        )

    def is_booked_for(self, request: Request) -> bool:
        return request in self.holds or (request.shares and self.carries(request.id))

    def carries(self, call_id: int) -> bool:
        return any(each.id == call_id for each in self.reservations)


class Links:
    """Every booking goes through here, and is reported."""

    def __init__(self, configs: Iterable[LinkConfig], port: Port) -> None:
        in_order = sorted(configs, key=lambda config: config.neighbour)
        self.all = {config.neighbour: Link(config, self, config.neighbour) for config in in_order}
        self.up: dict[int, Link] = {}
        self.on_change: list[Callable[[Link], None]] = []
        self.on_refusal: list[Callable[[Link], None]] = []  # of a link that had no room
        self.priority_in_hand = WORST_PRIORITY  # only the guard around a plug-in sets it
        self._port = port
        self._changing: Link | None = None

    def set_up(self, neighbour: int, up: bool) -> None:
        # Changed in place and in order: others keep this dictionary, and ties follow its order.
        if not up:
            self.up.pop(neighbour, None)
            return
        later = []
        while self.up and next(reversed(self.up)) > neighbour:
            later.append(self.up.popitem())
        self.up[neighbour] = self.all[neighbour]
        self.up.update(reversed(later))

    def changed(self, link: Link) -> None:
        # A shrinking link is announced once, after it has shed what no longer fits.
        if link.free_bps >= 0:
            for listener in self.on_change:
                listener(link)

    @contextmanager
    def one_change(self, link: Link) -> Iterator[None]:
        """Several bookings, of which others need hear only the outcome."""
        self._changing = link
        yield
        self._changing = None
        self.changed(link)

    def reserve(self, link: Link, request: Request) -> None:
        if link.holds:
            self.drop_hold(link, request)
        is_shared = request.shares and link.carries(request.id)  # RFC 3209, section 2.5
        link.reservations[request] = None
        if is_shared:
            link.sharers[request.id] += 1
            self._port.report(Booked(request, link.neighbour, True, False, shared=True))
        else:
            self._book(link, request, taken=True, tentative=False)

    def free(self, link: Link, request: Request) -> None:
        del link.reservations[request]
        if link.sharers and request.id in link.sharers:
            link.sharers -= Counter([request.id])
            self._port.report(Booked(request, link.neighbour, False, False, shared=True))
        else:
            self._book(link, request, taken=False, tentative=False)

    def hold(self, link: Link, request: Request, lifetime_ns: int) -> bool:
        """Set bandwidth aside for `request`, at most once, until its ack or the time-out.

        What it would have to pre-empt cannot be set aside, since its path is not checked yet.
        """
        if not link.fits(request):
            return False
        is_new = request not in link.holds and request not in link.reservations
        if is_new and link.free_bps >= request.bandwidth_bps:
            link.holds[request] = self._port.set_timer(lifetime_ns, self.drop_hold, link, request)
            self._book(link, request, taken=True, tentative=True)
        return True

    def drop_hold(self, link: Link, request: Request) -> None:
        if timer := link.holds.pop(request, None):
            timer.cancel()
            self._book(link, request, taken=False, tentative=True)

    def _book(self, link: Link, request: Request, *, taken: bool, tentative: bool) -> None:
        change_bps = request.bandwidth_bps if taken else -request.bandwidth_bps
        link.free_bps -= change_bps
        self._port.report(Booked(request, link.neighbour, taken, tentative, False))
        if tentative:
            return
        link.reserved_bps += change_bps
        link.residual_bps -= change_bps
        if request.hold_priority != WORST_PRIORITY:
            link.ranked_bps[request.hold_priority] += change_bps
        if link is not self._changing:
            self.changed(link)


def choose_victims(link: Link, request: Request) -> list[Request]:
    """The connections that give way to `request`, which fits `link` only at its priority.

    Those of the worst priority go first, and none that could be spared (RFC 4829).
    """
    short_bps = request.bandwidth_bps - link.free_bps
    in_turn = sorted(_weaker(link, request), key=_priority_and_size, reverse=True)
    chosen: dict[Request, None] = {}
    for place, victim in enumerate(in_turn):
        if short_bps <= 0:
            break
        if victim.bandwidth_bps >= short_bps:  # then the smallest of its priority that is enough
            peers = (each for each in in_turn[place:] if each.hold_priority == victim.hold_priority)
            enough = [each for each in peers if each.bandwidth_bps >= short_bps]
            victim = min(enough, key=_priority_and_size)
        chosen[victim] = None
        short_bps -= victim.bandwidth_bps
    for victim in reversed(list(chosen)):  # a large one may have made others needless
        if short_bps + victim.bandwidth_bps <= 0:
            del chosen[victim]
            short_bps += victim.bandwidth_bps
    sharing = {victim.id for victim in chosen if victim.id in link.sharers}
    return [each for each in link.reservations if each in chosen or each.id in sharing]


def _weaker(link: Link, request: Request) -> list[Request]:
    """The newest first. Attempts that share their bandwidth count once."""
    weaker, sharers = [], link.sharers.copy()
    for each in reversed(link.reservations):
        if sharers[each.id]:
            sharers[each.id] -= 1
        elif each.hold_priority > request.setup_priority:
            weaker.append(each)
    return weaker


def _priority_and_size(request: Request) -> tuple[int, int]:
    return request.hold_priority, request.bandwidth_bps
