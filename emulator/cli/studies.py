"""`sweep`, `outages`, `reproduce` and `stress`: the commands that make many runs."""

import re
import shlex
import sys
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import asdict
from itertools import groupby, takewhile
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from emulator.cli import flags
from emulator.cli.common import examples, overrides_for
from emulator.cli.console import print_json, print_notes, print_table, printable, progress_bar
from emulator.errors import RunError
from emulator.studies.papers import paper_names
from topologies.errors import InputError

if TYPE_CHECKING:
    from emulator.studies.outages.findings import Findings
    from emulator.studies.solver import Solver
    from emulator.studies.stress import Trial
    from emulator.studies.table import Table
    from emulator.studies.verdicts import Verdict

app = typer.Typer()

Out = Annotated[Path, typer.Option(metavar="DIR", help="Write results here, or resume from here.")]
Jobs = Annotated[
    int | None, typer.Option(metavar="N", min=1, help="Worker processes; by default, all cores.")
]
Cluster = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask scheduler at this address.")
]
Afresh = Annotated[bool, typer.Option("--force", help="Discard saved results and start again.")]


@app.command(
    epilog=examples(
        "sweep examples/staleness.yaml --out staleness",
        "sweep scenario.yaml --set 'sweep.workload.load=[0.4, 0.6]' --set repeats=5 --out load",
        "sweep examples/staleness.yaml --solve blocking_ratio=10% --out staleness",
        "sweep scenario.yaml --until blocking_ratio=5% --cluster tcp://127.0.0.1:8786 --out big",
    )
)
def sweep(
    scenario: flags.ScenarioFile,
    out: Out,
    jobs: Jobs = None,
    cluster: Cluster = None,
    scheme: flags.SchemeNames = None,
    seed: flags.Seed = None,
    settings: flags.Settings = None,
    until: Annotated[
        list[str] | None,
        typer.Option(
            metavar="METRIC=WIDTH",
            help="Repeat until the intervals are within ±WIDTH: 0.005, or 5% of the mean.",
        ),
    ] = None,
    solve: Annotated[
        str | None,
        typer.Option(
            metavar="METRIC=TARGET",
            help="Find the swept key's value that meets a target, such as blocking_ratio=2%.",
        ),
    ] = None,
    max_repeats: Annotated[
        int, typer.Option(metavar="N", min=2, help="Where --until and --solve stop.")
    ] = 50,
    plot: Annotated[
        list[str] | None,
        typer.Option(metavar="METRIC", help="Show and plot this column of sweep.csv."),
    ] = None,
    x: Annotated[
        str | None, typer.Option("--x", metavar="KEY", help="The swept key on the plots' x axis.")
    ] = None,
    no_oracle: flags.NoOracle = False,
    plugins: flags.Plugins = None,
    force: Afresh = False,
    as_json: flags.AsJson = False,
) -> None:
    """Run a scenario at every point of its `sweep`, with repeats, intervals and plots."""
    from emulator.studies.arguments import ScenarioFile
    from emulator.studies.sweep import sweep
    from emulator.studies.table import check_audits

    read = ScenarioFile.read(scenario)
    with _resumable():
        results = sweep(
            read,
            out=out,
            overrides=overrides_for(read.data, settings, scheme, seed=seed),
            until=until or (),
            solve=solve,
            max_repeats=max_repeats,
            plot=plot or (),
            x=x,
            oracle=not no_oracle,
            plugins=plugins or (),
            jobs=jobs,
            cluster=cluster,
            force=force,
        )
    table, solved = results.table, results.answers
    if as_json:
        print_json(solved or list(table.means()))
    else:
        _print_means(table, results.metrics)
        if results.solver and any(row["value"] is not None for row in solved):
            _print_solved(results.solver, solved)
    print(f"results are in {out}", file=sys.stderr)
    check_audits([table])
    remarks = [f"{_who(row)}: {row['note']}" for row in solved if row["note"]]
    if solved and all(row["value"] is None for row in solved):
        raise InputError("\n".join(remarks))
    print_notes(remarks)


@contextmanager
def _resumable() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        raise RunError(
            "interrupted; finished trials are saved, and running this again resumes "
            "(without --force)"
        ) from None


def _print_means(table: "Table", metrics: Sequence[str]) -> None:
    headings = [name.replace("_per_", "\nper_") for name in metrics]
    keys = table.sweep.keys
    print_table([*keys, "scheme", "repeats", *headings], table.shown_means(metrics), len(keys) + 1)


def _who(row: "Mapping[str, Any]") -> str:
    labels = takewhile(lambda item: item[0] != "scheme", row.items())
    return ", ".join([row["scheme"], *(f"{key}={label}" for key, label in labels)])


def _print_solved(solver: "Solver", rows: "Sequence[Mapping[str, Any]]") -> None:
    def shown(x: float | None) -> str | None:
        return None if x is None else solver.written(float(f"{x:.4g}"))

    heading = f"The {solver.key} at which {solver.target}, with its 95% interval:"
    print("", printable(heading), "", sep="\n")
    print_table(
        ["scheme", "value", "low", "high", "trials"],
        (
            [_who(r), *(shown(r[key]) for key in ("value", "low", "high")), r["trials"]]
            for r in rows
        ),
    )


@app.command(
    epilog=examples(
        "outages examples/germany50.yaml --scheme source",
        "outages scenario.yaml --fail links,routers,groups --pairs 50 --out outages",
        "outages scenario.yaml --out outages --export 1",
    )
)
def outages(
    scenario: flags.ScenarioFile,
    fail: Annotated[
        str, typer.Option(metavar="KINDS", help="Any of links, routers and groups, with commas.")
    ] = "links",
    pairs: Annotated[
        int, typer.Option(metavar="N", min=0, help="Add double failures, drawn from the seed.")
    ] = 0,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write results here, or resume from here.")
    ] = None,
    export: Annotated[
        list[int] | None,
        typer.Option(metavar="ROW", help="Write this row as a scenario, for `run` and `explain`."),
    ] = None,
    jobs: Jobs = None,
    cluster: Cluster = None,
    scheme: flags.SchemeNames = None,
    seed: flags.Seed = None,
    settings: flags.Settings = None,
    plugins: flags.Plugins = None,
    force: Afresh = False,
    as_json: flags.AsJson = False,
) -> None:
    """Load the network, fail each element in turn, and rank the failures by what they lose."""
    from emulator.results.contents import SCENARIO
    from emulator.studies.arguments import ScenarioFile
    from emulator.studies.outages.study import outages

    read = ScenarioFile.read(scenario)
    with _resumable() if out else nullcontext():
        results = outages(
            read,
            out=out,
            fail=fail,
            pairs=pairs,
            overrides=overrides_for(read.data, settings, scheme, seed=seed),
            plugins=plugins or (),
            jobs=jobs,
            cluster=cluster,
            force=force,
            export=export or (),
        )
    if as_json:
        print_json(results.rows)
    else:
        _print_findings(results.findings)
    if out:
        print(f"results are in {out}", file=sys.stderr)
        for rank in export or ():
            words = ["qosemu", "run", str(out / f"row-{rank}" / SCENARIO)]
            words += [word for plugin in plugins or () for word in ("--plugin", str(plugin))]
            print(f"to repeat row {rank}: {shlex.join(words)}", file=sys.stderr)
    if not results.clean:
        raise RunError(f"the audit failed for {results.findings.failed_audits[0]}")


def _print_findings(findings: "Findings") -> None:
    from emulator.studies.outages.findings import ranking, worst_for_groups

    for each in findings.loaded:
        print(
            printable(
                f"{each.scheme} carries {each.calls:,} calls, with {each.carried_mbps:,.0f} Mbps"
            )
            + f"; it blocked {each.blocked:,} while the network was loaded"
        )
    print()
    print_table(*ranking(findings.rows))
    if (groups := worst_for_groups(findings.rows)).rows:
        print()
        print_table(*groups)


@app.command(epilog=examples("reproduce pcsp --quick --out pcsp", "reproduce --out papers"))
def reproduce(
    out: Out,
    papers: Annotated[
        list[str] | None,
        typer.Argument(metavar="[PAPER]...", help=f"By default all: {', '.join(paper_names())}."),
    ] = None,
    quick: Annotated[
        bool, typer.Option("--quick", help="Fewer points, calls and repeats; the same rules.")
    ] = False,
    no_plots: Annotated[
        bool, typer.Option("--no-plots", help="Run only the experiments that claims need.")
    ] = False,
    jobs: Jobs = None,
    cluster: Cluster = None,
    force: Afresh = False,
    as_json: flags.AsJson = False,
) -> None:
    """Run the papers' experiments, redraw their plots and judge their claims."""
    from emulator.studies.reproduction import reproduce
    from emulator.studies.table import check_audits

    with _resumable():
        verdicts, tables = reproduce(
            papers or paper_names(),
            out,
            quick=quick,
            plots=not no_plots,
            jobs=jobs,
            cluster=cluster,
            force=force,
        )
    if as_json:
        print_json([asdict(verdict) for verdict in verdicts])
    else:
        _print_verdicts(verdicts)
    print(f"results are in {out}; start with claims.md", file=sys.stderr)
    check_audits(tables)


def _print_verdicts(verdicts: "list[Verdict]") -> None:
    for paper, own in groupby(verdicts, key=lambda verdict: verdict.paper):
        print(paper)
        for each in own:
            numbers = f"published: {each.published}; ours: {each.all_shown}; rule: {each.rule}"
            _print_wrapped(each.verdict, each.claim)
            _print_wrapped("", numbers)
            if each.reason:
                _print_wrapped("", each.reason)


def _print_wrapped(margin: str, text: str) -> None:
    print(textwrap.fill(text, 100, initial_indent=f"  {margin:13}", subsequent_indent=" " * 15))


@app.command(epilog=examples("stress --seeds 2000 --jobs 2", "stress --scheme pcsp --seed 417"))
def stress(
    scheme: flags.SchemeNames = None,
    seeds: Annotated[
        int, typer.Option(metavar="COUNT", min=1, help="The schemes take turns with them.")
    ] = 100,
    seed: Annotated[int, typer.Option(metavar="FIRST", help="The first seed.")] = 1,
    jobs: Annotated[int, typer.Option(min=1, help="Processes to use.")] = 1,
    plugins: flags.Plugins = None,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Where a failure's scenario is written.")
    ] = Path(),
    as_json: flags.AsJson = False,
) -> None:
    """Run random fault mixes, heal the network, and check that nothing is left behind."""
    from emulator.scenario.loading import words_in
    from emulator.studies.stress import run_trials

    names = words_in(scheme or [])
    failed, tried = [], set()
    with progress_bar(seeds) as step:
        for trial in run_trials(range(seed, seed + seeds), names, plugins or (), jobs):
            step(f"seed {trial.seed}")
            tried.add(trial.scheme)
            if trial.problems:
                failed.append(_report(trial, out, plugins or []))
    failed.sort(key=lambda each: each["seed"])
    if as_json:
        print_json({"seeds": seeds, "schemes": sorted(tried), "failed": failed})
    else:
        print(
            f"{seeds} seeds over {len(tried)} scheme{'s' * (len(tried) != 1)}: {len(failed)} failed"
        )
    if failed:
        raise typer.Exit(1)


def _report(trial: "Trial", out: Path, plugins: list[Path]) -> dict[str, Any]:
    out.mkdir(parents=True, exist_ok=True)
    file = out / re.sub(r"[^\w.-]", "_", f"stress-{trial.scheme}-{trial.seed}.yaml")
    file.write_text(trial.scenario, "utf-8")
    command = ["qosemu", "run", str(file), *(f"--plugin={plugin}" for plugin in plugins)]
    print(
        f"seed {trial.seed}, {trial.scheme}: {'; '.join(trial.problems)}\n"
        f"  to repeat it: {shlex.join(command)}",
        file=sys.stderr,
    )
    return trial._asdict() | {"scenario": str(file)}
