"""Chooses a link's capacity, delay and cost in a router's traffic-engineering database.

The capacity is the reservable bandwidth, and the cost the TE metric. `--capacity` and `--cost` take
a format's second choice, by its name there. Each entry is one direction, with its risk groups.
Bandwidth that is reserved at the time is not taken off. Prompts around the JSON are passed over.
"""

from typing import Any, NamedTuple

from topologies.attributes import Attribute, Attributes, is_blank
from topologies.options import ReadOptions, flag
from topologies.raw_topology import RawTopology


class Keys(NamedTuple):
    """A vendor's names for a link's values."""

    reservable: str
    line_rate: str
    delays: tuple[str, ...]  # best first
    te_metric: str
    igp_metric: str


def with_te_values(raw: RawTopology, keys: Keys, options: ReadOptions) -> RawTopology:
    """The capacity is what may be reserved, and the TE metric comes before the IGP's."""
    alternatives = {
        "capacity": (keys.reservable, keys.line_rate),
        "cost": (keys.te_metric, keys.igp_metric),
    }
    for option, (taken, other) in alternatives.items():
        pairs = ((link.data.get(taken), link.data.get(other)) for link in raw.links)
        differing = sum(None not in pair and pair[0] != pair[1] for pair in pairs)
        if differing and not getattr(options, option):
            raw.notes.append(
                f"took {taken!r} as the {option}; {other!r} differs on {differing} of "
                f"{len(raw.links)} link directions ({flag(option, other)} takes that)"
            )
    sources = alternatives | {"delay": keys.delays}
    raw.links = [
        link._replace(
            data={**link.data, **{name: _first(link.data, sources[name]) for name in sources}}
        )
        for link in raw.links
    ]
    raw.known = {name: Attribute(name) for name in sources} | {"length": None}
    raw.explained = {key for keys_of_one in sources.values() for key in keys_of_one}
    return raw


def _first(data: Attributes, keys: tuple[str, ...]) -> Any:
    return next((data[key] for key in keys if not is_blank(data.get(key))), None)
