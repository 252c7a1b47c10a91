"""Means with their 95% intervals, drawn against a swept key."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator

from emulator.measure.intervals import Estimate
from emulator.report.figures.style import (
    SeriesStyle,
    label_log_axis,
    new_figure,
    save_figure,
    styled,
    styles_for,
)
from emulator.studies.axes import Scale, scale_of, words_for
from emulator.studies.measures import SCHEME, Gap, Tables, keys_of, plain, values_of
from emulator.studies.paper import Plot
from topologies.errors import InputError

MAX_PANELS = 24
Curve = dict[str, Estimate]  # by the value on the x axis


@dataclass(frozen=True)
class Chart:
    plot: Plot
    scale: Scale | None  # None if nothing but the curves varies
    panels: dict[str, dict[str, Curve]]  # by title, then by the curve's name
    styles: dict[str, SeriesStyle]

    @classmethod
    def of(cls, plot: Plot, tables: Tables, schemes: Sequence[str]) -> "Chart":
        """A scheme's place in `schemes` picks its style, which is thus the same in every chart."""
        cells = plot.measure.cells(tables)
        keys = [key for key in keys_of(cells) if key != plot.curves]
        if plot.x is not None and plot.x not in keys:
            raise InputError(f"the plot {plot.name} has no key {plot.x!r} for its x axis")
        varying = (key for key in keys if len(values_of(key, cells)) > 1)
        x = plot.x or next(varying, keys[0] if keys else "")
        panels: dict[str, dict[str, Curve]] = {}
        for place, cell in cells.items():
            rest = dict(place)
            at, curve = rest.pop(x, ""), rest.pop(plot.curves, "")
            title = ", ".join(
                label if isinstance(key, Gap) else f"{words_for(key)}: {label}"
                for key, label in rest.items()
            )
            panels.setdefault(title, {}).setdefault(curve, {})[at] = plain(cell).values.estimate()
        curves = values_of(plot.curves, cells) or [""]
        styles = styles_for([*schemes, *curves] if plot.curves == SCHEME else curves)
        scale = scale_of(x, values_of(x, cells)) if x else None
        return cls(plot, scale, panels, {name: styles[name] for name in curves})

    @property
    def y_label(self) -> str:
        return self.plot.y_label or self.plot.measure.label

    @property
    def factor(self) -> int:
        return 100 if self.y_label.endswith(("(%)", "(points)")) else 1

    @property
    def means(self) -> list[float]:
        curves = (curve for panel in self.panels.values() for curve in panel.values())
        return [each.mean for curve in curves for each in curve.values() if each.mean is not None]

    @property
    def is_logarithmic(self) -> bool:
        return self.plot.log_y and any(mean > 0 for mean in self.means)


def draw(chart: Chart, stem: Path) -> None:
    save_figure(figure_of(chart), stem)


def figure_of(chart: Chart) -> Figure:
    with styled():
        figure = _against_key(chart, chart.scale) if chart.scale else _one_point(chart)
        if chart.plot.title:
            figure.suptitle(textwrap.fill(chart.plot.title, int(12 * figure.get_figwidth())))
    return figure


def _against_key(chart: Chart, scale: Scale) -> Figure:
    count = len(chart.panels)
    columns = 2 if count == 4 else min(count, 3)
    rows = math.ceil(count / columns)
    crowd = 0 if scale.is_numeric else len(scale.positions) * (0.5 + 0.07 * len(chart.styles))
    is_crowded = len(chart.styles) > 10
    alone_in = 8.0 if is_crowded else 5.0
    width_in = columns * min(12, max(alone_in if count == 1 else 3.3, crowd))
    longest = max(len(_short(name)) for name in chart.styles)
    across = max(1, min(len(chart.styles), int(width_in / (0.65 + 0.065 * longest))))
    legend_rows = math.ceil(len(chart.styles) / across)
    height_in = rows * (3.0 if count == 1 else 2.6) + 0.2 * legend_rows
    figure = new_figure(width_in, height_in + (1.5 if is_crowded else 0))
    first = None
    for place, (title, curves) in enumerate(chart.panels.items()):
        axes = figure.add_subplot(rows, columns, place + 1, sharey=first)
        first = first or axes
        _draw_panel(axes, chart, scale, curves)
        axes.set_title(textwrap.fill(title, 44))
        if place % columns == 0:
            axes.set_ylabel(textwrap.fill(chart.y_label, 34 if count == 1 else 26))
    if first and chart.plot.fit_means:
        _fit_means(first, chart)
    if first and chart.is_logarithmic:
        label_log_axis(first.yaxis)
    if any(chart.styles):
        _add_legend(figure, chart, math.ceil(len(chart.styles) / legend_rows), scale.is_numeric)
    return figure


def _draw_panel(axes: Axes, chart: Chart, scale: Scale, curves: Mapping[str, Curve]) -> None:
    if chart.is_logarithmic:
        axes.set_yscale("log", nonpositive="clip")
    if chart.plot.zero_line:
        axes.axhline(0, color="#444", linewidth=0.8)
    for name, curve in curves.items():
        labels = sorted(curve, key=scale.positions.__getitem__)
        style = _look(chart.styles[name], joined=scale.is_numeric)
        means, errors = _heights(chart, [curve[label] for label in labels])
        place, count = list(chart.styles).index(name), len(chart.styles)
        positions = [_dodged(scale, label, place, count) for label in labels]
        axes.errorbar(positions, means, errors, elinewidth=0.8, **style)
        if chart.is_logarithmic:
            zeros = [
                at for at, label in zip(positions, labels, strict=True) if curve[label].mean == 0
            ]
            _mark_zeros(axes, zeros, style["color"])
    _mark_x_axis(axes, scale)
    axes.set_xlabel(chart.plot.x_label or scale.title)


def _fit_means(axes: Axes, chart: Chart) -> None:
    heights = [mean * chart.factor for mean in chart.means]
    if heights and (margin := 0.15 * (max(heights) - min(heights))):
        bottom, top = axes.get_ylim()
        axes.set_ylim(max(bottom, min(heights) - margin), min(top, max(heights) + margin))


def _mark_zeros(axes: Axes, positions: Sequence[float], colour: str) -> None:
    """A logarithmic axis has no place for 0, so it is written at the foot."""
    for position in positions:
        axes.text(
            position,
            0.01,
            "0",
            color=colour,
            ha="center",
            va="bottom",
            fontsize=7,
            transform=axes.get_xaxis_transform(),
        )


def _mark_x_axis(axes: Axes, scale: Scale) -> None:
    positions = list(scale.positions.values())
    if not scale.is_numeric:
        texts = (_short(label.strip("{}"), 64).replace("/", "/ ") for label in scale.positions)
        labels = [textwrap.fill(text, 16).replace("/ ", "/") for text in texts]
        axes.set_xticks(positions, labels, fontsize=8)
        axes.set_xlim(-0.5, len(positions) - 0.5)
        axes.grid(visible=False, axis="x")
    elif scale.is_logarithmic:
        axes.set_xscale("log")
        label_log_axis(axes.xaxis)
        if _have_room_for_labels([math.log(position) for position in positions]):
            axes.set_xticks(positions)
            axes.xaxis.set_minor_locator(NullLocator())
    elif len(positions) <= 6:
        axes.set_xticks(positions, [f"{position:g}" for position in positions])


def _have_room_for_labels(places: Sequence[float]) -> bool:
    least_gap = (max(places) - min(places)) / 10
    return len(places) <= 8 and all(b - a >= least_gap for a, b in pairwise(sorted(places)))


def _one_point(chart: Chart) -> Figure:
    """A row for each scheme."""
    figure = new_figure(5.0, 1.0 + 0.22 * len(chart.styles))
    axes = figure.add_subplot()
    for row, (name, curve) in enumerate(chart.panels[""].items()):
        means, errors = _heights(chart, [curve[""]])
        axes.errorbar(means, [row], xerr=errors, **_look(chart.styles[name], joined=False))
    if chart.plot.zero_line:
        axes.axvline(0, color="#444", linewidth=0.8)
    axes.set_yticks(range(len(chart.styles)), map(_short, chart.styles))
    axes.set_ylim(len(chart.styles) - 0.5, -0.5)
    axes.set_xlabel(chart.y_label)
    if chart.is_logarithmic:
        axes.set_xscale("log")
        label_log_axis(axes.xaxis)
    return figure


def _heights(chart: Chart, estimates: Sequence[Estimate]) -> tuple[list[float], list[list[float]]]:
    """The means, and their bars down and up. NaN leaves a gap."""
    factor = chart.factor
    floor = 0 if chart.is_logarithmic else -math.inf
    means = [math.nan if m is None or m <= floor else m * factor for m, *_ in estimates]
    return means, [[each.bars(factor)[side] for each in estimates] for side in (0, 1)]


def _look(style: SeriesStyle, *, joined: bool) -> dict[str, Any]:
    # Hollow markers let curves that coincide show through each other.
    line = style.linestyle if joined else "none"
    return style._asdict() | {"linestyle": line, "markerfacecolor": "none"}


def _add_legend(figure: Figure, chart: Chart, columns: int, joined: bool) -> None:
    handles = [Line2D([], [], **_look(style, joined=joined)) for style in chart.styles.values()]
    title = None if chart.plot.curves == SCHEME else words_for(chart.plot.curves)
    legend = figure.legend(
        handles, ["name"] * len(handles), loc="outside lower center", ncols=columns, title=title
    )
    # Set afterwards, since matplotlib would hide a name that starts with an underscore.
    for text, name in zip(legend.get_texts(), chart.styles, strict=True):
        text.set_text(_short(name))


def _dodged(scale: Scale, label: str, place: int, count: int) -> float:
    """The curves stand a little apart, so that their error bars do not hide each other."""
    offset = place - (count - 1) / 2
    if not scale.is_numeric:
        return scale.positions[label] + offset * min(0.15, 0.8 / count)
    to_axis, back = (math.log, math.exp) if scale.is_logarithmic else (float, float)
    values = sorted({to_axis(value) for value in scale.positions.values()})
    if len(values) == 1:
        return back(values[0] + offset * 0.01 * (abs(values[0]) or 1))
    least_gap = min(high - low for low, high in pairwise(values))
    step = min(0.014 * (values[-1] - values[0]), 0.6 * least_gap / count)
    return back(to_axis(scale.positions[label]) + offset * step)


def _short(text: str, most: int = 40) -> str:
    return text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}"
