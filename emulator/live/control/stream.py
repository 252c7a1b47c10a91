"""What happens in a live network, as events for whoever subscribes."""

import asyncio
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from emulator.live.control.fleet import Presence
from emulator.live.nodes.agent import Failed, Sent
from emulator.live.views import CallResult, Preemption, standby_of
from emulator.measure.records import Record
from emulator.network.state import NetworkState
from emulator.runtime.context import Clock
from emulator.workload.events import Change, LinkChange, RouterChange
from protocols.reports import (
    Adjacency,
    Blocked,
    Crashed,
    Ended,
    Established,
    Interrupted,
    Preempting,
    Protected,
    Report,
    Unprotected,
)
from topologies.units import MBPS, MILLISECOND, SECOND

MOST_QUEUED = 20_000  # events that may wait for a slow subscriber; it misses any beyond
LISTED_PREEMPTIONS = 20
RECENT = 300  # the latest samples of the counters are all kept
MOST_OLD = 600  # beyond this, every second older sample goes; running totals lose nothing
MOST_CHANGES = 1000

Event = dict[str, Any]


class EventStream:
    def __init__(self, names: Sequence[str], network: NetworkState, clock: Clock) -> None:
        self._names = names
        self._network = network
        self._clock = clock
        self.history = History()
        self.preemptions: deque[Preemption] = deque(maxlen=LISTED_PREEMPTIONS)
        self._queues: list[asyncio.Queue[Event | None]] = []
        self._followed: dict[int, Record] = {}  # calls placed by hand, until they end
        self._broken: set[int] = set()  # those of them that have lost their paths

    @contextmanager
    def subscription(self) -> Iterator[asyncio.Queue[Event | None]]:
        """A queue of the events from now on. It yields None when the network ends."""
        self._queues.append(queue := asyncio.Queue[Event | None]())
        try:
            yield queue
        finally:
            self._queues.remove(queue)

    def close(self) -> None:
        for queue in self._queues:
            queue.put_nowait(None)

    def publish(self, kind: str, /, **details: Any) -> None:
        event = {"type": kind, "time_s": self._clock.now_ns / SECOND, **details}
        self.history.note(event)
        for queue in self._queues:
            if queue.qsize() < MOST_QUEUED:
                queue.put_nowait(event)

    def follow(self, record: Record) -> None:
        call = record.call
        ends = {"source": self._names[call.source], "target": self._names[call.target]}
        self.publish("call", id=call.id, **ends, bandwidth_mbps=call.bandwidth_bps / MBPS)
        self._followed[call.id] = record
        if record.ended_ns is not None:
            self._on_end(record)

    def on_change(self, change: Change) -> None:
        if isinstance(change, RouterChange):
            self._on_router(change.router)
        elif isinstance(change, LinkChange):
            arcs = [[self._names[router] for router in arc] for arc in change.arcs]
            details = {"state": _state(change.up), "changed": list(change.settings)}
            self.publish("link", links=arcs, **details, group=change.group)

    def observe(self, router: int, report: Report) -> None:
        """Call this after the recorder has seen the report, since it reads the records."""
        names = self._names
        match report:
            case Sent():
                self._on_sent(router, report)
            case Established() | Blocked() | Interrupted() | Ended() | Protected() | Unprotected():
                if record := self._followed.get(report.request.id):
                    self._on_progress(record, report)
            case Preempting():
                self._on_preempting(router, report)
            case Crashed():
                for record in [r for r in self._followed.values() if r.ended_ns is not None]:
                    self._on_end(record)
            case Adjacency(neighbour, up):
                ends = {"source": names[router], "target": names[neighbour]}
                self.publish("adjacency", **ends, state=_state(up))
            case Presence():
                self._on_router(router)
            case Failed(message):
                self.publish("failure", message=message)

    def _on_router(self, router: int) -> None:
        state = _state(self._network.is_up(router))
        self.publish("router", router=self._names[router], state=state)

    def _on_sent(self, router: int, sent: Sent) -> None:
        self.publish(
            "message",
            time_s=sent.time_ns / SECOND,
            id=sent.call_id,
            sender=self._names[router],
            receiver=self._names[sent.receiver],
            kind=sent.kind,
            traffic=sent.traffic,
            delay_ms=self._network.links[router, sent.receiver].delay_ns / MILLISECOND,
        )

    def _on_preempting(self, router: int, preempting: Preempting) -> None:
        for victim in preempting.victims:
            preemption = Preemption(
                time_s=self._clock.now_ns / SECOND,
                source=self._names[router],
                target=self._names[preempting.neighbour],
                by=preempting.request.id,
                setup_priority=preempting.request.setup_priority,
                victim=victim.id,
                hold_priority=victim.hold_priority,
            )
            self.preemptions.append(preemption)
            self.publish("preemption", **preemption.model_dump())

    def _on_progress(self, record: Record, report: Report) -> None:
        call_id = record.call.id
        if record.ended_ns is not None:
            self._on_end(record)
        elif isinstance(report, Interrupted):
            self._broken.add(call_id)
            by_id = report.preemption.by_id if report.preemption else None
            self.publish("interrupted", id=call_id, preempted_by=by_id)
        elif isinstance(report, Established):
            later = "rerouted" if call_id in self._broken else "moved"
            self._broken.discard(call_id)
            result = CallResult.of(record, self._names).model_dump()
            self.publish("outcome" if len(record.paths) == 1 else later, **result)
        elif record.paths:  # the outcome tells of the first standby
            self.publish("standby", id=call_id, path=standby_of(record, self._names))

    def _on_end(self, record: Record) -> None:
        del self._followed[record.call.id]
        self._broken.discard(record.call.id)
        if record.paths:
            self.publish("ended", id=record.call.id, end=record.end)
        else:
            self.publish("outcome", **CallResult.of(record, self._names).model_dump())


def _state(up: bool | None) -> str | None:
    return None if up is None else "up" if up else "down"


class History:
    """The counters and changes of a network's whole life, in bounded memory, for the charts."""

    def __init__(self) -> None:
        self.changes: deque[dict[str, Any]] = deque(maxlen=MOST_CHANGES)
        self._recent: deque[dict[str, Any]] = deque()
        self._old: list[dict[str, Any]] = []
        self._aged, self._step = 0, 1

    @property
    def counters(self) -> list[dict[str, Any]]:
        return [*self._old, *self._recent]

    def note(self, event: dict[str, Any]) -> None:
        if event["type"] in ("link", "router", "load"):
            self.changes.append(event)
        elif event["type"] == "counters":
            self._recent.append(event)
            if len(self._recent) > RECENT:
                self._age(self._recent.popleft())

    def _age(self, sample: dict[str, Any]) -> None:
        if not self._aged % self._step:
            self._old.append(sample)
        self._aged += 1
        if len(self._old) > MOST_OLD:
            self._old, self._step = self._old[::2], 2 * self._step
