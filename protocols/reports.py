"""What a router tells whoever observes it. Nothing ever flows back."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from protocols.messages import Path, Preemption, Request


@dataclass(slots=True)
class Report:
    pass


@dataclass(slots=True)
class Established(Report):
    request: Request
    path: Path
    cost: int
    delay_ns: int


@dataclass(slots=True)
class Protected(Report):
    """The connection that is reserved for `request` now stands by."""

    request: Request
    path: Path
    cost: int
    delay_ns: int


@dataclass(slots=True)
class Unprotected(Report):
    """It no longer does."""

    request: Request


@dataclass(slots=True)
class Blocked(Report):
    request: Request
    reason: str


@dataclass(slots=True)
class Interrupted(Report):
    """The source has learnt that its connection is broken."""

    request: Request
    preemption: Preemption | None = None


@dataclass(slots=True)
class Preempting(Report):
    """`request` is about to take what the `victims` have on the link to `neighbour`."""

    request: Request
    neighbour: int
    victims: tuple[Request, ...]


@dataclass(slots=True)
class Ended(Report):
    request: Request
    dropped: bool


@dataclass(slots=True)
class Booked(Report):
    """The request's bandwidth was taken on the link to `neighbour`, or given back."""

    request: Request
    neighbour: int
    taken: bool
    tentative: bool
    shared: bool = False  # another attempt of the call has it too, so the sum stays as it is


@dataclass(slots=True)
class Adjacency(Report):
    neighbour: int
    up: bool


@dataclass(slots=True)
class ViewChanged(Report):
    """Which links the router believes up, as a digest. Routers of one area should agree."""

    area: str
    digest: int


@dataclass(slots=True)
class Decision(Report):
    request: Request
    what: str
    numbers: dict[str, Any]


Observer = Callable[[int, Report], None]  # takes the router's number first


@dataclass(slots=True)
class Resized(Report):
    """The router has been told how much room its link to `neighbour` has for connections."""

    neighbour: int
    room_bps: int


@dataclass(slots=True)
class Crashed(Report):
    """The router has stopped, and lost everything."""
