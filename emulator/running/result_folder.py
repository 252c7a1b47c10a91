"""What becomes of a run's result folder, for each way in which the run can end."""

import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from emulator.errors import RunError
from emulator.measure.summary import Results
from emulator.plan.model import Plan
from emulator.results.destination import Destination
from emulator.results.folder import FolderWriter
from emulator.results.inputs import store_inputs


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
