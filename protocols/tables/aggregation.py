"""How a domain is summarised (Lui, Nahrstedt and Chen, section 4).

What a set of paths offers is a staircase on the delay-bandwidth plane (4.1). Two line segments then
stand in for it (4.1.1), and a star with bypasses for the mesh of a domain's borders (4.2).

Every operation on lines keeps two promises: what is admissible is feasible, and what is feasible is
not inadmissible. Arithmetic is exact, and endpoints are rounded to the side that keeps them.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from heapq import heappop, heappush, nlargest
from itertools import pairwise, permutations
from operator import sub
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


class Line(NamedTuple):
    """[lower endpoint, upper endpoint]. Its region lies below it and to its right."""

    lower_ns: int
    lower_bps: int
    upper_ns: int
    upper_bps: int

    @property
    def endpoints(self) -> tuple[Point, Point]:
        return Point(self.lower_ns, self.lower_bps), Point(self.upper_ns, self.upper_bps)

    def delay_at(self, bandwidth_bps: int) -> int | None:
        """The least delay in the region at this bandwidth; None above the upper endpoint."""
        lower_ns, lower_bps, upper_ns, upper_bps = self
        if bandwidth_bps > upper_bps:
            return None
        if bandwidth_bps <= lower_bps:
            return lower_ns
        climbed = (upper_ns - lower_ns) * (bandwidth_bps - lower_bps)
        return lower_ns + _divide_up(climbed, upper_bps - lower_bps)

    def join(self, other: "Line") -> "Line":
        """Definition 3."""
        lower_bps = min(self.lower_bps, other.lower_bps)
        upper_bps = min(self.upper_bps, other.upper_bps)
        return Line(
            self.lower_ns + other.lower_ns, lower_bps, self.upper_ns + other.upper_ns, upper_bps
        )

    def disjoin(self, other: "Line") -> "Line":
        """Definition 4."""
        return self.join(other._replace(lower_ns=-other.lower_ns, upper_ns=-other.upper_ns))


class Lines(NamedTuple):
    """The region of `admissible` is served; nothing outside the region of `inadmissible` is."""

    admissible: Line
    inadmissible: Line

    @classmethod
    def exactly(cls, point: Point) -> "Lines":
        line = Line(*point, *point)
        return cls(line, line)

    @classmethod
    def around(cls, staircase: Staircase) -> "Lines":
        return cls(admissible_line(staircase), inadmissible_line(staircase))

    def then(self, other: "Lines") -> "Lines":
        """One stretch of a path after another (section 5.2)."""
        return Lines(
            self.admissible.join(other.admissible),
            _chain_inadmissible(self.inadmissible, other.inadmissible),
        )

    def cells(self) -> dict[str, tuple[int, int]]:
        """For a table or a decision: each value is that of the lower and of the upper endpoint."""
        cells = {}
        for name, line in self._asdict().items():
            cells[f"{name}_ns"] = (line.lower_ns, line.upper_ns)
            cells[f"{name}_bps"] = (line.lower_bps, line.upper_bps)
        return cells


def admissible_line(staircase: Staircase) -> Line:
    """The regression line, moved right until it clears every inner corner."""
    first, last = staircase[0], staircase[-1]
    if len(staircase) == 1:
        return Line(*first, *first)
    run, rise = _regression(staircase)
    offset = max(
        step.delay_ns * rise - below.bandwidth_bps * run for below, step in pairwise(staircase)
    )
    lower = Point(first.delay_ns, (first.delay_ns * rise - offset) // run)
    if lower.bandwidth_bps < 0:
        lower = Point(_divide_up(offset, rise), 0)
    return Line(*lower, _divide_up(offset + last.bandwidth_bps * run, rise), last.bandwidth_bps)


def inadmissible_line(staircase: Staircase) -> Line:
    """The regression line, moved left until it clears every representative."""
    first, last = staircase[0], staircase[-1]
    if len(staircase) == 1:
        return Line(*first, *first)
    run, rise = _regression(staircase)
    offset = min(step.delay_ns * rise - step.bandwidth_bps * run for step in staircase)
    lower_bps = _divide_up(first.delay_ns * rise - offset, run)
    upper_ns = (offset + last.bandwidth_bps * run) // rise
    return Line(first.delay_ns, lower_bps, upper_ns, last.bandwidth_bps)


def either(alternatives: Sequence[Lines]) -> Lines:
    """The lines of a choice among paths (section 5.2).

    Fig. 6 is missing, so the rule is ours: fit lines to the endpoints as to a staircase, but keep
    an admissible line whose region holds all the others.
    """
    admissible, inadmissible = zip(*alternatives, strict=True)
    best = best_corners(admissible)
    return Lines(
        best if best in admissible else admissible_line(_staircase_of_endpoints(admissible)),
        inadmissible_line(_staircase_of_endpoints(inadmissible)),
    )


def best_corners(lines: Iterable[Line]) -> Line:
    """The least delays and greatest bandwidths: a region that holds them all (Lemma 2)."""
    lower_ns, lower_bps, upper_ns, upper_bps = zip(*lines, strict=True)
    return Line(min(lower_ns), max(lower_bps), min(upper_ns), max(upper_bps))


def worst_corners(lines: Iterable[Line]) -> Line:
    """The greatest delays and least bandwidths: a region that they all hold (Lemma 1)."""
    lower_ns, lower_bps, upper_ns, upper_bps = zip(*lines, strict=True)
    return Line(max(lower_ns), min(lower_bps), max(upper_ns), min(upper_bps))


def steps_within(line: Line, count: int) -> Staircase:
    """A staircase of `count` equal steps inside the line's region."""
    return representatives(_points_along(line, count))


def steps_beyond(line: Line, count: int) -> Staircase:
    """A staircase of `count` equal steps that holds the line's region."""
    return representatives(
        Point(below.delay_ns, above.bandwidth_bps)
        for below, above in pairwise(_points_along(line, count))
    )


def _points_along(line: Line, count: int) -> list[Point]:
    if line.lower_ns == line.upper_ns:
        return [Point(line.upper_ns, line.upper_bps)] * 2
    height_bps = line.upper_bps - line.lower_bps
    levels = (line.lower_bps + height_bps * step // count for step in range(count + 1))
    return [Point(line.delay_at(level) or 0, level) for level in levels]


def _chain_inadmissible(one: Line, other: Line) -> Line:
    """The top segment of the lines' true sum, extended down to its least delay.

    The paper uses Definition 3 here too. But the sum has a kink, and Definition 3 cuts across it,
    which would call feasible requests inadmissible.
    """
    top_bps = min(one.upper_bps, other.upper_bps)
    lower_ns = upper_ns = one.lower_ns + other.lower_ns
    run, rise = 0, 1
    for line in (one, other):
        if top_bps > line.lower_bps:
            its_run, its_rise = line.upper_ns - line.lower_ns, line.upper_bps - line.lower_bps
            upper_ns += (top_bps - line.lower_bps) * its_run // its_rise
            run, rise = run * its_rise + its_run * rise, rise * its_rise
    lower_bps = top_bps - (upper_ns - lower_ns) * rise // run if run else top_bps
    return Line(lower_ns, lower_bps, upper_ns, top_bps)


def _staircase_of_endpoints(lines: Iterable[Line]) -> Staircase:
    return representatives(point for line in lines for point in line.endpoints)


def _regression(staircase: Staircase) -> tuple[int, int]:
    """The least-squares slope of delay against bandwidth, as so much delay per so much of it."""
    count = len(staircase)
    total_ns, total_bps = map(sum, zip(*staircase, strict=True))
    return (
        count * sum(ns * bps for ns, bps in staircase) - total_ns * total_bps,
        count * sum(bps * bps for _, bps in staircase) - total_bps * total_bps,
    )


def _divide_up(dividend: int, divisor: int) -> int:
    return -(-dividend // divisor)


NUCLEUS = None

Mesh = Mapping[tuple[int, int], Lines]  # for each ordered pair of borders


class LogicalLink(NamedTuple):
    """A spoke or a bypass. Its lines are plain tuples, which decode several times as fast."""

    source: int | None
    target: int | None
    admissible: tuple[int, int, int, int]
    inadmissible: tuple[int, int, int, int]

    @property
    def lines(self) -> Lines:
        return Lines(Line(*self.admissible), Line(*self.inadmissible))


Star = tuple[LogicalLink, ...]


def form_mesh(into: ArcsInto, borders: Sequence[int]) -> Mesh:
    """`borders` must all reach each other."""
    staircases = {border: staircases_to(into, [border]) for border in borders}
    return {(i, j): Lines.around(staircases[j][i]) for i, j in permutations(borders, 2)}


def form_star(mesh: Mesh) -> Star:
    spokes = tuple(_spokes(mesh))
    return (*spokes, *_bypasses(mesh, crossings(spokes)))


def crossings(star: Star) -> Mesh:
    """The mesh as far as `star` tells it: by a bypass if there is one, or through the nucleus."""
    links = {(link.source, link.target): link.lines for link in star}
    borders = [i for i, j in links if i is not None and j is NUCLEUS]
    return {
        (i, j): links.get((i, j)) or _through_nucleus(links[i, NUCLEUS], links[NUCLEUS, j])
        for i, j in permutations(borders, 2)
    }


def _spokes(mesh: Mesh) -> Iterator[LogicalLink]:
    borders = sorted({i for i, _ in mesh})
    inward: dict[int, Lines] = {}
    for i in borders:  # Algorithm 1, the same for both kinds of line
        admissible, inadmissible = zip(*(mesh[i, j] for j in borders if j != i), strict=True)
        inward[i] = Lines(best_corners(admissible), best_corners(inadmissible))
        yield LogicalLink(i, NUCLEUS, *inward[i])
    for i in borders:
        rests = (map(Line.disjoin, mesh[j, i], inward[j]) for j in borders if j != i)
        admissible, inadmissible = zip(*rests, strict=True)
        # Algorithm 2, and its mirror image by Lemma 2
        yield LogicalLink(NUCLEUS, i, worst_corners(admissible), best_corners(inadmissible))


def _through_nucleus(inward: Lines, outward: Lines) -> Lines:
    """A spoke means nothing alone, so here Definition 3 is right for both kinds of line.

    The result may still slope backwards. Less bandwidth never takes more delay, so it then says
    as much as one point.
    """
    admissible, inadmissible = map(Line.join, inward, outward)
    if admissible.lower_ns > admissible.upper_ns:
        admissible = admissible._replace(lower_ns=admissible.upper_ns)
    if inadmissible.lower_ns > inadmissible.upper_ns:
        inadmissible = inadmissible._replace(upper_ns=inadmissible.lower_ns)
    return Lines(admissible, inadmissible)


def _bypasses(mesh: Mesh, by_spokes: Mesh) -> list[LogicalLink]:
    """Section 4.2.3: one for each border, between the pairs that the spokes distort most."""
    # The paper's distance adds delay to bandwidth. We take each as a share of the mesh's greatest.
    unit_ns = max([1, *(lines.admissible.upper_ns for lines in mesh.values())])
    unit_bps = max([1, *(lines.admissible.upper_bps for lines in mesh.values())])

    def distance(true: Line, told: Line) -> float:
        lower_ns, lower_bps, upper_ns, upper_bps = map(sub, true, told)
        lower = math.hypot(lower_ns / unit_ns, lower_bps / unit_bps)
        return lower + math.hypot(upper_ns / unit_ns, upper_bps / unit_bps)

    deviations = {pair: sum(map(distance, mesh[pair], by_spokes[pair])) for pair in sorted(mesh)}
    worst = nlargest(len({i for i, _ in mesh}), deviations, key=deviations.__getitem__)
    return [LogicalLink(*pair, *mesh[pair]) for pair in worst if deviations[pair]]
