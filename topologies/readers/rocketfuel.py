"""Rocketfuel's weights.intra and latencies.intra, which describe one network together.

Either may be named; the other is read too, if it lies beside it. Latencies are in ms. The two look
alike, so their names must keep `weights` and `latencies`. The `.cch` maps are not read.
"""

import re
from pathlib import Path

from topologies.attributes import Attribute, is_number
from topologies.errors import InputError
from topologies.raw_topology import Link, RawTopology
from topologies.readers.source import Source

# The two files look alike: only their names say which is which.
_KIND = re.compile(r"weights|latencies", re.IGNORECASE)
_OTHER = {"weights": "latencies", "latencies": "weights"}
_KEYS = {"weights": "weight", "latencies": "latency"}


def recognises(source: Source) -> bool:
    if not _KIND.search(source.path.name):
        return False
    first = next(source.rows(), None)
    if first is None or len(first.cells) != 3 or not is_number(first.cells[2]):
        return False
    return ".intra" in source.path.name.lower() or ",+" in source.start


def read(source: Source) -> RawTopology:
    named = _KIND.search(source.path.name)
    if named is None:
        raise source.error("a Rocketfuel file has 'weights' or 'latencies' in its name")
    kind = named[0].lower()
    raw = source.new_topology(
        known={"cost": Attribute("weight"), "delay": Attribute("latency", "ms")}
    )
    raw.links = _arcs(source, kind)
    if partner := _partner(source.path, kind):
        other = Source.read(partner, source.options)
        _join(raw, _arcs(other, _OTHER[kind]), other)
    else:
        raw.notes.append(f"found no file of {_OTHER[kind]} beside this one")
    raw.nodes = {end: {} for link in raw.links for end in link[:2]}
    return raw


def _arcs(source: Source, kind: str) -> list[Link]:
    key = _KEYS[kind]
    links = []
    for row in source.rows():
        if not source.fits(row, ("source", "target", key)):
            continue
        first, second, value = row.cells
        if is_number(value) and float(value) >= 0:
            links.append(Link(first, second, {key: value}, row.line, directed=True))
        else:
            source.bad_rows.reject(row.line, f"{value!r} is not a number, 0 or more", key)
    return links


def _partner(path: Path, kind: str) -> Path | None:
    wanted = path.name.lower().removesuffix(".gz").replace(kind, _OTHER[kind], 1)
    try:
        beside = sorted(path.parent.iterdir())
    except OSError as error:
        raise InputError(f"{path.parent} cannot be listed: {error.strerror}") from None
    return next((each for each in beside if each.name.lower().removesuffix(".gz") == wanted), None)


def _join(raw: RawTopology, extra: list[Link], other: Source) -> None:
    values = {link[:2]: link.data for link in extra}
    own = {link[:2] for link in raw.links}
    raw.links = [
        link._replace(data={**values.get(link[:2], {}), **link.data}) for link in raw.links
    ]
    raw.links += [link._replace(line=None) for link in extra if link[:2] not in own]
    raw.notes.append(f"read {other.path.name} too")
    raw.notes += [f"{other.path.name}: {note}" for note in (*other.notes, *other.bad_rows.notes)]
    if lone := len(own ^ values.keys()):
        raw.notes.append(f"{lone} link directions are in only one of the two files")
