"""What users stored with format 2 opens in every later release. Its files are never edited."""

import shutil
from pathlib import Path

import qosemu

STORED = Path(__file__).with_name("format-2")


def test_a_run_opens_and_repeats():
    stored = qosemu.load(STORED / "results")
    [now], [then] = qosemu.run(STORED / "results/repeat.yaml").runs, stored.runs
    assert (now.fingerprint, now.by_class) == (then.fingerprint, then.by_class)
    assert stored.to_pandas("requests").standby_path.notna().any()


def test_a_sweep_opens_and_resumes(tmp_path):
    rows = qosemu.load(STORED / "sweep").rows
    out = shutil.copytree(STORED / "sweep", tmp_path / "sweep")
    resumed = qosemu.sweep(STORED / "scenario.yaml", out=out, jobs=1, plot="accepted")
    assert "resuming: 2 of 2 trials are already saved" in resumed.notes
    assert all(old.items() <= new.items() for old, new in zip(rows, resumed.rows, strict=True))


def test_outages_open_and_repeat():
    rows = qosemu.outages(STORED / "scenario.yaml", fail="groups", jobs=1).rows
    assert qosemu.load(STORED / "outages").rows == rows


def test_trials_that_this_release_would_not_give_are_kept_but_never_mixed_with_its_own(tmp_path):
    folder = shutil.copytree(STORED.with_name("0.2.0"), tmp_path / "study")
    study, out, then = folder / "study.yaml", folder / "sweep", qosemu.load(folder / "sweep").rows
    same = qosemu.sweep(study, out=out, jobs=1, plot="accepted")
    assert "results of release 0.2.0" in " ".join(same.notes)
    assert same.rows[0]["probes"] == then[0]["probes"]
    grown = qosemu.sweep(study, out=out, jobs=1, plot="accepted", overrides={"repeats": 3})
    assert not any("resuming" in note for note in grown.notes)
    assert qosemu.load(out / "release-0.2.0").rows == then
