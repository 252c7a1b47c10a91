"""CAIDA's AS relationships: `provider|customer|-1` or `peer|peer|0`, and perhaps their source."""

import re
from itertools import islice

from topologies.builder import TopologyBuilder
from topologies.model import Arc, Topology
from topologies.raw_topology import build_with_notes, is_one_direction
from topologies.readers.source import Row, Source

# Early files also have 1, for a customer's provider, and 2, for siblings.
_KINDS = ("-1", "0", "1", "2")
_SEPARATOR = re.compile(r'"?(?: ?[|,;] ?| )"?')  # a spreadsheet may have put in its own


def recognises(source: Source) -> bool:
    rows = list(islice(source.rows(), 100))
    kinds = [cells[2] for cells in map(_cells, rows) if cells]
    only_peers = set(kinds) == {"0"} and "|" in rows[0].text
    is_marked = "-1" in kinds and ("|" in rows[-1].text or set(kinds) == {"-1", "0"})
    return 2 * len(kinds) > len(rows) and (only_peers or is_marked)


def _cells(row: Row) -> list[str] | None:
    cells = _SEPARATOR.split(row.text.strip('"'))
    if (
        len(cells) < 3
        or cells[2] not in _KINDS
        or not (cells[0].isdecimal() and cells[1].isdecimal())
    ):
        return None
    return None if cells[3:] and cells[3][-1:].isdigit() else cells  # as in a matrix


def read(source: Source) -> Topology:
    """These files are large and have no attributes, so they go straight to the builder."""
    builder = TopologyBuilder(source.name)
    builder.notes += source.notes
    pairs: dict[tuple[int, int], None] = {}
    for row in source.rows():
        if cells := _cells(row):
            pairs[builder.router(cells[0]), builder.router(cells[1])] = None
        elif row.text.strip("|,;") and not row.text.startswith("sep="):
            source.bad_rows.reject(row.line, f"{row.text!r} is not of the form 'AS|AS|-1 or 0'")
    for first, second in pairs:
        one_way = is_one_direction(None, (second, first) in pairs, source.options.direction)
        (builder.add_arc if one_way else builder.add_link)(Arc(first, second))
    builder.notes.append("each AS is a router; paths do not follow their business relationships")
    return build_with_notes(builder, source.bad_rows)
