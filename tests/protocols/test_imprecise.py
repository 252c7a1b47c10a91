"""The schemes of Yuan and Zheng."""

from collections import Counter

import pytest

from emulator import Scenario
from emulator.plan.making import make_plan
from protocols.schemes.psr import Proportions, PsrOptions
from protocols.schemes.safety import safety
from tests.support import call, play

SCHEMES = [
    "widest-shortest",
    "shortest-safest",
    "safest-shortest",
    "randomized",
    "multipath",
    "static-multipath",
    "psr",
]
NEVER = {"policy": "none"}
TENTH = {"policy": "threshold", "threshold": "10%"}
HALF = {"policy": "threshold", "threshold": "50%"}
THREE_WAYS = "s-a, a-t, s-b, b-t, s-c, c-d, d-t"


def path_of(topology, scheme, bandwidth="1Mbps", max_delay=None, **keys):
    [row] = play(topology, scheme, [call("s", "t", bandwidth, max_delay=max_delay)], **keys).rows
    return row.path and "".join(row.path)


def full(*links):
    return [{"at": "0s", "link": list(link), "background": "10Mbps"} for link in links]


def later(count=1, **keys):
    return [call("s", "t", at=f"{2 * n + 1}s", **keys) for n in range(count)]


@pytest.mark.parametrize(
    ("bandwidth", "max_delay", "path"),
    [
        ("1Mbps", None, "sbt"),
        ("1Mbps", "3ms", "sat"),
        ("7Mbps", None, "scdt"),
        ("11Mbps", None, None),
        ("0bps", "1ms", None),
    ],
)
def test_widest_shortest_goes_by_hops_then_by_width(bandwidth, max_delay, path):
    topology = "s-a, a-t 4Mbps, s-b, b-t 6Mbps 5ms, s-c, c-d, d-t"
    assert path_of(topology, "widest-shortest", bandwidth, max_delay) == path


@pytest.mark.parametrize(("needed", "chance"), [(8, 1), (9, 1), (9.5, 0.75), (10, 0.5), (12, 0)])
def test_section_4_1_safety_within_the_range_of_section_3(needed, chance):
    assert safety(9_000_000, 11_000_000, needed * 10**6) == pytest.approx(chance, abs=1e-6)


# For 8 Mbps under a threshold of 50%: a-t has safety 0.5, b-t 0.7, and the long way 1.
RISKY = "s-a, a-t 8Mbps, s-b, b-t 10Mbps, s-c, c-d 16Mbps, d-t 16Mbps"


@pytest.mark.parametrize(
    ("scheme", "path"),
    [
        ("shortest-safest", "scdt"),
        ("safest-shortest", "sbt"),
        ({"name": "safest-shortest", "s": 0.69}, "sbt"),
        ({"name": "safest-shortest", "s": 0.71}, "scdt"),
    ],
)
def test_section_4_1_the_two_orders_and_the_parameter_s(scheme, path):
    assert path_of(RISKY, scheme, "8Mbps", updates=HALF) == path


@pytest.mark.parametrize(("s", "path"), [(0.48, "sabt"), (0.5, None)])
def test_a_paths_safety_is_the_product_of_its_links_and_the_own_link_is_sure(s, path):
    scheme = {"name": "shortest-safest", "s": s}
    assert path_of("s-a, a-b, b-t", scheme, "8Mbps", updates=HALF) == path


def test_safety_tries_a_link_that_is_advertised_too_small_but_may_have_grown():
    keys = {
        "updates": HALF,
        "events": [{"at": "0s", "link": ["a", "t"], "capacity": "14Mbps"}],
        "calls": later(bandwidth="12Mbps"),
    }
    assert play("s-a 20Mbps, a-t", "shortest-safest", **keys).rows[0].outcome == "accepted"
    assert play("s-a 20Mbps, a-t", "widest-shortest", **keys).rows[0].reason == "no-route"


@pytest.mark.parametrize(("imprecision", "tried"), [("0%", False), ("20%", True)])
def test_the_imprecision_widens_the_range(imprecision, tried):
    calls = [call("s", "t", "12Mbps")]
    outcome = play("s-a 50Mbps, a-t", "shortest-safest", calls, imprecision=imprecision)
    assert ("s > a setup" in outcome.transcript()) == tried


def test_safety_ignores_the_range_that_gamma_has_stretched():
    events = [
        {"at": f"{n}s", "link": ["a", "t"], "background": "0bps" if n % 2 else "5Mbps"}
        for n in range(10)
    ]
    outcome = play(
        "s-a 20Mbps, a-t",
        {"name": "shortest-safest", "s": 0.99},
        [call("s", "t", "9Mbps", at="20s", duration="1ms")],
        updates=TENTH | {"hold_down": "100ms"},
        events=events,
    )
    before = [m for at_ns, *_, name, m in outcome.sent if name == "update" and at_ns < 20 * 10**9]
    advert = [each for update in before for each in update.adverts if each[:2] == (1, 2)][-1]
    assert advert.bandwidth_low_bps < 9 * 10**6 < advert.bandwidth_bps
    assert outcome.rows[0].outcome == "accepted"


@pytest.mark.parametrize(
    ("updates", "words"),
    [
        (NEVER, "gives no range"),
        ({"policy": "periodic", "interval": "5s"}, "gives no range"),
        (TENTH | {"hold_down": "1s"}, "no hold-down"),
        (TENTH, None),
    ],
)
def test_safety_says_when_the_policy_gives_no_sure_range(updates, words):
    plan = make_plan(Scenario(topology="mesh:2x2", schemes=["safest-shortest"], updates=updates))
    cautions = [note for note in plan.notes if "safety" in note]
    assert [words in caution for caution in cautions] == ([True] if words else [])


def test_randomized_draws_evenly_from_the_paths_that_seem_feasible():
    outcome = play(THREE_WAYS + ", s-e, e-t 1kbps", "randomized", later(300))
    counts = Counter("".join(row.path) for row in outcome.rows)
    assert counts.keys() == {"sat", "sbt", "scdt"}
    assert all(75 < count < 125 for count in counts.values())


@pytest.mark.parametrize("scheme", ["multipath", "static-multipath"])
class TestMultipath:
    def test_the_shortest_path_wins_though_its_probe_comes_last(self, scheme):
        assert path_of("s-a, a-t 10Mbps 30ms, s-c, c-d, d-t", scheme) == "sat"

    def test_the_target_does_not_wait_for_longer_paths(self, scheme):
        [row] = play("s-a, a-t, s-c, c-d 10Mbps 30ms, d-t", scheme, later()).rows
        assert row.setup_ms == pytest.approx(4, abs=0.01)

    def test_a_longer_path_serves_when_the_shorter_ones_are_full(self, scheme):
        outcome = play(THREE_WAYS, scheme, later(), updates=NEVER, events=full("at", "bt"))
        assert outcome.rows[0].path == tuple("scdt")

    def test_the_source_blocks_as_soon_as_every_probe_is_refused(self, scheme):
        events = full("at", "bt", "dt")
        [row] = play(THREE_WAYS, scheme, later(), updates=NEVER, events=events).rows
        assert (row.reason, row.setup_ms, row.probes) == ("bandwidth", 4, 4)

    def test_a_lost_race_blocks_at_once(self, scheme):
        rows = play(THREE_WAYS, scheme, [call("s", "t", "6Mbps")] * 2).rows
        assert [row.reason for row in rows] == [None, "race"]

    def test_no_more_paths_are_probed_than_the_option_allows(self, scheme):
        assert play(THREE_WAYS, {"name": scheme, "paths": 2}, later()).rows[0].probes == 4


@pytest.mark.parametrize("selection", ["global", "per-pair"])
@pytest.mark.parametrize("name", ["static-multipath", "psr"])
def test_fixed_paths_follow_a_failure_and_its_repair(name, selection):
    events = [
        {"at": "2s", "link": ["a", "t"], "state": "down"},
        {"at": "4s", "link": ["a", "t"], "state": "up"},
    ]
    scheme = {"name": name, "paths": 1, "selection": selection}
    rows = play("s-a, a-t, s-c, c-d, d-t", scheme, later(3, duration="1ms"), events=events).rows
    assert ["".join(row.path) for row in rows] == ["sat", "scdt", "sat"]


@pytest.mark.parametrize("scheme", ["static-multipath", "psr"])
def test_fixed_paths_cost_no_updates(scheme):
    assert play(THREE_WAYS, scheme, later(5, bandwidth="9Mbps")).summary.messages.state == 0


def test_psr_leaves_a_path_after_gamma_blocks():
    outcome = play("s-a, a-t, s-b, b-t", "psr", later(40), events=full("at"))
    assert [row.outcome for row in outcome.rows].count("blocked") == 5
    table = [row for row in outcome.router("s").tables()["paths"]() if row["offered"]]
    assert sorted((row["eligible"], row["offered"]) for row in table) == [(False, 5), (True, 35)]


def test_psr_offers_no_path_that_is_too_slow():
    rows = play(THREE_WAYS, "psr", later(12, max_delay="2ms")).rows
    assert Counter("".join(row.path) for row in rows) == {"sat": 6, "sbt": 6}


def test_psr_judges_its_own_link_by_the_real_delay():
    faster = {"at": "0s", "link": ["s", "t"], "delay": "1ms"}
    calls = [call("s", "t", at="1s", max_delay="2ms")]
    assert play("s-t 10Mbps 5ms", "psr", calls, events=[faster]).rows[0].outcome == "accepted"


def test_static_multipath_waits_for_a_shorter_path_whose_first_link_has_slowed():
    slower = {"at": "0s", "link": ["s", "t"], "delay": "5ms"}
    outcome = play("s-t, s-a, a-t", "static-multipath", [call("s", "t", at="1s")], events=[slower])
    assert outcome.rows[0].path == ("s", "t")


def offer(proportions, blocks_every, flows):
    """Each path blocks every nth of its flows. Returns how many each got."""
    counts = Counter()
    for _ in range(flows):
        chosen = proportions.choose(proportions.candidates)
        counts[chosen.path] += 1
        chosen.record(blocked=counts[chosen.path] % blocks_every[chosen.path] == 0)
    return counts


def test_psr_proportions_settle_where_all_paths_block_equally_often():
    blocks_every = {(0, 1, 3): 2, (0, 2, 3): 8}
    proportions = Proportions(list(blocks_every), PsrOptions())
    offer(proportions, blocks_every, 3 * 5 * (2 + 8) + 1)
    assert [each.proportion for each in proportions.candidates] == [0.2, 0.8]
    assert offer(proportions, blocks_every, 20) == {(0, 1, 3): 4, (0, 2, 3): 16}


def test_psr_holds_back_a_longer_path_only_while_it_blocks_more():
    proportions = Proportions([(0, 3), (0, 2, 3)], PsrOptions())
    offer(proportions, {(0, 3): 4, (0, 2, 3): 2}, 1000)
    assert [each.max_blocks for each in proportions.candidates] == [5, 1]
    offer(proportions, {(0, 3): 2, (0, 2, 3): 4}, 1000)
    assert [each.max_blocks for each in proportions.candidates] == [5, 5]


@pytest.mark.parametrize("scheme", SCHEMES)
def test_no_speedup_changes_a_result(scheme):
    def fingerprint(**speedups):
        return play(
            "mesh:3x3",
            scheme,
            workload={"requests": 50, "load": 1.0, "max_delay": "5ms"},
            events=[{"at": "20s", "router": "4", "state": state} for state in ("down", "up")],
            reroute=True,
            speedups=speedups,
        ).summary.fingerprint

    usual = fingerprint()
    for speedup in ("converged_start", "shared_base", "shared_tables"):
        assert fingerprint(**{speedup: False}) == usual
