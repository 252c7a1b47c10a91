"""Forwarding by the two-level table (section III)."""

from typing import ClassVar

from protocols.component import Service
from protocols.messages import Reason
from protocols.router import Router
from protocols.schemes.two_level.first_probe import FirstProbe, FirstProbeBounded, ListProbe, Lists
from protocols.state.link_state import TopologyState
from protocols.state.two_hops import LinkToNode, TwoHopState


class TwoLevel(FirstProbe):
    """Floods only where the next two links have room, and aims at a target within two hops."""

    name = "two-level"
    needs: ClassVar[tuple[type[Service], ...]] = (TwoHopState,)

    def __init__(self, router: Router) -> None:
        super().__init__(router)
        self._table = self.state(TwoHopState)

    def select(self, probe: ListProbe, eligible: list[int]) -> Lists:
        request, target = probe.request, probe.request.target
        if target in eligible:
            self.note(request, "aim", neighbour=target, level=1)
            return {target: ()}
        # Fig. 1 is missing. Our reading: every router builds fresh lists for what it sends on.
        lists = {via: self._list_for(probe, via, eligible) for via in eligible}
        if aimed := {via: onward for via, onward in lists.items() if target in onward}:
            for via in aimed:
                self.note(request, "aim", route=(self.me, via, target), level=2)
            return aimed
        # A target that is in the table with no eligible way to it is treated as if it were not.
        return {via: onward for via, onward in lists.items() if self._leads_on(probe, via, onward)}

    def _leads_on(self, probe: ListProbe, via: int, onward: tuple[int, ...]) -> bool:
        request = probe.request
        if probe.neighbours and via not in probe.neighbours:
            self.note(request, "prune", neighbour=via, test="unlisted", neighbours=probe.neighbours)
            return False
        if not onward:  # Fig. 2
            self.note(request, "prune", neighbour=via, test="dead end")
            return False
        self.note(request, "probe", neighbour=via, neighbours=onward)
        return True

    def _list_for(self, probe: ListProbe, via: int, first_level: list[int]) -> tuple[int, ...]:
        """The eligible neighbours of `via`, if the table is true."""
        return tuple(
            entry.neighbour
            for entry in self._table.beyond(via)
            if entry.neighbour not in probe.path
            and self._is_eligible(probe, via, entry, first_level)
            and self.within_age(probe, via, entry.neighbour)
        )

    def _is_eligible(
        self, probe: ListProbe, via: int, entry: LinkToNode, first_level: list[int]
    ) -> bool:
        request = probe.request
        two_links_ns = self.links[via].delay_ns + entry.delay_ns
        delay_ns = probe.delay_ns + two_links_ns
        test: str
        if entry.bandwidth_bps < request.bandwidth_bps:
            test = Reason.BANDWIDTH
        elif delay_ns > request.max_delay_ns:
            test = Reason.DELAY
        # Section II-A makes a neighbour a first-level entry only. That would lose the way round a
        # full or slow link, so here it holds only where the direct link serves as well.
        elif entry.neighbour in first_level and not (
            request.has_delay_bound and two_links_ns < self.links[entry.neighbour].delay_ns
        ):
            test = "first level"
        else:
            return True
        if self.explaining:
            believed = {"bandwidth_bps": entry.bandwidth_bps, "total_delay_ns": delay_ns}
            self.note(request, "prune", route=(via, entry.neighbour), test=test, **believed)
        return False


class TwoLevelBounded(TwoLevel, FirstProbeBounded):
    """Two-level forwarding along the paths with the fewest hops only."""

    name = "two-level-bounded"
    needs = (TwoHopState, TopologyState)
