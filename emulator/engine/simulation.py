"""One scheme's run on the virtual clock, which its caller can take a step at a time.

    with Simulation(plan, plan.schemes[0], open_ended=True) as simulation:
        call = simulation.advance_to_request()
        simulation.advance_until(call.time_ns + SECOND)
        simulation.apply(cut)
        summary = simulation.finish()

A step only stops the clock, and schedules nothing. So stepping never changes a result.
"""

import asyncio
import time
from collections.abc import Callable, Coroutine
from dataclasses import replace
from typing import Any, Self

from emulator.engine.engine import Engine, Listeners
from emulator.errors import RunError
from emulator.garbage import seldom_collecting
from emulator.measure.summary import RunSummary
from emulator.plan.model import Plan, SchemeConfig
from emulator.runtime.virtual import VirtualLoop
from emulator.runtime.virtual_network import VirtualNetwork
from emulator.workload.call import Call
from emulator.workload.events import Change
from protocols.messages import UNBOUNDED


class Simulation:
    @seldom_collecting()
    def __init__(
        self,
        plan: Plan,
        scheme_config: SchemeConfig,
        listeners: Listeners | None = None,
        *,
        oracle: bool = True,
        open_ended: bool = False,
    ) -> None:
        """An `open_ended` one takes changes that the plan lacks, and goes on until `finish`."""
        self.plan = plan = plan.with_any_link_failing() if open_ended else plan
        self._listeners = listeners or Listeners()
        self._is_open = open_ended
        self.loop = VirtualLoop()
        listeners = replace(self._listeners, on_call=self._on_call)
        self._engine = engine = Engine(plan, scheme_config, self.loop, listeners, oracle=oracle)
        self.network, self.recorder = engine.network, engine.recorder
        self.routers = engine.routers = VirtualNetwork(
            plan, scheme_config, self.loop, self.network, engine.observe, self.recorder.meter
        )
        self._life: asyncio.Task[None] | None = None
        self._played, self._finishing = asyncio.Event(), asyncio.Event()
        self._entries: list[int] = []
        self._wanted: Callable[[Call], bool] | None = None  # while a step waits for a request
        self._arrived: Call | None = None
        self._waits_until_ns = 0  # when the engine next wakes
        self._stops_at_waking = False
        if open_ended:
            engine.on_wait = self._on_wait
        else:
            self._finishing.set()

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def now_ns(self) -> int:
        return self.loop.now_ns

    @property
    def is_over(self) -> bool:
        return self._life is not None and self._life.done()

    @seldom_collecting()
    def run(self) -> RunSummary:
        self.start()
        return self.finish()

    def start(self) -> None:
        """Boot the routers and let them converge. It is then time zero."""
        if self._life is None:
            self._started_s = time.perf_counter()
            self._life = self._spawn(self._live())
            self._step(0)

    def advance_until(self, time_ns: int) -> None:
        """Let all happen that is due by then."""
        self._step(time_ns, time_ns)

    def advance_to_request(self, wanted: Callable[[Call], bool] = lambda _: True) -> Call | None:
        """Stop where the next such call has arrived, before its source acts. None if none does."""
        self._wanted, self._arrived = wanted, None
        if not self._played.is_set():
            self._step(None)
        self._wanted = None
        return self._arrived

    def settle(self) -> None:
        """Play the rest of the plan, and go on until every call that is left is connected."""

        async def settling() -> None:
            await self._played.wait()
            self._stops_at_waking = True
            await self._engine.settle()

        self._check_open("settle")
        task = self._spawn(settling())
        self._step(UNBOUNDED)
        task.result()

    def apply(self, change: Change) -> None:
        """Change the network now, whatever the change's own time."""
        self._check_open("take a change")
        if obstacle := self.routers.obstacle_to(change):
            raise RunError(f"the simulation cannot take this change: {obstacle}")
        self._engine.apply(replace(change, time_ns=self.now_ns))

    @seldom_collecting()
    def finish(self) -> RunSummary:
        """Play the rest of the plan, end every call, let the network fall silent, and audit it."""
        self._is_open = False
        self._finishing.set()
        self._step(UNBOUNDED)
        leftovers = {r.config.number: r.leftovers() for r in self.routers.running_routers()}
        self.close()
        return self.recorder.summary(
            leftovers, self._entries, time.perf_counter() - self._started_s
        )

    def close(self) -> None:
        """Abandon it where it stands."""
        self.loop.close()

    async def _live(self) -> None:
        self._listeners.on_phase("booting the routers")
        async with self.routers.running():
            self._listeners.on_phase("forming adjacencies")
            await self.loop.sleep_until(0)
            self.recorder.start()
            self.loop.pause()
            await self._engine.play(self.plan.timeline())
            self._entries = [each.table_entries() for each in self.routers.actors if each.running]
            self._played.set()
            if self._wanted:
                self.loop.pause()
            await self._finishing.wait()
            await self._engine.finish_calls()
            self.recorder.stop()
            await self.routers.fall_silent()

    def _spawn(self, work: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
        """The step that runs `work` ends when that does."""

        def on_done(task: asyncio.Task[None]) -> None:
            if not task.cancelled():
                task.exception()  # or asyncio would log it, if the step has failed already
            self.loop.pause()

        task = self.loop.create_task(work)
        task.add_done_callback(on_done)
        return task

    @seldom_collecting()
    def _step(self, stop_ns: int | None, until_ns: int | None = None) -> None:
        """Run the loop until it is paused, or until `until_ns`.

        The step cannot end before `stop_ns`. None means that it may end at any call or event.
        """
        if self._life is None or self._life.cancelled():
            raise RunError("the simulation has not been started, or has been closed")
        self._stops_at_waking = stop_ns is None
        self._expect_stop(self._waits_until_ns if stop_ns is None else stop_ns)
        try:
            if not self.is_over:
                self.loop.advance(until_ns)
            if self.is_over:
                self._life.result()
        except BaseException:
            self.close()
            raise

    def _on_call(self, call: Call) -> None:
        self._listeners.on_call(call)
        if self._wanted and self._wanted(call):
            self._wanted, self._arrived = None, call
            self.loop.pause()

    def _on_wait(self, until_ns: int) -> None:
        self._waits_until_ns = until_ns
        if self._stops_at_waking:
            self._expect_stop(until_ns)

    def _expect_stop(self, time_ns: int) -> None:
        """A change may come at any stop, so no computed flood may be under way then."""
        if self.routers.floods:
            self.routers.floods.next_stop_ns = time_ns if self._is_open else UNBOUNDED

    def _check_open(self, action: str) -> None:
        if not self._is_open:
            raise RunError(f"only a simulation that is open-ended, and not finished, can {action}")
