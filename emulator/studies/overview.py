"""The plots and the report that a sweep makes of itself."""

from base64 import b64encode
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from emulator.report.tables import Table as PageTable
from emulator.report.templates import render
from emulator.results.metrics import axis_label
from emulator.results.store import PLOTS, read_cells, write_atomically
from emulator.studies.measures import SCHEME, metric_of
from emulator.studies.paper import Plot
from emulator.studies.plots import MAX_PANELS, Chart, draw
from emulator.studies.sweep_folder import DIFFERENCES, OLD_WAYS, SOLVED, report_path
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
        old_ways=OLD_WAYS if stored_format == 1 else None,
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
    baseline, *others = table.schemes
    for metric in metrics:
        chart = Chart.of(
            Plot(metric, "", metric_of("", metric, {}), x=x), {"": table}, table.schemes
        )
        if len(chart.panels) > MAX_PANELS:
            notes.append(
                f"no plots: each would have {len(chart.panels)} panels, and {MAX_PANELS} fit"
            )
            return
        if not chart.means:
            notes.append(f"no plot of {metric}: no run measured it")
            continue
        positive = [mean for mean in chart.means if mean > 0]
        is_wide = bool(positive) and WIDE_RANGE * min(positive) < max(positive)
        yield replace(chart, plot=replace(chart.plot, log_y=is_wide))
        if others and all(point.schemes[0] == baseline for point in table.sweep.points):
            gap = metric_of("", metric, {SCHEME: others}) - metric_of(
                "", metric, {SCHEME: baseline}
            )
            words = axis_label(metric)
            unit = " (points)" if words.endswith("(%)") else ""
            label = f"{words.removesuffix(' (%)')}, less that of {baseline}{unit}"
            plot = Plot(metric + DIFFERENCES, "", gap, x=x, y_label=label, zero_line=True)
            if (paired := Chart.of(plot, {"": table}, table.schemes)).means:
                yield paired
