"""The page of an outage study: its ranking, and each link at its fullest."""

from base64 import b64encode
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from emulator.report.figures.network_map import NetworkMap, label_of
from emulator.report.figures.style import COLOURS, new_figure, save_figure, styled
from emulator.report.showing import Table
from emulator.report.templates import render
from emulator.report.utilisation import MOST_DOTS, SHADES
from emulator.results.contents import REPORT
from emulator.results.store import PLOTS, write_atomically
from emulator.studies.outages.findings import Findings, Row, WorstLink, ranking, worst_for_groups
from topologies.model import Topology

MOST_ROWS = 500
MOST_BARS = 15
MOST_NUMBERED = 100  # links on a map


def write_outage_report(findings: Findings, topology: Topology, folder: Path) -> Path:
    sections = []
    for number, loaded in enumerate(findings.loaded, 1):
        rows = [row for row in findings.rows if row.scheme == loaded.scheme]
        links = _busier_directions([k for k in findings.links if k.scheme == loaded.scheme])
        with styled():
            bars = _image(losses(rows[:MOST_BARS]), folder / PLOTS / f"losses-{number}")
            chart = _image(_map(links, topology), folder / PLOTS / f"worst-links-{number}")
        cells = [
            [str(n), f"{k.source} → {k.target}", k.worst_failure]
            + [f"{share:.1%}" for share in (k.utilisation, k.worst_utilisation)]
            for n, k in enumerate(links[:MOST_NUMBERED], 1)
        ]
        table = Table(["", "Link", "Fullest when this fails", "Before", "At worst"], cells)
        sections.append({"loaded": loaded, "bars": bars, "map": chart, "links": table})
    page = render(
        "outages.html",
        network=topology.name,
        findings=findings,
        ranking=ranking(findings.rows[:MOST_ROWS]).unwrapped(),
        groups=worst_for_groups(findings.rows).unwrapped(),
        sections=sections,
    )
    write_atomically(folder / REPORT, page)
    return folder / REPORT


def _image(figure: Figure, stem: Path) -> str:
    save_figure(figure, stem)
    return b64encode(stem.with_suffix(".svg").read_bytes()).decode()


def _busier_directions(links: Sequence[WorstLink]) -> list[WorstLink]:
    """The fullest first."""
    found: dict[frozenset[str], WorstLink] = {}
    for link in sorted(links, key=lambda each: (-each.worst_utilisation, -each.utilisation)):
        found.setdefault(frozenset((link.source, link.target)), link)
    return list(found.values())


def losses(rows: Sequence[Row]) -> Figure:
    figure = new_figure(7.5, 1.2 + 0.24 * len(rows))
    axes, left = figure.add_subplot(), np.zeros(len(rows))
    parts = {
        "Cut off altogether": ([row.cut_off_mbps for row in rows], "#555"),
        "No routing has room for it": ([row.least_lost_mbps for row in rows], COLOURS[0]),
        "A better routing might keep it": ([row.lost_mbps for row in rows], COLOURS[5]),
    }
    for words, (ends, colour) in parts.items():
        axes.barh(range(len(rows)), np.array(ends) - left, left=left, color=colour, label=words)
        left = np.array(ends)
    names = (" + ".join(label_of(str(element)) for element in row.failure) for row in rows)
    axes.set_yticks(range(len(rows)), names)
    axes.set(xlabel="Bandwidth lost (Mbps)", xlim=(0, 1.03 * max(left, default=0) or 1))
    axes.grid(visible=False, axis="y")
    axes.invert_yaxis()
    figure.legend(loc="outside lower center", ncols=3)
    return figure


def _map(links: Sequence[WorstLink], topology: Topology) -> Figure:
    chart = NetworkMap(topology)
    width_in = float(np.clip(1.3 * np.sqrt(len(topology.routers)), 5, 8.5))
    figure = new_figure(width_in, width_in * chart.aspect + 0.7)
    axes = figure.add_subplot()
    chart.frame(axes)
    ends = [(topology.numbers[link.source], topology.numbers[link.target]) for link in links]
    shares = [link.worst_utilisation for link in links]
    widths = [chart.scale * (0.8 + 2.4 * share) for share in shares]
    lines = chart.draw_links(axes, ends, colors=SHADES(shares), linewidths=widths)
    if len(chart.places) <= MOST_DOTS:
        chart.draw_routers(axes)
    chart.name_routers(axes, size=7)
    numbered = MOST_NUMBERED if len(links) <= MOST_NUMBERED else 20
    for number, line in enumerate(lines.get_segments()[:numbered], 1):
        x, y = (line[len(line) // 2] + line[(len(line) - 1) // 2]) / 2
        circle = {"boxstyle": "circle,pad=0.15", "fc": "white", "ec": "#999", "lw": 0.4}
        axes.text(x, y, str(number), ha="center", va="center", size=5.5, bbox=circle, zorder=5)
    figure.colorbar(
        ScalarMappable(Normalize(0, 100), SHADES),
        ax=axes,
        location="bottom",
        shrink=0.7,
        aspect=35,
        pad=0.01,
        label="Worst utilisation of a link's busier direction (%)",
    )
    return figure
