"""Two channels joined by a link that loses, repeats and reorders frames."""

import heapq
import itertools
from copy import copy
from dataclasses import dataclass
from random import Random

from hypothesis import given, settings
from hypothesis import strategies as st

from protocols.channel import FRAGMENT_BYTES, QUEUE_LIMIT, WINDOW, Channel, ChannelTiming, Segment

MS = 10**6


@dataclass
class Alarm:
    action: object
    args: tuple

    def cancel(self):
        self.action = None


class Bench:
    def __init__(self, seed=0, loss=0.0, timing=None):
        self.random, self.loss, self.now_ns = Random(seed), loss, 0
        self.timing = timing or ChannelTiming()
        self.agenda, self.order = [], itertools.count()
        self.ends = [End(self, 0), End(self, 1)]
        self.run(5000 * MS)

    def later(self, delay_ns, action, *args):
        alarm = Alarm(action, args)
        heapq.heappush(self.agenda, (self.now_ns + delay_ns, next(self.order), alarm))
        return alarm

    def run(self, span_ns):
        end_ns = self.now_ns + span_ns
        while self.agenda and self.agenda[0][0] <= end_ns:
            self.now_ns, _, alarm = heapq.heappop(self.agenda)
            if alarm.action:
                alarm.action(*alarm.args)
        self.now_ns = end_ns


class End:
    def __init__(self, bench, side, incarnation=0):
        self.bench, self.side = bench, side
        self.received, self.adjacencies, self.sent = [], [], []
        self.channel = Channel(1 - side, self, bench.timing, incarnation)
        bench.later(0, self.channel.start)

    def now_ns(self):
        return self.bench.now_ns

    def set_timer(self, delay_ns, action, *args, recurring=False):
        return self.bench.later(delay_ns, action, *args)

    def round_trip_ns(self, neighbour):
        return 10 * MS

    def transmit(self, neighbour, frame, overhead):
        bench, frame = self.bench, copy(frame)
        self.sent.append((bench.now_ns, frame, overhead))
        if bench.ends[self.side] is self and bench.random.random() >= bench.loss:
            for _ in range(1 + (bench.random.random() < bench.loss)):
                delay_ns = bench.random.randint(MS, 5 * MS)
                bench.later(delay_ns, lambda: bench.ends[neighbour].channel.on_frame(frame))

    def deliver(self, neighbour, payload):
        self.received.append(payload)

    def adjacency(self, neighbour, up):
        self.adjacencies.append(up)


@settings(max_examples=40)
@given(
    seed=st.integers(0, 10**6),
    loss=st.sampled_from([0, 0.1, 0.3]),
    sizes=st.lists(
        st.sampled_from([1, 40, FRAGMENT_BYTES, FRAGMENT_BYTES + 1, 400_000]), max_size=8
    ),
)
def test_messages_arrive_once_in_order_and_whole(seed, loss, sizes):
    bench = Bench(seed, loss)
    bench.run(60_000 * MS)
    messages = [bench.random.randbytes(size) for size in sizes]
    for message in messages:
        for end in bench.ends:
            end.channel.send(message)
        bench.run(bench.random.choice([0, 3 * MS]))
    bench.run(60_000 * MS)
    for end in bench.ends:
        assert end.received == messages
        assert end.adjacencies == [True]
        assert sum(not overhead for _, _, overhead in end.sent) == len(messages)
    assert not any(alarm.action for _, _, alarm in bench.agenda)  # an idle channel costs nothing


def test_retransmission_backs_off_and_then_gives_the_adjacency_up():
    bench = Bench()
    sender = bench.ends[0]
    bench.loss = 1
    sender.channel.send(b"lost")
    bench.run(10_000 * MS)
    times = [at for at, frame, _ in sender.sent if isinstance(frame, Segment)]
    pauses = [(later - earlier) // MS for earlier, later in itertools.pairwise(times)]
    assert pauses[:5] == [13, 26, 52, 104, 104]
    assert sender.adjacencies == [True, False]

    bench.loss = 0
    bench.run(20_000 * MS)  # Hello is retried
    sender.channel.send(b"new")
    bench.run(100 * MS)
    assert bench.ends[1].received == [b"new"]
    assert [end.adjacencies for end in bench.ends] == [[True, False, True]] * 2


def test_a_restart_ends_the_adjacency_and_old_frames_are_ignored():
    bench = Bench()
    old, survivor = bench.ends
    old.channel.send(b"old")
    bench.run(100 * MS)
    bench.ends[0] = End(bench, 0, incarnation=1000)
    bench.run(100 * MS)
    for _, frame, _ in old.sent:
        survivor.channel.on_frame(frame)
    bench.ends[0].channel.send(b"new")
    bench.run(100 * MS)
    assert survivor.adjacencies == [True, False, True]
    assert survivor.received == [b"old", b"new"]


def test_the_queue_is_bounded():
    bench = Bench()
    sender = bench.ends[0]
    for _ in range(WINDOW + QUEUE_LIMIT + 1):
        sender.channel.send(b"x")
    assert sum(isinstance(frame, Segment) for _, frame, _ in sender.sent) == WINDOW
    bench.run(100 * MS)
    assert sender.adjacencies == [True, False, True]


def test_keepalives_notice_a_silent_neighbour_and_only_that():
    bench = Bench(timing=ChannelTiming(keepalive_ns=100 * MS, missed_keepalives=3))
    assert bench.ends[0].adjacencies == [True]
    bench.loss = 1
    bench.run(250 * MS)
    assert bench.ends[0].adjacencies == [True]
    bench.run(300 * MS)
    assert bench.ends[0].adjacencies == [True, False]


def test_a_slow_neighbour_that_loses_nothing_is_sent_nothing_twice():
    bench = Bench()
    sender, receiver = bench.ends
    backlog, on_frame = [], receiver.channel.on_frame
    receiver.channel.on_frame = backlog.append
    for _ in range(200):
        sender.channel.send(b"x")
    bench.run(5 * MS)
    for frame in sorted(backlog, key=lambda segment: segment.number):
        on_frame(frame)
        bench.run(MS)
    assert len(receiver.received) == len(backlog) == 200
