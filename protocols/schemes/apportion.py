"""Whole tickets from fractional shares, which the papers leave open."""

import math
from collections import Counter
from collections.abc import Mapping
from fractions import Fraction
from typing import TypeVar

K = TypeVar("K")


def apportion(tickets: int, weights: Mapping[K, float | Fraction]) -> Counter[K]:
    """Whole shares that add up to `tickets`, by largest remainder. Ties go to the first."""
    if not tickets or not weights:
        return Counter()
    greatest = max(weights.values())
    if greatest in (0, math.inf):
        weights = {taker: 1 for taker, weight in weights.items() if weight == greatest}
    total = sum(weights.values())
    quotas = {taker: tickets * weight / total for taker, weight in weights.items()}
    shares = Counter({taker: int(quota) for taker, quota in quotas.items()})
    by_remainder = sorted(quotas, key=lambda taker: shares[taker] - quotas[taker])
    shares.update(by_remainder[: tickets - shares.total()])
    return shares
