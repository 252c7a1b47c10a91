"""A domain as the mesh of its borders (section 4.1), and then as a star with bypasses (4.2)."""

import math
from collections.abc import Iterator, Mapping, Sequence
from heapq import nlargest
from itertools import permutations
from operator import sub
from typing import NamedTuple

from protocols.tables.lines import Line, Lines, best_corners, worst_corners
from protocols.tables.staircases import ArcsInto, staircases_to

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
