"""Compose files and node configs, with no engine."""

import json
import os

import networkx as nx
import pytest
from ruamel.yaml import YAML

from emulator import InputError, Scenario
from emulator.live.docker.compose import ComposeFile
from emulator.live.docker.environment import pack_files, unpack_files
from emulator.live.nodes.config import create_key_file, read_config, read_key_file
from emulator.live.planning import plan_for_live_use
from emulator.live.settings import Settings
from emulator.scenario.model import build_scenario
from tests.live.support import ROOT
from tests.support import qosemu

DOCKER = Settings("docker")


def services_of(scenario):
    plan = plan_for_live_use(scenario, (), DOCKER)
    text = ComposeFile(plan, plan.schemes[0], DOCKER, "test").with_controller(scenario, "8080")
    assert "$" not in text
    return plan, YAML(typ="safe").load(text)["services"]


def test_the_committed_compose_file_is_current():
    written = qosemu("compose", "examples/abilene.yaml", "--build", ".", cwd=ROOT).stdout
    remedy = "run `qosemu compose examples/abilene.yaml --build . > docker-compose.yml`"
    assert (ROOT / "docker-compose.yml").read_text() == written, remedy


def test_odd_names_stay_text_and_every_container_is_confined():
    names = ["<script>", "$HOME", "a: b", "it's", "Köln", "controller", "${X:?}"]
    _, services = services_of(Scenario(topology=nx.path_graph(names)))
    for service in services.values():
        assert (service["user"], service["cap_drop"]) == ("10001:10001", ["ALL"])
    assert services.pop("controller")["ports"] == ["127.0.0.1:8080:8080"]
    configs = [json.loads(each["environment"]["QOSEMU_NODE"]) for each in services.values()]
    assert [name for config in configs for name in config["names"].values()] == names
    assert not any("ports" in service for service in services.values())


def test_the_controller_reads_the_same_plan_from_the_file_alone(scenario_file, monkeypatch):
    trace = scenario_file.with_name("calls.csv")
    trace.write_text("time_s,source,target,bandwidth_mbps,duration_s\n1,a,z,3,600\n2,b,c,1,5\n")
    scenario = Scenario.load(scenario_file, {"imprecision": "30%", "workload.trace": str(trace)})
    plan, services = services_of(scenario)
    environment = services["controller"]["environment"]
    (inside := scenario_file.with_name("inside")).mkdir()
    monkeypatch.chdir(inside)
    unpack_files("QOSEMU_FILES", environment, inside)
    again = plan_for_live_use(
        build_scenario(json.loads(environment["QOSEMU_SCENARIO"]), {}, {}), (), DOCKER
    )
    assert (again.routers, list(again.calls)) == (plan.routers, list(plan.calls))


def test_large_files_are_split_and_too_large_ones_refused(tmp_path):
    content = os.urandom(200_000)
    parts = pack_files("X", {"big": content})
    assert len(parts) == 3
    assert unpack_files("X", parts, tmp_path)[0].read_bytes() == content
    with pytest.raises(InputError, match="too large"):
        pack_files("X", {"big": os.urandom(1_000_000)})


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("127.0.0.1:7000", "7000", "line 1.*listen"),
        ("neighbour: 1", "neighbour: 2", "lacks the address of router 2"),
        ("delay_ns: 5", "delay_ns: -5", "out of range"),
        ("timing", "timeing", "line 6.*timeing"),
    ],
)
def test_a_bad_node_config_is_explained(tmp_path, old, new, cause):
    good = """listen: 127.0.0.1:7000
neighbours: {1: "127.0.0.1:7001"}
routers:
- number: 0
  links: [{neighbour: 1, capacity_bps: 9, delay_ns: 5, cost: 1}]
  timing: {max_path_delay_ns: 50}
"""
    (path := tmp_path / "node.yaml").write_text(good)
    assert read_config(path).neighbours == {1: "127.0.0.1:7001"}
    path.write_text(good.replace(old, new))
    with pytest.raises(InputError, match=cause):
        read_config(path)


def test_a_key_is_made_once_and_must_stay_private(tmp_path):
    for name in ("one", "two"):
        create_key_file(tmp_path / name)
    key = read_key_file(tmp_path / "one")
    create_key_file(tmp_path / "one")
    assert read_key_file(tmp_path / "one") == key != read_key_file(tmp_path / "two")
    (tmp_path / "one").chmod(0o644)
    with pytest.raises(InputError, match="chmod 600"):
        read_key_file(tmp_path / "one")
