"""Demand matrices: SNDlib's, REPETITA's, and CSV as a list of pairs or as a square."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from topologies.errors import InputError
from topologies.files.headings import (
    Column,
    are_plain_headings,
    candidates,
    is_unit,
    nearest_header,
)
from topologies.names import normalised
from topologies.options import ReadOptions
from topologies.raw_topology import Demand, demand_weights, lists_pairs_once
from topologies.readers import FORMATS, pyntm, read_topology, repetita, sndlib, topology_in
from topologies.readers.pair_table import ends_of, header_of, table_of
from topologies.readers.source import Source, WantedSheet, read_source
from topologies.readers.square import DemandParser, is_square_of_demands, square_demands
from topologies.units import BANDWIDTH, TIME, unit_bps

_DEMAND = Column(
    "demand",
    ("traffic", "volume", "weight", "value", "load", "bandwidth", "bw", "rate", "demand_value"),
    BANDWIDTH,
    verbatim=True,
)
_STAMP = re.compile(r"\d{8}(-\d{4})?")


@dataclass(frozen=True)
class DemandMatrix:
    """`demands` holds the pairs of distinct routers, by name, whose demand is above 0."""

    demands: dict[tuple[str, str], float]
    unit: str | None = None  # a unit of bandwidth, if the file states one
    time: datetime | None = None  # when a dynamic matrix begins; SNDlib names no time zone
    interval_ns: int | None = None  # how long it holds
    notes: tuple[str, ...] = ()
    pairs_once: bool = field(default=False, compare=False)  # none is listed both ways

    @property
    def demand_unit_bps(self) -> float | None:
        """What a demand of 1 is, if the file says."""
        return unit_bps(self.unit) if self.unit else None


def read_matrix(
    path: Path, options: ReadOptions | None = None, routers: Sequence[str] | None = None
) -> DemandMatrix:
    """The matrix in a file. Only an SNDlib matrix may be empty: measurements have gaps.

    `routers` names the rows of a file that only numbers them; without it, REPETITA's demands use
    the .graph file beside them. With it, any other name is a bad row.
    """
    source = read_source(
        path, options, WantedSheet("demands", _holds_demands, "demand|traffic|matrix")
    )
    names: Mapping[str, str] | None = None if routers is None else {name: name for name in routers}
    time = interval_ns = None
    if from_sndlib := sndlib.recognises(source):
        instance = sndlib.parse(source)
        demands, unit = instance.raw.demands, instance.unit
        time, interval_ns = _time_and_interval(instance, source)
        if not instance.raw.nodes and not demands:
            raise source.error("found neither nodes nor demands; is the file cut short?")
        names = names or {str(node): str(node) for node in instance.raw.nodes}
    elif repetita.recognises(source):
        demands, unit = repetita.parse(source).demands, "kbps"
        names = {str(row): name for row, name in enumerate(routers or _graph_beside(source))}
    elif any(FORMATS[name].recognises(source) for name in ("graphml", "json", "gml", "pyntm")):
        demands, unit = _of_topology(source)
    elif source.options.ends or header_of(source) or _names_a_demand(source):
        demands, unit = _listed(source)
    else:
        demands, unit = square_demands(source, routers)
    names = names or {str(end): str(end) for demand in demands for end in demand[:2]}
    if source.options.join_names:
        names = _with_other_spellings(names, demands)
    weights = demand_weights(demands, names, source.bad_rows, source.notes)
    notes = (*source.notes, *source.bad_rows.notes)
    if not weights and not from_sndlib:
        raise source.error("; ".join(["found no demand above 0", *notes]))
    # REPETITA's demands, and measured ones, have a direction however few they are.
    directed = time is not None or repetita.recognises(source)
    once = not directed and lists_pairs_once(demands)
    return DemandMatrix(weights, unit, time, interval_ns, notes, once)


def _holds_demands(source: Source) -> bool:
    if pyntm.recognises(source):
        return True
    header = header_of(source)
    return bool(candidates(_DEMAND, header.headings)) if header else is_square_of_demands(source)


def _with_other_spellings(names: Mapping[str, str], demands: list[Demand]) -> dict[str, str]:
    routers = {normalised(name): router for name, router in names.items()}
    ends = (str(end) for demand in demands for end in demand[:2])
    return {
        **{end: routers[normalised(end)] for end in ends if normalised(end) in routers},
        **names,
    }


def _time_and_interval(
    instance: sndlib.Instance, source: Source
) -> tuple[datetime | None, int | None]:
    time = interval_ns = None
    if stamp := _STAMP.fullmatch(instance.meta.get("time", "")) or _STAMP.search(source.name):
        with suppress(ValueError):
            time = datetime.strptime(stamp[0], "%Y%m%d-%H%M" if stamp[1] else "%Y%m%d")
    with suppress(InputError):  # "6month" has no fixed length
        granularity = instance.meta.get("granularity", "")
        interval_ns = TIME.parse(re.sub(r"(?<=h)ours?$|(?<=d)ays?$", "", granularity))
    return time, interval_ns


def _graph_beside(source: Source) -> Sequence[str]:
    """Abilene.0000.demands belongs to Abilene.graph."""
    graph = source.path.parent / (re.sub(r"\.\d+$", "", source.name) + ".graph")
    if not graph.is_file():
        raise source.error(
            f"these demands number their routers, and {graph.name} is not beside them"
        )
    return read_topology(graph, ReadOptions(encoding=source.options.encoding)).routers


def _of_topology(source: Source) -> tuple[list[Demand], str | None]:
    topology = topology_in(source)
    demands = [
        Demand(topology.routers[first], topology.routers[second], weight)
        for (first, second), weight in topology.demands.items()
    ]
    return demands, BANDWIDTH.format(topology.demand_unit_bps) if topology.demand_unit_bps else None


def _names_a_demand(source: Source) -> bool:
    """Whether a list of pairs is meant, though one of its headings is missing."""
    columns = [*ends_of(source), _DEMAND]
    header, lacking = nearest_header(source.first_lines, columns)
    # The margins of a square may name two routers Site A and Site B.
    return header is not None and len(lacking) == 1 and _DEMAND not in lacking


def _listed(source: Source) -> tuple[list[Demand], str | None]:
    table = table_of(source, [*ends_of(source), _DEMAND])
    unit = table.places["demand"].unit
    in_bits = unit and is_unit(BANDWIDTH, unit) and not re.search(r"B(ps|/s)?$", unit)
    weights = DemandParser(table.number_format, unit if in_bits else None)
    demands = []
    for first, second, cell in table:
        if are_plain_headings(first, second):
            raise source.error("another table begins here; give each its own file", table.line)
        try:
            demands.append(Demand(first, second, weights.read(cell), table.line))
        except InputError as error:
            table.reject(error, "demand")
    source.notes += [*table.notes, *weights.notes]
    if table.unused_headings:
        unused = ", ".join(map(repr, table.unused_headings))[:200]
        source.notes.append(
            f"took {table.places['demand'].heading!r} for the demands, and ignored {unused}"
        )
    return demands, weights.unit
