"""95% intervals within one run, by batch means.

A metric is one sum over another, such as blocked calls over calls. Both sums are
given for each of many short, consecutive cells. Every stretch of cells that is as long as a batch
then counts as one: these are Meketon and Schmeiser's overlapping batch means.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from statistics import NormalDist
from typing import NamedTuple

from emulator.measure.rare_events import UNSEEN_CALLS
from topologies.errors import InputError

Range = tuple[float, float]  # the least and the most that a metric can be
ANY_VALUE: Range = (-math.inf, math.inf)
SHARE: Range = (0, 1)


class Estimate(NamedTuple):
    mean: float | None
    ci95: float | None  # how far the interval reaches to either side, unless `limits` cut it
    repeats: int = 1
    limits: Range = ANY_VALUE

    @property
    def ends(self) -> Range:
        if self.mean is None or self.ci95 is None:
            return self.limits
        least, most = min(self.mean, self.limits[0]), max(self.mean, self.limits[1])
        return max(least, self.mean - self.ci95), min(most, self.mean + self.ci95)

    def bars(self, factor: float = 1) -> Range:
        """How far it reaches down and up, for a plot."""
        if self.mean is None or self.ci95 is None:
            return 0, 0
        return factor * (self.mean - self.ends[0]), factor * (self.ends[1] - self.mean)

    def cut_ends(self, number: Callable[[float], str]) -> str | None:
        """Both ends in brackets, if "±" would leave the limits."""
        if all(math.isclose(bar, self.ci95 or 0) for bar in self.bars()):
            return None
        # The end of a range is a whole number, and needs no decimals.
        low, high = (
            number(end).partition(".")[0] if end % 1 == 0 else number(end) for end in self.ends
        )
        return f"({low}{' to ' if self.ends[0] < 0 else '–'}{high})"


LEAST_BATCHES, MOST_BATCHES = 5, 20
MEMORIES_PER_BATCH = 5  # the aim; a short run has less, down to one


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
