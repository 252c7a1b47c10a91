"""What scout gains over PCSP in messages, and what it pays in set-up time, bytes and computation.

Both serve the same lone requests, with a 100 ms bound at 50% imprecision. The floor is there and
back along each optimal path. CPU time is the whole emulation's, without the oracle: it includes
the tables that both compute for each new target, but not the start-up.
"""

import time
from statistics import fmean
from typing import NamedTuple

from emulator import Scenario
from emulator.engine.engine import Listeners
from emulator.engine.simulation import Simulation
from emulator.measure.records import RequestRow
from emulator.plan.making import make_plan
from emulator.plan.model import Plan, SchemeConfig

REQUESTS = {"barabasi:100": 1200, "barabasi:1000": 300}
SCHEMES = ["pcsp", "scout"]


class Measured(NamedTuple):
    rows: list[RequestRow]
    figures: dict[str, float]


def measure(plan: Plan, scheme_config: SchemeConfig) -> Measured:
    rows: list[RequestRow] = []
    call_times_s: list[float] = []
    listeners = Listeners(lambda _: call_times_s.append(time.process_time()), on_row=rows.append)
    summary = Simulation(plan, scheme_config, listeners, oracle=False).run()
    accepted = [row for row in rows if row.path]
    floor = sum(2 * (len(row.path or ()) - 1) for row in accepted)
    setup_ms = sorted(row.setup_ms or 0 for row in accepted)
    figures = {
        "messages a request": summary.messages.setup / len(rows),
        "  times the floor": summary.messages.setup / floor,
        "  most search messages": max(row.probes for row in rows),
        "set-up time, ms": fmean(setup_ms),
        "  95th percentile": setup_ms[len(setup_ms) * 95 // 100],
        "  longest": setup_ms[-1],
        "bytes a request": summary.setup_bytes / len(rows),
        "bytes a message": summary.setup_bytes / summary.messages.setup,
        "CPU ms a request": 1000 * (call_times_s[-1] - call_times_s[0]) / (len(rows) - 1),
    }
    return Measured(rows, figures)


def compare(topology: str, requests: int) -> None:
    workload = {"requests": requests, "arrivals": "lone", "bandwidth": "0bps", "max_delay": "100ms"}
    state = {"imprecision": "50%", "updates": {"policy": "none"}}
    scenario = Scenario.model_validate(
        {"topology": topology, "schemes": SCHEMES, "workload": workload, **state}
    )
    plan = make_plan(scenario)
    pcsp, scout = (measure(plan, scheme_config) for scheme_config in plan.schemes)
    differing = sum(a.cost != b.cost for a, b in zip(pcsp.rows, scout.rows, strict=True))
    print(f"{topology}: {requests} requests, of which {differing} differ in cost or outcome")
    print(f"{'':24}{'pcsp':>10}{'scout':>10}{'ratio':>8}")
    for name, theirs in pcsp.figures.items():
        ours = scout.figures[name]
        print(f"{name:24}{theirs:10.2f}{ours:10.2f}{ours / theirs:8.2f}")
    print()


def main() -> None:
    for topology, requests in REQUESTS.items():
        compare(topology, requests)


if __name__ == "__main__":
    main()
