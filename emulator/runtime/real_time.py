"""Clocks that follow the wall, `speed` times as fast, on an ordinary event loop.

Each keeps its own heap: uvloop rounds timers to a millisecond, and would reorder those within one.
"""

import asyncio
import itertools
import math
import time
from collections.abc import Callable, Coroutine
from concurrent.futures import ThreadPoolExecutor
from heapq import heappop, heappush
from typing import Any, TypeVar

from emulator.runtime.virtual import START_UP_NS
from topologies.units import MILLISECOND

T = TypeVar("T")


def run_in_real_time(main: Coroutine[Any, Any, T]) -> T:
    """Run `main` on uvloop where it exists, also from inside another loop, as in a notebook."""
    if asyncio._get_running_loop() is not None:
        with ThreadPoolExecutor(1) as thread:
            return thread.submit(lambda: run_in_real_time(main)).result()
    try:
        from uvloop import new_event_loop
    except ImportError:
        return asyncio.run(main)
    with asyncio.Runner(loop_factory=new_event_loop) as runner:
        return runner.run(main)


class WallClock:
    """For a process that talks to others: its time goes on, however far behind the process is."""

    def __init__(self, speed: float = 1.0) -> None:
        self.speed = speed
        self.lag_s = 0.0  # how late the latest event was, by the wall
        self.worst_lag_s = 0.0
        self._loop = asyncio.get_running_loop()
        self._zero_ns: int | None = None
        self._events: list[tuple[int, int, Callable[[Any], None], Any]] = []
        self._order = itertools.count()
        self._alarm: asyncio.Handle | None = None
        self._alarm_ns: float = math.inf  # an event before this needs an earlier alarm

    def start(self) -> None:
        """It is time zero. Until now, the clock stood just before it."""
        self._zero_ns = time.monotonic_ns()
        self._set_alarm()

    def stop(self) -> None:
        self._events.clear()

    def _wall_ns(self) -> int:
        if self._zero_ns is None:
            return -1
        return int((time.monotonic_ns() - self._zero_ns) * self.speed)

    @property
    def now_ns(self) -> int:
        return self._wall_ns()

    def schedule(self, when_ns: int, action: Callable[[Any], None], argument: Any) -> None:
        heappush(self._events, (when_ns, next(self._order), action, argument))
        if when_ns < self._alarm_ns:
            self._set_alarm()

    async def sleep_until(self, when_ns: int) -> None:
        future = self._loop.create_future()
        self.schedule(when_ns, self._wake, future)
        await future

    def _wake(self, future: asyncio.Future[None]) -> None:
        if not future.done():
            future.set_result(None)

    def _set_alarm(self) -> None:
        if self._alarm:
            self._alarm.cancel()
        self._alarm, self._alarm_ns = None, self._events[0][0] if self._events else math.inf
        wait_ns = (self._alarm_ns - self._wall_ns()) / self.speed
        if wait_ns <= 0:
            self._alarm, self._alarm_ns = self._loop.call_soon(self._ring), -math.inf
        elif self._events and self._zero_ns is not None:
            # Rounded up, since a timer that rings early would spin.
            wait_s = min(math.ceil(wait_ns / MILLISECOND) / 1000, 3600)
            self._alarm = self._loop.call_later(wait_s, self._ring)

    def _ring(self) -> None:
        self._alarm, self._alarm_ns = None, -math.inf
        try:
            self._hand_out(self._wall_ns())
        finally:
            self._set_alarm()

    def _hand_out(self, until_ns: int) -> None:
        events = self._events
        if events and 0 <= events[0][0] <= until_ns:
            self.lag_s = (self._wall_ns() - events[0][0]) / self.speed / 1e9
            self.worst_lag_s = max(self.worst_lag_s, self.lag_s)
        while events and events[0][0] <= until_ns:
            _, _, action, argument = heappop(events)
            action(argument)


class PacedClock(WallClock):
    """For a network in one process: the virtual clock, held back so as not to overtake the wall.

    Time stands still while routers work, so a busy machine makes events late but never reorders
    them. What is due before time zero, the network's start-up, runs as fast as it can.
    """

    def __init__(self, speed: float = 1.0) -> None:
        super().__init__(speed)
        self._now_ns = START_UP_NS
        self._standing = False
        self._turns = 0  # of the loop, which tasks still need at this instant

    @property
    def now_ns(self) -> int:
        if not self._standing:
            if self._zero_ns is not None:
                next_ns = self._events[0][0] if self._events else self._wall_ns()
                self._now_ns = max(self._now_ns, min(self._wall_ns(), next_ns))
            self._stand(turns=2)
        return self._now_ns

    def start(self) -> None:
        self._now_ns, self._zero_ns = 0, time.monotonic_ns()
        self._stand(turns=2)

    async def start_up(self) -> None:
        """Return once nothing is left to happen before time zero."""
        await self.sleep_until(-1)

    def _wake(self, future: asyncio.Future[None]) -> None:
        self._turns = 2  # the sleeper runs, and then the routers that it gave work to
        super()._wake(future)

    def _stand(self, turns: int) -> None:
        self._standing, self._turns = True, turns
        if self._alarm:
            self._alarm.cancel()
        self._alarm, self._alarm_ns = self._loop.call_soon(self._ring), -math.inf

    def _set_alarm(self) -> None:
        if self._events and self._events[0][0] <= self._wall_ns():
            self._stand(turns=2)
        else:
            super()._set_alarm()

    def _ring(self) -> None:
        self._alarm, self._alarm_ns = None, -math.inf
        if self._turns:
            self._stand(self._turns - 1)
        elif self._events and self._events[0][0] <= self._wall_ns():
            self._standing, self._now_ns = True, max(self._now_ns, self._events[0][0])
            try:
                self._hand_out(self._now_ns)
            finally:
                self._stand(self._turns)
        else:
            self._standing = False
            self._set_alarm()
