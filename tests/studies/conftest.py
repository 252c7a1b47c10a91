import csv

import pytest
from typer.testing import CliRunner

from emulator.cli.app import app

NETWORK = "source,target,capacity_mbps,delay_ms,cost\na,b,5,1,1\nb,c,5,1,1\na,c,5,1,3\n"
SCENARIO = """\
topology: net.csv
schemes: [static, flooding]
workload: {requests: 30, bandwidth: 1Mbps}
sweep: {workload.load: [0.6, 1.2]}
repeats: 3
"""
PLUGIN = """\
from protocols import Scheme


class Refuser(Scheme):
    name = "refuser"

    def route(self, request):
        self.block(request)
"""


class Study:
    """A small scenario in a folder of its own, and `qosemu sweep` run in this process."""

    def __init__(self, folder):
        self.folder = folder
        self.scenario = folder / "study.yaml"
        self.network = folder / "net.csv"
        self.plugin = folder / "refuser.py"
        self.out = folder / "out"
        self.scenario.write_text(SCENARIO)
        self.network.write_text(NETWORK)
        self.plugin.write_text(PLUGIN)

    def edit(self, old, new):
        assert old in self.scenario.read_text()
        self.scenario.write_text(self.scenario.read_text().replace(old, new))

    def sweep(self, *words, out="out", where=("--jobs", 1)):
        command = ["sweep", self.scenario, "--out", self.folder / out, *where, *words]
        result = CliRunner().invoke(app, list(map(str, command)), catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return result

    def rows(self, name="sweep.csv", out="out"):
        with (self.folder / out / name).open(newline="", encoding="utf-8") as file:
            return list(csv.DictReader(file))

    def files(self, out="out"):
        found = (self.folder / out).rglob("*.*")
        return {path.name: path.read_bytes() for path in found if path.is_file()}


@pytest.fixture
def study(tmp_path, monkeypatch):
    """Draws no plots, which would take longer than the runs."""
    monkeypatch.setattr("emulator.studies.overview.draw", lambda chart, stem: None)
    return Study(tmp_path)
