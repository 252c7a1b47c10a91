"""The constant-load workload (Kweon and Shin, section 4.1).

Calls have no duration. Whenever one is established, old connections chosen at random are ended
until the reserved bandwidth is back at the wanted share of the network's capacity.
"""

from collections.abc import Iterator, Mapping
from itertools import pairwise

from emulator.measure.records import Record
from emulator.network.ledger import Ledger
from emulator.plan.model import ConstantLoad
from emulator.seeds import stream
from emulator.workload.call import Call


class LoadKeeper:
    """Chooses the connections to end. Like the oracle it sees the true network; no router does."""

    def __init__(
        self, load: ConstantLoad, capacity_bps: int, ledger: Ledger, active: Mapping[int, Record]
    ) -> None:
        self.unanswered: list[Record] = []
        self._wanted_bps = round(load.share * capacity_bps)
        self._random = stream(load.seed, "workload", "endings")
        self._ledger = ledger
        self._active = active
        self._old: list[Record] = []
        self._leaving: list[Record] = []  # ended, but the release may still be on its way

    def displaced(self) -> list[Call]:
        """The calls that make way for those established since the last time."""
        new = [record for record in self.unanswered if record.paths]
        self.unanswered = [record for record in self.unanswered if record.answered_ns is None]
        ended = list(self._surplus()) if new else []
        self._old += new
        return ended

    def _surplus(self) -> Iterator[Call]:
        self._leaving = [record for record in self._leaving if self._reserved_bps(record)]
        staying_bps = self._ledger.total.reserved_bps - sum(map(self._reserved_bps, self._leaving))
        rerouting = []
        while staying_bps > self._wanted_bps and self._old:
            record = self._old.pop(self._random.randrange(len(self._old)))
            if record.call.id not in self._active:
                continue
            if record.broken_ns is None:
                staying_bps -= self._reserved_bps(record)
                self._leaving.append(record)
                yield record.call
            else:  # ending it now would free nothing, and count as a drop
                rerouting.append(record)
        self._old += rerouting

    def _reserved_bps(self, record: Record) -> int:
        """What the connection has at present, summed over its links."""
        latest, accounts = record.paths[-1], self._ledger.accounts
        booking = (latest.request, False)
        links = sum(booking in accounts[ends].bookings for ends in pairwise(latest.path))
        return links * record.call.bandwidth_bps
