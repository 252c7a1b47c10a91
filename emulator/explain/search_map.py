"""One call's search on the map."""

from collections.abc import Iterable
from itertools import pairwise
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes

from emulator.explain.explanation import Explanation
from emulator.explain.phrases import counted
from emulator.report.figures.network_map import Ends, NetworkMap, label_of
from emulator.report.figures.style import COLOURS, figure_bytes, new_figure, styled
from emulator.results.store import write_atomically
from topologies.model import Topology

_BLUE, _RED, _GREEN, _BLACK, _, _ORANGE, _SKY = COLOURS


def draw_search(explanation: Explanation, topology: Topology, path: Path) -> None:
    with styled():
        chart = NetworkMap(topology)
        figure = new_figure(7, 7 * chart.aspect + 1)
        axes = figure.add_subplot()
        chart.frame(axes)
        _draw_links(axes, chart, explanation)
        _draw_routers(axes, chart, explanation)
        row = explanation.repeated
        reason = f" ({row['reason']})" if row["reason"] else ""
        axes.set_title(
            f"Call {explanation.id} under {label_of(explanation.scheme)}: "
            f"{row['outcome']}{reason}, {counted(row['probes'], 'search message')}"
            + ("" if explanation.matches else "\nThis repeat does not match the record")
        )
        figure.legend(loc="outside lower center", ncols=3)
        write_atomically(path, figure_bytes(figure, path.suffix.lower()[1:]))


def _draw_links(axes: Axes, chart: NetworkMap, explanation: Explanation) -> None:
    numbers = chart.topology.numbers

    def layer(label: str, links: Iterable[tuple[str, str]], width: float, **style: Any) -> None:
        pairs = ((numbers[a], numbers[b]) for a, b in links if a in numbers and b in numbers)
        once: list[Ends] = sorted({(min(pair), max(pair)) for pair in pairs})
        if once:
            chart.draw_links(axes, once, linewidths=width, label=label, **style)

    probed = [(sent.sender, sent.receiver) for sent in explanation.sent() if sent.search]
    pruned = [
        (step.router, str(note.numbers.get("neighbour")))
        for step, note in explanation.notes()
        if note.decision in ("prune", "refuse") and note.numbers.get("test") != "loop"
    ]
    taken = [
        note.numbers["path"] for _, note in explanation.notes() if note.decision == "connected"
    ]
    rerouted = [ends for path in taken[1:] for ends in pairwise(path)]
    chart.draw_links(axes, chart.links, linewidths=0.7 * chart.scale, colors="#ccc", zorder=1)
    layer(
        "the oracle's path",
        pairwise(explanation.oracle.path),
        9,
        colors=_ORANGE,
        alpha=0.45,
        zorder=1,
    )
    layer("probed", probed, 2 * chart.scale, colors=_SKY)
    layer("the call's path", pairwise(explanation.path), 3, colors=_BLUE)
    layer("after rerouting", rerouted, 3, colors=_GREEN, linestyles="--")
    layer("pruned or refused", pruned, 1.4 * chart.scale, colors=_RED, linestyles=":", zorder=3)


def _draw_routers(axes: Axes, chart: NetworkMap, explanation: Explanation) -> None:
    numbers, row = chart.topology.numbers, explanation.repeated
    chart.draw_routers(axes)
    for end, marker in (("source", "s"), ("target", "D")):
        label = f"{end}: {label_of(row[end])}"
        look = {"markersize": 7, "color": _BLACK, "markerfacecolor": "white", "zorder": 5}
        chart.draw_routers(axes, [numbers[row[end]]], marker=marker, label=label, **look)
    named = {row["source"], row["target"], *explanation.path, *explanation.oracle.path}
    chart.name_routers(axes, sorted(numbers[name] for name in named), size=7)
