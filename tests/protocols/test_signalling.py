import pytest

from tests.support import call, play

SCHEMES = ["pcsp", "flooding", "source", "static"]


def test_a_connection_is_reserved_backwards_and_released_forwards():
    outcome = play("a-b 10Mbps 2ms 3, b-c 10Mbps 5ms 0.5", "source", [call("a", "c")])
    assert outcome.transcript() == [
        "a > b setup",
        "b > c setup",
        "c > b ack",
        "b > a ack",
        "a > b release",
        "b > c release",
    ]
    [row] = outcome.rows
    assert (row.path, row.cost, row.delay_ms) == (("a", "b", "c"), 3.5, 7)
    assert (row.established_s, row.ended_s, row.end) == (0.014, 1.014, "finished")
    assert (row.probes, row.messages, outcome.summary.messages.release) == (2, 4, 2)


def test_an_ack_takes_the_delay_of_the_way_back():
    [row] = play(
        "a>b 10Mbps 2ms, b>a 10Mbps 30ms", "static", [call("a", "b", max_delay="2ms")]
    ).rows
    assert (row.delay_ms, row.setup_ms) == (2, 32)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_of_two_racing_requests_one_wins_and_the_loser_leaves_nothing(scheme):
    topology = "a-m, b-m, m-n, n-t 100Mbps"
    calls = [call("a", "t", "6Mbps"), call("b", "t", "6Mbps"), call("n", "t", "94Mbps", at="500ms")]
    outcome = play(topology, scheme, calls)
    assert [row.reason for row in outcome.rows] == [None, "race", None]
    assert outcome.transcript(2)[-3:] == ["m > n rollback", "m > b refusal", "n > t rollback"]


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_two_directions_are_independent(scheme):
    calls = [
        call("a", "b", "10Mbps"),
        call("b", "a", "10Mbps", at="100ms"),
        call("a", "b", at="200ms"),
    ]
    outcomes = [row.outcome for row in play("a-b", scheme, calls).rows]
    assert outcomes == ["accepted", "accepted", "blocked"]


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_request_between_disconnected_routers_is_blocked(scheme):
    [row] = play("a-b, c-d", scheme, [call("a", "d")]).rows
    assert (row.outcome, row.feasible) == ("blocked", False)
    assert row.reason == ("timeout" if scheme == "flooding" else "no-route")


def test_static_routing_is_refused_where_another_path_had_room():
    topology = "a-b, b-t 1Mbps, a-c, c-d, d-t"
    outcome = play(topology, "static", [call("a", "t", "5Mbps")])
    assert outcome.transcript() == ["a > b setup", "b > a refusal"]
    assert (outcome.rows[0].reason, outcome.summary.missed) == ("bandwidth", 1)


def test_a_source_trusts_stale_state_about_others_but_not_about_itself():
    topology = "a-b, b-t, a-c 10Mbps 1ms 5, c-t"
    later = call("a", "t", "6Mbps", at="100ms")
    remote = play(topology, "source", [call("b", "t", "6Mbps"), later], updates="none")
    own = play(topology, "source", [call("a", "b", "6Mbps"), later], updates="none")
    assert (remote.rows[1].reason, remote.rows[1].feasible) == ("bandwidth", True)
    assert own.rows[1].path == ("a", "c", "t")


def test_the_target_waits_for_a_slow_and_cheap_probe_unless_told_not_to():
    topology = "a-t 10Mbps 1ms 9, a-b 10Mbps 40ms, b-t 10Mbps 40ms"
    patient = play(topology, "flooding", [call("a", "t")])
    hasty = play(topology, {"name": "flooding", "wait": "5ms"}, [call("a", "t")])
    assert (patient.rows[0].cost, hasty.rows[0].cost) == (2, 9)
    assert (hasty.summary.non_optimal, hasty.summary.cost_over_optimum) == (1, 4.5)


def test_a_call_without_a_duration_lasts_until_the_run_ends():
    calls = [call("a", "b", "9Mbps", duration=None), call("a", "b", "9Mbps", at="1h")]
    first, second = play("a-b", "static", calls).rows
    assert (first.end, first.ended_s, second.outcome) == ("finished", 3600, "blocked")
