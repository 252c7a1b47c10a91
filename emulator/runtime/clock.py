"""Time, as the rest of the emulator sees it."""

from collections.abc import Callable
from typing import Any, Protocol


class Clock(Protocol):
    """Emulated time in ns. The workload starts at 0, and the network starts up before that."""

    @property
    def now_ns(self) -> int: ...

    def schedule(self, when_ns: int, action: Callable[[Any], None], argument: Any) -> None:
        """Call `action(argument)` then. Calls for the same time keep their order."""
        ...

    async def sleep_until(self, when_ns: int) -> None: ...
