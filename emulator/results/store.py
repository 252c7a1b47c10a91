"""The folder that a run, a sweep or an outage study writes its results to.

Each has a manifest with a format number. A folder of a newer format is never touched, and one with
other results only under --force. Every file is either all there or left as it was.
"""

import csv
import io
import json
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

from emulator.measure.summary import FORMAT
from emulator.version import __version__
from topologies.errors import InputError
from topologies.files.cells import escape_cell, unescape_cell

T = TypeVar("T")
TRIALS, PLOTS = "trials", "plots"


class Store:
    """Building one writes nothing. A study saves each trial as it finishes, and so can resume."""

    def __init__(self, folder: Path, manifest: str, *, force: bool) -> None:
        self.folder, self.force = folder, force
        self.manifest = read_manifest(folder / manifest)
        self._manifest_path = folder / manifest

    def refuse(self, clash: str | None) -> None:
        """`clash` says what the folder holds that would be lost, if anything."""
        if clash and not self.force:
            raise InputError(
                f"{self.folder} {clash}; choose another --out, or add --force to start again"
            )

    def holding(self, names: Iterable[str]) -> str | None:
        """The clash, if it has any of these files."""
        return next((f"already holds {n}" for n in names if (self.folder / n).exists()), None)

    @contextmanager
    def writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(f"cannot write results to {self.folder}: {error.strerror}") from None

    def begin(self, manifest: Mapping[str, Any], outputs: Iterable[Path]) -> None:
        """Remove `outputs`, which would pass for the new study's, and under --force the trials."""
        with self.writing():
            (trials := self.folder / TRIALS).mkdir(parents=True, exist_ok=True)
            for path in [*outputs, *(trials.glob("*.json") if self.force else ())]:
                path.unlink(missing_ok=True)
        self.write_manifest(manifest)

    def write_manifest(self, manifest: Mapping[str, Any]) -> None:
        write_json(self._manifest_path, {"format": FORMAT, "version": __version__, **manifest})

    def read_trial(self, key: str, parse: Callable[[bytes], T], under: str = TRIALS) -> T | None:
        """None if it has yet to run, or its file is damaged."""
        try:
            return parse((self.folder / under / f"{key}.json").read_bytes())
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            return None

    def write_trial(self, key: str, value: Any, under: str = TRIALS) -> None:
        write_json(self.folder / under / f"{key}.json", value)


def read_manifest(path: Path) -> dict[str, Any] | None:
    """None if it is missing or damaged. A newer format is refused, whatever --force says."""
    try:
        manifest = json.loads(path.read_bytes())
        is_newer = manifest["format"] > FORMAT
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return None
    if is_newer:
        raise InputError(
            f"{path} has format {manifest['format']}, which is newer than this qosemu's format "
            f"{FORMAT}; upgrade qosemu. The folder was left as it is"
        )
    return dict(manifest)


def changed_keys(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[str]:
    """The first few in which two studies differ."""
    return [key for key in {**old, **new} if old.get(key) != new.get(key)][:5]


def write_json(path: Path, value: Any) -> None:
    write_atomically(path, json.dumps(value, indent=2, ensure_ascii=False) + "\n")


def write_atomically(path: Path, content: str | bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        replace_file(path, content)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}") from None


def replace_file(path: Path, content: str | bytes) -> None:
    """The same, for a caller that explains an OSError itself."""
    unfinished = path.with_name(f".{path.name}.{os.getpid()}.unfinished")
    try:
        unfinished.write_bytes(content.encode() if isinstance(content, str) else content)
        unfinished.replace(path)
    finally:
        with suppress(OSError):
            unfinished.unlink()


def csv_text(rows: Iterable[Mapping[str, Any]]) -> str:
    rows, text = list(rows), io.StringIO()
    columns = list(dict.fromkeys(column for row in rows for column in row))
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows([map(_cell, columns)] if rows else [])
    writer.writerows([_cell(row.get(column)) for column in columns] for row in rows)
    return text.getvalue()


def read_cells(path: Path) -> list[list[str]]:
    """The headings and rows that `csv_text` wrote."""
    with path.open(encoding="utf-8-sig", newline="") as file:
        return [[unescape_cell(cell) for cell in row] for row in csv.reader(file)]


def _cell(value: Any) -> Any:
    if isinstance(value, list):
        return json.dumps(value, ensure_ascii=False)
    return escape_cell(value) if isinstance(value, str) else value
