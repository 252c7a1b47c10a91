"""Safety-based routing (Yuan and Zheng, section 4.1)."""

import math

from pydantic import Field

from protocols import Advert, LinkState, Request, Scheme, SchemeOptions
from protocols.api import UNBOUNDED, UpdatePolicy
from protocols.schemes import papers
from protocols.schemes.candidate_paths import lightest_path, links_of

# A risk is −ln(safety) in whole units. Risks add up where safeties multiply, and equal ones tie.
RISK_UNITS = 2**32
FIRST = 2**64  # puts one part of a weight before any sum of the other


def safety(low_bps: int, high_bps: int, needed_bps: int) -> float:
    """The chance that a bandwidth, uniform over the whole numbers of its range, is enough."""
    return min(1.0, max(0.0, (high_bps - needed_bps + 1) / (high_bps - low_bps + 1)))


class SafetyOptions(SchemeOptions):
    s: float = Field(
        default=0.0, ge=0, lt=1, description="Only a path whose safety is above this is tried."
    )


class SafetyBased(Scheme):
    """Ranks paths by their hops and by their safety. Of equal paths it takes the widest."""

    paper = papers.IMPRECISE_STATE
    needs = (LinkState,)
    Options = SafetyOptions
    options: SafetyOptions

    @classmethod
    def cautions(cls, policy: UpdatePolicy, options: SchemeOptions) -> list[str]:
        if not policy.triggered:
            return [
                f"the update policy {policy.name!r} gives no range to compute safety from, so "
                "advertised bandwidth is trusted as widest-shortest trusts it, up to the "
                "imprecision; use a threshold, ratio or class policy"
            ]
        if policy.hold_down_ns:
            return ["safety assumes no hold-down: during one, bandwidth can leave its range"]
        return []

    @staticmethod
    def weight(risk: int) -> int:
        """What a link of this risk adds to a path's weight."""
        raise NotImplementedError

    def route(self, request: Request) -> None:
        def risk_of(link: Advert) -> int:
            chance = safety(*self._range(link), request.bandwidth_bps)
            return _risk(chance) if chance else UNBOUNDED

        def weigh(link: Advert) -> int | None:
            return self.weight(risk) if (risk := risk_of(link)) < UNBOUNDED else None

        graph, s = self.state(LinkState).view(request), self.options.s
        route = lightest_path(graph, request, weigh, (risk_of, _risk(s) - 1 if s else UNBOUNDED))
        if self.explaining:
            self._note_safety(request, links_of(graph, route or ()))
        self.set_up(request, route)

    def _range(self, link: Advert) -> tuple[int, int]:
        if link.source == self.me:
            return link.bandwidth_bps, link.bandwidth_bps
        return self.state(LinkState).promised_bps(link)

    def _note_safety(self, request: Request, links: list[Advert]) -> None:
        if not links:
            self.note(request, "no feasible path is safe enough", s=self.options.s)
        path_safety = 1.0
        for link in links:
            low_bps, high_bps = self._range(link)
            link_safety = safety(low_bps, high_bps, request.bandwidth_bps)
            path_safety *= link_safety
            self.note(
                request,
                "safety",
                route=link[:2],
                bandwidth_low_bps=low_bps,
                bandwidth_high_bps=high_bps,
                safety=link_safety,
                safety_so_far=path_safety,
            )


class ShortestSafest(SafetyBased):
    """Tries the shortest of the paths that are most likely to have the bandwidth."""

    name = "shortest-safest"

    @staticmethod
    def weight(risk: int) -> int:
        return risk * FIRST + 1


class SafestShortest(SafetyBased):
    """Tries, of the paths with the fewest hops, the one most likely to have the bandwidth."""

    name = "safest-shortest"

    @staticmethod
    def weight(risk: int) -> int:
        return FIRST + risk


def _risk(chance: float) -> int:
    return math.ceil(-math.log(chance) * RISK_UNITS)
