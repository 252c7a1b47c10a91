"""Applies the update policy to a router's own links, for any service that announces them."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from protocols.adverts import Advert, Unreserved, advert_of
from protocols.component import RouterContext
from protocols.links import Link
from protocols.messages import UNBOUNDED, WORST_PRIORITY
from protocols.policies import Range, UpdatePolicy

ALPHA, BETA = 0.75, 2.0  # equation 5
GAMMA_UP, GAMMA_DOWN, GAMMA_PATIENCE = 1.2, 0.9, 5
GAMMA_LIMIT = 1000.0  # no factor widens an empty range, so misses of one would raise γ for ever


class Reading(NamedTuple):
    """An advertised value, and the range that the real one should be in."""

    value: int
    low: int
    high: int


class Gauge:
    """One metric of one link, as it was last advertised."""

    __slots__ = ("_gamma", "_hits", "_policy_range", "_variation", "high", "low", "value")

    def __init__(self, value: int, policy_range: Callable[[int], Range] | None) -> None:
        """With no `policy_range`, the range is estimated from successive values."""
        self._policy_range = policy_range
        self._variation = 0.0
        self._gamma = 1.0
        self._hits = 0
        self.set(value)

    def set(self, value: int) -> None:
        self.value = value
        if self._policy_range:
            self.low, self.high = self._policy_range(value)
        else:
            spread = math.ceil(self._variation)
            self.low, self.high = value - spread, value + spread

    def learn(self, value: int) -> None:
        """`set`, for an update that may come late: periodic, or after a hold-down."""
        low, high = self._compensated()
        if not low <= value <= high:
            self._gamma, self._hits = min(GAMMA_LIMIT, self._gamma * GAMMA_UP), 0
        else:
            self._hits += 1
            if self._hits == GAMMA_PATIENCE:
                self._gamma, self._hits = max(1.0, self._gamma * GAMMA_DOWN), 0
        self._variation = ALPHA * self._variation + (1 - ALPHA) * BETA * abs(value - self.value)
        self.set(value)

    def reading(self, imprecision: float, ceiling: int = UNBOUNDED) -> Reading:
        low, high = (self.low, self.high) if self._gamma == 1 else self._compensated()
        low, high = low if low > 0 else 0, high if high < ceiling else ceiling
        if imprecision:
            # The half covers the rounding of the advertised value.
            low = max(0, math.floor((low - 0.5) * (1 - imprecision)))
            high = math.ceil((high + 0.5) * (1 + imprecision))
        return tuple.__new__(Reading, (self.value, low, high))

    def _compensated(self) -> Range:
        below, above = self.value - self.low, self.high - self.value
        return (
            self.low - math.ceil((self._gamma - 1) * below),
            self.high + math.ceil((self._gamma - 1) * above),
        )


_NEVER_NS = -UNBOUNDED


class _Watched:
    __slots__ = ("bandwidth", "by_priority", "deferred", "delay", "held_until_ns", "is_owed")

    def __init__(self, link: Link, policy: UpdatePolicy, priorities: Sequence[int]) -> None:
        def bandwidth_range(value: int) -> Range:
            return policy.bandwidth_range(value, _told_capacity_bps(link))

        of_bandwidth = bandwidth_range if policy.counts_from_capacity else policy.bandwidth_range
        ranges = (policy.delay_range, of_bandwidth) if policy.triggered else (None, None)
        self.delay = Gauge(_told_delay_ns(link), ranges[0])
        self.bandwidth = Gauge(_told_bps(link, policy), ranges[1])
        self.by_priority = {p: Gauge(_told_bps(link, policy, p), ranges[1]) for p in priorities}
        self.held_until_ns = _NEVER_NS
        self.deferred = False
        self.is_owed = False  # an update, even if the values stay within their ranges


class Watcher:
    """Calls `announce` with the links whose new readings are due."""

    def __init__(
        self,
        router: RouterContext,
        policy: UpdatePolicy,
        announce: Callable[[list[Link]], None],
        priorities: Sequence[int] = (),
    ) -> None:
        self._router = router
        self._me = router.config.number
        self._port = router.port
        self._policy = policy
        self._announce = announce
        self._triggered = policy.triggered
        self._imprecision = router.config.imprecision
        # Only an estimated range is cut at the capacity (PCSP footnote 4); a policy's is a promise.
        self._promises = policy.triggered and not policy.hold_down_ns
        self._ranges_are_readings = self._promises and not self._imprecision
        self._hides_values = policy.reveal != "exact"
        self._watched = {
            neighbour: _Watched(link, policy, priorities)
            for neighbour, link in router.links.all.items()
        }
        if policy.triggered and policy.on_refusal:
            router.links.on_refusal.append(self._update_if_changed)

    def start(self) -> None:
        if self._policy.name != "none" and self._policy.interval_ns:
            # Ticks count from time zero; what comes before it is the network's start-up.
            phase_ns = self._router.random.randrange(self._policy.interval_ns)
            until_zero_ns = max(0, -self._port.now_ns())
            self._port.set_timer(until_zero_ns + phase_ns, self._tick, recurring=True)

    def delay(self, link: Link) -> Reading:
        return self._watched[link.neighbour].delay.reading(self._imprecision)

    def bandwidth(self, link: Link) -> Reading:
        return self._reading(self._watched[link.neighbour].bandwidth, link)

    def _reading(self, gauge: Gauge, link: Link) -> Reading:
        ceiling = UNBOUNDED if self._promises else max(gauge.value, _told_capacity_bps(link))
        return gauge.reading(self._imprecision, ceiling)

    def advert(self, link: Link, up: bool = True, sequence: int = 0) -> Advert:
        """All that others are told of `link`."""
        watched, config = self._watched[link.neighbour], link.config
        delay, bandwidth = watched.delay, watched.bandwidth
        capacity_bps = round(config.capacity_bps / config.capacity_factor)
        values: tuple[int, ...] = (self._me, link.neighbour, up, link.cost)
        if self._ranges_are_readings and bandwidth.high <= UNBOUNDED >= delay.high:
            values += (
                delay.value,
                delay.low,
                delay.high,
                bandwidth.value,
                bandwidth.low,
                bandwidth.high,
                capacity_bps,
            )
        else:
            values += (*self.delay(link), *self.bandwidth(link), capacity_bps)
        unreserved = self._unreserved(link) if watched.by_priority else ()
        return advert_of(values, sequence, unreserved, config.risk_groups)

    def _unreserved(self, link: Link) -> tuple[Unreserved, ...]:
        gauges = self._watched[link.neighbour].by_priority
        return tuple(Unreserved(p, *self._reading(gauge, link)) for p, gauge in gauges.items())

    def refresh(self, link: Link) -> None:
        """Take new readings outside the policy, as for a link that has just come up."""
        for gauge, value in self._gauges(link):
            gauge.set(value)

    def link_changed(self, link: Link) -> None:
        if not self._triggered or link.neighbour not in self._router.links.up:
            return
        watched = self._watched[link.neighbour]
        delay, bandwidth = watched.delay, watched.bandwidth
        delay_ns, bandwidth_bps = link.delay_ns, link.residual_bps
        if link.config.delay_factor != 1 or link.config.capacity_factor != 1 or self._hides_values:
            delay_ns, bandwidth_bps = _told_delay_ns(link), _told_bps(link, self._policy)
        if watched.by_priority:
            if not all(gauge.low <= value <= gauge.high for gauge, value in self._gauges(link)):
                self._update(link)
        elif (
            bandwidth.low <= bandwidth_bps <= bandwidth.high and delay.low <= delay_ns <= delay.high
        ):
            return
        elif self._promises:  # as `_update` would, on the path that most bookings take
            if delay_ns != delay.value:
                delay.set(delay_ns)
            bandwidth.set(bandwidth_bps)
            self._announce([link])
        else:
            self._update(link)

    def _update(self, link: Link) -> None:
        watched, now_ns = self._watched[link.neighbour], self._port.now_ns()
        if watched.deferred:
            return
        if now_ns < watched.held_until_ns:
            watched.deferred = True
            self._port.set_timer(watched.held_until_ns - now_ns, self._end_hold_down, link)
            return
        watched.held_until_ns = now_ns + self._policy.hold_down_ns
        self._take_readings(link)
        self._announce([link])

    def _update_if_changed(self, link: Link) -> None:
        if any(gauge.value != value for gauge, value in self._gauges(link)):
            self._watched[link.neighbour].is_owed = True
            self._update(link)

    def _end_hold_down(self, link: Link) -> None:
        watched = self._watched[link.neighbour]
        watched.deferred = False
        if watched.is_owed and link.neighbour in self._router.links.up:
            self._update_if_changed(link)
        else:
            self.link_changed(link)

    def _tick(self) -> None:
        links = list(self._router.links.up.values())
        if self._triggered:  # the timer catches the changes that were too small
            for link in links:
                self._update_if_changed(link)
        elif links:
            for link in links:
                self._take_readings(link)
            self._announce(links)
        self._port.set_timer(self._policy.interval_ns, self._tick, recurring=True)

    def _take_readings(self, link: Link) -> None:
        self._watched[link.neighbour].is_owed = False
        if self._promises:  # γ would grow at every update, since each one leaves the range
            self.refresh(link)
        else:
            for gauge, value in self._gauges(link):
                gauge.learn(value)

    def _gauges(self, link: Link) -> Iterator[tuple[Gauge, int]]:
        """Each with the value that it would be set to now."""
        watched = self._watched[link.neighbour]
        yield watched.delay, _told_delay_ns(link)
        yield watched.bandwidth, _told_bps(link, self._policy)
        for priority, gauge in watched.by_priority.items():
            yield gauge, _told_bps(link, self._policy, priority)


def _told_delay_ns(link: Link) -> int:
    return round(link.delay_ns / link.config.delay_factor)


def _told_bps(link: Link, policy: UpdatePolicy, priority: int = WORST_PRIORITY) -> int:
    residual_bps = round(link.unreserved_bps(priority) / link.config.capacity_factor)
    return policy.revealed_bps(residual_bps, _told_capacity_bps(link))


def _told_capacity_bps(link: Link) -> int:
    return round(link.config.capacity_bps / link.config.capacity_factor)
