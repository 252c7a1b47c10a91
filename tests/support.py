"""Small networks written as text, and what happens on them."""

import math
import re
import subprocess
import sys
from dataclasses import dataclass, field, replace
from itertools import pairwise

import networkx as nx

from emulator import Scenario
from emulator.engine.engine import Listeners
from emulator.engine.simulation import Simulation
from emulator.plan.making import make_plan
from emulator.running.scheme_trial import network_of as network
from emulator.workload.call import Call
from protocols.adverts import advert_of
from protocols.messages import RequestMessage, Traffic
from topologies.units import BANDWIDTH, TIME


def call(source, target, bandwidth="1Mbps", *, at="0s", max_delay=None, duration="1s", priority=7):
    """`priority` is one for both, or the set-up and the holding one."""
    priorities = priority if isinstance(priority, tuple) else (priority, priority)
    times = (None if text is None else TIME.parse(text) for text in (max_delay, duration))
    return TIME.parse(at), source, target, BANDWIDTH.parse(bandwidth), *times, *priorities


@dataclass
class Outcome:
    simulation: Simulation = None
    summary: object = None
    rows: list = field(default_factory=list)  # of requests.csv
    sent: list = field(default_factory=list)  # (time_ns, sender, receiver, wire name, message)

    def transcript(self, call_id=1):
        """One request's messages, as in "a > b probe"."""
        return [
            f"{sender} > {receiver} {name}"
            for _, sender, receiver, name, message in self.sent
            if isinstance(message, RequestMessage) and message.request.id == call_id
        ]

    @property
    def state_messages(self):
        """From time zero to the very end, not only within the measured span."""
        return sum(
            at_ns >= 0 and message.traffic is Traffic.STATE for at_ns, *_, message in self.sent
        )

    def router(self, name):
        """As it was left at the end."""
        return self.simulation.routers.actors[self.simulation.plan.topology.number(name)].router


def play(topology, scheme="pcsp", calls=None, *, clean=True, plugins=(), **keys):
    """Run one scheme. `topology` is `network`'s text or anything a scenario takes."""
    if isinstance(topology, str) and re.search("[->]", topology) and ":" not in topology:
        topology = network(topology)
    keys.setdefault("speedups", {"computed_floods": False})  # so that `sent` has the updates
    if calls is not None:
        keys.setdefault("workload", {"rate": "1/s"})
    plan = make_plan(Scenario(topology=topology, schemes=[scheme], **keys), plugins)
    number, names = plan.topology.number, plan.topology.routers
    if calls is not None:
        numbered = [
            Call(index, at_ns, number(source), number(target), *rest)
            for index, (at_ns, source, target, *rest) in enumerate(calls, 1)
        ]
        plan = replace(plan, calls=numbered).with_priorities(c.setup_priority for c in numbered)
    outcome = Outcome()
    outcome.simulation = simulation = Simulation(
        plan, plan.schemes[0], Listeners(on_row=outcome.rows.append)
    )
    context = simulation.routers.context
    wire_names = {kind: name for name, kind in context.codec.vocabulary.items()}
    context.on_send = lambda sender, receiver, message, _: outcome.sent.append(
        (simulation.loop.now_ns, names[sender], names[receiver], wire_names[type(message)], message)
    )
    outcome.summary = simulation.run()
    if clean:
        assert outcome.summary.audit.clean, outcome.summary.audit
        assert outcome.summary.disagreements == 0
    return outcome


def brute_force_cost(topology, row):
    """The least cost of a row's request on the idle `topology`, from every simple path."""
    graph = nx.DiGraph()
    graph.add_nodes_from(range(len(topology.routers)))
    bandwidth_bps = round(row.bandwidth_mbps * 10**6)
    graph.add_edges_from(
        (arc.source, arc.target, {"arc": arc})
        for arc in topology.arcs
        if arc.capacity_bps >= bandwidth_bps
    )
    costs = []
    for path in nx.all_simple_paths(graph, *map(topology.number, (row.source, row.target))):
        arcs = [graph.edges[ends]["arc"] for ends in pairwise(path)]
        delay_ns = sum(arc.delay_ns for arc in arcs)
        if row.max_delay_ms is None or delay_ns <= round(row.max_delay_ms * 10**6):
            costs.append(sum(arc.cost for arc in arcs) / 10**6)
    return min(costs, default=None)


def qosemu(*words, cwd=None, env=None):
    """The command, in a process of its own."""
    command = [sys.executable, "-m", "emulator", *map(str, words)]
    return subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True, timeout=280)


def erlang_b(erlangs, circuits):
    terms = [erlangs**n / math.factorial(n) for n in range(circuits + 1)]
    return terms[-1] / sum(terms)


def stamped(advert, sequence):
    return advert_of(advert[:-4], sequence)
