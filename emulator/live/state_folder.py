"""The private folder that lets later commands find a network that `qosemu up` started."""

import json
import os
import re
import shutil
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from topologies.errors import InputError

ENTRY, DRAFT = "network.json", ".draft-"

_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,29}")


def state_root() -> Path:
    if chosen := os.environ.get("QOSEMU_HOME"):
        return Path(chosen).absolute()
    return Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state") / "qosemu"


def check_name(name: str) -> str:
    if not _NAME.fullmatch(name):
        raise InputError(f"--name {name!r}: use up to 30 letters, digits, `-` and `_`")
    return name


@dataclass(frozen=True)
class Entry:
    mark: str  # on the command line of each of its processes, or the name of its Compose project
    runtime: str
    url: str | None = None  # once it is up
    origin: str | None = None  # as `Origin` writes it; release 0.1.0 had none
    has_files: bool = False  # a recording or a capture, which its controller must finish
    out: str | None = None
    told: Sequence[str] = ()  # the notes that `up` has printed
    recording: str | None = None  # where the results are until they are finished


class StateFolder:
    def __init__(self, name: str) -> None:
        self.name = check_name(name)
        self.folder = state_root() / name
        self.log = self.folder / "log"
        self._entry = self.folder / ENTRY

    def create(self, entry: Entry) -> None:
        """Creates the folder and its entry atomically, so that a kill leaves no empty folder."""
        draft = self.folder.with_name(f"{DRAFT}{entry.mark}")
        draft.mkdir(mode=0o700, parents=True)
        try:
            _write(entry, draft / ENTRY)
            draft.rename(self.folder)
        except OSError:
            shutil.rmtree(draft, ignore_errors=True)
            if not self.folder.exists():
                raise
            raise InputError(
                f"the network {self.name!r} is already up; take it down with "
                f"`{self.command('down')}`, or choose another --name"
            ) from None

    def read(self) -> Entry | None:
        try:
            return Entry(**json.loads(self._entry.read_bytes()))
        except (OSError, ValueError, TypeError):
            return None

    def write(self, entry: Entry) -> None:
        _write(entry, self._entry)

    def remove(self) -> None:
        # QOSEMU_HOME may hold other things, so a folder without our entry goes only if empty.
        if self._entry.exists():
            shutil.rmtree(self.folder, ignore_errors=True)
        with suppress(OSError):
            self.folder.rmdir()

    def command(self, words: str) -> str:
        return f"qosemu {words}" + ("" if self.name == "default" else f" --name {self.name}")


def state_folders() -> list[StateFolder]:
    names = sorted(entry.parent.name for entry in state_root().glob(f"*/{ENTRY}"))
    return [StateFolder(name) for name in names if _NAME.fullmatch(name)]


def remove_drafts() -> None:
    for draft in state_root().glob(f"{DRAFT}qosemu-*"):
        shutil.rmtree(draft, ignore_errors=True)


def _write(entry: Entry, path: Path) -> None:
    unfinished = path.with_suffix(".new")
    unfinished.touch(mode=0o600)
    unfinished.write_text(json.dumps(asdict(entry)))
    unfinished.replace(path)
