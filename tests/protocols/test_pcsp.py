"""PCSP and source routing, on the paper's example and on cases made for one rule each."""

import pytest

from tests.support import call, network, play
from topologies.load import load_topology
from topologies.units import COST_UNIT, MILLISECOND

# The network behind the paper's Table 1; the link s-i stands for the path that the probe came by.
TABLE_1 = """
    s-i 155Mbps 80ms 60
    i-j1 155Mbps 40ms 20, i-j2 155Mbps 10ms 40, i-j3 155Mbps 20ms 20
    j1-t 155Mbps 40ms 20, j2-t 155Mbps 10ms 30, j3-t 155Mbps 30ms 15
    j1-j2 155Mbps 20ms 20, j3-j2 155Mbps 10ms 20
    j2-k 155Mbps 30ms 20, j3-k 155Mbps 40ms 5, k-t 155Mbps 40ms 5
"""
EXACT_STATE = {"updates": {"policy": "none"}}
BOTH_TABLES = pytest.mark.parametrize("tables", ["link-state", "distance-vector"])


def table_1(max_delay, name="pcsp", **options):
    calls = [call("s", "t", "0bps", max_delay=max_delay)]
    return play(TABLE_1, {"name": name, **options}, calls, **EXACT_STATE)


def search(outcome):
    return [line for line in outcome.transcript() if not line.endswith(("ack", "release"))]


@BOTH_TABLES
def test_section_3c_message_by_message(tables):
    outcome = table_1("170ms", tables=tables)
    assert outcome.transcript() == [
        "s > i probe",
        "i > j1 find",  # its LC path is feasible, at 100; j2's costs 125, and is pruned
        "i > j3 probe",  # its LC path costs 90 but is too slow; its BQ path is fast enough
        "j3 > t find",
        "j1 > t find",
        "t > j3 ack",
        "j3 > i ack",
        "i > s ack",
        "s > i release",
        "i > j3 release",
        "j3 > t release",
    ]
    probes = [message for *_, name, message in outcome.sent if name == "probe"]
    assert [(p.delay_ns, p.cost, p.least_cost) for p in probes] == [
        (80 * MILLISECOND, 60 * COST_UNIT, 130 * COST_UNIT),
        (100 * MILLISECOND, 80 * COST_UNIT, 100 * COST_UNIT),
    ]
    (row,) = outcome.rows
    assert (row.path, row.cost, row.delay_ms) == (("s", "i", "j3", "t"), 95, 130)


@BOTH_TABLES
def test_table_1_is_what_router_i_holds(tables):
    outcome = table_1("170ms", tables=tables)
    names = outcome.simulation.plan.topology.routers
    held = {
        (names[row["router"]], row["kind"]): (
            names[row["next_hop"]],
            row["delay_ns"] / MILLISECOND,
            row["cost"] / COST_UNIT,
        )
        for row in outcome.router("i").tables()["lcbq"]()
        if names[row["target"]] == "t"
    }
    printed = {
        ("i", "bq-delay"): ("j2", 20, 70),
        ("i", "lc"): ("j3", 100, 30),
        ("j1", "bq-delay"): ("j2", 30, 50),
        ("j1", "lc"): ("t", 40, 20),
        ("j2", "bq-delay"): ("t", 10, 30),
        ("j2", "lc"): ("k", 70, 25),
        ("j3", "bq-delay"): ("j2", 20, 50),
        ("j3", "lc"): ("k", 80, 10),
    }
    assert {key: held[key] for key in printed} == printed


def test_the_fixture_has_the_numbers_of_the_sample(samples):
    def links(topology):
        names = topology.routers
        return {(names[arc.source], names[arc.target], *arc[2:5]) for arc in topology.arcs}

    assert links(network(TABLE_1)) == links(load_topology(str(samples / "pcsp-table-1.csv")))


def test_fig_2a_a_feasible_lc_path_is_set_without_probing_or_waiting():
    outcome = table_1("180ms")
    assert search(outcome) == ["s > i set", "i > j3 set", "j3 > k set", "k > t set"]
    assert outcome.rows[0].setup_ms == 360


@pytest.mark.parametrize("name", ["pcsp", "pcsp-t", "pcsp-th", "tbp", "tbp-h", "source"])
def test_fig_2a_a_bound_below_the_bq_path_is_refused_without_a_message(name):
    outcome = table_1("99ms", name)
    assert (outcome.rows[0].reason, outcome.transcript()) == ("no-route", [])


@pytest.mark.parametrize(("extra_hops", "cost"), [(0, 9), (1, 6), (2, 3)])
@pytest.mark.parametrize("name", ["source-h", "pcsp-th"])
def test_a_hop_limit_rules_out_cheaper_but_longer_paths(name, extra_hops, cost):
    ways = "s-t 10Mbps 1ms 9, s-a 10Mbps 1ms 3, a-t 10Mbps 1ms 3, s-b, b-c, c-t"
    outcome = play(ways, {"name": name, "extra_hops": extra_hops}, [call("s", "t")])
    assert outcome.rows[0].cost == cost
