"""What a set of paths offers, exactly: its staircase on the delay-bandwidth plane (section 4.1)."""

from collections.abc import Iterable, Mapping, Sequence
from heapq import heappop, heappush
from typing import NamedTuple

from protocols.adverts import Graph
from protocols.messages import UNBOUNDED


class Point(NamedTuple):
    delay_ns: int
    bandwidth_bps: int

    def then(self, other: "Point") -> "Point":
        """One stretch of a path after another (section 3.1)."""
        return Point(self.delay_ns + other.delay_ns, min(self.bandwidth_bps, other.bandwidth_bps))


ARRIVED = Point(0, UNBOUNDED)  # the path from a router to itself

Staircase = list[Point]  # the representatives, rising in both delay and bandwidth
ArcsInto = Mapping[int, Sequence[tuple[int, int, int]]]  # a node's (source, delay_ns, bandwidth)


def representatives(points: Iterable[Point]) -> Staircase:
    """The points than which no other is more representative.

    This goes by Definition 1. The formula in Definition 2 would keep (7, 7) beside (7, 9).
    """
    staircase: Staircase = []
    for point in sorted(points, key=lambda point: (point.delay_ns, -point.bandwidth_bps)):
        if not staircase or point.bandwidth_bps > staircase[-1].bandwidth_bps:
            staircase.append(point)
    return staircase


def arcs_into(graph: Graph) -> ArcsInto:
    """The links of `graph` at their advertised values."""
    into: dict[int, list[tuple[int, int, int]]] = {}
    for source, links in graph.items():
        for target, link in links.items():
            into.setdefault(target, []).append((source, link.delay_ns, link.bandwidth_bps))
    return into


def staircases_to(into: ArcsInto, targets: Iterable[int]) -> dict[int, Staircase]:
    """The staircase of the paths to any of `targets`, for each node that has such a path.

    Paths leave the heap fastest first, so one is a representative just if it is the widest yet.
    """
    staircases: dict[int, Staircase] = {}
    widest_bps: dict[int, int] = {}
    heap = sorted((0, -UNBOUNDED, target) for target in targets)
    while heap:
        delay_ns, narrowness, node = heappop(heap)
        bandwidth_bps = -narrowness
        if bandwidth_bps <= widest_bps.get(node, -1):
            continue
        widest_bps[node] = bandwidth_bps
        staircases.setdefault(node, []).append(Point(delay_ns, bandwidth_bps))
        for before, arc_ns, arc_bps in into.get(node, ()):
            through_bps = arc_bps if arc_bps < bandwidth_bps else bandwidth_bps
            if through_bps > widest_bps.get(before, -1):
                heappush(heap, (delay_ns + arc_ns, -through_bps, before))
    return staircases
