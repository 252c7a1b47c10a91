"""`rsvp-te`, on the cases of its RFCs, of pyNTM, and against every pair of paths."""

from collections import Counter
from itertools import pairwise, permutations
from random import Random

import networkx as nx
import pytest

from protocols.adverts import Advert
from protocols.messages import UNBOUNDED, Request
from protocols.schemes.cspf import Search, risks_of
from tests.support import call, play

EXACT = {"policy": "threshold", "threshold": "0%"}
SQUARE = "a-b, b-d, a-c 10Mbps 1ms 2, c-d 10Mbps 1ms 2"


def rsvp(**options):
    return {"name": "rsvp-te", **options}


def lasting(source, target, bandwidth, second=0, **keys):
    return call(source, target, bandwidth, at=f"{second}s", **{"duration": "100s", **keys})


def cut(second, a, b, state="down"):
    return {"at": f"{second}s", "link": [a, b], "state": state}


def paths(outcome, call_id):
    """Each one that the call's source had an ack for."""
    names = outcome.simulation.plan.topology.routers
    return [
        "".join(names[router] for router in message.path)
        for _, _, receiver, name, message in outcome.sent
        if name == "ack" and message.request.id == call_id and receiver == names[message.path[0]]
    ]


def test_rfc_5712_section_5():
    links = ", ".join(f"{ends} 1Gbps" for ends in ("0-1", "1-5", "4-5"))
    links += "".join(f", {ends} 155Mbps" for ends in ("1-2", "1-4", "2-3", "3-5"))
    calls = [lasting("0", "5", "155Mbps", priority=0), lasting("2", "4", "155Mbps", 1)]
    outcome = play(links, "rsvp-te", calls, reroute=True, events=[cut(5, "1", "5")])
    assert (paths(outcome, 1), paths(outcome, 2)) == (["015", "0145"], ["214", "2354"])
    victim = outcome.rows[1]
    assert (victim.preempted_by, victim.preempted_at, victim.end) == (1, ("1", "4"), "finished")


def test_rfc_8051_section_3_1_1_the_first_call_blocks_two():
    calls = [lasting(*ends, "10Mbps", at) for at, ends in enumerate(["EG", "AB", "FC"])]
    links = "A-E, B-F, C-G, E-F, F-G"
    assert [bool(row.path) for row in play(links, "rsvp-te", calls).rows] == [True, False, False]
    assert all(row.path for row in play(links, "rsvp-te", calls[1:]).rows)


def test_pyntms_two_connections_part_and_then_meet():
    links = "A-B 125Mbps 1ms 20, B-D 125Mbps 1ms 20, A-C 150Mbps 1ms 30, C-D 150Mbps 1ms 30"
    calls = [lasting("A", "D", "75Mbps", at) for at in (0, 1)]
    outcome = play(links, "rsvp-te", calls, reroute=True, events=[cut(5, "A", "B")])
    assert (paths(outcome, 1), paths(outcome, 2)) == (["ABD", "ACD"], ["ACD"])
    assert [row.end for row in outcome.rows] == ["finished"] * 2


@pytest.mark.parametrize(
    ("tie_break", "ways"), [("least-fill", "e"), ("most-fill", "b"), ("random", "bce")]
)
def test_ties_go_to_the_fewest_hops_and_then_by_fill(tie_break, ways):
    links = "a-b, b-d, a-c, c-d, a-e, e-d, a-f 10Mbps 1ms 0, f-g, g-d"
    calls = [lasting("b", "d", "6Mbps"), lasting("a", "c", "3Mbps"), lasting("c", "d", "3Mbps")]
    calls += [lasting("a", "d", "1Mbps", 1 + n, duration="10ms") for n in range(30)]
    rows = play(links, rsvp(tie_break=tie_break), calls, updates=EXACT).rows
    assert sorted(Counter(row.path[1] for row in rows[3:])) == list(ways)


def test_a_refusal_is_remembered_for_a_time_and_for_calls_as_large():
    calls = [lasting("b", "d", "8Mbps"), lasting("a", "d", "5Mbps", 1, duration="1s")]
    calls += [
        lasting("a", "d", f"{n}Mbps", at, duration="1s") for n, at in ((5, 3), (1, 5), (5, 27))
    ]
    outcome = play(SQUARE, "rsvp-te", calls, updates="none")
    refused = ["b > a refusal" in outcome.transcript(n) for n in (2, 3, 4, 5)]
    assert refused == [True, False, False, True]
    assert [row.path[1] for row in outcome.rows[1:]] == ["c", "c", "b", "c"]
    assert play(SQUARE, rsvp(retries=0), calls, updates="none").rows[1].reason == "bandwidth"


def test_with_a_pause_a_call_waits_for_room():
    calls = [lasting("a", "b", "10Mbps", duration="45s"), lasting("a", "b", "10Mbps", 1)]
    assert play("a-b", rsvp(retry_after="30s"), calls).rows[1].established_s == pytest.approx(
        61.002
    )


def test_make_before_break_counts_a_shared_link_once():
    events = [cut(0, "b", "d"), cut(12, "b", "d", "up")]
    calls = [lasting("s", "t", "10Mbps", 1)]
    outcome = play(f"s-a, d-t, {SQUARE}", rsvp(reoptimize="10s"), calls, events=events)
    [row] = outcome.rows
    assert paths(outcome, 1) == ["sacdt", "sabdt"]
    assert (row.moves, row.reroutes, row.end) == (1, 0, "finished")
    sent = outcome.transcript()
    assert sent.index("s > a release") == len(sent) - 1 - sent[::-1].index("a > s ack") + 1
    usage = outcome.simulation.recorder.usage.rows(outcome.simulation.plan.topology.routers)
    assert max(link.peak_utilisation for link in usage) == 1


def test_a_move_that_fails_leaves_the_call_where_it_is_and_takes_no_victim():
    events = [cut(0, "b", "d"), cut(3, "b", "d", "up")]
    calls = [
        lasting("a", "d", "6Mbps", 1, priority=0),
        lasting("b", "d", "6Mbps", 4, duration="200s"),
    ]
    outcome = play(SQUARE, rsvp(reoptimize="10s"), calls, events=events, updates="none")
    assert "b > a refusal" in outcome.transcript()
    assert [(row.moves, row.end) for row in outcome.rows] == [(0, "finished")] * 2


def test_a_call_that_is_preempted_as_it_moves_is_preempted_once():
    events = [cut(0, "b", "d"), cut(3, "b", "d", "up")]
    calls = [lasting("a", "t", "10Mbps", 1), lasting("d", "t", "10Mbps", 11.009, priority=0)]
    outcome = play(f"d-t, {SQUARE}", rsvp(reoptimize="10s"), calls, events=events)
    assert paths(outcome, 1) == ["acdt", "abdt"]
    summary = outcome.summary
    assert (summary.preemptions, summary.preempted, summary.time_to_restore_s) == (1, 1, None)


def test_the_two_paths_are_chosen_together():
    trap = "a-b, b-c, c-d, a-c 10Mbps 1ms 3, b-d 10Mbps 1ms 4"
    [row] = play(trap, rsvp(protection="path"), [lasting("a", "d", "1Mbps")]).rows
    assert (row.path, row.standby_path) == (tuple("acd"), tuple("abd"))


@pytest.mark.parametrize(("choice", "reason"), [("block", "no-standby"), ("unprotected", None)])
def test_a_standby_shares_no_risk_group(choice, reason):
    scheme, groups = (
        rsvp(protection="path", without_standby=choice),
        {"duct": [["b", "d"], ["d", "c"]]},
    )
    [row] = play(SQUARE, scheme, [lasting("a", "d", "1Mbps")], risk_groups=groups).rows
    assert (row.reason, row.standby_path) == (reason, None)


def test_the_source_switches_when_it_hears_and_finds_a_new_standby():
    events = [cut(5, "b", "d"), cut(6, "b", "d", "up"), cut(50, "c", "d")]
    calls = [lasting("a", "d", "10Mbps"), lasting("c", "d", "1Mbps", 1)]
    outcome = play(SQUARE, rsvp(protection="path"), calls, events=events)
    row, restore = outcome.rows[0], outcome.summary.time_to_restore_s
    assert (row.standby_path, row.reroutes, row.end) == (tuple("acd"), 2, "finished")
    assert restore.median == restore.max == pytest.approx(0.051)  # detection, and one link back
    assert outcome.rows[1].path != ("c", "d")  # the standby has that bandwidth


def test_a_switch_to_a_standby_that_failed_too_restores_nothing():
    events = [cut(5, "a", "b"), cut(5, "c", "d")]
    summary = play(
        SQUARE, rsvp(protection="path"), [lasting("a", "d", "1Mbps")], events=events
    ).summary
    assert (summary.dropped, summary.rerouted, summary.time_to_restore_s) == (1, 0, None)


def test_reoptimisation_returns_to_a_standby_that_is_better():
    events = [cut(5, "b", "d"), cut(6, "b", "d", "up"), cut(50, "c", "d")]
    scheme = rsvp(protection="path", reoptimize="20s")
    [row] = play(SQUARE, scheme, [lasting("a", "d", "10Mbps")], events=events).rows
    assert (row.reroutes, row.moves, row.end) == (1, 1, "finished")


def test_a_pair_takes_no_victim_unless_both_paths_pass():
    calls = [lasting("b", "d", "10Mbps"), lasting("c", "d", "10Mbps", priority=0)]
    calls = [*calls, lasting("a", "d", "5Mbps", 1, priority=1)]
    scheme = rsvp(protection="path", without_standby="block")
    rows = play(SQUARE + ", b-e, e-d, c-f, f-d 10Mbps 1ms 2", scheme, calls, updates="none").rows
    assert [(row.end, row.preemptions) for row in rows] == [("finished", 0)] * 2 + [(None, 0)]


@pytest.mark.parametrize("seed", range(60))
def test_the_pair_is_the_best_of_all(seed):
    random, graph = Random(seed), {}
    whole = nx.gnm_random_graph(7, random.randint(8, 13), seed)
    for a, b in whole.edges:
        groups = tuple(random.sample(range(4), random.choice([0, 0, 1])))
        for x, y in ((a, b), (b, a)):
            values = (
                random.randint(1, 9),
                *[random.randint(1, 9)] * 3,
                *[random.randint(0, 9)] * 3,
            )
            graph.setdefault(x, {})[y] = Advert(x, y, True, *values, 9, risk_groups=groups)
    request = Request(1, 0, 0, 6, 1, random.choice([UNBOUNDED, 18]))
    routes = [[graph[a][b] for a, b in pairwise(p)] for p in nx.all_simple_paths(whole, 0, 6)]
    routes = [r for r in routes if min(k.bandwidth_bps for k in r) >= 1]
    routes = [r for r in routes if sum(k.delay_ns for k in r) <= request.max_delay_ns]
    protected = [w for w, s in permutations(routes, 2) if not risks_of(w) & risks_of(s)]
    found = Search(graph, request, lambda link: link.bandwidth_bps, "random", random).pair()
    assert bool(found) == bool(protected)
    if found:
        working, standby = ([graph[a][b] for a, b in pairwise(path)] for path in found)
        assert (
            working in protected and standby in routes and not risks_of(working) & risks_of(standby)
        )
        assert sum(k.cost for k in working) == min(sum(k.cost for k in w) for w in protected)
