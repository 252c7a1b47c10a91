"""What is booked on every link, by the routers' reports and apart from their own counters."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from protocols.adverts import Ends
from protocols.messages import WORST_PRIORITY, Request
from protocols.reports import Booked


@dataclass(slots=True)
class Account:
    room_bps: int
    reserved_bps: int = 0
    held_bps: int = 0
    bookings: set[tuple[Request, bool]] = field(default_factory=set)  # with whether tentative
    moment: int = 0  # each change of reserved_bps × its time
    # Most links never need these two.
    ranked_bps: Counter[int] | None = None  # reserved, by holding priority but the worst
    sharers: Counter[int] | None = None  # by call: its reservations that add nothing

    def unreserved_bps(self, priority: int) -> int:
        if priority == WORST_PRIORITY:
            return self.room_bps - self.reserved_bps
        ranked = self.ranked_bps or Counter()
        return self.room_bps - sum(bps for hold, bps in ranked.items() if hold <= priority)

    def amount_bps(self, reservations: Collection[Request]) -> int:
        """What these add to `reserved_bps`, if they include all that they share with."""
        sharers, sizes = self.sharers or Counter(), {r.id: r.bandwidth_bps for r in reservations}
        shared_bps = sum(sharers[call_id] * bps for call_id, bps in sizes.items())
        return sum(each.bandwidth_bps for each in reservations) - shared_bps

    def carried(self, now_ns: int) -> int:
        """reserved_bps × ns, so far."""
        return self.reserved_bps * now_ns - self.moment


class Ledger:
    def __init__(self, rooms_bps: Mapping[Ends, int]) -> None:
        self.accounts = {ends: Account(room_bps) for ends, room_bps in rooms_bps.items()}
        self.total = Account(0)
        self.overbooked = 0  # how often a link was given more than its room, or a booking twice

    def book(self, router: int, booked: Booked, now_ns: int) -> None:
        account = self.accounts[router, booked.neighbour]
        request, bookings = booked.request, account.bookings
        if booked.shared:
            self._share(account, booked)
            return
        count, change_bps = len(bookings), request.bandwidth_bps
        if booked.taken:
            bookings.add((request, booked.tentative))
            # Booking twice is a fault of its own: only one of the two can be given back.
            is_twice = len(bookings) == count
            is_over = account.reserved_bps + account.held_bps + change_bps > account.room_bps
            if is_twice or is_over:
                self.overbooked += is_twice + is_over
        else:
            bookings.discard((request, booked.tentative))
            if len(bookings) == count:
                return
            change_bps = -change_bps
        if booked.tentative:
            account.held_bps += change_bps
            return
        moment, total = change_bps * now_ns, self.total
        account.reserved_bps += change_bps
        account.moment += moment
        total.reserved_bps += change_bps
        total.moment += moment
        if request.hold_priority != WORST_PRIORITY:
            account.ranked_bps = account.ranked_bps or Counter()
            account.ranked_bps[request.hold_priority] += change_bps

    def _share(self, account: Account, booked: Booked) -> None:
        """Only attempts of one call may share, and the last of them must pay."""
        booking, call = (booked.request, False), Counter([booked.request.id])
        account.bookings.discard(booking)
        self.overbooked += not any(each.id in call for each, _ in account.bookings)
        sharers = account.sharers or Counter()
        account.sharers = sharers + call if booked.taken else sharers - call
        if booked.taken:
            account.bookings.add(booking)

    def resize(self, ends: Ends, room_bps: int) -> None:
        account = self.accounts[ends]
        account.room_bps = room_bps
        self.overbooked += account.reserved_bps + account.held_bps > room_bps

    def clear(self, router: int, neighbour: int, now_ns: int) -> None:
        account = self.accounts[router, neighbour]
        for request, tentative in list(account.bookings):
            shared = bool(account.sharers and request.id in account.sharers)
            self.book(router, Booked(request, neighbour, False, tentative, shared), now_ns)

    def open_bookings(self) -> int:
        return sum(len(account.bookings) for account in self.accounts.values())
