"""Topology CSV: a row per link, or per direction where both are listed."""

from dataclasses import replace

from topologies.builder import TopologyBuilder
from topologies.files.table import Column, Table
from topologies.model import Arc, Topology
from topologies.options import split_choice
from topologies.readers.source import Source
from topologies.units import BANDWIDTH, COST, TIME

ENDS = (Column("source", ("src", "from")), Column("target", ("dst", "to", "destination")))
_VALUES = (
    Column("capacity", ("bandwidth", "bw", "speed"), BANDWIDTH, required=False),
    Column("delay", ("latency",), TIME, required=False),
    Column("cost", ("weight", "metric"), COST, required=False),
)
_DOMAINS = (Column("source_domain", required=False), Column("target_domain", required=False))


def read(source: Source) -> Topology:
    values = []
    for column in _VALUES:
        if choice := getattr(source.options, column.name):
            heading, unit = split_choice(choice)
            column = replace(column, heading=heading, unit=unit)
        values.append(column)
    table = Table(source.path, source.lines(), [*ENDS, *values, *_DOMAINS], source.options)
    builder: TopologyBuilder = source.builder()
    arcs = []
    for first, second, capacity, delay, cost, *domains in table:
        arc = Arc(builder.router(first), builder.router(second), capacity, delay, cost)
        arcs.append(arc)
        for router, domain in zip(arc[:2], domains, strict=True):
            if domain:
                builder.domains[router] = domain
    listed = {arc[:2] for arc in arcs}
    for arc in arcs:
        (builder.add_arc if (arc.target, arc.source) in listed else builder.add_link)(arc)
    builder.notes += table.notes
    return builder.build()
