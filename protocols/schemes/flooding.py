"""Flooding: the PCSP paper's FB, its reference for optimality."""

from pydantic import Field

from protocols import Probe, Request, Scheme
from protocols.api import UNBOUNDED, Memory, SchemeContext, WaitOptions
from protocols.schemes import papers

Frontiers = Memory[list[tuple[int, int]]]  # the cost and delay of each useful probe so far


def is_useful(frontiers: Frontiers, probe: Probe) -> bool:
    """Whether no earlier probe here was as cheap and as fast. If none was, remember this one.

    The paper asks for a strictly better delay, which loops where delays are zero.
    """
    request, cost = probe.request, probe.cost
    delay_ns = probe.delay_ns if request.max_delay_ns < UNBOUNDED else 0
    frontier = frontiers.get(request)
    if frontier is None:
        frontiers[request] = [(cost, delay_ns)]
        return True
    for earlier_cost, earlier_delay_ns in frontier:
        if earlier_cost <= cost and earlier_delay_ns <= delay_ns:
            return False
    frontier.append((cost, delay_ns))
    return True


class FloodingOptions(WaitOptions):
    keep_dominated: int = Field(
        default=0,
        ge=0,
        le=10**4,
        description="How many probes of a request a router passes on though an earlier one was as "
        "cheap and as fast.",
    )


class Flooding(Scheme):
    """Probes every feasible link, and takes the cheapest path that arrives. Exact."""

    name = "flooding"
    paper = papers.PCSP
    Options = FloodingOptions
    options: FloodingOptions
    tests_each_link = True

    def __init__(self, router: SchemeContext) -> None:
        super().__init__(router)
        self._frontiers: Frontiers = self.memory()
        self._kept: Memory[int] = self.memory()
        self._most_kept = self.options.keep_dominated

    def route(self, request: Request) -> None:
        if not self.forward_to_all(Probe, self.origin(request)):
            self.block(request)

    def on_probe(self, probe: Probe, sender: int) -> None:
        if not (is_useful(self._frontiers, probe) or (self._most_kept and self._keeps(probe))):
            if self.explaining:
                self.note(probe.request, "discard", test="dominated", path=probe.path)
        elif self.me == probe.request.target:
            self.collect(probe)
        else:
            self.forward_to_all(Probe, probe)

    def _keeps(self, dominated: Probe) -> bool:
        """The flooding of Lui, Nahrstedt and Chen keeps them all, and so grows exponentially."""
        kept = self._kept[dominated.request] = self._kept.get(dominated.request, 0) + 1
        return kept <= self._most_kept
