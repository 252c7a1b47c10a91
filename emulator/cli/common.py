"""Flags and ways of printing that the commands share."""

import json
import signal
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from emulator.cli.console import as_printed
from emulator.progress import ProgressBar
from topologies.errors import InputError

if TYPE_CHECKING:
    from rich.progress import Progress

    from emulator.scenario.model import Scenario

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


def examples(*commands: str) -> str:
    return "\n\n".join(["Examples:", *(f"qosemu {command}" for command in commands)])


def read_scenario(
    path: Path | None,
    settings: list[str] | None,
    scheme: str | list[str] | None = None,
    /,
    **flags: Any,
) -> "Scenario":
    """The file, with `flags` that are not None and then `--set` on top."""
    from emulator.scenario.loading import parse_settings, read_scenario_data
    from emulator.scenario.model import build_scenario

    try:
        data, places = read_scenario_data(path) if path else ({}, {})
    except InputError:
        if path and "topology" in flags and _is_topology(path):  # only `run` has the flag
            raise InputError(f"{path} is a topology; give it with --topology") from None
        raise
    overrides = {key: value for key, value in flags.items() if value is not None}
    if scheme is not None:
        overrides["schemes"] = pick_schemes(scheme, data.get("schemes"))
    return build_scenario(data, places, overrides | parse_settings(settings or ()))


def _is_topology(path: Path) -> bool:
    from topologies.readers import read_topology

    try:
        return bool(read_topology(path))
    except InputError:
        return False


def scheme_names(given: str | list[str]) -> list[str]:
    """From `--scheme A,B`, which may be repeated."""
    words = given if isinstance(given, str) else ",".join(given)
    return [name.strip() for name in words.split(",") if name.strip()]


def pick_schemes(names: str | list[str], in_file: Any) -> list[Any]:
    """A scheme that the file lists keeps its options."""
    listed = (
        [item for item in in_file if isinstance(item, dict)] if isinstance(in_file, list) else []
    )
    known = {str(item.get("label", item.get("name"))): item for item in listed}
    return [known.get(name, name) for name in scheme_names(names)]


def print_json(value: Any) -> None:
    print(json.dumps(value, indent=2, ensure_ascii=False))


def printable(text: str) -> str:
    """A router's name is never a command to the terminal."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        print(printable(f"note: {note}"), file=sys.stderr)


def print_table(columns: Sequence[str], rows: Iterable[Sequence[object]], left: int = 1) -> None:
    """The first `left` columns are text, the rest numbers. No cell is cut, or read as markup."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for place, column in enumerate(columns):
        table.add_column(Text(as_printed(column)), justify="left" if place < left else "right")
    for row in rows:
        table.add_row(
            *(Text("-" if cell is None else as_printed(printable(str(cell)))) for cell in row)
        )
    Console(width=10_000).print(table)


class _TerminalBar(ProgressBar):
    def __init__(self, bar: "Progress", total: int | None) -> None:
        self._bar = bar
        self._task = bar.add_task("starting", total=total)

    def describe(self, what: str) -> None:
        self._bar.update(self._task, description=what)

    def advance(self, steps: int) -> None:
        if not self._bar.disable:
            self._bar.advance(self._task, steps)


@contextmanager
def progress_bar(total: int | None) -> Iterator[ProgressBar]:
    """It shows only on a terminal."""
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    label = TextColumn("{task.description}", markup=False)
    columns = (label, BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    with Progress(
        *columns,
        console=console,
        transient=True,
        disable=not console.is_terminal,
        refresh_per_second=4,
    ) as bar:
        yield _TerminalBar(bar, total)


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


@contextmanager
def ending_cleanly() -> Iterator[None]:
    """Treat `kill` and a closed terminal like Ctrl-C, so that what was started is removed."""
    signals = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]

    def interrupt(*_: object) -> None:
        handler = signal.getsignal(signal.SIGINT)
        (handler if callable(handler) else signal.default_int_handler)(signal.SIGINT, None)

    before = {number: signal.signal(number, interrupt) for number in signals}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
