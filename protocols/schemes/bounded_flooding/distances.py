"""Distance tables (section 3.2) and search scopes (section 3.3)."""

from collections.abc import Mapping

from protocols.state.database import Graph

DistanceTables = Mapping[int, Mapping[int, int]]  # hops, by outgoing link and then by target


def distance_tables(graph: Graph, router: int) -> DistanceTables:
    return {neighbour: _hops_via(graph, router, neighbour) for neighbour in graph.get(router, ())}


def _hops_via(graph: Graph, router: int, neighbour: int) -> dict[int, int]:
    """Breadth first from the far end of a link, without that link's reverse direction."""
    hops, queue = {neighbour: 1}, [neighbour]
    for here in queue:
        for onward in graph[here]:
            if onward not in hops and (here != neighbour or onward != router):
                hops[onward] = hops[here] + 1
                queue.append(onward)
    hops.pop(router, None)
    return hops


def search_scope(tables: DistanceTables, target: int) -> int | None:
    """The second smallest distance, or the only one: a link into a dead end has none."""
    least_two = sorted(hops[target] for hops in tables.values() if target in hops)[:2]
    return least_two[-1] if least_two else None


def slowest_link_ns(graph: Graph) -> int:
    delays = (link.delay_high_ns for links in graph.values() for link in links.values())
    return max(delays, default=0)
