"""Reads a result folder. It is data only: nothing in it is run, and nothing is changed."""

import csv
import json
from collections import Counter
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import cached_property
from math import isfinite
from pathlib import Path
from types import NoneType
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

from pydantic import TypeAdapter, ValidationError

from emulator.measure.records import RequestRow
from emulator.measure.series import LinkUsage, Sample
from emulator.measure.summary import FORMAT, Results
from emulator.results import contents
from emulator.results.contents import EventRow
from emulator.results.store import read_manifest
from emulator.scenario.faults import Event
from emulator.scenario.loading import read_scenario_data
from emulator.scenario.model import Scenario, build_scenario
from emulator.scenario.quantities import AUTO
from protocols.schemes import built_in_schemes
from topologies.errors import InputError
from topologies.files.cells import unescape_cell
from topologies.model import Topology
from topologies.readers import read_topology
from topologies.units import SECOND

Row = TypeVar("Row", RequestRow, Sample, LinkUsage, EventRow)
Parser = Callable[[str], Any]


class StoredRun:
    """Tables are read a row at a time, and checked as they pass."""

    def __init__(self, folder: Path, topology: Topology | None = None) -> None:
        """`topology` spares the writer from reading back what it has just stored."""
        self.folder = folder
        self._topology = topology
        self.results = self._read_summary()
        self.labels = [run.scheme for run in self.results.runs]
        for name in (*contents.TABLES, contents.SCENARIO, contents.TOPOLOGY):
            if not (folder / name).is_file():
                raise self._damaged(name, "the file is missing")

    @cached_property
    def scenario(self) -> Scenario:
        """The scenario that repeats the run."""
        scenario = build_scenario(*read_scenario_data(self.folder / contents.SCENARIO), {})
        listed = {choice.label or choice.name for choice in scenario.schemes}
        if missing := [label for label in self.labels if label not in listed]:
            raise self._damaged(contents.SCENARIO, f"the scheme {missing[0]!r} is missing")
        return scenario

    @property
    def topology(self) -> Topology:
        if self._topology is None:
            self._topology = read_topology(self.folder / contents.TOPOLOGY)
        return self._topology

    @property
    def warmup_s(self) -> float:
        stated = self.scenario.warmup  # a stored scenario has the time that `auto` found
        return (self.results.warmup_s or 0) if stated == AUTO else stated / SECOND

    def given_events(self) -> list[Event]:
        """The scenario's own. A stored trace has taken the changes of load out of `scenario`."""
        try:
            return TypeAdapter(list[Event]).validate_python(self.results.scenario.get("events", []))
        except ValidationError:
            raise self._damaged(contents.SUMMARY, "scenario.events cannot be read") from None

    def plugin_schemes(self) -> list[str]:
        """The names of the schemes that qosemu does not come with."""
        names = dict.fromkeys(choice.name for choice in self.scenario.schemes)
        return [name for name in names if name not in built_in_schemes()]

    def requests(self) -> Iterator[RequestRow]:
        counts: Counter[str] = Counter()
        warmup_s = self.warmup_s
        for label, row in self._rows(contents.REQUESTS, RequestRow):
            if row.outcome != ("accepted" if row.path else "blocked"):
                problem = f"request {row.id} of {label}: {row.outcome!r:.60} does not fit its path"
                raise self._damaged(contents.REQUESTS, problem)
            if self.results.format == 1:
                row = row._replace(measured=row.time_s >= warmup_s)
            counts[label] += row.measured
            yield row
        for run in self.results.runs:
            if counts[run.scheme] != run.requests and self.results.complete:
                problem = (
                    f"it has {counts[run.scheme]} requests of {run.scheme} after the warm-up, "
                    f"but {contents.SUMMARY} counts {run.requests}"
                )
                raise self._damaged(contents.REQUESTS, problem)

    def samples(self) -> Iterator[tuple[str, Sample]]:
        """Each with its scheme's label."""
        seen = set()
        for label, sample in self._rows(contents.TIMESERIES, Sample):
            seen.add(label)
            yield label, sample
        missing = [label for label in self.labels if label not in seen]
        if missing and self.results.complete:
            raise self._damaged(contents.TIMESERIES, f"the rows of {missing[0]} are missing")

    def usages(self) -> Iterator[tuple[str, LinkUsage]]:
        """Each with its scheme's label."""
        count, routers = 0, self.topology.numbers
        for label, usage in self._rows(contents.UTILISATION, LinkUsage):
            if usage.source not in routers or usage.target not in routers:
                problem = f"the topology has no link from {usage.source!r} to {usage.target!r}"
                raise self._damaged(contents.UTILISATION, problem)
            count += 1
            yield label, usage
        expected = len(self.labels) * len(self.topology.arcs)
        if count != expected and self.results.complete:
            raise self._damaged(contents.UTILISATION, f"it has {count} rows, not {expected}")

    def events(self) -> Iterator[EventRow]:
        return (event for _, event in self._rows(contents.EVENTS, EventRow))

    def _read_summary(self) -> Results:
        path = self.folder / contents.SUMMARY
        if not self.folder.is_dir():
            problem = "is not a folder" if self.folder.exists() else "does not exist"
            raise InputError(f"{self.folder} {problem}; name the folder that --out was given")
        if not path.is_file():
            raise InputError(
                f"{self.folder} holds no {contents.SUMMARY}, so no finished run; "
                "`qosemu run --out DIR` writes a result folder"
            )
        read_manifest(path)  # a newer format may differ in all else
        try:
            with self._reading(contents.SUMMARY):
                results = Results.model_validate_json(path.read_text("utf-8-sig"))
        except ValidationError as error:
            detail = error.errors()[0]
            problem = ": ".join(filter(None, (".".join(map(str, detail["loc"])), detail["msg"])))
            raise self._damaged(contents.SUMMARY, problem) from None
        if "format" not in results.model_fields_set or results.format not in range(1, FORMAT + 1):
            raise self._damaged(contents.SUMMARY, f"`format` should be from 1 to {FORMAT}")
        if not (results.runs or results.complete):
            raise InputError(f"the run in {self.folder} has not reached its first call")
        if not results.runs:
            raise self._damaged(contents.SUMMARY, "`runs` is empty")
        return results

    def _rows(self, name: str, kind: type[Row]) -> Iterator[tuple[str, Row]]:
        hints, labels = get_type_hints(kind), {label: label for label in self.labels}
        if self.results.format == 1:
            hints = {key: hint for key, hint in hints.items() if key not in kind._field_defaults}
        wanted = ["scheme"] * ("scheme" in contents.TABLES[name]) + list(hints)
        with self._reading(name), closing(self._lines(name)) as lines:
            reader = csv.reader(lines)
            heading = next(reader, [])
            if missing := [column for column in wanted if column not in heading]:
                raise self._damaged(f"{name}, line 1", f"the column {missing[0]!r} is missing")
            columns = [(heading.index(key), _parser(hint)) for key, hint in hints.items()]
            if "scheme" in contents.TABLES[name]:
                columns.append((heading.index("scheme"), lambda cell: labels[unescape_cell(cell)]))
            for cells in filter(any, reader):
                try:
                    values = [parse(cells[place]) for place, parse in columns]
                except (ValueError, LookupError, RecursionError):
                    problem = _fault_in(cells, heading, columns)
                    raise self._damaged(f"{name}, line {reader.line_num}", problem) from None
                yield values.pop() if len(values) > len(hints) else "", kind(*values)

    def _lines(self, name: str) -> Generator[str, None, None]:
        if self.results.complete:
            with (self.folder / name).open(encoding="utf-8-sig", newline="") as text:
                yield from text
        else:  # a kill may have cut the last one short, even within a character
            with (self.folder / name).open("rb") as file:
                yield from (line.decode("utf-8-sig") for line in file if line.endswith(b"\n"))

    @contextmanager
    def _reading(self, name: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(f"{self.folder / name} cannot be read: {error.strerror}") from None
        except UnicodeDecodeError:
            raise self._damaged(name, "it is not UTF-8 text") from None
        except csv.Error as error:
            raise self._damaged(name, str(error)) from None

    def _damaged(self, place: str, problem: str) -> InputError:
        return InputError(
            f"{self.folder / place}: {problem}. The result folder is damaged or incomplete; "
            "restore the file as qosemu wrote it, or run the scenario again"
        )


def _fault_in(cells: list[str], heading: list[str], columns: Sequence[tuple[int, Parser]]) -> str:
    if len(cells) >= len(heading):
        for place, parse in columns:
            try:
                parse(cells[place])
            except (ValueError, LookupError, RecursionError):
                return f"{heading[place]} cannot be {cells[place]!r:.60}"
    return f"the row has {len(cells)} of {len(heading)} cells"


def _parser(hint: Any) -> Parser:
    if NoneType in get_args(hint):
        parse = _parser(get_args(hint)[0])
        return lambda cell: parse(cell) if cell else None
    return _PARSERS[get_origin(hint) or hint]


def _amount(cell: str) -> float:
    if not (isfinite(number := float(cell)) and number >= 0):
        raise ValueError(cell)
    return number


def _names(cell: str) -> tuple[str, ...]:
    if not isinstance(names := json.loads(cell), list):
        raise ValueError(cell)
    return tuple([str(name) for name in names])


_PARSERS: dict[type, Parser] = {
    str: unescape_cell,
    int: int,
    float: _amount,
    bool: lambda cell: {"true": True, "false": False}[cell.lower()],
    tuple: _names,
}
