from itertools import combinations

import pytest

from emulator.report.figures.style import FORMATS, figure_bytes, new_figure, series_style, styled
from emulator.studies import overview, plots
from emulator.studies.axes import scale_of
from emulator.studies.sweep_folder import read_sweep
from tests.support import qosemu


def test_any_two_of_26_styles_differ_twice_over():
    for one, other in combinations(map(series_style, range(26)), 2):
        assert sum(a != b for a, b in zip(one, other, strict=True)) >= 2


@pytest.mark.parametrize("kind", FORMATS)
def test_a_figure_is_the_same_bytes_on_any_day_and_text_is_never_maths(kind, monkeypatch):
    def drawn(epoch):
        monkeypatch.setenv("SOURCE_DATE_EPOCH", epoch)
        with styled():
            figure = new_figure(1, 1)
            figure.text(0, 0, r"$\nonsense{$")
            return figure_bytes(figure, kind)

    assert drawn("0") == drawn("1000000000")


@pytest.mark.parametrize(
    ("key", "labels", "title", "positions"),
    [
        (
            "updates.interval",
            ["500ms", "10s", "30s", "2min"],
            "Update interval (s)",
            [0.5, 10, 30, 120],
        ),
        ("imprecision", ["0", "20%"], "Imprecision (%)", [0, 20]),
        ("workload.rate", ["1/s", "2/s"], "Arrival rate (per s)", [1, 2]),
        ("topology", ["powerlaw:30", "powerlaw:100"], "Routers", [30, 100]),
        ("topology", ["isp", "mbone"], "Topology", [0, 1]),
    ],
)
def test_swept_values_share_a_unit_on_the_axis(key, labels, title, positions):
    scale = scale_of(key, labels)
    assert (scale.title, list(scale.positions.values())) == (title, positions)


@pytest.mark.parametrize(
    ("values", "is_marked"), [([30, 50, 100, 1000], True), ([1, 2, 50, 70, 100], False)]
)
def test_a_log_axis_marks_the_swept_values_unless_their_labels_would_touch(values, is_marked):
    axes = new_figure(3, 3).add_subplot()
    axes.plot(values, values)
    plots._mark_x_axis(axes, scale_of("workload.rate", [f"{value}/s" for value in values]))
    assert axes.get_xscale() == "log"
    assert (set(values) <= set(axes.get_xticks())) == is_marked


def chart_of(study, means):
    """Of two schemes at two loads, whose repeats block `means` and a tenth more."""
    study.sweep()
    table = read_sweep(study.out).table
    for each, own in zip(table.points, means, strict=True):
        for repeat, outcome in enumerate(each.outcomes):
            for metrics, mean in zip(outcome.values(), own, strict=True):
                metrics["blocking_ratio"] = mean * (1 + repeat / 10)
    return list(overview.charts(table, ["blocking_ratio"], None, []))


def test_error_bars_stand_apart_and_decades_get_a_log_axis(study):
    chart, paired = chart_of(study, [(0, 0.001), (0.1, 0.2)])
    assert chart.is_logarithmic and not paired.is_logarithmic
    [axes] = plots._against_key(chart, chart.scale).axes
    first, second = (bars.lines[0].get_xdata() for bars in axes.containers)
    assert all(0.005 < b - a < 0.05 for a, b in zip(first, second, strict=True))
    assert [text.get_text() for text in axes.texts] == ["0"]
    assert paired.means == pytest.approx([0.0011, 0.11])


def test_a_sweep_has_a_report_that_its_folder_alone_redraws(study, monkeypatch):
    monkeypatch.undo()
    study.edit("[static, flooding]", "[static, {name: flooding, label: '<b>'}]")
    study.sweep("--plot", "blocking_ratio")
    page = (study.out / "report.html").read_text()
    assert page.count("<img") == 2 and "<b>" not in page and "Not steady in" in page
    study.scenario.unlink()
    assert qosemu("report", study.out).returncode == 0
    assert (study.out / "report.html").read_text().split("<h2>Notes")[0] == page.split("<h2>Notes")[
        0
    ]


def test_a_sweep_plots_the_numbers_of_its_table(study, monkeypatch):
    charts = {}
    monkeypatch.setattr(overview, "draw", lambda chart, stem: charts.update({stem.name: chart}))
    result = study.sweep("--plot", "blocking_ratio,time_to_agree_s")
    assert "no plot of time_to_agree_s" in result.output
    for row in study.rows():
        mean, ci95, *_ = charts["blocking_ratio"].panels[""][row["scheme"]][row["workload.load"]]
        assert (mean, ci95) == (float(row["blocking_ratio"]), float(row["blocking_ratio_ci95"]))
