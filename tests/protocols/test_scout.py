"""The scout's walk, its budget, and its message goal. test_exactness.py holds it to the optimum."""

from collections import Counter

import pytest

from emulator.runtime.datagrams import MAX_BYTES
from protocols.schemes.scout import MAX_LAPS, Walk
from tests.support import call, play

NO_UPDATES = {"updates": {"policy": "none"}}
# A delay may double unannounced, so a link advertised at 10 ms takes from 5 to 20 ms.
VAGUE = {"updates": {"policy": "ratio", "ratio": 2}}


def slow(a, b, delay, at="0s"):
    return {"at": at, "link": [a, b], "delay": delay}


def steps(outcome):
    return [line.removesuffix(" walk") for line in outcome.transcript() if line.endswith("walk")]


def walks(outcome):
    return Counter(message.request for *_, message in outcome.sent if isinstance(message, Walk))


def test_a_sure_plan_goes_to_the_target_by_the_fewest_hops():
    outcome = play("s-a, a-b, b-t, s-t 10Mbps 1ms 9", "scout", [call("s", "t")])
    assert outcome.transcript()[:4] == ["s > t walk", "t > b ack", "b > a ack", "a > s ack"]
    assert outcome.rows[0].setup_ms == 4  # the target does not wait


def test_a_refuted_plan_is_left_by_the_shortest_way_not_the_way_it_came():
    ways = "s-a, a-t 10Mbps 10ms, s-b 10Mbps 1ms 2, b-t 10Mbps 10ms, a-b 10Mbps 30ms 9"
    calls = [call("s", "t", at="1s", max_delay="15ms")]
    outcome = play(ways, "scout", calls, events=[slow("a", "t", "19ms")], **VAGUE)
    assert steps(outcome) == ["s > a", "a > b", "b > t"]
    assert outcome.rows[0].path == ("s", "b", "t")


def test_with_no_possible_path_left_the_source_is_told():
    calls = [call("s", "t", at="1s", max_delay="15ms")]
    outcome = play("s-a, a-t 10Mbps 10ms", "scout", calls, events=[slow("a", "t", "19ms")], **VAGUE)
    assert outcome.transcript() == ["s > a walk", "a > s refusal"]
    assert outcome.rows[0].reason == "no-route"


def test_a_range_that_lied_costs_one_more_walk_which_measures_everything():
    ways = "s-a, a-b, b-t, s-t 10Mbps 1ms 9"
    calls = [call("s", "t", at="1s", max_delay="10ms")]
    outcome = play(ways, "scout", calls, events=[slow("b", "t", "50ms")], **NO_UPDATES)
    assert steps(outcome) == ["s > t", "s > a", "a > b", "b > t"]
    assert outcome.rows[0].path == ("s", "t")


def fan(ways, stem):
    """Each way from s to t looks feasible, and only the last is. They hang from alternate hubs."""
    links = [f"s-h0 10Mbps {stem}, s-h1 10Mbps {stem}"]
    for n in range(ways):
        links += [f"h{n % 2}-m{n} 10Mbps 0ms {n + 1}", f"m{n}-x{n} 10Mbps 1ms"]
        links += [f"x{n}-y{n} 10Mbps 0ms", f"y{n}-t 10Mbps 0ms"]
    return ",".join(links), [slow(f"m{n}", f"x{n}", "2ms") for n in range(ways - 1)]


@pytest.mark.parametrize(("max_steps", "reason"), [(500, None), (10, "budget")])
def test_a_walk_ends_at_its_budget_of_steps(max_steps, reason):
    links, events = fan(8, "1ms")
    calls = [call("s", "t", at="1s", max_delay="2ms")]
    outcome = play(links, {"name": "scout", "max_steps": max_steps}, calls, events=events, **VAGUE)
    assert outcome.rows[0].reason == reason
    assert len(steps(outcome)) == 10 if reason else len(steps(outcome)) > 10


def test_a_walk_ends_before_its_source_would_time_out():
    links, events = fan(4 * MAX_LAPS, "100ms")
    calls = [call("s", "t", at="1s", max_delay="101ms")]
    outcome = play(links, "scout", calls, events=events, **VAGUE)
    assert outcome.rows[0].reason == "budget"
    assert len(steps(outcome)) < 500


def assert_every_walk_ends(outcome, max_steps):
    assert max(walks(outcome).values()) <= max_steps
    assert max(request.attempt for request in walks(outcome)) == 1
    assert "timeout" not in outcome.summary.reasons


def test_walks_end_when_the_state_is_far_outside_its_variation():
    workload = {"requests": 300, "load": 2, "bandwidth": "20Mbps", "max_delay": "150ms"}
    outcome = play("barabasi:25", "scout", workload=workload, **NO_UPDATES)
    assert_every_walk_ends(outcome, 25 * 24 // 2)
    assert "budget" not in outcome.summary.reasons


@pytest.mark.parametrize("max_steps", [4, 500])
def test_walks_end_when_the_state_changes_under_them(max_steps):
    routers = [str(n) for n in range(16)]
    # Every 3 ms, all links swing between fast and slow, and so keep refuting the notes.
    swings = [
        {"at": f"{3 * n}ms", "link": "all", "delay": ("1ms", "4ms")[n % 2]} for n in range(1, 40)
    ]
    calls = [
        call(
            routers[n % 16],
            routers[(n + 10) % 16],
            at=f"{2 * n}ms",
            max_delay="9ms",
            duration="5ms",
        )
        for n in range(50)
    ]
    outcome = play(
        "torus:4x4",
        {"name": "scout", "max_steps": max_steps},
        calls,
        link_defaults={"delay": "2ms"},
        events=swings,
        **VAGUE,
    )
    assert_every_walk_ends(outcome, max_steps)
    assert ("budget" in outcome.summary.reasons) == (max_steps == 4)


def test_it_needs_under_half_of_pcsps_messages_on_vague_state():
    workload = {"requests": 100, "arrivals": "lone", "bandwidth": "0bps", "max_delay": "100ms"}
    pcsp, scout = (
        play("barabasi:100", name, imprecision="50%", workload=workload, **NO_UPDATES)
        for name in ("pcsp", "scout")
    )
    assert [row.cost for row in scout.rows] == [row.cost for row in pcsp.rows]
    assert 2 * scout.summary.messages.setup <= pcsp.summary.messages.setup


@pytest.mark.parametrize("name", ["scout", "crankback"])
def test_speed_ups_change_nothing(name):
    def fingerprint(**speedups):
        workload = {"requests": 40, "load": 0.8, "bandwidth": "25Mbps", "max_delay": "100ms"}
        keys = {"imprecision": "50%", "workload": workload, "speedups": speedups}
        return play("barabasi:10", name, **keys).summary.fingerprint

    switches = ["converged_start", "shared_base", "shared_tables"]
    assert {fingerprint(**{switch: False}) for switch in switches} == {fingerprint()}


def test_notes_longer_than_a_datagram_cross_a_lossy_link():
    # An impaired link runs the channel of live networks, with its fragments.
    links = ",".join(["s-hub, hub-a, a-t", *(f"hub-leaf{n}" for n in range(200))])
    lossy = {"at": "0s", "link": ["hub", "a"], "loss": "20%", "reorder": "20%"}
    calls = [call("s", "t", "0bps", at=f"{second}s") for second in range(1, 6)]
    outcome = play(links, "scout", calls, events=[lossy], **NO_UPDATES)
    encode = outcome.simulation.routers.context.codec.encode
    sizes = [len(encode(m)) for *_, b, name, m in outcome.sent if (b, name) == ("a", "walk")]
    assert min(sizes) > MAX_BYTES
    assert outcome.summary.accepted == 5
