"""Has the routers say which of their links refuse a call that was placed by hand."""

from collections.abc import Mapping
from dataclasses import dataclass

from emulator.runtime.actor import Actor
from emulator.runtime.context import RuntimeContext
from protocols.messages import Message, Reason, RequestMessage
from protocols.reports import Decision, Report

_OF_A_LINK = (Reason.BANDWIDTH, Reason.DELAY, Reason.LINK_DOWN, Reason.RACE)


@dataclass(slots=True)
class Refused(Report):
    """The router has tested its real link to `neighbour`, and the call did not pass."""

    call_id: int
    neighbour: int
    reason: str
    free_bps: int


class RefusalWatch:
    """It turns on the notes that `explain` reads, which slow a router, only while it must."""

    def __init__(self, actors: Mapping[int, Actor], context: RuntimeContext) -> None:
        self._actors = actors
        self._context = context
        self._observe = context.observe
        self._calls: set[int] = set()

    def begin(self, call_id: int) -> None:
        self._calls.add(call_id)
        self._context.observe, self._context.on_arrival = self._on_report, self._on_arrival
        self._explain(call_id)

    def end(self, call_id: int | None = None) -> None:
        """Of one call, or of all."""
        self._calls -= set(self._calls) if call_id is None else {call_id}
        if not self._calls and self._context.on_arrival == self._on_arrival:
            self._context.observe, self._context.on_arrival = self._observe, None
            self._explain(None)

    def _explain(self, call_id: int | None) -> None:
        for actor in self._actors.values():
            if actor.running:
                actor.router.explain(call_id)

    def _on_arrival(self, sender: int, receiver: int, message: Message, data: bytes) -> None:
        # A router explains one call at a time, and several may be under way.
        if isinstance(message, RequestMessage) and message.request.id in self._calls:
            self._actors[receiver].router.explain(message.request.id)

    def _on_report(self, router: int, report: Report) -> None:
        if not isinstance(report, Decision):
            self._observe(router, report)
            return
        numbers = report.numbers
        reason = {"refuse": numbers.get("reason"), "prune": numbers.get("test")}.get(report.what)
        link = self._actors[router].router.links.all.get(numbers.get("neighbour", -1))
        is_belief = "route" in numbers  # a scheme's guess at what lies beyond the link
        if link and reason in _OF_A_LINK and not is_belief:
            free_bps = link.available_at(report.request.setup_priority)
            self._observe(router, Refused(report.request.id, link.neighbour, str(reason), free_bps))
