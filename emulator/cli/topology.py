"""`qosemu topology`: look at networks, convert them, and find them."""

import json
import sys
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from emulator.cli.common import AsJson, Force, printable
from topologies.errors import InputError
from topologies.options import ReadOptions

if TYPE_CHECKING:
    from topologies.model import Topology

app = typer.Typer(help="Look at networks, convert them, and find them.", no_args_is_help=True)

_ROUTERS_SHOWN = 8


def _reading(text: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel="Reading a file")


Spec = Annotated[
    str,
    typer.Argument(
        metavar="TOPOLOGY",
        help="A file, a built-in (isp), topohub:sndlib/germany50, or a generator (torus:10x10).",
    ),
]
Seed = Annotated[int, typer.Option(help="The seed of a generator.")]
Format = Annotated[
    str | None,
    _reading("graphml, gml, json, sndlib, repetita, rocketfuel, brite, inet, edgelist or csv."),
]
Encoding = Annotated[str | None, _reading("Of a file that is not UTF-8, such as cp1251.")]
Delimiter = Annotated[str | None, _reading("The character between cells, or 'tab'.")]
DecimalMark = Annotated[str | None, _reading("The decimal mark: '.' or ','.")]
SkipBadRows = Annotated[bool, _reading("Go on past bad rows, and count them.", "--skip-bad-rows")]
Capacity = Annotated[
    str | None,
    _reading("The attribute or column of capacities, as in bw:Mbps.", metavar="NAME:UNIT"),
]
Delay = Annotated[
    str | None,
    _reading("The one of delays or lengths, as in lat:ms or dist:km.", metavar="NAME:UNIT"),
]
Cost = Annotated[str | None, _reading("The one of costs.", metavar="NAME")]
Names = Annotated[str | None, _reading("The attribute that names routers, or 'id'.")]
Domain = Annotated[str | None, _reading("The attribute that gives routers' domains.")]
Coordinates = Annotated[str | None, _reading("geographic (they give delays) or plane.")]


@app.command()
def show(
    context: typer.Context,
    spec: Spec,
    as_json: AsJson = False,
    seed: Seed = 1,
    format: Format = None,
    encoding: Encoding = None,
    delimiter: Delimiter = None,
    decimal: DecimalMark = None,
    skip_bad_rows: SkipBadRows = False,
    capacity: Capacity = None,
    delay: Delay = None,
    cost: Cost = None,
    names: Names = None,
    domain: Domain = None,
    coordinates: Coordinates = None,
) -> None:
    """Describe a network, with all that was merged, dropped or assumed in reading it.

    Examples:

    qosemu topology show topohub:sndlib/germany50

    qosemu topology show backbone.graphml --capacity bw:Mbps --delay dist:km
    """
    topology = _load(context).completed()
    if as_json:
        print(json.dumps(_facts(topology), indent=2))
    else:
        _say(_described(topology))


@app.command()
def convert(
    context: typer.Context,
    spec: Spec,
    file: Annotated[Path, typer.Argument(help="Its name ends in .csv, .graphml or .json.")],
    keep_gaps: Annotated[
        bool,
        typer.Option("--keep-gaps", help="Leave missing values out, for link_defaults to fill."),
    ] = False,
    force: Force = False,
    seed: Seed = 1,
    format: Format = None,
    encoding: Encoding = None,
    delimiter: Delimiter = None,
    decimal: DecimalMark = None,
    skip_bad_rows: SkipBadRows = False,
    capacity: Capacity = None,
    delay: Delay = None,
    cost: Cost = None,
    names: Names = None,
    domain: Domain = None,
    coordinates: Coordinates = None,
) -> None:
    """Write a network as CSV, GraphML or node-link JSON.

    Examples:

    qosemu topology convert topohub:topozoo/Abilene abilene.csv

    qosemu topology convert waxman:50 waxman.graphml --seed 7
    """
    from topologies.writers import write_topology

    if file.exists() and not force:
        raise InputError(f"{file} exists; choose another name, or add --force")
    topology = _load(context)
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
    as_json: AsJson = False,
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


def _load(context: typer.Context) -> "Topology":
    """Each field of ReadOptions is a command's parameter of the same name."""
    from topologies.load import load_topology

    given = context.params
    options = ReadOptions(**{field.name: given[field.name] for field in fields(ReadOptions)})
    return load_topology(given["spec"], options=options, seed=given["seed"])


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
    stream = stream or sys.stdout
    encoding = stream.encoding or "utf-8"
    for line in lines:
        print(printable(line).encode(encoding, "backslashreplace").decode(encoding), file=stream)
