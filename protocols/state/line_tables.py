"""The intra-domain and inter-domain tables (section 5.2). Entries are computed when needed.

Column `router` names a domain by the border that summarised it. A line is shown as the delays and
the bandwidths of its two endpoints.

- `lsdb` and `exits` have the domain's links, inside and out, at an entry for each direction.
- `domains` has each domain's routers, at an entry for each run of consecutive router numbers.
- `summaries` has each domain's exits, spokes and bypasses, at an entry each.
- `intra` has lines, or the path, to each router of the domain, at an entry each. `hierarchical`
  adds as many for each neighbour in the domain.
- `inter` has lines, or the way, to each other domain, at an entry each. `hierarchical` adds as many
  for each exit of its domain.

A source learns its target's domain from the summaries. A run of router numbers plays the part of an
address prefix, and the `domains` generator gives each domain one run. Where numbers are scattered
over the domains, as after an automatic split, the lists cost up to one entry for every router of
the network.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from protocols.component import Row
from protocols.links import Link
from protocols.messages import WORST_PRIORITY, Request
from protocols.state.domain_links import Exit
from protocols.state.summaries import DomainSummaries, Outline
from protocols.tables.aggregation import (
    ARRIVED,
    ArcsInto,
    Lines,
    Point,
    Staircase,
    admissible_line,
    arcs_into,
    crossings,
    either,
    inadmissible_line,
    representatives,
    staircases_to,
    steps_beyond,
    steps_within,
)

STEPS_PER_LINE = 4


class Transit(NamedTuple):
    """Ways across and between domains: those that are certain, and all that may exist.

    Node `b` is border b as a way in and `~b` as a way out, so a visit crosses a star only once.
    """

    certain: ArcsInto
    possible: ArcsInto


class Column(NamedTuple):
    """The staircases toward one destination, by router, on either side of the true ones."""

    within: Mapping[int, Staircase]
    beyond: Mapping[int, Staircase]

    def lines(self, router: int) -> Lines | None:
        if router not in self.within:
            return None
        return Lines(admissible_line(self.within[router]), inadmissible_line(self.beyond[router]))


def _point_of(link: Link, priority: int) -> Point:
    return Point(link.delay_ns, link.available_at(priority))


class LineTables:
    """The router's own links count with the bandwidth that `request` can have."""

    def __init__(self, summaries: DomainSummaries, request: Request | None = None) -> None:
        self._priority = request.setup_priority if request else WORST_PRIORITY
        self._summaries = summaries
        self._domain = summaries.domain
        self._me = summaries.me
        self._links = summaries.links

    # Within the domain

    def inside(self, router: int, target: int) -> Lines | None:
        """An entry of the intra-domain table of this router or of a neighbour."""
        if router == target:
            return Lines.exactly(ARRIVED)
        database = self._domain.database
        staircases = database.derive(
            ("staircases", target),
            lambda _: staircases_to(database.derive("arcs into", arcs_into), [target]),
        )
        staircase = self._own(staircases) if router == self._me else staircases.get(router)
        return Lines.around(staircase) if staircase else None

    def _own(self, staircases: Mapping[int, Staircase]) -> Staircase:
        """This router's staircase, with its own links at their real values."""
        return representatives(
            _point_of(link, self._priority).then(step)
            for neighbour, link in self._links.items()
            for step in staircases.get(neighbour, ())
        )

    # Between domains

    def beyond(self, neighbour: int, home: int) -> Lines | None:
        """From another domain's border to the nearest border of the domain `home`."""
        return self._summaries.derive(("column", home), lambda: self._column(home)).lines(neighbour)

    def ways_out(self, home: int) -> Iterator[tuple[Exit, Lines]]:
        """The lines from this router to the domain `home` through each exit."""
        for way in self._domain.exits():
            link = self._links.get(way.neighbour) if way.border == self._me else None
            across = Lines.exactly(_point_of(link, self._priority)) if link else way.lines
            before, after = self.inside(self._me, way.border), self.beyond(way.neighbour, home)
            if before and after:
                yield way, before.then(across.then(after))

    def outside(self, home: int) -> Lines | None:
        """An entry of this router's inter-domain table."""
        alternatives = [lines for _, lines in self.ways_out(home)]
        return either(alternatives) if alternatives else None

    def _column(self, home: int) -> Column:
        """The paper leaves open how stars become tables.

        Merging lines at every border would lose precision each time, and need not settle. So each
        line becomes a few steps, the exact search runs on those, and lines are fitted once.
        """
        borders = self._summaries.atlas.summaries[home].outline.borders
        transit = self._summaries.derive("transit", self._transit)
        return Column(*(staircases_to(into, borders) for into in transit))

    def _transit(self) -> Transit:
        atlas, cached = self._summaries.atlas, self._summaries.cached
        between: dict[int, list[tuple[int, int, int]]] = {}
        for border, neighbour, delay_ns, bandwidth_bps in atlas.exits:
            between.setdefault(neighbour, []).append((~border, delay_ns, bandwidth_bps))
        certain: dict[int, Sequence[tuple[int, int, int]]] = dict(between)
        possible = dict(certain)
        for summary in atlas.summaries.values():
            across = cached(("across", summary.checksum), partial(_across, summary.outline))
            certain.update(across.certain)
            possible.update(across.possible)
        return Transit(certain, possible)

    # For people

    def intra_domain_rows(self) -> Iterator[Row]:
        for target in sorted(self._domain.members()):
            if target != self._me and (lines := self.inside(self._me, target)):
                yield {"target": target, **lines.cells()}

    def inter_domain_rows(self) -> Iterator[Row]:
        for home in self._other_homes():
            if lines := self.outside(home):
                yield {"router": home, **lines.cells()}

    def entries(self) -> int:
        """Its own two tables, its neighbours' intra-domain ones, and the lines beyond each exit."""
        inner_neighbours = sum(map(self._domain.covers, self._links.values()))
        intra = (len(self._domain.members()) - 1) * (1 + inner_neighbours)
        return intra + len(self._other_homes()) * (1 + len(self._domain.exits()))

    def _other_homes(self) -> list[int]:
        atlas = self._summaries.atlas
        own = atlas.home_of(self._me)
        return [home for home in atlas.summaries if home != own]


def _across(outline: Outline) -> Transit:
    certain = {~border: [(border, *ARRIVED)] for border in outline.borders}
    possible = {node: list(arcs) for node, arcs in certain.items()}
    for (i, j), (admissible, inadmissible) in crossings(outline.star).items():
        certain[~j] += [(i, *step) for step in steps_within(admissible, STEPS_PER_LINE)]
        possible[~j] += [(i, *step) for step in steps_beyond(inadmissible, STEPS_PER_LINE)]
    return Transit(certain, possible)
