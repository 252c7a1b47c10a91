"""What release 0.1.0 made still opens or runs. The files in `0.1.0/` are never edited."""

import csv
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from emulator import Scenario, __version__, run
from emulator.live.docker import docker_cli
from emulator.live.docker.environment import READY
from emulator.live.marks import Origin
from emulator.live.nodes.config import create_key_file
from tests.live.support import ROOT, Api, eventually, free_ports, is_running
from tests.support import qosemu

RELEASE = "025a65d"


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(Path(__file__).with_name("0.1.0"), tmp_path / "stored")


def table(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def test_its_plug_in_repeats_its_results(stored):
    then = json.loads((stored / "results/summary.json").read_text())["runs"]
    now = run(Scenario.load(stored / "results/repeat.yaml"), plugins=[stored / "plugin.py"]).runs
    assert [each.fingerprint for each in now] == [each["fingerprint"] for each in then]


def test_its_result_folder_is_drawn_and_explained(stored):
    assert qosemu("report", "results", cwd=stored).returncode == 0
    words = ("explain", "results", 9, "--scheme", "ring", "--plugin", "plugin.py", "--json")
    assert json.loads(qosemu(*words, cwd=stored).stdout)["matches"]


def test_its_sweep_folder_is_resumed(stored):
    before = table(stored / "sweep/sweep.csv")
    words = ("sweep", "study.yaml", "--plugin", "plugin.py", "--out", "sweep", "--jobs", 1)
    done = qosemu(*words, cwd=stored)
    assert (done.returncode, "4 of 4 trials are already saved" in done.stderr) == (0, True)
    for then, now in zip(before, table(stored / "sweep/sweep.csv"), strict=True):
        assert then.items() <= now.items()


def test_its_sweep_folder_gets_a_report_that_says_how_it_was_counted(stored):
    assert qosemu("report", "sweep", cwd=stored).returncode == 0
    page = (stored / "sweep/report.html").read_text()
    assert "counted in the old way" in page and "29 ± 16%" in page


def test_its_sweep_is_kept_aside_when_it_needs_more_trials(stored):
    before = {path.name: path.read_bytes() for path in (stored / "sweep").rglob("*.*")}
    words = ("sweep", "study.yaml", "--plugin", "plugin.py", "--out", "sweep", "--jobs", 1)
    done = qosemu(*words, "--set", "repeats=3", "--plot", "blocking_ratio", cwd=stored)
    assert (done.returncode, "format-1" in done.stderr) == (0, True)
    kept = {path.name: path.read_bytes() for path in (stored / "sweep/format-1").rglob("*.*")}
    assert kept == before
    now = [row for row in table(stored / "sweep/repeats.csv") if row["seed"] != "3"]
    then = table(stored / "sweep/format-1/repeats.csv")
    assert [row["blocked"] for row in now] == [row["blocked"] for row in then]


def test_its_node_configs_run(stored, live):
    create_key_file(stored / "nodes/network.key")
    ports, nodes = free_ports(4), []
    try:
        for config in (stored / "nodes").glob("*.yaml"):
            text = config.read_text()
            for written, free in enumerate(ports, 7101):
                text = text.replace(f":{written}", f": {free}")
            config.write_text(text.replace("127.0.0.1: ", "127.0.0.1:"))
            command = [sys.executable, "-m", "emulator", "node", config, "--plugin", "plugin.py"]
            nodes.append(subprocess.Popen(command, cwd=stored, stdout=subprocess.PIPE))
        for node in nodes:
            assert b"listens" in node.stdout.readline()
        words = ("--attach", stored / "nodes", "--plugin", stored / "plugin.py")
        api = live.up(stored / "live.yaml", *words)
        call = api.post("connections", source="a", target="d", bandwidth="15Mbps")
        assert call["path"] == ["a", "c", "d"]
    finally:
        for node in nodes:
            node.kill()
            node.communicate()


@pytest.mark.system
@pytest.mark.usefixtures("image")
def test_its_compose_file_runs_on_the_present_image(stored):
    text = (stored / "docker-compose.yml").read_text()
    text = text.replace("qosemu:0.1.0", f"qosemu:{__version__}")
    origin, controller = Origin.new("test", "docker", "pcsp"), "qosemu-release-controller"
    try:
        docker_cli.start(origin, text.replace("${QOSEMU_PORT:-8080}", str(free_ports(1)[0])))
        eventually(lambda: READY in docker_cli.log_of(controller), within_s=120)
        api = Api(docker_cli.log_of(controller).partition(READY)[2].split()[0])
        call = api.post("connections", source="a", target="d", bandwidth="15Mbps")
        assert call["path"] == ["a", "c", "d"]
    finally:
        docker_cli.remove_project(origin.mark)


def test_down_ends_a_network_that_it_started(stored, live, tmp_path):
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip("this copy has no history")
    (old := tmp_path / "old").mkdir()
    subprocess.run(["tar", "-x"], cwd=old, input=archive.stdout, check=True)
    environment = live.environment | {"PYTHONPATH": os.fspath(old)}
    assert "0.1.0" in qosemu("--version", cwd=old, env=environment).stdout
    words = ("--plugin", stored / "plugin.py", "--runtime", "udp", "--processes", 2)
    started = qosemu("up", stored / "live.yaml", *words, cwd=old, env=environment)
    assert started.returncode == 0, started.stderr
    pids = {router["pid"] for router in live("status")["routers"]}
    assert sum(map(is_running, pids)) == 2
    assert live("down")["was_up"]
    assert not any(map(is_running, pids))
    assert list(live.home.iterdir()) == []
