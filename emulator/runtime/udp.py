"""The routers of one process, on one UDP socket. The sender applies a link's delay and loss."""

import asyncio
import socket
import sys
import time
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any, cast

from emulator.runtime.actor import Actor, Attachment
from emulator.runtime.codec import Malformed
from emulator.runtime.context import RuntimeContext
from emulator.runtime.datagrams import ROOM_BYTES, Envelopes, Refused
from emulator.runtime.wire import Packet, Wire
from protocols.channel import Frame
from protocols.config import RouterConfig

Address = tuple[str, int]

BUFFER_BYTES = 2**22  # the system may grant less; what overflows is sent again
LOOK_UP_EVERY_S = 1.0


class UdpActor(Actor):
    """Its frames come checked and in bundles; the messages inside them it checks itself."""

    refused: Counter[str]

    def receive(self, sender: int, frames: list[Frame]) -> None:
        self._command(self._on_frames, sender, frames)

    def _on_frames(self, sender: int, frames: list[Frame]) -> None:
        channel = self.channels[sender]
        for frame in frames:
            channel.on_frame(frame)

    def deliver(self, neighbour: int, payload: bytes) -> None:
        try:
            message = self._context.codec.decode(payload)
            if isinstance(message, Frame):
                raise Malformed("a frame inside a frame")
        except Malformed as error:
            # It bears the network's key, so most likely a scheme's annotations are wrong.
            if not self.refused["malformed"]:
                print(f"note: router {self.name!r} dropped {error}", file=sys.stderr)
            self.refused["malformed"] += 1
        else:
            self._handle(neighbour, message, payload)

    def boot_now(self) -> None:
        """No life sends a message each nanosecond, so the wall clock outruns its numbers."""
        self.boot(time.time_ns())


class UdpRouters(asyncio.DatagramProtocol):
    def __init__(
        self,
        routers: Iterable[tuple[str, RouterConfig]],
        neighbours: Mapping[int, Address],
        key: bytes,
        context: RuntimeContext,
    ) -> None:
        """`neighbours` may hold host names. The codec of `context` is a checked one."""
        self.actors = {config.number: UdpActor(n, config, context) for n, config in routers}
        self.refused: Counter[str] = Counter()
        self._named = neighbours
        self._addresses: dict[int, Any] = {}
        self._outboxes: dict[tuple[int, int], list[bytes]] = {}
        self._loop = asyncio.get_running_loop()
        self._transport: asyncio.DatagramTransport
        links = []
        for number, actor in self.actors.items():
            actor.refused = self.refused
            for link in actor.config.links:
                links.append(ends := (number, link.neighbour))
                queue = partial(self._queue, ends)
                wire = Wire(context.clock, *ends, link.delay_ns, queue, context.seed)
                actor.attachments[link.neighbour] = Attachment(wire, True, 2 * link.delay_ns)
        self._envelopes = Envelopes(key, links)

    async def run(self, bound: socket.socket) -> None:
        """For ever, or until a router raises an exception."""
        with suppress(OSError):
            bound.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, BUFFER_BYTES)
        family = bound.family
        for actor in self.actors.values():
            actor.boot_now()
        self._transport, _ = await self._loop.create_datagram_endpoint(lambda: self, sock=bound)
        try:
            async with asyncio.TaskGroup() as group:
                for neighbour in self._named:
                    group.create_task(self._keep_finding(neighbour, family))
                for actor in self.actors.values():
                    group.create_task(actor.run(), name=actor.name)
        except ExceptionGroup as failures:
            error = failures.exceptions[0]
            raise error from error.__cause__
        finally:
            self._transport.close()

    async def _keep_finding(self, neighbour: int, family: int) -> None:
        """A name is looked up again while its router is out of touch: it may have moved."""
        host, port = self._named[neighbour]
        with suppress(OSError):
            socket.inet_pton(family, host)
            self._addresses[neighbour] = host, port
            return
        beside = [actor for actor in self.actors.values() if neighbour in actor.attachments]
        while True:
            if not any(actor.running and neighbour in actor.router.links.up for actor in beside):
                with suppress(OSError, UnicodeError):
                    found = await self._loop.getaddrinfo(host, port, family=family)
                    self._addresses[neighbour] = found[0][4]
            await asyncio.sleep(LOOK_UP_EVERY_S)

    def datagram_received(self, data: bytes, addr: Any) -> None:
        try:
            sender, receiver, frames, newest = self._envelopes.open(data)
        except Refused as refusal:
            self.refused[str(refusal)] += 1
            return
        if newest:
            self._addresses[sender] = addr
        self.actors[receiver].receive(sender, cast(list[Frame], frames))

    def _queue(self, ends: tuple[int, int], packet: Packet) -> None:
        """Frames that are due together share a datagram."""
        if not self._outboxes:
            self._loop.call_soon(self._flush)
        self._outboxes.setdefault(ends, []).append(packet[1])

    def _flush(self) -> None:
        outboxes, self._outboxes = self._outboxes, {}
        if self._transport.is_closing():
            return
        for (sender, receiver), frames in outboxes.items():
            if address := self._addresses.get(receiver):
                for bundle in _bundles(frames):
                    self._transport.sendto(self._envelopes.seal(sender, receiver, bundle), address)


def _bundles(frames: list[bytes]) -> Iterable[list[bytes]]:
    start = size = 0
    for place, frame in enumerate(frames):
        size += len(frame)
        if size > ROOM_BYTES:
            yield frames[start:place]
            start, size = place, len(frame)
    yield frames[start:]
