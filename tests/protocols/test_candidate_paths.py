"""Path selection, against networkx's list of every simple path."""

from collections import Counter
from itertools import islice, pairwise, permutations
from random import Random

import networkx as nx
import pytest

from protocols.adverts import Advert
from protocols.cache import table_caches
from protocols.component import RouterContext
from protocols.config import RouterConfig, Timing
from protocols.database import Database
from protocols.messages import UNBOUNDED, Request
from protocols.options import SchemeOptions
from protocols.port import Port
from protocols.router import Router
from protocols.schemes import candidate_paths
from protocols.schemes.candidate_paths import (
    FixedPaths,
    global_selection,
    lightest_path,
    links_of,
    per_pair_paths,
)
from protocols.schemes.static import Static
from tests.support import stamped


def database_of(network, draw=lambda: 1):
    adverts = [
        stamped(Advert(source, target, True, draw(), *[draw()] * 3, *[draw()] * 3, 9), 1)
        for source, target in network.to_directed().edges
    ]
    return Database(table_caches(len(network)), adverts)


def fixed(database, me, global_up_to=500, extra_hops=None):
    """For a router that has `database` as its own."""
    config = RouterConfig(me, (), Timing(0))
    port = Port(*[None] * 6)
    context = RouterContext(config, SchemeOptions(), port, Random(), database.caches)
    context.make_database = lambda _: database
    return FixedPaths(Router(context, Static).scheme, 5, global_up_to, extra_hops)


@pytest.mark.parametrize("seed", range(60))
def test_the_lightest_path_is_the_best_of_all_within_both_bounds(seed):
    random = Random(seed)
    network = nx.gnm_random_graph(7, 14, seed=seed)
    graph = database_of(network, lambda: random.randint(0, 4)).graph
    request = Request(1, 0, 0, 6, 0, random.choice([UNBOUNDED, 2, 4, 6]))
    max_risk = random.choice([UNBOUNDED, 1, 2])

    def risk_of(link):
        return (link.source + link.target) % 2

    def rank(path):
        links = links_of(graph, path)
        weight, risk = sum(link.cost for link in links), sum(map(risk_of, links))
        fits = risk <= max_risk and sum(link.delay_ns for link in links) <= request.max_delay_ns
        return (weight, -min(link.bandwidth_bps for link in links)) if fits else None

    found = lightest_path(graph, request, lambda link: link.cost, (risk_of, max_risk))
    best = min(filter(None, map(rank, nx.all_simple_paths(network, 0, 6))), default=None)
    assert (found and rank(found)) == best
    assert found is None or (best and nx.is_simple_path(network, found))


@pytest.mark.parametrize("seed", range(60))
def test_steering_by_hops_changes_no_path(seed):
    random = Random(seed)
    network = nx.gnm_random_graph(12, 20, seed=seed)
    graph = database_of(network, lambda: random.randint(0, 4)).graph
    request = Request(1, 0, 0, 11, random.randint(0, 2), random.choice([UNBOUNDED, 6, 10]))
    hops = nx.shortest_path_length(network, 11)
    assert list(per_pair_paths(graph, request, hops=hops)) == list(per_pair_paths(graph, request))


def test_per_pair_selection_shares_no_link_while_it_need_not():
    graph = database_of(nx.convert_node_labels_to_integers(nx.grid_2d_graph(3, 3))).graph
    first, second = islice(per_pair_paths(graph, Request(1, 0, 0, 8, 0)), 2)
    assert len(first) == len(second) == 5
    assert set(pairwise(first)).isdisjoint(pairwise(second))


@pytest.mark.parametrize(("patience", "hops"), [(0, [1]), (3, [1, 9])])
def test_only_patience_finds_a_much_longer_path(patience, hops):
    graph = database_of(nx.cycle_graph(10)).graph
    paths = per_pair_paths(graph, Request(1, 0, 0, 1, 0), patience)
    assert [len(path) - 1 for path in paths] == hops


@pytest.mark.parametrize("global_up_to", [0, 500])
@pytest.mark.parametrize("seed", range(6))
def test_fixed_paths_are_distinct_and_simple_and_begin_with_a_shortest(seed, global_up_to):
    network = nx.gnm_random_graph(9, 10 + seed, seed=seed)
    database = database_of(network)
    for source, target in permutations(network, 2):
        paths = fixed(database, source, global_up_to).to(target)
        everything = set(map(tuple, nx.all_simple_paths(network, source, target)))
        assert min(2, len(everything)) <= len(set(paths)) == len(paths) <= 5
        assert set(paths) <= everything
        assert not paths or len(paths[0]) == min(map(len, everything))


def test_global_selection_spreads_paths_better_than_per_pair_selection():
    network = nx.convert_node_labels_to_integers(nx.grid_2d_graph(5, 5))
    graph = database_of(network).graph
    together = [paths[0] for paths in global_selection(graph, 1).values()]
    alone = [next(per_pair_paths(graph, Request(1, 0, *e, 0))) for e in permutations(network, 2)]

    def busiest(paths):
        return max(Counter(link for path in paths for link in pairwise(path)).values())

    assert busiest(together) < 0.75 * busiest(alone)


def test_a_failure_does_not_repeat_global_selection(monkeypatch):
    selections = []

    def counted(*arguments):
        selections.append(global_selection(*arguments))
        return selections[-1]

    monkeypatch.setattr(candidate_paths, "global_selection", counted)
    database = database_of(nx.complete_graph(6))
    paths = fixed(database, 0)
    before = paths.to(1)
    database.merge([stamped(database.get(0, 1)._replace(up=False), 2)])
    assert set(before) - set(paths.to(1)) == {(0, 1)}
    assert fixed(database, 0).to(1) == paths.to(1)  # as after a restart
    assert len(selections) == 1


def test_fixed_paths_do_not_depend_on_when_they_were_last_looked_at():
    database = database_of(nx.cycle_graph(4))
    paths = fixed(database, 0, global_up_to=0)
    assert paths.to(2)[0] == (0, 1, 2)
    link = database.get(0, 1)
    database.merge([stamped(link._replace(up=False), 2)])
    database.merge([stamped(link._replace(bandwidth_bps=0), 3)])  # it comes back narrower
    assert paths.to(2) == fixed(database, 0, global_up_to=0).to(2) == ((0, 3, 2), (0, 1, 2))


def test_section_4_2_selection_goes_on_until_no_new_path_can_be_found():
    ring = database_of(nx.cycle_graph(9)).graph
    request = Request(1, 0, 0, 1, 0)
    assert list(per_pair_paths(ring, request)) == [(0, 1), (0, 8, 7, 6, 5, 4, 3, 2, 1)]
    assert list(per_pair_paths(ring, request, patience=0)) == [(0, 1)]


@pytest.mark.parametrize(("extra_hops", "lengths"), [(0, [3]), (1, [3, 4]), (None, [3, 4])])
def test_fixed_paths_may_be_kept_near_the_fewest_hops(extra_hops, lengths):
    paths = fixed(database_of(nx.cycle_graph(5)), 0, extra_hops=extra_hops).to(2)
    assert list(map(len, paths)) == lengths
