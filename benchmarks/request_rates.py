"""Requests a second with default settings, beside the last release and an afternoon's simulator.

Each is the best of its rounds, in processor time, less start-up. It fails if the oracle more than
doubles the time, or if the results differ from the release's or the peer's.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from afternoon import Afternoon

from emulator import Scenario
from emulator.plan.making import make_plan

ROOT = Path(__file__).parents[1]
RELEASE = "531a325"
GERMANY, LARGE = "topohub:sndlib/germany50", "powerlaw:1000"
FAILING = {"reroute": True, "failures": {"links": {"mtbf": "2h", "mttr": "30s"}}}
ROUNDS = 3
BLOCKING_GAP = 0.01  # the peer breaks ties in its own way


class Case(NamedTuple):
    name: str
    keys: dict
    requests: int


CASES = [
    Case("germany50, `source`", {"topology": GERMANY, "schemes": "source"}, 10_000),
    Case("germany50, `pcsp`", {"topology": GERMANY, "schemes": "pcsp"}, 2000),
    Case(
        "germany50, `source`, failures",
        {"topology": GERMANY, "schemes": "source", **FAILING},
        10_000,
    ),
    Case("`powerlaw:1000`, `source`", {"topology": LARGE, "schemes": "source"}, 10_000),
    Case("`powerlaw:1000`, `pcsp`", {"topology": LARGE, "schemes": "pcsp"}, 600),
]


@contextmanager
def last_release():
    """A folder with its source, from the repository's history."""
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, check=True, capture_output=True)
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x"], cwd=folder, input=archive.stdout, check=True)
        subprocess.run([sys.executable, "-m", "compileall", "-q", folder], check=True)
        yield folder


def measure(source, keys, requests, oracle=False):
    script = Path(__file__).with_name("timed_run.py")
    command = [sys.executable, script, json.dumps([keys, requests, oracle])]
    environment = os.environ | {"PYTHONPATH": str(source)}
    return json.loads(
        subprocess.run(command, env=environment, check=True, capture_output=True).stdout
    )


def measure_peer(case):
    workload = {"requests": case.requests, "demand_direction": "as-listed"}
    plan = make_plan(Scenario(**case.keys, workload=workload))
    peer, calls, started = Afternoon(plan), list(plan.calls), time.process_time()
    blocking = peer.blocking(calls)
    return len(calls) / (time.process_time() - started), blocking


def compare(case, release):
    """Prints the case's row, and yields what is wrong with it."""
    kernels = {
        "release": lambda: measure(release, case.keys, case.requests),
        "now": lambda: measure(ROOT, case.keys, case.requests),
        "oracle": lambda: measure(ROOT, case.keys, case.requests, oracle=True),
    }
    if case.keys == {"topology": case.keys["topology"], "schemes": "source"}:
        kernels["peer"] = lambda: measure_peer(case)
    rounds = [{name: kernel() for name, kernel in kernels.items()} for _ in range(ROUNDS)]
    best = {name: max(each[name] for each in rounds) for name in kernels}
    rate, peer = best["now"][0], best.get("peer")
    # The peer has no delays, and they cost calls: state is older, and bandwidth is held longer.
    instant = case.keys | {"link_defaults": {"delay": "1us"}}
    blocking = measure(ROOT, instant, case.requests)[1] if peer else None
    gain, slowing = rate / best["release"][0], rate / best["oracle"][0]
    beside = (
        f"{peer[0]:,.0f} | {rate / peer[0]:.2f} | {blocking:.2%}, {peer[1]:.2%}" if peer else "| |"
    )
    print(
        f"| {case.name} | {rate:,.0f} | {gain:.2f} | {slowing:.2f} | {beside} |",
        flush=True,
    )
    if slowing > 2:
        yield "the oracle more than doubles its time"
    if peer and abs(peer[1] - blocking) > BLOCKING_GAP:
        yield "the peer disagrees on blocking"
    if best["now"][2] != best["release"][2]:
        yield "its fingerprint is not the release's"


def main():
    with last_release() as release:
        print(
            "| Case | Requests/s | Over the release | Time with the oracle "
            "| Peer | Over the peer | Blocking: ours, the peer's |"
        )
        print("|---|--:|--:|--:|--:|--:|--:|")
        faults = [f"{case.name}: {fault}" for case in CASES for fault in compare(case, release)]
    sys.exit("\n".join(faults) or None)


if __name__ == "__main__":
    main()
