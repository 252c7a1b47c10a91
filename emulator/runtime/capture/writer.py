"""Writes the routers' messages to a pcapng file of limited size."""

import os
from collections.abc import Callable
from contextlib import suppress
from typing import Self

from emulator.plan.model import Plan, SchemeConfig
from emulator.runtime.capture.order import CaptureOrder, size_text
from emulator.runtime.capture.packets import Packets, interface_block, packet_block, section_block
from emulator.version import __version__
from protocols.channel import FRAMES
from protocols.router import Router
from topologies.units import SECOND

BUFFER_BYTES = 2**16
LIMIT_COMMENT = "The capture reached its limit here. Later messages are missing."
_LIMIT_COMMENT_BYTES = len(LIMIT_COMMENT) + 12


class Capture:
    """Each scheme is an interface. A capture that is full, or cannot be written, stops no run."""

    def __init__(self, order: CaptureOrder, plan: Plan) -> None:
        order.check()
        self.stopped: str | None = None  # why, in words for the user
        self.on_stop: Callable[[str], None] = lambda _: None
        self._order = order
        self._names = plan.topology.routers
        self._packets: Packets
        self._label = ""
        self._interface = -1
        self._undeclared = b""  # the present scheme's interface, until it has a packet
        self._waiting = bytearray(section_block(f"qosemu {__version__}"))
        self._written = 0
        self._last: tuple[int, tuple[int, int, bytes]] | None = None  # its place, and what it is

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.flush()

    def begin(self, scheme_config: SchemeConfig) -> None:
        vocabulary = {**Router.vocabulary(scheme_config.scheme, scheme_config.options), **FRAMES}
        self._packets = Packets(self._names, vocabulary)
        self._label, self._undeclared = scheme_config.label, interface_block(scheme_config.label)

    def add(
        self, time_ns: int, sender: int, receiver: int, data: bytes, wall_ns: int | None = None
    ) -> None:
        """`time_ns` is the network's. The start-up before time zero is left out, as in results."""
        if self.stopped or time_ns < 0:
            return
        content = self._packets.content(time_ns, sender, receiver, data)
        number = self._interface + bool(self._undeclared)
        packet = (number, time_ns if wall_ns is None else wall_ns, content)
        block = packet_block(*packet)
        start = self._written + len(self._waiting) + len(self._undeclared)
        if start + len(block) + _LIMIT_COMMENT_BYTES > self._order.limit_bytes:
            self._on_full(time_ns)
            return
        self._waiting += self._undeclared + block
        self._interface, self._undeclared, self._last = number, b"", (start, packet)
        if len(self._waiting) > BUFFER_BYTES:
            self.flush()

    def flush(self) -> None:
        """An old file stays until there is something to put in its place."""
        if not self._waiting or not self._label:
            return
        data, self._waiting = self._waiting, bytearray()
        try:
            with self._order.path.open("r+b" if self._written else "wb") as file:
                file.seek(self._written)
                file.write(data)
            self._written += len(data)
        except OSError as error:
            with suppress(OSError):  # to the last whole block
                os.truncate(self._order.path, self._written)
            self._stop(f"the capture {self._order.path} has stopped: {error.strerror}")

    def _on_full(self, time_ns: int) -> None:
        """The last packet gets a comment, so that the file itself says so too."""
        self.flush()
        if self._last and not self.stopped:
            self._written, packet = self._last
            self._waiting += packet_block(*packet, LIMIT_COMMENT)
            self.flush()
        self._stop(
            f"the capture {self._order.path} reached its limit of "
            f"{size_text(self._order.limit_bytes)} at {time_ns / SECOND:,.6g} s of {self._label}, "
            "and lacks what came later; --capture-limit sets another"
        )

    def _stop(self, why: str) -> None:
        if not self.stopped:
            self.stopped = why
            self.on_stop(why)
