"""Loads a Topology from a file's path, a network's name, a generator or a networkx graph."""

import os
import re
from difflib import get_close_matches
from pathlib import Path
from typing import TYPE_CHECKING, Any

from topologies.catalogue import BUILT_INS, all_networks, load_built_in, load_hub
from topologies.errors import InputError, did_you_mean
from topologies.generators import GENERATORS, generate
from topologies.graphs import from_networkx
from topologies.model import Topology
from topologies.options import ReadOptions
from topologies.readers import read_topology

if TYPE_CHECKING:
    import networkx

_KINDS = ("topohub", *GENERATORS)


def is_file(spec: str) -> bool:
    """Whether `spec` names a file, by its syntax alone. A file called `isp` is `./isp`."""
    kind, colon, _ = spec.lower().partition(":")
    if colon and kind in _KINDS:
        return False
    # One letter before a colon is a Windows drive; more, and no suffix, is a mistyped kind.
    return spec.lower() not in BUILT_INS and not re.fullmatch(r"[\w-]{2,}:[^.]*", spec)


def load_topology(
    spec: "str | networkx.Graph[Any] | Topology",
    *,
    seed: int = 1,
    options: ReadOptions | None = None,
) -> Topology:
    """The network that `spec` names. Values that its source lacks stay None."""
    if isinstance(spec, Topology):
        return spec
    if not isinstance(spec, str):
        return _load_graph(spec, options)
    if is_file(spec):
        return _load_file(spec, options)
    kind, _, rest = spec.partition(":")
    kind, rest = kind.lower(), rest.strip()
    if spec.lower() in BUILT_INS:
        return load_built_in(kind, options)
    if kind == "topohub":
        return load_hub(rest, options)
    if kind in GENERATORS:
        return generate(kind, rest, seed)
    remedy = _nearest_name(rest) or did_you_mean(kind, _KINDS)
    raise InputError(f"topology {spec!r}: unknown kind {kind!r}; {remedy}")


def _load_graph(graph: object, options: ReadOptions | None) -> Topology:
    import networkx

    if not isinstance(graph, networkx.Graph):
        raise InputError(
            f"a topology is a name, a file's path or a networkx graph, not {type(graph).__name__}"
        )
    return from_networkx(graph, options=options)


def _load_file(spec: str, options: ReadOptions | None) -> Topology:
    path = Path(spec)
    if not path.suffix and not os.path.lexists(path):
        remedy = _nearest_name(path.name) or "`qosemu topology list` shows the networks"
        raise InputError(f"topology {spec!r} is neither a file nor a known network; {remedy}")
    return read_topology(path, options)


def _nearest_name(word: str) -> str | None:
    """Matches on the part that people remember: `germany50`, `torus`, `isp`."""
    names: dict[str, str] = {}
    for name, *_ in all_networks():
        part = name.rpartition("/")[2] if "/" in name else name.partition(":")[0]
        if not part.isdecimal():
            names.setdefault(part.casefold(), name)
    nearest = get_close_matches(word.casefold(), names, n=1)
    return f"did you mean {names[nearest[0]]!r}?" if nearest else None
