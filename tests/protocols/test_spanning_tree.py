"""Link state sent over a spanning tree (Kweon and Shin, section 4.2)."""

from collections import Counter

import pytest

from tests.support import call, play

EVERY_CHANGE = {"policy": "threshold", "threshold": "0%", "dissemination": "tree"}
RING = "a-b, b-c, c-d, d-e, e-f, f-a, b-e"


def receivers(outcome, since_s=0):
    """Who got each advertisement, and how often."""
    heard = {}
    for time_ns, _, receiver, name, message in outcome.sent:
        if name == "update" and time_ns >= since_s * 10**9:
            [advert] = message.adverts
            heard.setdefault(advert, Counter())[receiver] += 1
    return heard


@pytest.mark.parametrize("topology", ["torus:3x3", "mbone"])
@pytest.mark.parametrize("policy", [EVERY_CHANGE, {"policy": "periodic", "interval": "2s"}])
def test_an_advertised_link_costs_one_message_for_each_other_router(topology, policy):
    workload = {"requests": 5, "rate": "1/s", "duration": "1s"}
    updates = policy | {"dissemination": "tree"}
    outcome = play(topology, "least-loaded", updates=updates, workload=workload)
    names, heard = outcome.simulation.plan.topology.routers, receivers(outcome)
    for advert, counts in heard.items():
        assert counts == Counter(set(names) - {names[advert.source]})
    assert outcome.state_messages == len(heard) * (len(names) - 1) > 0


def test_the_tree_regrows_around_a_failed_branch():
    down = [{"at": "1s", "link": ["a", "b"], "state": "down"}]
    outcome = play(
        RING, "least-loaded", [call("c", "d", at="2s")], updates=EVERY_CHANGE, events=down
    )
    assert list(receivers(outcome, since_s=2).values()) == [Counter("abdef")] * 2


FAULTS = {
    "a branch fails": [("1s", {"link": ["a", "b"]}, "down")],
    "the root fails": [("1s", {"router": "a"}, "down")],
    "the root restarts": [("1s", {"router": "a"}, "down"), ("1.2s", {"router": "a"}, "up")],
    "a partition heals": [
        (at, {"link": link}, state)
        for at, state in (("0.9s", "down"), ("1.3s", "up"))
        for link in (["b", "c"], ["d", "e"])
    ],
}


@pytest.mark.parametrize("faults", FAULTS.values(), ids=FAULTS)
def test_databases_agree_though_links_are_advertised_while_the_tree_changes(faults):
    events = [{"at": at, **subject, "state": state} for at, subject, state in faults]
    # Each link's last update falls while the tree changes, so no later one repairs a miss.
    links = [link.split("-") for link in RING.split(", ")]
    events += [
        {"at": f"{1000 + 8 * n}ms", "link": link, "background": f"{n + 1}Mbps"}
        for n, link in enumerate(links)
    ]
    outcome = play(RING, "least-loaded", [call("c", "d")], updates=EVERY_CHANGE, events=events)
    routers = outcome.simulation.routers.running_routers()
    real = {
        (router.config.number, neighbour): link.residual_bps
        for router in routers
        for neighbour, link in router.links.up.items()
    }
    for router in routers:
        lsdb = {(row["source"], row["target"]): row for row in router.tables()["lsdb"]()}
        assert {ends: lsdb[ends]["bandwidth_bps"] for ends in real} == real


@pytest.mark.parametrize("scheme", ["bounded-flooding", "least-loaded"])
@pytest.mark.parametrize("ends", [(0, 1), (0, 8), (9, 10), (27, 35), (36, 37)])
def test_section_4_3_a_cut_travels_over_the_tree(scheme, ends):
    cut = {"at": "1s", "link": list(map(str, ends)), "state": "down"}
    calls = [call("2", "3", "0bps", at="2s")]
    outcome = play("torus:8x8", scheme, calls, updates={"dissemination": "tree"}, events=[cut])
    assert 2 * 62 <= outcome.state_messages <= 3 * 63
