"""The networks that need no file: topohub's, the built-in ones cut from them, and generators."""

import json
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from importlib.resources import files
from importlib.resources.abc import Traversable
from typing import Any, NamedTuple

from topologies.attributes import Attribute
from topologies.errors import InputError, did_you_mean
from topologies.generators import GENERATORS
from topologies.geography import on_globe
from topologies.graphs import from_networkx
from topologies.model import Topology
from topologies.options import ReadOptions

PREFIX = "topohub:"

# Its grid positions happen to be valid degrees, so the numbers do not give it away.
_DRAWINGS = {"sndlib/india35"}
_PLANAR = "gabriel/"  # positions are in km on a plane
_GROUPS = {
    "backbone": "a synthetic long-haul backbone through real cities",
    "caida": "an autonomous system measured by CAIDA, by its AS number",
    "gabriel": "a synthetic Gabriel graph",
    "sndlib": "from SNDlib, with a demand matrix",
    "topozoo": "from the Internet Topology Zoo",
}


class BuiltIn(NamedTuple):
    """A topohub network less some of its parts, by their topohub ids."""

    key: str
    description: str
    without_routers: tuple[str, ...]
    without_links: tuple[tuple[str, str], ...]


BUILT_INS = {
    "isp": BuiltIn(
        "topozoo/Internetmci",
        "a stand-in for the ISP backbone of Yuan and Zheng",
        ("13",),
        (("4", "16"), ("15", "16")),
    ),
    "mbone": BuiltIn(
        "topozoo/Arpanet19719",
        "a stand-in for the MBone backbone of Kweon and Shin",
        (),
        (("10", "12"),),
    ),
}


@cache
def hub_files() -> dict[str, Traversable]:
    """Every network's file, by its key. topohub has no function that lists them."""
    return dict(_walk(files("topohub") / "data", ""))


def _walk(folder: Traversable, prefix: str) -> Iterator[tuple[str, Traversable]]:
    for entry in sorted(folder.iterdir(), key=lambda entry: (_rank(entry.name), entry.name)):
        if entry.is_dir():
            yield from _walk(entry, f"{prefix}{entry.name}/")
        elif entry.name.endswith(".json"):
            yield prefix + entry.name.removesuffix(".json"), entry


def _rank(name: str) -> int:
    stem = name.removesuffix(".json")
    return int(stem) if stem.isdecimal() else 0


def hub_data(key: str) -> Any:
    """A network as node-link data."""
    return json.loads(hub_files()[key].read_bytes())


def load_hub(key: str, options: ReadOptions | None = None) -> Topology:
    known = {name.casefold(): name for name in hub_files()}
    if (found := known.get(key.casefold())) is None:
        raise InputError(f"unknown topology {PREFIX + key!r}; {_nearest(key)}")
    return _converted(found, _graph(found), PREFIX + found, [], options)


def load_built_in(name: str, options: ReadOptions | None = None) -> Topology:
    built_in = BUILT_INS[name]
    graph = _graph(built_in.key)
    graph.remove_nodes_from(built_in.without_routers)
    graph.remove_edges_from(built_in.without_links)
    note = f"{built_in.description}, cut from {PREFIX}{built_in.key}"
    # The delays are another network's, so an experiment may state its own.
    return replace(_converted(built_in.key, graph, name, [note], options), drawn=True)


def _nearest(key: str) -> str:
    last = key.casefold().rpartition("/")[2]
    namesakes = [name for name in hub_files() if name.casefold().endswith(f"/{last}")]
    remedy = did_you_mean(key, namesakes or hub_files())
    if remedy.startswith("did you mean"):
        return remedy.replace("'", f"'{PREFIX}", 1)
    if 0 < len(namesakes) < 4:
        return f"did you mean {PREFIX + namesakes[0]!r}?"
    return "`qosemu topology list WORD` searches the names"


def _graph(key: str) -> Any:
    import networkx

    return networkx.node_link_graph(hub_data(key), edges="edges")


def _converted(
    key: str, graph: Any, name: str, notes: list[str], options: ReadOptions | None
) -> Topology:
    planar = key.startswith(_PLANAR)
    geographic = (
        not planar
        and key not in _DRAWINGS
        and all(on_globe(place) for _, place in graph.nodes(data="pos"))
    )
    known = {"length": Attribute("dist", "km")}
    if not (geographic or planar):
        notes.append("the coordinates are a drawing's, so the link lengths give no delays")
        known = {}
        for *_, data in graph.edges(data=True):
            del data["dist"]
    elif zeros := sum(not length for *_, length in graph.edges(data="dist")):
        notes.append(f"{zeros} links join routers in one place, and so have no delay")
    if unnamed := sum(not label for _, label in graph.nodes(data="name")):
        notes.append(f"{unnamed} routers have no name, and go by their id")
    return from_networkx(
        graph, options, name, label="name", known=known, geographic=geographic, notes=notes
    )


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
        for entry in all_networks()
        if all(word in f"{entry.name} {entry.description}".casefold() for word in words)
    ]


def all_networks() -> Iterator[Entry]:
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
