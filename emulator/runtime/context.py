"""What the actors of one process have in common: the clock, the codec and the message counts."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Protocol

from emulator.runtime.codec import Codec
from emulator.runtime.flood_spread import UnderWay
from protocols.cache import TableCaches
from protocols.channel import ChannelTiming
from protocols.database import Database
from protocols.messages import Message, Traffic
from protocols.options import SchemeOptions
from protocols.reports import Observer
from protocols.scheme import Scheme


class Clock(Protocol):
    """Emulated time in ns. The workload starts at 0, and the network starts up before that."""

    @property
    def now_ns(self) -> int: ...

    def schedule(self, when_ns: int, action: Callable[[Any], None], argument: Any) -> None:
        """Call `action(argument)` then. Calls for the same time keep their order."""
        ...

    async def sleep_until(self, when_ns: int) -> None: ...


class Meter:
    """Counts messages, once for each link that they cross."""

    def __init__(self) -> None:
        self.totals = [0] * len(Traffic)
        self.sizes = [0] * len(Traffic)  # bytes of msgpack, in messages about requests
        # By request id: its SEARCH, SETUP and RELEASE messages.
        self.by_request: defaultdict[int, list[int]] = defaultdict(lambda: [0, 0, 0])
        # A computed flood joins the totals whole, when it is issued.
        self.under_way: Callable[[], list[UnderWay]] = list


Tap = Callable[[int, int, Message, bytes], None]  # sees sender, receiver, message and its bytes


@dataclass(slots=True)
class RuntimeContext:
    scheme: type[Scheme]
    options: SchemeOptions
    seed: int
    clock: Clock
    codec: Codec
    observe: Observer
    make_caches: Callable[[], TableCaches]
    channel_timing: ChannelTiming = field(default_factory=ChannelTiming)
    meter: Meter = field(default_factory=Meter)
    updates_first: bool = False  # of the messages due at once; the virtual clock alone can do that
    make_database: Callable[[TableCaches], Database] = Database
    explained_id: int | None = None
    on_send: Tap | None = None
    on_overhead: Tap | None = None  # a channel's own frames, and those that it sends again
    on_arrival: Tap | None = None  # just before a router, or its channel, handles the message
    starting: bool = False  # a router is being built, or is in its start()
    winding_down: bool = False  # recurring timers stop, so that the network can fall silent
    lingering: int | None = None  # the router whose plug-in's timers go on after that
