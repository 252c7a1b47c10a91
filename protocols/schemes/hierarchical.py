"""Routing on two levels, within domains and between them (Lui, Nahrstedt and Chen).

Where we depart from the paper:

- Representatives: Definition 1 decides; the formula in Definition 2 contradicts it.
- Fitting lines: The slope is that of delay regressed on bandwidth. The line then moves until it
  clears the staircase.
- Chaining inadmissible lines: Definition 3 cuts across a kink and would refuse feasible requests.
  We extend the true sum's top segment down to its least delay.
- Spokes: They are only ever joined in pairs. A result that slopes backwards counts as one point.
- Bypasses: The distance between endpoints takes delay and bandwidth as shares of the mesh's
  greatest.
- Choosing among lines (Fig. 6, not at hand): Lines are fitted to the alternatives' endpoints,
  unless one admissible line covers the rest.
- From stars to tables (left open): Each line becomes four steps on its safe side. An exact search
  runs over those, and lines are fitted once.
- Who holds stars: Every router, since stars must cross inner routers anyway. It derives its
  borders' and neighbours' tables, which are not sent.
- Candidate borders: A border is a candidate once for each of its exits. The source shares its
  tickets as an entry border does.
- Ticket shares: The largest remainders get the odd tickets. Among admissible neighbours the least
  link-plus-line delay wins. Above the admissible line's top, a request counts as lying on the
  inadmissible line. With no delay bound, distances are measured in bandwidth.
- Dead ends: A probe carries its path and never revisits a router. If it is the request's only
  probe, the source is told; otherwise the source times out.
- `domain-shortest`: It is centralised in the paper. Here the source picks the domains, and it and
  each entry border pick the nearest exit into the next.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, TypeVar

from pydantic import Field

from protocols import Probe, Reason, Request, Scheme
from protocols.api import (
    UNBOUNDED,
    DomainLinkState,
    DomainSummaries,
    Exit,
    Lines,
    LineTables,
    Memory,
    SchemeContext,
    SummaryOptions,
    Tables,
)
from protocols.schemes import papers
from protocols.schemes.tickets import apportion

K = TypeVar("K")


class Prospect(NamedTuple):
    """Where a request lies between a pair of lines. Less is better."""

    doubt: Fraction  # d_ad / (d_ad + d_inad): 0 if admissible, up to 1 on the inadmissible line
    delay_ns: int  # by the admissible line if that admits the request, and else by the other


def prospect(lines: Lines, max_delay_ns: int, bandwidth_bps: int) -> Prospect | None:
    """None in the inadmissible region. `max_delay_ns` may be UNBOUNDED."""
    least_ns = lines.inadmissible.delay_at(bandwidth_bps)
    if least_ns is None or least_ns > max_delay_ns:
        return None
    sure_ns = lines.admissible.delay_at(bandwidth_bps)
    if sure_ns is not None and sure_ns <= max_delay_ns:
        return Prospect(Fraction(0), sure_ns)
    if sure_ns is not None:  # the delay distances of Fig. 7
        return Prospect(Fraction(sure_ns - max_delay_ns, sure_ns - least_ns), least_ns)
    if max_delay_ns < UNBOUNDED:  # above the admissible line's top, no delay would reach it
        return Prospect(Fraction(1), least_ns)
    # The paper's requests all have a delay bound. Without one, we measure along the other axis.
    sure_bps, most_bps = lines.admissible.upper_bps, lines.inadmissible.upper_bps
    return Prospect(Fraction(bandwidth_bps - sure_bps, most_bps - sure_bps), least_ns)


def issue(found: Prospect | None, max_tickets: int) -> int:
    """N0, in the three cases of section 5.3.1."""
    return 0 if found is None else max(1, math.ceil(found.doubt * max_tickets))


def share_out(tickets: int, candidates: Mapping[K, Prospect]) -> dict[K, int]:
    """The candidates that get tickets. Ties go to the least delay, and then to the first."""
    ranked = sorted(candidates, key=candidates.__getitem__)
    if not ranked:
        return {}
    # Case (1): one ticket is enough. This also keeps a distance of 0 out of the division below.
    if tickets == 1 or not candidates[ranked[0]].doubt:
        return {ranked[0]: 1}
    shares = apportion(tickets, {key: 1 / candidates[key].doubt for key in ranked})  # case (2)
    return {key: share for key, share in shares.items() if share}


class HierarchicalOptions(SummaryOptions):
    max_tickets: int = Field(default=4, ge=1, description="Φ: the most tickets a request gets.")


class Bundle(NamedTuple):
    """Tickets with the same goal in the present domain."""

    tickets: int
    exit: Exit | None = None  # None on entering a domain, and all through the target's


@dataclass(slots=True)
class TicketProbe(Probe):
    """Searches as many paths as it has tickets."""

    bundles: tuple[Bundle, ...]
    alone: bool  # no other probe searches for this request


class Hierarchical(Scheme):
    """Probes with tickets, knowing its own domain's links and only summaries of the others."""

    name = "hierarchical"
    paper = papers.HIERARCHICAL
    needs = (DomainLinkState, DomainSummaries)
    Options = HierarchicalOptions
    options: HierarchicalOptions
    tests_each_link = True

    def __init__(self, router: SchemeContext) -> None:
        super().__init__(router)
        self._domain = self.state(DomainLinkState)
        self._summaries = self.state(DomainSummaries)
        self._probed: Memory[set[int]] = self.memory()  # the neighbours that have had their probe

    def route(self, request: Request) -> None:
        origin = self.origin(request)
        lines = self._own_entry(request)
        tickets = issue(self._judge(origin, lines), self.options.max_tickets)  # section 5.3.1
        self.note(request, "issue", tickets=tickets)
        if not (tickets and self._pass_on(origin, (Bundle(tickets),), alone=True)):
            self.block(request)

    def on_probe(self, probe: TicketProbe, sender: int) -> None:
        if self.me == probe.request.target:
            self._arrive(probe)
        elif not self._pass_on(probe, probe.bundles, probe.alone):
            self.note(probe.request, "discard", test="no candidate", path=probe.path)
            if probe.alone:  # the paper just drops it, but the source need not wait for nothing
                self.refuse(probe, Reason.NO_ROUTE)

    def _arrive(self, probe: Probe) -> None:
        if probe.request in self._probed:
            self.note(probe.request, "discard", test="not the first", path=probe.path)
        else:
            self._probed[probe.request] = set()
            self.accept(probe)

    def _own_entry(self, request: Request) -> Lines | None:
        tables, target = LineTables(self._summaries, request), request.target
        if target in self._domain.members():
            return tables.inside(self.me, target)
        home = self._summaries.atlas.home_of(target)
        return None if home is None else tables.outside(home)

    def _pass_on(self, probe: Probe, bundles: tuple[Bundle, ...], alone: bool) -> bool:
        """Section 5.3.2, for each bundle. Returns whether anything was sent."""
        probed = self._probed.setdefault(probe.request, set())
        neighbours = self.open_neighbours(probe)
        for neighbour in sorted(probed.intersection(neighbours)):  # at most one probe to each
            self.note(probe.request, "prune", neighbour=neighbour, test="already probed")
            neighbours.remove(neighbour)
        onward: dict[int, list[Bundle]] = {}
        for tickets, way in self._aim(probe, bundles, neighbours):
            candidates = dict(self._candidate_neighbours(probe, way, neighbours))
            for neighbour, share in share_out(tickets, candidates).items():
                leaves = not self._domain.covers(self.links[neighbour])
                onward.setdefault(neighbour, []).append(Bundle(share, None if leaves else way))
        for neighbour, shares in sorted(onward.items()):
            tickets = sum(bundle.tickets for bundle in shares)
            self.note(probe.request, "probe", neighbour=neighbour, tickets=tickets)
            self.forward(TicketProbe, probe, neighbour, tuple(shares), alone and len(onward) == 1)
        probed.update(onward)
        return bool(onward)

    def _aim(
        self, probe: Probe, bundles: tuple[Bundle, ...], neighbours: list[int]
    ) -> tuple[Bundle, ...]:
        """Section 5.4: tickets that are new to a domain are shared among its candidate borders.

        A border with several links out is a candidate once for each.
        """
        if bundles[0].exit or probe.request.target in self._domain.members():
            return bundles
        candidates = dict(self._candidate_exits(probe, neighbours))
        shares = share_out(bundles[0].tickets, candidates)
        for way, tickets in shares.items():
            self.note(probe.request, "aim", via=way.border, next_hop=way.neighbour, tickets=tickets)
        return tuple(Bundle(tickets, way) for way, tickets in shares.items())

    def _candidate_exits(
        self, probe: Probe, neighbours: list[int]
    ) -> Iterator[tuple[Exit, Prospect]]:
        home = self._summaries.atlas.home_of(probe.request.target)
        if home is None:
            return
        for way, lines in LineTables(self._summaries, probe.request).ways_out(home):
            if way.border == self.me:
                is_open = way.neighbour in neighbours
            else:
                is_open = way.border not in probe.path and way.neighbour not in probe.path
            if is_open and (
                found := self._judge(probe, lines, via=way.border, next_hop=way.neighbour)
            ):
                yield way, found

    def _candidate_neighbours(
        self, probe: Probe, way: Exit | None, neighbours: list[int]
    ) -> Iterator[tuple[int, Prospect]]:
        for neighbour, lines in self._lines_ahead(probe.request, way, neighbours):
            link_ns = self.links[neighbour].delay_ns
            if found := self._judge(probe, lines, link_ns, neighbour=neighbour):
                yield neighbour, found

    def _lines_ahead(
        self, request: Request, way: Exit | None, neighbours: list[int]
    ) -> list[tuple[int, Lines | None]]:
        """The lines to the target through `way`, from each neighbour that could lead there."""
        tables, target = LineTables(self._summaries, request), request.target
        inner = [n for n in neighbours if self._domain.covers(self.links[n])]
        if way is None:  # the last stretch, which no inter-domain table covers
            return [(n, tables.inside(n, target)) for n in inner]
        home = self._summaries.atlas.home_of(target)
        beyond = None if home is None else tables.beyond(way.neighbour, home)
        if beyond is None:
            return []
        if way.border == self.me:
            return [(n, beyond) for n in neighbours if n == way.neighbour]
        rest = way.lines.then(beyond)
        to_border = ((n, tables.inside(n, way.border)) for n in inner)
        return [(n, lines and lines.then(rest)) for n, lines in to_border]

    def _judge(
        self, probe: Probe, lines: Lines | None, link_ns: int = 0, **about: int
    ) -> Prospect | None:
        """Where (D_cond, W_cond) lies, for `lines` that begin `link_ns` further on."""
        request, left_ns = probe.request, UNBOUNDED
        if request.has_delay_bound:
            left_ns = request.max_delay_ns - probe.delay_ns - link_ns
        found = lines and prospect(lines, left_ns, request.bandwidth_bps)
        if self.explaining:
            numbers = {"left_ns": left_ns, **(lines.cells() if lines else {})}
            if found:
                region = "uncertain" if found.doubt else "admissible"
                self.note(request, region, **about, doubt=float(found.doubt), **numbers)
            else:
                test = "inadmissible" if lines else "unreachable"
                self.note(request, "prune", **about, test=test, **numbers)
        return found and found._replace(delay_ns=link_ns + found.delay_ns)

    def tables(self) -> Tables:
        tables = LineTables(self._summaries)
        return {"intra": tables.intra_domain_rows, "inter": tables.inter_domain_rows}

    def table_entries(self) -> int:
        return LineTables(self._summaries).entries()
