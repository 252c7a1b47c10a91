"""The public `Network`: the live commands, and the HTTP API on request."""

import secrets

from emulator.live.network import HeadlessNetwork
from emulator.live.ports import listen


class Network(HeadlessNetwork):
    """`async with Network(scenario, runtime="udp") as network:` enters once it has converged.

    Quantities are written with their units, as in a scenario. Leaving the block, in any way,
    ends every process and container. Bad input raises InputError, and changes nothing.
    """

    async def serve(self, port: int = 0) -> str:
        """Offer the dashboard and the HTTP API on loopback. The address logs a browser in."""
        from emulator.live.web.api import serving  # FastAPI is slow to load

        listener = self._exits.enter_context(listen("127.0.0.1", port))
        self.url = await self._exits.enter_async_context(
            serving(self, listener, secrets.token_urlsafe(24))
        )
        return self.url
