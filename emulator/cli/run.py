"""`qosemu run`."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from emulator.cli.common import (
    AsJson,
    Force,
    Plugins,
    SchemeNames,
    Seed,
    Settings,
    examples,
    print_notes,
    progress_bar,
    read_scenario,
)
from emulator.cli.live_flags import CaptureFile, CaptureLimit, Processes, Speed, ending_cleanly
from emulator.runtime.capture.order import DEFAULT_LIMIT, CaptureOrder
from topologies.errors import InputError

if TYPE_CHECKING:
    from emulator.measure.summary import Results
    from emulator.plan.model import Plan
    from emulator.running.until import Review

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
    scheme: SchemeNames = None,
    trace: Annotated[str | None, typer.Option(metavar="FILE", help="Calls to replay.")] = None,
    seed: Seed = None,
    settings: Settings = None,
    runtime: Annotated[
        str, typer.Option(metavar="virtual|realtime|udp|docker", help="Where routers run.")
    ] = "virtual",
    speed: Speed = 1.0,
    processes: Processes = None,
    jobs: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="Schemes run side by side; by default, one a core."),
    ] = None,
    until: Annotated[
        list[str] | None,
        typer.Option(
            metavar="METRIC=WIDTH",
            help="Add calls until the intervals are within ±WIDTH: 0.005, or 5% of the figure.",
        ),
    ] = None,
    max_requests: Annotated[
        int, typer.Option(metavar="N", min=1, help="Where --until stops.")
    ] = 1_000_000,
    no_oracle: Annotated[
        bool, typer.Option("--no-oracle", help="Do not solve each request exactly.")
    ] = False,
    skip_bad_rows: Annotated[
        bool, typer.Option("--skip-bad-rows", help="Count rows that cannot be read, and go on.")
    ] = False,
    plugins: Plugins = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write results here.")] = None,
    capture: CaptureFile = None,
    capture_limit: CaptureLimit = DEFAULT_LIMIT,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Run schemes against the same calls and faults, and compare them."""
    from emulator.cli.comparison import print_comparison
    from emulator.live.settings import settings_for_run
    from emulator.measure.intervals import Precision
    from emulator.plan.making import make_plan
    from emulator.running.scheme_run import Progress
    from emulator.running.until import run_until
    from emulator.running.whole_run import run_plan
    from emulator.scenario.model import skipping_bad_rows

    if scenario is None and topology is None and not settings:
        raise InputError("name a scenario file, or a network with --topology, such as isp")
    live = settings_for_run(runtime, speed, processes)
    targets = [Precision.parse(text) for text in until or ()]
    if targets and live:
        raise InputError("--until is for the virtual clock; leave out --runtime")
    if targets and capture:
        raise InputError("--until runs several times; use --capture on the repeat.yaml of --out")
    packets = CaptureOrder.read(capture, capture_limit, force)
    flags = {"topology": topology, "seed": seed, "workload.trace": trace}
    chosen = read_scenario(scenario, settings, scheme, **flags)
    with progress_bar(None) as bar:
        bar.describe("reading the network and the calls")
        plan = make_plan(skipping_bad_rows(chosen) if skip_bad_rows else chosen, plugins or ())
    print_notes(plan.notes)
    if chosen.sweep:
        print_notes(["`run` ignores the scenario's sweep; `qosemu sweep` runs it"])

    def play(plan: "Plan", review: "Review" = lambda _: []) -> "Results":
        calls = plan.calls.count * len(plan.schemes)
        with ending_cleanly(), _telling_what_was_kept(), progress_bar(calls) as bar:
            progress = Progress(bar.describe, bar.advance)
            return run_plan(
                plan,
                out=out,
                force=force,
                oracle=not no_oracle,
                progress=progress,
                live=live,
                jobs=jobs,
                capture=packets,
                review=review,
            )

    results = run_until(plan, targets, max_requests, play) if targets else play(plan)
    print_notes(results.notes[len(plan.notes) :])
    if as_json:
        print(results.model_dump_json(indent=2))
    else:
        print_comparison(results)
    if out:
        print(f"results are in {out}", file=sys.stderr)
    if not results.clean:
        print(f"error: the audit failed (seed {chosen.seed})", file=sys.stderr)
        raise typer.Exit(1)


@contextmanager
def _telling_what_was_kept() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt as interrupt:
        print_notes(f"interrupted; {note}" for note in getattr(interrupt, "__notes__", ()))
        raise
