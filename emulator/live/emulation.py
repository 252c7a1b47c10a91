"""One scheme's run by the wall clock, from launching the routers to the audit."""

import asyncio
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import partial

from emulator.engine.engine import Listeners
from emulator.live.control.controller import Controller
from emulator.live.control.remote_fleet import Launcher
from emulator.live.docker.image import ensure_image
from emulator.live.launchers import launcher_for
from emulator.live.settings import Settings
from emulator.measure.summary import RunSummary
from emulator.plan.model import Plan, SchemeConfig
from emulator.results.folder import Checkpoints
from emulator.runtime.capture.writer import Capture
from emulator.runtime.real_time import run_in_real_time
from protocols.router import Leftovers


class Emulation:
    def __init__(
        self,
        plan: Plan,
        scheme_config: SchemeConfig,
        settings: Settings,
        listeners: Listeners | None = None,
        *,
        oracle: bool = False,
        launcher: Launcher | None = None,
    ) -> None:
        """`plan` comes from `live_plan`."""
        if settings.runtime == "docker" and not launcher:
            ensure_image(settings.image)  # before the loop, where Ctrl-C ends a build at once
        launcher = launcher or launcher_for(plan, scheme_config, settings)
        self._make_controller = partial(
            Controller, plan, scheme_config, settings, launcher, listeners, oracle=oracle
        )
        self.controller: Controller
        self.checkpoints: Checkpoints | None = None
        self.capture: Capture | None = None
        self._entries: list[int] = []
        self._leftovers: dict[int, Leftovers] = {}

    def run(self) -> RunSummary:
        return run_in_real_time(self.play())

    async def play(self) -> RunSummary:
        started = time.perf_counter()
        self.controller = controller = self._make_controller(capture=self.capture)
        async with controller.running():
            playing = controller.spawn(self._play_and_wind_down())
            try:
                await controller.until(lambda: self._is_over(playing))
            except (asyncio.CancelledError, KeyboardInterrupt):
                if self.checkpoints:
                    with suppress(OSError):
                        self.checkpoints.take(controller.recorder)
                raise
        return controller.recorder.summary(
            self._leftovers, self._entries, time.perf_counter() - started
        )

    def _is_over(self, playing: asyncio.Task[None]) -> bool:
        if self.checkpoints:
            self.checkpoints.take_if_due(self.controller.recorder)
        return playing.done()

    async def _play_and_wind_down(self) -> None:
        controller = self.controller
        await controller.engine.play(controller.plan.timeline())
        await controller.engine.finish_calls()
        controller.recorder.stop()
        self._entries = await controller.table_entries()
        self._leftovers = await controller.wind_down() or {}

    def notes(self) -> Iterator[str]:
        return self.controller.machine_notes()
