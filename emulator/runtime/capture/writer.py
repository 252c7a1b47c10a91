"""Writes the routers' messages to a pcapng file of limited size.

Each pcapng block of a packet has all that the dissector needs. The link type is 252, Wireshark's
exported PDU, with the dissector's name `qosemu`. Two msgpack arrays follow: a header, and the
message. The header is `[1, time_ns, sender, receiver, traffic, names, layout]`. `names` maps the
numbers of the routers that the packet mentions to their names. `layout` has each field's name or,
for named tuples, `[name, arrays around them, their layout…]`.
"""

import os
import struct
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import fields
from types import NoneType, UnionType
from typing import Any, Self, Union, get_args, get_origin, get_type_hints

from msgpack import packb, unpackb

from emulator.plan.model import Plan, SchemeConfig
from emulator.runtime.capture.options import CaptureOptions, size_text
from emulator.runtime.codec import field_types
from emulator.version import __version__
from protocols.channel import FRAMES
from protocols.component import ROUTER_KEYS
from protocols.messages import Message
from protocols.router import Router
from topologies.units import SECOND

BUFFER_BYTES = 2**16
LIMIT_COMMENT = "The capture reached its limit here. Later messages are missing."
_LIMIT_COMMENT_BYTES = len(LIMIT_COMMENT) + 12


class Capture:
    """Each scheme is an interface. A capture that is full, or cannot be written, stops no run."""

    def __init__(self, options: CaptureOptions, plan: Plan) -> None:
        options.check()
        self.stopped: str | None = None  # why, in words for the user
        self.on_stop: Callable[[str], None] = lambda _: None
        self._options = options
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
        if start + len(block) + _LIMIT_COMMENT_BYTES > self._options.limit_bytes:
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
            with self._options.path.open("r+b" if self._written else "wb") as file:
                file.seek(self._written)
                file.write(data)
            self._written += len(data)
        except OSError as error:
            with suppress(OSError):  # to the last whole block
                os.truncate(self._options.path, self._written)
            self._stop(f"the capture {self._options.path} has stopped: {error.strerror}")

    def _on_full(self, time_ns: int) -> None:
        """The last packet gets a comment, so that the file itself says so too."""
        self.flush()
        if self._last and not self.stopped:
            self._written, packet = self._last
            self._waiting += packet_block(*packet, LIMIT_COMMENT)
            self.flush()
        self._stop(
            f"the capture {self._options.path} reached its limit of "
            f"{size_text(self._options.limit_bytes)} at {time_ns / SECOND:,.6g} s of {self._label},"
            " and lacks what came later; --capture-limit sets another"
        )

    def _stop(self, why: str) -> None:
        if not self.stopped:
            self.stopped = why
            self.on_stop(why)


VERSION = 1

# Each field's name. For one that holds named tuples: its name, how many arrays lie around them,
# and then their layout.
Layout = list[Any]

_SECTION, _INTERFACE, _PACKET = 0x0A0D0D0A, 1, 6
_BYTE_ORDER, _UNKNOWN_LENGTH = 0x1A2B3C4D, -1
_COMMENT, _INTERFACE_NAME, _APPLICATION, _RESOLUTION = 1, 2, 4, 9
_NANOSECONDS = bytes([9])

# Wireshark's link type for a message without the layers below it. Tags name its dissector.
_UPPER_PDU, _DISSECTOR_NAME = 252, 12
_TAGS = struct.pack("!HH8sHH", _DISSECTOR_NAME, 8, b"qosemu", 0, 0)


class Packets:
    def __init__(self, names: Sequence[str], vocabulary: Mapping[str, type[Message]]) -> None:
        self._names = names
        self._kinds = {
            name: (kind.traffic.name.lower(), _layout_of(kind)) for name, kind in vocabulary.items()
        }

    def content(self, time_ns: int, sender: int, receiver: int, data: bytes) -> bytes:
        """A header, and then the message as it crossed the link."""
        name, *values = unpackb(data, strict_map_key=False)
        traffic, layout = self._kinds[name]
        mentioned = {sender, receiver, *_routers_in(values, layout)}
        names = {n: self._names[n] for n in sorted(mentioned) if 0 <= n < len(self._names)}
        header: bytes = packb((VERSION, time_ns, sender, receiver, traffic, names, layout))
        return header + data


def _layout_of(kind: type[Message]) -> Layout:
    names = [field.name for field in fields(kind)]
    return list(map(_entry, names, field_types(kind)))


def _entry(name: str, hint: Any) -> Any:
    depth = 0
    while (origin := get_origin(hint)) in (Union, UnionType, tuple, list):
        depth += origin in (tuple, list)
        parts = {part for part in get_args(hint) if part not in (NoneType, ...)}
        if len(parts) != 1:
            return name
        [hint] = parts
    if not hasattr(hint, "_fields"):
        return name
    hints = get_type_hints(hint)
    return [name, depth, *(_entry(key, hints.get(key)) for key in hint._fields)]


def _routers_in(values: Sequence[Any], layout: Layout) -> Iterator[int]:
    for entry, value in zip(layout, values, strict=False):
        if isinstance(entry, list):
            for record in _records_in(value, depth=entry[1]):
                yield from _routers_in(record, entry[2:])
        elif entry in ROUTER_KEYS or entry.endswith("_path"):
            numbers = value if isinstance(value, list) else [value]
            yield from (number for number in numbers if type(number) is int)


def _records_in(value: Any, depth: int) -> list[Any]:
    if not isinstance(value, list):
        return []
    return [each for item in value for each in _records_in(item, depth - 1)] if depth else [value]


# The three blocks of pcapng that a capture needs (Tuexen et al., PCAP Now Generic)


def section_block(application: str) -> bytes:
    head = struct.pack("<IHHq", _BYTE_ORDER, 1, 0, _UNKNOWN_LENGTH)
    return _block(_SECTION, head + _options({_APPLICATION: application.encode()}))


def interface_block(name: str) -> bytes:
    options = _options({_INTERFACE_NAME: name.encode()[:1000], _RESOLUTION: _NANOSECONDS})
    return _block(_INTERFACE, struct.pack("<HHI", _UPPER_PDU, 0, 0) + options)


def packet_block(interface_number: int, time_ns: int, content: bytes, comment: str = "") -> bytes:
    data = _TAGS + content
    head = struct.pack("<5I", interface_number, *divmod(time_ns, 2**32), len(data), len(data))
    options = _options({_COMMENT: comment.encode()}) if comment else b""
    return _block(_PACKET, head + _padded(data) + options)


def _block(kind: int, body: bytes) -> bytes:
    length = struct.pack("<I", len(body) + 12)
    return struct.pack("<I", kind) + length + body + length


def _options(values: dict[int, bytes]) -> bytes:
    listed = (struct.pack("<HH", code, len(each)) + _padded(each) for code, each in values.items())
    return b"".join(listed) + bytes(4)


def _padded(data: bytes) -> bytes:
    return data + bytes(-len(data) % 4)
