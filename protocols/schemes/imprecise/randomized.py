"""Randomized routing (Yuan and Zheng, section 4.2)."""

from protocols.messages import Request
from protocols.schemes.imprecise.selection import WithFreshCandidates


class Randomized(WithFreshCandidates):
    """Tries one of a few paths that seem feasible, drawn at random."""

    name = "randomized"

    def route(self, request: Request) -> None:
        routes = self.candidates(self.graph(), request)
        for route in routes:
            self.note(request, "offer", route=route, chance=1 / len(routes))
        self.set_up(request, self.random.choice(routes) if routes else None)
