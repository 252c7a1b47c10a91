"""Generated calls: Poisson, lone or permanent. They depend on the seed, never on the scheme."""

import heapq
import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, count, pairwise, repeat, takewhile
from operator import attrgetter, itemgetter
from statistics import fmean, median_low
from typing import NamedTuple

from emulator.scenario.classes import WorkloadClass, shares_of
from emulator.scenario.distributions import Distribution
from emulator.scenario.limits import Limits
from emulator.scenario.quantities import Load
from emulator.scenario.workload import EVEN_PAIRS, Workload
from emulator.seeds import stream
from emulator.workload.call import Call, CallClass
from emulator.workload.filling import Filling
from emulator.workload.matrices import Matrix, demands_of
from emulator.workload.pairs import Pairs, UniformPairs, WeightedPairs
from topologies.errors import InputError
from topologies.model import Topology
from topologies.units import BANDWIDTH, LARGEST, MBPS, SECOND, TIME

DEFAULT_REQUESTS = 2000
DEFAULT_LOAD = 0.6
DEFAULT_RATE = 1.0  # calls a second, under a constant load
DEFAULT_SHARE_OF_A_LINK = 0.15  # Yuan and Zheng's 3 units of 20
DEFAULT_DURATION = Distribution(TIME, "exponential", (60 * SECOND,))


class CallType(NamedTuple):
    share: float
    bandwidth: Distribution | None
    max_delay: Distribution | None
    duration: Distribution | None
    full_class: CallClass


class CallMix(list[CallType]):
    """A workload's classes of call, with its defaults filled in. With no classes, it has one."""

    def __init__(self, workload: Workload, seed: int) -> None:
        classes = dict(sorted((workload.classes or {"": WorkloadClass()}).items()))
        super().__init__(
            CallType(
                share,
                each.bandwidth or workload.bandwidth,
                each.max_delay or workload.max_delay,
                each.duration or workload.duration,
                (*each.priorities, name or None),
            )
            for (name, each), share in zip(classes.items(), shares_of(classes), strict=True)
            if share
        )
        self.classes = frozenset(kind.full_class for kind in self)
        self._seed = seed

    def draws(self) -> Iterator[CallType]:
        if len(self) == 1:
            return repeat(self[0])
        random = stream(self._seed, "workload", "classes")
        limits = list(accumulate(kind.share for kind in self))
        return (random.choices(self, cum_weights=limits)[0] for _ in repeat(None))


class Period(NamedTuple):
    """From `start_ns` on, calls are between these pairs, at this multiple of the rate."""

    start_ns: int
    pairs: Pairs
    intensity: float = 1.0


class Gaps(tuple[tuple[int, int], ...]):
    """The pause between calls that must not meet. It grows at the times when links grow slower."""

    def after(self, end_ns: int) -> int:
        """When the next call arrives."""
        arrival_ns = end_ns
        for from_ns, gap_ns in self:
            if from_ns <= arrival_ns:
                arrival_ns = end_ns + gap_ns
        return arrival_ns


A_SECOND_APART = Gaps([(0, SECOND)])


def with_defaults(workload: Workload, topology: Topology) -> Workload:
    if workload.arrivals == "standing":
        return workload.model_copy(update={"pairs": workload.pairs or "demands"})
    capacities = [arc.capacity_bps for arc in topology.arcs if arc.capacity_bps] or [0]
    mean_bps = round(DEFAULT_SHARE_OF_A_LINK * median_low(capacities))
    defaults = {
        "requests": DEFAULT_REQUESTS,
        "arrivals": "poisson",
        "load": DEFAULT_LOAD if workload.rate is None and workload.arrivals != "lone" else None,
        "pairs": "demands" if any(topology.demands.values()) else "uniform",
        "bandwidth": Distribution(BANDWIDTH, "exponential", (mean_bps,)),
        "duration": DEFAULT_DURATION,
    }
    if workload.constant_load:
        defaults |= {"load": None, "rate": DEFAULT_RATE, "duration": None}
    missing = {key: value for key, value in defaults.items() if getattr(workload, key) is None}
    return workload.model_copy(update=missing)


class Arrivals:
    """Poisson or lone arrivals, for a workload that has its defaults."""

    def __init__(
        self,
        workload: Workload,
        topology: Topology,
        seed: int,
        load_changes: Sequence[tuple[int, Load]] = (),
        gaps: Gaps = A_SECOND_APART,
    ) -> None:
        assert workload.requests and workload.pairs and workload.bandwidth
        self.count = workload.requests
        self.notes: list[str] = []
        self._workload = workload
        self._mix = CallMix(workload, seed)
        self.classes = self._mix.classes
        # The duration of the longest class of calls, which is the last to fill the network
        durations = filter(None, (kind.duration for kind in self._mix))
        self.duration = max(durations, key=attrgetter("mean"), default=None)
        self._capacity_bps = topology.total_capacity_bps
        self._seed = seed
        self._gaps = gaps
        self._periods = _periods(workload, topology, self.notes)
        self._busiest = max(self._periods, key=lambda period: period.intensity).pairs
        self._rates: list[tuple[int, float]] = []
        if workload.arrivals != "lone":
            first = Load(workload.rate or workload.load or 0, is_rate=workload.rate is not None)
            self._rates = [(at, self.rate_of(load)) for at, load in [(0, first), *load_changes]]
            if not any(rate for _, rate in self._rates):
                raise InputError("no call would ever arrive; set `load` or `rate` above 0")
        if self.expected_ns() > LARGEST:
            self.notes.append("the clock ends after 73 years, so fewer than `requests` will arrive")

    def rate_of(self, load: Load) -> float:
        """Calls a second. An offered load is ρ = λ·h·B / (μ·L·C) (Yuan and Zheng, section 5)."""
        if load.is_rate or not load.amount:
            return load.amount
        if self.duration is None:
            raise InputError("`constant_load` fixes the load; give a rate, such as 20/s")
        hops = self._busiest.mean_hops()
        bits_per_call = sum(
            kind.share * hops * _mean(kind.bandwidth) * _mean(kind.duration) / SECOND
            for kind in self._mix
        )
        if not bits_per_call:
            raise InputError(
                "calls with no bandwidth or no duration offer no load; "
                "give a `rate`, or `arrivals: lone`"
            )
        return load.amount * self._capacity_bps / bits_per_call

    @property
    def has_one_matrix(self) -> bool:
        return len(self._periods) == 1

    @property
    def matrix_interval_ns(self) -> float:
        """How long a matrix holds, on average."""
        changes = len(self._periods) - 1
        return max(1, self._periods[-1].start_ns) / changes if changes else math.inf

    def expected_ns(self) -> float:
        """About when the last call arrives."""
        if not self._rates:
            return self.count * (_mean(self.duration) + self._gaps[0][1])
        left, never_ns = float(self.count), 1e300
        for (start_ns, rate), (end_ns, _) in pairwise([*self._rates, (never_ns, 0.0)]):
            if rate and (last_ns := start_ns + left / rate * SECOND) <= end_ns:
                return last_ns
            left -= rate * (end_ns - start_ns) / SECOND
        return never_ns if rate else start_ns

    def filling(self) -> Filling | None:
        """How the empty network fills up, or None if calls never overlap."""
        if not self._rates:
            return None
        start_ns, rate = next(step for step in self._rates if step[1])
        durations = self.duration
        if share := self._workload.constant_load:
            # No call ends until the share is reached, as if each lasted just that long.
            mean_bps = sum(kind.share * _mean(kind.bandwidth) for kind in self._mix)
            calls = share * self._capacity_bps / (self._busiest.mean_hops() * mean_bps or math.inf)
            durations = Distribution(TIME, "constant", (round(calls / rate * SECOND),))
        return Filling(durations, start_ns) if durations and durations.mean else None

    def time_for(self, calls_per_pair: int, more_calls: int = 0) -> float:
        """When a typical pair has had so many calls, at the first rate."""
        start_ns, rate = next(step for step in self._rates if step[1])
        return start_ns + (calls_per_pair * self._busiest.count + more_calls) / rate * SECOND

    def add_calls_before(self, end_ns: int, limits: Limits) -> None:
        """Raise `count` by the number of calls that arrive before `end_ns`, the warm-up's end."""
        if not self._rates:
            return
        limits.check(
            "warmup_requests",
            max(rate for _, rate in self._rates) * end_ns / SECOND,
            "calls of an automatic warm-up",
            "give `warmup` a time, or the calls a lower rate or a shorter duration",
        )
        self.count += sum(1 for _ in takewhile(lambda at: at[0] < end_ns, self._poisson_times()))

    def __iter__(self) -> Iterator[Call]:
        # A stream for each quantity, so that changing one distribution leaves the rest alone.
        pair_draws, bandwidths, bounds, durations = (
            stream(self._seed, "workload", name)
            for name in ("pairs", "bandwidth", "max_delay", "duration")
        )
        kinds = self._mix.draws()
        poisson = self._poisson_times() if self._rates else None
        lone_ns = 0
        for call_id in range(1, self.count + 1):
            time_ns, pairs = next(poisson, (0, None)) if poisson else (lone_ns, self._busiest)
            if pairs is None or time_ns > LARGEST:
                return
            _, bandwidth, max_delay, duration, full_class = next(kinds)
            duration_ns = duration.draw(durations) if duration else None
            if not poisson:
                lone_ns = self._gaps.after(lone_ns + (duration_ns or 0))
            ends, bps = pairs.draw(pair_draws), bandwidth.draw(bandwidths) if bandwidth else 0
            bound_ns = max_delay.draw(bounds) if max_delay else None
            yield tuple.__new__(
                Call, (call_id, time_ns, *ends, bps, bound_ns, duration_ns, *full_class)
            )

    def _poisson_times(self) -> Iterator[tuple[int, Pairs]]:
        """Arrival times: a Poisson process of rate 1, scaled to the rate in force at each time."""
        random = stream(self._seed, "workload", "arrivals")
        owed = random.expovariate(1)
        for start_ns, end_ns, rate, pairs in self._intervals():
            time_ns = start_ns
            while rate and (gap_ns := owed / rate * SECOND) < end_ns - time_ns:
                time_ns += round(gap_ns)
                yield time_ns, pairs
                owed = random.expovariate(1)
            owed -= rate and rate * (end_ns - time_ns) / SECOND

    def _intervals(self) -> Iterator[tuple[int, float, float, Pairs]]:
        """Start, end, rate and pairs of each stretch of time in which neither changes."""
        start_ns, rate, period = 0, 0.0, self._periods[0]
        last_rate_ns = self._rates[-1][0]
        steps: Iterable[tuple[int, float | Period]] = heapq.merge(
            self._rates, self._repeated_periods(), key=itemgetter(0)
        )
        for time_ns, step in steps:
            yield start_ns, time_ns, rate * period.intensity, period.pairs
            start_ns = time_ns
            if isinstance(step, Period):
                period = step
            else:
                rate = step
            if not rate and start_ns > last_rate_ns:
                return
        yield start_ns, math.inf, rate * period.intensity, period.pairs

    def _repeated_periods(self) -> Iterator[tuple[int, Period]]:
        """A series starts again after its last matrix, which lasts as long as the one before."""
        periods = self._periods
        if len(periods) > 1:
            cycle_ns = max(1, 2 * periods[-1].start_ns - periods[-2].start_ns)
            for offset_ns in count(0, cycle_ns):
                yield from ((period.start_ns + offset_ns, period) for period in periods)


def _mean(distribution: Distribution | None) -> float:
    return distribution.mean if distribution else 0


def _periods(workload: Workload, topology: Topology, notes: list[str]) -> list[Period]:
    pairs = str(workload.pairs)
    if pairs == "uniform":
        return [Period(0, UniformPairs(topology, topology.routers))]
    if pairs == "inter-domain":
        return [Period(0, UniformPairs(topology, topology.domains or ()))]
    matrices = demands_of(workload, topology, notes)
    series = [(each.start_ns, WeightedPairs(topology, each.weights)) for each in matrices]
    mean_total = fmean(weighted.total for _, weighted in series)
    if not mean_total:
        holder = topology.name if pairs == "demands" else pairs
        raise InputError(f"{holder} has no demands; use `pairs: uniform`, or name a matrix file")
    if workload.arrivals != "lone":
        notes += _giving_way(mean_total, matrices[0].demand_unit_bps, workload)
    return [Period(at, weighted, weighted.total / mean_total) for at, weighted in series]


def _giving_way(total: float, unit_bps: float | None, workload: Workload) -> list[str]:
    """A matrix that states bandwidths leads a user to expect them."""
    key = next(filter(lambda key: getattr(workload, key), ("load", "constant_load", "rate")), None)
    if not (unit_bps and key):
        return []
    remedy = "leave out `load`" if workload.arrivals == "standing" else "set `arrivals: standing`"
    return [
        f"the matrix's own {total * unit_bps / MBPS:,.6g} Mbps give way to `{key}`, and only weigh "
        f"the pairs; to offer them as they are, {remedy}"
    ]


class PermanentCalls:
    """One call for each demand of a matrix, which never ends, as planners think of traffic.

    The calls come one by one, `gaps` apart, in an order drawn from the seed.
    """

    def __init__(self, workload: Workload, topology: Topology, seed: int, gaps: Gaps) -> None:
        self.notes: list[str] = []
        matrices = (
            [] if workload.pairs in EVEN_PAIRS else demands_of(workload, topology, self.notes)
        )
        matrix = max(matrices, key=lambda each: sum(each.weights.values()), default=Matrix(0, {}))
        demands = sorted(
            (ends, w) for ends, w in matrix.weights.items() if w and ends[0] != ends[1]
        )
        if not demands:
            raise InputError("standing demands need a matrix; name its file in `pairs`")
        if len(matrices) > 1:
            self.notes.append(f"the standing demands are the busiest of {len(matrices)} matrices")
        unit_bps = _unit_bps(workload, matrix, topology)
        self.notes += _giving_way(sum(w for _, w in demands), matrix.demand_unit_bps, workload)
        self._demands = [(ends, max(1, round(weight * unit_bps))) for ends, weight in demands]
        if (largest := max(bps for _, bps in self._demands)) > LARGEST:
            raise InputError(
                f"a demand of {BANDWIDTH.format(largest)} is too large; check its unit"
            )
        stream(seed, "workload", "order").shuffle(self._demands)
        self.count = len(demands)
        self._mix = CallMix(workload, seed)
        self.classes = self._mix.classes
        self._seed = seed
        self._gaps = gaps

    def __iter__(self) -> Iterator[Call]:
        bounds = stream(self._seed, "workload", "max_delay")
        kinds, time_ns = self._mix.draws(), 0
        for place, (ends, bps) in enumerate(self._demands):
            kind = next(kinds)
            bound_ns = kind.max_delay.draw(bounds) if kind.max_delay else None
            yield Call._make((place + 1, time_ns, *ends, bps, bound_ns, None, *kind.full_class))
            time_ns = self._gaps.after(time_ns)


def _unit_bps(workload: Workload, matrix: Matrix, topology: Topology) -> float:
    if workload.load is not None:
        pairs = WeightedPairs(topology, matrix.weights)
        capacity_bps = topology.total_capacity_bps
        unit_bps: float | None = workload.load * capacity_bps / (pairs.total * pairs.mean_hops())
    else:
        unit_bps = matrix.demand_unit_bps if workload.demand_unit is None else workload.demand_unit
    if unit_bps is None:
        raise InputError(
            "the demands have no unit; say what a demand of 1 is, as in `demand_unit: 1Mbps`, "
            "or scale them to a `load`, such as 0.5"
        )
    if not unit_bps:
        raise InputError("every demand would be 0; set `load` or `demand_unit` above 0")
    return unit_bps
