"""Flooding on a 10×10 torus, beside the same search written for SimPy.

The peer does less: it encodes nothing, reserves nothing and records nothing.
"""

import time
from dataclasses import dataclass

import simpy

from emulator import Scenario
from emulator.plan.making import make_plan
from emulator.running.scheme_run import RunOptions
from emulator.running.whole_run import run_plan

SCENARIO = Scenario(
    topology="torus:10x10",
    schemes=["flooding"],
    workload={"requests": 300, "rate": "10/s", "bandwidth": "1Mbps"},
)
ROUNDS = 5


@dataclass(slots=True)
class Probe:
    call: object
    path: tuple
    cost: int
    delay_ns: int


class SimPyFlooding:
    def __init__(self, plan, process_per_transmission):
        self.env = simpy.Environment()
        self.links = [router.links for router in plan.routers]
        self.inboxes = [simpy.Store(self.env) for _ in self.links]
        self.send = self.send_by_process if process_per_transmission else self.send_by_callback
        self.messages = 0
        for number in range(len(self.links)):
            self.env.process(self.router(number))
        self.env.process(self.arrivals(plan.calls))

    def arrivals(self, calls):
        for call in calls:
            yield self.env.timeout(call.time_ns - self.env.now)
            self.flood(call.source, Probe(call, (call.source,), 0, 0))

    def router(self, me):
        cheapest = {}
        while True:
            probe = yield self.inboxes[me].get()
            call = probe.call
            if call.id not in cheapest or probe.cost < cheapest[call.id]:
                cheapest[call.id] = probe.cost
                if me != call.target:
                    self.flood(me, probe)

    def flood(self, me, probe):
        for link in self.links[me]:
            if link.neighbour not in probe.path and link.capacity_bps >= probe.call.bandwidth_bps:
                path = (*probe.path, link.neighbour)
                cost, delay_ns = probe.cost + link.cost, probe.delay_ns + link.delay_ns
                self.messages += 1
                self.send(link, Probe(probe.call, path, cost, delay_ns))

    def send_by_process(self, link, probe):
        self.env.process(self.transmission(link, probe))

    def transmission(self, link, probe):
        yield self.env.timeout(link.delay_ns)
        self.inboxes[link.neighbour].put(probe)

    def send_by_callback(self, link, probe):
        inbox = self.inboxes[link.neighbour]
        self.env.timeout(link.delay_ns).callbacks.append(lambda _: inbox.put(probe))


def with_simpy(plan, process_per_transmission):
    model = SimPyFlooding(plan, process_per_transmission)
    model.env.run()
    return model.messages, model.messages


def with_qosemu(plan):
    [run] = run_plan(plan, options=RunOptions(oracle=False)).runs
    return run.probes, run.messages.setup + run.messages.release


def main():
    plan = make_plan(SCENARIO)
    kernels = {
        "qosemu": lambda: with_qosemu(plan),
        "SimPy, a process per transmission": lambda: with_simpy(plan, True),
        "SimPy, timeout callbacks": lambda: with_simpy(plan, False),
    }
    rates, searches = dict.fromkeys(kernels, 0.0), set()
    for _ in range(ROUNDS):
        for name, kernel in kernels.items():
            started = time.process_time()
            probes, messages = kernel()
            rates[name] = max(rates[name], messages / (time.process_time() - started))
            searches.add(probes)
    if len(searches) > 1:
        raise SystemExit(f"the kernels did not do the same search: {sorted(searches)} probes")
    for name, rate in rates.items():
        ratio = (
            "" if name == "qosemu" else f"; qosemu is {rates['qosemu'] / rate:.2f} times as fast"
        )
        print(f"{name}: {rate:,.0f} messages/s, {1e6 / rate:.2f} µs each{ratio}")


if __name__ == "__main__":
    main()
