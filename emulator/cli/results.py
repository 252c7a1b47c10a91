"""`report`, `explain` and `dissector`: the commands for reading what a run has written."""

import shutil
import sys
from dataclasses import asdict
from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from emulator.cli import flags
from emulator.cli.common import examples
from emulator.cli.console import print_json, print_notes, progress_bar
from topologies.errors import InputError

app = typer.Typer()

Folder = Annotated[Path, typer.Argument(metavar="DIR", help="A folder that --out wrote.")]


@app.command(epilog=examples("report results"))
def report(folder: Folder) -> None:
    """Redraw the report of a run or a study, and export each plot as SVG and PDF."""
    from emulator.report.page import write_report
    from emulator.results.contents import REPORT, SUMMARY
    from emulator.results.result_folder import unfinished_in
    from emulator.results.stored import StoredRun
    from emulator.studies.outages.study import MANIFEST as OUTAGES
    from emulator.studies.outages.study import read_outages
    from emulator.studies.sweep_folder import MANIFEST

    if (folder / OUTAGES).exists():
        from emulator.studies.outages.report import write_outage_report

        print(write_outage_report(*read_outages(folder), folder))
        return
    if (folder / MANIFEST).exists() and not (folder / SUMMARY).exists():
        from emulator.studies.overview import write_overview
        from emulator.studies.sweep_folder import read_sweep

        sweep = read_sweep(folder)
        print_notes(write_overview(sweep.table, sweep.plotted, None, folder, sweep.format))
        print(folder / REPORT)
        return
    print_notes(f"{newer} has a newer run, which did not finish" for newer in unfinished_in(folder))
    if not (stored := StoredRun(folder)).results.complete:
        print_notes(["the run is not complete; the report has the calls answered so far"])
    for path in write_report(stored, export=True):
        print(path)


@app.command(
    epilog=examples(
        "explain results 17",
        "explain results 17 --scheme source --map call-17.svg",
        "explain results 17 --plugin my_scheme.py --json",
    )
)
def explain(
    folder: Folder,
    call_id: Annotated[int, typer.Argument(metavar="ID", help="An id in requests.csv.")],
    scheme: Annotated[
        str | None, typer.Option(metavar="A", help="Whose search; by default the first scheme's.")
    ] = None,
    everything: Annotated[
        bool, typer.Option("--all", help="Show every step, however long the search.")
    ] = False,
    router: Annotated[
        str | None, typer.Option(metavar="NAME", help="Show every step of one router.")
    ] = None,
    map_file: Annotated[
        Path | None,
        typer.Option("--map", metavar="FILE", help="Draw the search, as .svg, .pdf or .png."),
    ] = None,
    force: flags.Force = False,
    plugins: flags.Plugins = None,
    as_json: flags.AsJson = False,
) -> None:
    """Show why one call ended as it did: each message and decision, and the oracle's path."""
    from emulator.explain import repeat, text
    from emulator.results.stored import StoredRun

    stored = StoredRun(folder)
    if router is not None:
        stored.topology.number(router)
    if map_file:
        _check_map_file(map_file, force)
    with progress_bar(None) as step:
        explanation = repeat.explain(
            stored, call_id, scheme, plugins or (), lambda: step("repeating")
        )
    if as_json:
        for warning in explanation.warnings:
            print(f"warning: {warning}", file=sys.stderr)
        print_json(asdict(explanation))
    else:
        width = max(60, shutil.get_terminal_size().columns)
        for line in text.lines(explanation, everything=everything, router=router):
            print(text.wrapped(line, width) if sys.stdout.isatty() else line)
    if map_file:
        from emulator.explain.search_map import draw_search

        draw_search(explanation, stored.topology, map_file)
        print(f"the map is in {map_file}", file=sys.stderr)


def _check_map_file(path: Path, force: bool) -> None:
    if path.suffix.lower() not in (".svg", ".pdf", ".png"):
        raise InputError(f"--map {path}: the name must end in .svg, .pdf or .png")
    if path.exists() and not force:
        raise InputError(f"{path} exists; choose another --map, or add --force")


@app.command(epilog=examples("dissector > qosemu.lua"))
def dissector() -> None:
    """Print the Wireshark dissector for the files of --capture."""
    print(files("emulator.runtime.capture").joinpath("qosemu.lua").read_text("utf-8"), end="")
