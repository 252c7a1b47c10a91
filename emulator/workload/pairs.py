"""Draws the source and target of each call, and gives the mean distance between them."""

from bisect import bisect
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate
from operator import and_, or_
from random import Random
from statistics import fmean

from topologies.errors import InputError
from topologies.model import Topology

MAX_SOURCES = 300  # mean distances come from this many evenly spaced sources, at most


class UniformPairs:
    """Any two routers of different groups, all equally likely."""

    def __init__(self, topology: Topology, groups: Sequence[object]) -> None:
        if len(set(groups)) < 2:
            raise InputError("inter-domain pairs need two domains or more")
        self._topology = topology
        self._groups = groups
        self.count: float = len(groups) ** 2 - sum(size**2 for size in Counter(groups).values())

    def draw(self, random: Random) -> tuple[int, int]:
        groups = self._groups
        while True:
            source, target = random.randrange(len(groups)), random.randrange(len(groups))
            if groups[source] != groups[target]:
                return source, target

    def mean_hops(self) -> float:
        """The mean distance between the pairs that are connected."""
        sources, groups = _sample(range(len(self._groups))), self._groups
        insiders: defaultdict[object, int] = defaultdict(int)
        for place, source in enumerate(sources):
            insiders[groups[source]] |= 1 << place
        outsiders = [~insiders[group] for group in groups]
        pairs = total = 0
        for hops, ring in enumerate(_hop_rings(self._topology.neighbours, sources), 1):
            count = sum(map(int.bit_count, map(and_, ring, outsiders)))
            pairs, total = pairs + count, total + hops * count
        return total / pairs if pairs else 1


class WeightedPairs:
    def __init__(self, topology: Topology, weights: Mapping[tuple[int, int], float]) -> None:
        self._topology = topology
        self._weights = {(a, b): w for (a, b), w in sorted(weights.items()) if w > 0 and a != b}
        self._pairs = list(self._weights)
        self._cumulative = list(accumulate(self._weights.values()))
        self.total = self._cumulative[-1] if self._pairs else 0.0
        # As many pairs of equal weight would share calls as widely.
        self.count = 1 / (sum((w / self.total) ** 2 for w in self._weights.values()) or 1)

    def draw(self, random: Random) -> tuple[int, int]:
        # What `random.choices` draws, without its checks
        place = bisect(self._cumulative, random.random() * self.total, 0, len(self._pairs) - 1)
        return self._pairs[place]

    def mean_hops(self) -> float:
        """The mean distance between the pairs that are connected, each by its weight."""
        targets = defaultdict(list)
        for source, target in self._pairs:
            targets[source].append(target)
        distances, weights = [], []
        for source in _sample(list(targets)):
            hops = self._topology.hops_from(source)
            for target in filter(hops.__contains__, targets[source]):
                distances.append(hops[target])
                weights.append(self._weights[source, target])
        return fmean(distances, weights) if distances else 1


Pairs = UniformPairs | WeightedPairs


def _sample(sources: Sequence[int]) -> Sequence[int]:
    return sources[:: 1 + (len(sources) - 1) // MAX_SOURCES] if sources else sources


def _hop_rings(neighbours: Sequence[Sequence[int]], sources: Sequence[int]) -> Iterator[list[int]]:
    """For 1 hop, 2 hops and so on: each router's set of the sources at exactly that distance.

    A set is an integer with a bit for each place in `sources`, so one pass serves them all.
    """
    ring = [0] * len(neighbours)
    for place, source in enumerate(sources):
        ring[source] |= 1 << place
    reached = ring[:]
    while True:
        inner, ring = ring, [0] * len(neighbours)
        for router, arriving in enumerate(inner):
            if arriving:
                for neighbour in neighbours[router]:
                    ring[neighbour] |= arriving
        ring = [arriving & ~known for arriving, known in zip(ring, reached, strict=True)]
        if not any(ring):
            return
        reached = list(map(or_, ring, reached))
        yield ring
