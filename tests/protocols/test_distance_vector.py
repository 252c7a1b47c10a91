"""PCSP's tables by distance vector, against shortest paths from networkx."""

import networkx as nx
import pytest

from protocols.state.distance_vector import Vector
from protocols.tables.lcbq import Best
from tests.support import call, play
from topologies.units import SECOND

BY_VECTORS = {"name": "pcsp-th", "tables": "distance-vector"}
FEW_CALLS = {"requests": 5, "arrivals": "lone", "bandwidth": "0bps"}


def assert_best_routes(outcome, graph):
    """Every router holds the optimum of each kind to each target in `graph`, and no other route."""
    names = outcome.simulation.plan.topology.routers
    for router in graph:
        tables = outcome.router(names[router]).scheme.best
        assert set(tables.targets()) == nx.descendants(graph, router)
        for best, weight in [(Best.COST, "cost"), (Best.DELAY, "delay_ns"), (Best.HOPS, "hops")]:
            for target, least in nx.shortest_path_length(graph, router, weight=weight).items():
                assert getattr(tables.routes(best, target)(router), weight) == least
        for target in nx.descendants(graph, router):
            widest_bps = tables.routes(Best.BANDWIDTH, target)(router).bandwidth_bps
            wider = [(a, b) for a, b, bps in graph.edges(data="capacity_bps") if bps > widest_bps]
            assert not nx.has_path(
                nx.restricted_view(graph, [], set(graph.edges) - set(wider)), router, target
            )


def graph_of(outcome, without=()):
    topology = outcome.simulation.plan.real_topology()
    graph = nx.DiGraph((arc.source, arc.target, arc._asdict()) for arc in topology.arcs)
    graph.remove_nodes_from(map(topology.number, without))
    return graph


def vector_times_s(outcome):
    return [time_ns / SECOND for time_ns, *_, m in outcome.sent if isinstance(m, Vector)]


def test_vectors_converge_before_the_run_and_then_fall_silent():
    outcome = play("barabasi:14", BY_VECTORS, workload=FEW_CALLS, updates={"policy": "none"})
    assert_best_routes(outcome, graph_of(outcome))
    assert max(vector_times_s(outcome)) < 0
    assert "lsdb" not in outcome.router("0").tables()


def test_routes_to_a_lost_router_die_out_in_few_messages():
    events = [{"at": "1s", "router": "0", "state": "down"}]
    keys = {"workload": FEW_CALLS, "updates": {"policy": "none"}, "events": events}
    outcome = play("barabasi:16", BY_VECTORS, **keys)
    graph = graph_of(outcome, without=["0"])
    assert_best_routes(outcome, graph)
    # No path has as many hops as there are routers, and a hop takes at most 50 ms and one pause.
    afterwards_s = [time_s for time_s in vector_times_s(outcome) if time_s > 0]
    assert 1 < max(afterwards_s) < 1.05 + len(graph) * 0.06
    assert len(afterwards_s) < 2 * len(graph) * len(graph.edges)
    assert outcome.summary.time_to_agree_s.max == pytest.approx(max(afterwards_s) - 1, abs=0.15)


@pytest.mark.parametrize("cost", [0, 1])
def test_a_partition_settles_and_heals(cost):
    links = ["a-b", "b-c", "c-a", "c-x", "x-y", "y-z", "z-x"]
    cut = {"link": ["c", "x"]}
    outcome = play(
        ",".join(f"{link} 10Mbps 1ms {cost}" for link in links),
        BY_VECTORS,
        [call("a", "z", at="2s"), call("a", "b", at="2s"), call("a", "z", at="5s")],
        events=[{"at": "1s", **cut, "state": "down"}, {"at": "4s", **cut, "state": "up"}],
        updates={"policy": "none"},
    )
    assert [row.reason for row in outcome.rows] == ["no-route", None, None]
    assert outcome.transcript(1) == []
    assert not [time_s for time_s in vector_times_s(outcome) if 1.2 < time_s < 4]
    assert_best_routes(outcome, graph_of(outcome))


def test_vectors_tell_of_a_link_that_fills():
    calls = [call("a", "t", "8Mbps", duration="5s"), call("s", "t", "8Mbps", at="1s")]
    outcome = play("s-a, a-t, s-b 10Mbps 1ms 5, b-t", {**BY_VECTORS, "name": "pcsp"}, calls)
    assert outcome.rows[1].path == ("s", "b", "t")  # not the `set` along a's cheaper way, to fail


def test_a_spanning_tree_is_said_to_have_no_effect():
    outcome = play("a-b", BY_VECTORS, [call("a", "b")], updates={"dissemination": "tree"})
    assert any("has no effect" in note for note in outcome.simulation.plan.notes)
