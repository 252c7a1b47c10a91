"""Trials on a Dask cluster. Its workers need qosemu, but none of the user's files."""

import logging
import warnings
from contextlib import closing
from typing import Any

from emulator.errors import RunError
from emulator.progress import tell
from emulator.studies.grid import Input
from emulator.studies.trial import Job, run_job, run_packed_job
from emulator.version import __version__
from emulator.workers import Hear, Pool, open_pool
from topologies.errors import InputError

CONNECT_TIMEOUT_S = 5


def study_pool(jobs: int | None, cluster: str | None, hear: Hear = lambda _: None) -> closing[Pool]:
    """`hear` gets what jobs tell their parent, except on a cluster."""
    if cluster is not None and jobs is not None:
        raise InputError("give --jobs or --cluster, not both: a cluster has its own workers")
    return closing(open_pool(run_job, jobs, hear) if cluster is None else ClusterPool(cluster))


class ClusterPool:
    def __init__(self, address: str) -> None:
        self._address = address
        self._client = _connect(address)
        self._running: dict[Any, Job[Any]] = {}
        self._sent: dict[Input, Any] = {}
        try:
            self._check_workers()
        except BaseException:
            self.close()
            raise

    @property
    def size(self) -> int:
        # Twice the threads, so that none idles while an answer travels.
        try:
            return 2 * max(1, sum(self._client.nthreads().values()))
        except (OSError, RuntimeError):
            raise self._lost() from None

    def submit(self, job: Job[Any]) -> None:
        contents = [self._send(each) for each in job.point.inputs]
        future = self._client.submit(_run, _Opaque(job), *contents, pure=False)
        self._running[future] = job

    def next_finished(self) -> tuple[Any, Any]:
        from concurrent.futures import CancelledError

        from distributed import KilledWorker, wait

        try:
            finished = wait(list(self._running), return_when="FIRST_COMPLETED")  # type: ignore[no-untyped-call]
            future = next(iter(finished.done))
            job = self._running.pop(future)
            return job, future.result()
        except KilledWorker:
            raise RunError(f"worker after worker died at {job}; did memory run out?") from None
        except (CancelledError, OSError):
            raise self._lost() from None

    def close(self) -> None:
        self._client.close()

    def _send(self, each: Input) -> Any:
        """As a task's result, since scattered data would be lost with the worker that held it."""
        if each not in self._sent:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                self._sent[each] = self._client.submit(dict, each.contents(), pure=False)
        return self._sent[each]

    def _check_workers(self) -> None:
        def installed() -> str:  # nested, so that it travels whole and needs no qosemu
            try:
                from emulator.version import __version__ as version
            except ImportError:
                return "no qosemu"
            return f"qosemu {version}"

        found = self._client.run(installed)
        if not found:
            tell(f"the cluster at {self._address} has no workers yet; waiting for one")
        for worker, version in found.items():
            if version != f"qosemu {__version__}":
                raise InputError(
                    f"the worker {worker} has {version}; install qosemu {__version__} there"
                )

    def _lost(self) -> RunError:
        return RunError(f"lost the cluster at {self._address}; the same command resumes")


class _Opaque:
    """Dask looks inside tuples and dictionaries for its own keys and tasks."""

    def __init__(self, job: Job[Any]) -> None:
        self.job = job
        self.version = __version__


def _run(wrapped: _Opaque, *contents: dict[str, bytes]) -> Any:
    # A worker may have joined since the others were checked.
    if (wanted := wrapped.version) != __version__:
        raise InputError(f"a worker has qosemu {__version__}; install qosemu {wanted} there")
    return run_packed_job(wrapped.job, *contents)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--cluster needs Dask: pip install 'qosemu[cluster]'") from None
    for name in ("distributed", "distributed.client"):  # they log a traceback for what we report
        logging.getLogger(name).setLevel(logging.CRITICAL)
    remedy = (
        "Give the address that `dask scheduler` printed, such as tcp://127.0.0.1:8786, "
        "or leave out --cluster to use this machine"
    )
    if not address.strip():  # Dask would start a cluster of its own
        raise InputError(f"--cluster is empty. {remedy}")
    try:
        return Client(address, timeout=CONNECT_TIMEOUT_S)  # type: ignore[no-untyped-call]
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}. {remedy}") from None
