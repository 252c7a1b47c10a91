"""When a link's state is advertised again: Yuan and Zheng's section 3, and routers' own rules."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

PolicyName = Literal[
    "none", "periodic", "threshold", "ratio", "equal-class", "exponential-class", "levels", "change"
]
ClassValue = Literal["exact", "middle", "lower-edge"]
Range = tuple[int, int]  # both ends included


@dataclass(frozen=True, slots=True)
class UpdatePolicy:
    name: PolicyName = "threshold"
    interval_ns: int = 0
    threshold: float = 0.1
    ratio: float = 2.0
    size_bps: int = 0
    factor: float = 2.0
    hold_down_ns: int = 0
    dissemination: Literal["flood", "tree"] = "flood"
    reveal: ClassValue = "exact"
    levels: tuple[float, ...] = ()  # shares of the capacity that are reserved
    change: float = 0.1  # a share of the capacity
    on_refusal: bool = False

    @property
    def triggered(self) -> bool:
        """Whether updates follow changes, so that silence tells a range."""
        return self.name in _RANGES or self.name in _CAPACITY_RANGES

    @property
    def counts_from_capacity(self) -> bool:
        return self.name in _CAPACITY_RANGES

    def bandwidth_range(self, advertised_bps: int, capacity_bps: int = 0) -> Range:
        """Where a triggered policy lets the bandwidth move without an update."""
        if self.name in _CAPACITY_RANGES:
            return _CAPACITY_RANGES[self.name](self, advertised_bps, capacity_bps)
        return _RANGES[self.name](self, advertised_bps)

    def revealed_bps(self, residual_bps: int, capacity_bps: int) -> int:
        """What stands for a bandwidth in its advertisement. It is in the same class."""
        if self.reveal == "exact" or not self.triggered:
            return residual_bps
        low, high = self.bandwidth_range(residual_bps)
        return low if self.reveal == "lower-edge" else (low + min(high, capacity_bps) + 1) // 2

    def delay_range(self, advertised_ns: int) -> Range:
        # The other policies speak of bandwidth alone, so under them every change of delay is news.
        if self.name not in ("threshold", "ratio"):
            return advertised_ns, advertised_ns
        return _RANGES[self.name](self, advertised_ns)


def _threshold(policy: UpdatePolicy, value: int) -> Range:
    drift = math.floor(value * policy.threshold)  # PCSP equation 6
    return value - drift if value > drift else 0, value + drift


def _ratio(policy: UpdatePolicy, value: int) -> Range:
    return min(value, math.ceil(value / policy.ratio)), max(value, math.floor(value * policy.ratio))


def _equal_class(policy: UpdatePolicy, value: int) -> Range:
    # A class includes its upper edge, so that an idle link is not in a class of its own.
    below = max(0, value - 1) // policy.size_bps * policy.size_bps
    return below + 1 if below else 0, below + policy.size_bps


def _exponential_class(policy: UpdatePolicy, value: int) -> Range:
    low, high, width = 0, policy.size_bps, float(policy.size_bps)
    while value > high:
        width *= policy.factor
        low, high = high + 1, high + round(width)
    return low, high


def _levels(policy: UpdatePolicy, value: int, capacity_bps: int) -> Range:
    """A level is crossed when the reserved bandwidth reaches it, or falls below it."""
    edges = [capacity_bps - round(level * capacity_bps) for level in policy.levels]
    low = max((edge + 1 for edge in edges if edge < value), default=0)
    return low, min((edge for edge in edges if edge >= value), default=max(value, capacity_bps))


def _change(policy: UpdatePolicy, value: int, capacity_bps: int) -> Range:
    """A change of just that share is advertised too."""
    drift = max(0, round(policy.change * capacity_bps) - 1)
    return max(0, value - drift), max(value, min(value + drift, capacity_bps))


_CAPACITY_RANGES = {"levels": _levels, "change": _change}
_RANGES: dict[str, Callable[[UpdatePolicy, int], Range]] = {
    "threshold": _threshold,
    "ratio": _ratio,
    "equal-class": _equal_class,
    "exponential-class": _exponential_class,
}
