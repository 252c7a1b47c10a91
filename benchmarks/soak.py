"""germany50 as 50 processes under load: no adjacency may be lost, and the audit must be clean.

It lasts five minutes, or as many seconds as its argument says.
"""

import sys

from emulator import Scenario
from emulator.live.emulation import Emulation
from emulator.live.planning import live_plan
from emulator.live.settings import Settings
from emulator.plan.making import make_plan

CALLS_PER_S = 10


def main():
    seconds = int(sys.argv[1]) if len(sys.argv) > 1 else 300
    scenario = Scenario(
        topology="topohub:sndlib/germany50",
        link_defaults={"capacity": "1Gbps"},
        imprecision="20%",
        workload={
            "requests": CALLS_PER_S * seconds,
            "rate": f"{CALLS_PER_S}/s",
            "bandwidth": {"uniform": ["10Mbps", "200Mbps"]},
            "max_delay": "10ms",
            "duration": {"uniform": ["5s", "25s"]},
        },
    )
    settings = Settings("udp")
    plan = live_plan(make_plan(scenario), settings, interactive=False)
    emulation = Emulation(plan, plan.schemes[0], settings)
    summary, controller = emulation.run(), emulation.controller
    print(f"converged after   {controller.converged_s:.1f} s, the processes' start included")
    print(
        f"calls             {summary.requests} in {seconds} s, {summary.success_ratio:.1%} accepted"
    )
    print(f"messages          {summary.messages}")
    print(f"worst lag         {controller.fleet.lags_s()[1]:.2f} s")
    print(f"adjacencies lost  {controller.adjacency_losses}")
    print(f"audit             {summary.audit}")
    for note in emulation.notes():
        print(f"note: {note}")
    sys.exit(bool(controller.adjacency_losses or not summary.audit.clean))


if __name__ == "__main__":
    main()
