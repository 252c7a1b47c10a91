"""The envelope around frames on a socket: versioned, authenticated, and good only once.

A datagram holds the frames that are due on one link at one moment. It has at most 1,232 bytes, so
it is never fragmented, even over IPv6. Integers in the header are big-endian.

    Bytes  Field
    1      version: 1
    4      the sender's number
    4      the receiver's number
    8      counter: it starts from the wall clock in ns, and rises by one on each link
    …      a msgpack array of frames
    16     tag: BLAKE2b of all the above, with a 16-byte digest, the network's key, and the
           personalisation `qosemu datagram`

A router replies to the source address of a neighbour's newest datagram, which is how one that moved
is found again.

A bad one is dropped, and counted by its reason:

- `oversized`: has more than 1,232 bytes
- `truncated`: is shorter than a header and a tag
- `version`: has another version
- `forged`: has a wrong tag, as one does that was changed or cut short
- `misaddressed`: is not for a link of this process
- `replayed`: has a counter that was seen, or is 1,024 or more behind the highest
- `malformed`: holds a frame, or completes a message, that is unknown or does not match its
  dataclass's annotations
"""

import struct
import time
from collections.abc import Collection, Sequence
from hashlib import blake2b
from hmac import compare_digest
from typing import NamedTuple

from emulator.runtime.codec import CheckedCodec, Malformed, unpack
from protocols.channel import FRAMES
from protocols.messages import Message

VERSION = 1
MAX_BYTES = 1232  # with the UDP and IPv6 headers, the least MTU that IPv6 allows
TAG_BYTES = 16
WINDOW = 1024  # how far a datagram may be overtaken

_HEADER = struct.Struct("!BIIQ")  # version, sender, receiver, counter
_ARRAY = struct.Struct("!BH")  # msgpack's "array 16"
ROOM_BYTES = MAX_BYTES - _HEADER.size - _ARRAY.size - TAG_BYTES  # for frames


class Refused(Exception):
    """A datagram to count and drop. The text is the reason."""


class Opened(NamedTuple):
    sender: int
    receiver: int
    frames: list[Message]
    newest: bool  # of its link, so its source address is the sender's present one


class Envelopes:
    """Seals what the routers of one process send, and opens what they receive."""

    def __init__(self, key: bytes, links: Collection[tuple[int, int]]) -> None:
        """`links` are those routers' outgoing ones."""
        self._mac = blake2b(key=key, digest_size=TAG_BYTES, person=b"qosemu datagram")
        self._codec = CheckedCodec(FRAMES)
        # From the wall clock, so that a restarted sender is beyond all it sent before.
        self._counters = dict.fromkeys(links, time.time_ns())
        self._windows = {(there, here): (0, 0) for here, there in links}

    def seal(self, sender: int, receiver: int, frames: Sequence[bytes]) -> bytes:
        counter = self._counters[sender, receiver] = self._counters[sender, receiver] + 1
        header = _HEADER.pack(VERSION, sender, receiver, counter)
        signed = b"".join((header, _ARRAY.pack(0xDC, len(frames)), *frames))
        return signed + self.tag(signed)

    def open(self, datagram: bytes) -> Opened:
        if len(datagram) > MAX_BYTES:
            raise Refused("oversized")
        if len(datagram) < _HEADER.size + TAG_BYTES:
            raise Refused("truncated")
        version, sender, receiver, counter = _HEADER.unpack_from(datagram)
        if version != VERSION:
            raise Refused("version")
        signed = datagram[:-TAG_BYTES]
        if not compare_digest(self.tag(signed), datagram[-TAG_BYTES:]):
            raise Refused("forged")
        if (sender, receiver) not in self._windows:
            raise Refused("misaddressed")
        newest = self._admit((sender, receiver), counter)
        return Opened(sender, receiver, self._frames(signed[_HEADER.size :]), newest)

    def tag(self, signed: bytes) -> bytes:
        mac = self._mac.copy()
        mac.update(signed)
        return mac.digest()

    def _admit(self, link: tuple[int, int], counter: int) -> bool:
        """A sliding window: bit n of `seen` stands for the counter n below the highest."""
        highest, seen = self._windows[link]
        if counter > highest:
            self._windows[link] = counter, (seen << min(counter - highest, WINDOW) | 1) & _MASK
            return True
        if highest - counter >= WINDOW or seen >> (highest - counter) & 1:
            raise Refused("replayed")
        self._windows[link] = highest, seen | 1 << (highest - counter)
        return False

    def _frames(self, body: bytes) -> list[Message]:
        try:
            return list(map(self._codec.restore, unpack(body)))
        except (Malformed, TypeError):
            raise Refused("malformed") from None


_MASK = (1 << WINDOW) - 1
