"""One probe that measures its way to the cheapest feasible path: a lazy search, with crankback.

The probe notes the real outgoing links of each router that it visits. Its plan is the cheapest path
that may be feasible, with noted links at their real values and the others at the best end of their
advertised ranges. At each router:

1. If the notes rule the plan out, the router computes the next one. With none left, it refuses.
2. If the plan is feasible even at the worst end of every range, it is the optimum. The probe takes
   it to the target, which acknowledges it at once.
3. Otherwise the probe heads for an unvisited router of the plan: the one whose link is likeliest to
   rule the plan out, for each hop of the way there.

The probe need not follow its plan. It travels by the fewest hops, over any working link, and the
acknowledgement tests every link of the path as it reserves. If that test fails, a range was wrong
or the state has moved. The source then sends one more probe, which measures every link of its plan.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import ClassVar, NamedTuple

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
)
from protocols.api import (
    UNBOUNDED,
    Best,
    Graph,
    Memory,
    Path,
    Reading,
    SchemeContext,
    Timing,
    Traffic,
    cheapest_within,
)


class Survey(NamedTuple):
    """One router's outgoing links that have room for the request."""

    router: int
    delays_ns: tuple[tuple[int, int], ...]  # by neighbour


class Notes:
    """The network, with real values at the surveyed routers and advertised ranges elsewhere."""

    def __init__(self, state: LinkState, request: Request, surveys: tuple[Survey, ...]) -> None:
        self._state = state
        self._graph = state.graph(request)
        self._request = request
        self.measured = {survey.router: dict(survey.delays_ns) for survey in surveys}

    def cheapest_possible(self) -> Path | None:
        """The cheapest path that may be feasible: no cheaper one can be.

        This is A*. Each link is weighed by what it adds to the least cost and the least delay to
        the target, so the search stays near the answer, and drops what can only arrive late.
        """
        source, target = self._request.source, self._request.target
        bounded = self._request.has_delay_bound
        cheapest = self._state.routes(Best.COST, target, self._request)
        fastest = self._state.routes(Best.DELAY, target, self._request) if bounded else cheapest

        def links(router: int) -> dict[int, tuple[int, int]]:
            (cost, delay_ns), added = to_go(router), {}
            for neighbour, link_delay_ns in self._hopeful_links(router):
                cost_after, delay_after_ns = to_go(neighbour)
                added_cost = self._graph[router][neighbour].cost + cost_after - cost
                added_ns = link_delay_ns + delay_after_ns - delay_ns if bounded else 0
                added[neighbour] = added_cost, added_ns
            return added

        def to_go(router: int) -> tuple[int, int]:
            by_cost, by_delay = cheapest(router), fastest(router)
            assert by_cost and by_delay  # links are two-way, and the source has a route
            return by_cost.cost, by_delay.delay_low_ns

        if cheapest(source) is None:
            return None
        spare_ns = self._request.max_delay_ns - to_go(source)[1] if bounded else UNBOUNDED
        found = cheapest_within(links, source, target, spare_ns)
        return found.path if found else None

    def _hopeful_links(self, router: int) -> list[tuple[int, int]]:
        """Each neighbour that the request may fit through to, with the least delay possible."""
        links, needed_bps = self._graph[router], self._request.bandwidth_bps
        if router in self.measured:
            return [(n, delay_ns) for n, delay_ns in self.measured[router].items() if n in links]
        return [(n, a.delay_low_ns) for n, a in links.items() if a.bandwidth_high_bps >= needed_bps]

    def delay(self, path: Path) -> Reading | None:
        """The range of the delay of `path`, or None if it cannot be feasible."""
        value = low = high = 0
        for router, neighbour in pairwise(path):
            link = self._graph.get(router, {}).get(neighbour)
            if link is None:
                return None
            if router in self.measured:
                if (real_ns := self.measured[router].get(neighbour)) is None:
                    return None
                value, low, high = value + real_ns, low + real_ns, high + real_ns
            elif link.bandwidth_high_bps < self._request.bandwidth_bps:
                return None
            else:
                value += link.delay_ns
                low, high = low + link.delay_low_ns, high + link.delay_high_ns
        return Reading(value, low, high) if low <= self._request.max_delay_ns else None

    def doubts(self, path: Path, delay: Reading) -> dict[int, float]:
        """For each unsurveyed router of `path`, roughly how likely its link is to rule `path` out.

        All are 0 exactly when the path is sure to be feasible. Their size only orders the visits.
        """
        needed_bps, bound_ns = self._request.bandwidth_bps, self._request.max_delay_ns
        doubts = {}
        for router, neighbour in pairwise(path):
            if router not in self.measured:
                link, doubt = self._graph[router][neighbour], 0.0
                if delay.high > bound_ns:
                    likely_excess_ns = (link.delay_high_ns - link.delay_low_ns) / 2
                    doubt += min(1, likely_excess_ns / (bound_ns - delay.low + 1))
                if (short_bps := needed_bps - link.bandwidth_low_bps) > 0:
                    doubt += short_bps / (link.bandwidth_high_bps - link.bandwidth_low_bps)
                doubts[router] = doubt
        return doubts


OUT_OF_BUDGET = "budget"
# The source's time-out must cover the walk, so that is bounded in time too, in multiples of the
# slowest loop-free path. The walk from one new router to the next is such a path.
MAX_LAPS = 16


class ScoutOptions(SchemeOptions):
    max_steps: int = Field(
        default=500, ge=1, description="The most links that one walk crosses before it gives up."
    )


@dataclass(slots=True)
class Walk(RequestMessage):
    """The scout, with its plan and all that it has measured."""

    traffic: ClassVar[Traffic] = Traffic.SEARCH
    thorough: bool  # it measures even the links whose advertised ranges leave no doubt
    way_back: Path  # from the source, for a refusal
    plan: Path
    surveys: tuple[Survey, ...]
    steps: int
    walked_ns: int


class Scout(Scheme):
    """One probe measures links until the cheapest path that may be feasible surely is. Exact."""

    name = "scout"
    needs = (LinkState,)
    Options = ScoutOptions
    options: ScoutOptions

    def __init__(self, router: SchemeContext) -> None:
        super().__init__(router)
        self._state = self.state(LinkState)
        self._first_walks: Memory[bool] = self.memory()

    @classmethod
    def attempt_ns(cls, timing: Timing, options: SchemeOptions) -> int:
        # The default covers two laps; the answer needs one beyond the walk's.
        return (MAX_LAPS // 2 + 1) * super().attempt_ns(timing, options)

    def route(self, request: Request) -> None:
        self._first_walks[request] = True
        self._set_out(request, thorough=False)

    def refused(self, refusal: Refusal) -> None:
        """A failed ack shows that a range was wrong or the state moved: walk once more, warily."""
        by_the_ack = refusal.reason in (Reason.RACE, Reason.DELAY, Reason.BANDWIDTH)
        if self._first_walks.pop(refusal.request, False) and by_the_ack:
            self._set_out(self.retry(refusal.request), thorough=True)
        else:
            super().refused(refusal)

    def _set_out(self, request: Request, thorough: bool) -> None:
        self.on_walk(Walk(request, thorough, (), (), (), 0, 0), self.me)

    def on_walk(self, walk: Walk, sender: int) -> None:
        request = walk.request
        walk = replace(walk, way_back=self._way_back(walk), surveys=self._survey(walk))
        notes = Notes(self._state, request, walk.surveys)
        # Measurements only rule paths out, so a plan that survives them is still the cheapest.
        if not walk.plan or not notes.delay(walk.plan):
            self._plan_again(walk, notes)
        delay = notes.delay(walk.plan) if walk.plan else None
        if delay is None:
            self._give_up(walk, Reason.NO_ROUTE)
            return
        doubts = notes.doubts(walk.plan, delay)
        if doubts and (walk.thorough or any(doubts.values())):
            self._step(walk, doubts, doubts)
        elif self.me != request.target:
            self._step(walk, {request.target: 0}, doubts)
        else:
            self.accept(Probe(request, walk.plan, 0, 0))  # the ack adds up the real values

    def _way_back(self, walk: Walk) -> Path:
        """Cut short at the first router that is this one or next to it, so it has no loop."""
        for place, router in enumerate(walk.way_back):
            if router == self.me:
                return walk.way_back[: place + 1]
            if router in self.links:
                return (*walk.way_back[: place + 1], self.me)
        return (self.me,)

    def _survey(self, walk: Walk) -> tuple[Survey, ...]:
        """A second visit replaces the first one's notes. No path leaves the target."""
        if self.me == walk.request.target:
            return walk.surveys
        fitting = [(n, link.delay_ns) for n, link in self.links.items() if link.fits(walk.request)]
        others = [survey for survey in walk.surveys if survey.router != self.me]
        return (*others, Survey(self.me, tuple(fitting)))

    def _plan_again(self, walk: Walk, notes: Notes) -> None:
        if walk.plan:
            self.note(walk.request, "drop the plan", route=walk.plan)
        walk.plan = notes.cheapest_possible() or ()
        if self.explaining and walk.plan and (delay := notes.delay(walk.plan)):
            numbers = {"delay_low_ns": delay.low, "delay_high_ns": delay.high}
            self.note(walk.request, "plan", route=walk.plan, **numbers)

    def _step(self, walk: Walk, goals: dict[int, float], doubts: dict[int, float]) -> None:
        """Head for the goal with the most doubt per hop, through whatever teaches most."""
        graph, seen = self._state.graph(walk.request), {survey.router for survey in walk.surveys}
        hops = self._state.hops_to(self.me)
        if not goals.keys() <= hops.keys():
            self._give_up(walk, Reason.NO_ROUTE)
            return
        goal = max(goals, key=lambda router: (goals[router] / hops[router], -hops[router]))
        neighbour = max(
            _first_hops(graph, hops, goal),
            key=lambda n: (doubts.get(n, -1), n not in seen, len(graph[n]), -n),
        )
        walk.steps += 1
        walk.walked_ns += self.links[neighbour].delay_ns
        late = walk.walked_ns > MAX_LAPS * self.timing.max_path_delay_ns
        if late or walk.steps > self.options.max_steps:
            self._give_up(walk, OUT_OF_BUDGET)
            return
        why = "the plan is sure" if goal == walk.request.target else "to measure"
        self.note(walk.request, "step to", neighbour=neighbour, reason=why, router=goal)
        self.port.send(neighbour, walk)

    def _give_up(self, walk: Walk, reason: str) -> None:
        self.refuse(Probe(walk.request, walk.way_back, 0, 0), reason)


def _first_hops(graph: Graph, hops: Mapping[int, int], goal: int) -> set[int]:
    """The neighbours that begin a fewest-hop way to `goal`."""
    layer = {goal}
    for distance in range(hops[goal] - 1, 0, -1):
        layer = {n for router in layer for n in graph[router] if hops[n] == distance}
    return layer
