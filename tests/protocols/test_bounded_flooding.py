"""Kweon and Shin's bounded flooding, and the schemes that they compare it with."""

import heapq
from collections import Counter
from itertools import pairwise, permutations
from random import Random

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emulator import Scenario
from emulator.engine.simulation import Simulation
from emulator.plan.making import make_plan
from tests.protocols.test_exactness import small_networks
from tests.support import call, network, play
from topologies.errors import InputError

MS = 10**6
# Fig. 1 is not at hand. This network has every distance that section 3.3 reads off it.
FIGURE_1 = "A-a, A-b, A-d, a-B, b-B, a-C, d-e, e-f, f-C"
DIAMOND = "s-a, s-b, a-m, b-m, m-t"


def bounded(**options):
    return {"name": "bounded-flooding", **options}


def background(a, b, bandwidth):
    return {"at": "0s", "link": [a, b], "background": bandwidth}


def probes(outcome, call_id=1):
    return [line[:-6] for line in outcome.transcript(call_id) if line.endswith(" probe")]


def table(outcome, router, name):
    names = outcome.simulation.plan.topology.routers
    return [
        tuple(
            names[value] if key in ("target", "neighbour") else value for key, value in row.items()
        )
        for row in outcome.router(router).tables()[name]()
    ]


def graph_of(topology):
    return nx.DiGraph([tuple(topology.routers[end] for end in arc[:2]) for arc in topology.arcs])


def scope_by_networkx(graph, source, target):
    distances = []
    for neighbour in graph[source]:
        without_reverse = nx.restricted_view(graph, [], [(neighbour, source)])
        if nx.has_path(without_reverse, neighbour, target):
            distances.append(1 + nx.shortest_path_length(without_reverse, neighbour, target))
    return max(sorted(distances)[:2], default=None)


def test_figure_1_distances_and_scopes():
    outcome = play(FIGURE_1, bounded(), [call("A", "C")])
    distances = {row[:2]: row[2] for row in table(outcome, "A", "distances")}
    assert [distances["B", via] for via in "ab"] == [2, 2]
    assert [distances["C", via] for via in "abd"] == [2, 4, 4]
    scopes = dict(table(outcome, "A", "scopes"))
    assert (scopes["B"], scopes["C"]) == (2, 4)
    assert outcome.router("A").scheme.table_entries() == len(distances) + len(scopes) == 28


def test_a_link_into_a_dead_end_has_no_distance_and_gets_no_probe():
    outcome = play("x-s, s-t", bounded(extra_hops=5), [call("s", "t")])
    assert table(outcome, "s", "distances") == [("x", "x", 1), ("t", "t", 1)]
    assert outcome.transcript() == ["s > t probe", "t > s ack", "s > t release"]


@settings(max_examples=40)
@given(topology=small_networks(), extra_hops=st.integers(0, 2), seed=st.integers(0, 10**6))
def test_no_probe_or_path_passes_the_hop_limit(topology, extra_hops, seed):
    workload = {"requests": 15, "rate": "100/s", "bandwidth": "1Mbps", "duration": "100ms"}
    outcome = play(topology, bounded(extra_hops=extra_hops), seed=seed, workload=workload)
    graph, names = graph_of(topology), topology.routers
    scopes = {row.id: scope_by_networkx(graph, row.source, row.target) for row in outcome.rows}
    for *_, receiver, name, message in outcome.sent:
        if name in ("probe", "ack"):
            request = message.request
            end = receiver if name == "probe" else names[request.target]
            hops_left = nx.shortest_path_length(graph, end, names[request.target])
            assert len(message.path) - 1 + hops_left <= scopes[request.id] + extra_hops


@pytest.mark.parametrize(("extra_hops", "hops"), [(0, None), (1, None), (2, 4), ("unlimited", 4)])
def test_a_detour_is_found_only_within_the_scope(extra_hops, hops):
    links = "s-a, s-b, a-t 1Mbps, b-t 1Mbps, s-x, x-y, y-z, z-t"
    [row] = play(links, bounded(extra_hops=extra_hops), [call("s", "t", "2Mbps")]).rows
    assert (row.path and len(row.path) - 1) == hops


@pytest.mark.parametrize("scheme", [bounded(extra_hops="unlimited"), "least-loaded"])
@settings(max_examples=20)
@given(topology=small_networks(), seed=st.integers(0, 10**6))
def test_a_lone_request_is_accepted_exactly_when_it_is_feasible(scheme, topology, seed):
    workload = {
        "requests": 12,
        "arrivals": "lone",
        "bandwidth": {"choice": ["0bps", "2Mbps", "5Mbps"]},
        "max_delay": {"choice": ["0ms", "2ms", "5ms", "1s"]},
    }
    rows = play(topology, scheme, seed=seed, updates="none", workload=workload).rows
    assert [row.outcome == "accepted" for row in rows] == [row.feasible for row in rows]


def flood_by_figure_2(graph, source, target, scope):
    """The probes sent and the route chosen, from one queue of arrivals and no routers."""
    arrivals, least, routes, sent = [(0, 0, (source,))], {}, [], 0
    while arrivals:
        delay, load, path = heapq.heappop(arrivals)
        here = path[-1]
        if here == target:
            routes.append((load, path))
            continue
        least[here, path[-2:][0]] = 0
        for onward, link in graph[here].items():
            hops = len(path) + link["hops_on"][target]
            if hops <= scope and onward not in path and load < least.get((here, onward), load + 1):
                least[here, onward], sent = load, sent + 1
                arrival = (delay + link["delay_ns"], load + link["kbps"], (*path, onward))
                heapq.heappush(arrivals, arrival)
    return sent, min(routes)[1]


@pytest.mark.parametrize("extra_hops", [0, 2, "unlimited"])
def test_a_loaded_torus_is_flooded_as_a_central_model_floods_it(extra_hops):
    random, graph = Random(1), graph_of(make_plan(Scenario(topology="torus:5x5")).topology)
    lines, events = [], []
    for a, b, link in graph.edges(data=True):
        link.update(delay_ns=random.randrange(MS, 2 * MS), kbps=random.randrange(3000, 7000))
        link["hops_on"] = nx.shortest_path_length(nx.restricted_view(graph, [], [(b, a)]), b)
        lines.append(f"{a}>{b} 10Mbps {link['delay_ns']}ns")
        events.append(background(a, b, f"{link['kbps']}kbps") | {"one_way": True})
    calls = [call(*random.sample(list(graph), 2), at=f"{2 * n}s") for n in range(10)]
    outcome = play(network("\n".join(lines)), bounded(extra_hops=extra_hops), calls, events=events)
    for row in outcome.rows:
        extra = len(graph) if extra_hops == "unlimited" else extra_hops
        scope = scope_by_networkx(graph, row.source, row.target) + extra
        assert (row.probes, row.path) == flood_by_figure_2(graph, row.source, row.target, scope)


def test_a_better_route_is_relayed_again_and_wins():
    outcome = play(DIAMOND, bounded(), [call("s", "t")], events=[background("s", "a", "5Mbps")])
    assert probes(outcome) == ["s > a", "s > b", "a > m", "b > m", "m > t", "m > t"]
    assert outcome.rows[0].path == ("s", "b", "m", "t")


@pytest.mark.parametrize("events", [[], [background("s", "b", "5Mbps")]])
def test_a_route_that_is_no_better_is_discarded(events):
    outcome = play(DIAMOND, bounded(), [call("s", "t")], events=events)
    assert probes(outcome).count("m > t") == 1
    assert outcome.rows[0].path == ("s", "a", "m", "t")


def test_a_better_route_needs_no_second_hold():
    events = [background("s", "a", "2Mbps")]
    [row] = play(DIAMOND, bounded(), [call("s", "t", "8Mbps")], events=events).rows
    assert row.path == ("s", "b", "m", "t")


def test_nothing_goes_to_an_upstream_router_even_on_a_better_route():
    links = "s-a, a-m, s-b 10Mbps 3ms, b-m, m-t"
    events = [background("s", "a", "5Mbps")]
    outcome = play(links, bounded(extra_hops="unlimited"), [call("s", "t")], events=events)
    assert probes(outcome).count("m > t") == 2
    assert "m > a" not in probes(outcome)


def test_the_target_waits_for_the_scope_times_the_link_delay_bound():
    [row] = play(FIGURE_1, bounded(), [call("A", "C")]).rows
    assert row.path == ("A", "a", "C")
    assert row.setup_ms == pytest.approx(4 + 2, abs=0.001)


@pytest.mark.parametrize(("at", "reason"), [("2ms", "timeout"), ("8ms", "timeout"), ("10ms", None)])
def test_a_hold_on_a_losing_branch_blocks_others_until_it_times_out(at, reason):
    # d holds d-e from 1 ms until twice the time to live of 4 ms, plus 1 ms of grace.
    calls = [call("A", "C", "6Mbps"), call("d", "e", "6Mbps", at=at, max_delay="1ms")]
    first, second = play(FIGURE_1, bounded(), calls).rows
    assert (first.path, second.reason, second.feasible) == (("A", "a", "C"), reason, True)


def test_a_confirmation_frees_the_other_holds_of_the_routers_it_passes():
    calls = [call("A", "C", "6Mbps"), call("A", "d", "6Mbps", at="6.5ms", max_delay="1ms")]
    assert play(FIGURE_1, bounded(), calls).rows[1].path == ("A", "d")


def test_a_request_moves_from_the_pending_and_accepted_tables_to_the_established_one():
    workload = {"requests": 1, "arrivals": "lone", "bandwidth": "1Mbps", "duration": "1s"}
    plan = make_plan(
        Scenario(topology=network("a-b, b-c, c-a"), schemes=[bounded()], workload=workload)
    )
    [(_, _, source, target, *_)] = plan.calls
    simulation, seen = Simulation(plan, plan.schemes[0]), []

    def look(_):
        rows = {n: actor.router.tables() for n, actor in enumerate(simulation.routers.actors)}
        [third] = rows.keys() - {source, target}
        seen.append(
            (
                [row["held_bps"] for row in rows[source]["pending"]()],
                {row["neighbour"]: row["held_bps"] for row in rows[third]["pending"]()},
                [row["path"] for row in rows[target]["accepted"]()],
                [row["neighbour"] for row in rows[source]["established"]()],
            )
        )

    for time_ns in (3 * MS // 2, 4 * MS, 6 * MS):
        simulation.loop.schedule(time_ns, look, None)
    simulation.run()
    on_the_detour = {source: 0, target: 10**6}
    assert seen == [
        ([10**6, 10**6], on_the_detour, [(source, target)], []),
        ([], on_the_detour, [], [target]),
        ([], {}, [], [target]),
    ]


@pytest.mark.parametrize(("bound", "reason"), [(None, None), ("9ms", None), ("1ms", "timeout")])
def test_only_a_stated_link_delay_bound_discards_late_probes(bound, reason):
    slowed = [{"at": "0s", "link": ["s", "a"], "delay": "9ms"}]
    outcome = play("s-a, a-t", bounded(link_delay_bound=bound), [call("s", "t")], events=slowed)
    assert outcome.rows[0].reason == reason


@pytest.mark.parametrize(("extra_hops", "pays"), [(0, True), ("unlimited", False)])
def test_the_search_follows_topology_changes(extra_hops, pays):
    events = [
        {"at": "2s", "link": ["a", "B"], "state": "down"},
        {"at": "2s", "link": ["b", "B"], "state": "down"},
        {"at": "4s", "link": ["a", "B"], "state": "up"},
        {"at": "6s", "link": ["A", "a"], "state": "down"},
    ]
    calls = [call("A", "B", at=at, duration="1ms") for at in ("1s", "3s", "5s", "7s")]
    outcome = play(FIGURE_1, bounded(extra_hops=extra_hops), calls, events=events)
    assert ["".join(row.path or "-") for row in outcome.rows] == ["AaB", "-", "AaB", "AdefCaB"]
    assert (outcome.rows[1].probes == 0) == (outcome.summary.messages.state > 0) == pays


def test_load_changes_cost_no_state_messages():
    outcome = play("torus:3x3", bounded(), workload={"requests": 50})
    assert outcome.summary.accepted > 0 == outcome.summary.messages.state


@pytest.mark.parametrize("extra_hops", [-1, 1.5, True, "many", None])
def test_a_wrong_extra_hops_is_refused_by_name(extra_hops):
    with pytest.raises(InputError, match=r"extra_hops.*neither a number of hops"):
        make_plan(Scenario(topology="mbone", schemes=[bounded(extra_hops=extra_hops)]))


@pytest.mark.parametrize(
    ("busy", "path"),
    [
        ({"a": "1Mbps"}, "sbt"),
        ({"a": "8Mbps", "b": "9Mbps"}, "sat"),  # an idle detour does not make up for its extra hop
        ({"a": "10Mbps", "b": "10Mbps"}, "sxyt"),
    ],
)
def test_least_loaded_takes_the_fewest_hops_and_then_the_least_load(busy, path):
    events = [background(router, "t", bandwidth) for router, bandwidth in busy.items()]
    links = "s-a, s-b, a-t, b-t, s-x, x-y, y-t"
    updates = {"policy": "threshold", "threshold": "0%"}
    outcome = play(links, "least-loaded", [call("s", "t", at="1s")], events=events, updates=updates)
    assert "".join(outcome.rows[0].path) == path


def test_static_keeps_to_one_shortest_path_until_the_topology_changes():
    calls = [call("A", "B", "6Mbps", at=at, duration="2s") for at in ("0s", "1s", "4s")]
    down = [{"at": "3s", "link": ["a", "B"], "state": "down"}]
    rows = play(FIGURE_1, "static", calls, events=down).rows
    assert [row.path or row.reason for row in rows] == [tuple("AaB"), "bandwidth", tuple("AbB")]


@pytest.mark.parametrize(
    ("name", "routers", "links"),
    [
        ("torus:10x10", 100, 400),
        ("torus:5x5x5", 125, 750),
        ("torus:5x5", 25, 100),
        ("mbone", 18, 42),
    ],
)
def test_table_1(name, routers, links):
    topology = make_plan(Scenario(topology=name)).topology
    assert (len(topology.routers), len(topology.arcs)) == (routers, links)
    assert nx.is_strongly_connected(graph_of(topology))


@pytest.mark.parametrize("speedup", ["converged_start", "shared_base", "shared_tables"])
@pytest.mark.parametrize("scheme", ["bounded-flooding", "least-loaded", "static"])
def test_a_speed_up_changes_no_result(scheme, speedup):
    keys = {
        "workload": {"requests": 60, "rate": "5/s", "constant_load": 0.2},
        "updates": {"dissemination": "tree"},
        "failures": {"links": {"mtbf": "30s", "mttr": "1s"}},
    }
    fast, plain = (play("mesh:3x3", scheme, speedups={speedup: on}, **keys) for on in (True, False))
    assert fast.rows == plain.rows
    assert fast.summary.messages.state == plain.summary.messages.state > 0


@pytest.mark.parametrize("scheme", ["bounded-flooding", "source"])
def test_section_3_3_the_target_may_disconnect(scheme):
    outcome = play("s-a, a-t", scheme, [call("s", "t")], disconnect="target")
    assert outcome.transcript()[-2:] == ["t > a disconnect", "a > s disconnect"]
    assert outcome.rows[0].end == play("s-a, a-t", scheme, [call("s", "t")]).rows[0].end


@pytest.mark.parametrize(("order", "relayed"), [("first-sent", 2), ("best-first", 1)])
def test_the_order_of_probes_that_arrive_together_decides_how_many_go_on(order, relayed):
    events = [background("s", "a", "5Mbps")]
    outcome = play(DIAMOND, bounded(order=order), [call("s", "t", at="1s")], events=events)
    assert outcome.transcript().count("m > t probe") == relayed
    assert outcome.rows[0].path == tuple("sbmt")


def test_a_random_order_goes_both_ways():
    calls = [call("s", "t", at=f"{2 * n + 1}s") for n in range(20)]
    events = [background("s", "a", "5Mbps")]
    outcome = play(DIAMOND, bounded(order="random"), calls, events=events)
    assert {outcome.transcript(n + 1).count("m > t probe") for n in range(20)} == {1, 2}


@pytest.mark.parametrize("side", [4, 5])
@pytest.mark.parametrize(("ties", "is_even"), [("nearest", True), ("lowest", False)])
def test_static_routes_load_a_torus_evenly(side, ties, is_even):
    names = list(map(str, range(side**2)))
    calls = [call(*pair, "0bps") for pair in permutations(names, 2)]
    rows = play(f"torus:{side}x{side}", {"name": "static", "ties": ties}, calls).rows
    uses = Counter(ends for row in rows for ends in pairwise(row.path))
    assert (len(set(uses.values())) == 1) == is_even


def test_mbone_takes_the_delays_of_an_experiment():
    plan = make_plan(Scenario(topology="mbone", link_defaults={"delay": "1ms"}))
    assert {arc.delay_ns for arc in plan.topology.arcs} == {MS}
