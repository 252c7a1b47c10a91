"""Where trials run: in this process, or in one process for each core."""

import multiprocessing
import os
import signal
import threading
import traceback
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from typing import Protocol

from emulator.errors import RunError
from emulator.studies.trial import Outcome, Trial, run_trial
from topologies.errors import InputError

MAX_DEATHS = 3  # of workers on one trial, before the trial gets the blame


class Pool(Protocol):
    @property
    def size(self) -> int:
        """How many trials to keep submitted."""

    def submit(self, trial: Trial) -> None: ...

    def next_finished(self) -> tuple[Trial, Outcome]:
        """Wait for any submitted trial, and raise what it raised."""

    def close(self) -> None:
        """Abandon whatever still runs."""


def open_pool(jobs: int | None, cluster: str | None, note: Callable[[str], None]) -> Pool:
    if cluster is not None:
        if jobs is not None:
            raise InputError("give --jobs or --cluster, not both: a cluster has its own workers")
        from emulator.studies.cluster import ClusterPool

        return ClusterPool(cluster, note)
    jobs = jobs or usable_cores()
    return ThisProcess() if jobs == 1 else ProcessPool(jobs, note)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class ThisProcess:
    size = 1

    def submit(self, trial: Trial) -> None:
        self._trial = trial

    def next_finished(self) -> tuple[Trial, Outcome]:
        return self._trial, run_trial(self._trial)

    def close(self) -> None:
        pass


class ProcessPool:
    """Unlike the standard library's pools, it replaces a dead worker and disturbs no other."""

    def __init__(self, size: int, note: Callable[[str], None]) -> None:
        self.size = size
        self._note = note
        self._processes: dict[Connection, multiprocessing.process.BaseProcess] = {}
        self._busy: dict[Connection, Trial] = {}
        self._deaths: Counter[tuple[str, int]] = Counter()

    def submit(self, trial: Trial) -> None:
        idle = (pipe for pipe in self._processes if pipe not in self._busy)
        pipe = next(idle, None) or self._start_worker()
        self._busy[pipe] = trial
        with suppress(OSError):  # a dead worker is found when its answer is due
            pipe.send(trial)

    def next_finished(self) -> tuple[Trial, Outcome]:
        while True:
            pipe = wait(list(self._busy))[0]
            assert isinstance(pipe, Connection)
            trial = self._busy.pop(pipe)
            try:
                answer = pipe.recv()
            except (EOFError, OSError):
                self._retry(trial, self._end_worker(pipe))
                continue
            if isinstance(answer, Exception):
                raise answer
            return trial, answer

    def close(self) -> None:
        for pipe in list(self._processes):
            self._end_worker(pipe)

    def _start_worker(self) -> Connection:
        context = multiprocessing.get_context("spawn")  # a fork would copy the progress bar's locks
        ours, theirs = context.Pipe()
        process = context.Process(target=_serve, args=(theirs,), daemon=True)
        process.start()
        theirs.close()
        self._processes[ours] = process
        return ours

    def _end_worker(self, pipe: Connection) -> int | None:
        process = self._processes.pop(pipe)
        process.kill()
        process.join()
        pipe.close()
        return process.exitcode

    def _retry(self, trial: Trial, status: int | None) -> None:
        key = (trial.point.digest, trial.repeat)
        self._deaths[key] += 1
        if self._deaths[key] == MAX_DEATHS:
            raise RunError(
                f"{MAX_DEATHS} workers died at {trial}, the last with status {status}. "
                "If memory ran out, resume with fewer --jobs"
            )
        self._note(f"a worker died at {trial}; running that again")
        self.submit(trial)


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent hears Ctrl-C too, and ends us
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            pipe.send(_answer(pipe.recv()))


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _answer(trial: Trial) -> Outcome | Exception:
    try:
        return run_trial(trial)
    except (InputError, RunError) as error:
        return error
    except Exception:
        return RunError(f"at {trial}:\n{traceback.format_exc()}")
