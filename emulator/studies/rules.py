"""Rules that turn a measurement into a verdict. Each says itself in words."""

import math
from dataclasses import dataclass
from typing import Literal

from emulator.measure.intervals import Estimate

Answer = Literal["holds", "differs", "cannot tell"]
MUCH = 1.5  # the factor that "much", "a lot" and "substantially" stand for, in every paper


def show(value: float, unit: str) -> str:
    """With the unit "%" or "points", `value` is a share of 1."""
    value *= _factor(unit)
    return (f"{value:,.0f}" if abs(value) >= 999.5 else f"{value:.4g}") + _suffix(unit)


def show_estimate(found: Estimate, unit: str) -> str:
    """Both numbers go as far as the interval's second digit."""
    if found.mean is None:
        return "no data"
    if not found.ci95:
        return show(found.mean, unit) + ("" if found.ci95 is None else " ± 0")
    decimals = min(6, max(0, 1 - math.floor(math.log10(found.ci95 * _factor(unit)))))

    def number(value: float) -> str:
        return f"{value * _factor(unit):z,.{decimals}f}"

    if ends := found.cut_ends(number):
        return f"{number(found.mean)}{_suffix(unit)} {ends}"
    return f"{number(found.mean)} ± {number(found.ci95)}{_suffix(unit)}"


def _factor(unit: str) -> int:
    return 100 if unit in ("%", "points") else 1


def _suffix(unit: str) -> str:
    return unit if unit in ("", "%", "×") else f" {unit}"


@dataclass(frozen=True)
class Rule:
    words: str  # with {low} and {high}
    low: float = -math.inf
    high: float = math.inf
    is_strict: bool = False  # the limits themselves do not meet it

    def describe(self, unit: str) -> str:
        return self.words.format(low=show(self.low, unit), high=show(self.high, unit))

    def judge(self, found: Estimate) -> Answer:
        """The whole interval must meet it, or lie to one side of it."""
        if found.mean is not None and self.low == self.high:  # one counter-example settles it
            return "holds" if found.mean == self.low else "differs"
        if found.ci95 is None:
            return "cannot tell"
        low, high = found.ends
        if self._meets(low) and self._meets(high):
            return "holds"
        is_across = self._meets(low) or self._meets(high) or low <= self.low <= self.high <= high
        return "cannot tell" if is_across else "differs"

    def _meets(self, value: float) -> bool:
        return self.low < value < self.high if self.is_strict else self.low <= value <= self.high


def within(low: float, high: float) -> Rule:
    return Rule("from {low} to {high}", low, high)


def about(value: float, tolerance: float = 0.25) -> Rule:
    """For "about X": `tolerance` is a share of X."""
    return within(*sorted((value * (1 - tolerance), value * (1 + tolerance))))


def at_most(high: float) -> Rule:
    return Rule("at most {high}", high=high)


def at_least(low: float) -> Rule:
    return Rule("at least {low}", low=low)


def exactly(value: float) -> Rule:
    return Rule("exactly {low}", value, value)


def above(low: float) -> Rule:
    return Rule("above {low}", low=low, is_strict=True)


def below(high: float) -> Rule:
    return Rule("below {high}", high=high, is_strict=True)
