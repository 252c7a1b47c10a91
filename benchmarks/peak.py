"""Runs `qosemu run` in a process of its own, to measure it."""

import json
import os
import subprocess
import sys
from typing import NamedTuple


class Cost(NamedTuple):
    cpu_s: float
    peak_mb: float
    runs: list


def measure_run(*words, **settings):
    """`settings` are scenario keys, with `__` for a dot."""
    sets = [f"--set={key.replace('__', '.')}={value}" for key, value in settings.items()]
    command = [sys.executable, "-m", "emulator", "run", "--json", *map(str, words), *sets]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"failed: {' '.join(command)}")
    kilobytes = usage.ru_maxrss / (1024 if sys.platform == "darwin" else 1)
    return Cost(usage.ru_utime + usage.ru_stime, kilobytes / 1024, json.loads(output)["runs"])
