"""Writes a result folder. It looks complete only once it is: summary.json arrives last."""

import csv
import json
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from emulator.plan import Plan
from emulator.results.recorder import Recorder
from emulator.results.records import RequestRow
from emulator.results.series import Sample
from emulator.results.summary import Results
from emulator.results.usage import LinkUsage
from emulator.workload.events import Change, LinkChange, RouterChange
from topologies.errors import InputError
from topologies.files.cells import escape_cell
from topologies.units import SECOND
from topologies.writers import write_csv

SUMMARY = "summary.json"
_TABLES: dict[str, Sequence[str]] = {
    "requests.csv": RequestRow._fields,
    "timeseries.csv": ("scheme", *Sample._fields),
    "utilisation.csv": ("scheme", *LinkUsage._fields),
    "events.csv": ("time_s", "subject", "routers", "change"),
}
CONTENTS = (SUMMARY, "links.csv", *_TABLES)


class FolderWriter:
    def __init__(self, staging: Path, plan: Plan, files: ExitStack) -> None:
        self.staging = staging
        self._plan = plan
        self._files = files
        self._tables = {}
        for name, columns in _TABLES.items():
            file = files.enter_context((staging / name).open("w", newline="", encoding="utf-8"))
            self._tables[name] = csv.writer(file, lineterminator="\n")
            self._tables[name].writerow(columns)
        write_csv(plan.real_topology(), staging / "links.csv")

    def add_request(self, row: RequestRow) -> None:
        self._write("requests.csv", row)

    def add_change(self, change: Change) -> None:
        names = self._plan.topology.routers
        words = [] if change.up is None else ["up" if change.up else "down"]
        if isinstance(change, RouterChange):
            subject, routers = "router", [change.router]
        else:
            assert isinstance(change, LinkChange)
            subject, routers = "link", list(change.arcs[0]) if len(change.arcs) <= 2 else []
            words += change.settings
        named = tuple(names[router] for router in routers)
        self._write("events.csv", (change.time_ns / SECOND, subject, named, " ".join(words)))

    def add_run(self, label: str, recorder: Recorder) -> None:
        for sample in recorder.series.samples(recorder.usage.capacity_bps):
            self._write("timeseries.csv", (label, *sample))
        for usage in recorder.usage.rows(self._plan.topology.routers):
            self._write("utilisation.csv", (label, *usage))

    def finish(self, results: Results) -> None:
        self._files.close()
        (self.staging / SUMMARY).write_text(results.model_dump_json(indent=2) + "\n", "utf-8")

    def _write(self, table: str, row: Iterable[Any]) -> None:
        self._tables[table].writerow(map(_cell, row))


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return escape_cell(value)
    if isinstance(value, tuple):
        return json.dumps(value, ensure_ascii=False)
    return str(value).lower() if isinstance(value, bool) else value


@contextmanager
def writing_folder(out: Path, plan: Plan, *, force: bool) -> Iterator[FolderWriter]:
    """Work in a hidden folder inside `out`, and move its files up when the block succeeds."""
    taken = [name for name in CONTENTS if (out / name).exists()]
    if taken and not force:
        raise InputError(f"{out} already holds {taken[0]}; choose another --out, or add --force")
    existed = out.exists()
    try:
        out.mkdir(parents=True, exist_ok=True)
        staging = Path(tempfile.mkdtemp(prefix=".unfinished-", dir=out))
    except OSError as error:
        raise InputError(f"cannot write results to {out}: {error.strerror}") from None
    try:
        with ExitStack() as files:
            yield FolderWriter(staging, plan, files)
        _publish(staging, out)
    finally:
        shutil.rmtree(staging, ignore_errors=True)
        if not existed:
            with suppress(OSError):
                out.rmdir()  # only if it is empty


def _publish(staging: Path, out: Path) -> None:
    for name in CONTENTS:  # the summary first
        old = out / name
        if old.is_dir():
            shutil.rmtree(old)
        old.unlink(missing_ok=True)
    for new in sorted(staging.iterdir(), key=lambda path: path.name == SUMMARY):
        new.replace(out / new.name)
