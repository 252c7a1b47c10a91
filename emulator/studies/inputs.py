"""The files that a run reads: known by their content, and packed for other machines."""

import hashlib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from emulator.plan.packed_classes import SUFFIX
from emulator.scenario.loading import FILE_KEYS, names_file
from emulator.workload.matrices import matrix_files
from topologies.errors import InputError


class Input(NamedTuple):
    """What one scenario key, or one --plugin, reads."""

    key: str | None  # dotted; None for a plug-in
    files: tuple[Path, ...]  # the named one first
    digests: tuple[str, ...]
    is_series: bool = False  # the key names all the files at once

    @property
    def meanings(self) -> tuple[str, ...]:
        """The digests, but a packed class's bytes differ from process to process."""
        name = self.files[0].name
        return (name,) if self.key is None and name.endswith(SUFFIX) else self.digests

    def check_unchanged(self) -> None:
        for path, digest in zip(self.files, self.digests, strict=True):
            if _digest(path) != digest:
                raise _changed(path)

    def contents(self) -> dict[str, bytes]:
        """The files' bytes, by their digests."""
        found = {}
        for path, digest in zip(self.files, self.digests, strict=True):
            found[digest] = path.read_bytes()
            if hashlib.sha256(found[digest]).hexdigest() != digest:
                raise _changed(path)
        return found

    def unpack(self, contents: Mapping[str, bytes], folder: Path) -> Path:
        """Write the files into `folder`, and return what the key should name there."""
        folder.mkdir()
        names = [path.name for path in self.files]
        if len(set(names)) < len(names):  # a pattern that spans folders
            names = [f"{place:05}-{name}" for place, name in enumerate(names)]
        for name, digest in zip(names, self.digests, strict=True):
            (folder / name).write_bytes(contents[digest])
        return folder if self.is_series else folder / names[0]


def find_inputs(scenario: Mapping[str, Any], plugins: Iterable[Path]) -> tuple[Input, ...]:
    """`scenario` is in its written form."""
    found = []
    for key in FILE_KEYS:
        value: Any = scenario
        for part in key:
            value = (value or {}).get(part)
        if names_file(key, value):
            files = _files(key[-1], value)
            is_series = key[-1] == "pairs" and files != (Path(value),)
            found.append(Input(".".join(key), files, tuple(map(_digest, files)), is_series))
    return (*found, *(Input(None, (path,), (_digest(path),)) for path in plugins))


def _files(key: str, value: str) -> tuple[Path, ...]:
    path = Path(value)
    if key == "pairs":
        return tuple(matrix_files(value))
    if key == "topology" and ".intra" in path.name.lower():  # Rocketfuel's come in pairs
        beside = sorted(path.parent.iterdir())
        return (path, *(each for each in beside if ".intra" in each.name.lower() and each != path))
    return (path,)


def _digest(path: Path) -> str:
    if path.exists() and not path.is_file():
        raise InputError(f"{path}: a sweep reads its inputs many times, so it needs a plain file")
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def _changed(path: Path) -> InputError:
    return InputError(
        f"{path} changed during the sweep. Put it back to resume, or start again with --force"
    )
