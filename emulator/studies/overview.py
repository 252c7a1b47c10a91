"""The plots and the report that a sweep makes of itself."""

import math
from base64 import b64encode
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes

from emulator.report.figures.network_map import label_of
from emulator.report.figures.style import (
    SeriesStyle,
    label_log_axis,
    new_figure,
    save_figure,
    styled,
    styles_for,
)
from emulator.report.showing import Table as PageTable
from emulator.report.templates import render
from emulator.results.metrics import axis_label, unmeasured
from emulator.results.store import PLOTS, csv_text, read_cells, write_atomically
from emulator.studies.earlier_sweeps import FORMAT_1
from emulator.studies.paper import Experiment, Plot
from emulator.studies.plots import MAX_PANELS, Chart, draw
from emulator.studies.solver import Question, Solver
from emulator.studies.sweep_folder import DIFFERENCES, SOLVED, report_path
from emulator.studies.table import Table

WIDE_RANGE = 30  # from the least mean above 0 to the greatest, for a logarithmic axis
MOST_ROWS = 500  # of a table on the page


def write_overview(
    table: Table, metrics: Sequence[str], x: str | None, folder: Path, stored_format: int
) -> list[str]:
    """Returns why any plot is left out."""
    notes: list[str] = []
    images = {}
    for chart in charts(table, metrics, x, notes):
        draw(chart, stem := folder / PLOTS / chart.plot.name)
        if (svg := stem.with_name(f"{stem.name}.svg")).exists():
            images[chart.plot.name] = b64encode(svg.read_bytes()).decode()
    keys, labels = list(table.sweep.keys), [axis_label(metric) for metric in metrics]
    means, gaps = list(table.shown_means(metrics)), list(table.shown_differences(metrics))
    page = render(
        "sweep.html",
        sweep=table.sweep,
        schemes=table.schemes,
        metrics=dict(zip(metrics, labels, strict=True)),
        images=images,
        solved=_solved(folder),
        differences=DIFFERENCES,
        means=PageTable([*keys, "Scheme", "Repeats", *labels], means[:MOST_ROWS]),
        gaps=PageTable(
            [*keys, "Schemes", *(x.removesuffix(" (%)") for x in labels)], gaps[:MOST_ROWS]
        ),
        is_cut=len(means) > MOST_ROWS,
        failed_audits=table.failed_audits(),
        unsteady=table.unsteady(),
        old_ways=FORMAT_1.ways if stored_format == 1 else None,
        notes=[*table.sweep.notes, *notes],
    )
    write_atomically(report_path(folder), page)
    return notes


def _solved(folder: Path) -> dict[str, Any] | None:
    """What --solve left in the folder."""
    plot = folder / PLOTS / "solved.svg"
    if not (plot.exists() and (folder / SOLVED).exists()):
        return None
    headings, *rows = read_cells(folder / SOLVED)
    return {"table": PageTable(headings, rows), "image": b64encode(plot.read_bytes()).decode()}


def charts(
    table: Table, metrics: Sequence[str], x: str | None, notes: list[str]
) -> Iterator[Chart]:
    measure, tables = Experiment(""), {"": table}
    baseline, *others = table.schemes
    for metric in metrics:
        chart = Chart.of(Plot(metric, "", measure(metric), x=x), tables, table.schemes)
        if len(chart.panels) > MAX_PANELS:
            notes.append(
                f"no plots: each would have {len(chart.panels)} panels, and {MAX_PANELS} fit"
            )
            return
        if not chart.means:
            notes.append(f"no plot of {metric}: {unmeasured(metric)}")
            continue
        positive = [mean for mean in chart.means if mean > 0]
        is_wide = bool(positive) and WIDE_RANGE * min(positive) < max(positive)
        yield replace(chart, plot=replace(chart.plot, log_y=is_wide))
        if others and all(point.schemes[0] == baseline for point in table.sweep.points):
            gap = measure(metric, others) - measure(metric, baseline)
            words = axis_label(metric)
            unit = " (points)" if words.endswith("(%)") else ""
            label = f"{words.removesuffix(' (%)')}, less that of {baseline}{unit}"
            plot = Plot(metric + DIFFERENCES, "", gap, x=x, y_label=label, zero_line=True)
            if (paired := Chart.of(plot, tables, table.schemes)).means:
                yield paired


def write_solved(
    solver: Solver, questions: Sequence[Question], folder: Path
) -> list[dict[str, Any]]:
    rows = [_row(solver, question) for question in questions]
    write_atomically(folder / SOLVED, csv_text(rows))
    with styled():
        _draw_solved(solver, questions, folder / PLOTS / Path(SOLVED).stem)
    return rows


def _row(solver: Solver, question: Question) -> dict[str, Any]:
    *numbers, note = question.search.answer()
    value, low, high = (None if x is None else float(f"{x:.6g}") for x in numbers)
    return {
        **question.labels,
        "scheme": question.scheme,
        "value": value,
        "low": low,
        "high": high,
        "unit": solver.scale.unit,
        "key": solver.key,
        "metric": solver.target.metric,
        "target": solver.target.level,
        "trials": sum(map(len, question.search.tried.values())),
        "note": note,
    }


def _draw_solved(solver: Solver, questions: Sequence[Question], stem: Path) -> None:
    """All the points, and beside them those near the answers."""
    names = [", ".join([each.scheme, *each.labels.values()]) for each in questions]
    answers = [answer for each in questions if (answer := each.search.answer()).value is not None]
    figure = new_figure(8 if answers else 5, 3.2 + 0.2 * math.ceil(len(names) / 3))
    panels = figure.subplots(1, 2 if answers else 1, squeeze=False)[0]
    factor = 100 if solver.target.unit else 1
    ends = [x for answer in answers for x in answer[1:3] if isinstance(x, float | int)]
    margin = max((a.high - a.low for a in answers if a.high and a.low is not None), default=0)
    near = (min(ends) - 2 * margin, max(ends) + 2 * margin) if ends else (0, 0)
    for axes, limits in zip(panels, ((-math.inf, math.inf), near), strict=False):
        axes.axhline(factor * solver.target.level, color="#444", linewidth=0.8)
        for question, style in zip(questions, styles_for(names).values(), strict=True):
            _draw_search(axes, question, style, factor, limits)
        axes.set(xlabel=solver.scale.title, ylabel=axis_label(solver.target.metric))
    panels[0].set_title("The points tried")
    if answers:
        panels[1].set_title("Near the answer, with its 95% interval")
    if max(positions := solver.scale.positions.values()) >= 30 * min(positions) > 0:
        panels[0].set_xscale("log")
        label_log_axis(panels[0].xaxis)
    legend = figure.legend(
        panels[0].containers, ["name"] * len(names), loc="outside lower center", ncols=3
    )
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set_text(label_of(name))
    save_figure(figure, stem)


def _draw_search(
    axes: Axes, question: Question, style: SeriesStyle, factor: int, limits: tuple[float, float]
) -> None:
    tried = sorted(x for x in question.search.tried if limits[0] <= x <= limits[1])
    found = [question.search.at(x) for x in tried]
    means = [math.nan if each.mean is None else factor * each.mean for each in found]
    errors = [[each.bars(factor)[side] for each in found] for side in (0, 1)]
    look: dict[str, Any] = style._asdict() | {"markerfacecolor": "none", "elinewidth": 0.8}
    axes.errorbar(tried, means, errors, **look)
    value, low, high, _ = question.search.answer()
    if value is not None and low is not None and high is not None:
        axes.axvspan(low, high, color=style.color, alpha=0.15, linewidth=0)
        axes.axvline(value, color=style.color, linewidth=0.8, linestyle=":")
