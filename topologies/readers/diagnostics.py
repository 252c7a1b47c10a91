"""Signs that a file is not the topology that its user meant: another format, or odd routers."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from topologies.model import Topology
from topologies.names import list_briefly, similar_names
from topologies.readers.source import Source

_EXPORT = "export it as GraphML, GML or a CSV of links"
_LIST = "list its links in a CSV file, under the headings source and target"
_TRACE = "it goes under a scenario's workload.trace"
_ARROW = re.compile(r"[-<>=–—→←↔⇒⇔:|]+")
_HEADING = re.compile(r"(?i:source|target|src|dst|dest(ination)?|from|(node|router|site)s?)|[Tt]o")
_CELL = re.compile(r"-\d+(\.\d+)?|\d+\.\d*[1-9]\d*|inf|nan", re.IGNORECASE)


class _Kind(NamedTuple):
    name: str
    remedy: str
    signature: str


_XML = (
    _Kind("GEXF", _EXPORT, r"<gexf\b"),
    _Kind("XGMML", _EXPORT, r"xgmml"),
    _Kind("a draw.io diagram", _LIST, r"<(mxfile|mxGraphModel)\b"),
    _Kind("an SVG picture", _LIST, r"<svg\b"),
    _Kind("Junos's XML", "print it with `| display json`", r"<ted-database"),
    _Kind("an XML spreadsheet", "save it as .xlsx", r"office:spreadsheet"),
    _Kind("an EVE-NG lab", _LIST, r"<lab\b[^>]*>\s*<topology"),
    _Kind("a Net2Plan design", _LIST, r"<layer\b[^>]*linkCapacityUnitsName"),
)
_JSON = (
    _Kind("Cytoscape's JSON", _EXPORT, r'"elements"\s*:\s*\{'),
    _Kind(
        "GNPy's JSON", "give its workbook", r'"from_node"\s*:|"type"\s*:\s*"(Roadm|Transceiver)"'
    ),
    _Kind("a GNS3 project", _LIST, r'"project_id"\s*:'),
    _Kind("GeoJSON", _LIST, r'"FeatureCollection"'),
    _Kind("a flow log", _TRACE, r'"(id\.orig_h|src[46]_addr)"'),
    _Kind("a trace", _TRACE, r'\A\s*\{.*"(time|bandwidth).*\}\n\s*\{'),
    _Kind("a scenario", "give it to `qosemu run` as it is", r'"topology"\s*:\s*"'),
)
_TEXT = (
    _Kind("a scenario", "give it to `qosemu run` as it is", r"""^["']?topology["']?:(\s|$)"""),
    _Kind("a Pajek network", _EXPORT, r"^[ \t]*\*(vertices|arcs|edges)(list)?\b"),
    _Kind("a DIMACS graph", _LIST, r"^p (edge|col|sp|max|min) +\d+ +\d+"),
    _Kind("a UCINET DL file", _EXPORT, r"\A\s*dl[\s,]+n\s*="),
    _Kind("a LEDA graph", _EXPORT, r"^LEDA\.GRAPH"),
    _Kind("a Tulip graph", _EXPORT, r"\A\s*\(tlp "),
    _Kind("a GDF graph", _EXPORT, r"^nodedef>"),
    _Kind(
        "a TSPLIB or SteinLib instance", _LIST, r"^(NODE_COORD_SECTION|EDGE_WEIGHT_|SECTION Graph)"
    ),
    _Kind("Trivial Graph Format", _EXPORT, r"\A(1( \D.*)?\n)(2( .*)?\n)(\d+( .*)?\n)*+#\n\d+ \d+"),
    _Kind("a dense Matrix Market file", _LIST, r"\A%%MatrixMarket matrix array"),
    _Kind("a Mermaid diagram", _LIST, r"^[ \t]*(graph|flowchart) +(TD|TB|BT|LR|RL);?$"),
    _Kind("a PlantUML diagram", _LIST, r"^@startuml"),
    _Kind("an ns-2 script", _LIST, r"^[ \t]*\$ns_? +(duplex|simplex)-link"),
    _Kind("an OMNeT++ NED file", _LIST, r"^[ \t]*submodules:"),
    _Kind("a Mininet script", _LIST, r"^(from|import) mininet|\.addLink\("),
    _Kind("a Rocketfuel .cch map", "give its weights.intra", r"^-?\d+ @\S+ .*-> "),
    _Kind("Junos's database as text", "print it with `| display json`", r"^TED database: "),
    _Kind("FRR's database as text", "add `json` to the command", r"Traffic Engineering Database"),
    _Kind("a router's configuration", _LIST, r"^(interface \S+\n +\w|set interfaces )"),
    _Kind(
        "a flow log",
        _TRACE,
        r"^#fields\t|^ts,t[ed],|^firstSeen,|Src IP Addr|\beni-[\da-f]{8}"
        r"|\A\d{4}-\d\d-\d\d \d\d:.{,60}\d\.\d+\.\d+\.\d",
    ),
    _Kind(
        "YAML, but not containerlab's", _LIST, r"^(nodes|links|edges):[ \t]*(\[|\n[ \t]*-|\n +\w)"
    ),
)


def describe_other_format(source: Source) -> str | None:
    """The name of a known format that is not read, and what to do with such a file."""
    is_json = source.start.lstrip().startswith(("{", "["))
    for kind in _XML if source.is_xml else _JSON if is_json else _TEXT:
        if re.search(kind.signature, source.start[:20_000], re.MULTILINE | re.IGNORECASE):
            return f"this seems to be {kind.name}, which is not read as a topology; {kind.remedy}"
    return "this XML or HTML is neither GraphML nor SNDlib" if source.is_xml else None


def is_like_an_arrow(name: str) -> bool:
    return _ARROW.fullmatch(name) is not None


def plausibility_notes(topology: Topology) -> Iterator[str]:
    """Notes on signs that a file was misread: suspect names, or a network in pieces."""
    if groups := [" and ".join(map(repr, group[:3])) for group in similar_names(topology.routers)]:
        yield (
            f"names that differ only in case or spacing are separate routers: "
            f"{list_briefly(groups, '; ')} (--join-names joins them)"
        )
    for pattern, what in ((_ARROW, "arrows"), (_HEADING, "headings"), (_CELL, "measurements")):
        if odd := [repr(name) for name in topology.routers if pattern.fullmatch(name[:40])]:
            names = list_briefly(odd)
            yield f"some routers are named like {what}: {names}; check the file's layout"
    _, *islands = sorted(topology.components(), key=len, reverse=True)
    if islands:
        cut_off = [repr(topology.routers[router]) for island in islands for router in island]
        yield (
            f"the network is in {len(islands) + 1} pieces, and calls between them block; "
            f"outside the largest: {list_briefly(cut_off)}"
        )
