"""The only ways in which a router reaches the world."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Protocol

from protocols.messages import Message
from protocols.reports import Report


class Timer(Protocol):
    def cancel(self) -> None: ...


class SetTimer(Protocol):
    def __call__(
        self, delay_ns: int, action: Callable[..., object], *args: Any, recurring: bool = False
    ) -> Timer:
        """Call `action(*args)` later. Mark it `recurring` if it may renew itself for ever."""
        ...


class Send(Protocol):
    def __call__(self, neighbour: int, message: Message) -> None:
        """Deliver in order and exactly once, unless the adjacency ends first."""


@dataclass(frozen=True, slots=True)
class SchemePort:
    """A scheme's clock, timers and way to its neighbours."""

    now_ns: Callable[[], int]
    set_timer: SetTimer
    send: Send


@dataclass(frozen=True, slots=True)
class Port(SchemePort):
    """For the router's other parts."""

    send_to_each: Callable[[Iterable[int], Message], None]
    # The same, for news that may overtake other messages which are due at the same instant
    flood: Callable[[Iterable[int], Message], None]
    report: Callable[[Report], None]
