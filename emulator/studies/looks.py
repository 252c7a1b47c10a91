"""The sequential rule: when a measurement may be looked at, and its interval at such a look.

The repeats double from an experiment's own up to its limit. Those looks are known beforehand, and
share the 5% risk evenly. So whichever one ends the search, its interval holds with 95% or more.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from emulator.measure.intervals import Estimate
from emulator.measure.repeats import RISK
from emulator.studies.measures import Cell, Extreme, Origin, Tables
from emulator.studies.rules import Rule

FEW_POINTS = 6  # a measure of more points gets as many trials in all as one of this many


@dataclass(frozen=True)
class Looks:
    tables: Tables
    most_repeats: Mapping[str, int]  # by experiment

    def estimate(self, cell: Cell | Extreme, risk: float = RISK) -> Estimate:
        if isinstance(cell, Extreme):
            return self._of_extreme(cell, risk)
        looks, there = self._looks(cell), len(cell.values.samples)
        # Another claim may have paid for repeats between two looks.
        latest = max((look for look in looks if look <= there), default=there)
        return cell.values.first(latest).estimate(risk / len(looks))

    def next_look(self, cell: Cell | Extreme, rule: Rule) -> Iterator[tuple[Origin, int]]:
        """Of an extreme, only the part that is furthest out among those that are still open."""
        chosen = self.decisive(cell, rule)
        later = [look for look in self._looks(chosen) if look > len(chosen.values.samples)]
        return ((origin, look) for origin in chosen.origins for look in later[:1])

    def decisive(self, cell: Cell | Extreme, rule: Rule | None = None) -> Cell:
        if isinstance(cell, Cell):
            return cell
        parts = self._measured(cell)
        still_open = [p for p in parts if rule and rule.judge(self.estimate(p)) == "cannot tell"]
        part = cell.pick(still_open or parts, key=lambda each: self.estimate(each).mean or 0)
        return self.decisive(part, rule)

    def _looks(self, cell: Cell) -> list[int]:
        own = {name: self.tables[name].sweep.repeats for name, _ in cell.origins}
        most = min(max(repeats, self.most_repeats[name]) for name, repeats in own.items())
        most = most * FEW_POINTS // max(FEW_POINTS, len(cell.origins))
        looks = [min(own.values())]
        while looks[-1] < most:
            looks.append(min(2 * looks[-1], most))
        return looks

    def _of_extreme(self, cell: Extreme, risk: float) -> Estimate:
        """To be below a limit, the largest needs every part below it, which adds no risk.

        To be above one, any part will do, so there the parts share the risk.
        """
        parts = self._measured(cell)
        each = [self.estimate(part, risk) for part in parts]
        shared = [self.estimate(part, risk / len(parts)) for part in parts]
        lows, highs = (shared, each) if cell.pick is max else (each, shared)
        low, high = cell.pick(e.ends[0] for e in lows), cell.pick(e.ends[1] for e in highs)
        mean, ci95, repeats, _ = cell.pick(each, key=lambda found: found.mean or 0)
        reach = None if mean is None or ci95 is None else max(mean - low, high - mean)
        return Estimate(mean, reach, repeats, (low, high))

    def _measured(self, cell: Extreme) -> list[Cell | Extreme]:
        """Its parts, less any that had too little to measure for an interval."""
        known = [part for part in cell.parts if self.estimate(part).ci95 is not None]
        return known or list(cell.parts)
