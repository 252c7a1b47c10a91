"""Tries a scheme on a few routers, and tells what they said."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from typing import Any

from emulator.engine.engine import Listeners
from emulator.engine.simulation import Simulation
from emulator.errors import RunError
from emulator.measure.records import RequestRow
from emulator.measure.summary import RunSummary
from emulator.plan.making import make_plan
from emulator.plan.registry import plugin_paths
from emulator.scenario.classes import parse_priority
from emulator.scenario.model import Scenario
from emulator.workload.call import Call
from protocols.messages import WORST_PRIORITY, Message, RequestMessage
from topologies.builder import TopologyBuilder
from topologies.errors import InputError
from topologies.model import Arc, Topology
from topologies.units import BANDWIDTH, COST, SECOND, TIME

_LINK_DEFAULTS = ["10Mbps", "1ms", "1"]
_CALL_KEYS = ("source", "target", "bandwidth", "max_delay", "duration", "at", "priority")


@dataclass
class SchemeTrial:
    summary: RunSummary
    rows: list[RequestRow]
    _said: list[tuple[int, str]] = field(repr=False)

    def transcript(self, call_id: int = 1) -> list[str]:
        """One call's messages, in the order in which they were sent, as in "a > b probe"."""
        return [line for each, line in self._said if each == call_id]


def try_scheme(
    scheme: Any,
    links: str,
    calls: Iterable[Sequence[str] | Mapping[str, Any]],
    *,
    plugins: Iterable[str | PathLike[str]] = (),
    **keys: Any,
) -> SchemeTrial:
    """Play a few calls on the virtual clock. A failed audit raises RunError.

    `scheme` is a class, a name, or {"name": ...} with options. `links` are as in
    "a-b 10Mbps 5ms 3, b-c", with capacity, delay and cost; `a>b` is one direction. A call is
    (source, target, bandwidth, max_delay, duration, at, priority), of which the first two are
    needed, or a dictionary of those. Calls come a second apart, ask for 1Mbps, and last to the
    end. `keys` are a scenario's.
    """
    scenario = Scenario(
        topology=network_of(links), schemes=[scheme], workload={"rate": "1/s"}, **keys
    )
    plan = make_plan(scenario, plugin_paths(plugins))
    numbered = [_call(place, each, plan.topology) for place, each in enumerate(calls)]
    ordered: Any = sorted(numbered, key=lambda call: call.time_ns)
    plan = replace(plan, calls=ordered).with_priorities(call.setup_priority for call in numbered)
    rows: list[RequestRow] = []
    simulation = Simulation(plan, plan.schemes[0], Listeners(on_row=rows.append))
    context, routers, said = simulation.routers.context, plan.topology.routers, []
    names = {kind: name for name, kind in context.codec.vocabulary.items()}

    def on_send(sender: int, receiver: int, message: Message, _: bytes) -> None:
        if isinstance(message, RequestMessage):
            line = f"{routers[sender]} > {routers[receiver]} {names[type(message)]}"
            said.append((message.request.id, line))

    context.on_send = on_send
    if not (summary := simulation.run()).audit.clean:
        raise RunError(f"the audit failed: {dict(summary.audit)}")
    return SchemeTrial(summary, sorted(rows, key=lambda row: row.id), said)


def network_of(links: str, domains: Mapping[str, str] | None = None) -> Topology:
    builder = TopologyBuilder("test")
    for line in links.replace("\n", ",").split(","):
        if not line.strip():
            continue
        ends, *values = line.split()
        names = re.split("[->]", ends)
        if len(names) != 2 or not all(names) or len(values) > 3:
            raise InputError(f"{line.strip()!r} is no link; write a-b, or a-b 10Mbps 5ms 3")
        capacity, delay, cost = values + _LINK_DEFAULTS[len(values) :]
        source, target = map(builder.router, names)
        arc = Arc(source, target, BANDWIDTH.parse(capacity), TIME.parse(delay), COST.parse(cost))
        (builder.add_arc if ">" in ends else builder.add_link)(arc)
    builder.domains = {builder.router(name): domain for name, domain in (domains or {}).items()}
    return builder.build()


def _call(place: int, given: Sequence[str] | Mapping[str, Any], topology: Topology) -> Call:
    keys = dict(given if isinstance(given, Mapping) else zip(_CALL_KEYS, given, strict=False))
    if (
        not {"source", "target"} <= keys.keys() <= set(_CALL_KEYS)
        or keys["source"] == keys["target"]
    ):
        raise InputError(
            f"{given!r} is no call; it has {', '.join(_CALL_KEYS)}, and needs two ends"
        )
    bound_ns, duration_ns, at_ns = (
        None if keys.get(key) is None else TIME.parse(keys[key]) for key in _CALL_KEYS[3:6]
    )
    priority = parse_priority(keys.get("priority", WORST_PRIORITY))
    return Call(
        place + 1,
        place * SECOND if at_ns is None else at_ns,
        topology.number(keys["source"]),
        topology.number(keys["target"]),
        BANDWIDTH.parse(keys.get("bandwidth", "1Mbps")),
        bound_ns,
        duration_ns,
        priority,
        priority,
    )
