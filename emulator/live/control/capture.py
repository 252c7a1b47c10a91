"""Gathers the messages of a live network's routers into its capture."""

import asyncio
import time
from bisect import bisect_left
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from emulator.live.control.fleet import Fleet, Presence
from emulator.live.nodes.agent import Captured
from emulator.live.settings import Settings
from emulator.runtime.capture.writer import Capture
from protocols.reports import Report
from topologies.units import SECOND

TICK_S = 0.25
SORTING_NS = SECOND  # how long a message waits for earlier ones from other processes


class CaptureCollector:
    def __init__(self, capture: Capture, fleet: Fleet, settings: Settings) -> None:
        self._capture = capture
        self._fleet = fleet
        self._speed = settings.speed
        self._is_local = settings.runtime == "realtime"
        self._zero_ns = 0  # time zero on the wall clock
        self._waiting: list[tuple[int, Captured]] = []
        self._router_returned = asyncio.Event()

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        """Enter just before time zero."""
        await self._fleet.ask_all("capture", True)
        self._zero_ns = time.time_ns()
        tasks = [
            asyncio.create_task(job) for job in (self._keep_writing(), self._enable_on_return())
        ]
        try:
            yield
        finally:
            for task in tasks:
                task.cancel()
            self._write(until_ns=2**63)

    def observe(self, router: int, report: Report) -> None:
        if isinstance(report, Captured):
            if self._is_local:
                self._capture.add(report.time_ns, router, report.receiver, report.data)
            else:
                self._waiting.append((router, report))
        elif isinstance(report, Presence) and report.present:
            self._router_returned.set()

    async def _enable_on_return(self) -> None:
        while await self._router_returned.wait():
            self._router_returned.clear()
            await self._fleet.ask_all("capture", not self._capture.stopped)

    async def _keep_writing(self) -> None:
        while not self._capture.stopped:
            await asyncio.sleep(TICK_S)
            self._write(time.time_ns() - SORTING_NS)
        await self._fleet.ask_all("capture", False)

    def _write(self, until_ns: int) -> None:
        self._waiting.sort(key=_wall_ns)
        due = bisect_left(self._waiting, until_ns, key=_wall_ns)
        for router, sent in self._waiting[:due]:
            time_ns = round((sent.wall_ns - self._zero_ns) * self._speed)
            self._capture.add(time_ns, router, sent.receiver, sent.data, sent.wall_ns)
        del self._waiting[:due]
        self._capture.flush()


def _wall_ns(waiting: tuple[int, Captured]) -> int:
    return waiting[1].wall_ns
