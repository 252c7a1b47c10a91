"""The connection from a controller to a process of routers: authenticated msgpack over TCP.

A controller dials each process over TCP. Both send `qosemu control 1` and 16 random bytes, and
derive a key for each direction from those and the network's key. Every later record is a length of
4 bytes, a tag of 16 over its number and its body, and a msgpack body. Orders and questions go one
way, and reports and message counts the other. The bodies are internal, and may change with any
release.
"""

import asyncio
import itertools
import secrets
from collections.abc import Hashable
from dataclasses import replace
from hashlib import blake2b
from hmac import compare_digest
from typing import Any, Self

import msgpack

from emulator.live.nodes.agent import Captured, Failed, Refused, Sent
from emulator.runtime.codec import Codec
from protocols.messages import Request
from protocols.reports import (
    Adjacency,
    Blocked,
    Booked,
    Crashed,
    Ended,
    Established,
    Interrupted,
    Preempting,
    Protected,
    Report,
    Resized,
    Unprotected,
    ViewChanged,
)

GREETING = b"qosemu control 1"
NONCE_BYTES = TAG_BYTES = 16
HANDSHAKE_S = 5
BACKLOG_BYTES = 2**26  # a peer that leaves this much unread is given up

_REPORTS: list[Any] = [
    *(Adjacency, Blocked, Booked, Ended, Established, Interrupted, ViewChanged),
    *(Preempting, Protected, Unprotected),
    *(Crashed, Resized, Failed, Sent, Captured, Refused),
]


def report_codec() -> Any:
    return Codec({kind.__name__: kind for kind in _REPORTS})


class WrongPeer(ConnectionError):
    pass


class Connection:
    """One end of a control connection. Every failure is raised as an OSError."""

    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._reader = reader
        self._writer = writer
        self._sent, self._received = itertools.count(), itertools.count()
        self._send_key = self._receive_key = b""

    async def authenticate(self, key: bytes, *, as_controller: bool) -> Self:
        """Each direction gets a key of its own from both nonces, so no frame is good twice."""
        mine = secrets.token_bytes(NONCE_BYTES)
        try:
            async with asyncio.timeout(HANDSHAKE_S):
                self._writer.write(GREETING + mine)
                if await self._read(len(GREETING)) != GREETING:
                    raise WrongPeer("it is not this version of qosemu")
                theirs = await self._read(NONCE_BYTES)
                self._send_key = _session_key(key, mine + theirs, as_controller)
                self._receive_key = _session_key(key, theirs + mine, not as_controller)
                self.send()
                await self.receive(limit=1)
        except BaseException:
            self._writer.close()
            raise
        return self

    def send(self, *items: Any) -> None:
        if self._writer.is_closing():
            return
        body = msgpack.packb(items, default=_packable)
        tag = _tag(self._send_key, next(self._sent), body)
        self._writer.write(len(body).to_bytes(4) + tag + body)
        if self._writer.transport.get_write_buffer_size() > BACKLOG_BYTES:
            self.abort()

    async def receive(self, limit: int = BACKLOG_BYTES) -> Any:
        head = await self._read(4 + TAG_BYTES)
        if (size := int.from_bytes(head[:4])) <= limit:
            body = await self._read(size)
            if compare_digest(head[4:], _tag(self._receive_key, next(self._received), body)):
                return msgpack.unpackb(body, use_list=False, strict_map_key=False)
        raise WrongPeer("it has another key")

    async def close(self) -> None:
        """Close once all that was sent has left."""
        self._writer.close()
        await self._writer.wait_closed()

    def abort(self) -> None:
        self._writer.transport.abort()

    async def _read(self, size: int) -> bytes:
        try:
            return await self._reader.readexactly(size)
        except asyncio.IncompleteReadError:
            raise ConnectionResetError("it closed the connection") from None


def _session_key(key: bytes, nonces: bytes, from_controller: bool) -> bytes:
    return blake2b(nonces + bytes([from_controller]), key=key, person=b"qosemu control").digest()


def _tag(key: bytes, number: int, body: bytes) -> bytes:
    return blake2b(number.to_bytes(8) + body, key=key, digest_size=TAG_BYTES).digest()


def _packable(value: Any) -> Any:
    """Makes any value of a scheme's tables fit for msgpack."""
    return sorted(value) if isinstance(value, set | frozenset) else str(value)


class NodeSnapshot:
    """What a node tells a controller that has just connected, about one router.

    That is the router's reports that still hold, and the calls that start there.
    """

    def __init__(self) -> None:
        self.reports: dict[Hashable, Report] = {}
        self.calls: dict[int, Request] = {}  # by id, as they were first asked for

    def note(self, report: Report) -> None:
        match report:
            case Booked(request, neighbour, taken, tentative, shared):
                if shared and not taken:
                    self._hand_over(report)
                self._keep((request, neighbour, tentative), report if taken else None)
            case Adjacency(neighbour, up):
                self._keep(("adjacency", neighbour), report if up else None)
            case ViewChanged():
                self._keep("view", report)
            case Established(request):
                self._keep(("call", request.id), report)
                self._keep(("broken", request.id), None)
            case Interrupted(request):
                self._keep(("broken", request.id), report)
            case Protected(request) | Unprotected(request):
                self._keep(("standby", request.id), report if type(report) is Protected else None)
            case Blocked(request) | Ended(request):
                self._keep(("call", request.id), None)
                self._keep(("broken", request.id), None)
                self.calls.pop(request.id, None)
            case Crashed():
                self.reports.clear()
                self.calls.clear()

    def _hand_over(self, freed: Booked) -> None:
        """Of a call's bookings that share a link, the oldest that is left counts in full."""
        for key, other in self.reports.items():
            if (
                isinstance(other, Booked)
                and (other.request.id, other.neighbour) == (freed.request.id, freed.neighbour)
                and not (other.tentative or other.request == freed.request)
            ):
                self.reports[key] = replace(other, shared=False)
                return

    def _keep(self, key: Hashable, report: Report | None) -> None:
        if report is None:
            self.reports.pop(key, None)
        else:
            self.reports[key] = report
