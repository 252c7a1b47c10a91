"""Follows one scheme's run by its routers' reports and the true network, which it only reads."""

import asyncio
from collections.abc import Callable, Mapping, Sequence
from copy import copy, deepcopy
from statistics import fmean
from typing import Any

from emulator.measure.agreement import Agreement
from emulator.measure.audit import LinkHistory, wrong_victims
from emulator.measure.estimates import Blocking, CallBatches, Estimates
from emulator.measure.oracle import Oracle
from emulator.measure.records import OpenRecords, Record, RequestRow, Standby
from emulator.measure.recovery import Recovery
from emulator.measure.series import Reading, Series, Span, Totals, Usage
from emulator.measure.summary import Audit, Messages, RunSummary, Spread, TableEntries
from emulator.measure.tally import Tally
from emulator.network.state import NetworkState
from emulator.plan.model import Plan, SchemeConfig
from emulator.runtime.context import Clock, Meter
from emulator.workload.call import Call
from protocols.adverts import Ends
from protocols.messages import Reason, Traffic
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
from protocols.router import Leftovers
from topologies.units import SECOND


class Recorder:
    def __init__(
        self,
        plan: Plan,
        scheme_config: SchemeConfig,
        clock: Clock,
        network: NetworkState,
        *,
        oracle: bool,
        on_row: Callable[[RequestRow], None],
        ordered: bool = True,
    ) -> None:
        """`ordered` says that different routers' reports arrive in the order they were made."""
        self._ordered = ordered
        self._network, self._ledger = network, network.ledger
        self.meter = Meter()
        self.agreement = Agreement(self._network)
        self.usage = Usage(self._ledger)
        self.series = Series(clock, self._read, plan.scenario.sample_interval)
        self._scheme_config, self._detection_ns = scheme_config, plan.scenario.failures.detection
        self.records = OpenRecords(2 * self.attempt_ns)
        self.active: dict[int, Record] = {}  # unanswered or connected, by id
        self.progressed = asyncio.Event()  # set whenever a call is answered, restored or ends
        self.blocking: Blocking  # once there is a summary
        self._label = scheme_config.label
        self._names = plan.topology.routers
        self._warmup_ns = plan.transient.warmup_ns
        self._transient = plan.transient
        self._last_event_ns = plan.changes[-1].time_ns if plan.changes else None
        self._clock = clock
        self._oracle = Oracle(network) if oracle else None
        self._on_row = on_row
        self._history = LinkHistory(self._network)
        self._cells = CallBatches(self._read)
        self._tally = Tally(self._cells, oracle)
        self._span = Span(clock, self._read, self._is_settling, lambda: self.reaction_ns)
        self._recovery = Recovery(
            self.records,
            self._network,
            self._history,
            self._tally.groups,
            clock,
            self._warmup_ns,
            ordered,
        )
        self._answered = self._blocked = self._dropped = self._invalid_paths = 0
        self._wrongly_preempted: int | None = None  # until something is pre-empted
        self._before_measuring: tuple[int, int] | None = None  # set-up bytes, and agreements
        self._handlers: dict[type[Report], Callable[[int, Any], None]] = {
            Adjacency: self._on_adjacency,
            Blocked: self._on_blocked,
            Booked: self._on_booked,
            Crashed: self._on_crashed,
            Ended: self._on_ended,
            Established: self._on_established,
            Interrupted: self._on_interrupted,
            Preempting: self._on_preempting,
            Protected: self._on_protected,
            Unprotected: self._on_unprotected,
            Resized: self._on_resized,
            ViewChanged: self._on_view_changed,
        }

    @property
    def attempt_ns(self) -> int:
        """The longest that an attempt takes, on links as slow as they have been so far."""
        _, scheme, options, *_ = self._scheme_config
        return scheme.attempt_ns(self._network.timing, options)

    @property
    def reaction_ns(self) -> int:
        """From a change until the sources know of it."""
        return self._detection_ns + self.records.settle_ns

    # From whoever drives the run

    def start(self) -> None:
        """The network has converged, and it is time zero."""
        self.series.start()
        if self._warmup_ns:
            self._clock.schedule(self._warmup_ns, self._begin_measuring, None)
        else:
            self._begin_measuring(None)

    def arrive(self, call: Call) -> bool:
        """Note a new call, and say whether its source is there to take it."""
        for settled in self.records.take_settled(self._clock.now_ns):
            self._close(settled)
        place = self._cells.admit() if call.time_ns >= self._warmup_ns else None
        record = self.active[call.id] = Record(call, place)
        self.records.add(record)
        if self._oracle:
            best = self._oracle.best_path(call.request)
            record.feasible, record.optimal_cost = best is not None, best.cost if best else None
        if not self._network.is_up(call.source):
            self._block(record, Reason.SOURCE_DOWN)
        return record.ended_ns is None

    def last_call_arrived(self) -> None:
        self.usage.end(self._clock.now_ns)
        self._span.on_last_arrival(self._last_event_ns)

    def changed(self, touched: dict[Ends, bool]) -> None:
        if self._oracle:
            self._oracle.changed(touched)
        self.records.settle_ns = 2 * self.attempt_ns
        self._history.record(touched, self._clock.now_ns)
        self.agreement.changed(touched, self._clock.now_ns)

    def stop(self) -> None:
        """Every call is over."""
        self.series.stop()
        if not self.usage.span_ns:
            self.usage.end(self._clock.now_ns)

    def summary(
        self, leftovers: Mapping[int, Leftovers], entries: Sequence[int], wall_s: float
    ) -> RunSummary:
        """Close every record, given what each running router is left with, and its tables' size."""
        request_state = sum(left.request_state for left in leftovers.values())
        for record in self.records.take_all():
            self._close(record)
        bytes_before, agreed = self._before_measuring or (self._setup_bytes, 0)
        span, sums = self._span.totals(), self._cells.total()
        last_arrival = self._span.last_arrival or self._read()
        size = self.usage.capacity_bps, len(self._network.links)
        estimates = Estimates(self._cells, last_arrival, self._transient, *size)
        self.blocking = estimates.blocking
        steady, advice = estimates.steadiness(self._label)
        return RunSummary(
            scheme=self._label,
            **(self._tally.metrics() | estimates.intervals(span.state)),
            steady=steady,
            advice=advice,
            span_s=span.time_ns / SECOND,
            **self._tally.groups.metrics(estimates),
            messages=Messages(
                setup=sums.setup, release=sums.release, state=span.state, transport=span.transport
            ),
            setup_bytes=self._setup_bytes - bytes_before,
            utilisation=self.usage.overall(),
            table_entries=TableEntries(mean=fmean(entries or [0]), max=max(entries, default=0)),
            time_to_agree_s=Spread.in_seconds(self.agreement.times_ns[agreed:]),
            disagreements=self.agreement.disputes(
                {router: left.beliefs for router, left in leftovers.items()}
            ),
            audit=Audit(
                overbooked=self._ledger.overbooked,
                leaked=self._ledger.open_bookings() + request_state + len(self.active),
                invalid_paths=self._invalid_paths,
                wrongly_preempted=self._wrongly_preempted,
            ),
            wall_s=wall_s,
        )

    def totals(self) -> Totals:
        now_ns, (search, setup, *others) = self._clock.now_ns, self.meter.totals
        calls = (self._answered, self._blocked, self._dropped)
        return Totals(now_ns, self._ledger.total.carried(now_ns), *calls, search + setup, *others)

    def _read(self) -> Reading:
        return self.totals(), self.meter.under_way()

    @property
    def _setup_bytes(self) -> int:
        return sum(self.meter.sizes[: Traffic.RELEASE])

    def _is_settling(self) -> bool:
        rerouting = any(record.broken_ns is not None for record in self.active.values())
        return rerouting or self.agreement.is_pending

    def _begin_measuring(self, _: None) -> None:
        self._before_measuring = (self._setup_bytes, len(self.agreement.times_ns))
        self._span.begin()
        self.usage.begin(self._clock.now_ns)

    def _close(self, record: Record) -> None:
        probes, others, releases = self.meter.by_request.pop(record.call.id, (0, 0, 0))
        row = record.row(self._label, self._names, probes, probes + others)
        self._invalid_paths += record.unreserved_paths()
        self._tally.add(record, row, releases)
        self._on_row(row)

    # From the routers

    def observe(self, router: int, report: Report) -> None:
        if handler := self._handlers.get(type(report)):
            handler(router, report)

    def _on_booked(self, router: int, booked: Booked) -> None:
        if booked.taken:
            self.usage.on_reserved((router, booked.neighbour))
        record = self.records.by_id.get(booked.request.id)
        if record is None or booked.tentative:
            return
        attempt = booked.request.attempt
        if self._ordered and router == record.call.source and record.lost_a_reservation(attempt):
            # A router lets go before the source only for a fault, the target or a pre-emption.
            excused = self._history.was_disturbed(record.paths[-1].path, record.call.time_ns)
            self._invalid_paths += not (
                excused or record.ended_by_target or attempt in record.taken
            )
        booking = (attempt, router, booked.neighbour)
        if booked.taken:
            record.reserved.add(booking)
            if record.freed:  # a path that had to be checked first is reserved twice
                record.freed.discard(booking)
        else:
            record.freed.add(booking)

    def _on_adjacency(self, router: int, adjacency: Adjacency) -> None:
        self.agreement.on_adjacency(router, adjacency)
        if not adjacency.up:
            self._history.disturb(router, adjacency.neighbour, self._clock.now_ns)

    def _on_established(self, router: int, established: Established) -> None:
        record, now_ns = self.active.get(established.request.id), self._clock.now_ns
        if record is None:
            return
        self._invalid_paths += not self._history.is_valid(record.call, established)
        if record.standby:
            self._invalid_paths += self._history.share_a_risk(established.path, record.standby.path)
        if record.paths:
            self._recovery.on_another_path(record, established)
        else:
            self._answer(record)
            record.paths.append(established)
            record.connected_ns = record.reserved_ns = now_ns
        self.progressed.set()

    def _on_protected(self, router: int, standby: Protected) -> None:
        if record := self.active.get(standby.request.id):
            self._invalid_paths += not self._history.is_valid(record.call, standby)
            if record.paths:
                self._invalid_paths += self._history.share_a_risk(
                    record.paths[-1].path, standby.path
                )
            kept = {standby.request.attempt: Standby(standby, self._clock.now_ns)}
            record.standby, record.standbys = standby, (record.standbys or {}) | kept
            if len(record.paths) <= 1:
                record.first_standby = record.first_standby or standby

    def _on_unprotected(self, router: int, unprotected: Unprotected) -> None:
        if record := self.active.get(unprotected.request.id):
            record.standby = None

    def _on_preempting(self, router: int, preempting: Preempting) -> None:
        wrong = wrong_victims(self._ledger.accounts[router, preempting.neighbour], preempting)
        self._wrongly_preempted = (self._wrongly_preempted or 0) + wrong
        self._recovery.on_preempting(router, preempting)

    def _on_interrupted(self, router: int, interrupted: Interrupted) -> None:
        record = self.active.get(interrupted.request.id)
        if record and record.paths:
            self._recovery.on_interrupted(record, interrupted)

    def _on_blocked(self, router: int, blocked: Blocked) -> None:
        if record := self.active.get(blocked.request.id):
            self._block(record, blocked.reason)

    def _on_ended(self, router: int, ended: Ended) -> None:
        if record := self.active.get(ended.request.id):
            self._end(record, ended.dropped or self._recovery.is_cut_off(record))

    def _on_crashed(self, router: int, _: Crashed) -> None:
        self.agreement.on_crash(router)
        for record in [record for record in self.active.values() if record.call.source == router]:
            if record.paths:
                self._end(record, dropped=True)
            else:
                self._block(record, Reason.SOURCE_DOWN)

    def _on_resized(self, router: int, resized: Resized) -> None:
        self._history.disturb(router, resized.neighbour, self._clock.now_ns)

    def _on_view_changed(self, router: int, view: ViewChanged) -> None:
        self.agreement.on_view(router, view, self._clock.now_ns)

    def _answer(self, record: Record) -> None:
        record.answered_ns = self._clock.now_ns
        self._answered += 1
        self.progressed.set()

    def _block(self, record: Record, reason: str) -> None:
        record.reason = str(reason)
        self._blocked += 1
        self._answer(record)
        self._end(record, dropped=False)

    def _end(self, record: Record, dropped: bool) -> None:
        record.dropped = dropped and not record.is_preempted
        self._dropped += record.dropped
        if dropped or record.is_preempted:
            self._recovery.on_loss(record)
        del self.active[record.call.id]
        self.records.end(record, self._clock.now_ns)
        self.progressed.set()


class Interim(Recorder):
    """Gives the results so far without disturbing a run: it copies what `summary` would change."""

    def __init__(self, original: Recorder) -> None:
        vars(self).update(vars(original))
        self.open_rows: list[RequestRow] = []  # answered, and not yet given to `on_row`
        fingerprint, readings = self._tally._fingerprint, self._cells._starts
        known: dict[int, Any] = {
            id(original): self,
            id(fingerprint): fingerprint.copy(),
            id(readings): readings,
        }
        self._tally, self._cells = deepcopy((self._tally, self._cells), known)
        self.usage, self.series, self.meter = copy(self.usage), copy(self.series), copy(self.meter)
        self.series._totals = list(self.series._totals)
        self.meter.by_request = self.meter.by_request.copy()
        self.records = OpenRecords(0)
        for record in original.records.by_id.values():
            if record.answered_ns is not None:
                self.records.add(record)
        self._on_row = self._keep

    def _keep(self, row: RequestRow) -> None:
        self.open_rows.append(row if row.ended_s is not None else row._replace(end=None))

    def so_far(self, wall_s: float) -> RunSummary:
        """Leaks, disagreements and the size of tables show only in a network at rest."""
        self.stop()
        summary = self.summary({}, [], wall_s)
        audit = summary.audit.model_copy(update={"leaked": 0})
        return summary.model_copy(update={"audit": audit, "disagreements": 0})
