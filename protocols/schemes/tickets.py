"""Probing with tickets (Lee and Lee, section VI): every message holds one, and none is made later.

Yellow tickets look for a feasible path, and prefer good QoS. Green ones look for a cheap path.

A router shares tickets by equation 14: green ones by the inverse of each neighbour's least cost,
yellow ones by the inverse of its best delay. We fill these gaps:

- The source uses its own links' real values, which narrows the range.
- With no delay bound, yellow tickets go in proportion to the best bandwidth.
- Shares are rounded by largest remainder. Ways of zero delay or cost take all of their colour.
  Among links of no cost, a tie for a green ticket goes to the one nearest the target.
- In `pcsp-t`, the path that gives the least cost gets one ticket first, at every router along it:
  green for an LC path, yellow for a BQ path, or the other colour if the probe lacks that one.
- `tbp` sends each colour over a link at most once for a request. Later tickets take the other
  links, and are lost if there is none. That is the default because section VII simulates the
  colour-based ETBR. With `one_probe_per: link`, a link carries one probe in all, as in section
  IV-C.
- The hop limit binds `set` and `find` too. It counts from the fewest hops over all working links,
  whether or not they have room.

The number of tickets that the source issues follows curves that stand in for the paper's Fig. 3.
They take its parameters, but are our own definition.

Let D be the delay of the source's BQ path, with the range lo to hi, and R the bound. Numbers are
rounded up.

    R          Yellow                    Green
    below lo   0: it is refused          0
    lo to D    Φ (hi − R) / (hi − lo)    Ωh (R − lo) / (D − lo)
    D to hi    the same                  falls in a line from Ωh at D to Ωl at θ·hi
    from hi    1                         the same, and Ωl beyond θ·hi

For bandwidth the curves are mirrored: a request above hi is refused, and one below lo / θ is loose.
A request with both bounds gets the greater number of each colour.
"""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, NamedTuple, Self, TypeVar

from pydantic import Field, model_validator

from protocols import Probe, Request
from protocols.api import UNBOUNDED, Best, DistanceVectorWithHops, Memory, Reading, SchemeContext
from protocols.schemes import papers
from protocols.schemes.pcsp import (
    Find,
    NextHopCandidates,
    Offer,
    Selection,
    SelectiveProbe,
    SelectiveProbing,
    Set,
    TableOptions,
    TableScheme,
    optimal_offer,
    select,
)
from protocols.schemes.source import HopOptions, hop_limit

MOST_TICKETS = 10**6


class Tickets(NamedTuple):
    yellow: int = 0
    green: int = 0


class TicketOptions(TableOptions):
    max_yellow: int = Field(
        default=4, ge=1, le=MOST_TICKETS, description="Yellow tickets for the tightest request (Φ)."
    )
    max_green: int = Field(
        default=6,
        ge=0,
        le=MOST_TICKETS,
        description="Green tickets for a request that equals the best estimate (Ωh).",
    )
    min_green: int = Field(default=2, ge=0, description="Green tickets for a loose request (Ωl).")
    theta: float = Field(
        default=1.5,
        ge=1,
        allow_inf_nan=False,
        description="A request is loose once it is this factor beyond a sure fit (θ).",
    )

    @model_validator(mode="after")
    def _green_in_order(self) -> Self:
        if self.min_green > self.max_green:
            raise ValueError(f"min_green ({self.min_green}) exceeds max_green ({self.max_green})")
        return self


class HopTicketOptions(HopOptions, TicketOptions):
    pass


def for_delay(best: Reading, bound_ns: int, options: TicketOptions) -> Tickets:
    return _curves(best, Fraction(options.theta) * best.high, bound_ns, options)


def for_bandwidth(best: Reading, needed_bps: int, options: TicketOptions) -> Tickets:
    """The mirror image, since less bandwidth is easier to find."""
    mirrored = Reading(-best.value, -best.high, -best.low)
    return _curves(mirrored, -best.low / Fraction(options.theta), -needed_bps, options)


def _curves(best: Reading, loose: Fraction, bound: int, options: TicketOptions) -> Tickets:
    value, low, high = best
    if bound < low:
        return Tickets()
    yellow = 1
    if bound < high:
        yellow = math.ceil(Fraction(options.max_yellow * (high - bound), high - low))
    if bound < value:
        return Tickets(yellow, math.ceil(Fraction(options.max_green * (bound - low), value - low)))
    tightness = (loose - bound) / (loose - value) if bound < loose else 0
    spare = options.max_green - options.min_green
    return Tickets(yellow, options.min_green + math.ceil(spare * tightness))


def issue(candidates: NextHopCandidates, options: TicketOptions) -> Tickets:
    """With two bounds, the greater number of each colour; none if either bound is out of reach."""
    request = candidates.probe.request
    neighbours = [offer.neighbour for offer in candidates.cheapest]
    counts = []
    for metric in candidates.metrics or [Best.BANDWIDTH]:
        offers = list(candidates.offers(neighbours, metric))
        if not offers:
            return Tickets()
        if metric is Best.DELAY:
            fastest = min((offer.delay for offer in offers), key=lambda delay: delay.low)
            counts.append(for_delay(fastest, request.max_delay_ns, options))
        else:
            widest = max((offer.bandwidth for offer in offers), key=lambda width: width.high)
            counts.append(for_bandwidth(widest, request.bandwidth_bps, options))
    if not all(map(any, counts)):
        return Tickets()
    return Tickets(max(count.yellow for count in counts), max(count.green for count in counts))


K = TypeVar("K")


def apportion(tickets: int, weights: Mapping[K, float | Fraction]) -> Counter[K]:
    """Whole shares that add up to `tickets`, by largest remainder. Ties go to the first."""
    if not tickets or not weights:
        return Counter()
    greatest = max(weights.values())
    if greatest in (0, math.inf):
        weights = {taker: 1 for taker, weight in weights.items() if weight == greatest}
    total = sum(weights.values())
    quotas = {taker: tickets * weight / total for taker, weight in weights.items()}
    shares = Counter({taker: int(quota) for taker, quota in quotas.items()})
    by_remainder = sorted(quotas, key=lambda taker: shares[taker] - quotas[taker])
    shares.update(by_remainder[: tickets - shares.total()])
    return shares


def share_yellow(candidates: NextHopCandidates, takers: list[Offer], tickets: int) -> Counter[int]:
    """By the inverse of the best delay from here; with no delay bound, by the best bandwidth."""
    if not tickets:
        return Counter()
    neighbours = [offer.neighbour for offer in takers]
    weights = dict.fromkeys(neighbours, 0.0)
    if candidates.probe.request.has_delay_bound:
        for offer in candidates.offers(neighbours, Best.DELAY):
            weights[offer.neighbour] = _inverse(offer.delay.value - candidates.probe.delay_ns)
    else:
        for offer in candidates.offers(neighbours, Best.BANDWIDTH):
            weights[offer.neighbour] = offer.bandwidth.value
    return apportion(tickets, weights)


def share_green(candidates: NextHopCandidates, takers: list[Offer], tickets: int) -> Counter[int]:
    """By the inverse of the least cost from here."""
    so_far = candidates.probe.cost

    def distance(offer: Offer) -> tuple[int, ...]:
        """A link of no cost may lead anywhere, even into a dead end, and still tie."""
        return (
            (offer.delay.high, offer.route.hops) if offer.cost == so_far + offer.route.cost else ()
        )

    takers = sorted(takers, key=distance)
    return apportion(tickets, {offer.neighbour: _inverse(offer.cost - so_far) for offer in takers})


def _inverse(distance: int) -> float:
    return 1 / distance if distance else math.inf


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
    """Splits yellow tickets toward good QoS and green ones toward low cost, hop by hop.

    As the paper describes it in sections IV-C, VI and VII, it prunes by the loose condition alone:
    costs steer green tickets, but rule nothing out.
    """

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
    """PCSP, with no more probes under way than the source issued tickets.

    Fig. 2 selects the neighbours, and only those that get a ticket are probed.
    """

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
