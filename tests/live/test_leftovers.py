"""`ls` and `down --all`, also after commands and controllers have been killed."""

import signal
import subprocess
import sys
from contextlib import suppress
from functools import partial

import psutil
import pytest

from emulator import Scenario, run
from emulator.live.docker.docker_cli import docker
from emulator.live.marks import new_mark
from emulator.results.stored import StoredRun
from tests.live.support import Live, eventually, is_running

LISTINGS = [
    ("ps", "-a", "--format={{.Names}}"),
    *((kind, "ls", "--format={{.Name}}") for kind in ("network", "volume")),
]
ENDLESS = "--set", "workload.requests=100000", "--set", "workload.rate=5/s"


def processes(live, word=""):
    """By the variable that they inherit, which `down` itself does not go by."""
    found = []
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            is_ours = process.environ().get("QOSEMU_HOME") == str(live.home)
            if is_ours and word in " ".join(process.cmdline()) and is_running(process.pid):
                found.append(process)
    return found


def engine_has(prefix="qosemu-"):
    """The names of its containers, networks and volumes."""
    names = (name for listing in LISTINGS for name in docker(*listing).split())
    return {name for name in names if name.startswith(prefix)}


def kill_when(starter, condition):
    try:
        eventually(condition, within_s=120)
        assert starter.poll() is None
    finally:
        starter.kill()
        starter.wait()


def states(live):
    return {each["name"]: each["state"] for each in live("ls")}


def test_ls_lists_this_users_networks_and_down_all_ends_them(live, triangle_file, tmp_path):
    live.environment["PATH"] = ""  # containers are another test's matter
    live.up(triangle_file, "--name", "lab", "--scheme", "source")
    [listed] = live("ls")
    assert 0 < listed.pop("age_s") < 120
    assert listed == {"name": "lab", "runtime": "realtime", "scheme": "source", "state": "up"}
    stranger = Live(tmp_path / "elsewhere")
    assert stranger("down", "--all") == []
    (live.home / "thesis").mkdir()
    assert [each["name"] for each in live("down", "--all")] == ["lab"]
    assert (processes(live), [path.name for path in live.home.iterdir()]) == ([], ["thesis"])


@pytest.mark.system
def test_nothing_of_killed_processes_is_left(live, triangle_file):
    def up(name):
        return live.start("up", triangle_file, "--runtime", "udp", "--processes", 2, "--name", name)

    kill_when(up("early"), (live.home / "early").exists)
    kill_when(up("middle"), lambda: processes(live, "daemon --network qosemu-middle"))
    starter = up("late")
    [controller] = eventually(lambda: processes(live, "daemon --network qosemu-late"), 120)
    kill_when(starter, lambda: processes(live, "node --network qosemu-late"))
    controller.kill()
    for name, number in (("killed", signal.SIGKILL), ("paused", signal.SIGSTOP)):
        assert up(name).wait() == 0
        processes(live, f"daemon --network qosemu-{name}")[0].send_signal(number)
    (live.home / "killed" / "network.json").unlink()
    starter = live.start("run", triangle_file, "--runtime", "udp", *ENDLESS)
    try:
        eventually(lambda: len(processes(live, "node --network qosemu-run")) == 3, 120)
        listed = states(live)
        lookalike = [sys.executable, "-c", "input()", *processes(live, "node --n")[0].cmdline()]
        with subprocess.Popen(lookalike, stdin=subprocess.PIPE) as bystander:
            assert "still going" in live.run("down", "--all").stderr
            assert (starter.poll(), bystander.poll()) == (None, None)
            bystander.kill()
        assert len(processes(live, "--network")) == 3
    finally:
        starter.kill()
        starter.wait()
    assert (listed["late"], listed["paused"]) == ("abandoned", "unresponsive")
    strays = {name.split("-")[1]: state for name, state in listed.items() if "-" in name}
    assert strays == {"killed": "abandoned", "run": "in use"}
    live("down", "--all")
    assert (processes(live), live("ls")) == ([], [])


@pytest.mark.system
@pytest.mark.usefixtures("image")
def test_nothing_of_killed_containers_is_left(live, triangle_file):
    def new_projects():
        lines = (process.cmdline() for process in processes(live, " -p qosemu-"))
        return {words[words.index("-p") + 1] for words in lines} - set(projects)

    projects, words = [], (triangle_file, "--runtime", "docker")
    for command, has_come_far in (
        (("up", *words, "--name", "early"), lambda mark: True),  # Compose goes on by itself
        (("up", *words), engine_has),
        (("run", *words, *ENDLESS), lambda mark: docker("ps", "-q", f"--filter=name={mark}")),
    ):
        starter = live.start(*command)
        projects += eventually(new_projects, 120)
        kill_when(starter, partial(has_come_far, projects[-1]))
    lookalike = docker("volume", "create", f"{new_mark('run')}_key").strip()
    try:
        assert list(states(live).values()) == ["abandoned"] * 3
        live("down", "--all")
        assert (processes(live), live("ls")) == ([], [])
        assert [engine_has(mark) for mark in projects] == [set()] * 3
        assert engine_has(lookalike)
    finally:
        docker("volume", "rm", lookalike)


@pytest.mark.system
@pytest.mark.parametrize(("runtime", "is_killed"), [("udp", False), ("docker", True)])
def test_down_finishes_a_recording_that_then_repeats(
    live, triangle_file, tmp_path, request, runtime, is_killed
):
    if runtime == "docker":
        request.getfixturevalue("image")
    out, quick = tmp_path / "lab", ("--speed", 10, "--keepalive", "250ms")
    api = live.up(triangle_file, "--runtime", runtime, "--out", out, *quick)
    api.post("connections", source="a", target="z", bandwidth="6Mbps")
    assert live("group", "duct", "down")["state"] == "down"
    eventually(lambda: api.paths() == {1: "abz"})
    api.post("connections", source="a", target="z", bandwidth="6Mbps")
    router = api.router("b")
    container = router["container"]
    docker("kill", container) if container else psutil.Process(router["pid"]).kill()
    eventually(lambda: "dropped" in (out / "requests.csv").read_text())
    if is_killed:
        processes(live, "named.daemon")[0].kill()
    [ended] = live("down", "--all")
    assert (ended["out"], ended["complete"]) == (str(out), not is_killed)
    assert processes(live) == []
    assert not container or not engine_has(container.removesuffix("-r1-b"))
    assert ("not complete" in (out / "report.html").read_text()) == is_killed

    stored, again = StoredRun(out), []
    run(Scenario.load(out / "repeat.yaml"), on_request=again.append)
    assert stored.results.clean
    for rows in (stored.requests(), again):
        fates = [(row.path, row.reroutes, row.end) for row in sorted(rows)]
        assert fates == [(("a", "z"), 1, "dropped"), (None, 0, None)]
