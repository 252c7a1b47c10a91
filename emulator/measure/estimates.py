"""The metrics that have intervals, and whether the network was steady while they were measured."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from operator import add, sub
from typing import Any, NamedTuple

from emulator.measure import intervals
from emulator.measure.rare_events import (
    FEW_FAILURES,
    UNSEEN_CALLS,
    Exposure,
    burst_of,
    poisson_reach,
)
from emulator.measure.series import Reading, Totals, settled
from emulator.plan.transient import Transient
from emulator.workload.filling import Filling
from topologies.units import COST_UNIT, MILLISECOND, SECOND

MOST_CELLS = 200  # then each two become one


class CallSums(NamedTuple):
    requests: int = 0
    accepted: int = 0
    asked_bps: int = 0
    admitted_bps: int = 0
    cost: int = 0
    hops: int = 0
    setup_ns: int = 0
    judged_cost: int = 0  # of the calls that the oracle found a path for too
    optimal_cost: int = 0
    missed: int = 0
    non_optimal: int = 0
    probes: int = 0
    setup: int = 0
    release: int = 0


class CallBatches:
    """Sums over short stretches of consecutive calls, called cells, from which intervals are made.

    Every scheme has the same calls in the same cell, so that they can be compared in pairs.
    """

    def __init__(self, read: Callable[[], Reading]) -> None:
        self.calls = 0
        self._read = read
        self.size = 1
        self._sums: list[Sequence[int]] = []
        self._starts: list[Reading] = []

    def __len__(self) -> int:
        return len(self._sums)

    @property
    def first_arrival_ns(self) -> int:
        return self._starts[0][0].time_ns

    def admit(self) -> int:
        """Returns the place of a measured call that has just arrived."""
        place, self.calls = self.calls, self.calls + 1
        if not place % self.size:
            if len(self._sums) == MOST_CELLS:
                pairs = zip(self._sums[::2], self._sums[1::2], strict=True)
                self._sums = [list(map(add, *pair)) for pair in pairs]
                self._starts, self.size = self._starts[::2], 2 * self.size
            self._sums.append(CallSums())
            self._starts.append(self._read())
        return place

    def add(self, place: int, sums: Sequence[int]) -> None:
        cell = place // self.size
        self._sums[cell] = list(map(add, self._sums[cell], sums))

    def total(self) -> CallSums:
        return CallSums(*map(sum, zip(*self._sums, strict=True)))

    def column(self, name: str) -> list[int]:
        place = CallSums._fields.index(name)
        return [sums[place] for sums in self._sums]

    def ratios(self) -> "dict[str, Ratio]":
        """The metrics that come from the calls alone."""
        column = self.column
        requests, accepted = column("requests"), column("accepted")
        return {
            "blocking_ratio": (list(map(sub, requests, accepted)), requests),
            "success_ratio": (accepted, requests),
            "bandwidth_admission_ratio": (column("admitted_bps"), column("asked_bps")),
            "mean_cost": (column("cost"), [count * COST_UNIT for count in accepted]),
            "cost_over_optimum": (column("judged_cost"), column("optimal_cost")),
            "mean_hops": (column("hops"), accepted),
            "mean_setup_ms": (column("setup_ns"), [count * MILLISECOND for count in accepted]),
        }

    def steps(self, last_arrival: Reading) -> list[Totals]:
        """What the whole network did from each cell's first arrival to the next one's."""
        edges = settled([*self._starts, last_arrival])
        return [after.since(before) for before, after in pairwise(edges)]


LEAST_CALLS = 100
MOST_SHORTFALL = 0.01  # of the steady load, on average over the measured span
# A drift counts if it is this many standard errors, and this share of the figure.
DRIFT_ERRORS, DRIFT_SHARE = 6, 0.05

Ratio = tuple[Sequence[float], Sequence[float]]  # the part and the whole of each cell
_SHARES = ("blocking_ratio", "success_ratio", "bandwidth_admission_ratio")


class Blocking(NamedTuple):
    """What it takes to compare one scheme's blocking with another's."""

    blocked: Sequence[float]
    requests: Sequence[float]
    batches: int | None
    widening: float = 1

    def less(self, other: "Blocking") -> tuple[float, float | None]:
        """The difference, and half the width of its interval. The luck of the calls cancels."""
        gaps, calls = list(map(sub, self.blocked, other.blocked)), int(sum(self.requests))
        batches = self.batches and other.batches and min(self.batches, other.batches)
        width = intervals.share_half_width(gaps, self.requests, batches, calls) if batches else None
        return sum(gaps) / calls, width and width * self.widening


class Estimates:
    def __init__(
        self,
        cells: CallBatches,
        last_arrival: Reading,
        transient: Transient,
        capacity_bps: int,
        links: int,
    ) -> None:
        self._transient = transient
        self._calls = cells.calls
        self._span_ns = last_arrival[0].time_ns - cells.first_arrival_ns if cells.calls else 0
        self._end_ns = last_arrival[0].time_ns
        filling, self._memory_ns = transient.filling, transient.memory_ns
        if filling and self._span_ns:
            self._memory_ns = max(self._memory_ns, filling.memory_over(self._span_ns))
        enough = cells.calls >= LEAST_CALLS
        self._batches = intervals.count_batches(self._span_ns, self._memory_ns) if enough else None
        self._widening = 1.0
        if filling and self._batches:
            self._widening = filling.widening(self._span_ns, self._batches)
        self.blocking = Blocking(*cells.ratios()["blocking_ratio"], self._batches, self._widening)
        self._burst = 1.0
        if filling and self._span_ns:
            at_once = cells.calls * filling.durations.mean / self._span_ns
            room = capacity_bps / max(1, links) * cells.calls / max(1, cells.total().asked_bps)
            self._burst = burst_of(min(at_once, room))
        self._exposure = _exposure(transient, self._span_ns, cells.total())
        self._ratios = self._ratios_of(cells, last_arrival, capacity_bps) if self._batches else {}

    def _ratios_of(
        self, cells: CallBatches, last_arrival: Reading, capacity_bps: int
    ) -> dict[str, Ratio]:
        steps, requests = cells.steps(last_arrival), cells.column("requests")
        setup, state = cells.column("setup"), [step.state for step in steps]
        return cells.ratios() | {
            "setup_messages_per_request": (setup, requests),
            "state_messages_per_request": (state, requests),
            "messages_per_request": (list(map(add, setup, state)), requests),
            "utilisation": (
                [step.carried for step in steps],
                [step.time_ns * capacity_bps for step in steps],
            ),
        }

    def intervals(self, state_messages: int) -> dict[str, Any]:
        """By their fields in RunSummary. There are none if the run is too short.

        The cells end at the last arrival, so they cannot judge `state_messages` of a longer span.
        """
        found: dict[str, Any] = {}
        if self._transient.outages:
            found["failure_exposure"], found["expected_failures"] = self._exposure
        if not (batches := self._batches):
            return found
        widths = {}
        for name, ratio in self._ratios.items():
            if name in _SHARES:
                widths[name] = self.share_half_width(*ratio)
            else:
                width = intervals.half_width(*ratio, batches)
                widths[name] = width and width * self._widening
        state = sum(self._ratios["state_messages_per_request"][0])
        # Where failures cause most of them, a few failures say little about their number.
        is_erratic = 4 * (widths["state_messages_per_request"] or 0) * self._calls >= state
        hang_on_few = is_erratic and self._exposure.share and self._exposure.failures < FEW_FAILURES
        if hang_on_few or state_messages > (1 + MOST_SHORTFALL) * state:
            del widths["state_messages_per_request"], widths["messages_per_request"]
        return found | {f"{name}_ci95": width for name, width in widths.items()}

    def share_half_width(
        self, parts: Sequence[float], wholes: Sequence[float], calls: int = 0
    ) -> float | None:
        """Of a share of `calls`, or else of all the calls."""
        if not self._batches:
            return None
        calls = calls or self._calls
        if (width := intervals.share_half_width(parts, wholes, self._batches, calls)) is None:
            return None
        share = sum(parts) / sum(wholes)
        width = max(width, poisson_reach(min(share, abs(1 - share)) * calls, self._burst) / calls)
        return self._exposure.widened(width * self._widening)

    def steadiness(self, label: str) -> tuple[bool | None, str | None]:
        """`steady`, and if it is False, why and what to set."""
        transient = self._transient
        if transient.filling is None:
            return None, None
        problems = [*self._unfilled(transient.filling)]
        if transient.learning_ns.get(label, 0) > transient.warmup_ns:
            problems.append(f"it was still learning: {self._time_to_learn(label)}")
        if not self._batches:
            more = self._more(intervals.LEAST_BATCHES * self._memory_ns)
            problems.append(f"the measured span is too short to tell or to give intervals: {more}")
        elif self._span_ns < (needed_ns := transient.filling.forgetting_ns):
            problems.append(f"its longest calls outlast the measured span: {self._more(needed_ns)}")
        if problems:
            return False, "; and ".join(problems)
        changes_load = any(
            transient.warmup_ns < at < self._end_ns for at in transient.load_events_ns
        )
        return None if changes_load else True, None

    def _unfilled(self, filling: Filling) -> Iterator[str]:
        transient, warmup_ns = self._transient, self._transient.warmup_ns
        would_settle = warmup_ns < filling.full_ns
        # Each change of the load begins the transient anew.
        steps_ns = [at for at in transient.load_events_ns if filling.start_ns < at <= warmup_ns]
        filling = filling._replace(start_ns=max([filling.start_ns, *steps_ns]))
        shortfall = filling.mean_shortfall(max(warmup_ns, filling.start_ns), self._end_ns)
        is_left_alone = not any(0 < at < self._end_ns for at in transient.events_ns)
        if self._calls and shortfall > MOST_SHORTFALL:
            would_settle &= not (steps_ns or transient.is_auto)
            remedy = "set `warmup: auto`" if would_settle else "lengthen `warmup`"
            yield f"the network was still filling, so it blocked too little: {remedy}"
        elif transient.has_one_matrix and is_left_alone and self._drifts():
            yield "its results were still drifting: lengthen `warmup`"

    def _time_to_learn(self, label: str) -> str:
        needed_s = math.ceil(self._transient.learning_ns[label] / SECOND)
        if self._transient.is_auto:
            return f"set `warmup: {needed_s}s`, and add the calls of that time"
        return "set `warmup: auto`"

    def _more(self, needed_ns: float) -> str:
        where = "the trace" if self._transient.is_trace else "`workload.requests`"
        if self._calls < 2 or not self._span_ns:
            return f"add calls to {where}"
        more = max(LEAST_CALLS, 1.5 * self._calls * needed_ns / self._span_ns) - self._calls
        step = 10 ** math.floor(math.log10(more))
        return f"add {math.ceil(more / step) * step:,} calls or more to {where}"

    def _drifts(self) -> bool:
        """Whether the first third differs from the rest by far more than chance allows."""
        if not self._batches:
            return False
        for name in ("utilisation", "blocking_ratio"):
            parts, wholes = self._ratios[name]
            third = len(parts) // 3
            error = intervals.standard_error(parts[third:], wholes[third:], self._batches)
            if error is not None and any(wholes[:third]):
                early = sum(parts[:third]) / sum(wholes[:third])
                late = sum(parts[third:]) / sum(wholes[third:])
                # The first third's error is √2 times the rest's. A few calls are never a drift.
                chance = math.sqrt(3) * error + UNSEEN_CALLS / self._calls
                if abs(early - late) > max(DRIFT_ERRORS * chance, DRIFT_SHARE * late):
                    return True
        return False


def _exposure(transient: Transient, span_ns: int, calls: CallSums) -> Exposure:
    """As if no call could avoid a failure. Only the failures that matter most count as seen."""
    hops = calls.hops / calls.accepted if calls.accepted else 1
    kinds = [
        Exposure((hops + kind.of_routers) * kind.down, span_ns / kind.interval_ns)
        for kind in transient.outages
    ]
    return Exposure(min(1, sum(kind.share for kind in kinds)), max(kinds, default=(0, 0))[1])
