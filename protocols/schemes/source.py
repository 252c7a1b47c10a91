"""Source routing, and the hop limit that all `-h` schemes share (PCSP section VI)."""

from pydantic import Field

from protocols import LinkState, Request, Scheme, SchemeOptions
from protocols.api import UNBOUNDED, Best, DistanceVector, SchemeContext
from protocols.schemes import papers


class HopOptions(SchemeOptions):
    extra_hops: int = Field(
        default=2, ge=0, le=10**6, description="How many hops a path may have beyond the fewest."
    )


def hop_limit(tables: LinkState | DistanceVector, request: Request, options: SchemeOptions) -> int:
    """The most hops that the source allows `request`: any number, if the options set no limit."""
    if not isinstance(options, HopOptions):
        return UNBOUNDED
    shortest = tables.routes(Best.HOPS, request.target, request)(request.source)
    return (shortest.hops if shortest else 0) + options.extra_hops


class Source(Scheme):
    """Tries the cheapest path that the advertised state calls feasible."""

    name = "source"
    paper = papers.PCSP
    needs = (LinkState,)

    def __init__(self, router: SchemeContext) -> None:
        super().__init__(router)
        self._state = self.state(LinkState)
        self._limited = isinstance(self.options, HopOptions)  # pydantic makes that test slow

    def route(self, request: Request) -> None:
        max_hops = hop_limit(self._state, request, self.options) if self._limited else UNBOUNDED
        self.set_up(request, self._state.cheapest(request, max_hops))


class HopLimitedSource(Source):
    """Tries the cheapest path within a hop limit that the advertised state calls feasible."""

    name = "source-h"
    Options = HopOptions
