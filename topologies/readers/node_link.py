"""Node-link JSON, as networkx of any version, topohub and d3 write it."""

import re
import unicodedata
from typing import Any

from topologies.errors import InputError
from topologies.files.headings import candidates
from topologies.raw_topology import Link, RawTopology
from topologies.readers import adjacency
from topologies.readers.conventions import apply_conventions, flattened
from topologies.readers.diagnostics import describe_other_format
from topologies.readers.pair_table import ends_of
from topologies.readers.source import Source
from topologies.readers.tree import parse_json

_FORM = "node-link JSON is an object with the lists 'nodes' and 'links' or 'edges'"


def recognises(source: Source) -> bool:
    opening = re.match(r'\s*(//.*\n\s*)*(\{|\[\s*[\[\]{"\d])', source.start)
    return opening is not None and not (opening[0].endswith("[") and adjacency.recognises(source))


def read(source: Source) -> RawTopology:
    try:
        document = parse_json(source)
        if "nodes" not in document:
            raise source.error(_FORM)
    except InputError as error:
        other_format = describe_other_format(source)
        raise (source.error(other_format) if other_format else error) from None
    nodes = _objects(source, document, "nodes")
    links = _objects(source, document, "links" if "links" in document else "edges")
    raw = source.new_topology()
    for index, node in enumerate(nodes):
        raw.add_node(_id(node.get("id", node.get("name", index))), node)
    start, end = _end_keys(source, links)
    ids = _ids_by_position(raw, {_id(link.get(key)) for link in links for key in (start, end)})
    directed = document.get("directed") in (True, "true")
    for index, link in enumerate(links, 1):
        if link.get(start) is None or link.get(end) is None:
            source.bad_rows.reject(
                None, f"link number {index} needs {start!r} and {end!r}; --ends names other keys"
            )
            continue
        first, second = _id(link[start]), _id(link[end])
        data = flattened({key: link[key] for key in link if key not in (start, end)})
        raw.links.append(Link(ids.get(first, first), ids.get(second, second), data, None, directed))
    if not directed and not document.get("multigraph"):
        raw.direct_if_paired()
    about = document.get("graph")
    return apply_conventions(raw, about if isinstance(about, dict) else {})


def _objects(source: Source, document: dict[str, Any], key: str) -> list[dict[str, Any]]:
    entries = document.get(key)
    if not isinstance(entries, list):
        raise source.error(_FORM)
    if key == "nodes":
        return [entry if isinstance(entry, dict) else {"id": entry} for entry in entries]
    return [entry if isinstance(entry, dict) else {} for entry in entries]


def _end_keys(source: Source, links: list[dict[str, Any]]) -> list[str]:
    keys = list(dict.fromkeys(key for link in links[:100] for key in link))
    if not source.options.ends and {"source", "target"} <= set(keys):
        return ["source", "target"]
    return [
        next((place.heading for place in candidates(end, keys)), end.heading or end.name)
        for end in ends_of(source)
    ]


def _id(value: object) -> str:
    """Ids as text, so that 1, 1.0 and "1" are one router. A list was a tuple to networkx."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return unicodedata.normalize("NFC", str(tuple(value) if isinstance(value, list) else value))


def _ids_by_position(raw: RawTopology, ends: set[str]) -> dict[Any, Any]:
    """d3 and networkx 1 name a link's ends by their place in the list of nodes."""
    positions = {str(position): node for position, node in enumerate(raw.nodes)}
    if ends & raw.nodes.keys() or not ends or not ends <= positions.keys():
        return {}
    raw.notes.append("took the links' ends as positions in the list of nodes")
    return positions
