"""`qosemu topology`: look at networks, convert them, and find them."""

import json
import sys
from collections.abc import Callable
from functools import wraps
from inspect import Parameter, signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from emulator.cli import flags
from emulator.cli.console import as_printed, printable
from emulator.garbage import seldom_collecting
from topologies.errors import InputError
from topologies.options import ReadOptions

if TYPE_CHECKING:
    from topologies.model import Topology

app = typer.Typer(help="Look at networks, convert them, and find them.", no_args_is_help=True)

_ROUTERS_SHOWN = 8

Spec = Annotated[
    str,
    typer.Argument(
        metavar="TOPOLOGY",
        help="A file, a built-in (isp), topohub:sndlib/germany50, or a generator (torus:10x10).",
    ),
]
Seed = Annotated[int, typer.Option(help="The seed of a generator.")]


def _flag(name: str, text: str, metavar: str | None = None) -> Parameter:
    default = getattr(ReadOptions(), name)
    option = typer.Option(
        f"--{name.replace('_', '-')}", help=text, metavar=metavar, rich_help_panel="Reading a file"
    )
    kind: Any = bool if default is False else str | None
    return Parameter(
        name, Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, option]
    )


# The flags that say how to read a file: one for each field of `ReadOptions`
_FLAGS = (
    _flag(
        "format",
        "csv, edgelist, matrix, graphml, gml, dot, json, frr, junos, pyntm, containerlab, as-rel, "
        "sndlib, repetita, rocketfuel, brite or inet.",
    ),
    _flag("sheet", "Of a workbook."),
    _flag("encoding", "Of a file that is not UTF-8, such as cp1251."),
    _flag("delimiter", "The character between cells, or 'tab'."),
    _flag("decimal", "The decimal mark: '.' or ','."),
    _flag("skip_bad_rows", "Go on past bad rows, and count them."),
    _flag("ends", "The two columns or keys of a link's ends.", "NAME,NAME"),
    _flag("cells", "Of a matrix: links, cost, capacity:Mbps, delay:ms or length:km."),
    _flag("direction", "duplex or one-way: what a link that is listed once is."),
    _flag("join_names", "Take names that differ only in case or spacing for one router."),
    _flag("capacity", "The attribute or column of capacities, as in bw:Mbps.", "NAME:UNIT"),
    _flag("delay", "The one of delays or lengths, as in lat:ms or dist:km.", "NAME:UNIT"),
    _flag("cost", "The one of costs.", "NAME"),
    _flag("names", "The attribute that names routers, or 'id'."),
    _flag("domain", "The attribute that gives routers' domains."),
    _flag("coordinates", "geographic (they give delays) or plane."),
)


def _with_read_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Typer sees the flags in place of the command's parameter `options`."""

    @wraps(command)
    def gathering(**given: Any) -> None:
        options = ReadOptions(**{flag.name: given.pop(flag.name) for flag in _FLAGS})
        command(**given, options=options)

    own = [each for each in signature(command).parameters.values() if each.name != "options"]
    vars(gathering)["__signature__"] = signature(command).replace(parameters=[*own, *_FLAGS])
    gathering.__annotations__ = {each.name: each.annotation for each in (*own, *_FLAGS)}
    return gathering


@app.command()
@_with_read_flags
def show(
    spec: Spec,
    as_json: flags.AsJson = False,
    seed: Seed = 1,
    *,
    options: ReadOptions,
) -> None:
    """Describe a network, with all that was merged, dropped or assumed in reading it.

    Examples:

    qosemu topology show topohub:sndlib/germany50

    qosemu topology show backbone.graphml --capacity bw:Mbps --delay dist:km
    """
    with seldom_collecting():
        topology = _load(spec, seed, options).completed()
        if as_json:
            print(json.dumps(_facts(topology), indent=2))
        else:
            _say(_described(topology))


@app.command()
@_with_read_flags
def convert(
    spec: Spec,
    file: Annotated[Path, typer.Argument(help="Its name ends in .csv, .graphml or .json.")],
    keep_gaps: Annotated[
        bool,
        typer.Option("--keep-gaps", help="Leave missing values out, for link_defaults to fill."),
    ] = False,
    force: flags.Force = False,
    seed: Seed = 1,
    *,
    options: ReadOptions,
) -> None:
    """Write a network as CSV, GraphML or node-link JSON.

    Examples:

    qosemu topology convert topohub:topozoo/Abilene abilene.csv

    qosemu topology convert waxman:50 waxman.graphml --seed 7
    """
    from topologies.writers import write_topology

    if file.exists() and not force:
        raise InputError(f"{file} exists; choose another name, or add --force")
    topology = _load(spec, seed, options)
    if not keep_gaps:
        topology = topology.completed()
    notes = [*topology.notes, *write_topology(topology, file)]
    _say([f"note: {note}" for note in notes], sys.stderr)
    _say([f"wrote {file}: {len(topology.routers)} routers, {len(topology.arcs) // 2} links"])


@app.command("list")
def list_(
    search: Annotated[
        list[str] | None, typer.Argument(help="Words that the name or description must hold.")
    ] = None,
    as_json: flags.AsJson = False,
) -> None:
    """List the built-in, generated and topohub networks.

    Examples:

    qosemu topology list geant

    qosemu topology list sndlib --json
    """
    from topologies.catalogue import list_networks

    words = " ".join(search or ())
    entries = list_networks(words)
    if as_json:
        print(json.dumps([entry._asdict() for entry in entries], indent=2))
    elif not entries:
        _say([f"no network matches {words!r}; try fewer or shorter words"], sys.stderr)
    else:
        rows = [("name", "routers", "links", "description")] + [
            (entry.name, str(entry.routers or ""), str(entry.links or ""), entry.description)
            for entry in entries
        ]
        width = max(len(row[0]) for row in rows)
        _say(
            [
                f"{name:<{width}}  {nodes:>7}  {links:>5}  {text}"
                for name, nodes, links, text in rows
            ]
        )


def _load(spec: str, seed: int, options: ReadOptions) -> "Topology":
    from topologies.load import load_topology

    return load_topology(spec, options=options, seed=seed)


def _facts(topology: "Topology") -> dict[str, Any]:
    from topologies.graphs import WRITTEN_SCALES

    ranges = zip(WRITTEN_SCALES.items(), _ranges(topology), strict=True)
    return {
        "name": topology.name,
        "routers": len(topology.routers),
        "links": len(topology.arcs) // 2,
        "components": len(topology.components()),
        "demands": len(topology.demands),
        "domains": len(set(topology.domains or ())),
        **{key: {"min": low / scale, "max": high / scale} for (key, scale), (low, high) in ranges},
        "notes": list(topology.notes),
    }


def _ranges(topology: "Topology") -> list[tuple[int, int]]:
    """The least and greatest capacity, delay and cost."""
    _, _, *columns = zip(*topology.arcs, strict=True)
    return [(min(column), max(column)) for column in columns]


def _described(topology: "Topology") -> list[str]:
    from topologies.model import FALLBACKS

    facts = _facts(topology)
    more = ", ..." if facts["routers"] > _ROUTERS_SHOWN else ""
    rows = {
        key: str(facts[key]) for key in ("routers", "links", "components", "demands", "domains")
    }
    rows["routers"] += f" ({', '.join(topology.routers[:_ROUTERS_SHOWN])}{more})"
    if facts["components"] > 1:
        largest = max(map(len, topology.components()))
        rows["components"] += (
            f" (the largest has {largest} routers; calls from one to another block)"
        )
    for (name, dimension, _), ends in zip(FALLBACKS.values(), _ranges(topology), strict=True):
        rows[name] = " to ".join(map(dimension.format, dict.fromkeys(ends)))
    return [
        topology.name,
        *(f"  {key:<12}{text}" for key, text in rows.items()),
        *(f"note: {note}" for note in topology.notes),
    ]


def _say(lines: list[str], stream: Any = None) -> None:
    """Print as plain text: a router's name is never markup, nor a command to the terminal."""
    for line in lines:
        print(as_printed(printable(line)), file=stream or sys.stdout)
