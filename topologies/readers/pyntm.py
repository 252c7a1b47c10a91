"""pyNTM's model files: tables of interfaces, nodes, demands and RSVP connections, with no units.

Capacities and demands are taken as Mbit/s. A link's capacity is what RSVP may reserve of it.
`--capacity capacity:Gbps` gives it all, and puts the demands in that unit too. `lon` and `lat` are
a drawing's, unless `--coordinates geographic` is given.

As a trace, connections come 1 s apart in the file's order, and stay. Each has its
`configured_setup_bw`, or else an equal share of its pair's demands. Manual metrics and IGP
shortcuts are ignored.
"""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from topologies.attributes import Attribute, choices, is_number
from topologies.errors import InputError
from topologies.files.headings import split_line
from topologies.files.numbers import NumberFormat
from topologies.options import flag
from topologies.raw_topology import Demand, Link, RawTopology
from topologies.readers.source import Row, Source
from topologies.units import LARGEST

# Each table's columns in pyNTM's own order, and how many of them a row needs.
_TABLES = {
    "INTERFACES_TABLE": (
        "node_object_name remote_node_object_name name cost capacity "
        "rsvp_enabled percent_reservable_bandwidth",
        5,
    ),
    "NODES_TABLE": ("name lon lat", 1),
    "DEMANDS_TABLE": ("source dest traffic name", 3),
    "RSVP_LSP_TABLE": ("source dest name configured_setup_bw manual_metric", 2),
}
_TITLE = re.compile(rf'^[ "]*({"|".join(_TABLES)})[ \t,;"]*$', re.MULTILINE | re.IGNORECASE)
_NUMBERS = ("cost", "capacity", "percent_reservable_bandwidth", "traffic", "configured_setup_bw")

Entry = tuple[int, dict[str, str]]  # a row's line, and its cells by heading


def begins(text: str) -> bool:
    return _TITLE.search(text) is not None


def recognises(source: Source) -> bool:
    return begins(source.start)


def read(source: Source) -> RawTopology:
    tables = _tables(source)
    raw = source.new_topology()
    for line, cells in tables["INTERFACES_TABLE"]:
        ends = cells.pop("node_object_name"), cells.pop("remote_node_object_name")
        raw.links.append(Link(*ends, cells | {"reservable": _reservable(cells)}, line, True))
    raw.nodes = {end: {} for link in raw.links for end in link[:2]}
    for _, cells in tables["NODES_TABLE"]:  # pyNTM draws them on a plane
        x, y = (cells.get(axis, "").replace(",", ".") for axis in ("lon", "lat"))
        raw.nodes[cells["name"]] = {"x": x, "y": y}
    raw.demands = list(_demands(tables))
    chosen = choices(source.options).get("capacity")
    raw.demand_unit = (chosen and chosen.unit) or "Mbps"
    raw.known = {"capacity": Attribute("reservable", "Mbps"), "cost": Attribute("cost")}
    raw.explained = {"capacity", "percent_reservable_bandwidth"}
    if not chosen:
        _explain_capacities(raw)
    if count := len(tables["RSVP_LSP_TABLE"]):
        raw.notes.append(
            f"the model's {count} connections become calls if it is a scenario's workload.trace too"
        )
    return raw


def connections(source: Source) -> list[Demand]:
    """One without a bandwidth of its own has an equal share of its pair's demands, as in pyNTM."""
    tables = _tables(source)
    if not tables["RSVP_LSP_TABLE"]:
        raise source.error(
            "this pyNTM model has no connections; `--set workload.arrivals=standing`, "
            "in place of a trace, places its demands"
        )
    traffic: dict[tuple[object, object], float] = {}
    for demand in _demands(tables):
        traffic[demand[:2]] = traffic.get(demand[:2], 0) + float(demand.weight)
    listed = [
        Demand(cells["source"], cells["dest"], cells.get("configured_setup_bw"), line)
        for line, cells in tables["RSVP_LSP_TABLE"]
    ]
    sharers = Counter(each[:2] for each in listed)
    if unserved := len(traffic.keys() - sharers.keys()):
        source.notes.append(f"left out the demands of {unserved} pairs that have no connection")
    return [
        each._replace(weight=float(each.weight or traffic.get(each[:2], 0) / sharers[each[:2]]))
        for each in listed
    ]


def _demands(tables: dict[str, list[Entry]]) -> Iterator[Demand]:
    for line, cells in tables["DEMANDS_TABLE"]:
        yield Demand(cells["source"], cells["dest"], cells["traffic"], line)


def _reservable(cells: dict[str, str]) -> str:
    if cells.get("rsvp_enabled", "true").lower() not in ("t", "true"):
        return "0"
    percent = cells.get("percent_reservable_bandwidth")
    return str(float(cells["capacity"]) * float(percent) / 100) if percent else cells["capacity"]


def _explain_capacities(raw: RawTopology) -> None:
    raw.notes.append(
        "the file names no unit: took capacities and demands as Mbit/s "
        f"({flag('capacity', 'reservable:Gbps')} names another)"
    )
    data = (link.data for link in raw.links)
    if capped := sum(float(each["reservable"]) != float(each["capacity"]) for each in data):
        raw.notes.append(
            f"{capped} interfaces have just the capacity that RSVP may reserve "
            f"({flag('capacity', 'capacity:Mbps')} gives them all of it)"
        )


def _tables(source: Source) -> dict[str, list[Entry]]:
    sections: dict[str, list[tuple[int, str]]] = {title: [] for title in _TABLES}
    lines: list[tuple[int, str]] = []  # those above the first table are passed over
    for number, line in enumerate(source.lines(), 1):
        if title := _TITLE.match(line):
            lines = sections[title[1].upper()]
        elif line.strip(' \t,;"\n') and not line.startswith("#"):
            lines.append((number, line))
    return {title: list(_entries(source, title, lines)) for title, lines in sections.items()}


def _entries(source: Source, title: str, lines: list[tuple[int, str]]) -> Iterator[Entry]:
    if not lines:
        return
    columns, needed = _TABLES[title]
    required = columns.split()[:needed]
    written = re.findall(r"\w+", lines[0][1].lower())
    if not set(required) <= set(written):
        problem = f"expected the headings of {title}, which begin with {' '.join(required)!r}"
        raise source.error(problem, lines[0][0])
    headings = written + [column for column in columns.split() if column not in written]
    body = "".join(line for _, line in lines[1:100])
    delimiter = source.options.separator or next((each for each in "\t;," if each in body), " ")
    rows = [Row(at, split_line(line.rstrip(), delimiter)) for at, line in islice(lines, 1, None)]
    number_format = NumberFormat(source.options.decimal, delimiter)
    named = [dict(zip(headings, row.cells, strict=False)) for row in rows]
    number_format.learn(cells.get(key, "") for cells in named for key in _NUMBERS)
    for row, all_cells in zip(rows, named, strict=True):
        cells = {heading: cell for heading, cell in all_cells.items() if cell}
        try:
            if not cells.keys() >= set(required):
                raise InputError(f"{row.text!r} is not of the form {' '.join(required)!r}")
            numbers = {
                key: _number(key, cells[key], number_format) for key in _NUMBERS if key in cells
            }
        except InputError as error:
            source.bad_rows.reject(row.line, error)
        else:
            yield row.line, cells | numbers


def _number(heading: str, cell: str, number_format: NumberFormat) -> str:
    plain = number_format.plain(cell)
    if not (is_number(plain) and 0 <= float(plain) <= LARGEST):
        raise InputError(f"{heading}: {cell!r} is not a number, 0 or more")
    return plain
