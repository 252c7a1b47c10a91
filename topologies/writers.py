"""Topologies out, in formats that read back equal."""

import csv
from pathlib import Path

from topologies.files.cells import escape_cell
from topologies.model import Topology
from topologies.units import COST_UNIT, MBPS, MILLISECOND, decimal_text

_SCALES = {"capacity_mbps": MBPS, "delay_ms": MILLISECOND, "cost": COST_UNIT}


def write_csv(topology: Topology, path: Path) -> None:
    """A row per link direction, at full precision."""
    names = [escape_cell(name) for name in topology.routers]
    domains = [escape_cell(name) for name in topology.domains or ()]
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(
            ["source", "target", *_SCALES, *(["source_domain", "target_domain"] if domains else [])]
        )
        for arc in topology.arcs:
            values = [
                "" if value is None else decimal_text(value, scale)
                for value, scale in zip(arc[2:], _SCALES.values(), strict=True)
            ]
            homes = [domains[arc.source], domains[arc.target]] if domains else []
            writer.writerow([names[arc.source], names[arc.target], *values, *homes])
