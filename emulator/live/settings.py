"""How a network runs, as opposed to what it is."""

import math
from dataclasses import dataclass

from topologies.errors import InputError, did_you_mean
from topologies.units import MILLISECOND

RUNTIMES = ("realtime", "udp", "docker")
MAX_SPEED = 100_000


@dataclass(frozen=True)
class Settings:
    """The times are by the wall, whatever the speed."""

    runtime: str = "realtime"
    speed: float = 1.0
    processes: int | None = None
    keepalive_ns: int = 500 * MILLISECOND
    slack_ns: int = 250 * MILLISECOND
    image: str | None = None

    def __post_init__(self) -> None:
        if self.runtime not in RUNTIMES:
            remedy = did_you_mean(self.runtime, RUNTIMES)
            raise InputError(f"{self.runtime!r} is no runtime for a live network; {remedy}")
        check_speed(self.speed)
        if self.processes is not None and self.runtime != "udp":
            raise InputError("--processes is for --runtime udp")
        if self.processes is not None and self.processes < 1:
            raise InputError(f"--processes {self.processes}: give 1 or more")
        if self.keepalive_ns < 10 * MILLISECOND:
            raise InputError("--keepalive must be 10ms or more")

    def emulated_ns(self, wall_ns: int) -> int:
        return round(wall_ns * self.speed)


def check_speed(speed: float) -> None:
    if not (math.isfinite(speed) and 1 / MAX_SPEED <= speed <= MAX_SPEED):
        raise InputError(
            f"a speed of {speed:g} is out of range; give a factor above 0, up to {MAX_SPEED}"
        )
