"""How long a sorted trace takes to read, against `csv.DictReader`, and in how much memory."""

import csv
import resource
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from emulator.workload.call import Call
from emulator.workload.traces import Trace, write_trace
from topologies.load import load_topology
from topologies.units import MILLISECOND, SECOND

TOPOLOGY = "torus:10x10"
FEW, MANY = 100_000, 1_000_000
REPEATS = 5


def calls(count: int) -> Iterator[Call]:
    random, time_ns = Random(1), 0
    for number in range(1, count + 1):
        time_ns += round(random.expovariate(100) * SECOND)
        source, target = random.sample(range(100), 2)
        bandwidth_bps = random.randint(64_000, 1_500_000)
        duration_ns = round(random.expovariate(1 / 60) * SECOND)
        yield Call(number, time_ns, source, target, bandwidth_bps, 100 * MILLISECOND, duration_ns)


def read_as_trace(path: Path) -> None:
    """Both halves of a replay: checking the file, and then producing every call."""
    deque(Trace(path, load_topology(TOPOLOGY)), maxlen=0)


def read_as_dicts(path: Path) -> None:
    with path.open(newline="") as file:
        deque(csv.DictReader(file), maxlen=0)


def cpu_s(work: Callable[[], None]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


def peak_after_reading(path: Path) -> int:
    read_as_trace(path)
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def peak_memory(path: Path) -> int:
    # A fork server's child starts small; a spawned one would inherit this process's peak.
    with ProcessPoolExecutor(1, get_context("forkserver")) as pool:
        return pool.submit(peak_after_reading, path).result()


def main() -> None:
    with TemporaryDirectory() as folder:
        few, many = Path(folder, "few.csv"), Path(folder, "many.csv")
        write_trace(calls(FEW), load_topology(TOPOLOGY), few)
        write_trace(calls(MANY), load_topology(TOPOLOGY), many)
        rounds = [
            (cpu_s(partial(read_as_trace, few)), cpu_s(partial(read_as_dicts, few)))
            for _ in range(REPEATS)
        ]
        ours_s, peer_s = map(min, zip(*rounds, strict=True))
        print(
            f"Reading a trace: {ours_s / FEW * 1e6:.1f} µs a row, "
            f"{ours_s / peer_s:.2f} times csv.DictReader"
        )
        print(
            f"Peak memory at {MANY:,} rows: {peak_memory(many) / peak_memory(few):.2f} times "
            f"that at {FEW:,}"
        )


if __name__ == "__main__":
    main()
