"""Where a run writes: into its folder, or beside the old results there until it has finished."""

import itertools
import json
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from emulator.interrupts import holding_interrupts
from emulator.results import contents
from emulator.results.contents import CONTENTS, SUMMARY, UNFINISHED
from emulator.results.store import Store
from topologies.errors import InputError


class Destination(Store):
    def __init__(self, out: Path, *, force: bool) -> None:
        """Refuses a folder that cannot be used. It is ours until the block ends."""
        super().__init__(out, SUMMARY, force=force)
        self.out = out  # `folder` is where the files are at present
        self._existed = out.exists()
        with self.writing(), ExitStack() as exits:
            out.mkdir(parents=True, exist_ok=True)
            exits.enter_context(_locked(out))
            for name in CONTENTS:
                if (out / name).is_dir() and name != contents.MATRICES:
                    raise InputError(f"{out / name} is a folder; move it, or choose another --out")
            self.refuse(clash := self.holding(CONTENTS))
            if clash:
                self.folder = _new_unfinished(out)
            elif not os.access(out, os.W_OK):
                raise PermissionError(0, "Permission denied")
            self._exits = exits.pop_all()

    def __enter__(self) -> "Destination":
        return self

    def __exit__(self, *_: object) -> None:
        self._exits.close()

    def publish(self) -> None:
        """The finished results replace the old ones. One of the two is whole at every moment."""
        if self.folder == self.out:
            return
        with holding_interrupts():
            _clear(self.out)
            for new in sorted(self.folder.iterdir(), key=lambda path: path.name == SUMMARY):
                if new.is_dir():
                    shutil.copytree(new, self.out / new.name, copy_function=_link_or_copy)
                else:
                    _link_or_copy(new, self.out / new.name)
            for spent in {self.folder, *unfinished_in(self.out)}:
                _clear(spent)
                with suppress(OSError):
                    spent.rmdir()
            self.folder = self.out

    def discard(self) -> None:
        _clear(self.folder)
        if self.folder != self.out or not self._existed:
            with suppress(OSError):
                self.folder.rmdir()  # only if it is empty


def unfinished_in(out: Path) -> list[Path]:
    """What runs under --force have left beside the old results."""
    found = []
    for folder in sorted(out.glob(f"{UNFINISHED}-[0-9]*")):
        with suppress(OSError, ValueError, TypeError):
            if "complete" in json.loads((folder / SUMMARY).read_bytes()):
                found.append(folder)
    return found


def _new_unfinished(out: Path) -> Path:
    folders = (out / f"{UNFINISHED}-{number}" for number in itertools.count(1))
    (folder := next(each for each in folders if not each.exists())).mkdir()
    return folder


@contextmanager
def _locked(out: Path) -> Iterator[None]:
    """The system lifts the lock when the process ends, in whatever way."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    descriptor = os.open(out, os.O_RDONLY)
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(
                f"another run or network is writing to {out}; choose another --out"
            ) from None
        except OSError:
            pass  # some network file systems have no locks
        yield
    finally:
        os.close(descriptor)


def _clear(folder: Path) -> None:
    """Of our files alone."""
    for name in CONTENTS:
        if name == contents.MATRICES:
            shutil.rmtree(folder / name, ignore_errors=True)
        with suppress(FileNotFoundError, NotADirectoryError):
            (folder / name).unlink()
    with suppress(OSError):
        (folder / contents.FIGURE_FOLDER).rmdir()  # only if it is empty


def _link_or_copy(source: str | Path, target: str | Path) -> None:
    try:
        os.link(source, target)
    except OSError:
        shutil.copyfile(source, target)
