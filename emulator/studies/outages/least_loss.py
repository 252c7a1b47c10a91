"""The least that any routing must lose: a multi-commodity flow, solved by column generation.

The programme has a variable for each path that is known so far. Its duals price the links, and a
path that is cheap at those prices joins it. When none is, no path could improve it. So it stays
small, where a variable for each source and link would grow with the square of the network.
"""

from collections.abc import Iterable, Mapping
from itertools import pairwise

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csc_array, csr_array
from scipy.sparse.csgraph import dijkstra

from emulator.errors import RunError
from protocols.adverts import Ends
from protocols.messages import Path

_TOLERANCE = 1e-7
_FREE_LINK = 1e-12  # a price above 0, so that the sparse matrix keeps the link


def least_lost_bps(
    rooms_bps: Mapping[Ends, int], demands_bps: Mapping[Ends, int], known: Iterable[Path]
) -> float:
    """`rooms_bps` has the links that work. `known` are paths over them, to start from."""
    total_bps = sum(demands_bps.values())
    if not rooms_bps or not total_bps:
        return total_bps
    flow = _Flow(rooms_bps, demands_bps)
    paths = dict.fromkeys(known)
    carried, prices = flow.solve(list(paths))
    while better := [path for path in flow.cheap_paths(prices) if path not in paths]:
        paths |= dict.fromkeys(better)
        carried, prices = flow.solve(list(paths))
    return max(0.0, total_bps - carried)


class _Flow:
    """Its rows are the links, and then the pairs."""

    def __init__(self, rooms_bps: Mapping[Ends, int], demands_bps: Mapping[Ends, int]) -> None:
        self._links = {ends: row for row, ends in enumerate(rooms_bps)}
        self._pairs = {ends: row for row, ends in enumerate(demands_bps, len(rooms_bps))}
        self._unit_bps = sum(demands_bps.values()) / len(demands_bps)
        self._limits = np.array([*rooms_bps.values(), *demands_bps.values()]) / self._unit_bps
        self._routers = 1 + max(max(ends) for ends in (*rooms_bps, *demands_bps))
        self._ends = np.array(list(rooms_bps), dtype=np.int32).T

    def solve(self, paths: list[Path]) -> tuple[float, np.ndarray]:
        """The most that `paths` can carry, and each row's price."""
        if not paths:
            return 0, np.zeros(len(self._limits))
        columns = [
            [self._pairs[path[0], path[-1]], *(self._links[ends] for ends in pairwise(path))]
            for path in paths
        ]
        rows, starts = np.concatenate(columns), np.cumsum([0, *map(len, columns)])
        uses = csc_array((np.ones(len(rows)), rows, starts), (len(self._limits), len(paths)))
        found = linprog(-np.ones(len(paths)), uses, self._limits, method="highs")
        if not found.success:
            raise RunError(f"HiGHS found no least loss: {found.message}")
        return -found.fun * self._unit_bps, np.maximum(0, -found.ineqlin.marginals)

    def cheap_paths(self, prices: np.ndarray) -> Iterable[Path]:
        """For each pair, its cheapest path, if more over it would gain more than it costs."""
        weights = prices[: len(self._links)] + _FREE_LINK
        graph = csr_array((weights, tuple(self._ends)), (self._routers, self._routers))
        pairs = [pair for pair, row in self._pairs.items() if prices[row] < 1 - _TOLERANCE]
        sources = {source: place for place, source in enumerate({source for source, _ in pairs})}
        if not sources:
            return
        costs, before = dijkstra(graph, indices=list(sources), return_predecessors=True)
        for source, target in pairs:
            place = sources[source]
            if costs[place, target] + prices[self._pairs[source, target]] < 1 - _TOLERANCE:
                path = [target]
                while path[-1] != source:
                    path.append(int(before[place, path[-1]]))
                yield tuple(reversed(path))
