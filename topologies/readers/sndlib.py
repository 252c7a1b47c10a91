"""SNDlib networks and dynamic demand matrices, in the native format and in XML.

- Modules are capacity that one could buy, so a link with none pre-installed has a missing capacity.
  `--capacity module:Mbps` gives each link its largest module in place of either.
- The routing cost is the cost, unless it is 0 throughout. `--cost setup_cost` takes the other one.
- If every link is listed both ways, each entry is one direction.
- A native file does not say what its coordinates are. They count as geographic if all lie on the
  globe; `--coordinates plane` says that they are a drawing's.
- Demands are weights, kept in the direction listed. Admissible paths are ignored.
"""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from topologies.attributes import Attribute, is_number
from topologies.raw_topology import Demand, Link, RawTopology
from topologies.readers.source import Row, Source
from topologies.readers.tree import parse_xml

_UNITS = {"BITPERSEC": "bps", "KBITPERSEC": "kbps", "MBITPERSEC": "Mbps", "GBITPERSEC": "Gbps"}
_SECTION = re.compile(r"([A-Z_]+) ?\( ?(\))?")
_ENDS = r"[^ ()]+ \( (?P<source>[^ ()]+) (?P<target>[^ ()]+) \)"
# For each section: the pattern of its rows, and that pattern in words.
_ROWS = {
    "NODES": (
        r"(?P<id>[^ ()]+)( \( ((?P<x>[^ ,]+),? (?P<y>\S+) )?\))?",
        "id ( longitude latitude )",
    ),
    "LINKS": (
        _ENDS + r" (?P<capacity>\S+) \S+ (?P<routing_cost>\S+) (?P<setup_cost>\S+)"
        r" \((?P<modules>( [^ ()]+ [^ ()]+)*) \)",
        "id ( source target ) capacity capacity_cost routing_cost setup_cost ( modules )",
    ),
    "DEMANDS": (_ENDS + r" \S+ (?P<value>\S+) \S+", "id ( source target ) unit value max_length"),
}


class Instance(NamedTuple):
    raw: RawTopology
    meta: dict[str, str]

    @property
    def unit(self) -> str | None:
        return _UNITS.get(self.meta.get("unit", "").upper())


def recognises(source: Source) -> bool:
    if source.is_xml:
        return re.search(r"<(\w+:)?networkStructure\b|sndlib\.zib\.de", source.start) is not None
    return re.search(r"^(\?SNDlib|[ \t]*NODES *\( *$)", source.start, re.MULTILINE) is not None


def parse(source: Source) -> Instance:
    return _parse_xml(source) if source.is_xml else _parse_native(source)


def read(source: Source) -> RawTopology:
    instance = parse(source)
    raw, options = instance.raw, source.options
    if raw.nodes and not raw.links:
        raise source.error(
            "found no links: this is a demand matrix, which goes under a scenario's workload.pairs"
        )
    raw.direct_if_paired()
    raw.demand_unit = instance.unit
    unit = instance.unit or "Mbps"
    priced = any(not _is_zero(link.data["routing_cost"]) for link in raw.links)
    raw.known = {
        "capacity": Attribute("capacity", unit),
        "cost": Attribute("routing_cost") if priced else None,
    }
    bare = sum(link.data["capacity"] is None for link in raw.links)
    if bare and not options.capacity:
        raw.notes.append(
            f"{bare} of {len(raw.links)} links have no pre-installed capacity "
            f"(`--capacity module:{unit}` gives each its largest module)"
        )
    if bare < len(raw.links) and not instance.unit and not options.capacity:
        raw.notes.append("the file names no unit: took capacities as Mbit/s")
    return raw


def _is_zero(value: str) -> bool:
    return is_number(value) and float(value) == 0


def _link_data(
    capacity: str, routing_cost: str, setup_cost: str, modules: list[str]
) -> dict[str, Any]:
    return {
        "capacity": None if _is_zero(capacity or "0") else capacity,
        "routing_cost": routing_cost or "0",
        "setup_cost": setup_cost or "0",
        "module": max(filter(is_number, modules), key=float, default=None),
    }


def _parse_xml(source: Source) -> Instance:
    root = parse_xml(source)
    raw = source.new_topology()
    for nodes in root.all("networkStructure", "nodes"):
        raw.geographic = nodes.attributes.get("coordinatesType") == "geographical"
        for node in nodes.all("node"):
            if name := node.attributes.get("id", "").strip():
                place = {axis: node.value("coordinates", axis) for axis in "xy"}
                raw.add_node(name, place, node.line)
            else:
                source.bad_rows.reject(node.line, "a <node> needs an id")
    for link in root.all("networkStructure", "links", "link"):
        data = _link_data(
            link.value("preInstalledModule", "capacity"),
            link.value("routingCost"),
            link.value("setupCost"),
            [each.text for each in link.all("additionalModules", "addModule", "capacity")],
        )
        raw.links.append(Link(link.value("source"), link.value("target"), data, link.line))
    raw.demands = [
        Demand(each.value("source"), each.value("target"), each.value("demandValue"), each.line)
        for each in root.all("demands", "demand")
    ]
    return Instance(raw, {each.tag: each.text for at in root.all("meta") for each in at.children})


def _parse_native(source: Source) -> Instance:
    raw = source.new_topology(geographic=True)  # unless the coordinates lie off the globe
    meta = {}
    for section, row in _sections(source):
        if section == "META":
            key, _, value = " ".join(row.cells).partition("=")
            meta[key.strip()] = value.strip()
        elif section in _ROWS:
            pattern, form = _ROWS[section]
            if match := re.fullmatch(pattern, " ".join(row.cells)):
                _add(raw, section, match, row.line)
            else:
                source.bad_rows.reject(row.line, f"{row.text!r} is not of the form {form!r}")
    return Instance(raw, meta)


def _add(raw: RawTopology, section: str, row: re.Match[str], line: int) -> None:
    if section == "NODES":
        raw.add_node(row["id"], {"x": row["x"], "y": row["y"]}, line)
    elif section == "LINKS":
        modules = row["modules"].split()[::2]
        data = _link_data(row["capacity"], row["routing_cost"], row["setup_cost"], modules)
        raw.links.append(Link(row["source"], row["target"], data, line))
    else:
        raw.demands.append(Demand(row["source"], row["target"], row["value"], line))


def _sections(source: Source) -> Iterator[tuple[str, Row]]:
    """Each row with its section's name, its parentheses as cells of their own."""
    section, opened_at, depth = "", 0, 0
    for number, line in enumerate(source.lines(), 1):
        cells = line.partition("#")[0].replace("(", " ( ").replace(")", " ) ").split()
        row = Row(number, cells)
        if not cells or cells[0].startswith("?"):
            continue
        if not depth:
            if heading := _SECTION.fullmatch(row.text):
                section, opened_at, depth = heading[1], number, 0 if heading[2] else 1
            else:
                source.bad_rows.reject(number, f"{row.text!r} is outside any section")
        elif section == "ADMISSIBLE_PATHS":  # the only one that nests over several lines
            depth = max(0, depth + cells.count("(") - cells.count(")"))
        elif cells == [")"]:
            depth = 0
        else:
            yield section, row
    if depth:
        raise source.error(f"`{section} (` is never closed; is the file cut short?", opened_at)
