"""`run` gives the same answers in every runtime."""

import asyncio
import json
import socket
import time
from contextlib import asynccontextmanager
from dataclasses import replace

import pytest

from emulator import InputError, Scenario, run
from emulator.engine.engine import Listeners
from emulator.live.emulation import Emulation
from emulator.live.launchers import Attached
from emulator.live.nodes.config import new_key
from emulator.live.nodes.node import Node
from emulator.live.planning import config_for, live_plan
from emulator.live.settings import Settings
from emulator.plan.making import make_plan
from emulator.workload.call import Call
from protocols.schemes import built_in_schemes
from tests.live.support import costs, diamond, lone_requests
from tests.support import network
from topologies.units import MBPS, MILLISECOND, SECOND


def test_lone_requests_cost_the_same_and_fill_the_same_files(tmp_path):
    expected, _ = lone_requests("virtual", out=tmp_path / "virtual")
    assert {row.outcome for row in expected} == {"accepted", "blocked"}
    assert all(row.cost == row.optimal_cost for row in expected)
    for runtime, options in (("realtime", {}), ("udp", {"processes": 2})):
        rows, results = lone_requests(runtime, speed=20, out=tmp_path / runtime, **options)
        assert costs(rows) == costs(expected)
        assert results.clean
        assert results.runs[0].disagreements == 0
        assert all(row.messages for row in rows if row.path)
        names = [
            {path.name for path in (tmp_path / each).iterdir()} for each in ("virtual", runtime)
        ]
        assert names[0] == names[1]
        summary = json.loads((tmp_path / runtime / "summary.json").read_text())
        assert (summary["runtime"], summary["oracle"]) == (runtime, runtime == "realtime")
    assert {row.feasible for row in rows} == {None}
    assert any("no oracle" in note for note in results.notes)


def test_real_time_repeats_the_virtual_clock_under_load_and_faults_and_admits_its_lag():
    scenario = diamond(
        workload={"requests": 250, "rate": "20/s", "duration": "1s", "bandwidth": "2Mbps"},
        events=[
            {"at": "5s", "router": "b", "state": "down"},
            {"at": "9s", "router": "b", "state": "up"},
        ],
    )
    virtual = run(scenario).runs[0]
    results = run(
        scenario, runtime="realtime", speed=100_000, on_request=lambda _: time.sleep(0.002)
    )
    assert virtual.rerouted
    assert results.runs[0].fingerprint == virtual.fingerprint
    assert any("did not keep up" in note for note in results.notes)


def test_a_run_on_udp_plays_faults_and_passes_its_audit():
    scenario = diamond(
        workload={"requests": 60, "rate": "1/s", "duration": "20s", "bandwidth": "1Mbps"},
        events=[
            {"at": "15s", "router": "b", "state": "down"},
            {"at": "20s", "link": ["a", "c"], "capacity": "1Mbps"},
            {"at": "40s", "router": "b", "state": "up"},
        ],
    )
    results = run(scenario, runtime="udp", speed=20, processes=2)
    summary = results.runs[0]
    assert results.clean
    assert (summary.requests, summary.disagreements) == (60, 0)
    assert summary.dropped and summary.reasons["source-down"]


def test_flags_that_do_not_suit_the_runtime_are_refused():
    for options in ({"runtime": "upd"}, {"speed": 2}, {"runtime": "realtime", "processes": 2}):
        with pytest.raises(InputError):
            run(diamond(), **options)


class InThisProcess(Attached):
    """Real sockets and the real node, without the half second that a process takes to start."""

    def __init__(self, plan, settings):
        self._sockets = (
            socket.socket(type=socket.SOCK_DGRAM),
            socket.create_server(("127.0.0.1", 0)),
        )
        self._sockets[0].bind(("127.0.0.1", 0))
        datagrams, control = (f"127.0.0.1:{each.getsockname()[1]}" for each in self._sockets)
        super().__init__([control], new_key(), 30)
        self.groups = [list(range(len(plan.routers)))]
        self._config = config_for(
            self.groups[0], plan, plan.schemes[0], settings, lambda _: datagrams
        )

    @asynccontextmanager
    async def running(self):
        task = asyncio.create_task(Node(self._config, self.key).run(*self._sockets))
        try:
            yield
        finally:
            task.cancel()
            await asyncio.wait([task])


@pytest.mark.system
async def test_every_scheme_carries_calls_over_udp():
    """The cheapest path is also the quickest and the shortest, so that all must agree on it."""
    topology = network(
        "a-b, b-c, c-d, a-e 10Mbps 9ms 9, e-f 10Mbps 9ms 9, f-g 10Mbps 9ms 9, g-d 10Mbps 9ms 9",
        domains=dict(zip("abcdefg", "xxyyxyy", strict=True)),
    )
    settings = Settings("udp", speed=10)
    few_at_once = asyncio.Semaphore(6)

    async def check(scheme):
        plan = make_plan(Scenario(topology=topology, schemes=[scheme]))
        calls = [
            Call(n + 1, n * 5 * SECOND, *ends, MBPS, 20 * MILLISECOND, SECOND)
            for n, ends in enumerate([(0, 3), (2, 0)])
        ]
        plan = live_plan(replace(plan, calls=calls), settings, interactive=False)
        rows = []
        async with few_at_once:
            emulation = Emulation(
                plan,
                plan.schemes[0],
                settings,
                Listeners(on_row=rows.append),
                launcher=InThisProcess(plan, settings),
            )
            summary = await emulation.play()
        return (
            [row.cost for row in rows],
            summary.audit.clean,
            dict(emulation.controller.fleet.bad_datagrams()),
        )

    schemes = sorted(built_in_schemes())
    outcomes = await asyncio.gather(*map(check, schemes))
    assert dict(zip(schemes, outcomes, strict=True)) == dict.fromkeys(schemes, ([3, 2], True, {}))


def test_an_outage_too_short_for_keepalives_costs_nothing():
    cut = {"link": ["a", "b"]}
    scenario = diamond(
        workload={"requests": 10, "rate": "1/s", "duration": "10s", "bandwidth": "100kbps"},
        events=[{"at": "3s", "state": "down", **cut}, {"at": "6s", "state": "up", **cut}],
    )
    summary = run(scenario, runtime="udp", speed=20, processes=1).runs[0]
    assert (summary.accepted, summary.rerouted, summary.audit.clean) == (10, 0, True)
    assert summary.time_to_agree_s.count == 2
