"""What every result offers in Python: a table in a notebook or a terminal, and a data frame."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

MOST_ROWS = 60


class Table(NamedTuple):
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    left: int = 1  # how many columns are text

    def unwrapped(self) -> "Table":
        """Without the line breaks that keep its headings narrow in a terminal."""
        return self._replace(headings=[words.replace("\n", " ") for words in self.headings])


def as_html(tables: Sequence[Table], notes: Sequence[str]) -> str:
    from emulator.report.templates import render

    return render("notebook.html", tables=[_cut(each) for each in tables if each.rows], notes=notes)


def as_text(tables: Sequence[Table], notes: Sequence[str]) -> str:
    blocks = []
    for headings, rows, left in (_cut(each) for each in tables if each.rows):
        widths = [max(map(len, column)) for column in zip(headings, *rows, strict=True)]
        lines = (
            "  ".join(
                cell.ljust(width) if place < left else cell.rjust(width)
                for place, (cell, width) in enumerate(zip(cells, widths, strict=True))
            )
            for cells in (headings, *rows)
        )
        blocks.append("\n".join(lines))
    return "\n\n".join(filter(None, [*blocks, "\n".join(f"note: {note}" for note in notes)]))


def _cut(table: Table) -> Table:
    more = [["…"] * len(table.headings)] * (len(table.rows) > MOST_ROWS)
    return table.unwrapped()._replace(rows=[*table.rows[:MOST_ROWS], *more])


def data_frame(rows: Sequence[Mapping[str, Any]]) -> Any:
    try:
        import pandas
    except ImportError:
        raise ImportError("to_pandas needs pandas: pip install 'qosemu[pandas]'") from None
    frame = pandas.DataFrame(list(rows))
    empty = [name for name in frame if frame[name].isna().all()]
    return frame.astype(dict.fromkeys(empty, float))


class Shown:
    """Results that show as tables and notes."""

    notes: list[str]

    def _tables(self) -> list[Table]:
        raise NotImplementedError

    def __repr__(self) -> str:
        return as_text(self._tables(), self.notes)

    def _repr_html_(self) -> str:
        return as_html(self._tables(), self.notes)
