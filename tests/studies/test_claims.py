import json

import pytest
from typer.testing import CliRunner

from emulator import InputError
from emulator.cli.app import app
from emulator.measure.intervals import Estimate
from emulator.studies.grid import Point, Sweep
from emulator.studies.looks import Looks
from emulator.studies.measures import (
    Gap,
    average,
    by_default,
    joined,
    largest,
    side_by_side,
    smallest,
)
from emulator.studies.paper import Cause, Experiment, Frame, Paper, Plot
from emulator.studies.papers import paper_names
from emulator.studies.papers.pcsp import about_share
from emulator.studies.plots import Chart, figure_of
from emulator.studies.reproduction import PaperStudy
from emulator.studies.rules import about, above, at_least, at_most, below, exactly, show_estimate
from emulator.studies.table import PointResults, Table
from emulator.studies.verdicts import UNKNOWN, judge
from tests.measure.known_answers import false_orderings

toy = Experiment("toy")
PROBES = {"1": {"a": [10, 20], "b": [5, 5]}, "2": {"a": [30, 60], "b": [3, 0]}}


def tables():
    points = [
        PointResults(
            Point({"load": load}, {}, {}, (), True, 1, ("a", "b"), {}),
            [{name: {"probes": own[repeat]} for name, own in runs.items()} for repeat in (0, 1)],
        )
        for load, runs in PROBES.items()
    ]
    return {"toy": Table(Sweep(("load",), tuple(each.point for each in points), 2, ()), points)}


LOOKS = Looks(tables(), {"toy": 0})


def cells(measure):
    found = measure.cells(tables()).items()
    return {
        " ".join(label for _, label in place): list(LOOKS.decisive(own).values.samples)
        for place, own in found
    }


def verdict(measure, rule, *causes):
    claim = Frame("", rule)("", "", measure, *causes)
    paper = Paper(authors="A", title="T", experiments=[toy], plots=[], claims=[claim])
    return judge("p", paper, claim, LOOKS)


def test_arithmetic_pairs_repeats_on_the_shared_open_keys():
    a, b = toy("probes", "a"), toy("probes", "b")
    assert cells(a - b) == {"1": [5, 15], "2": [27, 60]}
    assert cells(a / b) == {"1": [2, 4], "2": [10, None]}
    assert cells(toy("probes", at={"load": 1}) / a)["b 2"] == [5 / 30, 5 / 60]
    assert cells(side_by_side("who", {"x": a, "y": 1 - b}))["2 y"] == [-2, 1]


def test_joined_measures_keep_their_keys():
    light, heavy = (toy("probes", "a", {"load": [load]}) for load in (1, 2))
    assert cells(joined(light, heavy * 2)) == {"1": [10, 20], "2": [60, 120]}


def test_a_wide_interval_may_run_off_the_frame():
    def limits(**options):
        plot = Plot("probes", "", toy("probes"), **options)
        return figure_of(Chart.of(plot, tables(), [])).axes[0].get_ylim()

    low, high = limits(fit_means=True)
    assert -10 < low < 1.5 and 45 < high < 60  # the least and the greatest mean
    assert limits()[1] > 200  # 45 ± 191


def test_reductions_close_open_keys():
    assert cells(average(toy("probes"), over="load")) == {"a": [20, 40], "b": [4, 2.5]}
    assert cells(largest(toy("probes"))) == {"": [30, 60]}
    assert cells(smallest(toy("probes", ["a"]))) == {"": [10, 20]}
    assert cells(average(toy("probes", "a") / toy("probes", "b"))) == {"": [6, None]}


@pytest.mark.parametrize("choice", [("c", None), ("a", {"load": 3}), ("a", {"lod": 1})])
def test_a_measure_cannot_name_what_was_not_run(choice):
    with pytest.raises(InputError, match="toy"):
        cells(toy("probes", *choice))


@pytest.mark.parametrize(
    ("rule", "mean", "ci95", "answer"),
    [
        (about(100), 119, 5, "holds"),
        (about(100), 124, 5, "cannot tell"),
        (about(100), 100, 50, "cannot tell"),
        (about(100), 60, 5, "differs"),
        (at_most(1), 1.01, 0, "differs"),
        (at_least(1), 1, 0, "holds"),
        (exactly(0), 0, 2, "holds"),
        (exactly(0), 0.1, 2, "differs"),
        (above(0), 1, 2, "cannot tell"),
        (above(0), 1, None, "cannot tell"),
        (above(0), 0, 0, "differs"),
        (below(0), -3, 2, "holds"),
        (at_most(1), None, None, "cannot tell"),
        (about_share(0.01).rule, 0, 0.001, "differs"),
    ],
)
def test_rules(rule, mean, ci95, answer):
    assert rule.judge(Estimate(mean, ci95, 5)) == answer


FIVE = toy("probes", "b", {"load": 1})  # in both repeats
NOISY = toy("probes", "a", {"load": 1})  # 15 ± 64
SIZE = Gap("the size")


def test_readings_stay_apart_and_what_has_none_counts_under_each():
    both = SIZE.readings({"small": FIVE, "large": FIVE * 10})
    assert cells(largest(both, NOISY)) == {"small": [10, 20], "large": [50, 50]}
    assert cells(by_default(both)) == {"": [5, 5]}


@pytest.mark.parametrize(
    ("measures", "outcome", "close"),
    [
        ([FIVE, FIVE + 1], "holds", False),
        ([FIVE * 3, FIVE * 4], "differs", False),
        ([FIVE, FIVE * 3], "undecidable", False),
        ([FIVE, NOISY], "cannot tell", True),
        ([FIVE * 3, NOISY], "cannot tell", True),
        ([FIVE, FIVE * 3, NOISY], "undecidable", False),
    ],
)
def test_a_claim_is_undecidable_if_its_readings_disagree(measures, outcome, close):
    found = verdict(SIZE.readings(dict(zip("xyz", measures, strict=False))), at_most(10))
    assert (found.verdict, found.close, len(found.readings)) == (outcome, close, len(measures))
    assert (found.reason == "The paper does not give the size.") == (outcome == "undecidable")


def test_the_worst_case_is_settled_only_if_no_part_could_be_worse():
    assert verdict(largest(FIVE * 4, NOISY), at_most(30)).verdict == "cannot tell"
    assert verdict(largest(FIVE * 4, NOISY), at_most(18)).verdict == "differs"
    assert verdict(smallest(FIVE * 4, NOISY), at_most(30)).verdict == "holds"
    with pytest.raises(InputError, match="come last"):
        cells(largest(FIVE, NOISY) * 2)


def test_chance_seldom_confirms_an_ordering_and_a_real_gap_mostly_does():
    assert false_orderings(1000) <= 30
    assert false_orderings(50, gap=1) >= 48


def test_a_cause_is_given_only_if_its_test_holds():
    true, false = (Cause(f"{n} did it.", "it", FIVE, exactly(n)) for n in (5, 6))
    assert verdict(FIVE, at_most(1), true).reason == (
        "5 did it. Test: it is 5 ± 0 (rule: exactly 5), in `p/toy.yaml`."
    )
    assert verdict(FIVE, at_most(1), false).reason.startswith(
        "The cause is not known. Tried, and not confirmed: 6 did it."
    )
    assert verdict(FIVE, at_most(9), true).reason == ""


def test_a_mean_is_shown_as_precisely_as_its_interval():
    assert show_estimate(Estimate(0.52437, 0.0132, 5), "%") == "52.4 ± 1.3%"
    assert show_estimate(Estimate(12345.6, 210.2, 5), "ms") == "12,346 ± 210 ms"
    assert show_estimate(Estimate(0.001, 0.003, 5, (0, 1)), "%") == "0.10% (0–0.40)"


@pytest.mark.parametrize("quick", [True, pytest.param(False, marks=pytest.mark.system)])
@pytest.mark.parametrize("name", paper_names())
def test_a_papers_claims_and_plots_name_only_what_it_runs(name, quick, tmp_path):
    assert PaperStudy(name, tmp_path / "out", quick=quick, force=False).stores
    assert not (tmp_path / "out").exists()


def test_reproduce_judges_claims_and_leaves_scenarios_that_sweep_repeats(study, monkeypatch):
    load = Experiment("study", quick={"repeats": 5, "sweep.workload.load": [1.2]})
    extra = load("probes", "flooding") - load("probes", "static")
    claims = [
        Frame("yes", at_least(0))("More", "", extra),
        Frame("no", at_most(0))("Less | fewer", "", extra),
    ]
    plots = [Plot("probes", "Probes", load("probes"))]
    paper = Paper(authors="A", title="T", experiments=[load], plots=plots, claims=claims)
    monkeypatch.setattr("emulator.studies.reproduction.load_paper", lambda _: (paper, study.folder))
    words = ["reproduce", "toy", "--jobs", "1", "--out", str(study.out)]

    result = CliRunner().invoke(app, [*words, "--quick", "--json"], catch_exceptions=False)

    found = json.loads((study.out / "claims.json").read_text())
    assert found == json.loads(result.stdout)
    assert [(c["verdict"], c["reason"]) for c in found] == [("holds", ""), ("differs", UNKNOWN)]
    assert r"Less \| fewer" in (study.out / "claims.md").read_text("utf-8")
    assert (study.out / "toy/figures/probes.pdf").read_bytes().startswith(b"%PDF")
    study.scenario = study.out / "toy/study.yaml"
    study.sweep(out="again")
    assert study.rows(out="again") == study.rows(out="out/toy/study")
    assert found[0]["measured"] == float(study.rows("differences.csv", "again")[0]["probes"])
    with pytest.raises(InputError, match="--force"):  # the full run would replace the copies
        CliRunner().invoke(app, words, catch_exceptions=False)


def test_only_the_points_behind_an_open_verdict_gain_repeats(study, monkeypatch):
    run = Experiment("variant", base="study", settings={"schemes": ["static"]}, most_repeats=10)
    claims = [
        Frame("", above(0))("Never clear", "", run("probes", "static", {"workload.load": 1.2}))
    ]
    paper = Paper(authors="A", title="T", experiments=[run], plots=[], claims=claims)
    monkeypatch.setattr("emulator.studies.reproduction.load_paper", lambda _: (paper, study.folder))
    monkeypatch.setattr("emulator.studies.rules.Rule.judge", lambda *_: "cannot tell")
    words = ["reproduce", "toy", "--jobs", "1", "--out", str(study.out)]
    for _ in range(2):
        result = CliRunner().invoke(app, words, catch_exceptions=False)
        assert [row["repeats"] for row in study.rows(out="out/toy/variant")] == ["3", "10"]
    assert "more trials" not in result.output
    assert "flooding" not in (study.out / "toy/variant.yaml").read_text()
