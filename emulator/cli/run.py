"""`qosemu run`."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from emulator.cli import flags
from emulator.cli.common import ending_cleanly, examples, read_scenario
from emulator.cli.console import print_notes, print_table, printable
from emulator.runtime.capture.options import DEFAULT_LIMIT
from topologies.errors import InputError

if TYPE_CHECKING:
    from emulator.measure.summary import Results

app = typer.Typer()


@app.command(
    epilog=examples(
        "run --topology topohub:sndlib/polska --scheme pcsp,flooding,source",
        "run scenario.yaml --set workload.load=0.8 --out results",
        "run scenario.yaml --set warmup=auto --until blocking_ratio=5%",
        "run --topology network.csv --trace calls.csv --json",
        "run scenario.yaml --capture messages.pcapng",
        "run scenario.yaml --runtime udp --speed 10",
    )
)
def run(
    scenario: Annotated[Path | None, typer.Argument(help="A YAML or JSON file.")] = None,
    topology: Annotated[
        str | None, typer.Option(metavar="T", help="A file, topohub:NAME, isp, torus:5x5, ...")
    ] = None,
    scheme: flags.SchemeNames = None,
    trace: Annotated[str | None, typer.Option(metavar="FILE", help="Calls to replay.")] = None,
    seed: flags.Seed = None,
    settings: flags.Settings = None,
    runtime: Annotated[
        str, typer.Option(metavar="virtual|realtime|udp|docker", help="Where routers run.")
    ] = "virtual",
    speed: flags.Speed = 1.0,
    processes: flags.Processes = None,
    jobs: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="Schemes run side by side; by default, one a core."),
    ] = None,
    until: Annotated[
        list[str] | None,
        typer.Option(
            metavar="METRIC=WIDTH",
            help="Add calls until the intervals are within ±WIDTH: 0.005, or 5% of the metric.",
        ),
    ] = None,
    max_requests: Annotated[
        int, typer.Option(metavar="N", min=1, help="Where --until stops.")
    ] = 1_000_000,
    no_oracle: flags.NoOracle = False,
    skip_bad_rows: flags.SkipBadRows = False,
    plugins: flags.Plugins = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write results here.")] = None,
    capture: flags.CaptureFile = None,
    capture_limit: flags.CaptureLimit = DEFAULT_LIMIT,
    force: flags.Force = False,
    as_json: flags.AsJson = False,
) -> None:
    """Run schemes against the same calls and faults, and compare them."""
    from emulator.running import whole_run
    from emulator.scenario.model import skipping_bad_rows

    if scenario is None and topology is None and not settings:
        raise InputError("name a scenario file, or a network with --topology, such as isp")
    given = {"topology": topology, "seed": seed, "workload.trace": trace}
    chosen = read_scenario(scenario, settings, scheme, **given)
    if chosen.sweep:
        print_notes(["`run` ignores the scenario's sweep; `qosemu sweep` runs it"])
    with ending_cleanly(), _telling_what_was_kept():
        results = whole_run.run(
            skipping_bad_rows(chosen) if skip_bad_rows else chosen,
            out=out,
            force=force,
            oracle=not no_oracle,
            plugins=plugins or (),
            runtime=runtime,
            speed=speed,
            processes=processes,
            jobs=jobs,
            capture=capture,
            capture_limit=capture_limit,
            until=until or (),
            max_requests=max_requests,
        )
    if as_json:
        print(results.model_dump_json(indent=2))
    else:
        _print_comparison(results)
    if out:
        print(f"results are in {out}", file=sys.stderr)
    if not results.clean:
        print(f"error: the audit failed (seed {chosen.seed})", file=sys.stderr)
        raise typer.Exit(1)


def _print_comparison(results: "Results") -> None:
    from emulator.results.comparison import HEADINGS, brief_table, group_rows, verdicts

    first = results.runs[0]
    heading = f"{first.requests:,} calls for each scheme"
    if results.warmup_s:
        heading += f", after a warm-up of {results.warmup_s:,.10g} s"
    print(heading + ("; ± is a 95% interval" if first.blocking_ratio_ci95 else ""), end="\n\n")
    print_table(*brief_table(results.runs))
    if groups := list(group_rows(results.runs)):
        print()
        print_table(HEADINGS, groups, 2)
    if lines := list(verdicts(results)):
        print("", *map(printable, lines), sep="\n")


@contextmanager
def _telling_what_was_kept() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt as interrupt:
        print_notes(f"interrupted; {note}" for note in getattr(interrupt, "__notes__", ()))
        raise
