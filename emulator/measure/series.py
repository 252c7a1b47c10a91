"""Utilisation, blocking and messages over time, in a bounded number of samples."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from emulator.network.ledger import Ledger
from emulator.runtime.context import Clock
from emulator.runtime.flood_spread import UnderWay, unsent_messages
from protocols.adverts import Ends
from topologies.units import MILLISECOND, SECOND

FIRST_INTERVAL_NS = 125 * MILLISECOND
AUTOMATIC_SAMPLES = 256
CHOSEN_SAMPLES = 100_000


class Totals(NamedTuple):
    """Since time zero."""

    time_ns: int
    carried: int  # reserved bit/s × ns, over all links
    answered: int
    blocked: int
    dropped: int
    setup: int
    release: int
    state: int
    transport: int

    def since(self, before: "Totals") -> "Totals":
        return Totals(*(new - old for old, new in zip(before, self, strict=True)))


# Computed floods are in the totals whole. Taking off what they had yet to send costs a search for
# each, so that waits until a reading is needed.
Reading = tuple[Totals, list[UnderWay]]


def settled(readings: Sequence[Reading]) -> list[Totals]:
    unsent = unsent_messages([floods for _, floods in readings])
    return [
        totals._replace(state=totals.state - ahead)
        for (totals, _), ahead in zip(readings, unsent, strict=True)
    ]


class Sample(NamedTuple):
    """A row of timeseries.csv: the interval that ends at `time_s`."""

    time_s: float
    interval_s: float
    utilisation: float
    requests: int
    blocked: int
    blocking_ratio: float | None
    dropped: int
    setup_messages: int
    release_messages: int
    state_messages: int
    transport_messages: int


class Series:
    """When it is full, it halves its samples and doubles its interval."""

    def __init__(self, clock: Clock, read: Callable[[], Reading], interval_ns: int | None) -> None:
        self._clock = clock
        self._read = read
        self._interval_ns = interval_ns or FIRST_INTERVAL_NS
        self._limit = CHOSEN_SAMPLES if interval_ns else AUTOMATIC_SAMPLES
        self._totals: list[Reading] = []
        self._stopped = False

    def start(self) -> None:
        self._tick(self._clock.now_ns)

    def stop(self) -> None:
        self._stopped = True
        last = self._read()
        if last[0].time_ns == self._totals[-1][0].time_ns and len(self._totals) > 1:
            self._totals.pop()
        self._totals.append(last)

    def _tick(self, due_ns: int) -> None:
        if self._stopped:
            return
        self._totals.append(self._read())
        if len(self._totals) > self._limit:
            self._totals, self._interval_ns = self._totals[::2], 2 * self._interval_ns
        self._clock.schedule(due_ns + self._interval_ns, self._tick, due_ns + self._interval_ns)

    def samples(self, capacity_bps: int) -> Iterator[Sample]:
        for before, after in pairwise(settled(self._totals)):
            step = after.since(before)
            yield Sample(
                after.time_ns / SECOND,
                step.time_ns / SECOND,
                step.carried / (capacity_bps * step.time_ns or 1),
                step.answered,
                step.blocked,
                step.blocked / step.answered if step.answered else None,
                *step[-5:],
            )


MOST_LOOKS = 1000  # at a network that does not settle


@dataclass
class Span:
    """What is measured: from the warm-up to the last arrival, or until later events settle."""

    clock: Clock
    read: Callable[[], Reading]
    is_settling: Callable[[], bool]
    reaction_ns: Callable[[], int]  # this long after an event, every source has its news
    start: Reading | None = None
    last_arrival: Reading | None = None
    end: Reading | None = None

    def begin(self) -> None:
        self.start = self.read()

    def on_last_arrival(self, last_event_ns: int | None) -> None:
        self.last_arrival = self.read()
        if last_event_ns is None or last_event_ns < self.clock.now_ns:
            self.end = self.last_arrival
        else:
            self._await_news(last_event_ns)

    def _await_news(self, event_ns: int) -> None:
        """The event itself may lengthen the wait."""
        if self.clock.now_ns < (known_ns := event_ns + self.reaction_ns()):
            self.clock.schedule(known_ns, self._await_news, event_ns)
        else:
            self._look(MOST_LOOKS)

    def _look(self, looks_left: int) -> None:
        when_ns = self.clock.now_ns + self.reaction_ns()
        if looks_left and self.is_settling():
            self.clock.schedule(when_ns, self._look, looks_left - 1)
        else:  # the last reroute's updates are still on their way
            self.clock.schedule(when_ns, self._close, None)

    def _close(self, _: None) -> None:
        self.end = self.read()

    def totals(self) -> Totals:
        """All zero if the warm-up outlasted it."""
        end = self.end or self.read()
        start = self.start if self.start and self.start[0].time_ns <= end[0].time_ns else end
        before, after = settled([start, end])
        return after.since(before)


class LinkUsage(NamedTuple):
    """A row of utilisation.csv: reserved bandwidth over the link's capacity at the start."""

    source: str
    target: str
    mean_utilisation: float
    peak_utilisation: float


class Usage:
    """How full each link was while calls were arriving."""

    def __init__(self, ledger: Ledger) -> None:
        self._accounts = ledger.accounts
        self._capacities = {ends: account.room_bps for ends, account in ledger.accounts.items()}
        self.capacity_bps = sum(self._capacities.values())
        self._start: tuple[int, dict[Ends, int]] = (0, {})
        self._end = self._start
        self._begun = False
        self._peaks_bps = dict.fromkeys(self._accounts, 0)

    @property
    def span_ns(self) -> int:
        return max(0, self._end[0] - self._start[0]) if self._begun else 0

    def begin(self, now_ns: int) -> None:
        self._start, self._begun = self._snapshot(now_ns), True
        self._peaks_bps = {ends: account.reserved_bps for ends, account in self._accounts.items()}

    def on_reserved(self, ends: Ends) -> None:
        if (reserved_bps := self._accounts[ends].reserved_bps) > self._peaks_bps[ends]:
            self._peaks_bps[ends] = reserved_bps

    def end(self, now_ns: int) -> None:
        self._end = self._snapshot(now_ns)

    def overall(self) -> float | None:
        if not self.span_ns:
            return None
        return sum(map(self._mean_bps, self._accounts)) / (self.capacity_bps or 1)

    def rows(self, names: Sequence[str]) -> Iterator[LinkUsage]:
        for (source, target), capacity_bps in self._capacities.items():
            mean_bps, peak_bps = self._mean_bps((source, target)), self._peaks_bps[source, target]
            shares = (bps / (capacity_bps or 1) for bps in (mean_bps, peak_bps))
            yield LinkUsage(names[source], names[target], *shares)

    def _mean_bps(self, ends: Ends) -> float:
        if not self.span_ns:
            return 0.0
        return (self._end[1][ends] - self._start[1].get(ends, 0)) / self.span_ns

    def _snapshot(self, now_ns: int) -> tuple[int, dict[Ends, int]]:
        return now_ns, {ends: account.carried(now_ns) for ends, account in self._accounts.items()}
