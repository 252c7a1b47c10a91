"""What `pip install qosemu` gives: the package, `init`, the schema, and a notebook's needs."""

import csv
import json
import os
import runpy
import subprocess
import sys
from pathlib import Path
from types import ModuleType

import jsonschema
import networkx as nx
import pytest
from typer.testing import CliRunner

import emulator
import protocols
import qosemu
from emulator.cli.app import app
from emulator.plan.packed_classes import MARK, pack
from emulator.scenario.yaml_text import parse_yaml
from qosemu import InputError, Scenario

ROOT = Path(__file__).parents[1]
SCRIPT = """\
from __future__ import annotations
from dataclasses import dataclass
import networkx, qosemu
from qosemu import Duration, Probe, Scheme, SchemeOptions

@dataclass(slots=True)
class Walk(Probe):
    left: int

class Options(SchemeOptions):
    pause: Duration = 0

STEPS = %d

class Mine(Scheme):
    name = "mine"
    Options = Options

    def route(self, request):
        self.on_walk(Walk(request, (self.me,), 0, 0, STEPS), self.me)

    def on_walk(self, walk: Walk, sender):
        if self.me == walk.request.target:
            self.accept(walk)
        elif walk.left:
            self.forward_to_all(Walk, walk, walk.left - 1)

scenario = qosemu.Scenario(
    topology=networkx.path_graph(4),
    schemes=[{"name": Mine, "pause": "1ms"}, "static"],
    workload={"requests": 40},
    sweep={"workload.load": [0.01, 0.02]},
)
print(*qosemu.sweep(scenario, out="out", jobs=2, plot="accepted").notes)
"""


def python(*words, cwd):
    return subprocess.run([sys.executable, *words], cwd=cwd, capture_output=True, text=True)


def command(*words):
    return CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False).stdout


def test_it_has_every_public_name():
    for package in (emulator, protocols):
        assert all(getattr(qosemu, name) is getattr(package, name) for name in package.__all__)
    assert all(getattr(qosemu, name) for name in qosemu.__all__)


def test_importing_it_loads_nothing_heavy_and_a_file_that_hides_ours_is_named(tmp_path):
    code = "import sys, qosemu; print([m for m in ('pydantic', 'numpy') if m in sys.modules])"
    assert python("-c", code, cwd=tmp_path).stdout == "[]\n"
    (tmp_path / "protocols.py").touch()
    assert "protocols.py hides qosemu's own" in python("-c", code, cwd=tmp_path).stderr


def test_a_scripts_class_is_swept_on_all_cores_and_resumes_until_it_changes(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT % 3)
    assert (done := python("script.py", cwd=tmp_path)).returncode == 0, done.stderr
    results = qosemu.load(tmp_path / "out")
    with (tmp_path / "out/sweep.csv").open() as file:
        rows = list(csv.DictReader(file))
    frame = results.to_pandas()
    assert list(frame) == list(rows[0]) and list(frame["workload.load"]) == [0.01, 0.01, 0.02, 0.02]
    assert list(frame.accepted) == [float(row["accepted"]) for row in rows]
    assert frame.accepted[0] == frame.accepted[1] > 30
    assert "<td" in results._repr_html_() and results.plot()._repr_png_()
    assert "resuming: 2 of 2" in python("script.py", cwd=tmp_path).stdout
    (tmp_path / "script.py").write_text(SCRIPT % 2)
    assert "a different sweep" in python("script.py", cwd=tmp_path).stderr


def test_a_local_class_runs_as_itself_and_in_outages():
    asked = []

    class Direct(qosemu.Scheme):
        name = "direct"

        def route(self, request):
            asked.append(request.id)
            self.set_up(
                request, (self.me, request.target) if request.target in self.links else None
            )

    scenario = Scenario(topology=nx.complete_graph(3), schemes=Direct, workload={"requests": 30})
    results = qosemu.run(scenario)
    assert asked == list(range(1, 31)) and "direct" in str(results)
    assert results.to_pandas().accepted[0] == results["direct"].accepted
    outages = qosemu.outages(scenario, jobs=1)
    assert len(outages.to_pandas()) == 3 and not outages.to_pandas().restored.any()
    assert outages.plot().axes and "direct" in repr(outages)


CELL = """\
import functools, qosemu

class Options(qosemu.SchemeOptions):
    most: int = 10

    def allows(self, number): return number < 11

class Rule:
    def __call__(self, number): return number < 12

rule = Rule()

@functools.cache
def cached(number): return number < 13

def below(bound, number): return number < bound

bounded = functools.partial(below, 14)

class Mine(qosemu.Scheme):
    name = "mine"
    Options = Options
    degree = functools.cached_property(lambda self: len(self.links))

    def route(self, request):
        self.block(request, str([each(request.id) for each in (rule, cached, bounded)]))
"""


def defined(cell, monkeypatch):
    """As in a notebook."""
    notebook = sys.modules.get("notebook_cells") or ModuleType("notebook_cells")
    monkeypatch.setitem(sys.modules, notebook.__name__, notebook)
    exec(cell, vars(notebook))
    return pack(notebook.Mine)[0]


@pytest.mark.parametrize("edited", ["11", "12", "13", "14", "< bound"])
def test_a_class_changes_with_whatever_it_uses(monkeypatch, edited):
    first = defined(CELL, monkeypatch)
    assert defined(CELL, monkeypatch) == first
    assert defined(CELL.replace(edited, f"{edited} + 1"), monkeypatch) != first


def test_other_processes_get_an_options_new_default(monkeypatch):
    defined(CELL, monkeypatch)
    path = defined(CELL.replace("10", "20"), monkeypatch)
    monkeypatch.delitem(sys.modules, "notebook_cells")  # which they do not have
    assert runpy.run_path(str(path))[MARK].Options().most == 20


def test_load_opens_the_folders_of_format_1():
    results = qosemu.load(ROOT / "tests/release/format-1/results")
    assert len(results.to_pandas("requests")) >= sum(results.to_pandas().requests) > 0
    assert results.plot().axes
    sweep = qosemu.load(ROOT / "tests/release/0.1.0/sweep")
    assert (
        sweep.format == 1 and sweep.to_pandas().blocking_ratio.notna().all() and sweep.plot().axes
    )
    with pytest.raises(InputError, match="holds no summary"):
        qosemu.load(ROOT / "docs")


def test_init_writes_what_runs_and_overwrites_nothing(tmp_path):
    command("init", tmp_path, "--scheme", "shy-one")
    assert python("-m", "pytest", "-q", cwd=tmp_path).returncode == 0
    scenario = Scenario.load(tmp_path / "scenario.yaml", {"workload.requests": 20, "warmup": "0s"})
    assert qosemu.run(scenario, plugins=[tmp_path / "shy_one.py"])["shy-one"].accepted == 20
    (tmp_path / "scenario.yaml").unlink()
    with pytest.raises(InputError, match="exists, so nothing was written"):
        command("init", tmp_path)
    assert not (tmp_path / "scenario.yaml").exists()


@pytest.mark.parametrize("name", ["backbone", "flow-log", "ring"])
def test_an_example_comes_with_its_files(tmp_path, name):
    command("init", tmp_path, "--example", name)
    plugins = [word for path in tmp_path.glob("*.py") for word in ("--plugin", path)]
    assert "is valid" in command("validate", tmp_path / f"{name}.yaml", *plugins)


def test_the_schema_takes_what_we_ship_and_finds_slips():
    checker = jsonschema.Draft202012Validator(json.loads(command("schema")))
    checker.check_schema(checker.schema)
    for path in [*ROOT.glob("examples/*.yaml"), *ROOT.glob("tests/release/*/*/repeat.yaml")]:
        checker.validate(parse_yaml(path.read_text(), path.name)[0])
    for slip in (
        {"topolgy": "isp"},
        {"workload": {"duration": {"exponentail": "1s"}}},
        {"updates": {"policy": "periodic", "interval": 30}},
        {"schemes": [{"name": "crankback", "retrys": 2}]},
        {"workload": {"classes": [{"priority": 9}]}},
    ):
        assert not checker.is_valid(slip), slip


@pytest.mark.system
def test_the_example_notebook_runs(tmp_path, monkeypatch):
    import nbclient
    import nbformat

    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    notebook = nbformat.read(ROOT / "examples/first-scheme.ipynb", 4)
    nbclient.execute(notebook, cwd=tmp_path, timeout=240)
    shown = [
        output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", ())
    ]
    assert "a > c setup" in shown[0]["text/plain"] and "cautious" in shown[1]["text/html"]
    assert "image/png" in shown[2]
