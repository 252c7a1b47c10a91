"""PCSP with tickets: Fig. 2 selects the neighbours, and only those that get a ticket are probed."""

from collections import Counter
from dataclasses import dataclass

from protocols.api import UNBOUNDED, Best, DistanceVectorWithHops, Request
from protocols.schemes.next_hops import NextHopCandidates
from protocols.schemes.pcsp import (
    Find,
    Selection,
    SelectiveProbe,
    SelectiveProbing,
    Set,
    optimal_offer,
    select,
)
from protocols.schemes.source import hop_limit
from protocols.schemes.tickets import (
    HopTicketOptions,
    TicketOptions,
    Tickets,
    issue,
    share_green,
    share_yellow,
)


@dataclass(slots=True)
class LimitedSet(Set):
    """Follows the least-cost path from the source, which is sure to meet every bound."""

    max_hops: int


@dataclass(slots=True)
class LimitedFind(Find):
    """Follows a feasible least-cost path. It never branches, so its tickets need not travel."""

    max_hops: int


@dataclass(slots=True)
class SelectiveTicketProbe(SelectiveProbe):
    """Goes to each neighbour that PCSP would probe, if that neighbour gets a ticket."""

    tickets: Tickets
    max_hops: int


class PcspWithTickets(SelectiveProbing):
    """PCSP, with no more probes under way than the source issued tickets."""

    name = "pcsp-t"
    Options = TicketOptions
    options: TicketOptions

    def route(self, request: Request) -> None:
        max_hops = hop_limit(self.best, request, self.options)
        candidates = NextHopCandidates(self, self.origin(request), max_hops)
        if optimal := optimal_offer(candidates):
            self.forward(LimitedSet, candidates.probe, optimal.neighbour, max_hops)
            return
        tickets = issue(candidates, self.options)
        self.note(request, "issue tickets", **tickets._asdict())
        if not self._probe(candidates, UNBOUNDED, tickets):
            self.block(request)

    def on_set(self, message: LimitedSet, sender: int) -> None:
        self.carry_set(message, message.max_hops)

    def on_find(self, find: LimitedFind, sender: int) -> None:
        self.carry_find(find, find.max_hops)

    def on_probe(self, probe: SelectiveTicketProbe, sender: int) -> None:
        if self.travels_on(probe):
            self._probe(
                NextHopCandidates(self, probe, probe.max_hops), probe.least_cost, probe.tickets
            )

    def _probe(self, candidates: NextHopCandidates, least_cost: int, tickets: Tickets) -> bool:
        """Returns whether anything was sent."""
        selection = select(candidates, least_cost)
        yellow, green = _share(candidates, selection, tickets)
        for offer in selection.onward:
            share = Tickets(yellow[offer.neighbour], green[offer.neighbour])
            if not any(share):
                candidates.note("prune", offer, test="no ticket")
            elif selection.is_find(offer):
                candidates.note("find", offer, yellow=share.yellow, green=share.green)
                self.forward(LimitedFind, candidates.probe, offer.neighbour, candidates.max_hops)
            else:
                candidates.note("probe", offer, yellow=share.yellow, green=share.green)
                fields = (selection.least_cost, share, candidates.max_hops)
                self.forward(SelectiveTicketProbe, candidates.probe, offer.neighbour, *fields)
        return any(tickets) and bool(selection.onward)


def _share(
    candidates: NextHopCandidates, selection: Selection, tickets: Tickets
) -> tuple[Counter[int], Counter[int]]:
    """The found path has pruned others, so it is served first, and then shares in the rest."""
    yellow: Counter[int] = Counter()
    green: Counter[int] = Counter()
    if found := selection.found:
        # Footnote 13 gives the colour. A probe that lacks it spends one of the other.
        if tickets.green and (found.kind is Best.COST or not tickets.yellow):
            green[found.neighbour] = 1
        elif tickets.yellow:
            yellow[found.neighbour] = 1
    yellow.update(share_yellow(candidates, selection.onward, tickets.yellow - yellow.total()))
    green.update(share_green(candidates, selection.onward, tickets.green - green.total()))
    return yellow, green


class HopLimitedPcspWithTickets(PcspWithTickets):
    """PCSP with tickets and a hop limit, whose product bounds its search messages."""

    name = "pcsp-th"
    Options = HopTicketOptions
    vectors = DistanceVectorWithHops
