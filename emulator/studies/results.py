"""A study's results, as Python gets them, and `load`, which opens any that are stored."""

import json
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from emulator.report.showing import Shown, data_frame
from emulator.report.showing import Table as ShownTable
from emulator.results.contents import SUMMARY
from emulator.results.metrics import check_metric, is_metric
from emulator.results.store import read_cells
from emulator.results.stored import StoredRun
from emulator.running.results import Results, for_python
from emulator.studies import sweep_folder
from emulator.studies.earlier_sweeps import FORMAT_1
from emulator.studies.outages import study as outages
from emulator.studies.outages.study import OutageResults
from emulator.studies.solver import Solver
from emulator.studies.sweep_folder import read_sweep
from emulator.studies.table import Table
from topologies.errors import InputError, did_you_mean

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NUMBERS = {"repeats", "seed", "value", "low", "high", "target", "trials"}


class SweepResults(Shown):
    """A sweep's folder. `rows` are those of sweep.csv, and `solved` those of solved.csv."""

    def __init__(self, folder: Path, notes: list[str] | None = None) -> None:
        self.folder = folder.resolve()
        self._table, self.format, self._metrics = read_sweep(folder)
        self.rows = self._read(sweep_folder.TABLES[0])
        self.solved = self._read(sweep_folder.SOLVED)
        self.clean = not self._table.failed_audits()
        self.notes = self._table.unsteady() if notes is None else notes
        if notes is None and self.format == 1:
            self.notes.append(f"it has format 1: {FORMAT_1.ways}")
        self.notes += [f"the audit failed for {run}" for run in self._table.failed_audits()[:1]]

    def to_pandas(self, table: str = "sweep") -> Any:
        """The rows of sweep.csv, or of `differences`, `repeats` or `solved`."""
        names = [name.removesuffix(".csv") for name in (*sweep_folder.TABLES, sweep_folder.SOLVED)]
        if table not in names:
            raise InputError(f"a sweep has no table {table!r}; {did_you_mean(table, names)}")
        return data_frame(self._read(f"{table}.csv"))

    def plot(self, metric: str | None = None, x: str | None = None) -> "Figure":
        """A metric against a swept key; by default the first of each."""
        from emulator.studies.overview import charts
        from emulator.studies.plots import figure_of

        keys, problems = self._table.sweep.keys, list[str]()
        check_metric(metric := metric or self._metrics[0])
        if x is not None and x not in keys:
            raise InputError(f"{x!r} is not a swept key; {did_you_mean(x, keys)}")
        if chart := next(charts(self._table, [metric], x, problems), None):
            return figure_of(chart)
        raise InputError(problems[0])

    def _tables(self) -> list[ShownTable]:
        keys, means = self._table.sweep.keys, list(self._table.shown_means(self._metrics))
        solved = [
            ["" if cell is None else str(cell) for cell in row.values()] for row in self.solved
        ]
        return [
            ShownTable([*keys, "scheme", "repeats", *self._metrics], means, len(keys) + 1),
            ShownTable(list(self.solved[0]) if solved else [], solved),
        ]

    def _read(self, name: str) -> list[dict[str, Any]]:
        if not (path := self.folder / name).exists():
            return []
        headings, *lines = read_cells(path)
        rows: list[dict[str, Any]] = [dict(zip(headings, line, strict=False)) for line in lines]
        for heading in headings:
            is_figure = heading in _NUMBERS or is_metric(heading.removesuffix("_ci95"))
            numbers = [_number(row.get(heading, "")) for row in rows]
            # A swept key is numeric only if all its values are.
            if is_figure or (heading in self._table.sweep.keys and None not in numbers):
                for row, number in zip(rows, numbers, strict=True):
                    row[heading] = number
        return rows


class FinishedSweep(SweepResults):
    """Just run, and so with what the command prints."""

    def __init__(
        self,
        folder: Path,
        notes: list[str],
        table: Table,
        metrics: list[str],
        solver: Solver | None,
        answers: list[dict[str, Any]],
    ) -> None:
        super().__init__(folder, notes)
        self.table, self.metrics, self.solver, self.answers = table, metrics, solver, answers


def _number(cell: str) -> float | None:
    try:
        number = json.loads(cell)
    except ValueError:
        return None
    return number if type(number) in (int, float) else None


def load(folder: str | PathLike[str]) -> Results | SweepResults | OutageResults:
    """Open what a run, a sweep or an outage study stored, in this release or an earlier one.

    Where a run and a sweep share a folder, this opens the run. Name sweep.csv for the sweep.
    """
    path = Path(folder)
    if path.name in (sweep_folder.MANIFEST, *sweep_folder.TABLES) and path.is_file():
        return SweepResults(path.parent)
    if (path / outages.MANIFEST).exists():
        return OutageResults(outages.read_outages(path)[0])
    if (path / sweep_folder.MANIFEST).exists() and not (path / SUMMARY).exists():
        return SweepResults(path)
    if (path / "reproduce.json").exists():
        raise InputError(f"{path} holds many sweeps; load one of them, as {path / 'PAPER/NAME'}")
    return for_python(StoredRun(path).results, path)
