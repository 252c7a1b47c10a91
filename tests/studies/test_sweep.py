import json
import shutil

import pytest
from scipy import stats

from emulator import InputError, Scenario, run
from emulator.studies import cluster


def plain_runs(study, load, **keywords):
    settings = [{"workload.load": load, "seed": seed} for seed in (1, 2, 3)]
    return [run(Scenario.load(study.scenario, each), **keywords) for each in settings]


def mean_and_half_width(test):
    low, high = test.confidence_interval(0.95)
    return pytest.approx(((low + high) / 2, (high - low) / 2))


def estimate_in(row, metric):
    return float(row[metric]), float(row[f"{metric}_ci95"])


def test_means_and_paired_differences_agree_with_scipy_on_plain_runs(study):
    study.sweep()
    runs = plain_runs(study, 1.2)
    static, flooding = ([r[name].blocking_ratio for r in runs] for name in ("static", "flooding"))
    row, difference = study.rows()[2], study.rows("differences.csv")[1]
    assert (row["workload.load"], row["scheme"]) == ("1.2", "static")
    assert estimate_in(row, "blocking_ratio") == mean_and_half_width(stats.ttest_1samp(static, 0))
    assert (difference["scheme"], difference["baseline"]) == ("flooding", "static")
    paired = mean_and_half_width(stats.ttest_rel(flooding, static))
    assert estimate_in(difference, "blocking_ratio") == paired


def test_request_metrics_cover_what_follows_the_warmup(study):
    study.edit("repeats: 3", "warmup: 20s")
    study.sweep()
    rows = []
    run(Scenario.load(study.scenario, {"workload.load": 1.2}), on_request=rows.append)
    assert rows[0].time_s < 20
    rows = [row for row in rows if row.time_s >= 20]
    refused = {row.id for row in rows if row.outcome == "blocked"}
    own = [row for row in rows if row.scheme == "flooding"]
    costs = [row.cost for row in own if row.id not in refused]
    blocked = [row for row in own if row.outcome == "blocked"]
    found = study.rows()[3]
    assert 0 < len(costs) == int(found["common_requests"]) < int(found["accepted"])
    assert float(found["common_cost"]) == pytest.approx(sum(costs) / len(costs))
    silent = sum(row.probes == 0 for row in blocked) / len(blocked)
    assert float(found["blocked_without_probe_ratio"]) == pytest.approx(silent)
    reasons = [key for key in found if key.startswith("reason_") and not key.endswith("_ci95")]
    assert sum(int(found[key]) for key in reasons) == len(blocked)


def test_one_repeat_gives_empty_intervals(study):
    rows = json.loads(study.sweep("--set", "repeats=1", "--json").stdout)
    assert {row["success_ratio_ci95"] for row in rows} == {None}
    assert {row["success_ratio_ci95"] for row in study.rows()} == {""}


def test_labels_stay_text_in_every_table(study):
    study.edit("[static,", "[{name: static, label: '=1+1'},")
    study.sweep()
    assert study.rows()[0]["scheme"] == study.rows("repeats.csv")[0]["scheme"] == "'=1+1"
    assert study.rows("differences.csv")[0]["baseline"] == "'=1+1"


@pytest.mark.parametrize(
    ("sweep", "message"),
    [
        ("{workload.lod: [1]}", "line 4.*did you mean 'load'"),
        ("{workload.max_delay: [5ms, 7]}", "line 4.*at 7: .*no unit"),
        ("{topology: [net.csv, gone.csv]}", "gone.csv"),
        ("{schemes.static.wait: [1s]}", "line 4.*unknown key 'wait'"),
        ("{workload: {load: [1]}}", "as in workload.load"),
        ("{workload.load: []}", "one value or more"),
        ("{workload.load: [1, 1]}", "twice"),
        ("{repeats: [1, 2]}", "cannot be swept"),
        ("[workload.load]", "keys with lists"),
    ],
)
def test_a_bad_point_is_refused_before_anything_is_written(study, sweep, message):
    study.edit("{workload.load: [0.6, 1.2]}", sweep)
    with pytest.raises(InputError, match=message):
        study.sweep()
    assert not study.out.exists()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("--plot", "blocking"), "did you mean 'blocking_ratio'"),
        (("--until", "blocking_ratio"), "METRIC=WIDTH"),
        (("--x", "load"), "not a swept key"),
    ],
)
def test_bad_flags_name_their_remedy(study, words, message):
    with pytest.raises(InputError, match=message):
        study.sweep(*words)


def test_a_resumed_sweep_runs_only_what_is_missing_or_damaged(study, monkeypatch):
    study.sweep()
    whole = study.files()
    first, second, *_ = (study.out / "trials").iterdir()
    first.unlink()
    second.write_text('{"schemes": {"sta')
    ran, run_job = [], cluster.run_job
    monkeypatch.setattr(cluster, "run_job", lambda trial: ran.append(trial) or run_job(trial))
    assert "4 of 6" in study.sweep().output
    assert len(ran) == 2
    assert study.files() == whole


def test_a_study_can_move_and_grow(study):
    study.sweep()
    moved = study.folder / "moved"
    moved.mkdir()
    shutil.move(study.network, moved)
    study.scenario = study.scenario.rename(moved / "study.yaml")
    study.edit("0.6, ", "0.6, 0.9, ")
    assert "6 of 12" in study.sweep("--set", "repeats=4").output


@pytest.mark.parametrize("changed", ["workload.requests", "topology", "--plugin"])
def test_a_changed_study_is_never_mixed_with_old_results(study, changed):
    plugin = ("--plugin", study.plugin)
    study.sweep(*plugin)
    before = study.files()
    study.edit("requests: 30", "requests: 31" if changed == "workload.requests" else "requests: 30")
    if path := {"topology": study.network, "--plugin": study.plugin}.get(changed):
        path.write_text(path.read_text().replace(",3", ",4").replace("Refuser", "Other"))
    with pytest.raises(InputError, match=f"differs in {changed}"):
        study.sweep(*plugin)
    assert study.files() == before
    study.sweep(*plugin, "--force")
    study.sweep(*plugin, out="fresh")
    assert study.files() == study.files("fresh")


def test_an_input_that_changes_under_a_sweep_stops_it(study, monkeypatch):
    run_job = cluster.run_job

    def edit_then_run(trial):
        study.network.write_text(study.network.read_text().replace(",3", ",4"))
        return run_job(trial)

    monkeypatch.setattr(cluster, "run_job", edit_then_run)
    with pytest.raises(InputError, match="changed during the sweep"):
        study.sweep()
    assert list(study.files()) == ["sweep.json"]


@pytest.mark.parametrize("name", ["sweep.json", "summary.json"])
def test_a_newer_format_is_refused_untouched(study, name):
    study.out.mkdir()
    (study.out / name).write_text('{"format": 3}')
    with pytest.raises(InputError, match="format 3"):
        study.sweep("--force")
    assert study.files() == {name: b'{"format": 3}'}


def test_until_stops_at_the_first_repeat_that_is_precise_enough(study):
    study.sweep("--until", "blocking_ratio=0.15", "--scheme", "static")
    for row in study.rows():
        repeats = [
            r for r in study.rows("repeats.csv") if r["workload.load"] == row["workload.load"]
        ]
        values = [float(each["blocking_ratio"]) for each in repeats]
        # The stop costs some of the 98%, and leaves 95%.
        widths = [
            stats.sem(values[:n]) * stats.t.ppf(0.99, n - 1) for n in range(3, len(values) + 1)
        ]
        assert widths[-1] <= 0.15 < min(widths[:-1], default=1)
    assert max(int(row["repeats"]) for row in study.rows()) > 3


def test_until_says_when_it_gave_up(study):
    assert "less precise" in study.sweep("--until", "missed=1%", "--max-repeats", 4).output
    assert {row["repeats"] for row in study.rows()} == {"4"}


def test_common_schemes_say_whose_accepted_requests_are_compared(study):
    study.sweep("--set", "common_schemes=[flooding]")
    rows = [row for row in study.rows() if row["scheme"] == "flooding"]
    assert [row["common_requests"] for row in rows] == [row["accepted"] for row in rows]
    study.sweep(out="all")
    assert study.rows(out="all")[-1]["common_requests"] != rows[-1]["accepted"]
