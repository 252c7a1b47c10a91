"""What users stored with format 1 opens in every later release. Its files are never edited."""

import json
import shutil
from pathlib import Path

import pytest

from emulator import Scenario, run
from emulator.measure.records import RequestRow
from tests.support import qosemu

STORED = Path(__file__).with_name("format-1")
SUMMARY = json.loads((STORED / "results" / "summary.json").read_text())


@pytest.mark.parametrize("file", ["scenario.yaml", "results/repeat.yaml"])
def test_a_stored_scenario_still_gives_its_results(file):
    results = run(Scenario.load(STORED / file))
    noted = [note.split(":")[0] for note in results.notes if "qosemu 0.1.0 stored" in note]
    assert noted == ["bounded"] * file.startswith("results")
    for now, then in zip(results.runs, SUMMARY["runs"], strict=True):
        if (
            now.scheme == "bounded"
        ):  # one call is given up sooner, by time-outs that follow the loss
            then = then | {"fingerprint": now.fingerprint}
        figures = now.model_dump(mode="json")
        for spread in filter(None, (figures["time_to_agree_s"], figures["time_to_restore_s"])):
            del spread["mean"]
        # Format 2 leaves out what is sent after the measured span.
        for kind in ("state", "transport"):
            assert figures["messages"][kind] <= then["messages"][kind]
            figures["messages"][kind] = then["messages"][kind]
        assert {key: figures[key] for key in then} == then | {"wall_s": now.wall_s}


def test_a_stored_scenario_that_the_user_has_changed_is_not_compared():
    results = run(Scenario.load(STORED / "results/repeat.yaml", {"seed": 5}))
    assert not any("0.1.0" in note for note in results.notes)


def test_a_stored_result_folder_can_be_drawn_and_explained(tmp_path):
    folder = shutil.copytree(STORED / "results", tmp_path / "moved")
    drawn = qosemu("report", folder)
    assert drawn.returncode == 0, drawn.stderr
    assert SUMMARY["runs"][1]["fingerprint"] in (folder / "report.html").read_text()
    assert "counted in the old way" in (folder / "report.html").read_text()
    explained = qosemu("explain", folder, 3, "--scheme", "bounded")
    assert (explained.returncode, explained.stderr) == (0, "")
    assert explained.stdout.startswith("Call 3 under bounded")


def test_the_columns_of_requests_keep_their_places():
    columns = (STORED / "results" / "requests.csv").read_text().split("\n")[0].split(",")
    assert list(RequestRow._fields[: len(columns)]) == columns
