"""Pre-computation based selective probing (Lee and Lee, sections III and IV)."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from protocols.component import Tables
from protocols.messages import UNBOUNDED, Probe, Reason, Request
from protocols.options import WaitOptions
from protocols.router import Router
from protocols.scheme import Scheme
from protocols.schemes import papers
from protocols.schemes.frontier import Frontiers, is_useful
from protocols.state.link_state import LinkState
from protocols.tables.lcbq import Best, LinkStateTables, Route, RouteTables, table_rows


@dataclass(slots=True)
class Set(Probe):
    """Follows the least-cost path from the source, which is known to be optimal."""


@dataclass(slots=True)
class Find(Probe):
    """Follows a least-cost path that is the best through the router it was sent to."""


@dataclass(slots=True)
class SelectiveProbe(Probe):
    least_cost: int  # C_min: of the feasible paths that this probe has seen


class Offer(NamedTuple):
    """A neighbour's route, with the probe's path and the real link in front (equation 12)."""

    neighbour: int
    route: Route
    cost: int
    delay_before_ns: int


class Pcsp(Scheme):
    """Probes only neighbours that may offer a feasible and cheaper path. Exact."""

    name = "pcsp"
    paper = papers.PCSP
    needs = (LinkState,)
    Options = WaitOptions

    def __init__(self, router: Router) -> None:
        super().__init__(router)
        self._tables: RouteTables = LinkStateTables(self.state(LinkState).database)
        self._frontiers: Frontiers = self.memory()

    def route(self, request: Request) -> None:
        origin = self.origin(request)
        neighbours = self.open_neighbours(origin)
        offers = self._offers(origin, neighbours, Best.COST)
        cheapest = min(offers, key=lambda offer: offer.cost, default=None)
        # Fig. 2(a), lines 2-3
        if cheapest and self._surely_feasible(origin, cheapest):
            self._note_offer(request, "set", cheapest)
            self.forward(Set, origin, cheapest.neighbour)
        # Lines 4-6. Probing applies the loose test to each neighbour, with the real first link.
        elif not self._probe(origin, neighbours, UNBOUNDED):
            self.block(request)

    def on_set(self, message: Set, sender: int) -> None:
        if self.me == message.request.target:
            self.accept(message)  # Fig. 2(c), lines 7-9
        elif reason := self._follow_least_cost(message):
            self.refuse(message, reason)  # no other message is on its way

    def on_find(self, find: Find, sender: int) -> None:
        if self._travels_on(find):
            self._follow_least_cost(find)

    def on_probe(self, probe: SelectiveProbe, sender: int) -> None:
        if self._travels_on(probe):
            self._probe(probe, self.open_neighbours(probe), probe.least_cost)

    def _travels_on(self, probe: Probe) -> bool:
        if not is_useful(self._frontiers, probe):
            self.note(probe.request, "discard", test="dominated", path=probe.path)
            return False
        if self.me == probe.request.target:
            self.collect(probe)  # Fig. 2(c), lines 10-13
            return False
        return True

    def _follow_least_cost(self, message: Probe) -> Reason | None:
        route = self._tables.routes(Best.COST, message.request.target)(self.me)
        if route is None:
            self.note(message.request, "discard", test=Reason.NO_ROUTE, path=message.path)
            return Reason.NO_ROUTE
        if self.forward(type(message), message, route.path[1]):
            return None
        return self.obstacle(message, route.path[1])

    def _probe(self, probe: Probe, neighbours: list[int], least_cost: int) -> bool:
        """Fig. 2(b). Returns whether anything was sent."""
        request = probe.request
        offers = list(self._offers(probe, neighbours, Best.COST))
        chosen = None
        for offer in offers:  # lines 4-5
            if offer.cost <= least_cost and self._surely_feasible(probe, offer):
                chosen, least_cost = offer, offer.cost
                self._note_offer(request, "lower the least cost", offer)
        rivals = [offer.neighbour for offer in offers if offer.cost < least_cost]
        for best in _qos_metrics(request):  # lines 6-7, with `<`: an equal path cancels no find
            for offer in self._offers(probe, rivals, best):
                if offer.cost < least_cost and self._surely_feasible(probe, offer):
                    chosen, least_cost = None, offer.cost
                    self._note_offer(request, "lower the least cost", offer)
        sent = False
        for offer in offers:
            if offer is chosen:  # line 8
                self._note_offer(request, "find", offer)
                sent |= self.forward(Find, probe, offer.neighbour)
            elif self._worth_probing(probe, offer, least_cost):  # lines 9-11
                sent |= self.forward(SelectiveProbe, probe, offer.neighbour, least_cost)
        return sent

    def _offers(self, probe: Probe, neighbours: list[int], best: Best) -> Iterator[Offer]:
        for neighbour in neighbours:
            if route := self._tables.routes(best, probe.request.target)(neighbour):
                link = self.links[neighbour]
                cost = probe.cost + link.cost + route.cost
                yield Offer(neighbour, route, cost, probe.delay_ns + link.delay_ns)

    @staticmethod
    def _surely_feasible(probe: Probe, offer: Offer) -> bool:
        """The strict condition (equation 9), for both metrics on one loop-free path."""
        request, route = probe.request, offer.route
        return (
            offer.delay_before_ns + route.delay_high_ns <= request.max_delay_ns
            and route.bandwidth_low_bps >= request.bandwidth_bps
            and set(probe.path).isdisjoint(route.path)
        )

    def _worth_probing(self, probe: Probe, cheapest: Offer, least_cost: int) -> bool:
        """Equation 13. Each metric's loose condition (equation 10) has a path of its own."""
        request = probe.request
        if cheapest.cost > least_cost:
            self._note_offer(request, "prune", cheapest, test="cost", least_cost=least_cost)
            return False
        for best in _qos_metrics(request):
            if _possibly_meets(request, cheapest, best):
                continue  # then so does the best path, which need not be computed
            for offer in self._offers(probe, [cheapest.neighbour], best):
                if not _possibly_meets(request, offer, best):
                    self._note_offer(request, "prune", offer, test=f"loose {best.name.lower()}")
                    return False
        self._note_offer(request, "probe", cheapest)
        return True

    def _note_offer(self, request: Request, what: str, offer: Offer, **numbers: object) -> None:
        if self.explaining:
            route = offer.route
            self.note(
                request,
                what,
                neighbour=offer.neighbour,
                **numbers,
                route=route.path,
                total_cost=offer.cost,
                total_delay_low_ns=offer.delay_before_ns + route.delay_low_ns,
                total_delay_high_ns=offer.delay_before_ns + route.delay_high_ns,
                bandwidth_low_bps=route.bandwidth_low_bps,
                bandwidth_high_bps=route.bandwidth_high_bps,
            )

    def tables(self) -> Tables:
        return {"lcbq": lambda: table_rows(self._tables, [self.me, *self.links], _KINDS)}

    def table_entries(self) -> int:
        targets = max(0, sum(1 for _ in self._tables.targets()) - 1)
        return len(_KINDS) * targets * (1 + len(self.links))


_KINDS = (Best.COST, Best.DELAY, Best.BANDWIDTH)


def _qos_metrics(request: Request) -> Iterator[Best]:
    if request.has_delay_bound:
        yield Best.DELAY
    if request.bandwidth_bps:
        yield Best.BANDWIDTH


def _possibly_meets(request: Request, offer: Offer, metric: Best) -> bool:
    if metric is Best.DELAY:
        return offer.delay_before_ns + offer.route.delay_low_ns <= request.max_delay_ns
    return offer.route.bandwidth_high_bps >= request.bandwidth_bps
