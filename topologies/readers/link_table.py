"""Topology CSV: a row per link, or per direction where both are listed."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import NamedTuple

from topologies.attributes import QUANTITIES, amount_in_label, choices
from topologies.builder import TopologyBuilder
from topologies.errors import InputError, did_you_mean
from topologies.files.headings import (
    Column,
    Header,
    are_plain_headings,
    candidates,
    full_header,
    split_line,
)
from topologies.files.table import Table
from topologies.geography import Position, fibre_delay_ns, great_circle_km, on_globe
from topologies.hints import hints_for_links
from topologies.model import Arc, Topology
from topologies.names import NameMerger, list_briefly
from topologies.raw_topology import build_with_notes, is_one_direction, parse_position
from topologies.readers.pair_table import ends_of, header_of, table_of
from topologies.readers.source import Source
from topologies.risk_groups import RISK_GROUPS, groups_in
from topologies.units import BANDWIDTH, LENGTH, TIME

_DOMAINS = (
    Column("source_domain", ("src_domain", "from_domain"), required=False),
    Column("target_domain", ("dst_domain", "to_domain", "destination_domain"), required=False),
)
_DURATION = Column("duration", ("holding_time",), TIME)
_ARRIVAL = Column("time", ("start", "start_time", "arrival", "arrival_time", "timestamp"), TIME)
_DEMAND = Column("demand", ("traffic", "volume"), BANDWIDTH)
_AXES = (Column("longitude", ("lon", "lng", "long")), Column("latitude", ("lat",)))


class _Entry(NamedTuple):
    source: str
    target: str
    capacity_bps: int | None
    delay_ns: int | None
    cost: int | None
    risk_groups: list[str]


def recognises(source: Source) -> bool:
    return header_of(source) is not None


def other_content(headings: Sequence[str]) -> str | None:
    """What a table with two ends seems to hold, if not links."""
    is_timed = candidates(_ARRIVAL, headings[:1]) and any(
        place.heading.lower().startswith(("bandwidth", "bw"))
        for place in candidates(QUANTITIES["capacity"], headings)
    )
    if is_timed or candidates(_DURATION, headings):
        return "a trace of connections, which goes under a scenario's workload.trace"
    if candidates(_DEMAND, headings) and not any(
        candidates(column, headings) for column in QUANTITIES.values()
    ):
        return "a list of demands, which goes under a scenario's workload.pairs"
    return None


def read(source: Source) -> Topology:
    table = table_of(source, [*ends_of(source), *_value_columns(source), RISK_GROUPS, *_DOMAINS])
    _check_headings(source, table)
    merger = NameMerger(join=source.options.join_names)
    entries, domains, from_length = [], dict[str, str](), 0
    for first, second, *values, first_domain, second_domain in table:
        capacity_bps, delay_ns, fibre_ns, cost, back_ns, risks = values
        if are_plain_headings(first, second):
            raise source.error("another table begins here; give each its own file", table.line)
        first, second = merger(first), merger(second)
        if _record_domains(table, domains, [(first, first_domain), (second, second_domain)]):
            from_length += delay_ns is None and fibre_ns is not None
            forth_ns = fibre_ns if delay_ns is None else delay_ns
            groups = groups_in(risks) if risks else []
            entries.append(_Entry(first, second, capacity_bps, forth_ns, cost, groups))
            if back_ns is not None and delay_ns is None:
                entries.append(_Entry(second, first, capacity_bps, back_ns, cost, groups))
    builder = TopologyBuilder(source.name)
    builder.notes += [*source.notes, *table.notes, *merger.notes]
    if unused := list(dict.fromkeys(table.unused_headings)):
        builder.notes.append(f"ignored the columns {', '.join(map(repr, unused))}")
    if from_length:
        builder.notes.append(f"took the delay from the length, at 5 µs/km, for {from_length} rows")
    if source.sites:
        sites = Sites(source.sites, {end for entry in entries for end in entry[:2]}, merger)
        _add_links(builder, list(map(sites.with_delay, entries)), source.options.direction)
        domains |= sites.domains
        sites.place(builder)
    else:
        _add_links(builder, entries, source.options.direction)
    builder.notes += hints_for_links(builder.arcs, table.unused_cells)
    builder.domains = {builder.router(name): domain for name, domain in domains.items()}
    return build_with_notes(builder, table.bad_rows)


def _value_columns(source: Source) -> list[Column]:
    chosen = choices(source.options)
    header = header_of(source)
    headings = header.headings if header else []
    taken = {key.casefold() for key, _ in chosen.values()}
    columns = []
    for name, column in QUANTITIES.items():
        places = candidates(column, headings)
        if name in chosen:
            key, unit = chosen[name]
            column = replace(column, heading=key, unit=unit, parse=partial(_among_words, name))
        elif (
            (name == "delay" and "length" in chosen)
            or (name == "length" and not any(place.unit for place in places))
            or any(place.heading.casefold() in taken and not place.unit for place in places)
        ):
            column = Column(f"unused {name}", required=False)
        columns.append(column)
    back = Column("length back", required=False, finder=lambda _: ())
    lengths = candidates(columns[2], headings)
    if (
        header
        and len(lengths) == 2
        and re.search(r"(?i)\bwest\b", source.first_lines[header.line - 2])
    ):
        # GNPy's workbooks have the same headings again, for the west distance, from Z to A.
        columns[2], back = (
            Column(name, (), LENGTH, False, place.unit, finder=partial(_just, place.position))
            for name, place in zip(("length", back.name), lengths, strict=True)
        )
    return [*columns, back]


def _just(position: int, _headings: object) -> list[int]:
    return [position]


def _among_words(quantity: str, cell: str) -> int:
    """A chosen column may be one of descriptions."""
    if " " in cell and cell[0] != "-" and (amount := amount_in_label(quantity, cell)) is not None:
        return amount
    raise InputError(
        f"{cell!r} holds no {quantity}; give a number, and a unit if the option has none"
    )


def _check_headings(source: Source, table: Table) -> None:
    for column in table.columns:
        if column.heading and column.name not in table.places:
            remedy = did_you_mean(column.heading, table.headings)
            raise source.error(f"no column {column.heading!r}; {remedy}")
    if not source.options.format and (content := other_content(table.headings)):
        raise source.error(
            f"by its headings this is {content}; if it lists links, give `--format csv`"
        )


def _record_domains(
    table: Table, domains: dict[str, str], end_domains: list[tuple[str, str | None]]
) -> bool:
    """Add a row's domains to `domains`. If one contradicts them, reject the row instead."""
    for (router, domain), column in zip(end_domains, _DOMAINS, strict=True):
        if domain and domains.get(router, domain) != domain:
            problem = f"{router!r} is in {domain!r} here, but in {domains[router]!r} above"
            table.reject(f"{problem}; a router has one domain", column.name)
            return False
    domains.update((router, domain) for router, domain in end_domains if domain)
    return True


def _add_links(builder: TopologyBuilder, entries: list[_Entry], direction: str | None) -> None:
    listed = {entry[:2] for entry in entries}
    paired = [(entry.target, entry.source) in listed for entry in entries]
    if all(paired):  # our own files list arcs by source, and so keep the routers' order
        for entry in entries:
            builder.router(entry.source)
    for entry, has_reverse in zip(entries, paired, strict=True):
        arc = Arc(builder.router(entry.source), builder.router(entry.target), *entry[2:5])
        one_way = is_one_direction(None, has_reverse, direction)
        (builder.add_arc if one_way else builder.add_link)(arc, entry.risk_groups)
    both_ways = sum(first != second and (second, first) in listed for first, second in listed) // 2
    if both_ways and not all(paired):
        builder.notes.append(
            f"{both_ways} links are listed both ways: took each of their rows as one direction"
        )


def sites_header(sheet: Source) -> Header | None:
    """The header of a sheet that has the routers' longitudes and latitudes."""
    return full_header(sheet.first_lines, _AXES, ",")


class Sites:
    """A workbook's sheet of nodes, which gives positions to the routers of its sheet of links.

    Its `Latitude` and `Longitude` give any missing delays, and `--domain` may name another of its
    columns. The routers' names are in the column that holds most of `routers`.
    """

    def __init__(
        self, source: Source, routers: Collection[str], merger: Callable[[str], str]
    ) -> None:
        header = sites_header(source)
        assert header is not None
        width = len(header.headings)
        lines = islice(source.lines(), header.line, None)
        rows = [(split_line(line, ",") + [""] * width)[:width] for line in lines]
        naming = max(range(width), key=lambda at: len({row[at] for row in rows} & {*routers}))
        named = {merger(row[naming]): row for row in rows if row[naming]}
        known = {name: row for name, row in named.items() if name in routers}
        axes = [candidates(axis, header.headings)[0].position for axis in _AXES]
        self._places: dict[str, Position] = {
            name: place
            for name, row in known.items()
            if (place := parse_position(*(row[at].replace(",", ".") for at in axes)))
        }
        on_map = all(map(on_globe, self._places.values()))
        self._geographic = on_map and source.options.coordinates != "plane"
        self._measured = 0
        self._notes = [
            f"took the places of {len(self._places)} of {len(routers)} routers "
            f"from the sheet {source.sheet!r}"
        ]
        if known and (unlinked := [repr(name) for name in named if name not in routers]):
            self._notes.append(f"left out the sites that have no link: {list_briefly(unlinked)}")
        self.domains: dict[str, str] = {}
        if heading := source.options.domain:
            if heading not in header.headings:
                raise source.error(
                    f"no column {heading!r}; {did_you_mean(heading, header.headings)}"
                )
            at = header.headings.index(heading)
            self.domains = {name: row[at] for name, row in known.items() if row[at]}

    def with_delay(self, entry: _Entry) -> _Entry:
        """`entry`, with the delay of the great circle between its ends if it has none."""
        ends = [self._places[end] for end in entry[:2] if end in self._places]
        if entry.delay_ns is not None or not self._geographic or len(ends) < 2:
            return entry
        self._measured += 1
        return entry._replace(delay_ns=fibre_delay_ns(great_circle_km(*ends)))

    def place(self, builder: TopologyBuilder) -> None:
        builder.coordinates = {builder.router(name): at for name, at in self._places.items()}
        builder.geographic = self._geographic and bool(self._places)
        builder.notes += self._notes
        if self._measured:
            builder.notes.append(
                "took the delay from the great-circle distance, at 5 µs/km, "
                f"for {self._measured} rows"
            )
