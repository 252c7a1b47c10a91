"""The plots that compare the schemes. Each is None if it would have nothing to show."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from emulator.measure.summary import RunSummary
from emulator.report.aggregates import Aggregates
from emulator.report.figures.network_map import label_of
from emulator.report.figures.panels import LEGEND_ROW_IN, WIDTH_IN, Legend, PanelGrid, widest_in
from emulator.report.figures.style import COLOURS, label_log_axis, series_style
from emulator.results.metrics import estimate_of

_BLUE, _RED, _GREEN, _, _PINK, _ORANGE, _SKY = COLOURS
_LEAST_PANEL_IN = (WIDTH_IN - 2.5) / 2
_GREY = "#a0a0a0"
_REASON_COLOURS = (_BLUE, _ORANGE, _GREEN, _PINK, _SKY, "#444444")
_HATCHES = ("", "///", "\\\\\\", "xx")


def all_messages(run: RunSummary) -> int:
    return sum(count for _, count in run.messages)


def schemes(aggregates: Aggregates) -> Figure | None:
    return headline_bars(runs) if (runs := _measured(aggregates)) else None


def headline_bars(runs: Sequence[RunSummary]) -> Figure:
    # Each panel's metric, and what to take off it and multiply it by
    panels = {
        "Calls accepted (%)": ("success_ratio", 0, 100),
        "Set-up messages per call": ("setup_messages_per_request", 0, 1),
        "State messages per call": ("state_messages_per_request", 0, 1),
    }
    if any(run.cost_over_optimum is not None for run in runs):
        panels["Cost above the optimum (%)"] = ("cost_over_optimum", 1, 100)
    figure, all_axes = _row_per_scheme(runs, len(panels))
    for axes, (title, (name, zero, factor)) in zip(all_axes, panels.items(), strict=True):
        found = [estimate_of(run, name) for run in runs]
        widths = np.array([0 if e.mean is None else (e.mean - zero) * factor for e in found])
        errors = np.array([each.bars(factor) for each in found]).T
        look: dict[str, Any] = (
            {"xerr": errors, "error_kw": {"linewidth": 0.8}} if errors.any() else {}
        )
        bars = axes.barh(range(len(runs)), widths, height=0.65, color=_SKY, **look)
        shown = zip(found, widths, strict=True)
        texts = ["none" if each.mean is None else f"{width:z,.1f}" for each, width in shown]
        axes.bar_label(bars, texts, padding=2, fontsize=8)
        least, most = min(widths - errors[0]), max(1, *widths + errors[1])
        axes.set(xlabel=title, xlim=(min(0, 1.3 * least), 1.3 * most))
        axes.xaxis.set_major_locator(MaxNLocator(3))
    all_axes[0].set_xticks([0, 50, 100])
    return figure


def differences(aggregates: Aggregates) -> Figure | None:
    baseline, *others = aggregates.runs
    found = {
        each.scheme: (100 * each.blocking_ratio, 100 * each.blocking_ratio_ci95, each.is_clear)
        for each in aggregates.stored.results.differences
        if each.baseline == baseline.scheme and each.blocking_ratio_ci95 is not None
    }
    if not found:
        return None
    runs = [run for run in others if run.scheme in found]
    figure, [axes] = _row_per_scheme(runs, 1)
    axes.axvline(0, color="#444", linewidth=0.8)
    for row, run in enumerate(runs):
        gap, ci95, is_clear = found[run.scheme]
        face = _BLUE if is_clear else "white"
        axes.errorbar(gap, row, xerr=ci95, color=_BLUE, marker="o", markerfacecolor=face)
    axes.set_xlabel(f"Calls blocked, less those of {label_of(baseline.scheme)} (percentage points)")
    return figure


def success_and_messages(aggregates: Aggregates) -> Figure | None:
    runs = _measured(aggregates)
    if not runs:
        return None
    legend = Legend([label_of(run.scheme) for run in runs])
    figure, panels = PanelGrid(panel_height=2.8, columns=2, bottom=0.5 + legend.height_in).figure()
    costs = {
        "Set-up messages per call": [run.messages.setup / run.requests for run in runs],
        "All messages per call": [all_messages(run) / run.requests for run in runs],
    }
    for axes, (title, values) in zip(panels, costs.items(), strict=True):
        points = []
        for index, (run, value) in enumerate(zip(runs, values, strict=True)):
            style: dict[str, Any] = series_style(index)._asdict() | {"linestyle": "none"}
            style |= {"markersize": 8, "markeredgecolor": "white", "markeredgewidth": 0.5}
            if run.success_ratio_ci95:
                share = 100 * run.accepted / run.requests
                errors = np.array([estimate_of(run, "success_ratio").bars(100)]).T
                axes.errorbar(value, share, errors, color=style["color"], linewidth=0.8)
            points += axes.plot(value, 100 * run.accepted / run.requests, clip_on=False, **style)
        axes.margins(0.1)
        _scale_x(axes, title, values)
        low, high = axes.get_ylim()
        axes.set_ylim(max(0, low), min(100, high))
    panels[0].set_ylabel("Calls accepted (%)")
    panels[1].tick_params(labelleft=False)
    legend.below(figure, points)
    return figure


def blocking(aggregates: Aggregates) -> Figure | None:
    runs = _measured(aggregates)
    if not any(aggregates.schemes[run.scheme].blocked for run in runs):
        return None
    verdicts = {False: "infeasible: no path existed", True: "missed: a path existed"}
    by_verdict: dict[str, Counter[str]] = {name: Counter() for name in verdicts.values()}
    by_reason: dict[str, Counter[str]] = {}
    for run in runs:
        for (reason, feasible), count in aggregates.schemes[run.scheme].blocked.items():
            by_reason.setdefault(label_of(reason), Counter())[run.scheme] += count
            if feasible is not None:
                by_verdict[verdicts[feasible]][run.scheme] += count
    oracle = aggregates.stored.results.oracle
    legend_in = Legend(list(by_reason), _LEAST_PANEL_IN).height_in
    figure, all_axes = _row_per_scheme(runs, 1 + oracle, max(legend_in, 2.5 * LEGEND_ROW_IN))
    if oracle:
        _stack(all_axes[0], runs, by_verdict, (_GREY, _RED))
    _stack(all_axes[-1], runs, dict(sorted(by_reason.items())), _REASON_COLOURS)
    return figure


def setup_time(aggregates: Aggregates) -> Figure | None:
    runs = _measured(aggregates)
    boxes = {
        row: [times.quantile(share) for share in (0.05, 0.25, 0.5, 0.75, 0.95)]
        for row, run in enumerate(runs)
        if (times := aggregates.schemes[run.scheme].setup_ms)
    }
    if not boxes:
        return None
    figure, [axes] = _row_per_scheme(runs, 1, LEGEND_ROW_IN)
    rows, (least, lower, median, upper, most) = list(boxes), np.array(list(boxes.values())).T
    parts = {
        "5th to 95th percentile": axes.hlines(rows, least, most, color="#444", linewidth=1),
        "middle half": axes.hlines(rows, lower, upper, color=_SKY, linewidth=9),
        "median": axes.plot(median, rows, "k|", markersize=11, markeredgewidth=1.6)[0],
    }
    Legend(list(parts)).above(axes, list(parts.values()))
    _scale_x(axes, "Set-up time of accepted calls (ms)", [*least, *most])
    return figure


def _measured(aggregates: Aggregates) -> list[RunSummary]:
    return [run for run in aggregates.runs if run.requests]


def _row_per_scheme(
    runs: Sequence[RunSummary], panels: int, legend_in: float = 0
) -> tuple[Figure, list[Axes]]:
    labels = [label_of(run.scheme) for run in runs]
    figure, all_axes = PanelGrid(
        panel_height=0.1 + 0.22 * len(runs),
        columns=panels,
        left=0.3 + widest_in(labels),
        top=0.12 + legend_in,
    ).figure()
    for axes in all_axes:
        axes.set(ylim=(len(runs) - 0.4, -0.6), yticks=[])
    all_axes[0].set_yticks(range(len(runs)), labels)
    all_axes[0].grid(visible=False, axis="y")
    return figure, all_axes


def _scale_x(axes: Axes, title: str, values: Sequence[float]) -> None:
    """Logarithmic where the small values would otherwise run together."""
    if 0 < 20 * min(values) < max(values):
        axes.set(xscale="log", xlabel=f"{title}, log scale")
        label_log_axis(axes.xaxis)
    else:
        axes.set(xlabel=title, xlim=(0, 1.08 * max(values) or 1))


def _stack(
    axes: Axes,
    runs: Sequence[RunSummary],
    parts: Mapping[str, Counter[str]],
    colours: Sequence[str],
) -> None:
    left, bars = np.zeros(len(runs)), []
    for index, counts in enumerate(parts.values()):
        shares = np.array([100 * counts[run.scheme] / run.requests for run in runs])
        look: dict[str, Any] = {"color": colours[index % len(colours)], "edgecolor": "white"}
        look["hatch"] = _HATCHES[index % len(_HATCHES)]
        bars.append(axes.barh(range(len(runs)), shares, 0.7, left, linewidth=0, **look))
        left = left + shares
    axes.set(xlabel="Calls blocked (% of all calls)", xlim=(0, 1.03 * left.max() or 1))
    Legend(list(parts), _LEAST_PANEL_IN).above(axes, bars)
