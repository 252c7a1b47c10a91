"""A live network's life as a result folder, and its repeat on the virtual clock."""

import asyncio
import json

import pytest

from emulator import InputError, Network, RunError, Scenario, run
from emulator.live import recording
from emulator.live.planning import live_plan
from emulator.live.settings import settings_for_run
from emulator.plan.making import make_plan
from emulator.results.inputs import store_inputs
from emulator.results.stored import StoredRun
from tests.live.support import PLUGIN, diamond, until


@pytest.fixture(autouse=True)
def drawn(monkeypatch):
    """The folders that would have had their reports, which are slow to draw."""
    monkeypatch.setattr(recording, "_draw_report", (stored := []).append)
    return stored


def repeat(folder, **overrides):
    rows = []
    assert run(Scenario.load(folder / "repeat.yaml", overrides), on_request=rows.append).clean
    return sorted(rows)


def fates(rows):
    return [(r.id, r.time_s, r.source, r.target, r.path, r.reroutes, r.end) for r in sorted(rows)]


async def test_calls_loads_replays_and_faults_repeat_on_the_virtual_clock(tmp_path, drawn):
    (trace := tmp_path / "calls.csv").write_text(
        "time_s,source,target,bandwidth_mbps,duration_s\n0,b,d,1,2\n1,z,a,99,2\n"
    )
    workload = {"rate": "1/s", "requests": 1, "bandwidth": "3Mbps", "duration": "1s"}
    scenario = diamond(schemes="source", risk_groups={"duct": [["a", "b"]]}, workload=workload)
    async with Network(scenario, speed=50, out=(out := tmp_path / "lab")) as live:
        await until(live, lambda status: status.counters.requests and not status.connections)
        kept, released = [await live.connect("a", "z", "6Mbps") for _ in range(2)]
        await live.release(released.id)
        await live.group("duct", "down")
        await live.router("c", "down")
        await live.link("d", "z", background="3Mbps", one_way=True)
        await live.replay(trace)
        await live.load("5/s")
        await until(live, lambda status: status.counters.requests > 30)
        await live.load(0)
        await live.group("duct", "up")
        await until(live, lambda status: len(status.connections) == 1)
        counters = await live.counters()
    stored = StoredRun(out)
    rows, [summary] = sorted(stored.requests()), stored.results.runs
    assert [each.folder for each in drawn] == [out]
    assert (stored.results.complete, stored.results.clean) == (True, True)
    assert (summary.requests, summary.accepted) == (len(rows), len(rows) - counters.blocked)
    assert (len(rows), rows[kept.id - 1].reroutes) == (counters.requests, 2)
    assert [(e.subject, *e.routers, e.change) for e in stored.events()] == [
        ("group", "duct", "down"),
        ("router", "c", "down"),
        ("link", "d", "z", "background"),
        ("group", "duct", "up"),
    ]
    again = repeat(out)
    assert fates(again) == fates(rows)
    assert [row.ended_s for row in again] == pytest.approx([row.ended_s for row in rows])
    assert {row.scheme for row in repeat(out, schemes="flooding")} == {"flooding"}


async def test_random_failures_become_events_that_overlap_as_they_did(tmp_path):
    often = {"mtbf": "6s", "mttr": "3s"}
    scenario = diamond(
        schemes="source",
        risk_groups={"duct": [["a", "b"], ["a", "c"]]},
        failures={"links": often, "routers": {"mtbf": "30s", "mttr": "2s"}, "groups": often},
        events=[
            {"at": "3s", "link": "all", "state": "down"},
            {"at": "6s", "link": "all", "state": "up"},
        ],
        workload={"rate": "3/s", "requests": 50, "duration": "1s"},
    )
    async with Network(scenario, speed=100, out=tmp_path) as live:
        await until(live, lambda status: status.counters.requests == 50 and not status.connections)
    rows = list(StoredRun(tmp_path).requests())
    assert {row.outcome for row in rows} == {"accepted", "blocked"}
    assert fates(repeat(tmp_path)) == fates(rows)


async def test_the_folder_is_written_as_it_goes_and_old_results_wait_for_down(tmp_path, drawn):
    async with Network(diamond(), out=tmp_path):
        pass
    assert "no call was placed" in StoredRun(tmp_path).results.notes[-1]
    old = (tmp_path / "summary.json").read_bytes()
    with pytest.raises(InputError, match="add --force"):
        await Network(diamond(), out=tmp_path).__aenter__()
    async with Network(diamond(), speed=20, out=tmp_path, force=True) as live:
        await live.connect("a", "z", "1Mbps")
        async with asyncio.timeout(30):
            while not list((so_far := StoredRun(tmp_path / "unfinished-1")).requests()):
                await asyncio.sleep(0.1)
        assert not so_far.results.complete
        assert [row.path for row in repeat(so_far.folder)] == [("a", "b", "z")]
        assert (tmp_path / "summary.json").read_bytes() == old
    assert StoredRun(tmp_path).results.runs[0].accepted == 1
    assert not (tmp_path / "unfinished-1").exists()


async def test_a_network_that_fails_keeps_its_calls_and_says_why(tmp_path):
    (plugin := tmp_path / "dearest.py").write_text(PLUGIN)
    async with Network(diamond(schemes="dearest"), plugins=[plugin], out=tmp_path) as live:
        await live.connect("a", "z", "1Mbps")
        with pytest.raises(RunError):
            await live.connect("a", "z", "13bps")
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["complete"], summary["runs"][0]["accepted"]) == (False, 1)
    assert "unlucky" in summary["notes"][-1]
    with pytest.raises(RunError, match="unlucky"):
        run(tmp_path / "repeat.yaml", plugins=[plugin])


@pytest.mark.parametrize("arrivals", ["poisson", "lone"])
def test_the_stored_scenario_of_a_udp_run_waits_as_long_as_that_did(tmp_path, arrivals):
    scenario = Scenario(topology="mesh:2x2", workload={"requests": 5, "arrivals": arrivals})
    settings = settings_for_run("udp", 2, None)
    live = live_plan(make_plan(scenario), settings, interactive=False)
    store_inputs(live, tmp_path)
    stored = make_plan(Scenario.load(tmp_path / "repeat.yaml"))
    for again in (stored, live_plan(stored, settings, interactive=False)):
        assert (again.timing.slack_ns, again.timing.grace_ns) == (500_000_000, 4_001_000_000)
        assert list(again.calls) == list(live.calls)
