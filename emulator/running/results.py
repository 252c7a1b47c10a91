"""A run's results, as Python gets them."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from pydantic import PrivateAttr

from emulator.measure import summary
from emulator.report.showing import Table, as_html, as_text, data_frame
from emulator.report.tables import of_runs
from emulator.results.comparison import HEADINGS, group_rows, verdicts
from emulator.results.stored import StoredRun
from topologies.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Results(summary.Results):
    """What `run` returns, and what summary.json holds."""

    _folder: Path | None = PrivateAttr(None)

    def to_pandas(
        self, table: Literal["summary", "requests", "timeseries", "utilisation"] = "summary"
    ) -> Any:
        """A row for each scheme, or else a table of the result folder."""
        if table == "summary":
            return data_frame([dict(_flat(run.model_dump())) for run in self.runs])
        if table not in ("requests", "timeseries", "utilisation"):
            raise InputError(f"{table!r} is none of summary, requests, timeseries and utilisation")
        if self._folder is None:
            raise InputError(f"{table!r} is a table of the result folder; run with out=DIR")
        stored = StoredRun(self._folder)
        if table == "requests":
            return data_frame([row._asdict() for row in stored.requests()])
        rows = stored.samples() if table == "timeseries" else stored.usages()
        return data_frame([{"scheme": label, **row._asdict()} for label, row in rows])

    def plot(self) -> "Figure":
        """Each scheme's success, messages and cost."""
        from emulator.report.comparisons import headline_bars
        from emulator.report.figures.style import styled

        with styled():
            return headline_bars(self.runs)

    def _repr_html_(self) -> str:
        return as_html(*self._shown())

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        printer.text(str(self))

    def __str__(self) -> str:
        return as_text(*self._shown())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, summary.Results) and dict(self) == dict(other)

    def _shown(self) -> tuple[list[Table], list[str]]:
        groups = Table(HEADINGS, list(group_rows(self.runs)), 2)
        unfinished = [] if self.complete else ["the run is not complete"]
        return [of_runs(self.runs), groups], [
            *unfinished,
            *verdicts(self),
            *self.notes,
        ]


def for_python(plain: summary.Results, folder: Path | None) -> Results:
    results = Results.model_construct(plain.model_fields_set, **dict(plain))
    results._folder = folder and folder.resolve()
    return results


def _flat(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in values.items():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{prefix}{key}_")
        else:
            yield prefix + key, value
