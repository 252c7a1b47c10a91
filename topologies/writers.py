"""Writes a topology as CSV, GraphML or JSON, so that reading it back gives the same network."""

import csv
import gzip
import io
import json
import re
from pathlib import Path

from topologies.errors import InputError
from topologies.files.cells import escape_cell
from topologies.graphs import WRITTEN_SCALES, to_networkx
from topologies.model import Topology
from topologies.risk_groups import RISK_GROUPS, groups_by_link
from topologies.units import decimal_text

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def write_csv(topology: Topology, path: Path) -> None:
    """A row per link direction, at full precision."""
    _save(_as_csv(topology), path)


def write_topology(topology: Topology, path: Path) -> list[str]:
    """Write the format that the suffix names, and return notes on what it cannot hold."""
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    if suffix not in _FORMATS:
        raise InputError(f"{path}: the name must end in one of {', '.join(_FORMATS)}")
    _save(_FORMATS[suffix](topology), path)
    if suffix != ".csv":
        return []
    lost = {
        "coordinates": topology.coordinates,
        "demands": topology.demands,
        "routers without links": not all(topology.neighbours),
    }
    return [f"CSV cannot hold the {what}; GraphML and JSON can" for what in lost if lost[what]]


def _save(text: str, path: Path) -> None:
    """The whole text is ready before the file is touched, so bad input costs no old file."""
    data = text.encode()
    try:
        path.write_bytes(gzip.compress(data, mtime=0) if path.suffix.lower() == ".gz" else data)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}") from None


def _as_csv(topology: Topology) -> str:
    names = [escape_cell(name) for name in topology.routers]
    domains = [escape_cell(name) for name in topology.domains or ()]
    end_domains = ["source_domain", "target_domain"] if domains else []
    groups = groups_by_link(topology)
    risks = [RISK_GROUPS.name] if groups else []
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["source", "target", *WRITTEN_SCALES, *end_domains, *risks])
    for arc in topology.arcs:
        values = [
            "" if value is None else decimal_text(value, scale)
            for value, scale in zip(arc[2:], WRITTEN_SCALES.values(), strict=True)
        ]
        end_domains = [domains[arc.source], domains[arc.target]] if domains else []
        risks = [escape_cell(groups.get((arc.source, arc.target), ""))] if groups else []
        writer.writerow([names[arc.source], names[arc.target], *values, *end_domains, *risks])
    return text.getvalue()


def _as_graphml(topology: Topology) -> str:
    import networkx

    for name in (*topology.routers, *(topology.domains or ())):
        if _NOT_IN_XML.search(name):
            raise InputError(f"XML cannot hold the control character in {name!r}; write JSON")
    graph = to_networkx(topology)
    if topology.demands:  # GraphML has no nested values
        graph.graph["demands"] = json.dumps(graph.graph["demands"], ensure_ascii=False)
    data = io.BytesIO()
    networkx.write_graphml_xml(graph, data, named_key_ids=True)
    return data.getvalue().decode()


def _as_json(topology: Topology) -> str:
    import networkx

    data = networkx.node_link_data(to_networkx(topology), edges="edges")
    return json.dumps(data, indent=1, ensure_ascii=False) + "\n"


_FORMATS = {".csv": _as_csv, ".graphml": _as_graphml, ".json": _as_json}
