"""Pre-computation based selective probing (Lee and Lee, sections III and IV).

Where we depart from the paper. Each item gives its rule, and then ours:

- Fig. 2(b), line 6: `<=`. Here: A BQ path must be cheaper to displace a found LC path, or the same
  path would cancel its own `find`.
- Line 8: Always sends `find`. Here: Only if a neighbour was chosen.
- BQ path: Best advertised value. Here: Best optimistic value. Only that path bounds all others when
  links differ in relative variation.
- Two bounds: One at a time. Here: The loose test has a path for each. The strict test needs both on
  one path.
- Section IV-C: Drops a probe if an earlier one was no dearer and faster. Here: Also if it was
  equally fast, or zero delays would loop. With no delay bound, cost alone decides. `flooding` does
  the same.
- Loops: Ruled out by section IV-C. Here: Databases can disagree, so each message carries its path.
- The target's wait: A multiple of the bound or the round trip. Here: Until every probe within the
  bound must have arrived; with no bound, the slowest loop-free path. Less loses optima.
- All probes die: Not covered. Here: The source times out.

In the example of Table 1, the probe reaches `i` with a least cost of 130, not 120, and `j3` sends
`find`, not `probe`. The chosen path is the paper's.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from operator import attrgetter
from typing import ClassVar, Literal

from pydantic import Field

from protocols import LinkState, Probe, Reason, Request, Scheme, SchemeOptions
from protocols.api import (
    UNBOUNDED,
    Best,
    DistanceVector,
    Reading,
    Route,
    Routes,
    Row,
    SchemeContext,
    Service,
    Tables,
    UpdatePolicy,
    WaitOptions,
)
from protocols.schemes import papers
from protocols.schemes.flooding import Frontiers, is_useful


class TableOptions(WaitOptions):
    tables: Literal["link-state", "distance-vector"] = Field(
        default="link-state", description="How routers gather their and their neighbours' routes."
    )


def _by_vectors(options: SchemeOptions) -> bool:
    return isinstance(options, TableOptions) and options.tables == "distance-vector"


class TableScheme(Scheme):
    """The base of the schemes that steer by their own and their neighbours' best routes."""

    needs = (LinkState,)
    Options: ClassVar[type[TableOptions]] = TableOptions
    vectors: ClassVar[type[DistanceVector]] = DistanceVector  # names the kinds of route it uses
    tests_each_link = True

    def __init__(self, router: SchemeContext) -> None:
        super().__init__(router)
        self.best: LinkState | DistanceVector = (
            self.state(self.vectors) if _by_vectors(self.options) else self.state(LinkState)
        )

    @classmethod
    def services(cls, options: SchemeOptions) -> tuple[type[Service], ...]:
        return (cls.vectors,) if _by_vectors(options) else cls.needs

    @classmethod
    def cautions(cls, policy: UpdatePolicy, options: SchemeOptions) -> list[str]:
        if _by_vectors(options) and policy.dissemination == "tree":
            return ["distance vectors go to every neighbour; `dissemination: tree` has no effect"]
        return []

    def tables(self) -> Tables:
        return {"lcbq": self._route_rows}

    def _route_rows(self) -> Iterator[Row]:
        targets, routers = sorted([self.me, *self.best.targets()]), [self.me, *self.links]
        for target, router, best in product(targets, routers, self.vectors.kinds):
            if router != target and (route := self.best.routes(best, target)(router)):
                where = {"target": target, "router": router, "kind": best.value}
                metrics = dict(zip(Route._fields[1:], route[1:], strict=True))
                yield where | {"next_hop": route.path[1], "hops": route.hops} | metrics

    def table_entries(self) -> int:
        # A list of all targets at each router of a large network would take longer than its run.
        known = self.best.routers() if isinstance(self.best, LinkState) else self.best.targets()
        return len(self.vectors.kinds) * (len(known) - (self.me in known)) * (1 + len(self.links))


@dataclass(slots=True)
class Offer:
    """A neighbour's route, with the probe's path and the real link in front (equation 12)."""

    neighbour: int
    kind: Best
    route: Route
    cost: int
    delay_before_ns: int
    link_bps: int

    @property
    def delay(self) -> Reading:
        """From the source to the target."""
        route, before_ns = self.route, self.delay_before_ns
        return Reading(
            before_ns + route.delay_ns,
            before_ns + route.delay_low_ns,
            before_ns + route.delay_high_ns,
        )

    @property
    def bandwidth(self) -> Reading:
        """From this router to the target."""
        route, link_bps = self.route, self.link_bps
        return Reading(
            min(link_bps, route.bandwidth_bps),
            min(link_bps, route.bandwidth_low_bps),
            min(link_bps, route.bandwidth_high_bps),
        )


class NextHopCandidates:
    """One probe at one router. `cheapest` has the LC offer of each neighbour that is open to it."""

    __slots__ = ("_hops_left", "_routes", "_scheme", "cheapest", "max_hops", "metrics", "probe")

    def __init__(self, scheme: TableScheme, probe: Probe, max_hops: int = UNBOUNDED) -> None:
        self._scheme = scheme
        self._hops_left = max_hops - len(probe.path)  # beyond the neighbour
        self._routes: dict[Best, Routes] = {}
        self.probe = probe
        self.max_hops = max_hops
        self.metrics = [Best.DELAY] if probe.request.has_delay_bound else []
        if probe.request.bandwidth_bps:
            self.metrics.append(Best.BANDWIDTH)
        neighbours = scheme.open_neighbours(probe)
        if max_hops < UNBOUNDED:
            nearest = self.offers(neighbours, Best.HOPS)
            neighbours = [offer.neighbour for offer in nearest if self._near_enough(offer)]
        self.cheapest = self.offers(neighbours, Best.COST)

    def offers(self, neighbours: list[int], kind: Best) -> list[Offer]:
        if not neighbours:
            return []  # without computing a table
        probe, request, links, offers = self.probe, self.probe.request, self._scheme.links, []
        if (routes := self._routes.get(kind)) is None:
            routes = self._routes[kind] = self._scheme.best.routes(kind, request.target, request)
        for neighbour in neighbours:
            if route := routes(neighbour):
                link = links[neighbour]
                cost = probe.cost + link.cost + route.cost
                before_ns = probe.delay_ns + link.delay_ns
                offers.append(
                    Offer(neighbour, kind, route, cost, before_ns, link.available_to(request))
                )
        return offers

    def surely_feasible(self, offer: Offer) -> bool:
        """The strict condition (equation 9), for every bound on one loop-free path."""
        request, route = self.probe.request, offer.route
        return (
            offer.delay_before_ns + route.delay_high_ns <= request.max_delay_ns
            and route.bandwidth_low_bps >= request.bandwidth_bps
            and len(route.path) - 1 <= self._hops_left
            and set(self.probe.path).isdisjoint(route.path)
        )

    def possibly_feasible(self, cheapest: Offer) -> bool:
        """The loose condition (equation 10) for a neighbour. Each metric has a path of its own."""
        for metric in self.metrics:
            if self._possibly_meets(cheapest, metric):
                continue  # then so does the best path, which need not be computed
            for offer in self.offers([cheapest.neighbour], metric):
                if not self._possibly_meets(offer, metric):
                    self.note("prune", offer, test=f"loose {metric.name.lower()}")
                    return False
        return True

    def _possibly_meets(self, offer: Offer, metric: Best) -> bool:
        request = self.probe.request
        if metric is Best.DELAY:
            return offer.delay_before_ns + offer.route.delay_low_ns <= request.max_delay_ns
        return offer.route.bandwidth_high_bps >= request.bandwidth_bps

    def _near_enough(self, nearest: Offer) -> bool:
        hops = nearest.route.hops
        if hops > self._hops_left:
            self.note("prune", nearest, test="hops", hops=hops, hops_left=self._hops_left)
        return hops <= self._hops_left

    def note(self, what: str, offer: Offer, **numbers: object) -> None:
        if self._scheme.explaining:
            route = offer.route
            self._scheme.note(
                self.probe.request,
                what,
                neighbour=offer.neighbour,
                **numbers,
                route=route.path,
                total_cost=offer.cost,
                total_delay_low_ns=offer.delay.low,
                total_delay_high_ns=offer.delay.high,
                bandwidth_low_bps=route.bandwidth_low_bps,
                bandwidth_high_bps=route.bandwidth_high_bps,
            )


@dataclass(slots=True)
class Set(Probe):
    """Follows the least-cost path from the source, which is known to be optimal."""


@dataclass(slots=True)
class Find(Probe):
    """Follows a least-cost path that is the best through the router it was sent to."""


@dataclass(slots=True)
class SelectiveProbe(Probe):
    """Goes to each neighbour that may offer a feasible path at no more than the least cost."""

    least_cost: int  # C_min: of the feasible paths that this probe has seen


@dataclass(slots=True)
class Selection:
    least_cost: int
    found: Offer | None  # the feasible path that costs `least_cost`, if it is seen from here
    onward: list[Offer]  # the LC offers of the neighbours to send to

    def is_find(self, offer: Offer) -> bool:
        """Fig. 2(b), line 8: only a found path that is its neighbour's LC path gets a `find`."""
        return offer is self.found


def optimal_offer(candidates: NextHopCandidates) -> Offer | None:
    """Fig. 2(a), line 2: the LC path, if it is sure to be feasible."""
    cheapest = min(candidates.cheapest, key=attrgetter("cost"), default=None)
    if cheapest is None or not candidates.surely_feasible(cheapest):
        return None
    candidates.note("set", cheapest)
    return cheapest


def select(candidates: NextHopCandidates, least_cost: int) -> Selection:
    """Fig. 2(b). At the source it is also the loose test of Fig. 2(a), with the real first link."""
    found = None
    for offer in candidates.cheapest:  # lines 4-5
        if offer.cost <= least_cost and candidates.surely_feasible(offer):
            found, least_cost = offer, offer.cost
            candidates.note("lower the least cost", offer)
    for metric in candidates.metrics:  # lines 6-7
        # The printed `<=` would let a BQ path that equals the LC path cancel its `find`.
        limit = least_cost if found else least_cost + 1
        rivals = [offer.neighbour for offer in candidates.cheapest if offer.cost < limit]
        for offer in candidates.offers(rivals, metric):
            if _betters(offer, found, least_cost) and candidates.surely_feasible(offer):
                found, least_cost = offer, offer.cost
                candidates.note("lower the least cost", offer)
    onward = []
    for offer in candidates.cheapest:  # lines 8-11, equation 13
        if offer.cost > least_cost:
            candidates.note("prune", offer, test="cost", least_cost=least_cost)
        elif offer is found or candidates.possibly_feasible(offer):
            onward.append(offer)
    return Selection(least_cost, found, onward)


def _betters(offer: Offer, found: Offer | None, least_cost: int) -> bool:
    return offer.cost < least_cost if found else offer.cost <= least_cost


class SelectiveProbing(TableScheme):
    """How messages travel, in PCSP and in its variants with tickets."""

    paper = papers.PCSP

    def __init__(self, router: SchemeContext) -> None:
        super().__init__(router)
        self._frontiers: Frontiers = self.memory()

    def travels_on(self, probe: Probe) -> bool:
        """Whether a probe or a `find` goes any further than this router."""
        if not is_useful(self._frontiers, probe):  # section IV-C
            self.note(probe.request, "discard", test="dominated", path=probe.path)
            return False
        if self.me == probe.request.target:
            self.collect(probe)  # Fig. 2(c), lines 10-13
            return False
        return True

    def carry_set(self, message: Probe, *max_hops: int) -> None:
        if self.me == message.request.target:
            self.accept(message)  # Fig. 2(c), lines 7-9
        elif reason := self._follow_least_cost(message, *max_hops):
            self.refuse(message, reason)  # no other message is on its way

    def carry_find(self, find: Probe, *max_hops: int) -> None:
        if self.travels_on(find):
            self._follow_least_cost(find, *max_hops)

    def _follow_least_cost(self, message: Probe, *max_hops: int) -> Reason | None:
        """`max_hops` is the message's further field, if it has one."""
        route = self.best.routes(Best.COST, message.request.target, message.request)(self.me)
        # The route is longer than its sender thought only where their tables disagree.
        if route is None or any(len(message.path) - 1 + route.hops > most for most in max_hops):
            self.note(message.request, "discard", test=Reason.NO_ROUTE, path=message.path)
            return Reason.NO_ROUTE
        if self.forward(type(message), message, route.path[1], *max_hops):
            return None
        return self.obstacle(message, route.path[1])


class Pcsp(SelectiveProbing):
    """Probes only neighbours that may offer a feasible and cheaper path. Exact."""

    name = "pcsp"

    def route(self, request: Request) -> None:
        candidates = NextHopCandidates(self, self.origin(request))
        if optimal := optimal_offer(candidates):  # Fig. 2(a), lines 2-3
            self.forward(Set, candidates.probe, optimal.neighbour)
        elif not self._probe(candidates, UNBOUNDED):  # lines 4-5
            self.block(request)  # line 6

    def on_set(self, message: Set, sender: int) -> None:
        self.carry_set(message)

    def on_find(self, find: Find, sender: int) -> None:
        self.carry_find(find)

    def on_probe(self, probe: SelectiveProbe, sender: int) -> None:
        if self.travels_on(probe):
            self._probe(NextHopCandidates(self, probe), probe.least_cost)

    def _probe(self, candidates: NextHopCandidates, least_cost: int) -> bool:
        """Returns whether anything was sent."""
        selection = select(candidates, least_cost)
        for offer in selection.onward:
            is_find = selection.is_find(offer)
            if self.explaining:
                candidates.note("find" if is_find else "probe", offer)
            if is_find:
                self.forward(Find, candidates.probe, offer.neighbour)
            else:
                self.forward(
                    SelectiveProbe, candidates.probe, offer.neighbour, selection.least_cost
                )
        return bool(selection.onward)
