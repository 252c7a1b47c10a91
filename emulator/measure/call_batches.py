"""Sums over short stretches of consecutive calls, called cells, from which intervals are made."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from operator import add
from typing import NamedTuple

from emulator.measure.series import Reading, Totals, settled

MOST_CELLS = 200  # then each two become one


class CallSums(NamedTuple):
    requests: int = 0
    accepted: int = 0
    asked_bps: int = 0
    admitted_bps: int = 0
    cost: int = 0
    hops: int = 0
    setup_ns: int = 0
    judged_cost: int = 0  # of the calls that the oracle found a path for too
    optimal_cost: int = 0
    missed: int = 0
    non_optimal: int = 0
    probes: int = 0
    setup: int = 0
    release: int = 0


class CallBatches:
    """Every scheme has the same calls in the same cell, so that they can be compared in pairs."""

    def __init__(self, read: Callable[[], Reading]) -> None:
        self.calls = 0
        self._read = read
        self.size = 1
        self._sums: list[Sequence[int]] = []
        self._starts: list[Reading] = []

    def __len__(self) -> int:
        return len(self._sums)

    @property
    def first_arrival_ns(self) -> int:
        return self._starts[0][0].time_ns

    def admit(self) -> int:
        """Returns the place of a measured call that has just arrived."""
        place, self.calls = self.calls, self.calls + 1
        if not place % self.size:
            if len(self._sums) == MOST_CELLS:
                pairs = zip(self._sums[::2], self._sums[1::2], strict=True)
                self._sums = [list(map(add, *pair)) for pair in pairs]
                self._starts, self.size = self._starts[::2], 2 * self.size
            self._sums.append(CallSums())
            self._starts.append(self._read())
        return place

    def add(self, place: int, sums: Sequence[int]) -> None:
        cell = place // self.size
        self._sums[cell] = list(map(add, self._sums[cell], sums))

    def total(self) -> CallSums:
        return CallSums(*map(sum, zip(*self._sums, strict=True)))

    def column(self, name: str) -> list[int]:
        place = CallSums._fields.index(name)
        return [sums[place] for sums in self._sums]

    def steps(self, last_arrival: Reading) -> list[Totals]:
        """What the whole network did from each cell's first arrival to the next one's."""
        edges = settled([*self._starts, last_arrival])
        return [after.since(before) for before, after in pairwise(edges)]
