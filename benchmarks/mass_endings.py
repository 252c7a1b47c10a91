"""Ending 10,000 calls of one link at once, over the time that it takes to place them.

It fails if either way of ending them takes over three times as long.
"""

import sys
import time
from dataclasses import replace

from emulator import Scenario
from emulator.engine.simulation import Simulation
from emulator.plan.making import make_plan
from emulator.workload.call import Call

CALLS, MOST = 10_000, 3
MBPS, SECOND = 10**6, 10**9
END_NS = 100 * SECOND


def ratio(last_calls, duration_ns, **keys):
    link = {"capacity": f"{CALLS}Mbps"}
    plan = make_plan(Scenario(topology="mesh:2x2", link_defaults=link, schemes="source", **keys))
    calls = [Call(n, n, 0, 1, MBPS, None, duration_ns) for n in range(1, CALLS + 1)]
    plan = replace(plan, calls=calls + last_calls).with_priorities([0])
    with Simulation(plan, plan.schemes[0]) as simulation:
        started = time.process_time()
        simulation.advance_until(END_NS - 1)
        placed = time.process_time()
        assert len(simulation.recorder.active) == CALLS
        simulation.advance_until(END_NS + SECOND)
        ended = time.process_time()
        assert len(simulation.recorder.active) == len(last_calls)
        assert simulation.finish().audit.clean
    return (ended - placed) / (placed - started)


def main():
    whole_link = Call(CALLS + 1, END_NS, 0, 1, CALLS * MBPS, None, END_NS, 0, 0)
    ratios = {
        "One call pre-empts them all": min(ratio([whole_link], 2 * END_NS) for _ in range(3)),
        "`disconnect: target`": min(ratio([], END_NS, disconnect="target") for _ in range(3)),
    }
    for name, found in ratios.items():
        print(f"{name}: {found:.2f} times as long")
    sys.exit(max(ratios.values()) > MOST)


if __name__ == "__main__":
    main()
