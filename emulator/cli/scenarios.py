"""Commands that run nothing: `init`, `schema`, `validate`, `schemes` and `trace generate`."""

import shlex
import sys
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from emulator.cli import flags
from emulator.cli.common import examples, read_scenario
from emulator.cli.console import print_json, print_notes, printable
from topologies.errors import InputError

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
def schema(plugins: flags.Plugins = None) -> None:
    """Print the JSON Schema of a scenario, with which editors complete and check it."""
    from emulator.plan.registry import available_schemes
    from emulator.plan.schema import scenario_schema

    print_json(scenario_schema(available_schemes(plugins or ())))


if TYPE_CHECKING:
    from protocols.scheme import Scheme

trace = typer.Typer(no_args_is_help=True, help="Work with connection traces.")
app.add_typer(trace, name="trace")


@app.command(epilog=examples("validate scenario.yaml", "validate scenario.yaml --json"))
def validate(
    scenario: flags.ScenarioFile,
    settings: flags.Settings = None,
    plugins: flags.Plugins = None,
    as_json: flags.AsJson = False,
) -> None:
    """Check a scenario, its files and its sweep. --json prints it with its defaults."""
    from emulator.plan.making import make_plan
    from emulator.scenario.loading import parse_settings, read_scenario_data
    from emulator.studies.grid import plan_sweep

    data, places = read_scenario_data(scenario)
    first_point = {}
    if data.get("sweep"):
        plan_sweep(data, places, parse_settings(settings or ()), plugins or (), oracle=True)
        # A swept key need not have a value of its own.
        first_point = {key: values[0] for key, values in data["sweep"].items()}
    plan = make_plan(read_scenario(scenario, settings, None, **first_point), plugins or ())
    print_notes(plan.notes)
    if as_json:
        print_json(plan.written_scenario())
    else:
        print(
            f"{scenario} is valid: {len(plan.topology.routers)} routers, "
            f"{len(plan.topology.arcs) // 2} links, {plan.calls.count} calls, "
            f"schemes {', '.join(scheme_config.label for scheme_config in plan.schemes)}"
        )


@app.command(epilog=examples("schemes", "schemes --plugin mine.py --json"))
def schemes(plugins: flags.Plugins = None, as_json: flags.AsJson = False) -> None:
    """List the routing schemes, with the state they need and their options."""
    from emulator.plan.registry import available_schemes

    listed = [_describe(scheme) for _, scheme in sorted(available_schemes(plugins or ()).items())]
    if as_json:
        print_json(listed)
        return
    for scheme in listed:
        print(f"{scheme['name']}  (state: {', '.join(scheme['needs']) or 'none'})")
        lines = [scheme["summary"]] + [
            f"{name} = {_default(option['default'])}  {option['description'] or ''}"
            for name, option in scheme["options"].items()
        ]
        for line in filter(None, lines):
            print(textwrap.fill(line, 100, initial_indent=" " * 4, subsequent_indent=" " * 8))


def _default(value: Any) -> str:
    if value is None:
        return "(unset)"
    return str(value).lower() if isinstance(value, bool) else str(value)


def _describe(scheme: type["Scheme"]) -> dict[str, Any]:
    from emulator.plan.registry import summary_of, write_options

    fields = scheme.Options.model_fields
    required = {name: None for name, field in fields.items() if field.is_required()}
    options = scheme.Options.model_construct(None, **required)
    return {
        "name": scheme.name,
        "summary": summary_of(scheme),
        "paper": scheme.paper or None,
        "needs": [service.title for service in scheme.services(options)],
        "options": {
            name: {"default": default, "description": fields[name].description}
            for name, default in write_options(options).items()
        },
    }


@trace.command(epilog=examples("trace generate scenario.yaml calls.csv"))
def generate(
    scenario: flags.ScenarioFile,
    file: Annotated[Path, typer.Argument(help="The trace CSV to write.")],
    seed: flags.Seed = None,
    settings: flags.Settings = None,
    plugins: flags.Plugins = None,
    force: flags.Force = False,
) -> None:
    """Write a scenario's calls as a trace CSV, to keep, edit or replay."""
    from emulator.plan.making import make_plan
    from emulator.workload.traces import write_trace

    plan = make_plan(read_scenario(scenario, settings, seed=seed), plugins or ())
    if file.exists() and not force:
        raise InputError(f"{file} exists; choose another name, or add --force")
    print_notes(plan.notes)
    write_trace(plan.calls, plan.topology, file, plan.has_classes)
    print(f"wrote {file}", file=sys.stderr)
