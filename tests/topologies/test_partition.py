from collections import Counter

import networkx as nx
from hypothesis import given
from hypothesis import strategies as st

from topologies.load import load_topology
from topologies.partition import with_domains


def assert_connected_domains(graph, topology):
    for domain in set(topology.domains):
        members = [node for node in graph if topology.domains[node] == domain]
        assert nx.is_connected(graph.subgraph(members))


@given(st.integers(2, 40), st.integers(1, 80), st.integers(0, 99), st.integers(0, 3))
def test_every_domain_is_connected(routers, links, seed, given_domains):
    graph = nx.gnm_random_graph(routers, links, seed)
    if given_domains:
        nx.set_node_attributes(graph, {node: node % given_domains for node in graph}, "domain")
    before = load_topology(graph)
    after = with_domains(before)
    assert_connected_domains(graph, after)
    assert after.arcs == before.arcs
    assert with_domains(after) is after
    assert (after.notes == before.notes) == (after.domains == before.domains)


def test_there_are_root_n_domains_of_similar_size():
    sizes = Counter(with_domains(load_topology("torus:20x20")).domains).values()
    assert len(sizes) == 20
    assert 10 <= min(sizes) <= max(sizes) <= 40


def test_only_a_broken_domain_is_split_and_its_parts_take_free_names():
    graph = nx.path_graph(4)
    nx.set_node_attributes(graph, dict(enumerate(["A", "A#1", "A", "B"])), "domain")
    topology = with_domains(load_topology(graph))
    assert topology.domains == ("A#2", "A#1", "A#3", "B")
    assert "(A)" in topology.notes[-1]
