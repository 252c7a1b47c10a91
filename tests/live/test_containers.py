"""Real containers."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time

import pytest

from emulator import Network
from emulator.live.docker import docker_cli, image
from emulator.live.docker.docker_cli import docker
from emulator.live.docker.environment import IMAGE, READY
from emulator.live.docker.image import copy_source, prepare_local_build
from emulator.live.marks import new_mark
from tests.live.support import (
    PLUGIN,
    ROOT,
    Api,
    costs,
    diamond,
    eventually,
    free_ports,
    lone_requests,
    survive_a_cut_and_a_kill,
)

pytestmark = [pytest.mark.system, pytest.mark.usefixtures("image")]


def leftovers(project):
    label = f"--filter=label=com.docker.compose.project={project}"
    listings = (("ps", "-aq"), ("network", "ls", "-q"), ("volume", "ls", "-q"))
    return [name for listing in listings for name in docker(*listing, label).split()]


def inspect(container):
    return json.loads(docker("inspect", container))[0]


def project_of(container):
    return inspect(container)["Config"]["Labels"]["com.docker.compose.project"]


def test_a_call_survives_a_cut_a_kill_and_its_controller(live, scenario_file):
    api = live.up(scenario_file, "--runtime", "docker")
    containers = {name: api.router(name)["container"] for name in "abcdz"}
    project = project_of(containers["a"])
    controller = f"{project}-controller"
    assert (
        docker("exec", containers["a"], "python", "-c", "import os; print(os.getuid())")
        == "10001\n"
    )
    survive_a_cut_and_a_kill(api, lambda router: docker("kill", router["container"]))
    live("router", "c", "up")
    api.post("link", source="b", target="z", state="up")
    eventually(api.is_whole)

    call = api.post("connections", source="a", target="z", bandwidth="6Mbps")
    assert call["path"] == ["a", "b", "z"]
    docker("kill", controller, containers["b"])
    time.sleep(6)  # nobody can be asked; the count of losses below shows that this was enough
    docker("start", controller)
    eventually(lambda: docker_cli.log_of(controller).count(READY) == 2, within_s=120)
    assert api.paths() == {call["id"]: "acz"}
    assert api.get("counters")["adjacency_losses"] == 0  # all was over before it came

    docker("kill", controller)
    live("down")
    assert leftovers(project) == []
    assert list(live.home.iterdir()) == []


def test_a_paused_or_disconnected_router_is_noticed_and_rejoins(live, scenario_file):
    api = live.up(scenario_file, "--runtime", "docker")
    b, c = (api.router(name)["container"] for name in "bc")
    call = api.post("connections", source="a", target="z", bandwidth="6Mbps")
    docker("pause", b)
    eventually(lambda: api.paths() == {call["id"]: "acz"} and api.router("b")["state"] == "down")

    [(network, before)] = inspect(c)["NetworkSettings"]["Networks"].items()
    docker("network", "disconnect", network, c)
    eventually(lambda: api.paths() == {call["id"]: "adz"} and api.router("c")["state"] == "down")

    # Another container takes the old address, so that the router gets a new one.
    label = f"--label=com.docker.compose.project={project_of(c)}"
    image = inspect(c)["Image"]
    docker("run", "-di", label, f"--network={network}", "--entrypoint=cat", image)
    docker("network", "connect", network, c)
    assert inspect(c)["NetworkSettings"]["Networks"][network]["IPAddress"] != before["IPAddress"]
    docker("unpause", b)
    eventually(api.is_whole, within_s=60)
    live("release", call["id"])
    eventually(lambda: api.reservations() == {0})
    docker("pause", b)
    project = project_of(b)
    live("down")
    assert leftovers(project) == []


def test_lone_requests_cost_the_same():
    rows, results = lone_requests("docker", speed=10)
    assert costs(rows) == costs(lone_requests("virtual")[0])
    assert results.clean


async def test_a_plugin_runs_in_containers_from_python(tmp_path):
    (plugin := tmp_path / "dearest.py").write_text(PLUGIN)
    async with Network(diamond(schemes="dearest"), "docker", plugins=[plugin]) as network:
        assert (await network.connect("a", "z", "1Mbps")).path == ["a", "d", "z"]
        project = project_of((await network.status()).routers[0].container)
    assert leftovers(project) == []


def test_a_plugin_and_odd_names_reach_the_controllers_container(live, tmp_path):
    (tmp_path / "odd.csv").write_text("source,target\n<script>,$HOME\n$HOME,a: b\n")
    (scenario := tmp_path / "odd.yaml").write_text("topology: odd.csv\nschemes: dearest\n")
    (plugin := tmp_path / "dearest.py").write_text(PLUGIN)
    live.up(scenario, "--runtime", "docker", "--plugin", plugin)
    call = live("connect", "<script>", "a: b", "--bandwidth", "1Mbps")
    assert call["path"] == ["<script>", "$HOME", "a: b"]
    assert live("show", "$HOME", "taste")[0]["costs"] == "$ many"


def test_composes_up_alone_builds_the_image_once_and_gives_a_dashboard(tmp_path):
    project = new_mark("test")
    copy_source(tmp_path)
    shutil.copy(ROOT / ".dockerignore", tmp_path)
    text = (ROOT / "docker-compose.yml").read_text().replace(IMAGE, missing := f"{project}:0")
    (tmp_path / "docker-compose.yml").write_text(text)
    environment = os.environ | {"QOSEMU_PORT": str(free_ports(1)[0])}
    environment |= dict(f"QOSEMU_{each}".split("=") for each in prepare_local_build(tmp_path))
    try:
        command = [*docker_cli._compose_command(), "-p", project, "up", "-d"]
        told = subprocess.check_output(
            command, cwd=tmp_path, env=environment, stderr=subprocess.STDOUT, text=True
        )
        assert told.count("COPY emulator") == 1
        eventually(lambda: READY in docker_cli.log_of("qosemu-controller"), within_s=180)
        api = Api(docker_cli.log_of("qosemu-controller").partition(READY)[2].split()[0])
        assert "<title>" in api.http.get("/").text
        words = ("connect", "Seattle", "Chicago", "--bandwidth", "10Mbps")
        assert "accepted" in docker("exec", "qosemu-controller", "qosemu", *words)
        assert api.is_whole()
    finally:
        docker_cli.remove_project(project)
        subprocess.run(["docker", "rmi", missing], capture_output=True)


def test_a_missing_image_of_the_users_own_is_not_pulled(live, scenario_file):
    done = live.run("up", scenario_file, "--runtime", "docker", "--image", "qosemu:absent")
    assert (done.returncode, "leave out --image" in done.stderr) == (1, True)
    assert list(live.home.iterdir()) == []


def test_our_missing_image_is_built_with_progress(monkeypatch, capfd):
    monkeypatch.setattr(image, "IMAGE", missing := f"{new_mark('test')}:0")
    monkeypatch.setenv("QOSEMU_LOCAL_BASE", "1")
    try:
        image.ensure_image(None)
        assert "COPY emulator" in capfd.readouterr().err
        assert docker("run", "--rm", "--network=none", missing, "--version").startswith("qosemu ")
        image.ensure_image(None)
        assert capfd.readouterr().err == ""
    finally:
        subprocess.run(["docker", "rmi", missing], capture_output=True)


def test_an_interrupted_start_leaves_nothing(live, scenario_file):
    words = [sys.executable, "-m", "emulator", "up", scenario_file, "--runtime", "docker"]
    entry = live.home / "default" / "network.json"
    with subprocess.Popen(words, env=live.environment) as starter:
        eventually(entry.exists, within_s=120)
        project = json.loads(entry.read_text())["mark"]
        eventually(lambda: docker_cli.containers_of(project), within_s=120)
        starter.send_signal(signal.SIGINT)
    assert starter.returncode
    time.sleep(3)  # for whatever the engine was still creating
    assert leftovers(project) == []
    assert list(live.home.iterdir()) == []
