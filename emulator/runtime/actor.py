"""The shell around one router: its task, its inbox and its port, the same in every runtime."""

import asyncio
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from emulator.blame import blame
from emulator.runtime.context import RuntimeContext
from emulator.runtime.plugin_guard import build_router
from emulator.runtime.wire import Packet, Wire
from emulator.seeds import stream
from protocols.channel import FRAMES, Channel, Frame
from protocols.component import RouterContext
from protocols.config import LinkConfig, RouterConfig
from protocols.messages import Message, Request, RequestMessage, Traffic
from protocols.port import Port, Timer
from protocols.reports import Crashed, Report, Resized
from protocols.router import Router


@dataclass(slots=True)
class Attachment:
    """An actor's end of a link."""

    wire: Wire
    reliable: bool  # it starts with the channel, since the wire may be impaired
    round_trip_ns: int
    direct: bool = False  # messages bypass the channel at present


@dataclass(slots=True)
class Job:
    """A timer or a command, in the inbox among the messages."""

    action: Callable[..., object]
    args: tuple[Any, ...]
    life: int
    recurring: bool = False
    cancelled: bool = False

    def cancel(self) -> None:
        self.cancelled = True


class Actor:
    def __init__(self, name: str, config: RouterConfig, context: RuntimeContext) -> None:
        self.name = name
        self.config = config
        self.number = config.number
        self.attachments: dict[int, Attachment] = {}
        self.running = False
        self.router: Router
        self._handlers: dict[type[Message], Callable[[Any, int], None]]
        self._context = context
        self._clock = context.clock
        self._life = 0
        self.channels: dict[int, Channel] = {}
        self._outlets: dict[int, Callable[[bytes], None]] = {}
        self._flood_outlets: dict[int, Callable[[bytes], None]] = {}
        self._port = open_port(
            self.number, context, self._outlets, self._flood_outlets, self._start_timer
        )
        self.now_ns, self.set_timer = self._port.now_ns, self._port.set_timer  # for the channels
        self._inbox: deque[tuple[int, bytes] | tuple[None, Job]] = deque()
        self._wakeup: asyncio.Future[None] | None = None

    async def run(self) -> None:
        inbox, context, decode = self._inbox, self._context, self._context.codec.decode
        new_future = partial(asyncio.Future, loop=asyncio.get_running_loop())
        item: Any
        wakeup: asyncio.Future[None]
        while True:
            try:
                while inbox:
                    sender, item = inbox.popleft()
                    if sender is None:
                        retired = item.cancelled or (item.recurring and context.winding_down)
                        if item.life == self._life and not retired:
                            item.action(*item.args)
                        continue
                    message = decode(item)
                    if context.on_arrival:
                        context.on_arrival(sender, self.number, message, item)
                    self._handlers[type(message)](message, sender)
            except Exception as error:
                raise blame(error, self.name, context.seed, context.scheme) from error
            self._wakeup = wakeup = new_future()
            await wakeup

    def post(self, item: Packet | tuple[None, Job]) -> None:
        """Put something in the inbox. A router that is down gets nothing."""
        if self.running:
            self._inbox.append(item)
            if (wakeup := self._wakeup) is not None:
                self._wakeup = None
                if not wakeup.done():  # it is, if the task is being cancelled
                    wakeup.set_result(None)

    # Commands

    def boot(self, incarnation: int, converged: bool = False) -> None:
        """Start a router that remembers nothing.

        If all start `converged`, a link that nothing will impair is an adjacency without Hellos.
        """
        context = self._context
        self.running = context.starting = True
        try:
            own = RouterContext(
                self.config,
                context.options,
                self._port,
                stream(context.seed, "router", self.number, self._life),
                context.make_caches(),
                incarnation,
                context.explained_id,
                context.make_database,
            )
            self.router = build_router(own, context)
        except Exception as error:
            raise blame(error, self.name, context.seed, context.scheme) from error
        context.starting = False
        self._handlers = self.router.handlers | dict.fromkeys(FRAMES.values(), self._on_frame)
        self._command(self._start)
        adjacent = []
        for neighbour, attachment in self.attachments.items():
            if converged and not attachment.reliable:
                adjacent.append(neighbour)
            else:
                channel = Channel(neighbour, self, context.channel_timing, incarnation)
                self.channels[neighbour] = channel
                self._command(channel.start)
            self.use_channel(neighbour, attachment.reliable)
        self._command(self._join, sorted(adjacent))

    def _start(self) -> None:
        self._context.starting = True
        self.router.start()
        self._context.starting = False

    def _join(self, neighbours: list[int]) -> None:
        for neighbour in neighbours:
            self.router.neighbour_up(neighbour)

    def use_channel(self, neighbour: int, wanted: bool) -> None:
        """Send to `neighbour` through the reliable channel, or else straight over the wire."""
        attachment = self.attachments[neighbour]
        attachment.direct = not wanted
        outlet = self.channels[neighbour].send if wanted else attachment.wire.carry
        self._outlets[neighbour] = self._flood_outlets[neighbour] = outlet
        if self._context.updates_first and not wanted:
            self._flood_outlets[neighbour] = attachment.wire.carry_first

    def crash(self) -> None:
        self.running = False
        self._life += 1
        self._inbox.clear()
        self.channels.clear()
        self._port.report(Crashed())
        for link in self.config.links:  # in case a change was still in the inbox
            self._report_room(link)

    def connect(self, request: Request, duration_ns: int | None) -> None:
        self._command(self.router.calls.connect, request, duration_ns)

    def release(self, call_id: int) -> None:
        self._command(self.router.calls.release, call_id)

    def configure_link(self, link: LinkConfig) -> None:
        if link in self.config.links:
            return
        links = (link if old.neighbour == link.neighbour else old for old in self.config.links)
        self.config = replace(self.config, links=tuple(links))
        self.attachments[link.neighbour].wire.delay_ns = link.delay_ns
        if self.running:
            self._command(self.router.configure_link, link)
            self._command(self._report_room, link)
        else:
            self._report_room(link)

    def signal_failure(self, neighbour: int, after_ns: int) -> None:
        """End the present adjacency later, as a loss of signal would, even if the link is back."""
        if channel := self.channels.get(neighbour):
            self.set_timer(after_ns, channel.reset, channel.session)

    def signal_repair(self, neighbour: int) -> None:
        if channel := self.channels.get(neighbour):
            self._command(channel.greet)

    def table_entries(self) -> int:
        try:
            return self.router.table_entries()
        except Exception as error:
            raise blame(error, self.name, self._context.seed, self._context.scheme) from error

    def _command(self, action: Callable[..., object], *args: Any) -> None:
        self.post((None, Job(action, args, self._life)))

    def _report_room(self, link: LinkConfig) -> None:
        self._port.report(Resized(link.neighbour, link.room_bps))

    # Timers, for the router and its channels

    def _start_timer(
        self, delay_ns: int, action: Callable[..., object], args: tuple[Any, ...], recurring: bool
    ) -> Job:
        job, clock = Job(action, args, self._life, recurring), self._clock
        clock.schedule(clock.now_ns + (delay_ns if delay_ns > 0 else 0), self._expire, job)
        return job

    def _expire(self, job: Job) -> None:
        if not job.cancelled:
            self.post((None, job))

    # The channels' port

    def transmit(self, neighbour: int, frame: Frame, overhead: bool) -> None:
        context = self._context
        data = context.codec.encode(frame)
        self.attachments[neighbour].wire.carry_impaired(data)
        if overhead:
            context.meter.totals[Traffic.TRANSPORT] += 1
            if context.on_overhead:
                context.on_overhead(self.number, neighbour, frame, data)

    def deliver(self, neighbour: int, payload: bytes) -> None:
        self._handle(neighbour, self._context.codec.decode(payload), payload)

    def _handle(self, neighbour: int, message: Message, data: bytes) -> None:
        if self._context.on_arrival:
            self._context.on_arrival(neighbour, self.number, message, data)
        self.router.handlers[type(message)](message, neighbour)

    def adjacency(self, neighbour: int, up: bool) -> None:
        (self.router.neighbour_up if up else self.router.neighbour_down)(neighbour)

    def round_trip_ns(self, neighbour: int) -> int:
        return self.attachments[neighbour].round_trip_ns

    def _on_frame(self, frame: Frame, sender: int) -> None:
        self.channels[sender].on_frame(frame)


Outlets = Mapping[int, Callable[[bytes], None]]  # by neighbour


def open_port(
    router: int,
    context: RuntimeContext,
    outlets: Outlets,
    flood_outlets: Outlets,
    start_timer: Callable[[int, Callable[..., object], tuple[Any, ...], bool], Timer],
) -> Port:
    """It is made of plain functions, so that no attribute leads from a router to its actor."""
    clock, writers = context.clock, context.codec.writers

    def now_ns() -> int:
        return clock.now_ns

    def set_timer(
        delay_ns: int, action: Callable[..., object], *args: Any, recurring: bool = False
    ) -> Timer:
        return start_timer(delay_ns, action, args, recurring)

    def send(neighbour: int, message: Message, data: bytes | None = None) -> None:
        if data is None:
            data = writers[type(message)](message)
        outlets[neighbour](data)
        meter, traffic = context.meter, message.traffic
        meter.totals[traffic] += 1
        if isinstance(message, RequestMessage):
            meter.sizes[traffic] += len(data)
            meter.by_request[message.request[0]][traffic] += 1
        if context.on_send:
            context.on_send(router, neighbour, message, data)

    def send_to_each(neighbours: Iterable[int], message: Message) -> None:
        data = writers[type(message)](message)
        for neighbour in neighbours:
            send(neighbour, message, data)

    def flood(neighbours: Iterable[int], message: Message) -> None:
        data = writers[type(message)](message)
        for neighbour in neighbours:
            flood_outlets[neighbour](data)
            context.meter.totals[message.traffic] += 1
            if context.on_send:
                context.on_send(router, neighbour, message, data)

    def report(report: Report) -> None:
        context.observe(router, report)

    return Port(now_ns, set_timer, send, send_to_each, flood, report)
