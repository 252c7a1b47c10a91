"""Where the trials of every study run: in this process, or in one process for each core."""

import os
import signal
import sys
import threading
import time
import traceback
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from contextvars import ContextVar
from multiprocessing.connection import wait
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

import psutil

from emulator.errors import RunError
from emulator.progress import SILENT, reporting, tell
from topologies.errors import InputError

Task = TypeVar("Task")
Result = TypeVar("Result")
Pipe = Any  # its class differs on Windows
Hear = Callable[[Any], None]

MOST_ON_WINDOWS = 61  # it cannot wait for more pipes at once
MAX_DEATHS = 3  # of workers on one task, before the task gets the blame

_listener: ContextVar[Hear] = ContextVar("listener", default=lambda _: None)


class _News(NamedTuple):
    value: Any


def usable_cores() -> int:
    """Those that this process may use, within a container's CPU quota."""
    from loky import cpu_count

    return int(cpu_count())


def tell_parent(news: Any) -> None:
    """From a task to its pool's `hear`."""
    _listener.get()(news)


class Pool(Protocol):
    @property
    def size(self) -> int:
        """How many tasks to keep submitted."""

    def submit(self, task: Any, /) -> None: ...

    def next_finished(self) -> tuple[Any, Any]:
        """Wait for any submitted task. Returns it with its result, or raises what it raised."""

    def close(self) -> None:
        """Abandon whatever still runs."""


def open_pool(work: Callable[[Any], Any], jobs: int | None, hear: Hear = lambda _: None) -> Pool:
    """`work` is a function that a new process can import. With no `jobs`, all cores work."""
    if jobs is not None and jobs < 1:
        raise InputError(f"--jobs {jobs}: give 1 or more")
    jobs = jobs or usable_cores()
    if sys.platform == "win32":
        jobs = min(jobs, MOST_ON_WINDOWS)
    return ThisProcess(work, hear) if jobs == 1 else ProcessPool(work, jobs, hear)


def run_all(pool: Pool, tasks: Iterable[Any]) -> Iterator[tuple[Any, Any]]:
    """Each task with its result, as they finish."""
    waiting, running = deque(tasks), 0
    while waiting or running:
        while waiting and running < pool.size:
            pool.submit(waiting.popleft())
            running += 1
        yield pool.next_finished()
        running -= 1


class ThisProcess:
    size = 1

    def __init__(self, work: Callable[[Any], Any], hear: Hear) -> None:
        self._work, self._hear = work, hear

    def submit(self, task: Any) -> None:
        self._task = task

    def next_finished(self) -> tuple[Any, Any]:
        token = _listener.set(self._hear)
        try:
            with reporting(SILENT):  # as a worker is
                return self._task, self._work(self._task)
        finally:
            _listener.reset(token)

    def close(self) -> None:
        pass


class ProcessPool(Generic[Task, Result]):
    """It replaces a dead worker and disturbs no other.

    loky's pool, like the standard library's, fails every running task when one worker dies. Its
    processes are used, since they start without running the user's script a second time.
    """

    def __init__(self, work: Callable[[Task], Result], size: int, hear: Hear) -> None:
        self._work, self.size, self._hear = work, size, hear
        self._processes: dict[Pipe, Any] = {}
        self._busy: dict[Pipe, Task] = {}
        self._deaths: Counter[str] = Counter()

    def submit(self, task: Task) -> None:
        idle = (pipe for pipe in self._processes if pipe not in self._busy)
        pipe = next(idle, None) or self._start_worker()
        self._busy[pipe] = task
        with suppress(OSError):  # a dead worker is found when its answer is due
            pipe.send(task)

    def next_finished(self) -> tuple[Task, Result]:
        while True:
            pipe: Pipe = wait(list(self._busy))[0]
            task = self._busy.pop(pipe)
            try:
                answer = pipe.recv()
            except (EOFError, OSError):
                self._retry(task, self._end_worker(pipe))
                continue
            if isinstance(answer, _News):
                self._busy[pipe] = task
                self._hear(answer.value)
                continue
            if isinstance(answer, Exception):
                raise answer
            return task, answer

    def close(self) -> None:
        for pipe in list(self._processes):
            self._end_worker(pipe)

    def _start_worker(self) -> Pipe:
        from loky.backend import get_context

        context = get_context("loky")
        ours, theirs = context.Pipe()
        process = context.Process(
            target=_serve, args=(self._work, theirs, os.getpid()), daemon=True
        )
        process.start()
        theirs.close()
        self._processes[ours] = process
        return ours

    def _end_worker(self, pipe: Pipe) -> int | None:
        process = self._processes.pop(pipe)
        if process.is_alive():
            with suppress(psutil.Error):
                psutil.Process(process.pid).kill()
        process.join()
        pipe.close()
        status: int | None = process.exitcode
        return status

    def _retry(self, task: Task, status: int | None) -> None:
        key = str(task)
        self._deaths[key] += 1
        if self._deaths[key] == MAX_DEATHS:
            raise RunError(
                f"{MAX_DEATHS} workers died at {task}, the last with status {status}. "
                "If memory ran out, try again with fewer --jobs"
            )
        tell(f"a worker died at {task}; running that again")
        self.submit(task)


def _serve(work: Callable[[Task], Result], pipe: Pipe, parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent hears Ctrl-C too, and ends us
    threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()
    _listener.set(lambda news: pipe.send(_News(news)))
    with suppress(EOFError, OSError):
        while True:
            pipe.send(_answer(work, pipe.recv()))


def _exit_with(parent: int) -> None:
    with suppress(psutil.Error):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
    os._exit(1)


def _answer(work: Callable[[Task], Result], task: Task) -> Result | Exception:
    try:
        return work(task)
    except (InputError, RunError) as error:
        return error
    except Exception:
        return RunError(f"at {task}:\n{traceback.format_exc()}")
