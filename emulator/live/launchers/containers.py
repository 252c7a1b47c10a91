"""Routers in containers, for a controller in this process."""

import asyncio
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

from emulator.errors import RunError
from emulator.live.launchers import docker_cli
from emulator.live.launchers.compose import ComposeFile
from emulator.live.launchers.container_layout import KEY_FILE
from emulator.live.launchers.image.building import ensure_image
from emulator.live.launchers.marks import Origin
from emulator.live.settings import Settings
from emulator.plan.model import Plan, SchemeConfig
from emulator.runtime.udp import Address

FRESH_S = 1.0  # how long a listing of the containers is trusted


class Containers:
    """Each publishes its control port on the host's loopback."""

    needs_all = True

    def __init__(
        self,
        plan: Plan,
        scheme_config: SchemeConfig,
        settings: Settings,
        origin: Origin | None = None,
    ) -> None:
        self.groups = [[router.number] for router in plan.routers]
        self.key = b""
        self.patience_s = 60.0 + 3 * len(self.groups)
        self._origin = origin or Origin.new(None, "docker", scheme_config.label)
        self._project = self._origin.mark
        self._file = ComposeFile(plan, scheme_config, settings, self._project, self._origin)
        self._listing: dict[str, docker_cli.Container] = {}
        self._listed_at = -FRESH_S
        self._lock = asyncio.Lock()

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        await asyncio.to_thread(ensure_image, self._file.image)
        text = self._file.for_host_controller()
        starting = asyncio.ensure_future(asyncio.to_thread(docker_cli.start, self._origin, text))
        try:
            await asyncio.shield(starting)
            self.key = await self._fetch_key()
            yield
        finally:
            await asyncio.gather(starting, return_exceptions=True)  # or it would add to the project
            await asyncio.to_thread(docker_cli.remove_project, self._project)

    async def _fetch_key(self) -> bytes:
        """The first container to start has made it, in the project's volume."""
        command = ("exec", self._file.containers[0], "cat", KEY_FILE.as_posix())
        deadline = time.monotonic() + self.patience_s
        while True:
            try:
                return bytes.fromhex(await asyncio.to_thread(docker_cli.docker, *command))
            except RunError as error:
                if (failure := await self.failure()) or time.monotonic() > deadline:
                    raise RunError(failure or str(error)) from None

    async def _containers(self) -> dict[str, docker_cli.Container]:
        async with self._lock:
            if time.monotonic() - self._listed_at > FRESH_S:
                self._listing = await asyncio.to_thread(docker_cli.containers_of, self._project)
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
        return await asyncio.to_thread(docker_cli.first_failure, self._project)

    async def revive(self, node: int) -> None:
        await asyncio.to_thread(
            docker_cli.revive_container, self._file.containers[node], self._project
        )

    def whereabouts(self, node: int) -> dict[str, Any]:
        return {"container": self._file.containers[node]}
