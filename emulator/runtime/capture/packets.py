"""The format of a capture: pcapng blocks, in which each packet has all that the dissector needs.

The link type is 252, Wireshark's exported PDU, with the dissector's name `qosemu`. Two msgpack
arrays follow: a header, and the message. The header is `[1, time_ns, sender, receiver, traffic,
names, layout]`. `names` maps the numbers of the routers that the packet mentions to their names.
`layout` has each field's name or, for named tuples, `[name, arrays around them, their layout…]`.
"""

import struct
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

from msgpack import packb, unpackb

from emulator.runtime.codec import field_types
from protocols.component import ROUTER_KEYS
from protocols.messages import Message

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
