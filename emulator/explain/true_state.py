"""Compares the true network with what a router believes. It only reads; nothing flows back."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from itertools import pairwise

from emulator.engine.simulation import Simulation
from emulator.explain.explanation import LinkView, PathView, Values, Verdict
from emulator.measure.oracle import Oracle
from protocols.adverts import Ends
from protocols.messages import UNBOUNDED, WORST_PRIORITY, Path, Request
from protocols.state.link_state import LinkState, TopologyState
from protocols.tables.search import Found, cheapest_within
from topologies.units import COST_UNIT, MBPS, MILLISECOND

Metrics = tuple[int, int]  # delay_ns and free bandwidth_bps


class TrueState:
    def __init__(self, simulation: Simulation) -> None:
        self._network = simulation.network
        self._ledger = simulation.network.ledger
        self._actors = simulation.routers.actors
        self._names = simulation.plan.topology.routers
        self._priority = WORST_PRIORITY  # of the request last asked about

    def verdict(self, request: Request) -> Verdict:
        self._priority = request.setup_priority
        if best := Oracle(self._network).best_path(request):
            return Verdict(True, self.view(request, request.source, best.path), None, None)
        if not self._network.is_up(request.source):
            return Verdict(False, None, None, "source-down")
        if found := self._fastest(request, request.bandwidth_bps):
            return Verdict(False, None, self.view(request, request.source, found.path), "delay")
        if found := self._widest(request):
            return Verdict(False, None, self.view(request, request.source, found.path), "bandwidth")
        return Verdict(False, None, None, "disconnected")

    def view(
        self, request: Request, router: int | None, path: Path, walked: int = 0
    ) -> PathView | None:
        """`path`, of whose first `walked` links a probe has brought `router` the real values.

        None if `path` is no chain of links. Without a router, nothing is believed.
        """
        arcs, self._priority = list(pairwise(path)), request.setup_priority
        if not arcs or not self._network.links.keys() >= set(arcs):
            return None
        true = [self._true(ends) for ends in arcs]
        believed: list[Metrics | None] = [None] * len(arcs)
        if router is not None:
            believed = [*true[:walked], *(self._advertised(router, ends) for ends in arcs[walked:])]
            if path[walked] == router and walked < len(arcs):
                believed[walked] = self._own(*arcs[walked])
        known = [metrics for metrics in believed if metrics]
        return PathView(
            [self._names[number] for number in path],
            sum(self._network.links[ends].cost for ends in arcs) / COST_UNIT,
            _total(true),
            _total(known) if len(known) == len(arcs) else None,
            path[-1] == request.target,
            list(self._faults(request, arcs)),
            list(map(self._link_view, arcs, true, believed)),
        )

    def _link_view(self, ends: Ends, true: Metrics, believed: Metrics | None) -> LinkView:
        return LinkView(
            self._names[ends[0]],
            self._names[ends[1]],
            self._network.works(*ends),
            self._network.links[ends].cost / COST_UNIT,
            _total([true]),
            _total([believed]) if believed else None,
        )

    def _faults(self, request: Request, arcs: Sequence[Ends]) -> Iterable[str]:
        if not all(self._network.works(*ends) for ends in arcs):
            yield "link-down"
        if min(map(self._free_bps, arcs)) < request.bandwidth_bps:
            yield "bandwidth"
        if sum(self._network.links[ends].delay_ns for ends in arcs) > request.max_delay_ns:
            yield "delay"

    def _free_bps(self, ends: Ends) -> int:
        return max(0, self._ledger.accounts[ends].unreserved_bps(self._priority))

    def _true(self, ends: Ends) -> Metrics:
        return self._network.links[ends].delay_ns, self._free_bps(ends)

    def _own(self, router: int, neighbour: int) -> Metrics:
        links = self._actors[router].router.links
        link = links.all[neighbour]
        return link.delay_ns, link.available_at(self._priority) if neighbour in links.up else 0

    def _advertised(self, router: int, ends: Ends) -> Metrics | None:
        for service in self._actors[router].router.services.values():
            if isinstance(service, TopologyState) or not isinstance(service, LinkState):
                continue
            if advert := service.database.get(*ends):
                return advert.delay_ns, advert.at(self._priority).bandwidth_bps if advert.up else 0
        return None

    def _fastest(self, request: Request, bandwidth_bps: int) -> Found | None:
        network = self._network

        def delays_as_costs(router: int) -> dict[int, tuple[int, int]]:
            return {
                neighbour: (network.links[router, neighbour].delay_ns, 0)
                for neighbour in network.neighbours[router]
                if network.works(router, neighbour)
                and self._free_bps((router, neighbour)) >= bandwidth_bps
            }

        return cheapest_within(delays_as_costs, request.source, request.target, UNBOUNDED)

    def _widest(self, request: Request) -> Found | None:
        widths = sorted(set(map(self._free_bps, self._network.links)))
        passable = bisect_left(widths, True, key=lambda bps: not self._fastest(request, bps))
        return self._fastest(request, widths[passable - 1]) if passable else None


def _total(links: Sequence[Metrics]) -> Values:
    delays_ns, bandwidths_bps = zip(*links, strict=True)
    return Values(sum(delays_ns) / MILLISECOND, min(bandwidths_bps) / MBPS)
