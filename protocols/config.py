"""All that a router is told before it starts."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from protocols.policies import UpdatePolicy


class Slowness(NamedTuple):
    """The most time that a link may take beyond its configured delay."""

    delay_ns: int = 0
    jitter_ns: int = 0
    retries_ns: int = 0


NOT_SLOW = Slowness()


@dataclass(frozen=True, slots=True)
class LinkConfig:
    """The real values of one outgoing link. Others are told them divided by the factors."""

    neighbour: int
    capacity_bps: int
    delay_ns: int
    cost: int
    background_bps: int = 0
    delay_factor: float = 1.0
    capacity_factor: float = 1.0
    neighbour_domain: int = 0
    risk_groups: tuple[int, ...] = ()
    slowness: Slowness = NOT_SLOW

    @property
    def room_bps(self) -> int:
        """What background traffic leaves for connections."""
        return max(0, self.capacity_bps - self.background_bps)


def worst_slowness(links: Iterable[LinkConfig]) -> Slowness:
    slow = [link.slowness for link in links if link.slowness != NOT_SLOW]
    return Slowness(*map(max, zip(*slow, strict=True)))


@dataclass(frozen=True, slots=True)
class Timing:
    max_path_delay_ns: int  # no loop-free path is slower: the sum of the N−1 largest link delays
    slack_ns: int = 0  # how late a probe may be, beyond its links' stated delays
    grace_ns: int = 1_000_000  # what time-outs allow for retransmissions and busy machines
    idle_sweep_ns: int = 0  # how long a few entries about finished requests may be left lying

    def slowed(self, routers: Collection[Slowness]) -> "Timing":
        """With each router's worst link. Links lose by chance, so retries add as variances do."""
        one_way_ns = sum(each.jitter_ns for each in routers)
        one_way_ns += math.isqrt(sum(each.retries_ns**2 for each in routers))
        return replace(
            self,
            max_path_delay_ns=self.max_path_delay_ns + sum(each.delay_ns for each in routers),
            grace_ns=self.grace_ns + 2 * one_way_ns,
        )


@dataclass(frozen=True, slots=True)
class RouterConfig:
    number: int
    links: tuple[LinkConfig, ...]
    timing: Timing
    updates: UpdatePolicy = field(default_factory=UpdatePolicy)
    imprecision: float = 0.0
    reroute: bool = False
    domain: int = 0
    priorities: tuple[int, ...] = ()  # the set-up priorities in use, in order, but for the worst
