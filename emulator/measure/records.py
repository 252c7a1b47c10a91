"""What is known about each request, and the row that it becomes."""

from collections import OrderedDict, deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise, repeat
from typing import NamedTuple

from emulator.workload.call import Call
from protocols.messages import WORST_PRIORITY, Preemption
from protocols.reports import Established, Protected
from topologies.units import COST_UNIT, MBPS, MILLISECOND, SECOND

MAX_BACKLOG = 5_000  # finished records that may wait for an earlier call to end


class RequestRow(NamedTuple):
    """A row of requests.csv. None is an empty cell."""

    scheme: str
    id: int
    time_s: float
    source: str
    target: str
    bandwidth_mbps: float
    max_delay_ms: float | None
    duration_s: float | None
    outcome: str
    reason: str | None
    path: tuple[str, ...] | None
    cost: float | None
    delay_ms: float | None
    established_s: float | None
    ended_s: float | None
    end: str | None
    reroutes: int
    probes: int
    messages: int
    feasible: bool | None
    optimal_cost: float | None
    setup_ms: float | None
    measured: bool = True  # it arrived after the warm-up
    setup_priority: int = WORST_PRIORITY
    hold_priority: int = WORST_PRIORITY
    call_class: str | None = None
    standby_path: tuple[str, ...] | None = None  # of `path`
    moves: int = 0
    preemptions: int = 0
    preempted_by: int | None = None  # the id of the last call that did
    preempted_at: tuple[str, ...] | None = None  # and the link


class Taking(NamedTuple):
    attempt: int  # the victim's
    preemption: Preemption
    depth: int  # in its cascade


class Standby(NamedTuple):
    connection: Protected
    since_ns: int


@dataclass(slots=True)
class Record:
    call: Call
    place: int | None = None  # among the measured calls
    feasible: bool | None = None
    optimal_cost: int | None = None
    paths: list[Established] = field(default_factory=list)  # the first, then each reroute
    reserved: set[tuple[int, int, int]] = field(default_factory=set)  # attempt, source, target
    freed: set[tuple[int, int, int]] = field(default_factory=set)
    reason: str | None = None
    answered_ns: int | None = None
    connected_ns: int = 0  # when the latest path was established
    reserved_ns: int = 0  # since when it has had its bandwidth, perhaps as a standby
    broken_ns: int | None = None
    restored_ns: int = -1
    ended_ns: int | None = None
    dropped: bool = False
    rerouted: bool = False  # after the warm-up
    ended_by_target: bool = False
    reroutes: int = 0  # a switch to a standby that has failed too is none
    moves: int = 0
    standbys: dict[int, Standby] | None = None  # all that it has had, by attempt
    standby: Protected | None = None
    first_standby: Protected | None = None
    taken: tuple[int, ...] = ()  # the attempts that some link has pre-empted
    preemptions: tuple[Taking, ...] = ()  # of those that carried the call
    is_preempted: bool = False  # and not restored
    restoring_attempt: int = -1  # after its last pre-emption

    def depth_at(self, attempt: int) -> int:
        """How far down a cascade `attempt` is: not at all, unless it is to make up for one."""
        return self.preemptions[-1].depth if attempt <= self.restoring_attempt else 0

    @property
    def end(self) -> str:
        return "preempted" if self.is_preempted else "dropped" if self.dropped else "finished"

    @property
    def connected(self) -> bool:
        return bool(self.paths) and self.broken_ns is None

    @property
    def is_permanent(self) -> bool:
        """Connected until someone releases it."""
        return self.call.duration_ns is None and self.connected

    def unreserved_paths(self) -> int:
        """Paths that the source reported though some router on them never reserved."""
        unreserved = 0
        connections: Sequence[Established | Protected] = self.paths
        if self.standbys:
            connections = [*connections, *(each.connection for each in self.standbys.values())]
        for each in connections:
            links = zip(repeat(each.request.attempt), each.path, each.path[1:])
            unreserved += not self.reserved.issuperset(links)
        return unreserved

    def lost_a_reservation(self, attempt: int) -> bool:
        """Whether some router has given back its part of the latest path, which is `attempt`'s."""
        latest = self.paths[-1] if self.paths and self.freed else None
        if latest is None or latest.request.attempt != attempt:
            return False
        return any((attempt, *ends) in self.freed for ends in pairwise(latest.path))

    def row(self, scheme: str, names: Sequence[str], probes: int, messages: int) -> RequestRow:
        call, first = self.call, self.paths[0] if self.paths else None
        setup_ns = None if self.answered_ns is None else self.answered_ns - call.time_ns
        last = self.preemptions[-1].preemption if self.preemptions else None
        standby = self.first_standby if first else None
        values = (
            scheme,
            call.id,
            call.time_ns / SECOND,
            names[call.source],
            names[call.target],
            call.bandwidth_bps / MBPS,
            _scaled(call.max_delay_ns, MILLISECOND),
            _scaled(call.duration_ns, SECOND),
            "accepted" if first else "blocked",
            self.reason,
            tuple([names[router] for router in first.path]) if first else None,
            first.cost / COST_UNIT if first else None,
            first.delay_ns / MILLISECOND if first else None,
            _scaled(self.answered_ns, SECOND) if first else None,
            _scaled(self.ended_ns, SECOND) if first else None,
            self.end if first else None,
            self.reroutes,
            probes,
            messages,
            self.feasible,
            _scaled(self.optimal_cost, COST_UNIT),
            _scaled(setup_ns, MILLISECOND),
            self.place is not None,
            call.setup_priority,
            call.hold_priority,
            call.call_class,
            tuple([names[router] for router in standby.path]) if standby else None,
            self.moves,
            len(self.preemptions),
            last.by_id if last else None,
            (names[last.router], names[last.neighbour]) if last else None,
        )
        return tuple.__new__(RequestRow, values)


def _scaled(amount: int | None, unit: int) -> float | None:
    return None if amount is None else amount / unit


class OpenRecords:
    """Gives records up in order of arrival, once their last message must have been sent.

    A call that holds up too many others is passed over until it ends, so memory stays flat.
    """

    def __init__(self, settle_ns: int) -> None:
        self.by_id: dict[int, Record] = {}
        self.settle_ns = settle_ns
        self._queue: OrderedDict[int, Record] = OrderedDict()
        self._settling: deque[tuple[int, Record]] = deque()
        self._settled: set[int] = set()

    def add(self, record: Record) -> None:
        self.by_id[record.call.id] = self._queue[record.call.id] = record

    def end(self, record: Record, now_ns: int) -> None:
        record.ended_ns = now_ns
        self._settling.append((now_ns, record))

    def take_settled(self, now_ns: int) -> Iterator[Record]:
        while self._settling and self._settling[0][0] + self.settle_ns < now_ns:
            call_id = self._settling.popleft()[1].call.id
            if call_id in self._queue:
                self._settled.add(call_id)
            else:
                yield self.by_id.pop(call_id)
        while self._settled:
            call_id = next(iter(self._queue))
            if call_id in self._settled:
                self._settled.remove(call_id)
                yield self.by_id.pop(call_id)
            elif len(self._settled) <= MAX_BACKLOG:
                return
            del self._queue[call_id]

    def take_all(self) -> Iterator[Record]:
        yield from self.by_id.values()
        self.by_id = {}
