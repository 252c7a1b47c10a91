"""What an interval must allow for when a result hangs on a few calls, or on a few failures."""

import math
from typing import NamedTuple

Z = 1.96
# If a run saw none, as many may be its due: the rule of three, doubled since they come in bursts.
UNSEEN_CALLS = 6
# From here on, the spread that was seen can be trusted.
MANY_CALLS, MANY_FAILURES = 50, 20
FEW_FAILURES = 5


def poisson_reach(calls: float, burst: float = 1) -> float:
    """How many calls beyond the `calls` that were seen may be due, by the score interval.

    What is counted is the bursts, of `burst` calls each.
    """
    if (bursts := calls / burst) >= MANY_CALLS:
        return 0
    return max(UNSEEN_CALLS, burst * (Z * Z / 2 + Z * math.sqrt(bursts + Z * Z / 4)))


def burst_of(calls_on_a_link: float) -> float:
    """A link that is full blocks the more calls in a row, the more it carries."""
    return max(1, math.sqrt(calls_on_a_link) / 2)


class Exposure(NamedTuple):
    """What random failures may do to a run. The scenario tells, whatever the run has seen."""

    share: float = 0  # of the calls, whose path meets a failure in the long run
    failures: float = 0  # that the measured span can expect

    def over(self, repeats: int) -> "Exposure":
        return Exposure(self.share, repeats * self.failures)

    def widened(self, ci95: float) -> float:
        """For a share of the calls. Outages vary in number and in length, hence the 2."""
        if not self.share or self.failures >= MANY_FAILURES:
            return ci95
        none_seen = self.share * math.exp(-self.failures)
        few_seen = self.share * Z * math.sqrt(2 / max(self.failures, 3))
        return max(ci95 + none_seen, few_seen)
