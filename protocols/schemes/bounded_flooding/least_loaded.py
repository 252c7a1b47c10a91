"""The paper's link-state routing (section 4.1): LS under periodic updates, else Trigger."""

from protocols.messages import Request
from protocols.scheme import Scheme
from protocols.schemes import papers
from protocols.schemes.bounded_flooding.load import FULL, load_of
from protocols.state.link_state import LinkState
from protocols.tables.search import constrained_search


class LeastLoaded(Scheme):
    """Tries the least loaded of the shortest paths that the advertised state calls feasible."""

    name = "least-loaded"
    paper = papers.BOUNDED_FLOODING
    needs = (LinkState,)

    def route(self, request: Request) -> None:
        graph = self.state(LinkState).view()
        hop = FULL * len(graph)  # outweighs the load of any path

        def steps(router: int) -> list[tuple[int, int, int]]:
            return [
                (link.target, hop + load_of(link.capacity_bps, link.bandwidth_bps), link.delay_ns)
                for link in graph.get(router, {}).values()
                if link.bandwidth_bps >= request.bandwidth_bps
            ]

        found = constrained_search(steps, self.me, request.target, request.max_delay_ns)
        if found:
            self.note(request, "rank", hops=found.hops, load=found.cost % hop / FULL)
        self.set_up(request, found.path if found else None)
