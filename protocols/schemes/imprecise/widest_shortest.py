"""The basic scheme, against which Yuan and Zheng measure the others."""

from protocols.messages import Request
from protocols.scheme import Scheme
from protocols.schemes import papers
from protocols.state.link_state import LinkState
from protocols.tables.candidates import links_of, per_pair_paths


class WidestShortest(Scheme):
    """Tries the widest of the paths with the fewest hops, and trusts the advertised state."""

    name = "widest-shortest"
    paper = papers.IMPRECISE_STATE
    needs = (LinkState,)

    def route(self, request: Request) -> None:
        graph = self.state(LinkState).view()
        route = next(per_pair_paths(graph, request), None)
        if route and self.explaining:
            width_bps = min(link.bandwidth_bps for link in links_of(graph, route))
            self.note(request, "widest", hops=len(route) - 1, bandwidth_bps=width_bps)
        self.set_up(request, route)
