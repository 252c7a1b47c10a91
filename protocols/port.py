"""The only ways in which a router reaches the world."""

from collections.abc import Callable, Iterable
from typing import Any, Protocol

from protocols.messages import Message
from protocols.reports import Report


class Timer(Protocol):
    def cancel(self) -> None: ...


class Timers(Protocol):
    def now_ns(self) -> int: ...

    def set_timer(
        self, delay_ns: int, action: Callable[..., None], *args: Any, recurring: bool = False
    ) -> Timer:
        """Call `action(*args)` later. Mark it `recurring` if it may renew itself for ever."""
        ...


class Port(Timers, Protocol):
    def send(self, neighbour: int, message: Message) -> None:
        """Deliver in order and exactly once, unless the adjacency ends first."""
        ...

    def send_to_each(self, neighbours: Iterable[int], message: Message) -> None: ...

    def report(self, report: Report) -> None: ...
