"""The hop limit of the `-h` schemes (PCSP section VI)."""

from pydantic import Field

from protocols.messages import UNBOUNDED, Request
from protocols.options import SchemeOptions
from protocols.tables.lcbq import Best, RouteTables


class HopOptions(SchemeOptions):
    extra_hops: int = Field(
        default=2, ge=0, le=10**6, description="How many hops a path may have beyond the fewest."
    )


def hop_limit(tables: RouteTables, request: Request, options: SchemeOptions) -> int:
    """The most hops that the source allows `request`: any number, if the options set no limit."""
    if not isinstance(options, HopOptions):
        return UNBOUNDED
    shortest = tables.routes(Best.HOPS, request.target)(request.source)
    return (shortest.hops if shortest else 0) + options.extra_hops
