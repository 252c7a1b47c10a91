"""All that a router is told before it starts."""

from dataclasses import dataclass, field

from protocols.policies import UpdatePolicy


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

    @property
    def room_bps(self) -> int:
        """What background traffic leaves for connections."""
        return max(0, self.capacity_bps - self.background_bps)


@dataclass(frozen=True, slots=True)
class Timing:
    max_path_delay_ns: int  # no loop-free path is slower: the sum of the N−1 largest link delays
    slack_ns: int = 0  # how late a probe may be, beyond its links' stated delays
    grace_ns: int = 1_000_000  # what time-outs allow for retransmissions and busy machines
    idle_sweep_ns: int = 0  # how long a few entries about finished requests may be left lying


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
