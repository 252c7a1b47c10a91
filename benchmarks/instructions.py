"""Machine instructions for each scheme's run, over those of the last release.

callgrind's counts repeat where times do not. It fails if a case takes over 5% more, or if its
fingerprint has changed. Name cases as arguments to run only those.
"""

import json
import os
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

from request_rates import FAILING, GERMANY, LARGE, ROOT, last_release

from protocols.schemes import built_in_schemes

MOST = 1.05
# Imports and a first run are left out of the count.
SCRIPT = """
import json, os, subprocess, sys
from emulator import Scenario, run
keys, oracle = json.loads(sys.argv[1])
run(Scenario(**keys | {"workload": keys["workload"] | {"requests": 3}}), oracle=oracle)
subprocess.run(["callgrind_control", "-i", "on", str(os.getpid())], capture_output=True)
print(run(Scenario(**keys), oracle=oracle).runs[0].fingerprint, flush=True)
os._exit(0)
"""


def case(scheme, requests=300, topology=GERMANY, oracle=False, workload=None, **keys):
    workload = {"requests": requests, **(workload or {})}
    return {"topology": topology, "schemes": scheme, "workload": workload, **keys}, oracle


BOUNDED, LONE = {"max_delay": "3ms", "load": 0.6}, {"arrivals": "lone", "max_delay": "100ms"}
CASES = {
    **{name: case(name, 50 if name == "hierarchical" else 300) for name in built_in_schemes()},
    **{
        f"{name}/bounded": case(name, oracle=True, workload=BOUNDED)
        for name in ("source", "pcsp", "crankback", "rsvp-te")
    },
    # With the release's default, so that the work is the same
    **{name: case({"name": name, "patience": None}) for name in ("multipath", "randomized")},
    "scout/lone": case("scout", 200, "barabasi:100", True, LONE, imprecision="50%"),
    "source/failures": case("source", 600, **FAILING),
    "source/large": case("source", 500, LARGE),
    "pcsp/large": case("pcsp", 50, LARGE),
}


def count(source, name):
    tool = ["valgrind", "--tool=callgrind", "--instr-atstart=no", "--callgrind-out-file=/dev/null"]
    done = subprocess.run(
        [*tool, sys.executable, "-c", SCRIPT, json.dumps(CASES[name])],
        cwd=source,
        env=os.environ | {"PYTHONHASHSEED": "0"},
        check=True,
        capture_output=True,
        text=True,
    )
    return int(re.search(r"Collected : (\d+)", done.stderr)[1]), done.stdout


def main():
    if not shutil.which("valgrind"):
        sys.exit("this benchmark needs valgrind")
    faults = []
    print("| Case | Over the release |\n|---|--:|")
    with last_release() as release, ThreadPoolExecutor(2) as threads:
        for name in sys.argv[1:] or sorted(CASES):
            (then, old), (now, new) = threads.map(count, (release, ROOT), (name, name))
            print(f"| `{name}` | {now / then:.3f} |", flush=True)
            faults += [f"{name}: it takes over 5% more"] * (now > MOST * then)
            faults += [f"{name}: its fingerprint is not the release's"] * (old != new)
    sys.exit("\n".join(faults) or None)


if __name__ == "__main__":
    main()
