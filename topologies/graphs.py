"""A Topology from a networkx graph of any class, and back."""

from decimal import Decimal
from typing import TYPE_CHECKING, Any

from topologies.errors import BadRows
from topologies.model import Arc, Topology
from topologies.options import ReadOptions
from topologies.raw_topology import Link, RawTopology
from topologies.risk_groups import RISK_GROUPS, groups_by_link
from topologies.units import BANDWIDTH, COST_UNIT, MBPS, MILLISECOND, decimal_text

if TYPE_CHECKING:
    import networkx

# What an arc's values are called in everything we write, and the size of each one's unit.
WRITTEN_SCALES = {"capacity_mbps": MBPS, "delay_ms": MILLISECOND, "cost": COST_UNIT}


def from_networkx(
    graph: "networkx.Graph[Any]", options: ReadOptions | None = None, name: str = "", **fields: Any
) -> Topology:
    """An undirected edge is a duplex link, and a directed edge is one direction.

    `fields` are those of RawTopology that say what the graph's attributes mean, such as `label`.
    A capacity or delay without a unit is refused.
    """
    options = options or ReadOptions()
    name = name or str(graph.name) or "graph"
    directed = graph.is_directed()
    raw = RawTopology(name, BadRows(name, skip=options.skip_bad_rows), **fields)
    raw.nodes = dict(graph.nodes(data=True))
    raw.links = [Link(a, b, data, directed=directed) for a, b, data in graph.edges(data=True)]
    raw.describe(graph.graph)
    return raw.build(options)


def to_networkx(topology: Topology) -> "networkx.Graph[str]":
    """A Graph if every link is the same both ways, and otherwise a DiGraph."""
    import networkx

    names = topology.routers
    values = {arc[:2]: arc[2:] for arc in topology.arcs}
    symmetric = all(values[target, source] == value for (source, target), value in values.items())
    graph = (networkx.Graph if symmetric else networkx.DiGraph)(name=topology.name)
    graph.add_nodes_from((name, _router_data(topology, at)) for at, name in enumerate(names))
    graph.add_edges_from(
        (names[arc.source], names[arc.target], _link_data(arc)) for arc in topology.arcs
    )
    for (source, target), groups in groups_by_link(topology).items():
        graph[names[source]][names[target]][RISK_GROUPS.name] = groups
    if topology.demand_unit_bps:
        graph.graph["demand_unit"] = BANDWIDTH.format(topology.demand_unit_bps)
    for (source, target), weight in topology.demands.items():
        graph.graph.setdefault("demands", {}).setdefault(names[source], {})[names[target]] = weight
    return graph


def _router_data(topology: Topology, router: int) -> dict[str, float | str]:
    axes = ("longitude", "latitude") if topology.geographic else ("x", "y")
    place = topology.coordinates.get(router, ())
    data: dict[str, float | str] = dict(zip(axes, map(float, place), strict=False))
    if topology.domains:
        data["domain"] = topology.domains[router]
    return data


def _link_data(arc: Arc) -> dict[str, float | str]:
    return {
        key: _number(decimal_text(value, scale))
        for (key, scale), value in zip(WRITTEN_SCALES.items(), arc[2:], strict=True)
        if value is not None
    }


def _number(text: str) -> float | str:
    """The rare value with more digits than a float holds stays text."""
    return float(text) if Decimal(repr(float(text))) == Decimal(text) else text
