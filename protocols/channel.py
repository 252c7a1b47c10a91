"""Hello, and a reliable, ordered channel to one neighbour over a link that is neither.

Each end has an epoch, which rises whenever it restarts or gives the adjacency up. Every frame names
both epochs, so an adjacency is one pair of them, and nothing from an earlier pair gets through.

- Order: Segments are numbered, and at most 256 are in flight.
- Fragments: A message is cut into segments of 1,100 bytes.
- Acks: They ride on segments going back, or follow in a receipt.
- Retransmission: Up to 32 segments, after a round trip and a margin without progress, doubling up
  to eight times that. After 20 time-outs in a row the adjacency ends.
- Queue: A neighbour that falls 32,768 segments behind is given up.
- Hello: It is retried with back-off until the adjacency forms.

On the wire:

- `["hello", epoch, peer_epoch, up]`: Forms the adjacency, and then serves as its keep-alive.
  `peer_epoch` is 0 until the sender has heard from the receiver.
- `["segment", epoch, peer_epoch, expected, number, last, payload]`: Up to 1,100 bytes of a message;
  `last` marks its end. All segments below `expected` have arrived.
- `["receipt", epoch, peer_epoch, expected, ahead]`: Acknowledges as above, and lists segments that
  arrived beyond a gap.
"""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice
from typing import ClassVar, Protocol

from protocols.messages import Message, Traffic
from protocols.port import SetTimer, Timer

FRAGMENT_BYTES = 1100  # with every header, a datagram stays below IPv6's least MTU
WINDOW = 256  # segments in flight
QUEUE_LIMIT = 32_768  # segments waiting; a neighbour that far behind is given up
BURST = 32  # segments sent again at one time-out, so that a busy neighbour is not buried
MAX_BACKOFF = 8
MAX_TIMEOUTS = 20  # in a row; at 30% loss each way, one segment in a million needs more


@dataclass(slots=True)
class Frame(Message):
    traffic: ClassVar[Traffic] = Traffic.TRANSPORT
    epoch: int
    peer_epoch: int  # 0 until the sender has heard from the receiver


@dataclass(slots=True)
class Hello(Frame):
    up: bool


@dataclass(slots=True)
class Segment(Frame):
    expected: int  # all the receiver's segments below this number have arrived
    number: int
    last: bool  # of its message
    payload: bytes


@dataclass(slots=True)
class Receipt(Frame):
    expected: int
    ahead: tuple[int, ...]  # segments that arrived beyond a gap


FRAMES: dict[str, type[Message]] = {"hello": Hello, "segment": Segment, "receipt": Receipt}


@dataclass(frozen=True, slots=True)
class ChannelTiming:
    receipt_delay_ns: int = 1_000_000  # lets one receipt cover a burst, or ride on a segment
    margin_ns: int = 2_000_000  # added to the round trip before a retransmission
    max_hello_pause_ns: int = 10_000_000_000
    keepalive_ns: int | None = None  # None: the runtime reports failures itself
    missed_keepalives: int = 6

    def patience_ns(self, round_trip_ns: int, timeouts: int) -> int:
        """How long a segment goes unacknowledged before it is sent again."""
        answer_ns = round_trip_ns + self.receipt_delay_ns
        return (answer_ns + self.margin_ns) * min(1 << timeouts, MAX_BACKOFF)

    def retries_ns(self, round_trip_ns: int, loss: float) -> int:
        """The time within which all but one segment in 10,000 get through."""
        tries = math.ceil(math.log(1e-4, loss)) if 0 < loss < 1 else 0
        return sum(self.patience_ns(round_trip_ns, n) for n in range(min(tries, MAX_TIMEOUTS)))


class ChannelPort(Protocol):
    now_ns: Callable[[], int]
    set_timer: SetTimer

    def transmit(self, neighbour: int, frame: Frame, overhead: bool) -> None:
        """`overhead` is false for the one frame that stands for a message."""

    def deliver(self, neighbour: int, payload: bytes) -> None: ...

    def adjacency(self, neighbour: int, up: bool) -> None: ...

    def round_trip_ns(self, neighbour: int) -> int: ...


class Channel:
    def __init__(
        self, neighbour: int, port: ChannelPort, timing: ChannelTiming, incarnation: int
    ) -> None:
        self.neighbour = neighbour
        self._port = port
        self._timing = timing
        self._epoch = incarnation + 1
        self._peer_epoch = 0
        self._newest_peer_epoch = 0
        self._hello_timer: Timer | None = None
        self._silent_ticks = 0
        self._stream: Stream | None = None

    @property
    def up(self) -> bool:
        return self._stream is not None

    @property
    def session(self) -> tuple[int, int]:
        return self._epoch, self._peer_epoch

    @property
    def has_backlog(self) -> bool:
        """Whether a message waits for room in the window."""
        return self._stream is not None and bool(self._stream.waiting)

    def start(self) -> None:
        self.greet()
        if self._timing.keepalive_ns:
            self._tick(self._timing.keepalive_ns)

    def greet(self, pause_ns: int = 0) -> None:
        """Say Hello now, and with back-off until the adjacency forms."""
        if self._hello_timer:
            self._hello_timer.cancel()
        if not self.up:
            self._say_hello()
            pause_ns = max(2 * pause_ns, 2 * self._port.round_trip_ns(self.neighbour))
            pause_ns = min(max(pause_ns, self._timing.margin_ns), self._timing.max_hello_pause_ns)
            self._hello_timer = self._port.set_timer(pause_ns, self.greet, pause_ns, recurring=True)

    def reset(self, session: tuple[int, int]) -> None:
        """Give `session` up, unless a newer one has replaced it, and start over."""
        if session == self.session:
            self._end_adjacency()
            self._epoch, self._peer_epoch = self._epoch + 1, 0
            self.greet()

    def send(self, payload: bytes) -> None:
        if self._stream:
            self._stream.send(payload)

    def on_frame(self, frame: Frame) -> None:
        if frame.epoch < self._newest_peer_epoch:
            return
        if frame.epoch != self._peer_epoch:
            restarted = self.up
            self._end_adjacency()
            self._peer_epoch = self._newest_peer_epoch = frame.epoch
            if restarted:
                self.greet()
        if frame.peer_epoch != self._epoch:
            self._say_hello()
            return
        self._silent_ticks = 0
        if self._stream is None:
            self._begin_adjacency()
        elif isinstance(frame, Hello) and not frame.up:
            self._say_hello()
        if self._stream and isinstance(frame, Segment):
            self._stream.on_segment(frame)
        elif self._stream and isinstance(frame, Receipt):
            self._stream.on_receipt(frame)

    def _begin_adjacency(self) -> None:
        self._stream = Stream(self, self._port, self._timing)
        if self._hello_timer:
            self._hello_timer.cancel()
        self._say_hello()  # ahead of whatever the router sends next
        self._port.adjacency(self.neighbour, True)

    def _end_adjacency(self) -> None:
        if self._stream:
            self._stream.close()
            self._stream = None
            self._port.adjacency(self.neighbour, False)

    def _say_hello(self) -> None:
        self._port.transmit(self.neighbour, Hello(*self.session, self.up), True)

    def _tick(self, interval_ns: int) -> None:
        # Counting ticks, not time, keeps a router that was itself stalled from blaming others.
        self._silent_ticks += 1
        if self.up and self._silent_ticks > self._timing.missed_keepalives:
            self.reset(self.session)
        elif self.up:
            self._say_hello()
        self._port.set_timer(interval_ns, self._tick, interval_ns, recurring=True)


class Stream:
    """The segments of one adjacency, in both directions."""

    def __init__(self, channel: Channel, port: ChannelPort, timing: ChannelTiming) -> None:
        self._channel = channel
        self._port = port
        self._timing = timing
        self._neighbour = channel.neighbour
        self._session = channel.session
        self._closed = False

        self.waiting: deque[tuple[Segment, bool]] = deque()
        self._in_flight: dict[int, tuple[Segment, int]] = {}  # with the time of the last sending
        self._next_number = 0
        self._acknowledged = 0
        self._advanced_ns = port.now_ns()  # when _acknowledged last rose
        self._timeouts = 0
        self._watching = False

        self._expected = 0
        self._ahead: dict[int, Segment] = {}
        self._fragments: list[bytes] = []
        self._owes_receipt = False

    def close(self) -> None:
        self._closed = True

    def send(self, payload: bytes) -> None:
        if self._closed:
            return
        for start in range(0, len(payload), FRAGMENT_BYTES):
            end = start + FRAGMENT_BYTES
            last = end >= len(payload)
            segment = Segment(*self._session, 0, self._next_number, last, payload[start:end])
            self._next_number += 1
            self.waiting.append((segment, start > 0))
        if len(self.waiting) > QUEUE_LIMIT:
            # Later, because the router that is sending must not see the adjacency end meanwhile.
            self._closed = True
            self._port.set_timer(0, self._channel.reset, self._session)
        else:
            self._fill_window()

    def on_segment(self, segment: Segment) -> None:
        self._acknowledge(segment.expected, ())
        if self._expected <= segment.number < self._expected + WINDOW:
            self._ahead[segment.number] = segment
        if not self._owes_receipt:
            self._owes_receipt = True
            self._port.set_timer(self._timing.receipt_delay_ns, self._send_receipt)
        while ready := self._ahead.pop(self._expected, None):
            self._expected += 1
            self._fragments.append(ready.payload)
            if ready.last:
                payload, self._fragments = b"".join(self._fragments), []
                self._port.deliver(self._neighbour, payload)

    def on_receipt(self, receipt: Receipt) -> None:
        self._acknowledge(receipt.expected, receipt.ahead)

    def _send_receipt(self) -> None:
        if self._owes_receipt and not self._closed:
            self._owes_receipt = False
            ahead = tuple(self._ahead)[:100]  # as many as surely fit in a datagram
            self._port.transmit(
                self._neighbour, Receipt(*self._session, self._expected, ahead), True
            )

    def _acknowledge(self, expected: int, ahead: tuple[int, ...]) -> None:
        expected = min(expected, self._next_number)
        for number in (*range(self._acknowledged, expected), *ahead):
            if self._in_flight.pop(number, None):
                self._timeouts = 0
        if expected > self._acknowledged:
            self._acknowledged, self._advanced_ns = expected, self._port.now_ns()
        self._fill_window()

    def _fill_window(self) -> None:
        while self.waiting and self.waiting[0][0].number < self._acknowledged + WINDOW:
            self._transmit(*self.waiting.popleft())
        if self._in_flight and not self._watching:
            self._watching = True
            self._port.set_timer(self._patience_ns(), self._retransmit)

    def _transmit(self, segment: Segment, overhead: bool) -> None:
        segment.expected = self._expected
        self._owes_receipt &= bool(self._ahead)
        self._in_flight[segment.number] = (segment, self._port.now_ns())
        self._port.transmit(self._neighbour, segment, overhead)

    def _patience_ns(self) -> int:
        return self._timing.patience_ns(self._port.round_trip_ns(self._neighbour), self._timeouts)

    def _retransmit(self) -> None:
        self._watching = bool(self._in_flight) and not self._closed
        if not self._watching:
            return
        now_ns = self._port.now_ns()
        if now_ns >= self._deadline_ns():
            due_ns = now_ns - self._patience_ns()
            self._timeouts += 1
            if self._timeouts > MAX_TIMEOUTS:
                self._channel.reset(self._session)
                return
            for segment, sent_ns in list(islice(self._in_flight.values(), BURST)):
                if sent_ns <= due_ns:
                    self._transmit(segment, True)
        self._port.set_timer(self._deadline_ns() - now_ns, self._retransmit)

    def _deadline_ns(self) -> int:
        # As in TCP, progress restarts the timer: a slow neighbour has lost nothing.
        oldest_ns = min(sent_ns for _, sent_ns in islice(self._in_flight.values(), BURST))
        return max(oldest_ns, self._advanced_ns) + self._patience_ns()
