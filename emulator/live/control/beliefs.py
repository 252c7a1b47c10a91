"""Compares what a router believes with the true network, and finds why a call was blocked.

It only reads: nothing flows back to the routers.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise

from emulator.live import views
from emulator.live.control.controller import Controller
from emulator.live.nodes.agent import BelievedLink, Refused
from emulator.measure.oracle import Oracle
from emulator.workload.call import Call
from protocols.adverts import Ends
from protocols.messages import UNBOUNDED, Reason
from protocols.reports import Preempting, Report
from topologies.units import MBPS, MILLISECOND, SECOND

MOST_OBSTACLES = 20


class BeliefSnapshot:
    """A router's beliefs and the truth, at one moment and for calls of one set-up priority."""

    def __init__(
        self,
        controller: Controller,
        priority: int,
        believed: list[BelievedLink],
        issued: list[BelievedLink],
    ) -> None:
        network = controller.network
        self._names = controller.plan.topology.routers
        self._believed = {(each.source, each.target): each for each in believed}
        self._issued_ns = {(a.source, a.target, a.sequence): a.held_ns for a in issued}
        self._now_ns = controller.clock.now_ns
        self._links = dict(network.links)
        self._dead = set(network.dead_links)
        self._free_bps = {
            ends: max(0, account.unreserved_bps(priority))
            for ends, account in network.ledger.accounts.items()
        }

    @classmethod
    async def of(cls, controller: Controller, router: int, priority: int) -> "BeliefSnapshot":
        issued = [each for answer in await controller.fleet.ask_all("issued") for each in answer]
        believed = await controller.fleet.ask(router, "beliefs", router, priority)
        both = ([BelievedLink(*row) for row in rows] for rows in (believed, issued))
        return cls(controller, priority, *both)

    def links(self) -> list[views.LinkBelief]:
        return [self.link(ends) for ends in self._links]

    def link(self, ends: Ends) -> views.LinkBelief:
        real, free_bps = self._links[ends], self._free_bps[ends]
        view: dict[str, object] = {
            "source": self._names[ends[0]],
            "target": self._names[ends[1]],
            "true_state": "down" if ends in self._dead else "up",
            "true_free_mbps": free_bps / MBPS,
            "true_delay_ms": real.delay_ns / MILLISECOND,
        }
        if believed := self._believed.get(ends):
            view |= {
                "basis": believed.basis,
                "state": "up" if believed.up else "down",
                "delay_ms": believed.delay_ns / MILLISECOND,
                "age_s": self._age_s(believed),
            }
        if believed and believed.free_bps is not None:
            share = believed.free_bps / (believed.capacity_bps or real.capacity_bps or 1)
            view |= {
                "free_mbps": believed.free_bps / MBPS,
                "utilisation": min(1, max(0, 1 - share)),
                "error_mbps": (believed.free_bps - free_bps) / MBPS,
            }
        return views.LinkBelief.model_validate(view)

    def _age_s(self, believed: BelievedLink) -> float | None:
        """The advertisement's age: since it was issued if that is known, else since it came."""
        if believed.held_ns is None:
            return None
        issued_ns = self._issued_ns.get((believed.source, believed.target, believed.sequence))
        # A process's own clock starts before the network's.
        return min(self._now_ns, max(believed.held_ns, issued_ns or 0)) / SECOND


class CallDiagnosis:
    """Finds the links that blocked a call placed by hand, and the calls that it pre-empted.

    Create it just before the call is placed.
    """

    def __init__(self, controller: Controller, call: Call, source_view: BeliefSnapshot) -> None:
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
        """The links that refused the call, and those that its source ruled out untried."""
        refused = [
            self._obstacle(ends, refusal.reason, refusal.free_bps / MBPS)
            for ends, refusal in reversed(self._refusals.items())
        ]
        return [*refused, *self._ruled_out()][:MOST_OBSTACLES]

    def _ruled_out(self) -> Iterator[views.Obstacle]:
        """Links that the source thought unfit, on the best feasible path or the cheapest."""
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
            # Blame the link whose delay the source overestimates most, then the slowest.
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
