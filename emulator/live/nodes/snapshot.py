"""What a process tells a controller that has just connected."""

from collections.abc import Hashable
from dataclasses import replace

from protocols.messages import Request
from protocols.reports import (
    Adjacency,
    Blocked,
    Booked,
    Crashed,
    Ended,
    Established,
    Interrupted,
    Protected,
    Report,
    Unprotected,
    ViewChanged,
)


class NodeSnapshot:
    """The reports of one router that still hold, and the calls that start there."""

    def __init__(self) -> None:
        self.reports: dict[Hashable, Report] = {}
        self.calls: dict[int, Request] = {}  # by id, as they were first asked for

    def note(self, report: Report) -> None:
        match report:
            case Booked(request, neighbour, taken, tentative, shared):
                if shared and not taken:
                    self._hand_over(report)
                self._keep((request, neighbour, tentative), report if taken else None)
            case Adjacency(neighbour, up):
                self._keep(("adjacency", neighbour), report if up else None)
            case ViewChanged():
                self._keep("view", report)
            case Established(request):
                self._keep(("call", request.id), report)
                self._keep(("broken", request.id), None)
            case Interrupted(request):
                self._keep(("broken", request.id), report)
            case Protected(request) | Unprotected(request):
                self._keep(("standby", request.id), report if type(report) is Protected else None)
            case Blocked(request) | Ended(request):
                self._keep(("call", request.id), None)
                self._keep(("broken", request.id), None)
                self.calls.pop(request.id, None)
            case Crashed():
                self.reports.clear()
                self.calls.clear()

    def _hand_over(self, freed: Booked) -> None:
        """Of a call's bookings that share a link, the oldest that is left counts in full."""
        for key, other in self.reports.items():
            if (
                isinstance(other, Booked)
                and (other.request.id, other.neighbour) == (freed.request.id, freed.neighbour)
                and not (other.tentative or other.request == freed.request)
            ):
                self.reports[key] = replace(other, shared=False)
                return

    def _keep(self, key: Hashable, report: Report | None) -> None:
        if report is None:
            self.reports.pop(key, None)
        else:
            self.reports[key] = report
