"""Ticket-based probing, as the PCSP paper describes it (sections IV-C, VI and VII).

It prunes by the loose condition alone: costs steer green tickets, but rule nothing out.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from pydantic import Field

from protocols.api import DistanceVectorWithHops, Memory, Probe, Request, SchemeContext
from protocols.schemes import papers
from protocols.schemes.next_hops import NextHopCandidates, TableScheme
from protocols.schemes.source import HopOptions, hop_limit
from protocols.schemes.tickets import TicketOptions, Tickets, issue, share_green, share_yellow


@dataclass(slots=True)
class TicketProbe(Probe):
    """Carries tickets to a neighbour that may offer a feasible path."""

    tickets: Tickets
    max_hops: int


class TbpOptions(TicketOptions):
    one_probe_per: Literal["colour", "link"] = Field(
        default="colour",
        description="Whether a link carries each colour of a request once, or one probe in all.",
    )


class HopTbpOptions(HopOptions, TbpOptions):
    pass


class Served(NamedTuple):
    """The neighbours that may get no more of each colour."""

    yellow: set[int]
    green: set[int]


class Tbp(TableScheme):
    """Splits yellow tickets toward good QoS and green ones toward low cost, hop by hop."""

    name = "tbp"
    paper = papers.PCSP
    Options = TbpOptions
    options: TbpOptions

    def __init__(self, router: SchemeContext) -> None:
        super().__init__(router)
        self._served: Memory[Served] = self.memory()

    def route(self, request: Request) -> None:
        candidates = NextHopCandidates(
            self, self.origin(request), hop_limit(self.best, request, self.options)
        )
        tickets = issue(candidates, self.options)
        self.note(request, "issue tickets", **tickets._asdict())
        if not self._probe(candidates, tickets):
            self.block(request)

    def on_probe(self, probe: TicketProbe, sender: int) -> None:
        if self.me == probe.request.target:
            self.collect(probe)
        else:
            self._probe(NextHopCandidates(self, probe, probe.max_hops), probe.tickets)

    def _probe(self, candidates: NextHopCandidates, tickets: Tickets) -> bool:
        """Returns whether anything was sent. Tickets that no link can take are lost."""
        served = self._served.setdefault(candidates.probe.request, Served(set(), set()))
        onward = list(filter(candidates.possibly_feasible, candidates.cheapest))
        lack_yellow = [offer for offer in onward if offer.neighbour not in served.yellow]
        lack_green = [offer for offer in onward if offer.neighbour not in served.green]
        yellow = +share_yellow(candidates, lack_yellow, tickets.yellow)  # `+` drops the zeros
        green = +share_green(candidates, lack_green, tickets.green)
        by_link = self.options.one_probe_per == "link"  # section IV-C; ETBR goes by colour
        served.yellow.update(yellow, green if by_link else ())
        served.green.update(green, yellow if by_link else ())
        for offer in onward:
            share = Tickets(yellow[offer.neighbour], green[offer.neighbour])
            if any(share):
                candidates.note("probe", offer, yellow=share.yellow, green=share.green)
                self.forward(
                    TicketProbe, candidates.probe, offer.neighbour, share, candidates.max_hops
                )
            else:
                candidates.note("prune", offer, test="no ticket")
        return bool(yellow or green)


class HopLimitedTbp(Tbp):
    """Ticket-based probing within a hop limit."""

    name = "tbp-h"
    Options = HopTbpOptions
    vectors = DistanceVectorWithHops
