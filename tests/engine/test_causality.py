"""An event changes nothing before its time, and routers then adapt to it."""

from random import Random

import pytest

import qosemu
from emulator import Scenario
from emulator.studies.random_scenarios import draw_scenario
from protocols.schemes import built_in_schemes
from tests.support import call, play
from topologies.load import load_topology

SCHEMES = built_in_schemes()
AT_S = 2.5  # the calls of a drawn scenario arrive over 4 s
OF_LINKS = [
    {"state": "down"},
    {"delay": "300ms"},
    {"loss": "20%"},
    {"loss": "100%"},
    {"duplicate": "30%"},
    {"reorder": "30%"},
    {"jitter": "40ms"},
    {"capacity": "1Mbps"},
    {"background": "3Mbps"},
]


def rows_of(keys, events):
    rows = []
    results = qosemu.run(Scenario(**keys | {"events": events}), on_request=rows.append)
    assert results.clean
    return {row.id: row for row in rows}


def ended_s(row):
    return row.time_s + row.setup_ms / 1000 if row.ended_s is None else row.ended_s


def events_for(keys, random):
    topology = load_topology(keys["topology"], seed=keys["seed"])
    link = [topology.routers[end] for end in random.choice(topology.arcs)[:2]]
    keys["risk_groups"] = {"duct": [link]}
    yield from ({"link": random.choice([link, "all"]), **change} for change in OF_LINKS)
    yield {"router": link[0], "state": "down"}
    yield {"group": "duct", "state": "down"}
    yield {"load": "40/s"}


@pytest.mark.parametrize(("seed", "name"), list(enumerate(sorted(SCHEMES))))
def test_calls_that_end_before_an_event_have_the_rows_that_they_have_without_it(seed, name):
    keys = draw_scenario(seed, SCHEMES[name])
    keys["failures"] = {"detection": keys["failures"]["detection"]}
    keys["workload"] |= {"requests": 25, "rate": "8/s", "duration": {"exponential": "300ms"}}
    events = list(events_for(keys, Random(seed)))
    # A call's last stray probe may outlive it, and meet the event.
    earlier = {n: row for n, row in rows_of(keys, []).items() if ended_s(row) < AT_S - 0.1}
    assert len(earlier) >= 5
    for event in events:
        rows = rows_of(keys, [{"at": f"{AT_S}s", **event}])
        assert {n: rows[n] for n in earlier} == earlier, event


def test_lone_calls_are_further_apart_only_once_a_link_is_slow():
    keys = {
        "topology": "mesh:2x2",
        "workload": {"arrivals": "lone", "requests": 6, "duration": "1s"},
    }
    slowed = rows_of(keys, [{"at": "5s", "link": "all", "delay": "1s"}])
    assert list(slowed.values())[:3] == list(rows_of(keys, []).values())[:3]
    assert all(slowed[n].ended_s < slowed[n + 1].time_s for n in range(1, 6))


LINE = "a-b, b-c, c-d, d-e"


@pytest.mark.parametrize("scheme", sorted(SCHEMES))
@pytest.mark.parametrize("change", [{"delay": "700ms"}, {"loss": "30%"}, {"jitter": "50ms"}])
def test_calls_succeed_over_a_far_link_that_grows_slow_or_lossy(scheme, change):
    # The first call is under way when it happens.
    calls = [call("a", "e", "10kbps", at=f"{at}s") for at in (0.9995, *range(20, 30))]
    outcome = play(LINE, scheme, calls, events=[{"at": "1s", "link": ["c", "d"], **change}])
    assert outcome.summary.accepted == len(calls)


def test_time_outs_return_with_the_link_even_if_its_router_has_restarted():
    def timing_after(*events):
        events = [{"at": "1s", "link": ["b", "c"], "delay": "1s", "loss": "10%"}, *events]
        return (
            play(LINE, "source", [call("a", "e", at="200s")], events=events)
            .router("e")
            .scheme.timing
        )

    healed = {"at": "60s", "link": ["b", "c"], "delay": "reset", "loss": "0%"}
    crash = [{"at": at, "router": "c", "state": s} for at, s in (("50s", "down"), ("70s", "up"))]
    configured = play(LINE, "source", [call("a", "e")]).router("e").scheme.timing
    assert timing_after().max_path_delay_ns > 10**9
    assert timing_after(healed) == timing_after(healed, *crash) == configured
