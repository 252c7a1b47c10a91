"""FRR's `show ip ospf mpls-te database json` and `show isis mpls-te database json`.

The capacity is `max-resv-link-bandwidth`, or else `max-link-bandwidth`. The cost is `te-metric`, or
else `metric`. The delay, in µs, is `delay`, or else `min-delay`.

A router has its `name`, or else its router id. IS-IS lists a link for IPv4 and again for IPv6, so
between two routers only the family with more edges counts.
"""

import re
from collections.abc import Iterator
from typing import Any

from topologies.attributes import is_number
from topologies.raw_topology import Link, RawTopology
from topologies.readers.source import Source
from topologies.readers.te_database import Keys, with_te_values
from topologies.readers.tree import objects_under, parse_json

_KEYS = Keys(
    reservable="max-resv-link-bandwidth",
    line_rate="max-link-bandwidth",
    delays=("delay", "min-delay"),
    te_metric="te-metric",
    igp_metric="metric",
)
_DELAYS = ("delay", "min-delay", "max-delay", "jitter")


def recognises(source: Source) -> bool:
    return re.search(r'\{\s*"ted"\s*:\s*\{', source.start) is not None


def read(source: Source) -> RawTopology:
    database = next(iter(objects_under(parse_json(source, from_terminal=True), "ted")), {})
    raw = source.new_topology(label="label")
    for vertex in objects_under(database, "vertices"):
        label = vertex.get("name") or vertex.get("router-id")
        raw.add_node(str(vertex.get("vertex-id")), vertex | {"label": label})
    edges = objects_under(database, "edges")
    raw.links = list(_of_one_family(raw, list(_links(raw, edges))))
    return with_te_values(raw, _KEYS, source.options)


def _links(raw: RawTopology, edges: list[dict[str, Any]]) -> Iterator[Link]:
    attributes = [_attributes(edge) for edge in edges]
    owners = {
        str(data[key]): str(edge.get("local-vertex-id"))
        for edge, data in zip(edges, attributes, strict=True)
        for key in ("local-address", "local-address-v6")
        if key in data
    }
    loose = 0
    for edge, data in zip(edges, attributes, strict=True):
        address = data.get("remote-address") or data.get("remote-address-v6")
        if remote := edge.get("remote-vertex-id") or owners.get(str(address)):
            yield Link(str(edge.get("local-vertex-id")), str(remote), data, directed=True)
        else:
            loose += 1
    if loose:
        raw.notes.append(f"left out {loose} edges whose far end is not in the database")


def _attributes(edge: dict[str, Any]) -> dict[str, Any]:
    """Bandwidths come in bytes a second, and delays in µs."""
    data = {"metric": edge.get("metric"), **next(iter(objects_under(edge, "edge-attributes")), {})}
    for key, value in data.items():
        if key.endswith("-bandwidth") and is_number(value):
            data[key] = f"{float(value) * 8:.0f}bps"
        elif key in _DELAYS and is_number(value):
            data[key] = f"{value}us"
    if isinstance(groups := data.get("srlgs"), list):
        data["srlgs"] = [
            each.get("srlg", "") if isinstance(each, dict) else each for each in groups
        ]
    return data


def _of_one_family(raw: RawTopology, links: list[Link]) -> Iterator[Link]:
    """IS-IS lists a link once for IPv4 and once for IPv6, with nothing to say which go together."""
    families: dict[tuple[object, object], tuple[list[Link], list[Link]]] = {}
    for link in links:
        is_v6 = "local-address-v6" in link.data and "local-address" not in link.data
        families.setdefault(link[:2], ([], []))[is_v6].append(link)
    if twins := sum(min(map(len, both)) for both in families.values()):
        raw.notes.append(f"counted {twins} edges once that are listed for both IPv4 and IPv6")
    for both in families.values():
        yield from max(both, key=len)
