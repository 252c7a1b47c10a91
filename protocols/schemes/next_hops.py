"""What a router can tell about a probe's ways on, from its LC/BQ tables (PCSP section III)."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import ClassVar, Literal

from pydantic import Field

from protocols.api import (
    UNBOUNDED,
    Best,
    DistanceVector,
    LinkState,
    Probe,
    Reading,
    Route,
    Routes,
    Row,
    Scheme,
    SchemeContext,
    SchemeOptions,
    Service,
    Tables,
    UpdatePolicy,
    WaitOptions,
)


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
        return len(self.vectors.kinds) * len(self.best.targets()) * (1 + len(self.links))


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
