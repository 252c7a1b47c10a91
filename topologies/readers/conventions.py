"""Conventions that tools and collections follow in GML, GraphML, DOT and JSON.

- Topology Zoo. The capacity is `LinkSpeedRaw`, in bit/s, or else the first speed in `LinkLabel`,
  `LinkType` or `LinkNote`. A written rate (`45 Mbps`, `10GE`) comes before a circuit's name
  (`OC-48`, `STM-16`, `DS-3`, `T1`, `E3`, `GigE`), which counts at its line rate. `2x10Gb/s` is 20
  Gbps. A range counts as its first number, and `<10 Gbps` as 10 Gbps.
- GraphML. Keys' defaults apply. Only the file's first graph is read.
- JSON. The links are under `links` or `edges`. If the file is no multigraph and lists every link
  both ways, each entry is one direction. `graph.demands` is `{source: {target: weight}}`.
- topohub's files are known by their `stats`: `pos` is geographic, and `dist` is in km.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from topologies.attributes import Attribute, Attributes
from topologies.geography import on_globe
from topologies.raw_topology import Link, RawTopology, parse_position

_LABELS = ("label", "name", "Label", "Name", "hostname")


def apply_conventions(raw: RawTopology, graph: Attributes) -> RawTopology:
    """Find the routers' names, and take what the graph's own attributes say."""
    keys = {key for data in raw.nodes.values() for key in data}
    raw.label = next((key for key in _LABELS if key in keys), None)
    raw.describe(graph)
    if _from_topohub(graph) and all(map(_is_on_globe, raw.nodes.values())):
        raw.geographic = True
        raw.known["length"] = Attribute("dist", "km")
    return raw


def flattened(data: dict[str, Any]) -> dict[str, Any]:
    """`data`, with what a nested object holds under names such as `properties.speed`."""
    nested = [(key, inner) for key, inner in data.items() if isinstance(inner, dict)]
    plain = {key: value for key, value in data.items() if not isinstance(value, dict)}
    return plain | {f"{key}.{name}": inner[name] for key, inner in nested for name in inner}


def as_drawn(link: Link, *, at_source: bool, at_target: bool) -> Link:
    """A line with one arrowhead goes that way. With none or two, it is duplex."""
    if at_source == at_target:
        return link._replace(directed=False)
    ends = link[:2] if at_target else (link.target, link.source)
    return Link(*ends, link.data, link.line, True)


def numbered_labels(texts: Iterable[str]) -> dict[str, str]:
    """A line or a shape may have several: `label`, `label 2`, and so on."""
    labels = enumerate(dict.fromkeys(filter(None, texts)), 1)
    return {"label" if number == 1 else f"label {number}": text for number, text in labels}


def _from_topohub(graph: Attributes) -> bool:
    stats = graph.get("stats")
    return isinstance(stats, Mapping) and "min_link_len" in stats


def _is_on_globe(data: Attributes) -> bool:
    position = data.get("pos", [data.get("lon"), data.get("lat")])
    place = parse_position(*position) if isinstance(position, list) else None
    return place is not None and on_globe(place)
