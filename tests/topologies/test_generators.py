import os
import subprocess
import sys
from collections import Counter
from math import dist
from statistics import mean

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from topologies.errors import InputError
from topologies.load import load_topology
from topologies.powerlaw import degrees_of
from topologies.units import COST_UNIT, MBPS, MILLISECOND

RANDOM = ["powerlaw:60", "inet:60", "barabasi:60", "waxman:60", "domains:4"]


def graph_of(topology):
    graph = nx.empty_graph(len(topology.routers))
    graph.add_edges_from(arc[:2] for arc in topology.arcs)
    return graph


@pytest.mark.parametrize("sizes", [(7,), (2, 2), (2, 5), (4, 3), (3, 4, 5)])
@pytest.mark.parametrize("kind", ["mesh", "torus"])
def test_grids_are_those_of_networkx(kind, sizes):
    topology = load_topology(f"{kind}:{'x'.join(map(str, sizes))}")
    expected = nx.grid_graph(sizes[::-1], periodic=kind == "torus")
    expected = nx.convert_node_labels_to_integers(expected, ordering="sorted")
    assert nx.utils.edges_equal(graph_of(topology).edges, expected.edges)
    assert {arc[2:] for arc in topology.arcs} == {(None, None, None)}
    assert not topology.notes


@given(st.sampled_from(["powerlaw", "barabasi", "waxman"]), st.integers(5, 80), st.integers())
def test_random_networks_are_connected_and_simple(kind, size, seed):
    topology = load_topology(f"{kind}:{size}", seed=seed)
    assert len(topology.routers) == size
    assert nx.is_connected(graph_of(topology))
    assert len(topology.notes) == 1  # nothing was merged or dropped


@pytest.mark.parametrize("spec", RANDOM)
def test_the_seed_decides_the_network(spec):
    assert load_topology(spec, seed=3) == load_topology(spec, seed=3)
    assert load_topology(spec, seed=3).arcs != load_topology(spec, seed=4).arcs


def test_the_hash_seed_decides_nothing():
    program = (
        "from topologies.load import load_topology; from topologies.partition import with_domains\n"
        f"for spec in {[*RANDOM, 'mbone']}: print(ascii(with_domains(load_topology(spec))))"
    )
    one, other = (
        subprocess.check_output(
            [sys.executable, "-c", program], env=os.environ | {"PYTHONHASHSEED": hash_seed}
        )
        for hash_seed in "12"
    )
    assert one == other


@pytest.mark.parametrize("spec", ["powerlaw:500", "barabasi:500"])
def test_pcsp_section_7_values_are_drawn_for_each_direction(spec):
    topology = load_topology(spec)
    _, _, *columns = zip(*topology.arcs, strict=True)
    ranges = [(MBPS, 100 * MBPS), (0, 50 * MILLISECOND), (COST_UNIT, 200 * COST_UNIT)]
    for values, (low, high) in zip(columns, ranges, strict=True):
        assert low <= min(values) < max(values) <= high
        assert mean(values) == pytest.approx((low + high) / 2, rel=0.06)
    values = {arc[:2]: arc[2:] for arc in topology.arcs}
    assert all(values[one, other] != values[other, one] for one, other in values)
    assert {arc.cost for arc in topology.completed({"cost": lambda: 7}).arcs} == {7}


def test_powerlaw_degrees_follow_inet():
    degrees = sorted(map(len, load_topology("powerlaw:3037").neighbours), reverse=True)
    assert degrees[:3] == pytest.approx([684, 374, 263], abs=1)
    assert degrees.count(1) / 3037 == pytest.approx(0.3, abs=0.01)
    for degree in (2, 5, 20):
        share = sum(other > degree for other in degrees) / 3037
        assert share == pytest.approx(0.491 * degree**-1.223, rel=0.05)


def test_waxman_prefers_near_routers_and_takes_delays_from_lengths():
    topology = load_topology("waxman:300")
    places = topology.coordinates
    lengths_km = [dist(places[arc.source], places[arc.target]) for arc in topology.arcs]
    assert mean(lengths_km) < 0.7 * 521  # the mean distance between two points of the square
    assert [arc.delay_ns for arc in topology.arcs] == [round(km * 5000) for km in lengths_km]


@given(st.integers(2, 12), st.integers())
def test_domains_match_the_hierarchical_testbed(count, seed):
    topology = load_topology(f"domains:{count}", seed=seed)
    graph, domains = graph_of(topology), topology.domains
    crossing = [arc for arc in topology.arcs if domains[arc.source] != domains[arc.target]]
    assert nx.is_connected(graph)
    assert len(graph) > 18 * count
    assert len(crossing) == 4 * count
    assert len(set(domains)) == count
    for domain in set(domains):
        inside = graph.subgraph(router for router in graph if domains[router] == domain).copy()
        assert nx.is_connected(inside)
        assert 10 <= len(inside) <= 30
        assert min(degree for _, degree in inside.degree) >= 3
        assert 3 <= len({arc.source for arc in crossing if arc.source in inside}) <= 5
    for arc in topology.arcs:
        assert 40_000 <= arc.capacity_bps <= 80_000
        assert 2 * MILLISECOND <= arc.delay_ns <= 10 * MILLISECOND


def test_domains_of_a_given_size():
    assert list(Counter(load_topology("domains:40x50").domains).values()) == [50] * 40


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("torus:99999x99999", "limit is 100,000"),
        ("powerlaw:1000000000000", "limit"),
        ("domains:5000", "limit"),
        ("mesh:" + "9" * 5000, "not a size"),
        ("torus:", "like torus:10x10"),
        ("torus:5x0", "0 is too small"),
        ("waxman:-5", "like waxman:50"),
        ("barabasi:10x10", "like barabasi:100"),
        ("domains:3x4", "use 5 or more"),
    ],
    ids=lambda text: text[:25],
)
def test_bad_sizes_are_refused(spec, message):
    with pytest.raises(InputError, match=message):
        load_topology(spec)


def test_inet_has_the_degrees_of_a_graph_from_inet_itself(samples):
    graph = graph_of(load_topology(str(samples / "inet/inet.txt")))
    theirs = sorted((degree for _, degree in graph.degree), reverse=True)
    assert degrees_of(len(graph), theirs.count(1) / len(graph)) == theirs


def test_inet_joins_leaves_to_hubs_and_so_has_a_larger_core_than_powerlaw():
    def core(name):
        graphs = (graph_of(load_topology(f"{name}:100", seed=seed)) for seed in range(10))
        return mean(len(nx.k_core(graph, 2)) for graph in graphs)

    assert core("inet") > core("powerlaw") + 5
