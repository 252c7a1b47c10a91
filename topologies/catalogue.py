"""The networks that need no file: built-in, generated and from topohub."""

from collections.abc import Iterator
from typing import NamedTuple

from topologies.generators import GENERATORS
from topologies.hub import BUILT_INS, PREFIX, hub_data, hub_files, load_built_in

_GROUPS = {
    "backbone": "a synthetic long-haul backbone through real cities",
    "caida": "an autonomous system measured by CAIDA, by its AS number",
    "gabriel": "a synthetic Gabriel graph",
    "sndlib": "from SNDlib, with a demand matrix",
    "topozoo": "from the Internet Topology Zoo",
}


class Entry(NamedTuple):
    """`name` is what `load_topology` takes. A generator has no counts."""

    name: str
    description: str
    routers: int | None = None
    links: int | None = None


def list_networks(search: str = "") -> list[Entry]:
    """The networks whose name or description holds every word of `search`, in any case."""
    words = search.casefold().split()
    return [
        _counted(entry)
        for entry in _entries()
        if all(word in f"{entry.name} {entry.description}".casefold() for word in words)
    ]


def network_names() -> list[str]:
    return [entry.name for entry in _entries()]


def _entries() -> Iterator[Entry]:
    for name, built_in in BUILT_INS.items():
        yield Entry(name, f"built-in: {built_in.description}")
    for kind, generator in GENERATORS.items():
        yield Entry(f"{kind}:{generator.examples[0]}", f"generator: {generator.description}")
    for key in hub_files():
        yield Entry(PREFIX + key, _GROUPS.get(key.partition("/")[0], ""))


def _counted(entry: Entry) -> Entry:
    if entry.name in BUILT_INS:
        topology = load_built_in(entry.name)
        return entry._replace(routers=len(topology.routers), links=len(topology.arcs) // 2)
    if entry.name.startswith(PREFIX):
        data = hub_data(entry.name.removeprefix(PREFIX))
        return entry._replace(routers=len(data["nodes"]), links=len(data["edges"]))
    return entry
