"""A metric over independent repeats, and its interval by Student's t."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from operator import add, mul, sub, truediv
from statistics import fmean
from typing import NamedTuple

from emulator.measure.intervals import ANY_VALUE, SHARE, Estimate, Range
from emulator.measure.rare_events import Exposure, poisson_reach

RISK = 0.05  # that an interval misses the truth
# Repeats that happen to agree end a search early. With this risk at each look, from the third
# repeat on, the last interval still holds with 95%, whatever the width that was asked for.
STOPPING_RISK = 0.02

Samples = Sequence[float | None]  # one for each repeat; None where it had nothing to measure
Operation = Callable[[float, float], float]


def estimate(samples: Iterable[float | None], risk: float = RISK) -> Estimate:
    values = [value for value in samples if value is not None]
    count = len(values)
    if count < 2:
        return Estimate(values[0] if values else None, None, count)
    if min(values) == max(values):  # or rounding would invent a spread
        return Estimate(values[0], 0.0, count)
    mean = math.fsum(values) / count
    variance = math.fsum((value - mean) ** 2 for value in values) / (count - 1)
    return Estimate(mean, _t_quantile(count - 1, risk) * math.sqrt(variance / count), count)


@cache
def _t_quantile(degrees_of_freedom: int, risk: float) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(degrees_of_freedom, 1 - risk / 2))


class Rarity(NamedTuple):
    """The events that a metric hangs on. Repeats that have met few of them agree too well."""

    one_call: float = 0  # what one call adds to a repeat's value
    exposure: Exposure = Exposure()  # of one repeat

    def widened(self, ci95: float, size: float, repeats: int) -> float:
        """`size` is how much of a repeat's value the events make up."""
        if self.one_call:
            calls = poisson_reach(size * repeats / self.one_call)
            ci95 = max(ci95, calls * self.one_call / repeats)
        return self.exposure.over(repeats).widened(ci95)

    def scaled(self, factor: float) -> "Rarity":
        share, failures = self.exposure
        return Rarity(factor * self.one_call, Exposure(factor * share, failures))


COMMON = Rarity()


@dataclass(frozen=True)
class Sampled:
    samples: Samples
    limits: Range = ANY_VALUE
    rarity: Rarity = COMMON
    risk: float = RISK

    def estimate(self, risk: float | None = None) -> Estimate:
        mean, ci95, repeats, _ = estimate(self.samples, risk or self.risk)
        if ci95 is not None:
            sizes = [abs(value) for value in self.samples if value is not None]
            size = min(fmean(sizes), 1 - fmean(sizes)) if self.limits == SHARE else fmean(sizes)
            ci95 = self.rarity.widened(ci95, max(0, size), repeats)
        return Estimate(mean, ci95, repeats, self.limits)

    def first(self, repeats: int) -> "Sampled":
        return replace(self, samples=self.samples[:repeats])

    def __abs__(self) -> "Sampled":
        samples = [value and abs(value) for value in self.samples]
        return replace(self, samples=samples, limits=(0, max(map(abs, self.limits))))

    def constant(self, value: float) -> "Sampled":
        return Sampled([value] * len(self.samples), (value, value))

    def paired(self, operation: Operation, other: "Sampled") -> "Sampled":
        """Combine repeat with repeat: both saw the same network and calls, whose luck cancels."""
        samples = [
            None if a is None or b is None or (operation is truediv and not b) else operation(a, b)
            for a, b in zip(self.samples, other.samples, strict=False)
        ]
        rarity, (least, most) = COMMON, other.limits
        if operation in (add, sub):
            rarity = max(self.rarity, other.rarity)
        elif least == most != 0:
            rarity = self.rarity.scaled(abs(operation(1, least)))
        return Sampled(samples, _limits(operation, self.limits, other.limits), rarity, self.risk)


def _limits(operation: Operation, left: Range, right: Range) -> Range:
    if operation is truediv:
        if right[0] < 0:
            return ANY_VALUE
        operation, right = mul, _inverses(right)
    corners = [operation(a, b) for a, b in product(left, right)]
    known = [corner for corner in corners if not math.isnan(corner)] or ANY_VALUE
    return min(known), max(known)


def _inverses(limits: Range) -> Range:
    most, least = (1 / limit if limit else math.inf for limit in limits)
    return least, most


def mean_by_repeat(group: Sequence[Sampled]) -> Sampled:
    """A repeat with a gap is left out."""
    repeats = zip(*(each.samples for each in group), strict=False)
    leasts, mosts = zip(*(each.limits for each in group), strict=True)
    return Sampled(
        [None if None in values else fmean(values) for values in repeats],
        (min(leasts), max(mosts)),
        max(each.rarity for each in group).scaled(1 / len(group)),
    )
