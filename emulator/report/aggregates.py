"""Sums up a folder's tables for the report. Longer tables take no more memory."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from heapq import merge, nlargest
from itertools import groupby
from operator import itemgetter

from emulator.results.contents import EventRow
from emulator.results.stored import StoredRun
from topologies.units import SECOND

BINS_PER_E = 200  # so a quantile is within 0.25% of the true one
TIME_STEPS = 60
FAULT_PLACES = 300  # along the time line; faults that are closer share a mark
LISTED_EVENTS = 20
MAPPED_LINKS = 40_000  # over all schemes

Ends = tuple[int, int]


class Histogram:
    """Of values from 0 up, in bins of a constant ratio."""

    def __init__(self) -> None:
        self._bins: Counter[float] = Counter()

    def __bool__(self) -> bool:
        return bool(self._bins)

    def add(self, value: float) -> None:
        self._bins[round(math.log(value) * BINS_PER_E) if value else -math.inf] += 1

    def quantile(self, share: float) -> float:
        """The least value that `share` of all do not exceed."""
        left = share * self._bins.total()
        for place in sorted(self._bins):
            left -= self._bins[place]
            if left <= 0:
                return math.exp(place / BINS_PER_E)
        return math.nan


@dataclass
class TimeBin:
    """Consecutive samples of timeseries.csv, added up."""

    start_s: float
    end_s: float
    busy_s: float = 0.0
    requests: int = 0
    blocked: int = 0
    messages: int = 0

    @property
    def length_s(self) -> float:
        return self.end_s - self.start_s


@dataclass
class SchemeSums:
    # By reason and the oracle's verdict
    blocked: Counter[tuple[str, bool | None]] = field(default_factory=Counter)
    setup_ms: Histogram = field(default_factory=Histogram)
    time_bins: list[TimeBin] = field(default_factory=list)
    utilisation: dict[Ends, float] = field(default_factory=dict)  # of the busier direction


class Aggregates:
    def __init__(self, stored: StoredRun) -> None:
        self.stored = stored
        self.runs = stored.results.runs
        self.schemes = {label: SchemeSums() for label in stored.labels}
        self.events: list[EventRow] = []  # the first few
        self.event_count = 0
        self.marks: defaultdict[str, dict[int, float]] = defaultdict(dict)  # times, by kind
        self.example: tuple[int, str] | None = None  # a call worth explaining, and its scheme
        self.links_per_map = MAPPED_LINKS // len(self.runs)
        self.horizon_s = self._horizon_s(self._read_requests())
        self._read_samples()
        self._read_events()
        self._read_usages()

    def _read_requests(self) -> float:
        """Returns when the last one arrived."""
        last_s, interest = 0.0, -1
        for row in self.stored.requests():
            last_s = max(last_s, row.time_s)
            blocked = row.outcome == "blocked"
            if (rank := blocked * (1 + bool(row.feasible))) > interest:
                interest, self.example = rank, (row.id, row.scheme)
            if not row.measured:
                continue
            if blocked:
                self.schemes[row.scheme].blocked[row.reason or "unanswered", row.feasible] += 1
            else:
                self.schemes[row.scheme].setup_ms.add(row.setup_ms or 0)
        return last_s

    def _horizon_s(self, last_arrival_s: float) -> float:
        """Where the time line ends. It leaves out the long tail in which calls only end."""
        last_event_s = max((event.time_s for event in self.stored.events()), default=0)
        end_s = widest_s = 0.0
        for _, sample in self.stored.samples():
            end_s, widest_s = max(end_s, sample.time_s), max(widest_s, sample.interval_s)
        busy_s = max(last_arrival_s, 1.05 * min(last_event_s, end_s))
        return (busy_s if busy_s > 4 * widest_s else end_s) or 1.0

    def _read_samples(self) -> None:
        for label, sample in self.stored.samples():
            time_bins = self.schemes[label].time_bins
            start_s = time_bins[-1].end_s if time_bins else 0.0
            if not time_bins or time_bins[-1].length_s >= self.horizon_s / TIME_STEPS:
                if start_s >= self.horizon_s:
                    continue
                time_bins.append(TimeBin(start_s, start_s))
            time_bin = time_bins[-1]
            time_bin.end_s = max(time_bin.end_s, sample.time_s)
            time_bin.busy_s += sample.utilisation * sample.interval_s
            time_bin.requests += sample.requests
            time_bin.blocked += sample.blocked
            time_bin.messages += sum(sample[-4:])

    def _read_events(self) -> None:
        for event in self._all_events():
            self.event_count += 1
            if len(self.events) < LISTED_EVENTS:
                self.events.append(event)
            if event.time_s <= self.horizon_s:
                kind = state if (state := event.change.split(" ")[0]) in ("down", "up") else "other"
                place = round(event.time_s / self.horizon_s * FAULT_PLACES)
                self.marks[kind].setdefault(place, event.time_s)

    def _all_events(self) -> Iterator[EventRow]:
        """In order of time, with the changes of load, which only the scenario lists."""
        loads = [
            EventRow(event.at / SECOND, "load", (), f"to {event.load.written()}")
            for event in self.stored.given_events()
            if event.load
        ]
        return merge(self.stored.events(), sorted(loads), key=itemgetter(0))

    def _read_usages(self) -> None:
        numbers = self.stored.topology.numbers
        for label, rows in groupby(self.stored.usages(), itemgetter(0)):
            links = self.schemes[label].utilisation
            for _, usage in rows:
                a, b = numbers[usage.source], numbers[usage.target]
                ends = (a, b) if a < b else (b, a)
                links[ends] = max(links.get(ends, 0), usage.mean_utilisation)
            busiest = nlargest(self.links_per_map, links.items(), key=itemgetter(1))
            self.schemes[label].utilisation = dict(reversed(busiest))
