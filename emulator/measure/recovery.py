"""What happens to calls once they are admitted: breaks, pre-emptions, moves and restorations."""

from dataclasses import dataclass
from itertools import pairwise

from emulator.measure.audit import LinkHistory
from emulator.measure.records import OpenRecords, Record, Taking
from emulator.measure.tally import Groups
from emulator.network.state import NetworkState
from emulator.runtime.context import Clock
from protocols.messages import UNBOUNDED, Preemption, Request
from protocols.reports import Established, Interrupted, Preempting


@dataclass
class Recovery:
    """Its counts are of what happened after the warm-up, whenever the call arrived."""

    records: OpenRecords
    network: NetworkState
    history: LinkHistory
    groups: Groups
    clock: Clock
    warmup_ns: int
    ordered: bool  # different routers' reports arrive in the order they were made

    def on_another_path(self, record: Record, established: Established) -> None:
        request, now_ns = established.request, self.clock.now_ns
        standby = record.standbys.get(request.attempt) if record.standbys else None
        record.paths.append(established)
        record.connected_ns, record.reserved_ns = now_ns, standby.since_ns if standby else now_ns
        if record.broken_ns is None and (standby or request.shares):
            record.moves += 1
            self._count(record, moves=1)
        elif not ((standby or request.shares) and self._is_dead(record)):
            record.reroutes += 1
            self._count(record, rerouted=not record.rerouted)
            record.rerouted |= now_ns >= self.warmup_ns
            if record.broken_ns is not None and now_ns >= self.warmup_ns:
                self.groups.restored(record.call, now_ns - record.broken_ns)
            record.broken_ns, record.restored_ns, record.is_preempted = None, now_ns, False
            record.restoring_attempt = min(record.restoring_attempt, request.attempt)

    def _is_dead(self, record: Record) -> bool:
        """Whether the source has switched to a spare path that is lost, and will soon hear so."""
        attempt = record.paths[-1].request.attempt
        return self.ordered and (self.is_cut_off(record) or attempt in record.taken)

    def on_interrupted(self, record: Record, interrupted: Interrupted) -> None:
        if interrupted.preemption:
            self._preempt(record, interrupted.request, interrupted.preemption)
        if record.broken_ns is None:
            # The outage began with the failure, not when the source heard of it.
            failed_ns = self.history.first_failure_ns(record.paths[-1].path, record.reserved_ns)
            record.broken_ns = self.clock.now_ns
            if failed_ns is not None:
                record.broken_ns = max(failed_ns, record.connected_ns)

    def on_preempting(self, router: int, preempting: Preempting) -> None:
        by = preempting.request
        for victim in preempting.victims:
            if record := self.records.by_id.get(victim.id):
                record.taken += (victim.attempt,)
                is_carried = record.paths and record.paths[-1].request == victim
                if is_carried and record.ended_ns is None:
                    preemption = Preemption(by.id, by.attempt, router, preempting.neighbour)
                    self._preempt(record, victim, preemption)

    def _preempt(self, record: Record, victim: Request, preemption: Preemption) -> None:
        """Only the first blow counts: a link may also take what is left of a broken connection."""
        if record.broken_ns is not None or self.is_cut_off(record):
            return
        taker = self.records.by_id.get(preemption.by_id)
        depth = 1 + (taker.depth_at(preemption.by_attempt) if taker else 0)
        record.preemptions += (Taking(victim.attempt, preemption, depth),)
        record.restoring_attempt, record.is_preempted = UNBOUNDED, True
        record.broken_ns = self.clock.now_ns
        if self.clock.now_ns >= self.warmup_ns:
            self.groups.preempted(record.call, depth)

    def on_loss(self, record: Record) -> None:
        self._count(record, dropped=record.dropped, preempted=record.is_preempted)

    def is_cut_off(self, record: Record) -> bool:
        """Whether the connection has failed, though its source may not have heard yet."""
        if not record.paths:
            return False
        path = record.paths[-1].path
        if self.ordered:  # every outage is signalled, however short
            return self.history.first_failure_ns(path, record.reserved_ns) is not None
        return not all(self.network.works(*ends) for ends in pairwise(path))

    def _count(self, record: Record, **counts: int) -> None:
        if self.clock.now_ns >= self.warmup_ns:
            self.groups.count(record.call, **counts)
