"""How much faster `qosemu sweep` is on two cores than on one, from its start to its last plot."""

import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

SCENARIO = Path(__file__).parents[1] / "examples" / "staleness.yaml"
TARGET = 1.7


def timed_sweep(jobs: int) -> tuple[float, bytes]:
    """The seconds that the command took, and its table."""
    with TemporaryDirectory() as out:
        words = ["sweep", str(SCENARIO), "--out", out, "--jobs", str(jobs)]
        started = time.perf_counter()
        subprocess.run([sys.executable, "-m", "emulator", *words], check=True, capture_output=True)
        return time.perf_counter() - started, Path(out, "sweep.csv").read_bytes()


def main() -> None:
    (one_s, one_table), (two_s, two_table) = timed_sweep(1), timed_sweep(2)
    if one_table != two_table:
        sys.exit("the two sweeps gave different tables")
    print(f"{SCENARIO.name}: {one_s:.1f} s with one job, {two_s:.1f} s with two")
    print(f"speed-up: {one_s / two_s:.2f} (target {TARGET})")


if __name__ == "__main__":
    main()
