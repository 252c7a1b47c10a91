"""Puts the report together: one file, with no script and nothing to fetch."""

import shlex
from base64 import b64encode
from collections.abc import Callable
from pathlib import Path

from matplotlib.figure import Figure

from emulator.report import comparisons, tables
from emulator.report.aggregates import Aggregates
from emulator.report.figures.style import figure_bytes, styled
from emulator.report.templates import render
from emulator.report.timeline import timeline
from emulator.report.utilisation import utilisation
from emulator.results import contents
from emulator.results.comparison import verdicts
from emulator.results.store import write_atomically
from emulator.results.stored import StoredRun
from emulator.scenario.yaml_text import dump_yaml

_DRAWERS: tuple[Callable[[Aggregates], Figure | None], ...] = (
    comparisons.schemes,
    comparisons.differences,
    comparisons.success_and_messages,
    comparisons.blocking,
    comparisons.setup_time,
    utilisation,
    timeline,
)


def write_report(stored: StoredRun, *, export: bool = False) -> list[Path]:
    """Returns the files written. The whole folder is read and checked before the first."""
    aggregates = Aggregates(stored)
    images: dict[str, str] = {}
    written: dict[str, str | bytes] = {}
    for name, draw in zip(contents.FIGURES, _DRAWERS, strict=True):
        with styled():
            figure = draw(aggregates)
        if figure is None:
            continue
        svg = figure_bytes(figure, "svg")
        images[name] = b64encode(svg).decode()
        if export:
            written[f"{contents.FIGURE_FOLDER}/{name}.svg"] = svg
            written[f"{contents.FIGURE_FOLDER}/{name}.pdf"] = figure_bytes(figure, "pdf")
    written = {contents.REPORT: _page(aggregates, images), **written}
    for name, content in written.items():
        write_atomically(stored.folder / name, content)
    return [stored.folder / name for name in written]


def _page(aggregates: Aggregates, images: dict[str, str]) -> str:
    stored = aggregates.stored
    return render(
        "page.html",
        verdicts=list(verdicts(stored.results)),
        aggregates=aggregates,
        stored=stored,
        results=stored.results,
        network=_network_name(stored),
        links=len(stored.topology.arcs) // 2,
        images=images,
        tables=tables,
        scenario=dump_yaml(stored.results.scenario),
        commands=_commands(aggregates),
    )


def _network_name(stored: StoredRun) -> str:
    given = str(stored.results.scenario.get("topology"))
    return given.replace("\\", "/").rpartition("/")[2].strip("()")


def _commands(aggregates: Aggregates) -> dict[str, str]:
    """To be typed inside the folder, whose name may change."""
    stored, results = aggregates.stored, aggregates.stored.results
    plugin = ["--plugin", "FILE"] if stored.plugin_schemes() else []
    runtime = [] if results.runtime == "virtual" else ["--runtime", results.runtime]
    oracle = [] if results.oracle else ["--no-oracle"]
    commands = {"run": ["run", contents.SCENARIO, *runtime, *oracle, *plugin, "--out", "again"]}
    if aggregates.example:
        call_id, scheme = aggregates.example
        commands["explain"] = ["explain", ".", str(call_id), "--scheme", scheme, *plugin]
    return {name: shlex.join(["qosemu", *words]) for name, words in commands.items()}
