"""Routers and link values, as the generators share them."""

from collections.abc import Iterable
from random import Random

from topologies.builder import TopologyBuilder
from topologies.model import Arc
from topologies.units import COST_UNIT

Pair = tuple[int, int]
KBPS = MICROSECOND = 1000


def add_numbered_routers(builder: TopologyBuilder, count: int) -> None:
    for number in range(count):
        builder.router(str(number))


def directions(pairs: Iterable[Pair]) -> list[Pair]:
    """Both directions of every link, in an order that owes nothing to how they were found."""
    return sorted(ends for one, other in pairs for ends in ((one, other), (other, one)))


def add_pcsp_links(builder: TopologyBuilder, random: Random, pairs: Iterable[Pair]) -> None:
    """Lee and Lee, section VII. Their residual bandwidth is our capacity: all a call can get."""
    for ends in directions(pairs):
        capacity_bps = random.randint(1_000, 100_000) * KBPS
        delay_ns = random.randint(0, 50_000) * MICROSECOND
        builder.add_arc(Arc(*ends, capacity_bps, delay_ns, random.randint(1, 200) * COST_UNIT))
    builder.notes.append(
        "drew each link direction's values as Lee and Lee do: capacity 1 to 100 Mbps, "
        "delay 0 to 50 ms, cost 1 to 200 (link_defaults sets others)"
    )
