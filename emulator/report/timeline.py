"""Utilisation, blocking and messages over time, with the faults marked."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from emulator.report.aggregates import Aggregates, TimeBin
from emulator.report.figures.network_map import label_of
from emulator.report.figures.panels import Legend, PanelGrid, widest_in
from emulator.report.figures.style import COLOURS, label_log_axis, series_style
from emulator.report.utilisation import SHADES

MOST_LINES = len(COLOURS)  # more schemes get a row of shades each
MOST_RULES = 24  # more faults are marked along the top alone
COLUMNS = 480

Measure = Callable[[TimeBin], float]


def _ratio(part: float, whole: float) -> float:
    return part / whole if whole else math.nan


_MEASURES: dict[str, Measure] = {
    "Bandwidth reserved\n(% of capacity)": lambda part: 100 * _ratio(part.busy_s, part.length_s),
    "Calls blocked\n(% of those answered)": lambda part: 100 * _ratio(part.blocked, part.requests),
    "All messages\n(per second)": lambda part: _ratio(part.messages, part.length_s),
}
_MARKS = {"down": ("failure", "v"), "up": ("repair", "^"), "other": ("other change", "d")}


def timeline(aggregates: Aggregates) -> Figure:
    labels = [label_of(label) for label in aggregates.schemes]
    as_lines = len(labels) <= MOST_LINES
    marks = ["warm-up"] * bool(aggregates.stored.warmup_s)
    marks += [label for kind, (label, _) in _MARKS.items() if kind in aggregates.marks]
    legend = Legend([*labels, *marks] if as_lines else marks)
    figure, panels = PanelGrid(
        rows=len(_MEASURES),
        panel_height=1.4 if as_lines else max(1.4, 0.125 * len(labels)),
        left=1.1 if as_lines else 0.25 + widest_in(labels, 7),
        right=0.25 if as_lines else 1.35,
        top=0.4 if aggregates.marks else 0.15,
        bottom=0.5 + legend.height_in,
    ).figure()
    handles: list[Artist] = []
    for axes, (title, measure) in zip(panels, _MEASURES.items(), strict=True):
        first, last = axes is panels[0], axes is panels[-1]
        drawn = _draw_lines(axes, aggregates, title, measure) if as_lines else []
        if not as_lines:
            _draw_shades(axes, aggregates, title, measure, logarithmic=last)
        drawn += _mark_events(axes, aggregates, on_top=first)
        handles = handles or drawn
        axes.set(xlim=(0, aggregates.horizon_s), xlabel="Time (s)" if last else "")
        axes.tick_params(labelbottom=last)
    if handles:
        legend.below(figure, handles)
    return figure


def _draw_lines(axes: Axes, aggregates: Aggregates, title: str, measure: Measure) -> list[Artist]:
    lines: list[Artist] = []
    for index, scheme in enumerate(aggregates.schemes.values()):
        times = [(part.start_s + part.end_s) / 2 for part in scheme.time_bins]
        style: dict[str, Any] = series_style(index)._asdict() | {"markersize": 2.5}
        lines += axes.plot(times, [*map(measure, scheme.time_bins)], **style)
    axes.set(ylabel=title, ylim=(0, 1.08 * axes.dataLim.y1 if axes.dataLim.y1 > 0 else 1))
    axes.yaxis.set_label_coords(-0.085, 0.5)
    axes.yaxis.set_major_formatter("{x:,.10g}")
    return lines


def _draw_shades(
    axes: Axes, aggregates: Aggregates, title: str, measure: Measure, *, logarithmic: bool
) -> None:
    # The schemes' samples differ in length, so all are read off at the same moments.
    moments = (np.arange(COLUMNS) + 0.5) * aggregates.horizon_s / COLUMNS
    rows = np.array(
        [
            np.array([*map(measure, scheme.time_bins), math.nan])[
                np.searchsorted([part.end_s for part in scheme.time_bins], moments)
            ]
            for scheme in aggregates.schemes.values()
        ]
    )
    positive = rows[rows > 0]
    highest = positive.max(initial=1)
    lowest = max(positive.min(initial=highest), highest / 1e4)
    logarithmic = logarithmic and 20 * lowest < highest
    image = axes.imshow(
        rows,
        cmap=SHADES,
        norm=LogNorm(lowest, highest) if logarithmic else Normalize(0, highest),
        aspect="auto",
        interpolation="none",
        extent=(0, aggregates.horizon_s, len(rows) - 0.5, -0.5),
    )
    axes.set_yticks(range(len(rows)), [*map(label_of, aggregates.schemes)], fontsize=7)
    axes.tick_params(axis="y", length=0)
    axes.grid(visible=False)
    bar = axes.figure.colorbar(image, axes.inset_axes((1.015, 0, 0.018, 1)), label=title)
    if logarithmic:
        label_log_axis(bar.ax.yaxis)


def _mark_events(axes: Axes, aggregates: Aggregates, *, on_top: bool) -> list[Artist]:
    """Returns what the legend shows."""
    drawn: list[Artist] = []
    upright: dict[str, Any] = {"transform": axes.get_xaxis_transform()}
    row_height = 0.1 / (axes.bbox.height / axes.figure.dpi)
    if warmup_s := min(aggregates.stored.warmup_s, aggregates.horizon_s):
        # A grey overlay would falsify the shades, so they get a strip above them.
        heights = (1, 1 + row_height) if axes.images else (0, 1)
        overlay: dict[str, Any] = {"color": "#999", "alpha": 0.3, "linewidth": 0, "clip_on": False}
        drawn.append(axes.axvspan(0, warmup_s, *heights, **overlay))
    few = sum(map(len, aggregates.marks.values())) <= MOST_RULES
    for row, (kind, (_, marker)) in enumerate(_MARKS.items()):
        times = list(aggregates.marks.get(kind, {}).values())
        if times and few:
            axes.vlines(times, 0, 1, colors="#333", linewidths=0.8, linestyles="--", **upright)
        if times and on_top:
            above = [1 + row_height * (0.7 + row)] * len(times)
            look: dict[str, Any] = {"color": "#333", "clip_on": False, "linestyle": "none"}
            look["markerfacecolor"] = "#333" if kind == "down" else "white"
            drawn += axes.plot(times, above, marker=marker, **look, **upright)
    return drawn
