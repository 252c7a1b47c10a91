"""PCSP with tickets: Fig. 2 selects the neighbours, and only those that get a ticket are probed."""

from collections import Counter
from dataclasses import dataclass

from protocols.messages import UNBOUNDED, Request
from protocols.schemes.hop_limit import hop_limit
from protocols.schemes.outlook import Outlook
from protocols.schemes.pcsp import (
    Find,
    Selection,
    SelectiveProbe,
    SelectiveProbing,
    Set,
    optimal_offer,
    select,
)
from protocols.schemes.tickets.issuing import HopTicketOptions, TicketOptions, Tickets, issue
from protocols.schemes.tickets.sharing import share_green, share_yellow
from protocols.state.distance_vector import DistanceVectorWithHops
from protocols.tables.lcbq import Best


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
        outlook = Outlook(self, self.origin(request), max_hops)
        if optimal := optimal_offer(outlook):
            self.forward(LimitedSet, outlook.probe, optimal.neighbour, max_hops)
            return
        tickets = issue(outlook, self.options)
        self.note(request, "issue tickets", **tickets._asdict())
        if not self._probe(outlook, UNBOUNDED, tickets):
            self.block(request)

    def on_set(self, message: LimitedSet, sender: int) -> None:
        self.carry_set(message, message.max_hops)

    def on_find(self, find: LimitedFind, sender: int) -> None:
        self.carry_find(find, find.max_hops)

    def on_probe(self, probe: SelectiveTicketProbe, sender: int) -> None:
        if self.travels_on(probe):
            self._probe(Outlook(self, probe, probe.max_hops), probe.least_cost, probe.tickets)

    def _probe(self, outlook: Outlook, least_cost: int, tickets: Tickets) -> bool:
        """Returns whether anything was sent."""
        selection = select(outlook, least_cost)
        yellow, green = _share(outlook, selection, tickets)
        for offer in selection.onward:
            share = Tickets(yellow[offer.neighbour], green[offer.neighbour])
            if not any(share):
                outlook.note("prune", offer, test="no ticket")
            elif selection.is_find(offer):
                outlook.note("find", offer, yellow=share.yellow, green=share.green)
                self.forward(LimitedFind, outlook.probe, offer.neighbour, outlook.max_hops)
            else:
                outlook.note("probe", offer, yellow=share.yellow, green=share.green)
                fields = (selection.least_cost, share, outlook.max_hops)
                self.forward(SelectiveTicketProbe, outlook.probe, offer.neighbour, *fields)
        return any(tickets) and bool(selection.onward)


def _share(
    outlook: Outlook, selection: Selection, tickets: Tickets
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
    yellow.update(share_yellow(outlook, selection.onward, tickets.yellow - yellow.total()))
    green.update(share_green(outlook, selection.onward, tickets.green - green.total()))
    return yellow, green


class HopLimitedPcspWithTickets(PcspWithTickets):
    """PCSP with tickets and a hop limit, whose product bounds its search messages."""

    name = "pcsp-th"
    Options = HopTicketOptions
    vectors = DistanceVectorWithHops
