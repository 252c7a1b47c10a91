"""Rules that turn a measurement into a verdict. Each says itself in words."""

import math
from dataclasses import dataclass

from emulator.studies.intervals import Estimate


def show(value: float, unit: str) -> str:
    """Three figures. With the unit "%" or "points", `value` is a share of 1."""
    value *= 100 if unit in ("%", "points") else 1
    number = f"{value:,.0f}" if abs(value) >= 999.5 else f"{value:.3g}"
    return number + (unit if unit in ("", "%", "×") else f" {unit}")


def show_estimate(found: Estimate, unit: str) -> str:
    if found.mean is None:
        return "nothing to measure"
    if found.ci95 is None:
        return show(found.mean, unit)
    mean = show(found.mean, unit).removesuffix(f" {unit}")
    return f"{mean} ± {show(float(f'{found.ci95:.2g}'), unit)}"


@dataclass(frozen=True)
class Rule:
    words: str  # with {low} and {high}
    low: float = -math.inf
    high: float = math.inf
    needs_interval: bool = False

    def describe(self, unit: str) -> str:
        return self.words.format(low=show(self.low, unit), high=show(self.high, unit))

    def holds(self, found: Estimate) -> bool:
        if found.mean is None:
            return False
        if not self.needs_interval:
            return self.low <= found.mean <= self.high
        ci95 = math.inf if found.ci95 is None else found.ci95
        return self.low < found.mean - ci95 and found.mean + ci95 < self.high

    def is_close(self, found: Estimate) -> bool:
        """Whether the interval reaches across a limit, so that more repeats could turn it."""
        if found.mean is None or found.ci95 is None:
            return True
        return any(abs(found.mean - limit) < found.ci95 for limit in (self.low, self.high))


def within(low: float, high: float) -> Rule:
    return Rule("mean from {low} to {high}", low, high)


def about(value: float, tolerance: float = 0.25) -> Rule:
    """For "about X": `tolerance` is a share of X."""
    return within(*sorted((value * (1 - tolerance), value * (1 + tolerance))))


def at_most(high: float) -> Rule:
    return Rule("mean at most {high}", high=high)


def at_least(low: float) -> Rule:
    return Rule("mean at least {low}", low=low)


def exactly(value: float) -> Rule:
    return Rule("exactly {low}", value, value)


def above(low: float) -> Rule:
    """For an ordering, which chance alone must not pass."""
    return Rule("whole interval above {low}", low=low, needs_interval=True)


def below(high: float) -> Rule:
    return Rule("whole interval below {high}", high=high, needs_interval=True)
