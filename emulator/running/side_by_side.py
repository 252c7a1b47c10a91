"""Runs a scenario's schemes in processes of their own, and hands on their rows in order."""

import pickle
import tempfile
import time
from collections.abc import Callable
from contextlib import closing, nullcontext, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

from emulator.interrupts import holding_interrupts
from emulator.measure.records import RequestRow
from emulator.plan.making import make_plan
from emulator.plan.model import Plan
from emulator.progress import ProgressBar
from emulator.results.folder import Checkpoint
from emulator.running.scheme_run import Outcome, ResultSinks, RunOptions, run_scheme
from emulator.scenario.loading import named_files
from emulator.scenario.model import Scenario
from emulator.workers import open_pool, tell_parent, usable_cores
from topologies.errors import InputError

WORTH_A_PROCESS = 3000  # calls of each scheme; a process takes as long to start as a thousand
TELL_EVERY_S = 0.1


def count_jobs(plan: Plan, asked: int | None, *, is_live: bool, captures: bool) -> int:
    if asked is not None and asked < 1:
        raise InputError(f"--jobs {asked}: give 1 or more")
    if is_live and asked not in (None, 1):
        raise InputError("--jobs is for the virtual clock; live networks run one after the other")
    if captures and asked not in (None, 1):
        raise InputError("--capture runs the schemes one after the other; leave out --jobs")
    if is_live or captures or _reads_a_pipe(plan):
        return 1
    is_worth_it = plan.calls.count * max(1, len(plan.routers) // 100) >= WORTH_A_PROCESS
    return min(asked or (usable_cores() if is_worth_it else 1), len(plan.schemes))


def _reads_a_pipe(plan: Plan) -> bool:
    """Each process reads the files again, and a pipe gives its content only once."""
    paths = (path for _, path in named_files(plan.written_scenario()))
    return any(path.startswith("/dev/") or Path(path).is_fifo() for path in paths)


@dataclass(frozen=True)
class _Job:
    scenario: Scenario
    plugins: tuple[Path, ...]
    place: int
    label: str
    options: RunOptions
    spool: Path | None  # takes the rows for `on_row`, so that memory stays flat
    stop: Path | None  # with checkpoints: the file that asks for a last one

    def __str__(self) -> str:
        return f"the scheme {self.label}"


class _Delivery(NamedTuple):
    place: int
    rows_before: int
    changes_before: int
    checkpoint: Checkpoint


def side_by_side(
    jobs: int, plan: Plan, options: RunOptions, sinks: ResultSinks, bar: ProgressBar
) -> list[Outcome]:
    receiver = ProgressReceiver(sinks, bar)
    pool = open_pool(_work, jobs, receiver.hear)
    with tempfile.TemporaryDirectory(prefix="qosemu-") as folder, closing(pool):
        stop = Path(folder, "stop") if sinks.on_checkpoint else None
        everything = [
            _Job(plan.scenario, plan.plugins, place, scheme_config.label, options, spool, stop)
            for place, scheme_config in enumerate(plan.schemes)
            for spool in [Path(folder, str(place)) if sinks.on_row else None]
        ]

        def ask_to_stop() -> None:
            if not (stop and receiver.taken):  # there is nothing to wait for
                raise KeyboardInterrupt
            stop.touch()

        waiting, busy = everything[::-1], jobs
        finished: dict[int, Outcome] = {}
        for _ in range(jobs):
            pool.submit(waiting.pop())
        for job in everything:
            with holding_interrupts(ask_to_stop):
                while busy if stop and stop.exists() else job.place not in finished:
                    done, outcome = pool.next_finished()
                    if outcome:
                        finished[done.place] = outcome
                    if waiting and not (stop and stop.exists()):
                        pool.submit(waiting.pop())
                    else:
                        busy -= 1
            if job.spool and sinks.on_row:
                _replay(job.spool, sinks.on_row)
    return [finished[job.place] for job in everything]


class ProgressReceiver:
    """The parent's end of the line from every worker."""

    def __init__(self, sinks: ResultSinks, bar: ProgressBar) -> None:
        self.taken: dict[int, tuple[int, int]] = {}  # each scheme's rows and changes so far
        self._sinks, self._bar = sinks, bar

    def hear(self, news: str | int | _Delivery) -> None:
        if isinstance(news, str):
            self._bar.describe(news)
        elif isinstance(news, int):
            self._bar.advance(news)
        else:
            self._take(*news)

    def _take(self, place: int, rows: int, changes: int, checkpoint: Checkpoint) -> None:
        """A worker that replaces a dead one sends the same rows again."""
        known_rows, known_changes = self.taken.get(place, (0, 0))
        counts = rows + len(checkpoint.rows), changes + len(checkpoint.changes)
        if counts[0] >= known_rows and counts[1] >= known_changes and self._sinks.on_checkpoint:
            self.taken[place] = counts
            news = checkpoint._replace(
                rows=checkpoint.rows[known_rows - rows :],
                changes=checkpoint.changes[known_changes - changes :],
            )
            self._sinks.on_checkpoint(place, news)


def _work(job: _Job) -> Outcome | None:
    """None if it was asked to stop."""
    plan, sender = make_plan(job.scenario, job.plugins), ProgressSender(job.stop)
    with job.spool.open("wb") if job.spool else nullcontext() as file:
        sinks = ResultSinks(
            partial(pickle.dump, file=file) if file else None, sender.deliver if job.stop else None
        )
        with suppress(KeyboardInterrupt):
            return run_scheme(plan, job.place, job.options, sinks, sender)
    return None


def _replay(spool: Path, on_row: Callable[[RequestRow], None]) -> None:
    with spool.open("rb") as file:
        while file.peek(1):
            on_row(pickle.load(file))
    spool.unlink()


class ProgressSender(ProgressBar):
    """A worker's end of the line to the parent."""

    def __init__(self, stop: Path | None) -> None:
        self._stop = stop
        self._untold, self._due_s = 0, 0.0
        self._rows = self._changes = 0

    def describe(self, what: str) -> None:
        tell_parent(what)

    def advance(self, steps: int) -> None:
        self._untold += steps
        if (now_s := time.monotonic()) > self._due_s:
            tell_parent(self._untold)
            self._untold, self._due_s = 0, now_s + TELL_EVERY_S
            if self._stop and self._stop.exists():
                raise KeyboardInterrupt

    def deliver(self, place: int, checkpoint: Checkpoint) -> None:
        tell_parent(_Delivery(place, self._rows, self._changes, checkpoint))
        self._rows += len(checkpoint.rows)
        self._changes += len(checkpoint.changes)
