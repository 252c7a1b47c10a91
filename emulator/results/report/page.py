"""Puts the report together: one file, with no script and nothing to fetch."""

import shlex
from base64 import b64encode
from collections.abc import Callable
from importlib.resources import files
from pathlib import Path

from jinja2 import Environment, StrictUndefined
from matplotlib.figure import Figure

from emulator.figures.style import figure_bytes, styled
from emulator.results import contents
from emulator.results.report import comparisons, tables
from emulator.results.report.digest import Digest
from emulator.results.report.timeline import timeline
from emulator.results.report.utilisation import utilisation
from emulator.results.stored import StoredRun
from emulator.results.whole_files import write_whole
from emulator.scenario.yaml_text import dump_yaml

_DRAWERS: tuple[Callable[[Digest], Figure | None], ...] = (
    comparisons.schemes,
    comparisons.success_and_messages,
    comparisons.blocking,
    comparisons.setup_time,
    utilisation,
    timeline,
)


def write_report(stored: StoredRun, *, export: bool = False) -> list[Path]:
    """Returns the files written. The whole folder is read and checked before the first."""
    digest = Digest(stored)
    images: dict[str, str] = {}
    written: dict[str, str | bytes] = {}
    for name, draw in zip(contents.FIGURES, _DRAWERS, strict=True):
        with styled():
            figure = draw(digest)
        if figure is None:
            continue
        svg = figure_bytes(figure, "svg")
        images[name] = b64encode(svg).decode()
        if export:
            written[f"{contents.FIGURE_FOLDER}/{name}.svg"] = svg
            written[f"{contents.FIGURE_FOLDER}/{name}.pdf"] = figure_bytes(figure, "pdf")
    written = {contents.REPORT: _page(digest, images), **written}
    for name, content in written.items():
        write_whole(stored.folder / name, content)
    return [stored.folder / name for name in written]


def _page(digest: Digest, images: dict[str, str]) -> str:
    stored = digest.stored
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = environment.from_string((files(__package__) / "page.html").read_text("utf-8"))
    return template.render(
        digest=digest,
        stored=stored,
        results=stored.results,
        network=_network_name(stored),
        links=len(stored.topology.arcs) // 2,
        images=images,
        tables=tables,
        scenario=dump_yaml(stored.results.scenario),
        commands=_commands(digest),
    )


def _network_name(stored: StoredRun) -> str:
    given = str(stored.results.scenario.get("topology"))
    return given.replace("\\", "/").rpartition("/")[2].strip("()")


def _commands(digest: Digest) -> dict[str, str]:
    """To be typed inside the folder, whose name may change."""
    stored, results = digest.stored, digest.stored.results
    plugin = ["--plugin", "FILE"] if stored.plugin_schemes() else []
    runtime = [] if results.runtime == "virtual" else ["--runtime", results.runtime]
    oracle = [] if results.oracle else ["--no-oracle"]
    commands = {"run": ["run", contents.SCENARIO, *runtime, *oracle, *plugin, "--out", "again"]}
    if digest.example:
        call_id, scheme = digest.example
        commands["explain"] = ["explain", ".", str(call_id), "--scheme", scheme, *plugin]
    return {name: shlex.join(["qosemu", *words]) for name, words in commands.items()}
