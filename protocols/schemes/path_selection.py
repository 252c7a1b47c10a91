"""Schemes that choose among whole paths at the source (Yuan and Zheng, sections 4.2 to 4.5).

The target of `multipath` and `static-multipath` waits only as long as a probe on a better path may
take, by the advertised delays. A probe that meets a full link is refused back to the source, which
blocks the call once all are.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Literal

from pydantic import Field

from protocols import (
    LinkState,
    Probe,
    Reason,
    Refusal,
    Request,
    Scheme,
    SchemeOptions,
    TopologyState,
)
from protocols.api import Graph, Memory, Path, Row, SchemeContext, Tables
from protocols.schemes import papers
from protocols.schemes.candidate_paths import FixedPaths, links_of, per_pair_paths


class WidestShortest(Scheme):
    """Tries the widest of the paths with the fewest hops, and trusts the advertised state."""

    name = "widest-shortest"
    paper = papers.IMPRECISE_STATE
    needs = (LinkState,)

    def route(self, request: Request) -> None:
        state = self.state(LinkState)
        graph, hops = state.view(request), state.hops_to(request.target)
        route = next(per_pair_paths(graph, request, hops=hops), None)
        if route and self.explaining:
            width_bps = min(link.bandwidth_bps for link in links_of(graph, route))
            self.note(request, "widest", hops=len(route) - 1, bandwidth_bps=width_bps)
        self.set_up(request, route)


class PathCountOptions(SchemeOptions):
    paths: int = Field(default=5, ge=1, le=64, description="The most candidate paths for a pair.")


class PerPairOptions(PathCountOptions):
    patience: int | None = Field(
        default=0,
        ge=0,
        le=32,
        description="How often the search doubles its step and goes on, after it repeats a path. "
        "That rule is ours, not the paper's. With `null` it goes on while a detour is left.",
    )


class FixedPathOptions(PathCountOptions):
    selection: Literal["global", "per-pair"] = Field(
        default="global",
        description="Whether all pairs' paths are chosen together, or each pair's alone.",
    )
    global_up_to: int = Field(
        default=500,
        ge=0,
        description="With more routers than this, selection is per pair: global costs N² paths.",
    )
    extra_hops: int | None = Field(
        default=None,
        ge=0,
        description="How many hops a candidate may have beyond the fewest; by default any number.",
    )


class WithCandidates(Scheme):
    """A scheme that chooses among a few whole paths."""

    paper = papers.IMPRECISE_STATE

    def graph(self, request: Request) -> Graph:
        """The network as this router believes it."""
        raise NotImplementedError

    def candidates(self, graph: Graph, request: Request) -> Sequence[Path]:
        """The paths to choose from, shortest first."""
        raise NotImplementedError


class WithFreshCandidates(WithCandidates):
    """Section 4.2: per-pair selection, over the links that seem to have room for the request."""

    needs = (LinkState,)
    Options = PerPairOptions
    options: PerPairOptions

    def graph(self, request: Request) -> Graph:
        return self.state(LinkState).view(request)

    def candidates(self, graph: Graph, request: Request) -> Sequence[Path]:
        hops = self.state(LinkState).hops_to(request.target)
        paths = per_pair_paths(graph, request, self.options.patience, hops)
        return sorted(islice(paths, self.options.paths), key=len)


class WithFixedCandidates(WithCandidates):
    """Sections 4.4 and 4.5: paths that know nothing of the load."""

    needs = (TopologyState,)
    Options = FixedPathOptions
    options: FixedPathOptions

    def __init__(self, router: SchemeContext) -> None:
        super().__init__(router)
        options = self.options
        global_up_to = options.global_up_to if options.selection == "global" else 0
        self.fixed = FixedPaths(self, options.paths, global_up_to, options.extra_hops)

    def graph(self, request: Request) -> Graph:
        return self.state(TopologyState).view(request)

    def candidates(self, graph: Graph, request: Request) -> Sequence[Path]:
        return self.fixed.to(request.target)

    def tables(self) -> Tables:
        return {"paths": self.path_rows}

    def path_rows(self) -> Iterator[Row]:
        for target in self.fixed.targets():
            for path in self.fixed.to(target):
                yield {"target": target, "path": path, "hops": len(path) - 1}

    def table_entries(self) -> int:
        return self.options.paths * len(self.fixed.targets())


class Randomized(WithFreshCandidates):
    """Tries one of a few paths that seem feasible, drawn at random."""

    name = "randomized"

    def route(self, request: Request) -> None:
        routes = self.candidates(self.graph(request), request)
        for route in routes:
            self.note(request, "offer", route=route, chance=1 / len(routes))
        self.set_up(request, self.random.choice(routes) if routes else None)


@dataclass(slots=True)
class RankedProbe(Probe):
    """One of a request's probes, each on a route of its own."""

    route: Path
    rank: int  # the target prefers the lowest
    rivals_delay_ns: int  # the most that any route of a lower rank should take


class ProbesInParallel(WithCandidates):
    """Probes every candidate at once. The target takes the shortest that arrives."""

    tests_each_link = True

    def __init__(self, router: SchemeContext) -> None:
        super().__init__(router)
        self._unrefused: Memory[int] = self.memory()

    def route(self, request: Request) -> None:
        graph = self.graph(request)
        routes = self.candidates(graph, request)
        if not routes:
            self.block(request)
            return
        self._unrefused[request] = len(routes)
        rivals_delay_ns = 0
        for rank, route in enumerate(routes):
            self.note(request, "probe", route=route, rank=rank)
            probe = RankedProbe(request, (self.me,), 0, 0, route, rank, rivals_delay_ns)
            self.on_probe(probe, self.me)
            delay_ns = sum(link.delay_high_ns for link in links_of(graph, route))
            rivals_delay_ns = max(rivals_delay_ns, delay_ns)

    def on_probe(self, probe: RankedProbe, sender: int) -> None:
        if self.me == probe.request.target:
            self.collect(probe, probe.rank, until_ns=probe.rivals_delay_ns)
            return
        neighbour = probe.route[len(probe.path)]
        fields = probe.route, probe.rank, probe.rivals_delay_ns
        self.forward_or_refuse(RankedProbe, probe, neighbour, *fields)

    def refused(self, refusal: Refusal) -> None:
        request = refusal.request
        self._unrefused[request] = self._unrefused.get(request, 1) - 1
        # A race is lost by the ack, and the target sends only one.
        if refusal.reason == Reason.RACE or not self._unrefused[request]:
            self.block(request, refusal.reason)


class Multipath(ProbesInParallel, WithFreshCandidates):
    """Probes a few paths that seem feasible at once, and takes the shortest that is."""

    name = "multipath"


class StaticMultipath(ProbesInParallel, WithFixedCandidates):
    """Probes the same few paths whatever the load, and takes the shortest that is feasible."""

    name = "static-multipath"
