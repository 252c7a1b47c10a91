"""Demand matrices: SNDlib's, REPETITA's, and CSV as a list of pairs or as a square."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import pairwise
from pathlib import Path

from topologies.attributes import is_bare
from topologies.errors import InputError
from topologies.files.cells import unescape_cell
from topologies.files.headings import DELIMITERS, Column, is_unit, split_line
from topologies.files.numbers import Numerals
from topologies.options import ReadOptions
from topologies.readers import FORMATS, link_table, read_topology, repetita, sndlib, topology_in
from topologies.readers.source import Row, Source
from topologies.sketch import Demand, weigh
from topologies.units import BANDWIDTH, TIME

__all__ = ["DemandMatrix", "read_demands", "read_matrix"]

_DEMAND = Column(
    "demand",
    ("traffic", "volume", "weight", "value", "load", "bandwidth", "bw", "rate", "demand_value"),
    BANDWIDTH,
    verbatim=True,
)
_STAMP = re.compile(r"\d{8}(-\d{4})?")
_TOTALS = ("total", "totals", "sum")


@dataclass(frozen=True)
class DemandMatrix:
    """`demands` holds the pairs of distinct routers, by name, whose demand is above 0."""

    demands: dict[tuple[str, str], float]
    unit: str | None = None  # a unit of bandwidth, if the file states one
    time: datetime | None = None  # when a dynamic matrix begins; SNDlib names no time zone
    interval_ns: int | None = None  # how long it holds
    notes: tuple[str, ...] = ()


def read_demands(
    path: Path, options: ReadOptions | None = None, routers: Sequence[str] | None = None
) -> dict[tuple[str, str], float]:
    """The `demands` of `read_matrix`."""
    return read_matrix(path, options, routers).demands


def read_matrix(
    path: Path, options: ReadOptions | None = None, routers: Sequence[str] | None = None
) -> DemandMatrix:
    """The matrix in a file. Only an SNDlib matrix may be empty: measurements have gaps.

    `routers` names the rows of a file that only numbers them; without it, REPETITA's demands use
    the .graph file beside them. With it, any other name is a bad row.
    """
    source = Source.read(path, options)
    names: Mapping[str, str] | None = None if routers is None else {name: name for name in routers}
    matrix = DemandMatrix({})
    if from_sndlib := sndlib.recognises(source):
        instance = sndlib.parse(source)
        demands, matrix = instance.sketch.demands, _described(instance, source)
        if not instance.sketch.nodes and not demands:
            raise source.error("found neither nodes nor demands; is the file cut short?")
        names = names or {str(node): str(node) for node in instance.sketch.nodes}
    elif repetita.recognises(source):
        demands, matrix = repetita.read(source).demands, DemandMatrix({}, "kbps")
        names = {str(row): name for row, name in enumerate(routers or _graph_beside(source))}
    elif any(FORMATS[name].recognises(source) for name in ("graphml", "json", "gml")):
        demands = _of_topology(source)
    elif link_table.recognises(source):
        demands, unit = _listed(source)
        matrix = DemandMatrix({}, unit)
    else:
        demands = list(_square(source, routers))
    names = names or {str(end): str(end) for demand in demands for end in demand[:2]}
    weights = weigh(demands, names, source.bad_rows, source.notes)
    notes = (*source.notes, *source.bad_rows.notes)
    if not weights and not from_sndlib:
        raise source.error("; ".join(["found no demand above 0", *notes]))
    return replace(matrix, demands=weights, notes=notes)


def _described(instance: sndlib.Instance, source: Source) -> DemandMatrix:
    time = interval_ns = None
    if stamp := _STAMP.fullmatch(instance.meta.get("time", "")) or _STAMP.search(source.name):
        with suppress(ValueError):
            time = datetime.strptime(stamp[0], "%Y%m%d-%H%M" if stamp[1] else "%Y%m%d")
    with suppress(InputError):  # "6month" has no fixed length
        granularity = instance.meta.get("granularity", "")
        interval_ns = TIME.parse(re.sub(r"(?<=h)ours?$|(?<=d)ays?$", "", granularity))
    return DemandMatrix({}, instance.unit, time, interval_ns)


def _graph_beside(source: Source) -> Sequence[str]:
    """Abilene.0000.demands belongs to Abilene.graph."""
    graph = source.path.parent / (re.sub(r"\.\d+$", "", source.name) + ".graph")
    if not graph.is_file():
        raise source.error(
            f"these demands number their routers, and {graph.name} is not beside them"
        )
    return read_topology(graph, ReadOptions(encoding=source.options.encoding)).routers


def _of_topology(source: Source) -> list[Demand]:
    topology = topology_in(source)
    return [
        Demand(topology.routers[first], topology.routers[second], weight)
        for (first, second), weight in topology.demands.items()
    ]


def _listed(source: Source) -> tuple[list[Demand], str | None]:
    table = link_table.table_of(source, [*link_table.ENDS, _DEMAND])
    unit = table.places["demand"].unit
    unit = unit if unit and is_unit(BANDWIDTH, unit) else None
    demands = []
    for first, second, cell in table:
        try:
            demands.append(Demand(first, second, _weight(cell, table.numerals, unit), table.line))
        except InputError as error:
            table.reject(error, "demand")
    source.notes += table.notes
    return demands, unit


def _weight(cell: str, numerals: Numerals, unit: str | None) -> float:
    """A bare number as it stands; one with a unit of its own in `unit`, or else in Mbit/s."""
    number = numerals.plain(cell)
    if is_bare(number):
        return float(number)
    if not number[:1].isdigit():
        raise InputError(f"{cell!r} is not a demand; give a number, 0 or more")
    return float(BANDWIDTH.exact(number) / BANDWIDTH.scale(unit or "Mbps"))


def _square(source: Source, routers: Sequence[str] | None) -> Iterator[Demand]:
    """Rows are sources and columns are targets, named in the margins or else by `routers`."""
    delimiter, rows = _grid(source)
    if rows and len(rows) == len(rows[0].cells) and all(map(is_bare, _plainly(rows[0].cells))):
        if routers is None or len(routers) != len(rows):
            known = "" if routers is None else f", and the topology has {len(routers)}"
            raise source.error(
                f"the matrix is of {len(rows)} unnamed routers{known}; "
                "name them in its first row and column"
            )
        targets = list(routers)
        rows = [Row(row.line, [name, *row.cells]) for name, row in zip(routers, rows, strict=True)]
    else:
        targets, rows = _margins(source, rows)
    numerals = Numerals(source.options.decimal, delimiter)
    numerals.learn(cell for row in rows for cell in row.cells[1:])
    for line, (name, *cells) in rows:
        if name.lower() in _TOTALS and name not in (routers or ()):
            continue
        if len(cells) < len(targets) or any(cells[len(targets) :]):
            source.bad_rows.reject(line, f"{len(cells)} cells under {len(targets)} routers")
            continue
        for target, cell in zip(targets, cells, strict=False):
            if cell in ("", "-") or (target.lower() in _TOTALS and target not in (routers or ())):
                continue
            try:
                yield Demand(unescape_cell(name), target, _weight(cell, numerals, None), line)
            except InputError as error:
                source.bad_rows.reject(line, error, target)
    source.notes += numerals.notes


def _plainly(cells: list[str]) -> list[str]:
    return [cell.replace(",", ".") for cell in cells]


def _grid(source: Source) -> tuple[str, list[Row]]:
    """The separator, and the rows that hold something. Commas come last: they may be decimal."""
    lines = [row for row in source.first_lines if row.strip() and not row.startswith("#")]
    delimiter = source.options.separator or next(
        (
            each
            for each in sorted(DELIMITERS, key=",".__eq__)
            if 2 * sum(each in line for line in lines) > len(lines)
        ),
        " ",
    )
    if delimiter == " ":
        return ",", list(source.rows())
    rows = (Row(at, split_line(line, delimiter)) for at, line in enumerate(source.lines(), 1))
    return delimiter, [row for row in rows if any(row.cells) and not row.cells[0].startswith("# ")]


def _margins(source: Source, rows: list[Row]) -> tuple[list[str], list[Row]]:
    """The targets' names, and the rows below: the header is the row that names the next one."""
    for at, (header, below) in enumerate(pairwise(rows[:100])):
        if below.cells[0] and below.cells[0] in header.cells and sum(map(bool, header.cells)) > 1:
            has_corner = len(header.cells) >= len(below.cells)
            targets = [unescape_cell(cell) for cell in header.cells[has_corner:]]
            while targets and not targets[-1]:
                targets.pop()
            return targets, rows[at + 1 :]
    raise source.error(
        "found no demand matrix: give the columns source, target and demand, "
        "or a square with the routers' names in its first row and column"
    )
