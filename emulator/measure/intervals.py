"""95% intervals: over independent repeats by Student's t, and within one run by batch means.

Within a run, a metric is one sum over another, such as blocked calls over calls. Both sums are
given for each of many short, consecutive cells. Every stretch of cells that is as long as a batch
then counts as one: these are Meketon and Schmeiser's overlapping batch means.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import accumulate
from statistics import NormalDist
from typing import NamedTuple

from topologies.errors import InputError

Samples = Sequence[float | None]  # one for each repeat; None where it had nothing to measure


class Estimate(NamedTuple):
    mean: float | None
    ci95: float | None  # half the interval's width; None with fewer than two samples
    repeats: int


def estimate(samples: Iterable[float | None]) -> Estimate:
    values = [value for value in samples if value is not None]
    count = len(values)
    if count < 2:
        return Estimate(values[0] if values else None, None, count)
    if min(values) == max(values):  # or rounding would invent a spread
        return Estimate(values[0], 0.0, count)
    mean = math.fsum(values) / count
    variance = math.fsum((value - mean) ** 2 for value in values) / (count - 1)
    return Estimate(mean, _t_quantile(count - 1) * math.sqrt(variance / count), count)


def paired(combine: Callable[[float, float], float | None], a: Samples, b: Samples) -> Samples:
    """Combine repeat with repeat: both saw the same network and calls, whose luck cancels."""
    pairs = zip(a, b, strict=False)
    return [None if x is None or y is None else combine(x, y) for x, y in pairs]


@cache
def _t_quantile(degrees_of_freedom: int) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(degrees_of_freedom, 0.975))


LEAST_BATCHES, MOST_BATCHES = 5, 20
MEMORIES_PER_BATCH = 5  # the aim; a short run has less, down to one
# If a run saw none, as many may be its due: the rule of three, doubled since they come in bursts.
UNSEEN_CALLS = 6


def count_batches(span_ns: float, memory_ns: float) -> int | None:
    """None if the span is too short for batches that are independent enough."""
    memories = span_ns / memory_ns if memory_ns else math.inf
    if memories < LEAST_BATCHES:
        return None
    return max(LEAST_BATCHES, int(min(MOST_BATCHES, memories / MEMORIES_PER_BATCH)))


def standard_error(parts: Sequence[float], wholes: Sequence[float], batches: int) -> float | None:
    """Of sum(parts) / sum(wholes). None if there is no whole."""
    if not (whole := math.fsum(wholes)):
        return None
    ratio, cells = math.fsum(parts) / whole, len(parts)
    width = max(1, cells // batches)
    excess = (part - ratio * each for part, each in zip(parts, wholes, strict=True))
    running = list(accumulate(excess, initial=0.0))
    squares = math.fsum((running[at + width] - running[at]) ** 2 for at in range(cells - width + 1))
    variance = squares * cells * cells / (width * (cells - width + 1) * (cells - width))
    error = math.sqrt(variance) / whole
    return error if error > 1e-12 * abs(ratio) else 0.0  # or rounding would invent a spread


def half_width(parts: Sequence[float], wholes: Sequence[float], batches: int) -> float | None:
    error = standard_error(parts, wholes, batches)
    return None if error is None else _t_series(1.5 * (batches - 1)) * error


def share_half_width(
    parts: Sequence[float], wholes: Sequence[float], batches: int, calls: int
) -> float | None:
    """For a share of the calls. If none or all are in it, this is a bound on the others' share.

    A run that meets few of a rare event also underrates their spread. So the interval is widened
    by a call or two, much as Wilson's is, and never narrower than that bound.
    """
    plain = half_width(parts, wholes, batches)
    if plain is None:
        return None
    return max(UNSEEN_CALLS / calls, 1 / calls + math.hypot(plain, 1 / calls))


def _t_series(degrees_of_freedom: float) -> float:
    """Student's t at 97.5%, for 6 or more degrees of freedom."""
    # Fisher's series is right to four figures here, and spares a run scipy's slow import.
    z = NormalDist().inv_cdf(0.975)
    terms = (
        z,
        (z**3 + z) / 4,
        (5 * z**5 + 16 * z**3 + 3 * z) / 96,
        (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384,
        (79 * z**9 + 776 * z**7 + 1482 * z**5 - 1920 * z**3 - 945 * z) / 92160,
    )
    return sum(term / degrees_of_freedom**power for power, term in enumerate(terms))


@dataclass(frozen=True)
class Precision:
    """The widest that half of a metric's interval may be."""

    metric: str
    half_width: float
    is_relative: bool  # to the mean

    @classmethod
    def parse(cls, text: str) -> "Precision":
        metric, _, width = map(str.strip, text.partition("="))
        try:
            number = float(width.removesuffix("%"))
        except ValueError:
            number = math.nan
        if not 0 < number < math.inf:
            raise InputError(
                f"--until {text!r}: write METRIC=WIDTH with a width above 0, such as "
                "blocking_ratio=0.005, or blocking_ratio=5% for a share of the mean"
            )
        is_relative = width.endswith("%")
        return cls(metric, number / 100 if is_relative else number, is_relative)

    @classmethod
    def parse_all(cls, given: str | Sequence[str]) -> "list[Precision]":
        return [cls.parse(text) for text in ([given] if isinstance(given, str) else given)]

    def allowed(self, mean: float) -> float:
        return self.half_width * (abs(mean) if self.is_relative else 1)

    def is_met(self, mean: float | None, ci95: float | None) -> bool:
        return mean is not None and ci95 is not None and ci95 <= self.allowed(mean)
