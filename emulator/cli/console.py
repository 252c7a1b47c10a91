"""Prints notes, tables and progress, also on a console whose encoding lacks some characters."""

import codecs
import io
import json
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from emulator.progress import ProgressBar

if TYPE_CHECKING:
    from rich.progress import Progress

_ESCAPES = "qosemu-escapes"
_PLAINER = str.maketrans({"±": "+/-", "–": "-", "−": "-", "×": "x", "µ": "u", "…": "..."})


def escape_what_cannot_be_printed() -> None:
    """Such a character is written as JSON would, so that `--json` stays true."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_ESCAPES)


def as_printed(text: str) -> str:
    """`text` as the console will show it, for whoever must know its width."""
    encoding = sys.stdout.encoding or "utf-8"
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        return text.translate(_PLAINER).encode(encoding, _ESCAPES).decode(encoding)
    return text


def _escape(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return json.dumps(error.object[error.start : error.end])[1:-1], error.end


codecs.register_error(_ESCAPES, _escape)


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
