"""Brings the books in line with a router that was out of touch, or had another controller."""

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise

from emulator.engine.engine import Engine
from emulator.runtime.context import Clock
from emulator.workload.call import Call
from protocols.messages import Reason, Request
from protocols.reports import Blocked, Ended, Established, Observer, Protected, Report, Unprotected


class Takeover:
    def __init__(
        self,
        engine: Engine,
        clock: Clock,
        observe: Observer,
        release: Callable[[int, int], None],
    ) -> None:
        self._recorder, self._network = engine.recorder, engine.network
        self._clock = clock
        self._observe = observe
        self._release = release

    def catch_up(self, router: int, reports: Sequence[Report], calls: Sequence[Request]) -> None:
        """With the router's reports that still hold, and the calls that start there."""
        asked = {request.id: request for request in calls}
        self._end_what_is_lost(router, asked)
        # A standby may have been ready first, but needs its call's record.
        for report in sorted(reports, key=lambda report: isinstance(report, Protected)):
            if not isinstance(report, Established) or self.is_news(report, asked):
                self._observe(router, report)
            if isinstance(report, Established | Protected):
                self._vouch_for(report)

    def is_news(self, established: Established, asked: Mapping[int, Request] | None = None) -> bool:
        """Take over a connection from an earlier controller; end one that has been written off."""
        request, recorder = established.request, self._recorder
        if request.id not in recorder.records.by_id and self._network.is_up(request.source):
            recorder.arrive(self._call_of((asked or {}).get(request.id, request)))
        record = recorder.active.get(request.id)
        if record is None or record.call.source != request.source:
            self._release(request.source, request.id)
            return False
        return record.paths[-1:] != [established]

    def _call_of(self, request: Request) -> Call:
        bound_ns = request.max_delay_ns if request.has_delay_bound else None
        needs = request.source, request.target, request.bandwidth_bps, bound_ns, None
        priorities = request.setup_priority, request.hold_priority
        return Call(request.id, self._clock.now_ns, *needs, *priorities)

    def _end_what_is_lost(self, router: int, alive: Mapping[int, Request]) -> None:
        """Calls that ended meanwhile, and every standby: the reports name those that are left."""
        for record in [r for r in self._recorder.active.values() if r.call.source == router]:
            if record.standby:
                self._observe(router, Unprotected(record.standby.request))
            if (request := record.call.request).id not in alive:
                end = Ended(request, True) if record.paths else Blocked(request, Reason.SOURCE_DOWN)
                self._observe(router, end)

    def _vouch_for(self, connection: Established | Protected) -> None:
        """The audit cannot ask for bookings that were made while it was not listening."""
        if record := self._recorder.active.get(connection.request.id):
            attempt = connection.request.attempt
            record.reserved.update((attempt, *ends) for ends in pairwise(connection.path))
