"""Pre-computation based selective probing (Lee and Lee, sections III and IV).

Where we depart from the paper. Each item gives its rule, and then ours:

- Fig. 2(b), line 6: `<=`. Here: A BQ path must be cheaper to displace a found LC path, or the same
  path would cancel its own `find`.
- Line 8: Always sends `find`. Here: Only if a neighbour was chosen.
- BQ path: Best advertised value. Here: Best optimistic value. Only that path bounds all others when
  links differ in relative variation.
- Two bounds: One at a time. Here: The loose test has a path for each. The strict test needs both on
  one path.
- Section IV-C: Drops a probe if an earlier one was no dearer and faster. Here: Also if it was
  equally fast, or zero delays would loop. With no delay bound, cost alone decides. `flooding` does
  the same.
- Loops: Ruled out by section IV-C. Here: Databases can disagree, so each message carries its path.
- The target's wait: A multiple of the bound or the round trip. Here: Until every probe within the
  bound must have arrived; with no bound, the slowest loop-free path. Less loses optima.
- All probes die: Not covered. Here: The source times out.

In the example of Table 1, the probe reaches `i` with a least cost of 130, not 120, and `j3` sends
`find`, not `probe`. The chosen path is the paper's.
"""

from dataclasses import dataclass
from operator import attrgetter

from protocols.api import UNBOUNDED, Best, Probe, Reason, Request, SchemeContext
from protocols.schemes import papers
from protocols.schemes.flooding import Frontiers, is_useful
from protocols.schemes.next_hops import NextHopCandidates, Offer, TableScheme


@dataclass(slots=True)
class Set(Probe):
    """Follows the least-cost path from the source, which is known to be optimal."""


@dataclass(slots=True)
class Find(Probe):
    """Follows a least-cost path that is the best through the router it was sent to."""


@dataclass(slots=True)
class SelectiveProbe(Probe):
    """Goes to each neighbour that may offer a feasible path at no more than the least cost."""

    least_cost: int  # C_min: of the feasible paths that this probe has seen


@dataclass(slots=True)
class Selection:
    least_cost: int
    found: Offer | None  # the feasible path that costs `least_cost`, if it is seen from here
    onward: list[Offer]  # the LC offers of the neighbours to send to

    def is_find(self, offer: Offer) -> bool:
        """Fig. 2(b), line 8: only a found path that is its neighbour's LC path gets a `find`."""
        return offer is self.found


def optimal_offer(candidates: NextHopCandidates) -> Offer | None:
    """Fig. 2(a), line 2: the LC path, if it is sure to be feasible."""
    cheapest = min(candidates.cheapest, key=attrgetter("cost"), default=None)
    if cheapest is None or not candidates.surely_feasible(cheapest):
        return None
    candidates.note("set", cheapest)
    return cheapest


def select(candidates: NextHopCandidates, least_cost: int) -> Selection:
    """Fig. 2(b). At the source it is also the loose test of Fig. 2(a), with the real first link."""
    found = None
    for offer in candidates.cheapest:  # lines 4-5
        if offer.cost <= least_cost and candidates.surely_feasible(offer):
            found, least_cost = offer, offer.cost
            candidates.note("lower the least cost", offer)
    for metric in candidates.metrics:  # lines 6-7
        # The printed `<=` would let a BQ path that equals the LC path cancel its `find`.
        limit = least_cost if found else least_cost + 1
        rivals = [offer.neighbour for offer in candidates.cheapest if offer.cost < limit]
        for offer in candidates.offers(rivals, metric):
            if _betters(offer, found, least_cost) and candidates.surely_feasible(offer):
                found, least_cost = offer, offer.cost
                candidates.note("lower the least cost", offer)
    onward = []
    for offer in candidates.cheapest:  # lines 8-11, equation 13
        if offer.cost > least_cost:
            candidates.note("prune", offer, test="cost", least_cost=least_cost)
        elif offer is found or candidates.possibly_feasible(offer):
            onward.append(offer)
    return Selection(least_cost, found, onward)


def _betters(offer: Offer, found: Offer | None, least_cost: int) -> bool:
    return offer.cost < least_cost if found else offer.cost <= least_cost


class SelectiveProbing(TableScheme):
    """How messages travel, in PCSP and in its variants with tickets."""

    paper = papers.PCSP

    def __init__(self, router: SchemeContext) -> None:
        super().__init__(router)
        self._frontiers: Frontiers = self.memory()

    def travels_on(self, probe: Probe) -> bool:
        """Whether a probe or a `find` goes any further than this router."""
        if not is_useful(self._frontiers, probe):  # section IV-C
            self.note(probe.request, "discard", test="dominated", path=probe.path)
            return False
        if self.me == probe.request.target:
            self.collect(probe)  # Fig. 2(c), lines 10-13
            return False
        return True

    def carry_set(self, message: Probe, *max_hops: int) -> None:
        if self.me == message.request.target:
            self.accept(message)  # Fig. 2(c), lines 7-9
        elif reason := self._follow_least_cost(message, *max_hops):
            self.refuse(message, reason)  # no other message is on its way

    def carry_find(self, find: Probe, *max_hops: int) -> None:
        if self.travels_on(find):
            self._follow_least_cost(find, *max_hops)

    def _follow_least_cost(self, message: Probe, *max_hops: int) -> Reason | None:
        """`max_hops` is the message's further field, if it has one."""
        route = self.best.routes(Best.COST, message.request.target, message.request)(self.me)
        # The route is longer than its sender thought only where their tables disagree.
        if route is None or any(len(message.path) - 1 + route.hops > most for most in max_hops):
            self.note(message.request, "discard", test=Reason.NO_ROUTE, path=message.path)
            return Reason.NO_ROUTE
        if self.forward(type(message), message, route.path[1], *max_hops):
            return None
        return self.obstacle(message, route.path[1])


class Pcsp(SelectiveProbing):
    """Probes only neighbours that may offer a feasible and cheaper path. Exact."""

    name = "pcsp"

    def route(self, request: Request) -> None:
        candidates = NextHopCandidates(self, self.origin(request))
        if optimal := optimal_offer(candidates):  # Fig. 2(a), lines 2-3
            self.forward(Set, candidates.probe, optimal.neighbour)
        elif not self._probe(candidates, UNBOUNDED):  # lines 4-5
            self.block(request)  # line 6

    def on_set(self, message: Set, sender: int) -> None:
        self.carry_set(message)

    def on_find(self, find: Find, sender: int) -> None:
        self.carry_find(find)

    def on_probe(self, probe: SelectiveProbe, sender: int) -> None:
        if self.travels_on(probe):
            self._probe(NextHopCandidates(self, probe), probe.least_cost)

    def _probe(self, candidates: NextHopCandidates, least_cost: int) -> bool:
        """Returns whether anything was sent."""
        selection = select(candidates, least_cost)
        for offer in selection.onward:
            is_find = selection.is_find(offer)
            if self.explaining:
                candidates.note("find" if is_find else "probe", offer)
            if is_find:
                self.forward(Find, candidates.probe, offer.neighbour)
            else:
                self.forward(
                    SelectiveProbe, candidates.probe, offer.neighbour, selection.least_cost
                )
        return bool(selection.onward)
