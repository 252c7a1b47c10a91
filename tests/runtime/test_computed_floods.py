"""Computed floods against real ones. `QOSEMU_SEEDS=FIRST:COUNT` tries other seeds, or more."""

import os
from random import Random

import pytest

from emulator import Scenario
from emulator.plan.making import make_plan
from emulator.runtime import flood_spread
from emulator.studies.random_scenarios import draw_scenario
from emulator.studies.stress import differences, observe
from protocols import LinkState
from protocols.schemes import built_in_schemes
from tests.support import network

FIRST, COUNT = map(int, os.environ.get("QOSEMU_SEEDS", "0:64").split(":"))
READERS = [scheme for _, scheme in sorted(built_in_schemes().items()) if LinkState in scheme.needs]
GARBLING = ("loss", "duplicate", "reorder", "jitter")


def compare(scenario):
    """How many floods were computed."""
    plan = make_plan(Scenario(**scenario))
    real, computed = (observe(plan, computed_floods=on) for on in (False, True))
    assert differences(real, computed) == []
    assert real.summary.audit.clean
    assert real.computed_floods == 0
    return computed.computed_floods


def crowded(seed, folder):
    """What `stress` draws, less the garbling, with calls and samples that tie with floods."""
    random, scenario = Random(seed), draw_scenario(seed, READERS[seed % len(READERS)])
    events = scenario["events"]
    scenario["events"] = [e for e in events[:-1] if not any(key in e for key in GARBLING)] + [
        {key: value for key, value in e.items() if key not in GARBLING}
        for e in events
        if e.get("link") == "all" and "state" in e
    ]
    scenario["sample_interval"] = random.choice(["2ms", "7ms"])
    scenario["warmup"] = f"{random.randrange(2000)}ms"
    scenario["speedups"] = {
        key: random.random() < 0.8 for key in ("converged_start", "shared_base")
    }
    if random.random() < 0.7:
        routers = make_plan(Scenario(**scenario)).topology.routers
        bursts = [random.randrange(4500) for _ in range(8)]
        calls = [
            (random.choice(bursts) + random.randrange(12), *random.sample(routers, 2))
            for _ in range(80)
        ]
        lines = [
            f'{at},"{a}","{b}",{random.randint(1, 6)},{random.choice([2, 5, 40, 300])}\n'
            for at, a, b in sorted(calls)
        ]
        trace = folder / "calls.csv"
        trace.write_text("time_ms,source,target,bandwidth_mbps,duration_ms\n" + "".join(lines))
        scenario["workload"] = {"trace": trace}
    return scenario


# In the last, a tree regrows where no update was ever sent.
@pytest.mark.parametrize("seed", [*range(FIRST, FIRST + COUNT), 901_886])
def test_they_change_no_result(seed, tmp_path):
    compare(crowded(seed, tmp_path))


def test_those_scenarios_do_compute_their_floods(tmp_path):
    plans = (make_plan(Scenario(**crowded(seed, tmp_path))) for seed in range(20))
    assert sum(observe(plan, computed_floods=True).computed_floods > 20 for plan in plans) >= 10


@pytest.mark.parametrize("dissemination", ["flood", "tree"])
def test_floods_are_computed_again_after_each_fault(dissemination):
    scenario = {
        "topology": network("a-b, b-c, c-d, d-a, c-e"),
        "schemes": ["source"],
        "updates": {"dissemination": dissemination},
        "workload": {"requests": 300, "rate": "10/s", "bandwidth": "2Mbps", "duration": "500ms"},
    }
    faults = [
        {"at": "1s", "link": ["c", "e"], "state": "down"},
        {"at": "2s", "router": "a", "state": "down"},
        {"at": "3s", "router": "a", "state": "up"},
        {"at": "4s", "link": ["c", "e"], "state": "up", "delay": "0s"},
    ]
    assert compare(scenario | {"events": faults}) > 0.85 * compare(scenario) > 400


def test_a_cut_that_is_detected_late_is_flooded_for_real():
    scenario = {
        "topology": network("a-b, b-c"),
        "schemes": ["static"],
        "workload": {"requests": 5, "rate": "1/s"},
        "failures": {"detection": "1s"},
        "events": [{"at": "1s", "router": "c", "state": "down"}],
    }
    assert compare(scenario) == 0


def test_a_large_networks_search_agrees_with_the_plain_one(monkeypatch):
    monkeypatch.setattr(flood_spread, "SMALL", 0)
    scenario = {
        "topology": "powerlaw:40",
        "link_defaults": {"delay": {"choice": ["0s", "1ms", "30ms"]}},
        "schemes": ["pcsp"],
        "workload": {"requests": 100, "rate": "200/s", "duration": "100ms"},
    }
    assert compare(scenario) > 100


def test_a_link_that_is_only_cut_needs_no_receipts_while_it_is_whole():
    def transport(requests):
        events = [
            {"at": f"{n}s", "link": ["a", "b"], "state": s} for n, s in enumerate(["down", "up"])
        ]
        workload = {"requests": requests, "rate": "1/s"}
        scenario = Scenario(topology=network("a-b, b-c, c-a"), workload=workload, events=events)
        return observe(make_plan(scenario), computed_floods=False).summary.messages.transport

    assert transport(20) == transport(200) > 0
