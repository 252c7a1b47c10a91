"""How fast an empty network fills up. It depends only on the calls, so it holds for any scheme.

If no call were blocked, the load at time t would lack E[(D − t)⁺] / E[D] of its steady value, where
D is a call's duration: that is the M/G/∞ queue. Blocking only ends the transient sooner.
"""

import math
from collections.abc import Callable, Iterable
from itertools import islice, pairwise
from typing import NamedTuple

from emulator.scenario.distributions import Distribution
from emulator.workload.call import Call
from topologies.units import TIME

FULL = 0.005  # the shortfall at which the transient is over
LEAST_MEANS, MOST_MEANS = 3, 100  # of a warm-up, in mean durations; a heavy tail needs thousands
SAMPLED_CALLS = 1000


class Filling(NamedTuple):
    durations: Distribution
    start_ns: int = 0  # of the arrivals

    @classmethod
    def of_trace(cls, calls: Iterable[Call], count: int) -> "Filling | None":
        """None if its calls take no time, or never end."""
        sample = list(islice(calls, 0, None, 1 + count // SAMPLED_CALLS))
        durations = tuple(call.duration_ns for call in sample if call.duration_ns is not None)
        return (
            cls(Distribution(TIME, "choice", durations), sample[0].time_ns)
            if any(durations)
            else None
        )

    def shortfall(self, time_ns: float) -> float:
        return self._correlation(max(0, time_ns - self.start_ns))

    def mean_shortfall(self, from_ns: int, to_ns: int) -> float:
        if to_ns <= from_ns:
            return self.shortfall(from_ns)
        return _integral(self.shortfall, from_ns, to_ns) / (to_ns - from_ns)

    @property
    def memory_ns(self) -> float:
        """How long the network takes to forget a load, and at least the mean duration."""
        return max(self.durations.mean, self._time_to(1 / math.e))

    @property
    def forgetting_ns(self) -> float:
        """When next to nothing is left of a load: five mean durations, if they are exponential."""
        return self._time_to(math.exp(-5), most_means=10**6)

    def memory_over(self, span_ns: float) -> float:
        """Under a heavy tail it grows with the span, since some calls outlast any span."""
        return _integral(self._correlation, 0, span_ns)

    def widening(self, span_ns: float, batches: int) -> float:
        """How much more the batch means miss of the spread than under exponential durations."""
        usual = Filling(Distribution(TIME, "exponential", (round(self.durations.mean) or 1,)))
        return math.sqrt(max(1, self._missed(span_ns, batches) / usual._missed(span_ns, batches)))

    def _missed(self, span_ns: float, batches: int) -> float:
        """The variance of the mean load, over what the batch means would make of it."""
        whole, batch = self._variance(span_ns), self._variance(span_ns / batches)
        return whole * (batches - 1) / (batch - whole)

    def _variance(self, span_ns: float) -> float:
        return _integral(lambda t: (1 - t / span_ns) * self._correlation(t), 0, span_ns) / span_ns

    def _correlation(self, lag_ns: float) -> float:
        """Between the loads at two times: the share of calls that are there at both."""
        return self.durations.mean_beyond(lag_ns) / self.durations.mean

    @property
    def full_ns(self) -> float:
        return self.start_ns + max(LEAST_MEANS * self.durations.mean, self._time_to(FULL))

    def _time_to(self, shortfall: float, most_means: int = MOST_MEANS) -> float:
        early, late = 0.0, most_means * self.durations.mean
        for _ in range(13 + most_means.bit_length()):
            middle = (early + late) / 2
            if self.shortfall(self.start_ns + middle) > shortfall:
                early = middle
            else:
                late = middle
        return late


def _integral(function: Callable[[float], float], start: float, end: float) -> float:
    """In steps that grow, since the function is largest at the start."""
    steps = 100
    edges = [start + (end - start) * (step / steps) ** 3 for step in range(steps + 1)]
    return sum((right - left) * function((left + right) / 2) for left, right in pairwise(edges))
