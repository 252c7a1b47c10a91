"""What a run leaves when it does not reach its end."""

import csv
import json
import os
import signal
import subprocess
import sys

import pytest

from emulator import InputError, RunError, Scenario, run
from emulator.results import folder as folder_module
from emulator.results.folder import GrowingTable
from emulator.results.stored import StoredRun
from tests.live.support import eventually
from tests.support import qosemu

WORKLOAD = {"requests": 120, "load": 1, "duration": "2s"}
SCENARIO = Scenario(topology="mesh:2x2", schemes="source", workload=WORKLOAD)


@pytest.fixture(autouse=True)
def no_drawing(monkeypatch):
    monkeypatch.setattr("emulator.report.page.write_report", lambda stored: None)


def signal_after(rows):
    seen = []

    def on_request(row):
        seen.append(row)
        if len(seen) == rows:
            signal.raise_signal(signal.SIGINT)

    return on_request


def interrupt(out, rows=40, **options):
    with pytest.raises(KeyboardInterrupt):
        run(SCENARIO, out=out, on_request=signal_after(rows), **options)


def files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def answers(rows):
    return [(row.id, row.time_s, row.reason, row.path) for row in sorted(rows)]


def test_ctrl_c_keeps_the_rows_that_the_whole_run_begins_with(tmp_path):
    whole = []
    run(SCENARIO, on_request=whole.append)
    interrupt(tmp_path)
    stored = StoredRun(tmp_path)
    kept = list(stored.requests())
    assert json.loads((tmp_path / "summary.json").read_text())["complete"] is False
    assert 40 <= len(kept) == stored.results.runs[0].requests < len(whole)
    assert answers(kept) == answers(whole)[: len(kept)]
    assert stored.results.runs[0].accepted == sum(bool(row.path) for row in kept)
    assert {row.end for row in kept if row.path} == {"finished", None}
    assert stored.results.clean  # connections that are still up are no leaks


def test_checkpoints_change_no_result(tmp_path, monkeypatch):
    run(SCENARIO, out=tmp_path / "seldom")
    monkeypatch.setattr(folder_module, "MOST_ROWS", 7)
    run(SCENARIO, out=tmp_path / "often")
    seldom, often = files(tmp_path / "seldom"), files(tmp_path / "often")
    for each in (seldom, often):
        each["summary.json"] = summary = json.loads(each["summary.json"])
        del summary["runs"][0]["wall_s"]
    assert often == seldom
    assert often["summary.json"]["complete"] is True


def test_under_force_the_old_results_stay_until_new_ones_are_whole(tmp_path):
    run(SCENARIO, out=tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    before = files(tmp_path)
    interrupt(tmp_path, force=True)
    assert files(tmp_path) == before
    assert len(list(StoredRun(tmp_path / "unfinished-1").requests())) >= 40

    run(SCENARIO.model_copy(update={"seed": 2}), out=tmp_path, force=True)
    assert StoredRun(tmp_path).scenario.seed == 2
    assert {path.name for path in tmp_path.iterdir()} == before.keys()


def test_a_line_that_a_kill_cut_short_is_left_out(tmp_path):
    interrupt(tmp_path)
    rows, table = list(StoredRun(tmp_path).requests()), tmp_path / "requests.csv"
    table.write_bytes(table.read_bytes()[:-30] + "é".encode()[:1])
    assert list(StoredRun(tmp_path).requests()) == rows[:-1]


def test_a_full_disk_keeps_whole_lines(tmp_path, monkeypatch):
    resource = pytest.importorskip("resource")
    monkeypatch.setattr(folder_module, "MOST_ROWS", 7)
    put, limits = GrowingTable._put, resource.getrlimit(resource.RLIMIT_FSIZE)

    def put_on_a_small_disk(table, data):
        if table.path.name == "requests.csv":
            resource.setrlimit(resource.RLIMIT_FSIZE, (9000, limits[1]))
        try:
            put(table, data)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)

    monkeypatch.setattr(GrowingTable, "_put", put_on_a_small_disk)
    with pytest.raises(RunError, match="the results so far are in"):
        run(SCENARIO, out=tmp_path)
    written = (tmp_path / "requests.csv").read_bytes()
    assert len(written) > 8500
    assert len(list(StoredRun(tmp_path).requests())) == len(written.splitlines()) - 1


def test_two_runs_cannot_share_a_folder(tmp_path):
    def second_run(row):
        if row.id == 1:
            with pytest.raises(InputError, match="another run or network is writing"):
                run(SCENARIO, out=tmp_path, force=True)

    run(SCENARIO, out=tmp_path, on_request=second_run)
    assert len(list(StoredRun(tmp_path).requests())) == 120


@pytest.mark.system
@pytest.mark.parametrize(
    ("flags", "number"),
    [
        ("--scheme pcsp,source --jobs 2", signal.SIGINT),
        ("--set warmup=1000h", signal.SIGKILL),
        ("--runtime realtime --speed 100", signal.SIGTERM),
        ("--runtime udp --processes 1 --speed 30", signal.SIGINT),
    ],
)
def test_report_opens_what_a_signal_left(tmp_path, flags, number):
    words = ["run", "--topology", "mesh:2x2", "--set", "workload.requests=900000", *flags.split()]
    table = tmp_path / "requests.csv"
    with subprocess.Popen(
        [sys.executable, "-m", "emulator", *words, "--out", tmp_path],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as process:
        try:
            eventually(lambda: table.exists() and table.stat().st_size > 1000, within_s=120)
        finally:
            os.killpg(process.pid, number)
        told = process.stderr.read()
    rows = list(csv.DictReader(table.read_text().splitlines()))
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert rows
    assert summary["complete"] is False
    if number != signal.SIGKILL:
        assert (process.returncode, "the results so far are in" in told) == (130, True)
        assert len(rows) == sum(each["requests"] for each in summary["runs"])
    assert qosemu("report", tmp_path).returncode == 0
    assert "This run is not complete" in (tmp_path / "report.html").read_text()
