"""Starts routers in containers: with their controller for `up`, or for one in this process."""

import asyncio
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import replace
from typing import Any

from emulator.errors import RunError
from emulator.live.containers import engine
from emulator.live.containers.compose import ComposeFile
from emulator.live.containers.contained import KEY_FILE, READY
from emulator.live.named.home import Entry, Home, new_mark
from emulator.live.named.lifecycle import Job
from emulator.live.network import Network
from emulator.live.ports import listen
from emulator.live.settings import Settings
from emulator.plan import Contender, Plan
from emulator.runtime.udp import Address

FRESH_S = 1.0  # how long a listing of the containers is trusted


def start_project(job: Job, home: Home, entry: Entry) -> list[str]:
    """Returns the plan's notes, once the controller's container says that all have converged."""
    network = Network(job.scenario, **job.options)
    plan = network._plan
    file = ComposeFile(plan, plan.contenders[0], network._settings, entry.mark)
    engine.check_ready(file.image)
    with listen("127.0.0.1", job.port) as trial:
        port = trial.getsockname()[1]
    engine.start(entry.mark, file.with_controller(job.scenario, str(port)))
    while READY not in (log := engine.log_of(file.controller)):  # it gives up by itself
        if failure := engine.first_failure(entry.mark):
            raise RunError(failure)
        time.sleep(0.3)
    home.write(replace(entry, url=log.partition(READY)[2].split()[0]))
    return network.notes


class Containers:
    """Each publishes its control port on the host's loopback."""

    needs_all = True

    def __init__(self, plan: Plan, contender: Contender, settings: Settings) -> None:
        self.groups = [[router.number] for router in plan.routers]
        self.key = b""
        self.patience_s = 60.0 + 3 * len(self.groups)
        self._project = new_mark("run")
        self._file = ComposeFile(plan, contender, settings, self._project)
        self._listing: dict[str, engine.Container] = {}
        self._listed_at = -FRESH_S
        self._lock = asyncio.Lock()

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        await asyncio.to_thread(engine.check_ready, self._file.image)
        text = self._file.for_host_controller()
        starting = asyncio.ensure_future(asyncio.to_thread(engine.start, self._project, text))
        try:
            await asyncio.shield(starting)
            self.key = await self._fetch_key()
            yield
        finally:
            await asyncio.gather(starting, return_exceptions=True)  # or it would add to the project
            await asyncio.to_thread(engine.remove_project, self._project)

    async def _fetch_key(self) -> bytes:
        """The first container to start has made it, in the project's volume."""
        command = ("exec", self._file.containers[0], "cat", KEY_FILE.as_posix())
        deadline = time.monotonic() + self.patience_s
        while True:
            try:
                return bytes.fromhex(await asyncio.to_thread(engine.docker, *command))
            except RunError as error:
                if (failure := await self.failure()) or time.monotonic() > deadline:
                    raise RunError(failure or str(error)) from None

    async def _containers(self) -> dict[str, engine.Container]:
        async with self._lock:
            if time.monotonic() - self._listed_at > FRESH_S:
                self._listing = await asyncio.to_thread(engine.containers_of, self._project)
                self._listed_at = time.monotonic()
        return self._listing

    async def address(self, node: int) -> Address:
        container = (await self._containers()).get(self._file.containers[node])
        if container is None or container.port is None:
            raise ConnectionError("its container has stopped, or has no network")
        return "127.0.0.1", container.port

    async def failure(self) -> str | None:
        if all(container.running for container in (await self._containers()).values()):
            return None
        return await asyncio.to_thread(engine.first_failure, self._project)

    async def revive(self, node: int) -> None:
        await asyncio.to_thread(engine.revive_container, self._file.containers[node], self._project)

    def whereabouts(self, node: int) -> dict[str, Any]:
        return {"container": self._file.containers[node]}
