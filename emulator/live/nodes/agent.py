"""Answers a controller's questions about the routers of one process, in every runtime."""

import time
from collections import OrderedDict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

from emulator.live.nodes.beliefs import Believed, DatedDatabase, beliefs_of, issued_by
from emulator.live.nodes.refusals import RefusalWatch
from emulator.runtime.actor import Actor
from emulator.runtime.context import RuntimeContext
from protocols.messages import Message, RequestMessage
from protocols.reports import Report

WATCHED_CALLS = 256


@dataclass(slots=True)
class Sent(Report):
    """A message of a call that somebody watches has left the router."""

    call_id: int
    receiver: int
    kind: str
    traffic: str
    time_ns: int


@dataclass(slots=True)
class Captured(Report):
    """Any message has left the router, while there is a capture."""

    receiver: int
    data: bytes
    time_ns: int
    wall_ns: int


@dataclass(slots=True)
class Failed(Report):
    """The router's code raised an exception."""

    message: str


class ManagementAgent:
    def __init__(self, actors: Iterable[Actor], context: RuntimeContext) -> None:
        """Before the routers boot."""
        self._actors = {actor.number: actor for actor in actors}
        self._context = context
        self._kinds = {kind: name for name, kind in context.codec.vocabulary.items()}
        self._watched: OrderedDict[int, None] = OrderedDict()
        self._refusals = RefusalWatch(self._actors, context)
        context.make_database = partial(DatedDatabase, context.clock)
        # Answers are plain data, since they may cross a socket.
        self.questions: dict[str, Callable[..., Any]] = {
            "ping": lambda: None,
            "watch": self._watch,
            "answered": self._refusals.end,
            "capture": self._capture,
            "beliefs": lambda router, priority: beliefs_of(self._actors[router].router, priority),
            "issued": self._issued,
            "table_names": self._table_names,
            "table": self._table,
            "table_entries": self._table_entries,
            "leftovers": self._leftovers,
            "wind_down": self._wind_down,
        }

    def forget_controller(self) -> None:
        self._refusals.end()
        self._capture(False)

    def _watch(self, call_id: int) -> None:
        self._watched[call_id] = None
        if len(self._watched) > WATCHED_CALLS:
            self._watched.popitem(last=False)
        self._context.on_send = self._tap
        self._refusals.begin(call_id)

    def _capture(self, wanted: bool) -> None:
        self._context.on_overhead = self._copy if wanted else None
        self._context.on_send = self._tap if wanted or self._watched else None

    def _copy(self, sender: int, receiver: int, message: Message, data: bytes) -> None:
        captured = Captured(receiver, data, self._context.clock.now_ns, time.time_ns())
        self._context.observe(sender, captured)

    def _tap(self, sender: int, receiver: int, message: Message, data: bytes) -> None:
        if self._context.on_overhead:
            self._copy(sender, receiver, message, data)
        if isinstance(message, RequestMessage) and message.request.id in self._watched:
            kind, traffic = self._kinds[type(message)], message.traffic.name.lower()
            sent = Sent(message.request.id, receiver, kind, traffic, self._context.clock.now_ns)
            self._context.observe(sender, sent)

    def _issued(self) -> list[Believed]:
        running = (actor for actor in self._actors.values() if actor.running)
        return [advert for actor in running for advert in issued_by(actor.router)]

    def _table_names(self, router: int) -> list[str]:
        return list(self._actors[router].router.tables())

    def _table(self, router: int, name: str) -> list[dict[str, Any]]:
        return [dict(row) for row in self._actors[router].router.tables()[name]()]

    def _table_entries(self) -> list[int]:
        return [actor.router.table_entries() for actor in self._actors.values() if actor.running]

    def _leftovers(self) -> list[tuple[Any, ...]]:
        running = (actor for actor in self._actors.values() if actor.running)
        return [(actor.number, *actor.router.leftovers()) for actor in running]

    def _wind_down(self) -> None:
        self._context.winding_down = True
