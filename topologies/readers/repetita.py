"""REPETITA's .graph and .demands files, which name routers by their row.

Each edge is one direction, with `bw` in kbit/s, `delay` in µs and `weight` as its cost.
"""

import re
from collections.abc import Iterator

from topologies.attributes import Attribute
from topologies.raw_topology import Demand, Link, RawTopology
from topologies.readers.source import COUNT, Row, Source

_HEADINGS = {
    "NODES": ("label", "x", "y"),
    "EDGES": ("label", "src", "dest", "weight", "bw", "delay"),
    "DEMANDS": ("label", "src", "dest", "bw"),
}
_SECTION = re.compile(rf"({'|'.join(_HEADINGS)}) ({COUNT})")


def recognises(source: Source) -> bool:
    first = next(source.rows(), None)
    return first is not None and _SECTION.fullmatch(first.text) is not None


def parse(source: Source) -> RawTopology:
    raw = source.new_topology(label="label", demand_unit="kbps")
    raw.known = {
        "capacity": Attribute("bw", "kbps"),
        "delay": Attribute("delay", "us"),
        "cost": Attribute("weight"),
    }
    for section, index, line, data in _entries(source):
        if section == "NODES":
            raw.add_node(str(index), data, line)
        elif section == "EDGES":
            raw.links.append(Link(data["src"], data["dest"], data, line, directed=True))
        else:
            raw.demands.append(Demand(data["src"], data["dest"], data["bw"], line))
    return raw


def read(source: Source) -> RawTopology:
    raw = parse(source)
    if raw.demands and not raw.nodes:
        raise source.error(
            "found no links: this is a demand matrix, which goes under a scenario's "
            "workload.pairs; its topology is the .graph file"
        )
    return raw


def _entries(source: Source) -> Iterator[tuple[str, int, int, dict[str, str]]]:
    """Each row's section, its index there, its line, and its cells by heading."""
    sections: list[tuple[Row, list[Row]]] = []
    for row in source.rows():
        if len(row.cells) == 2 and _SECTION.fullmatch(row.text):
            sections.append((row, []))
        elif sections:
            sections[-1][1].append(row)
        else:
            raise source.error(f"expected NODES and a count, not {row.text!r}", row.line)
    for (line, (section, count)), rows in sections:
        headings: list[str] = list(_HEADINGS[section])
        if rows and set(rows[0].cells) >= set(headings):
            headings = rows.pop(0).cells
        source.check_count(section.lower(), int(count), len(rows), line)
        for index, row in enumerate(rows):
            if source.fits(row, headings):
                yield section, index, row.line, dict(zip(headings, row.cells, strict=True))
