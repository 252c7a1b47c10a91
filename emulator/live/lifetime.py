"""A live network from its start to its end: routers, traffic, recording and capture."""

import asyncio
from collections.abc import Iterable
from contextlib import AsyncExitStack
from os import PathLike
from pathlib import Path
from typing import NamedTuple, Self

from emulator.errors import RunError
from emulator.live.control.controller import Controller
from emulator.live.control.launcher import Launcher
from emulator.live.control.replays import Replays
from emulator.live.control.status import counters_of
from emulator.live.control.traffic import Traffic
from emulator.live.launchers.attached import Attached
from emulator.live.launchers.choice import fleet_for
from emulator.live.planning import plan_for_live_use
from emulator.live.recording.recording import Recording, recorded
from emulator.live.settings import Settings
from emulator.plan.registry import plugin_paths
from emulator.runtime.capture.order import DEFAULT_LIMIT, CaptureOrder
from emulator.runtime.capture.writer import Capture
from emulator.scenario.model import Scenario


class _Parts(NamedTuple):
    controller: Controller
    traffic: Traffic
    replays: Replays


class NetworkLifetime:
    def __init__(
        self,
        scenario: Scenario,
        runtime: str = "realtime",
        *,
        speed: float = 1.0,
        processes: int | None = None,
        plugins: Iterable[str | PathLike[str]] = (),
        keepalive: str = "500ms",
        slack: str = "250ms",
        image: str | None = None,
        out: str | PathLike[str] | None = None,
        force: bool = False,
        capture: str | PathLike[str] | None = None,
        capture_limit: str = DEFAULT_LIMIT,
    ) -> None:
        self._settings = Settings.read(
            runtime, speed, processes, keepalive=keepalive, slack=slack, image=image
        )
        self._scenario = scenario
        self._plan = plan_for_live_use(scenario, plugin_paths(plugins), self._settings)
        self._out, self._force = None if out is None else Path(out).absolute(), force
        self._capture = CaptureOrder.read(capture, capture_limit, force)
        self._launcher: Launcher | None = None
        self._exits = AsyncExitStack()
        self._live: _Parts | None = None
        self._recording: Recording | None = None
        self.notes = list(self._plan.notes)
        self.url: str | None = None

    async def __aenter__(self) -> Self:
        async with AsyncExitStack() as exits:
            controller = await self._prepare(exits)
            await exits.enter_async_context(controller.running())
            traffic = Traffic(controller)
            if recording := self._recording:
                traffic.on_id, traffic.on_load = recording.calls.reserve, recording.on_load
                owns_routers = not isinstance(self._launcher, Attached)
                await exits.enter_async_context(recording.running(owns_routers=owns_routers))
            self._live = _Parts(controller, traffic, Replays(controller, traffic))
            traffic.start(idle=self._scenario.workload is None)
            controller.spawn(self._publish_counters())
            self._exits = exits.pop_all()
        return self

    async def _prepare(self, exits: AsyncExitStack) -> Controller:
        """Whatever is wrong with the folder or the capture is refused before any router starts."""
        plan, settings, scheme_config = self._plan, self._settings, self._plan.schemes[0]
        recording = capture = None
        if self._out:
            self._recording = recording = await exits.enter_async_context(
                recorded(self._out, plan, self._scenario, settings, force=self._force)
            )
        if self._capture:
            capture = exits.enter_context(Capture(self._capture, plan))
            capture.begin(scheme_config)
        controller = Controller(
            plan,
            scheme_config,
            settings,
            fleet_for(plan, scheme_config, settings, self._launcher),
            recording.listeners if recording else None,
            oracle=bool(recording and recording.has_oracle),
            capture=capture,
            open_ended=True,
        )
        exits.callback(lambda: self.notes.extend(controller.notes))
        if capture:
            capture.on_stop = controller.notes.append
        if recording:
            recording.listen_to(controller)
        return controller

    async def __aexit__(self, *_: object) -> None:
        await self.down()

    async def down(self) -> None:
        """End every process and container now, and finish `out`. Leaving the block does so too."""
        try:
            await self._exits.aclose()
        finally:
            self._live = self.url = None

    @property
    def _controller(self) -> Controller:
        return self._parts().controller

    @property
    def _traffic(self) -> Traffic:
        return self._parts().traffic

    @property
    def _replays(self) -> Replays:
        return self._parts().replays

    def _parts(self) -> _Parts:
        if self._live is None:
            raise RunError("the network is not up; use it within `async with Network(...)`")
        return self._live

    async def _publish_counters(self) -> None:
        controller = self._controller
        while True:
            counters = counters_of(controller, self._traffic.load)
            controller.stream.publish("counters", **counters.model_dump())
            await asyncio.sleep(1)
