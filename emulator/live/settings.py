"""How a live network runs: its runtime, speed and timers. The scenario says what it is."""

import math
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self, TypeVar

from pydantic import BaseModel, ValidationError

from emulator.scenario.places import Places
from topologies.errors import InputError, did_you_mean
from topologies.units import MILLISECOND, TIME, Dimension

M = TypeVar("M", bound=BaseModel)

RUNTIMES = ("realtime", "udp", "docker")
MAX_SPEED = 100_000


@dataclass(frozen=True)
class Settings:
    """The times are wall-clock times, whatever the speed."""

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
        if self.runtime != "realtime":
            refuse_on_windows(f"--runtime {self.runtime}")
        check_speed(self.speed)
        if self.processes is not None and self.runtime != "udp":
            raise InputError("--processes is for --runtime udp")
        if self.processes is not None and self.processes < 1:
            raise InputError(f"--processes {self.processes}: give 1 or more")
        if self.keepalive_ns < 10 * MILLISECOND:
            raise InputError("--keepalive must be 10ms or more")

    @classmethod
    def read(
        cls,
        runtime: str,
        speed: float,
        processes: int | None = None,
        *,
        keepalive: str,
        slack: str,
        image: str | None = None,
    ) -> Self:
        """From times as users write them."""
        times = parse_quantity(TIME, "keepalive", keepalive), parse_quantity(TIME, "slack", slack)
        return cls(runtime, speed, processes, *times, image)

    def emulated_ns(self, wall_ns: int) -> int:
        return round(wall_ns * self.speed)


def refuse_on_windows(what: str) -> None:
    if sys.platform == "win32":
        raise InputError(
            f"{what} needs Linux, macOS or WSL; on Windows, the runtimes are virtual and realtime"
        )


def settings_for_run(runtime: str, speed: float, processes: int | None) -> Settings | None:
    """None for the virtual clock."""
    if runtime not in (known := ("virtual", *RUNTIMES)):
        raise InputError(f"unknown runtime {runtime!r}; {did_you_mean(runtime, known)}")
    if runtime != "virtual":
        return Settings(runtime, speed, processes)
    if speed != 1 or processes is not None:
        raise InputError(
            "the virtual clock runs as fast as it can, in one process; "
            "--speed and --processes need another --runtime"
        )
    return None


def validated(model: type[M], written: Mapping[str, Any], places: Places | None = None) -> M:
    try:
        return model.model_validate(written)
    except ValidationError as error:
        raise (places or Places()).explain(error, model) from None


def parse_quantity(dimension: Dimension, key: str, value: object) -> int:
    try:
        return dimension.parse(value)
    except InputError as error:
        raise InputError(f"{key}: {error}") from None


def check_speed(speed: float) -> None:
    if not (math.isfinite(speed) and 1 / MAX_SPEED <= speed <= MAX_SPEED):
        raise InputError(
            f"a speed of {speed:g} is out of range; give a factor above 0, up to {MAX_SPEED}"
        )
