import pytest
from hypothesis import given
from hypothesis import strategies as st

from protocols import LinkState
from protocols.policies import UpdatePolicy
from protocols.state.link_state import Update
from protocols.state.watcher import Gauge
from tests.support import call, play

MBPS = 10**6


def adverts_of_a_to_b(outcome):
    """When `a` advertised its link to `b` after start-up, and how many Mbit/s."""
    return [
        (time_ns / 1e9, advert.bandwidth_bps / MBPS)
        for time_ns, sender, _, _, message in outcome.sent
        if isinstance(message, Update) and sender == "a" and time_ns >= 0
        for advert in message.adverts
    ]


@pytest.mark.parametrize(
    ("updates", "advertised"),
    [
        ({"policy": "none"}, []),
        ({"policy": "threshold", "threshold": "25%"}, [70, 50, 30, 20, 10, 0]),
        ({"policy": "ratio", "ratio": 2}, [40, 10, 0]),
        ({"policy": "equal-class", "size": "50Mbps"}, [50]),
        ({"policy": "exponential-class", "size": "10Mbps"}, [70, 30, 10]),
    ],
)
def test_a_policy_advertises_a_link_that_fills_in_steps_of_ten(updates, advertised):
    calls = [call("a", "b", "10Mbps", at=f"{n}s", duration="1h") for n in range(10)]
    outcome = play("a-b 100Mbps 0ms", "source", calls, updates=updates)
    assert [mbps for time_s, mbps in adverts_of_a_to_b(outcome) if time_s < 60] == advertised


def test_any_change_from_zero_is_advertised():
    calls = [call("a", "b", "9999kbps", duration="9s"), call("a", "b", "1kbps", at="1s")]
    outcome = play("a-b 10Mbps 0ms", "source", calls, updates={"threshold": "90%"})
    assert adverts_of_a_to_b(outcome)[:3] == [(0, 0.001), (1, 0), (2, 0.001)]


def test_a_change_during_hold_down_is_advertised_when_it_ends():
    calls = [call("a", "b", "3Mbps", at=f"{n}s", duration="1min") for n in range(3)]
    outcome = play("a-b 10Mbps 0ms", "source", calls, updates={"hold_down": "10s"})
    assert adverts_of_a_to_b(outcome) == [(0, 7), (10, 1), (60, 4), (70, 10)]


def test_periodic_updates_keep_their_interval_and_each_router_its_own_phase():
    updates = {"policy": "periodic", "interval": "10s"}
    outcome = play("a-b", "source", [call("a", "b", duration="1min")], updates=updates)
    ticks = {
        name: [at for at, sender, _, kind, _ in outcome.sent if (sender, kind) == (name, "update")]
        for name in "ab"
    }
    for times in ticks.values():
        assert times == [times[0] + n * 10**10 for n in range(6)]
    assert ticks["a"][0] != ticks["b"][0]


def test_flooding_an_update_costs_two_messages_a_link_less_one_for_each_other_router():
    outcome = play(
        "torus:3x3", "source", workload={"requests": 1, "arrivals": "lone", "bandwidth": "500Mbps"}
    )
    updates = 2 * (len(outcome.rows[0].path) - 1)  # each link, when reserved and when released
    assert outcome.state_messages == updates * (2 * 18 - 8)


def test_schemes_pay_only_for_the_state_they_declare():
    calls = [call("a", "c", "5Mbps")]
    costs = {
        name: play("a-b, b-c", name, calls).state_messages
        for name in ("flooding", "static", "source")
    }
    assert costs == {"flooding": 0, "static": 0, "source": 8}


def test_equation_5_smooths_the_changes_between_periodic_updates():
    gauge = Gauge(1000, None)
    gauge.learn(600)  # Δ = 0.25 · 2 · 400 = 200; a miss, so γ = 1.2
    assert gauge.reading(0) == (600, 360, 840)
    gauge.learn(700)  # Δ = 0.75 · 200 + 0.25 · 2 · 100 = 200; a hit
    assert gauge.reading(0) == (700, 460, 940)


def test_gamma_falls_after_five_hits_but_never_below_one():
    gauge = Gauge(1000, UpdatePolicy(threshold=0.1).bandwidth_range)
    gauge.learn(2000)
    spreads = []
    for _ in range(15):
        gauge.learn(2000)
        spreads.append(gauge.reading(0).high - 2000)
    assert spreads[3::5] == pytest.approx([240, 216, 200], abs=1)
    assert spreads[-1] == 200


def test_gamma_stays_out_of_a_threshold_without_hold_down():
    calls = [call("a", "b", "2Mbps", at=f"{n}s", duration="1min") for n in range(4)]
    outcome = play("a-b", "source", calls)
    advert = outcome.router("b").services[LinkState].database.get(0, 1)
    assert advert[7:10] == (10 * MBPS, 9 * MBPS, 11 * MBPS)  # equation 6


@given(
    seed=st.integers(0, 999),
    imprecision=st.sampled_from(["0%", "20%", "50%"]),
    updates=st.sampled_from(
        [
            {"threshold": "40%"},
            {"policy": "ratio", "ratio": 3},
            {"policy": "equal-class", "size": "3Mbps"},
            {"policy": "exponential-class", "size": "1Mbps"},
        ]
    ),
    background_kbps=st.integers(0, 12_000),
    delay_us=st.integers(0, 3000),
)
def test_real_values_lie_within_the_advertised_range(
    seed, imprecision, updates, background_kbps, delay_us
):
    change = {
        "at": "1s",
        "link": "all",
        "background": f"{background_kbps}kbps",
        "delay": f"{delay_us}us",
    }
    outcome = play(
        "a-b, b-c",
        "source",
        [call("a", "c")],
        seed=seed,
        imprecision=imprecision,
        updates=updates,
        events=[change],
    )
    adverts = list(outcome.router("c").services[LinkState].database)
    assert len(adverts) == 4
    for advert in adverts:
        real = outcome.simulation.network.links[advert.source, advert.target]
        assert advert.bandwidth_low_bps <= real.room_bps <= advert.bandwidth_high_bps
        assert advert.delay_low_ns <= real.delay_ns <= advert.delay_high_ns


def test_others_are_told_the_stated_values_while_the_owner_uses_the_real_ones():
    outcome = play("a-b 10Mbps 10ms", "source", [call("a", "b", "0bps")], imprecision="50%")
    advert = outcome.router("b").services[LinkState].database.get(0, 1)
    real = outcome.router("a").links.all[1]
    assert (advert.bandwidth_bps, advert.delay_ns) == pytest.approx((10**7, 10**7), abs=1)
    assert real.capacity_bps != 10**7
    assert outcome.rows[0].delay_ms == real.delay_ns / 1e6 != 10


@pytest.mark.parametrize(("reveal", "told"), [("exact", 4.5), ("middle", 6), ("lower-edge", 4)])
def test_a_class_policy_may_hide_the_exact_value(reveal, told):
    updates = {"policy": "equal-class", "size": "4Mbps", "reveal": reveal}
    events = [{"at": "0s", "link": ["a", "b"], "background": "5.5Mbps"}]
    outcome = play("a-b, b-c", "source", [call("b", "c", at="1s")], updates=updates, events=events)
    [row] = [row for row in outcome.router("c").tables()["lsdb"]() if row["source"] == 0]
    assert row["bandwidth_bps"] == pytest.approx(told * 10**6, abs=1)


def test_a_scheme_may_have_updates_of_its_own():
    calls, own = [call("a", "c", "5Mbps")], {"name": "source", "updates": "none"}
    assert play("a-b, b-c", own, calls).state_messages == 0
    assert play("a-b, b-c", "source", calls).state_messages > 0
