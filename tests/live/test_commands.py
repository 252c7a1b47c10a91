"""The live commands, with real processes."""

import json
import os
import signal
import socket
import stat
import subprocess
import sys
import time

import psutil
import pytest

from tests.live.support import ROOT, eventually, free_ports, is_running, survive_a_cut_and_a_kill

QOSEMU = [sys.executable, "-m", "emulator"]


def kill(router):
    os.kill(router["pid"], signal.SIGKILL)


def test_a_tour_of_the_commands(live, scenario_file):
    live("up", scenario_file, "--speed", 10)
    call = live("connect", "a", "z", "--bandwidth", "6Mbps")
    assert (call["id"], call["outcome"], call["path"]) == (1, "accepted", ["a", "b", "z"])
    assert live("link", "a", "b", "set", "--background", "5Mbps")[0]["background_mbps"] == 5
    assert live("router", "d", "down")["state"] == "down"
    assert "a > c > z" in live.run("show", "c", "connections").stdout
    status = live("status")
    assert status["url"].startswith("http://127.0.0.1:")
    assert status["connections"][0]["path"] == ["a", "c", "z"]
    assert {link["reserved_mbps"] for link in status["links"]} == {0, 6}
    live("release", 1)
    again = live.run("release", 1)
    assert (again.returncode, "no connection 1" in again.stderr) == (2, True)
    replay = live(
        "replay",
        ROOT / "examples/flows.conn.log",
        "--speed",
        1000,
        "--set",
        "bandwidth_scale=0.001",
    )
    assert replay["accepted"] + replay["blocked"] == replay["requests"] > 50
    assert live("load", "20/s") == {"load": "20/s"}
    assert stat.S_IMODE((live.home / "default").stat().st_mode) == 0o700
    assert live("down")["was_up"]
    assert not is_running(status["routers"][0]["pid"])
    assert list(live.home.iterdir()) == []


@pytest.mark.system
def test_a_call_survives_a_cut_link_and_a_killed_router(live, scenario_file):
    api = live.up(scenario_file, "--runtime", "udp")
    survive_a_cut_and_a_kill(api, kill)
    api.post("router", router="c", state="up")
    assert api.post("connections", source="a", target="z", bandwidth="1Mbps")["cost"] == 4

    kill(api.router("a"))
    eventually(lambda: api.get("counters")["dropped"] == 1 and api.reservations() == {0})

    # `down` works without the controller, and leaves alone what merely looks like its own.
    pids = [router["pid"] for router in api.get("status")["routers"]]
    controller = psutil.Process(api.router("z")["pid"]).parent()
    with subprocess.Popen(
        [sys.executable, "-c", "input()", *controller.cmdline()], stdin=subprocess.PIPE
    ) as bystander:
        controller.kill()
        assert "does not answer" in live.run("status").stderr
        assert sum(map(is_running, pids)) == 4
        assert live("down")["was_up"]
        assert not any(map(is_running, pids))
        assert bystander.poll() is None
        bystander.kill()
    assert not live("down")["was_up"]
    assert list(live.home.iterdir()) == []


@pytest.mark.system
def test_routers_reroute_with_no_controller_and_the_next_one_takes_over(live, scenario_file):
    folder, hosts = scenario_file.with_name("configs"), scenario_file.with_name("hosts.yaml")
    ports = dict(zip("abcdz", free_ports(5), strict=True))
    hosts.write_text("".join(f"{name}: 127.0.0.1:{port}\n" for name, port in ports.items()))
    configs = live("split", scenario_file, hosts, folder)
    assert str(ports["c"]) not in (folder / "router-1.yaml").read_text()  # no neighbour of b
    assert stat.S_IMODE((folder / "network.key").stat().st_mode) == 0o600
    nodes = {name: subprocess.Popen([*QOSEMU, "node", path]) for name, path in configs.items()}
    try:
        for node in nodes.values():
            eventually(psutil.Process(node.pid).net_connections, within_s=120)
        api = live.up(scenario_file, "--attach", folder)
        call = api.post("connections", source="a", target="z", bandwidth="6Mbps")
        assert call["path"] == ["a", "b", "z"]
        live("down")  # kills the controller, and only it
        nodes["b"].kill()
        nodes["b"].wait()
        time.sleep(4)  # nobody can be asked; the count of losses below shows that this was enough
        nodes["b"] = subprocess.Popen([*QOSEMU, "node", configs["b"]])
        eventually(psutil.Process(nodes["b"].pid).net_connections, within_s=120)
        api = live.up(scenario_file, "--attach", folder)
        assert api.paths() == {call["id"]: "acz"}
        assert api.get("counters")["adjacency_losses"] == 0  # all was over before it came
        live("release", call["id"])
        assert api.reservations() == {0}
    finally:
        for node in nodes.values():
            node.kill()
            node.wait()


def test_networks_run_side_by_side_and_a_failed_start_leaves_nothing(live, scenario_file):
    first, second = (live.up(scenario_file, "--name", name) for name in ("one", "two"))
    first.post("connections", source="a", target="z", bandwidth="1Mbps")
    assert (first.paths(), second.paths()) == ({1: "abz"}, {})
    assert "already up" in live.run("up", scenario_file, "--name", "one").stderr
    with socket.create_server(("127.0.0.1", 0)) as taken:
        busy = live.run("up", scenario_file, "--port", taken.getsockname()[1])
    assert (busy.returncode, "address already in use" in busy.stderr) == (1, True)
    second.post("down")
    eventually(lambda: [folder.name for folder in live.home.iterdir()] == ["one"])
    assert first.is_whole()


@pytest.mark.parametrize(("command", "number"), [("up", signal.SIGINT), ("run", signal.SIGTERM)])
def test_an_interrupted_start_leaves_nothing(live, scenario_file, command, number):
    words = [*QOSEMU, command, scenario_file, "--runtime", "udp", "--processes", "2"]
    with subprocess.Popen(
        words, env=live.environment, stderr=subprocess.PIPE, text=True
    ) as starter:

        def routers_started():
            children = psutil.Process(starter.pid).children(recursive=True)
            return (
                any("emulator.live.nodes.node" in child.cmdline() for child in children)
                and children
            )

        children = eventually(routers_started, within_s=120)
        starter.send_signal(number)
        assert "Traceback" not in starter.stderr.read()
    assert not any(is_running(child.pid) for child in children)
    assert list(live.home.glob("*")) == []


def test_without_docker_the_error_says_so(live, scenario_file):
    live.environment["PATH"] = ""
    done = live.run("up", scenario_file, "--runtime", "docker")
    assert (done.returncode, "Docker is not installed" in done.stderr) == (1, True)
    assert list(live.home.iterdir()) == []


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("sys.argv[1:] = ['status']; from emulator.cli import main; main()", set()),
        ("sys.argv[1:] = ['--help']; from emulator.cli import main; main()", set()),
        (
            "import emulator.live.containers.contained, emulator.live.nodes.node;"
            "import emulator.plan.registry as registry;"
            "registry.available_schemes()",
            {"emulator.plan.model", "emulator.scenario.model"},
        ),
    ],
    ids=["status", "help", "router"],
)
def test_light_things_import_nothing_heavy(live, code, unwanted):
    listing = "import atexit, json, sys; atexit.register(lambda: print(json.dumps([*sys.modules])))"
    command = [sys.executable, "-c", f"{listing}; {code}"]
    done = subprocess.run(command, env=live.environment, capture_output=True, text=True)
    assert "Traceback" not in done.stderr
    modules = set(json.loads(done.stdout.splitlines()[-1]))
    assert not modules & {"numpy", "scipy", "matplotlib", "networkx", "fastapi", *unwanted}
