"""Static routing: the baseline that ignores load."""

from typing import Literal

from pydantic import Field

from protocols import Request, Scheme, SchemeOptions, TopologyState
from protocols.api import Path, Tables
from protocols.schemes import papers


class StaticOptions(SchemeOptions):
    ties: Literal["nearest", "lowest"] = Field(
        default="nearest",
        description="Which number wins among next hops: the nearest to the router's own, which "
        "loads a grid evenly, or the `lowest`.",
    )


class Static(Scheme):
    """Tries the fixed minimum-hop path, and nothing else."""

    name = "static"
    paper = papers.BOUNDED_FLOODING
    needs = (TopologyState,)
    Options = StaticOptions
    options: StaticOptions

    def route(self, request: Request) -> None:
        self.set_up(request, self._path_to(request.target))

    def _path_to(self, target: int) -> Path | None:
        topology = self.state(TopologyState)
        hops, graph, path = topology.hops_to(target), topology.graph(), [self.me]
        if self.me not in hops:
            return None
        while (router := path[-1]) != target:
            nearer = [neighbour for neighbour in graph[router] if hops[neighbour] < hops[router]]
            path.append(min(nearer) if self.options.ties == "lowest" else _nearest(router, nearer))
        return tuple(path)

    def tables(self) -> Tables:
        targets = self.state(TopologyState).targets
        return {"paths": lambda: [{"target": t, "path": self._path_to(t)} for t in targets()]}

    def table_entries(self) -> int:
        return len(self.state(TopologyState).targets())


def _nearest(router: int, neighbours: list[int]) -> int:
    """On a grid numbered row by row, this is dimension order.

    Half way round a ring both ways are as near, so its routers take them by turns.
    """
    step = min(abs(neighbour - router) for neighbour in neighbours)
    first = router - step if router // step % 2 else router + step
    return first if first in neighbours else 2 * router - first
