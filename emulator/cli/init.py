"""`qosemu init` and `qosemu schema`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from emulator.cli.common import Plugins, examples, print_json, printable

app = typer.Typer()


@app.command(
    epilog=examples("init study", "init study --scheme mine", "init examples --example all")
)
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="It is made if need be.")],
    scheme: Annotated[
        str | None, typer.Option(metavar="NAME", help="Add a scheme to edit, and a test for it.")
    ] = None,
    example: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Copy this example and its files instead; or `all`."),
    ] = None,
) -> None:
    """Write a commented scenario to start from. Nothing is overwritten."""
    from emulator.starter import first_command, write_starter

    written = write_starter(folder, scheme, example or [])
    for path in written:
        print(printable(f"wrote {path}"))
    if words := first_command(written):
        print(f"\nnext: {printable(shlex.join(words))}")


@app.command(epilog=examples("schema > scenario.schema.json"))
def schema(plugins: Plugins = None) -> None:
    """Print the JSON Schema of a scenario, with which editors complete and check it."""
    from emulator.plan.registry import available_schemes
    from emulator.plan.schema import scenario_schema

    print_json(scenario_schema(available_schemes(plugins or ())))
