"""The plots that a sweep draws of itself."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from emulator.studies.measures import metric_of
from emulator.studies.paper import Plot
from emulator.studies.plots import MAX_PANELS, Chart, draw
from emulator.studies.table import Table

WIDE_RANGE = 30  # from the least mean to the greatest, for a logarithmic axis


def draw_overview(
    table: Table, metrics: Sequence[str], x: str | None, folder: Path
) -> Iterator[str]:
    """Draws a plot of each metric, and yields why any is left out."""
    for metric in metrics:
        plot = Plot(metric, "", metric_of("", metric, {}), x=x)
        chart = Chart.of(plot, {"": table}, table.schemes)
        if len(chart.panels) > MAX_PANELS:
            yield f"no plots: each would have {len(chart.panels)} panels, and {MAX_PANELS} fit"
            return
        if not (means := chart.means):
            yield f"no plot of {metric}: no run measured it"
            continue
        is_wide = 0 < WIDE_RANGE * min(means) < max(means)
        draw(replace(chart, plot=replace(plot, log_y=is_wide)), folder / metric)
