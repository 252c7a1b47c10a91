"""Gathers the commands."""

from typing import Annotated

import typer

from emulator.cli import (
    containers,
    live,
    networks,
    results,
    run,
    scenarios,
    studies,
    topology,
)
from emulator.cli.common import examples
from emulator.cli.console import print_notes, progress_bar
from emulator.progress import Reporter, reporting
from emulator.version import __version__

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"qosemu {__version__}")
        raise typer.Exit


@app.callback(
    epilog=examples(
        "init study",
        "run --topology topohub:sndlib/polska --scheme pcsp,source",
        "run scenario.yaml --out results",
        "up scenario.yaml",
    )
)
def qosemu(
    context: typer.Context,
    version: Annotated[
        bool,
        typer.Option(
            "--version", help="Print the version.", callback=_print_version, is_eager=True
        ),
    ] = False,
) -> None:
    """Emulate distributed QoS routing, and compare its schemes."""
    context.with_resource(reporting(Reporter(print_notes, progress_bar)))


for _commands in (scenarios, run, results, studies, networks, live, containers):
    app.add_typer(_commands.app)
app.add_typer(topology.app, name="topology")
