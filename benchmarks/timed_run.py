"""Prints the processor time of one run, less its start-up."""

import json
import sys
import time

from emulator import Scenario, run


def timed(keys, requests, oracle):
    workload = {"requests": requests, "demand_direction": "as-listed"}
    started = time.process_time()
    [summary] = run(Scenario(**keys, workload=workload), oracle=oracle).runs
    return time.process_time() - started, summary


if __name__ == "__main__":
    keys, requests, oracle = json.loads(sys.argv[1])
    timed(keys, 5, oracle)  # imports what is imported late
    start_up_s, _ = timed(keys, 1, oracle)
    seconds, summary = timed(keys, requests, oracle)
    rate = (requests - 1) / (seconds - start_up_s)
    print(json.dumps([rate, summary.blocking_ratio, summary.fingerprint]))
