"""The output of the BRITE generator, in its Java and C++ versions.

Units are Mbit/s and ms, and each AS is a domain. An edge marked `D` is one direction. A delay or AS
of −1 is missing.
"""

import re

from topologies.attributes import Attribute, is_number
from topologies.raw_topology import Link, RawTopology
from topologies.readers.source import COUNT, Row, Source

_SECTION = re.compile(rf"(Nodes|Edges) ?: ?\( ?({COUNT}) ?\) ?:?")
_NODE = ("id", "x", "y", "in_degree", "out_degree", "as", "type")
_EDGE = (
    "id",
    "from",
    "to",
    "length",
    "delay",
    "bandwidth",
    "as_from",
    "as_to",
    "type",
    "direction",
)


def recognises(source: Source) -> bool:
    return re.search(r"^[ \t]*Topology: *\(", source.start, re.MULTILINE) is not None


def read(source: Source) -> RawTopology:
    raw = source.new_topology()
    raw.known = {
        "capacity": Attribute("bandwidth", "Mbps"),
        "delay": Attribute("delay", "ms"),
        "length": None,
    }
    sections = _sections(source)
    for row in sections.get("Nodes", ()):
        if source.fits(row, _NODE, needed=3):
            data = dict(zip(_NODE, row.cells, strict=False))
            if data.get("as", "-1") != "-1":
                data["domain"] = data["as"]
            raw.add_node(data["id"], data, row.line)
    for row in sections.get("Edges", ()):
        if source.fits(row, _EDGE, needed=6):
            data = dict(zip(_EDGE, row.cells, strict=False))
            if is_number(data["delay"]) and float(data["delay"]) == -1:  # BRITE's "none"
                del data["delay"]
            directed = data.get("direction") == "D"
            raw.links.append(Link(data["from"], data["to"], data, row.line, directed))
    return raw


def _sections(source: Source) -> dict[str, list[Row]]:
    sections: dict[str, list[Row]] = {}
    promises = []
    rows: list[Row] = []  # those above the first section describe the model
    for row in source.rows():
        if heading := _SECTION.fullmatch(row.text):
            rows = sections.setdefault(heading[1], [])
            promises.append((heading[1], int(heading[2]), row.line))
        else:
            rows.append(row)
    for section, count, line in promises:
        source.check_count(section.lower(), count, len(sections[section]), line)
    return sections
