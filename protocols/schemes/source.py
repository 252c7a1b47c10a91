"""Source routing: the source picks the whole path, and the network only tests it."""

from protocols.messages import Request
from protocols.scheme import Scheme
from protocols.schemes import papers
from protocols.state.link_state import LinkState
from protocols.tables.search import cheapest_path


class Source(Scheme):
    """Tries the cheapest path that the advertised state calls feasible."""

    name = "source"
    paper = papers.PCSP
    needs = (LinkState,)

    def route(self, request: Request) -> None:
        self.set_up(request, cheapest_path(self.state(LinkState).view(), request))
