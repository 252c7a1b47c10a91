"""The paper's link-state routing (section 4.1): LS under periodic updates, else Trigger."""

from protocols.api import LinkState, Request, Scheme, cheapest_within
from protocols.schemes import papers
from protocols.schemes.bounded_flooding import FULL, load_of


class LeastLoaded(Scheme):
    """Tries the least loaded of the shortest paths that the advertised state calls feasible."""

    name = "least-loaded"
    paper = papers.BOUNDED_FLOODING
    needs = (LinkState,)

    def route(self, request: Request) -> None:
        graph = self.state(LinkState).view(request)
        hop = FULL * len(graph)  # outweighs the load of any path

        def links(router: int) -> dict[int, tuple[int, int]]:
            return {
                neighbour: (hop + load_of(link.capacity_bps, link.bandwidth_bps), link.delay_ns)
                for neighbour, link in graph.get(router, {}).items()
                if link.bandwidth_bps >= request.bandwidth_bps
            }

        found = cheapest_within(links, self.me, request.target, request.max_delay_ns)
        if found:
            self.note(request, "rank", hops=found.hops, load=found.cost % hop / FULL)
        self.set_up(request, found.path if found else None)
