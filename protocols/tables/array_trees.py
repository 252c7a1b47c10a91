"""The trees of `trees.py`, grown with scipy: several times as fast on a large network."""

from math import gcd
from typing import Any

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from protocols.adverts import Graph
from protocols.messages import UNBOUNDED
from protocols.tables.trees import Tree

EXACT_FLOAT = 2**53


class ArrayTrees:
    """For one layout. A tree is None where floats could round, or a link has no weight."""

    def __init__(self, graph: Graph) -> None:
        self._links = [link for row in graph.values() for link in row.values()]
        self._sources = np.array([link.source for link in self._links])
        self._targets = np.array([link.target for link in self._links])
        self._routers, self._first_links = np.unique(self._sources, return_index=True)
        self._size = size = max(graph) + 1
        # Searches run backwards, so the matrix has the links by their target.
        self._by_target = np.lexsort((self._sources, self._targets))
        starts = np.searchsorted(self._targets[self._by_target], np.arange(size + 1))
        ones = np.ones(len(self._links))
        self._matrix = csr_matrix((ones, self._sources[self._by_target], starts), (size, size))
        self._weights: dict[tuple[str, str], Any] = {}

    def by_sums(self, target: int, major: str, minor: str) -> Tree | None:
        """By the sum of one field of the adverts, and then of another."""
        weights = self._weights_of(major, minor)
        return None if weights is None else self._lightest(target, weights)

    def widest(self, target: int, graph: Graph) -> Tree | None:
        """The cheapest ways over those links that keep each router's greatest width."""
        if (costs := self._weights_of("cost", "cost")) is None:
            return None
        high_bps = [link.bandwidth_high_bps for row in graph.values() for link in row.values()]
        link_widths = np.array(high_bps).clip(max=UNBOUNDED).astype(np.int64)
        widths = np.full(self._size, -1, np.int64)
        widths[target] = UNBOUNDED
        while True:
            offers = np.minimum(widths[self._targets], link_widths)
            before = widths[self._routers]
            after = np.maximum(before, np.maximum.reduceat(offers, self._first_links))
            if np.array_equal(before, after):
                break
            widths[self._routers] = after
        return self._lightest(target, np.where(offers == widths[self._sources], costs, np.inf))

    def _weights_of(self, major: str, minor: str) -> Any:
        if (major, minor) not in self._weights:
            majors, minors = (self._reduced(field) for field in (major, minor))
            # No path has more links than there are routers.
            longest = [sum(sorted(each)[-len(self._routers) :]) for each in (majors, minors)]
            weights = [
                high * (longest[1] + 1) + low for high, low in zip(majors, minors, strict=True)
            ]
            is_exact = min(weights) > 0 and (longest[0] + 1) * (longest[1] + 1) < EXACT_FLOAT
            self._weights[major, minor] = np.array(weights, float) if is_exact else None
        return self._weights[major, minor]

    def _reduced(self, field: str) -> list[int]:
        values = [int(getattr(link, field)) for link in self._links]
        unit = gcd(*values) or 1
        return [value // unit for value in values]

    def _lightest(self, target: int, weights: Any) -> Tree:
        self._matrix.data = weights[self._by_target]
        to_go = dijkstra(self._matrix, indices=target)
        through = to_go[self._targets] + weights
        # Backwards, so that of several best next hops the lowest stays.
        best = np.flatnonzero((through == to_go[self._sources]) & (through < np.inf))[::-1]
        tree = dict(zip(self._sources[best].tolist(), self._targets[best].tolist(), strict=True))
        tree[target] = target
        return tree
