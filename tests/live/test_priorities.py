"""Priorities, pre-emption and protection in live networks."""

import asyncio
from contextlib import aclosing

import psutil
import pytest

from emulator import InputError, Network, Scenario, run
from emulator.live import recording
from emulator.live.named import replaying
from emulator.live.state_folder import Entry, StateFolder
from emulator.live.web.client import Client
from emulator.results.stored import StoredRun
from tests.live.support import BOTH, diamond, eventually, free_ports, until
from tests.support import network

LINE = network("a-b, b-z")


async def story_until(stream, last):
    events = []
    async with asyncio.timeout(30):
        while not events or events[-1]["type"] != last:
            events.append(await anext(stream))
    return events


@BOTH
async def test_a_better_call_preempts_and_everyone_is_told(where):
    async with (
        Network(Scenario(topology=LINE, schemes="source"), **where) as live,
        aclosing(live.events()) as stream,
    ):
        await anext(stream)
        await live.connect("b", "z", "3Mbps", priority=1)
        victim = await live.connect("b", "z", "6Mbps", setup_priority=6, hold_priority=5)
        await asyncio.sleep(0.1)
        for priority, free_mbps in ((7, 1), (4, 7), (0, 10)):
            *_, link, _ = (await live.beliefs("a", priority=priority)).links
            assert (link.source, link.free_mbps, link.true_free_mbps) == ("b", free_mbps, free_mbps)
        [obstacle] = (await live.connect("a", "z", "8Mbps", priority=4)).obstacles
        assert (obstacle.free_mbps, obstacle.believed.free_mbps) == (7, 7)

        winner = await live.connect("a", "z", "5Mbps", priority=4)
        assert (winner.outcome, winner.victims) == ("accepted", [victim.id])
        events = {event["type"]: event for event in await story_until(stream, "ended")}
        status = await live.status()
    assert (events["interrupted"]["preempted_by"], events["ended"]["end"]) == (4, "preempted")
    assert [(p.source, p.target, p.by, p.victim) for p in status.preemptions] == [("b", "z", 4, 2)]
    assert (status.counters.preemptions, status.counters.dropped) == (1, 0)
    assert [each.hold_priority for each in status.connections] == [1, 4]


@BOTH
async def test_a_call_switches_to_its_standby_and_moves_back(where):
    scheme = {"name": "rsvp-te", "protection": "path", "reoptimize": "1s"}
    scenario = diamond(schemes=[scheme], reroute=False)
    async with (
        Network(scenario, speed=10, keepalive="100ms", **where) as live,
        aclosing(live.events()) as stream,
    ):
        await anext(stream)
        call = await live.connect("a", "z", "6Mbps")
        assert (call.path, call.standby_path) == (list("abz"), list("acz"))
        await live.link("b", "z", "down")
        assert (await story_until(stream, "rerouted"))[-1]["path"] == list("acz")
        assert (await story_until(stream, "standby"))[-1]["path"] == list("adz")
        await live.link("b", "z", "up")
        assert (await story_until(stream, "moved"))[-1]["path"] == list("abz")
        [connection] = (await live.status()).connections
        assert (connection.reroutes, connection.moves) == (1, 1)
        await live.release(call.id)
        assert {link.reserved_mbps for link in (await live.status()).links} == {0}


async def test_bad_priorities_are_refused():
    async with Network(Scenario(topology=LINE)) as live:
        for priorities, cause in [
            ({"priority": 8}, "no priority"),
            ({"hold_priority": True}, "no priority"),
            ({"setup_priority": 1, "hold_priority": 2}, "better than the holding"),
            ({"priority": 1, "hold_priority": 0}, "not both"),
        ]:
            with pytest.raises(InputError, match=cause):
                await live.connect("a", "z", "1Mbps", **priorities)
        assert (await live.counters()).requests == 0


async def test_a_recording_keeps_the_priorities_of_calls_replays_and_loads(tmp_path, monkeypatch):
    monkeypatch.setattr(recording, "_draw_report", lambda stored: None)
    monkeypatch.setenv("QOSEMU_HOME", str(tmp_path))
    (trace := tmp_path / "calls.csv").write_text(
        "time_s,source,target,bandwidth_mbps,duration_s,priority,class\n0,a,z,6,1,2,=voice\n"
    )
    classes = {"video": {"priority": 3, "bandwidth": "1Mbps", "duration": "1s"}}
    workload = {"rate": "1/s", "requests": 1, "classes": classes}
    scenario = Scenario(topology=LINE, schemes="source", workload=workload)
    async with Network(scenario, speed=50, out=(out := tmp_path / "lab")) as live:
        StateFolder("default").create(Entry("mark", "realtime", await live.serve()))
        await until(live, lambda status: status.counters.requests and not status.connections)
        await live.connect("a", "z", "6Mbps", setup_priority=6, hold_priority=5)
        await asyncio.to_thread(replaying.send_trace, Client("default"), trace, [], 1)
        await until(live, lambda status: status.counters.preemptions and not status.connections)
        await live.load("5/s")
        await until(live, lambda status: status.counters.requests > 4)
    again = []
    run(out / "repeat.yaml", on_request=again.append)
    for rows in (StoredRun(out).requests(), again):
        marks = [(r.setup_priority, r.hold_priority, r.call_class, r.preempted_by) for r in rows]
        assert marks[1:4] == [(6, 5, None, 3), (2, 2, "=voice", None), (3, 3, "video", None)]


@pytest.mark.system
def test_preemption_and_protection_in_containers(live, triangle_file, image):
    keys = ("--set", "schemes=[{name: rsvp-te, protection: path}]", "--set", "reroute=false")
    api = live.up(triangle_file, "--runtime", "docker", *keys)
    words = ("connect", "a", "z", "--bandwidth", "6Mbps")
    first = live(*words, "--setup-priority", 6, "--hold-priority", 4)
    assert (first["path"], first["standby_path"]) == (["a", "z"], ["a", "b", "z"])
    order = {"source": "a", "target": "z", "bandwidth": "6Mbps"}
    assert api.post("connections", **order, priority=4)["outcome"] == "blocked"
    best = live(*words, "--priority", 3)
    assert (best["victims"], best["standby_path"]) == ([first["id"]], ["a", "b", "z"])
    eventually(lambda: api.paths() == {best["id"]: "az"})
    assert {(p["by"], p["victim"]) for p in api.get("status")["preemptions"]} == {(3, 1)}
    api.post("group", group="duct", state="down", wait=False)
    eventually(lambda: api.paths() == {best["id"]: "abz"})
    assert api.get("status")["connections"][0]["standby_path"] is None


@pytest.mark.system
def test_a_new_controller_takes_over_priorities_moves_and_standbys(live, scenario_file, tmp_path):
    """The call moves from a-b-c-z to a-b-z, so its two attempts have shared the first link."""
    scenario_file.with_name("diamond.csv").write_text(
        "source,target,capacity_mbps,cost\na,b,10,1\nb,z,10,1\nb,c,10,1\nc,z,10,1\na,z,10,9\n"
    )
    scheme = ("--set", "schemes=[{name: rsvp-te, protection: path, reoptimize: 500ms}]")
    ports = dict(zip("abcz", free_ports(4), strict=True))
    hosts, folder = tmp_path / "hosts.yaml", tmp_path / "configs"
    hosts.write_text("".join(f"{name}: 127.0.0.1:{port}\n" for name, port in ports.items()))
    configs = live("split", scenario_file, hosts, folder, *scheme)
    nodes = [live.start("node", path) for path in configs.values()]
    try:
        for node in nodes:
            eventually(psutil.Process(node.pid).net_connections, within_s=120)
        api = live.up(scenario_file, "--attach", folder, *scheme)
        api.post("link", source="b", target="z", background="9Mbps")
        api.post("connections", source="a", target="z", bandwidth="6Mbps", priority=2)
        assert api.paths() == {1: "abcz"}
        api.post("link", source="b", target="z", background="0Mbps")
        eventually(lambda: api.paths() == {1: "abz"})
        before = api.get("status")
        live("down")
        api = live.up(scenario_file, "--attach", folder, *scheme, "--out", tmp_path / "lab")
        after = api.get("status")
        assert after["connections"] == [before["connections"][0] | {"moves": 0}]
        assert (after["connections"][0]["standby_path"], api.reservations()) == (["a", "z"], {0, 6})
        assert [link["reserved_mbps"] for link in after["links"]].count(6) == 3
        live("down")
        assert StoredRun(tmp_path / "lab").results.clean
    finally:
        for node in nodes:
            node.kill()
            node.wait()
