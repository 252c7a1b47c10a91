"""Where a run writes: into its folder, or beside the old results there until it has finished."""

import itertools
import json
import os
import shlex
import shutil
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from emulator.errors import RunError
from emulator.interrupts import holding_interrupts
from emulator.measure.summary import Results
from emulator.plan.model import Plan
from emulator.results import contents
from emulator.results.contents import CONTENTS, SUMMARY, UNFINISHED
from emulator.results.folder import FolderWriter
from emulator.results.inputs import store_inputs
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


@contextmanager
def result_folder(
    out: Path, plan: Plan, heading: Results, *, force: bool
) -> Iterator[FolderWriter]:
    """An interruption or a full disk keeps what there is. Any other failure leaves nothing."""
    with Destination(out, force=force) as destination:
        folder = None
        try:
            folder = FolderWriter(destination.folder, plan, heading)
            store_inputs(plan, destination.folder)
            yield folder
        except BaseException as error:
            if folder and folder.is_finished:  # a failed or interrupted report costs no results
                destination.publish()
            elif not (folder and folder.so_far().runs and _is_from_outside(error)):
                destination.discard()
            elif isinstance(error, OSError):
                cause = f"the run cannot go on: {error.strerror or error}"
                raise RunError(f"{cause}; {_whereabouts(destination)}") from None
            else:
                error.add_note(_whereabouts(destination))
            raise
        destination.publish()


def _is_from_outside(error: BaseException) -> bool:
    return isinstance(error, OSError) or not isinstance(error, Exception)


def _whereabouts(destination: Destination) -> str:
    folder = destination.folder
    beside = "" if folder == destination.out else f", beside the old ones in {destination.out}"
    command = shlex.join(["qosemu", "report", str(folder)])
    return f"the results so far are in {folder}{beside}; `{command}` draws them"
