"""Flooding: the PCSP paper's FB, its reference for optimality."""

from protocols.messages import Probe, Request
from protocols.options import WaitOptions
from protocols.router import Router
from protocols.scheme import Scheme
from protocols.schemes import papers
from protocols.schemes.frontier import Frontiers, is_useful


class Flooding(Scheme):
    """Probes every feasible link, and takes the cheapest path that arrives. Exact."""

    name = "flooding"
    paper = papers.PCSP
    Options = WaitOptions

    def __init__(self, router: Router) -> None:
        super().__init__(router)
        self._frontiers: Frontiers = self.memory()

    def route(self, request: Request) -> None:
        if not self.forward_to_all(Probe, self.origin(request)):
            self.block(request)

    def on_probe(self, probe: Probe, sender: int) -> None:
        if not is_useful(self._frontiers, probe):
            if self.explaining:
                self.note(probe.request, "discard", test="dominated", path=probe.path)
        elif self.me == probe.request.target:
            self.collect(probe)
        else:
            self.forward_to_all(Probe, probe)
