"""An asyncio event loop whose clock jumps to the next thing that happens.

An instant passes in rounds: what is scheduled for the present instant is due in the next round.
In a round, whatever was scheduled to go first is handed out, and the tasks run. Then all the rest
is handed out, in the order of scheduling, and they run again.
"""

import asyncio
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from contextvars import Context, copy_context
from heapq import heappop, heappush
from itertools import filterfalse
from typing import Any

from emulator.errors import RunError

Due = tuple[Callable[[Any], None], Any]  # an action and its argument

START_UP_NS = -(2**50)  # long enough before time zero for any network to converge


# Type stubs call every method of the base abstract; this loop has no use for sockets or signals.
_Loop: Any = asyncio.AbstractEventLoop


class VirtualLoop(_Loop):  # type: ignore[misc]
    """Just enough of a loop for tasks and futures. It is also their `Clock`."""

    def __init__(self) -> None:
        self.now_ns = START_UP_NS
        self.round = 0
        self._ready: deque[tuple[Callable[..., object], tuple[Any, ...]]] = deque()
        self._instants: list[int] = []  # a heap of the keys of _due
        self._due: dict[int, list[Due]] = {}
        self._first: dict[int, list[Due]] = {}  # its keys are among those of _due
        self._idle_waiter: asyncio.Future[None] | None = None
        self._rest: list[Due] | None = None  # of the present round, after those that go first

    def schedule(self, when_ns: int, action: Callable[[Any], None], argument: Any) -> None:
        due = self._due
        if when_ns in due:
            due[when_ns].append((action, argument))
        else:
            due[when_ns] = [(action, argument)]
            heappush(self._instants, when_ns)

    def schedule_first(self, when_ns: int, action: Callable[[Any], None], argument: Any) -> None:
        if when_ns not in self._due:
            self._due[when_ns] = []
            heappush(self._instants, when_ns)
        self._first.setdefault(when_ns, []).append((action, argument))

    def withdraw(self, until_ns: int, is_meant: Callable[[Due], bool]) -> list[Any]:
        """Cancel some of what is due by then, and return its arguments in their order."""
        withdrawn = []
        for when_ns in sorted(filter(until_ns.__ge__, self._due)):
            for queue in (self._first.get(when_ns, []), self._due[when_ns]):
                withdrawn += [due[1] for due in queue if is_meant(due)]
                queue[:] = filterfalse(is_meant, queue)
        return withdrawn

    async def sleep_until(self, when_ns: int) -> None:
        future = self.create_future()
        self.schedule(max(when_ns, self.now_ns), _wake, future)
        await future

    async def idle(self) -> None:
        """Return when nothing at all is left to happen."""
        self._idle_waiter = self.create_future()
        await self._idle_waiter

    def advance(self, until_ns: int | None = None) -> None:
        """Run until someone calls `pause`, or until all that is due by `until_ns` has happened."""
        self._apart(lambda: self._advance(until_ns))

    def pause(self) -> None:
        """End `advance` once the running callback returns. The next one goes on from there."""
        self._ready.appendleft((_raise, (_Paused,)))

    def interrupt(self) -> None:
        """Raise KeyboardInterrupt from `advance`, between two events. Any thread may call this."""
        self._ready.append((_raise, (KeyboardInterrupt,)))

    def close(self) -> None:
        """Cancel every task, and forget all that is due."""
        self._apart(self._cancel_all)

    def _apart(self, work: Callable[[], None]) -> None:
        """Do `work` as the running loop: in a thread, if this one has a loop, as in a notebook."""
        if asyncio._get_running_loop() is None:
            asyncio._set_running_loop(self)
            try:
                return work()
            finally:
                asyncio._set_running_loop(None)
        with ThreadPoolExecutor(1) as thread:
            try:
                return thread.submit(copy_context().run, self._apart, work).result()
            except KeyboardInterrupt:
                self.interrupt()
                raise

    def _advance(self, until_ns: int | None) -> None:
        ready, instants, due, first = self._ready, self._instants, self._due, self._first
        with suppress(_Paused):
            while True:
                while ready:
                    callback, args = ready.popleft()
                    callback(*args)
                if self._rest:
                    batch, self._rest = self._rest, None
                elif instants and (until_ns is None or instants[0] <= until_ns):
                    now_ns = heappop(instants)
                    self.round = self.round + 1 if now_ns == self.now_ns else 0
                    self.now_ns = now_ns
                    batch = due.pop(now_ns)
                    if first and now_ns in first:
                        batch, self._rest = first.pop(now_ns), batch
                elif not instants and self._idle_waiter and not self._idle_waiter.done():
                    batch = [(_wake, self._idle_waiter)]
                elif until_ns is None:
                    raise RunError("the network fell silent while a request still had no outcome")
                else:
                    if until_ns > self.now_ns:
                        self.now_ns, self.round = until_ns, 0
                    return
                for action, argument in batch:
                    action(argument)

    def _cancel_all(self) -> None:
        for task in asyncio.all_tasks(self):
            task.cancel()
        while self._ready:
            callback, args = self._ready.popleft()
            if callback is not _raise:
                callback(*args)
        self._due.clear()
        self._first.clear()

    # What asyncio's tasks and futures ask of a loop

    def call_soon(
        self, callback: Callable[..., object], *args: Any, context: Context | None = None
    ) -> None:
        # Nothing here cancels a callback or uses context variables, so there is no handle.
        self._ready.append((callback, args))

    def create_future(self) -> asyncio.Future[Any]:
        return asyncio.Future(loop=self)

    def create_task(self, coro: Any, **options: Any) -> asyncio.Task[Any]:
        return asyncio.Task(coro, loop=self, **options)

    def time(self) -> float:
        return self.now_ns / 1e9

    get_debug = bool  # always False, and each new future asks

    def is_running(self) -> bool:
        return True

    def is_closed(self) -> bool:
        return False

    def call_exception_handler(self, context: dict[str, Any]) -> None:
        raise RunError(context["message"]) from context.get("exception")


class _Paused(Exception):
    pass


def _raise(kind: type[BaseException]) -> None:
    raise kind


def _wake(future: asyncio.Future[None]) -> None:
    if not future.done():
        future.set_result(None)
