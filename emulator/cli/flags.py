"""The arguments and flags that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

ScenarioFile = Annotated[Path, typer.Argument(metavar="SCENARIO", help="A YAML or JSON file.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON value.")]
Force = Annotated[bool, typer.Option("--force", help="Replace what is already there.")]
Seed = Annotated[int | None, typer.Option(help="The seed of every random draw.")]
SchemeNames = Annotated[
    list[str] | None, typer.Option("--scheme", metavar="A,B", help="Schemes; see `qosemu schemes`.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Set a scenario key, such as workload.load."),
]
Plugins = Annotated[
    list[Path] | None,
    typer.Option("--plugin", metavar="FILE", help="A Python file that defines a scheme."),
]
SkipBadRows = Annotated[
    bool, typer.Option("--skip-bad-rows", help="Count rows that cannot be read, and go on.")
]
NoOracle = Annotated[bool, typer.Option("--no-oracle", help="Do not solve each request exactly.")]
Name = Annotated[str, typer.Option(metavar="N", help="The live network's name.")]
OneScheme = Annotated[
    str | None, typer.Option("--scheme", metavar="A", help="By default the scenario's first.")
]
Speed = Annotated[float, typer.Option(metavar="X", help="Emulated seconds to a real one.")]
Processes = Annotated[
    int | None, typer.Option(metavar="N", help="On udp, pack the routers into N processes.")
]
Keepalive = Annotated[
    str, typer.Option(metavar="TIME", help="Between keep-alives; six missed end an adjacency.")
]
Slack = Annotated[
    str, typer.Option(metavar="TIME", help="How late a busy machine may make a probe.")
]
Image = Annotated[
    str | None,
    typer.Option(metavar="TAG", help="The containers' image; qosemu:<version> if unset."),
]
CaptureFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Write the routers' messages here, as pcapng.")
]
CaptureLimit = Annotated[str, typer.Option(metavar="SIZE", help="Where --capture stops.")]
