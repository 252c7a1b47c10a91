"""Constrained shortest paths with crankback (RFC 4920), repaired at the source."""

from dataclasses import dataclass, field
from itertools import pairwise

from pydantic import Field

from protocols import (
    LinkState,
    Probe,
    Reason,
    Refusal,
    Request,
    RequestMessage,
    Scheme,
    SchemeOptions,
    cheapest_path,
)
from protocols.api import Graph, Memory, Path, SchemeContext


class CrankbackOptions(SchemeOptions):
    retries: int = Field(
        default=3, ge=0, le=100, description="How many more paths the source tries after the first."
    )


@dataclass(slots=True)
class MeasuringSetup(Probe):
    """Follows the route that its source chose, and records each link's real delay."""

    route: Path
    delays_ns: tuple[int, ...]


@dataclass(slots=True)
class TooSlow(RequestMessage):
    """A broken delay bound blames no one link, so this error returns the delay of each."""

    path: Path  # as far as the link that broke the bound, which the set-up did not cross
    delays_ns: tuple[int, ...]


@dataclass(slots=True)
class History:
    """What a request's failures have taught its source. Links are named by their two ends."""

    failures: int = 0
    blocked: set[tuple[int, int]] = field(default_factory=set)
    delays_ns: dict[tuple[int, int], int] = field(default_factory=dict)

    def correct(self, view: Graph) -> Graph:
        corrected = dict(view)
        for router in {router for router, _ in (*self.blocked, *self.delays_ns)}:
            corrected[router] = {
                n: link._replace(delay_ns=self.delays_ns.get((router, n), link.delay_ns))
                for n, link in view.get(router, {}).items()
                if (router, n) not in self.blocked
            }
        return corrected


class Crankback(Scheme):
    """Source routing that learns where a set-up failed, and tries again around that."""

    name = "crankback"
    needs = (LinkState,)
    Options = CrankbackOptions
    options: CrankbackOptions
    tests_each_link = True

    def __init__(self, router: SchemeContext) -> None:
        super().__init__(router)
        self._histories: Memory[History] = self.memory()

    # At the source

    def route(self, request: Request) -> None:
        self._try(request, History(), Reason.NO_ROUTE)

    def _try(self, request: Request, history: History, reason_to_block: str) -> None:
        route = cheapest_path(history.correct(self.state(LinkState).view(request)), request)
        if route is None:
            self.block(request, reason_to_block)
            return
        self._histories[request] = history
        self.note(request, "choose", route=route)
        self.on_measuring_setup(MeasuringSetup(request, (self.me,), 0, 0, route, ()), self.me)

    def refused(self, refusal: Refusal) -> None:
        request = refusal.request
        history = self._histories.pop(request, None)
        if history is None or history.failures == self.options.retries:
            self.block(request, refusal.reason)
            return
        history.failures += 1
        if refusal.reason != Reason.DELAY and refusal.neighbour is not None:
            history.blocked.add((refusal.path[-1], refusal.neighbour))
            self.note(request, "exclude", path=(refusal.path[-1], refusal.neighbour))
        self._try(self.retry(request), history, refusal.reason)

    def _learn_delays(self, error: TooSlow) -> None:
        request = error.request
        if self.awaits(request):
            if history := self._histories.get(request):
                history.delays_ns.update(zip(pairwise(error.path), error.delays_ns, strict=True))
                self.note(request, "learn delays", path=error.path, delay_ns=sum(error.delays_ns))
            self.refused(Refusal(request, error.path[:-1], error.path[-1], Reason.DELAY))

    # On the way

    def on_measuring_setup(self, setup: MeasuringSetup, sender: int) -> None:
        if self.me == setup.request.target:
            self.accept(setup)
            return
        neighbour = setup.route[len(setup.path)]
        if neighbour not in self.links:
            self.refuse(setup, Reason.LINK_DOWN, neighbour)
            return
        delays_ns = (*setup.delays_ns, self.links[neighbour].delay_ns)
        if self.forward(MeasuringSetup, setup, neighbour, setup.route, delays_ns):
            return
        reason = self.obstacle(setup, neighbour) or Reason.NO_ROUTE
        if reason is Reason.DELAY:
            self.on_too_slow(TooSlow(setup.request, (*setup.path, neighbour), delays_ns), self.me)
        else:
            self.refuse(setup, reason, neighbour)

    def on_too_slow(self, error: TooSlow, sender: int) -> None:
        place = error.path.index(self.me)
        if place == 0:
            self._learn_delays(error)
        elif error.path[place - 1] in self.links:
            self.port.send(error.path[place - 1], error)
