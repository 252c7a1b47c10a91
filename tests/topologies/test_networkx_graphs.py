import networkx as nx
import pytest

from topologies.errors import InputError
from topologies.geography import great_circle_km
from topologies.load import load_topology
from topologies.model import Arc
from topologies.units import COST_UNIT, MBPS, MILLISECOND


def link(**attributes):
    return load_topology(nx.Graph([("a", "b", attributes)]))


@pytest.mark.parametrize(
    "attributes",
    [
        {"capacity_mbps": 10, "delay_ms": 2.5, "cost": 1.5},
        {"capacity": "10Mbps", "delay": "2.5 ms", "weight": 1.5},
        {"Bandwidth (kbps)": 10_000, "latency_us": 2500, "cost": "1.5", "weight": 9},
        {"capacity_gbps": 0.01, "length_km": 500, "cost": 1.5, "delay_jitter": 3},
    ],
)
def test_a_unit_stands_in_the_name_or_the_value(attributes):
    values = (10 * MBPS, 2_500_000, 1_500_000)
    assert link(**attributes).arcs == (Arc(0, 1, *values), Arc(1, 0, *values))


@pytest.mark.parametrize(
    ("attributes", "message"),
    [
        ({"capacity": 100}, "no unit.*capacity_mbps"),
        ({"delay": 0.5}, "no unit.*delay_ms"),
        ({"delay_ms": -1}, "a.*b.*delay_ms.*negative"),
        ({"cost": "dear"}, "'dear' is not a cost"),
    ],
)
def test_unusable_values_are_refused(attributes, message):
    with pytest.raises(InputError, match=message):
        link(**attributes)


def test_missing_values_stay_missing():
    assert link(delay_ms=float("nan"), cost=None).arcs[0] == Arc(0, 1)


def test_a_directed_graph_has_independent_directions():
    graph = nx.DiGraph([(1, 2, {"delay_ms": 1}), (2, 1, {"delay_ms": 3})])
    assert [arc.delay_ns for arc in load_topology(graph).arcs] == [MILLISECOND, 3 * MILLISECOND]


@pytest.mark.parametrize("kind", [nx.MultiGraph, nx.MultiDiGraph])
def test_parallel_edges_merge(kind):
    graph = kind([(1, 2, {"capacity_mbps": 1, "cost": 4}), (1, 2, {"capacity_mbps": 2, "cost": 3})])
    assert load_topology(graph).arcs[0] == Arc(0, 1, 3 * MBPS, None, 3 * COST_UNIT)


def test_nodes_that_print_alike_stay_distinct():
    assert len(set(load_topology(nx.path_graph([1, "1", (1, 2), "1#1"])).routers)) == 4


def test_domains_coordinates_and_demands_carry_over():
    graph = nx.Graph([("a", "b")], demands={("b", "a"): 2})
    graph.add_node("a", domain=0, longitude=0, latitude=0)
    graph.add_node("b", domain=7, longitude=1, latitude=0)
    topology = load_topology(graph)
    assert (topology.domains, topology.demands) == (("0", "7"), {(1, 0): 2})
    assert topology.arcs[0].delay_ns == pytest.approx(111.195 * 5000, rel=1e-5)


def test_a_layout_gives_no_delays():
    topology = load_topology(nx.random_geometric_graph(5, 2, seed=1))
    assert len(topology.coordinates) == 5
    assert {arc.delay_ns for arc in topology.arcs} == {None}


def test_great_circles_cross_the_date_line_and_the_pole():
    assert great_circle_km((179.5, 0), (-179.5, 0)) == pytest.approx(111.195, rel=1e-5)
    assert great_circle_km((0, 45), (180, 45)) == pytest.approx(10_007.5, rel=1e-5)
