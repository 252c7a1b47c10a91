"""Junos's `show ted database extensive | display json`.

The capacity is `reservable-bandwidth`, or else `static-bandwidth`. The cost is `metric`, or else
`igp-metric`. The delay is the average, or else the least.

`mx1.00(10.0.0.1)` is `mx1`; `--names router-id` gives the address. An interface that several levels
or protocols list counts once. A LAN of two routers is a link. A larger one is a router, which it
costs nothing to leave. Any key with `delay` or `srlg` in its name is read as that, the delay in µs;
this has not been checked against a router's output.
"""

import re
from collections.abc import Hashable, Iterator
from typing import Any

from topologies.attributes import is_number
from topologies.raw_topology import Link, RawTopology
from topologies.readers.source import Source
from topologies.readers.te_database import Keys, with_te_values
from topologies.readers.tree import Pairs, objects_under, parse_json

_KEYS = Keys(
    reservable="reservable-bandwidth",
    line_rate="static-bandwidth",
    delays=(),
    te_metric="metric",
    igp_metric="igp-metric",
)
_NO_DELAY = re.compile("max|variation|flag|anomal")


def recognises(source: Source) -> bool:
    return re.search(r'"ted-database-information"\s*:', source.start) is not None


def read(source: Source) -> RawTopology:
    document = parse_json(source, from_terminal=True, objects=_with_repeated_keys)
    raw = source.new_topology(label="label")
    entries = [(_node(raw, _text(entry, "ted-database-id")), entry) for entry in _entries(document)]
    links = [
        Link(node, _node(raw, _text(listed, "ted-link-to")), _attributes(listed), directed=True)
        for node, entry in entries
        for listed in objects_under(entry, "ted-link")
    ]
    if "" in raw.nodes:
        raise source.error("an entry has no 'ted-database-id', or a link no 'ted-link-to'")
    raw.links = _without_duplicates(raw, links)
    _resolve_lans(raw, [node for node, it in entries if _text(it, "ted-database-type") == "Net"])
    keys = {key for link in raw.links for key in link.data}
    if keys and _KEYS.reservable not in keys:
        raw.notes.append("the links have no bandwidths; `show ted database extensive` prints them")
    delays = sorted(filter(_is_delay, keys), key=lambda key: ("min" in key, key))
    return with_te_values(raw, _KEYS._replace(delays=tuple(delays)), source.options)


def _with_repeated_keys(pairs: Pairs) -> dict[str, Any]:
    """Older releases repeat a key for each item of a list."""
    merged: dict[str, Any] = {}
    for key, value in pairs:
        if isinstance(merged.get(key), list) and isinstance(value, list):
            merged[key] += value
        else:
            merged[key] = value
    return merged


def _entries(parent: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """The nodes, however deep a chassis with several routing engines puts them."""
    for key in parent:
        for child in objects_under(parent, key):
            yield from (child,) if key == "ted-database" else _entries(child)


def _leaves(parent: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """Each value below `parent`, with its own key. Junos wraps one as [{"data": value}]."""
    for key in parent:
        for child in objects_under(parent, key):
            if "data" in child:
                yield key, str(child["data"]).strip()
            elif key != "attributes":
                yield from _leaves(child)


def _text(parent: dict[str, Any], key: str) -> str:
    return next((str(child.get("data", "")).strip() for child in objects_under(parent, key)), "")


def _node(raw: RawTopology, text: str) -> str:
    """Such as mx1.00(10.0.0.1) from IS-IS, or 10.0.0.1 from OSPF. It is added if it is new."""
    node, _, address = text.removesuffix(")").partition("(")
    raw.nodes.setdefault(node, {"label": node.removesuffix(".00"), "router-id": address})
    return node


def _attributes(link: dict[str, Any]) -> dict[str, Any]:
    """Delays, which are in µs, and risk groups are known by a word in their keys."""
    data: dict[str, Any] = {}
    groups: dict[bool, list[str]] = {True: [], False: []}
    for key, text in _leaves(link):
        if "srlg" in key:
            groups["name" in key] += text.replace(",", " ").split()
        else:
            in_us = "delay" in key and is_number(text)
            data.setdefault(key.removeprefix("ted-link-"), f"{text}us" if in_us else text)
    return data | {"srlgs": groups[False] or groups[True]}


def _is_delay(key: str) -> bool:
    return "delay" in key and not _NO_DELAY.search(key)


def _without_duplicates(raw: RawTopology, links: list[Link]) -> list[Link]:
    """Both levels of IS-IS, and OSPF beside them, each list the same interface."""
    kept: dict[Hashable, Link] = {}
    for number, link in enumerate(links):
        interface = [link.data.get(key, "0") for key in ("local-address", "local-ifindex")]
        known = next((each for each in interface if each not in ("0", "0.0.0.0")), number)
        kept.setdefault((*link[:2], known), link)
    if repeats := len(links) - len(kept):
        raw.notes.append(f"counted {repeats} links once that several protocols or levels list")
    return list(kept.values())


def _resolve_lans(raw: RawTopology, pseudonodes: list[str]) -> None:
    """Replace each LAN of two routers with a link. A LAN's pseudonode lists no link values."""
    attached: dict[Hashable, list[Link]] = {node: [] for node in pseudonodes}
    links: list[Link] = []
    for link in raw.links:
        if link.source not in attached:
            attached.get(link.target, links).append(link)
    for node, inward in attached.items():
        if len(inward) == 2:
            links += [a._replace(target=b.source) for a, b in (inward, inward[::-1])]
        elif len(inward) > 2:
            for link in inward:
                free = {key: "0" for key in link.data if "metric" in key or _is_delay(key)}
                links += [link, Link(node, link.source, {**link.data, **free}, directed=True)]
        if len(inward) < 3:
            del raw.nodes[node]
    raw.links = links
    if attached:
        shared = sum(len(inward) > 2 for inward in attached.values())
        raw.notes.append(
            f"of {len(attached)} LANs, the {shared} with three routers or more are routers "
            "themselves, and those with two are links"
        )
