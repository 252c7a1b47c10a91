"""Finds what stood in the way of a call placed by hand: links, and the calls that it pre-empted."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise

from emulator.live import views
from emulator.live.control.beliefs import Viewpoint
from emulator.live.control.controller import Controller
from emulator.live.nodes.refusals import Refused
from emulator.measure.oracle import Oracle
from emulator.workload.call import Call
from protocols.adverts import Ends
from protocols.messages import UNBOUNDED, Reason
from protocols.reports import Preempting, Report
from topologies.units import MBPS, MILLISECOND

MOST_OBSTACLES = 20


class Inquiry:
    """Begin it just before the call is placed."""

    def __init__(self, controller: Controller, call: Call, source_view: Viewpoint) -> None:
        self.victims: set[int] = set()
        self._call = call
        self._view = source_view
        self._observers = controller.observers
        self._refusals: dict[Ends, Refused] = {}
        oracle = Oracle(controller.network)
        request = call.request
        self._feasible = oracle.best_path(request)
        self._cheapest = oracle.best_path(request._replace(bandwidth_bps=0, max_delay_ns=UNBOUNDED))

    @contextmanager
    def listening(self, call_id: int) -> Iterator[None]:
        def observe(router: int, report: Report) -> None:
            if isinstance(report, Refused) and report.call_id == call_id:
                self._refusals[router, report.neighbour] = report
            elif isinstance(report, Preempting) and report.request.id == call_id:
                self.victims.update(victim.id for victim in report.victims)

        self._observers.append(observe)
        try:
            yield
        finally:
            self._observers.remove(observe)

    def obstacles(self) -> list[views.Obstacle]:
        """Those that refused it, and those that its source ruled out unasked."""
        refused = [
            self._obstacle(ends, refusal.reason, refusal.free_bps / MBPS)
            for ends, refusal in reversed(self._refusals.items())
        ]
        return [*refused, *self._shunned()][:MOST_OBSTACLES]

    def _shunned(self) -> Iterator[views.Obstacle]:
        """On the best path there really was, or else on the cheapest, what the source ruled out."""
        found, call = self._feasible or self._cheapest, self._call
        links = {ends: self._view.link(ends) for ends in pairwise(found.path if found else ())}
        reasons: dict[Ends, str] = {}
        for ends, link in links.items():
            if link.state == "down":
                reasons[ends] = Reason.LINK_DOWN
            elif link.free_mbps is not None and link.free_mbps < call.bandwidth_bps / MBPS:
                reasons[ends] = Reason.BANDWIDTH
        delays_ms = {ends: link.delay_ms for ends, link in links.items() if link.delay_ms}
        if not reasons and sum(delays_ms.values()) > call.request.max_delay_ns / MILLISECOND:
            # The one that it overrates most, and among equals the slowest
            ranks = {e: (ms - links[e].true_delay_ms, ms) for e, ms in delays_ms.items()}
            reasons[max(ranks, key=ranks.__getitem__)] = Reason.DELAY
        for ends, reason in reasons.items():
            if ends not in self._refusals:
                yield self._obstacle(ends, reason, None)

    def _obstacle(self, ends: Ends, reason: str, free_mbps: float | None) -> views.Obstacle:
        """`free_mbps` is what its router found, if the call came there."""
        believed = self._view.link(ends)
        return views.Obstacle(
            source=believed.source,
            target=believed.target,
            reason=str(reason),
            refused=free_mbps is not None,
            free_mbps=believed.true_free_mbps if free_mbps is None else free_mbps,
            believed=believed,
        )
