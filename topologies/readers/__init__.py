"""Topology files, recognised by their content."""

import gc
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Protocol

from topologies.errors import InputError, did_you_mean
from topologies.files.headings import DELIMITERS, nearest_header, split_line
from topologies.model import Topology
from topologies.options import ReadOptions, flag
from topologies.raw_topology import RawTopology
from topologies.readers import (
    adjacency,
    as_rel,
    brite,
    containerlab,
    dot,
    edge_list,
    frr,
    gml,
    graphml,
    inet,
    junos,
    link_table,
    node_link,
    pyntm,
    repetita,
    rocketfuel,
    sndlib,
)
from topologies.readers.diagnostics import describe_other_format, plausibility_notes
from topologies.readers.pair_table import ends_of, header_of
from topologies.readers.source import Source, WantedSheet, read_source
from topologies.readers.square import has_names_in_its_margins


class Format(Protocol):
    """What the module of each format offers."""

    def recognises(self, source: Source) -> bool: ...

    def read(self, source: Source) -> RawTopology | Topology: ...


# In the order they are tried: those with a signature, and then those known by their layout.
_BY_SIGNATURE: dict[str, Format] = {
    "graphml": graphml,
    "sndlib": sndlib,
    "frr": frr,
    "junos": junos,
    "json": node_link,
    "gml": gml,
    "dot": dot,
    "brite": brite,
    "repetita": repetita,
    "pyntm": pyntm,
    "containerlab": containerlab,
}
_BY_LAYOUT: dict[str, Format] = {
    "as-rel": as_rel,
    "matrix": adjacency,
    "csv": link_table,
    "rocketfuel": rocketfuel,
    "inet": inet,
    "edgelist": edge_list,
}
FORMATS = _BY_SIGNATURE | _BY_LAYOUT


def read_topology(path: Path, options: ReadOptions | None = None) -> Topology:
    """The network in a file. Values that the file lacks stay None."""
    wanted_sheet = WantedSheet(
        "links", _holds_links, "link|edge|circuit|topolog|adjacen", link_table.sites_header
    )
    with _gc_disabled():
        topology = topology_in(read_source(path, options, wanted_sheet))
        return replace(topology, notes=(*topology.notes, *plausibility_notes(topology)))


def topology_in(source: Source) -> Topology:
    found = FORMATS[format_of(source)].read(source)
    return found.build(source.options) if isinstance(found, RawTopology) else found


def format_of(source: Source) -> str:
    options = source.options
    if chosen := options.format or (options.cells and "matrix"):
        if chosen.lower() not in FORMATS:
            raise InputError(f"unknown format {chosen!r}; {did_you_mean(chosen, FORMATS)}")
        return chosen.lower()
    if name := _first_to_recognise(source, _BY_SIGNATURE):
        return name
    if options.ends:
        return "csv"
    header = header_of(source)
    is_plain_table = header is not None and header.line == 1 and not source.is_xml
    if not is_plain_table and (other_format := describe_other_format(source)):
        raise source.error(f"{other_format} (if it is something else, --format says what)")
    if header is None:
        _refuse_incomplete_header(source)
    if name := _first_to_recognise(source, _BY_LAYOUT):
        return name
    raise _unknown(source)


def _first_to_recognise(source: Source, formats: dict[str, Format]) -> str | None:
    return next((name for name, each in formats.items() if each.recognises(source)), None)


def _holds_links(sheet: Source) -> bool:
    if pyntm.recognises(sheet) or adjacency.recognises(sheet):
        return True
    header = header_of(sheet)
    return header is not None and not link_table.other_content(header.headings)


def _refuse_incomplete_header(source: Source) -> None:
    """Refuse a header that names only one end, which an edge list would take for a link."""
    header, lacking = nearest_header(source.first_lines, ends_of(source), source.options.separator)
    first = next(source.rows(), None)
    is_first = header and first and header.line == first.line
    if header and lacking and is_first and not adjacency.recognises(source):
        headings = ", ".join(header.headings)[:200]
        raise source.error(
            f"no column {lacking[0].name!r} among {headings}; --ends names the two ends' columns",
            header.line,
        )


def _unknown(source: Source) -> InputError:
    if has_names_in_its_margins(source):
        return source.error(
            "this seems to be a matrix, but its rows and columns differ: "
            "give both the same routers' names, in the first row and column, and nothing else"
        )
    first = next(source.rows(), None)
    line = "".join(source.first_lines[first.line - 1 : first.line]) if first else "#"
    cells = max((split_line(line, delimiter) for delimiter in DELIMITERS), key=len)
    if len(cells) > 1 and all(re.fullmatch(r"[^,`]{1,40}", cell) for cell in cells[:2]):
        remedy = (
            f"If that is a header, name the two ends' columns, as in "
            f"{flag('ends', ','.join(cells[:2]))}; if a link, give `--format edgelist`"
        )
    else:
        remedy = (
            "A table needs headings such as source and target; "
            f"--format names one of {', '.join(FORMATS)}"
        )
    problem = f"cannot tell the format from {line.strip()[:120]!r}. {remedy}"
    return source.error(problem, first.line if first else None)


@contextmanager
def _gc_disabled() -> Iterator[None]:
    """A reader keeps all that it builds, so garbage collection would only waste time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
