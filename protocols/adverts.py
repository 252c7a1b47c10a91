"""The advertisement of one link direction, and the graph that many of them make."""

from collections.abc import Mapping
from hashlib import blake2b
from typing import NamedTuple


class Unreserved(NamedTuple):
    """A link's bandwidth, for a request of one set-up priority."""

    priority: int
    bandwidth_bps: int
    bandwidth_low_bps: int
    bandwidth_high_bps: int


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
    checksum: int = 0  # of all the other fields but `sequence`
    unreserved: tuple[Unreserved, ...] = ()  # at each priority in use but the worst
    risk_groups: tuple[int, ...] = ()

    def at(self, priority: int) -> "Advert":
        """With the bandwidth that a request of `priority` can have, and no other."""
        for each in self.unreserved:
            if each.priority == priority:
                values = (*self[:7], *each[1:], self.capacity_bps)
                return advert_of(values, self.sequence, (), self.risk_groups)
        return self


def advert_of(
    values: tuple[int, ...],
    sequence: int,
    unreserved: tuple[Unreserved, ...] = (),
    risk_groups: tuple[int, ...] = (),
) -> Advert:
    """The advert of `values`, which are all its fields before `sequence`."""
    # The hash of integers is not salted, and takes a tenth of the time of `checksum`.
    digest = hash((values, unreserved, risk_groups) if unreserved or risk_groups else values)
    return tuple.__new__(Advert, values + (sequence, digest & (2**63 - 1), unreserved, risk_groups))


Ends = tuple[int, int]
# The links that both ends advertise as up, by source and target, both in ascending order.
Graph = Mapping[int, Mapping[int, Advert]]


def checksum(value: object) -> int:
    """63 bits that depend on `value` alone, for digests that are kept up to date with XOR."""
    return int.from_bytes(blake2b(repr(value).encode(), digest_size=8).digest()) >> 1
