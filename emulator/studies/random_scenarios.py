"""One seed draws a whole scenario: network, calls, update policy, faults, and their healing."""

from collections.abc import Callable, Iterator
from random import Random
from typing import Any, Literal, get_args, get_origin

from emulator.seeds import stream
from protocols.policies import ClassValue
from protocols.scheme import Scheme
from topologies.load import load_topology
from topologies.model import Topology

FAULTS_END_MS = 4000
Data = dict[str, Any]

_HEALTHY_LINKS = {
    "link": "all",
    "state": "up",
    **dict.fromkeys(("loss", "duplicate", "reorder"), "0%"),
    **dict.fromkeys(("delay", "capacity"), "reset"),
    "jitter": "0s",
    "background": "0bps",
}


def draw_scenario(seed: int, scheme: type[Scheme]) -> Data:
    """A scenario as plain data. Only its `schemes` key depends on the scheme."""
    random = stream(seed, "stress")
    spec = _topology(random)
    topology = load_topology(spec, seed=seed)
    requests = random.randint(15, 60)
    scenario: Data = {
        "seed": seed,
        "topology": spec,
        "link_defaults": {
            "capacity": random.choice(["10Mbps", {"uniform": ["4Mbps", "20Mbps"]}]),
            "delay": random.choice(["1ms", {"uniform": ["0ms", "8ms"]}, {"choice": ["0s", "2ms"]}]),
            "cost": random.choice([1, {"uniform": [1, 20]}, {"choice": [0, 1, 2]}]),
        },
        "imprecision": random.choice(["0%", "20%", "50%"]),
        "schemes": [_with_options(scheme, stream(seed, "stress", "options"))],
        "updates": _updates(random),
        "reroute": random.random() < 0.6,
        "workload": {
            "requests": requests,
            "rate": f"{requests * 1000 // FAULTS_END_MS}/s",
            "bandwidth": random.choice(
                ["5Mbps", {"uniform": ["1Mbps", "8Mbps"]}, {"choice": ["0bps", "3Mbps", "10Mbps"]}]
            ),
            "max_delay": random.choice([None, "12ms", {"uniform": ["2ms", "40ms"]}]),
            "duration": {"exponential": random.choice(["20ms", "500ms", "2s"])},
        },
        "failures": _failures(random),
    }
    faults = random.sample(_FAULTS, random.randint(1, 4))
    events = [event for fault in faults for event in fault(random, topology)]
    crashed = sorted({event["router"] for _, event in events if "router" in event})
    events.sort(key=lambda timed: timed[0])
    healing = [_HEALTHY_LINKS, *({"router": name, "state": "up"} for name in crashed)]
    healed_ms = max(FAULTS_END_MS, events[-1][0])
    events += [(healed_ms, event) for event in healing]
    scenario["disconnect"] = random.choice(["source", "source", "target", "either"])
    if "size" in scenario["updates"]:
        scenario["updates"]["reveal"] = random.choice(get_args(ClassValue))
    _add_priorities(scenario, scheme, stream(seed, "stress", "priorities"))
    events += _group_faults(scenario, topology, stream(seed, "stress", "groups"))
    return scenario | {"events": [{"at": f"{at_ms}ms", **event} for at_ms, event in events]}


def _add_priorities(scenario: Data, scheme: type[Scheme], random: Random) -> None:
    if "reoptimize" in scheme.Options.model_fields:
        scenario["schemes"][0] |= {
            "reoptimize": random.choice([None, "7ms", "150ms"]),
            "retry_after": random.choice(["0s", "0s", "30ms"]),
            "remember": random.choice(["0s", "200ms", "25s"]),
        }
    if random.random() < 0.5:
        pairs = (sorted(random.choices(range(8), k=2)) for _ in range(random.randint(2, 5)))
        classes = [{"setup_priority": setup, "hold_priority": hold} for hold, setup in pairs]
        scenario["workload"]["classes"] = classes


def _group_faults(scenario: Data, topology: Topology, random: Random) -> "Timed":
    groups = {
        f"group {number}": [_link(random, topology) for _ in range(random.randint(1, 3))]
        for number in range(random.choice([0, 0, 1, 3]))
    }
    scenario["risk_groups"] = groups or None
    for name in groups:
        if random.random() < 0.5:
            at_ms = _moment(random)
            yield at_ms, {"group": name, "state": "down"}
            yield at_ms + _outage_ms(random), {"group": name, "state": "up"}


def _topology(random: Random) -> str:
    size = random.randint(5, 12)
    grid = f"{random.randint(2, 3)}x{random.randint(2, 4)}"
    return random.choice(
        [f"mesh:{grid}", "torus:3x3", f"barabasi:{size}", f"waxman:{size}", "mbone"]
    )


def _with_options(scheme: type[Scheme], random: Random) -> Data:
    """Each option that is a switch or a choice of words gets a random value."""
    written: Data = {"name": scheme.name}
    for name, field in scheme.Options.model_fields.items():
        if field.annotation is bool:
            written[name] = random.random() < 0.5
        elif get_origin(field.annotation) is Literal:
            written[name] = random.choice(get_args(field.annotation))
    return written


def _updates(random: Random) -> Data:
    hold_down = {"hold_down": random.choice(["0s", "0s", "200ms"])}
    extras = {"interval": random.choice(["0s", "900ms"]), "on_refusal": random.random() < 0.5}
    policy: Data = random.choice(
        [
            {"policy": "none"},
            {"policy": "periodic", "interval": random.choice(["700ms", "3s"])},
            {"policy": "threshold", "threshold": random.choice(["10%", "60%"]), **hold_down},
            {"policy": "ratio", "ratio": 2, **hold_down},
            {"policy": "equal-class", "size": "3Mbps", **hold_down},
            {"policy": "exponential-class", "size": "1Mbps", **hold_down},
            {"policy": "levels", "levels": ["30%", "80%", "100%"], **extras, **hold_down},
            {"policy": "change", "change": "35%", **extras, **hold_down},
        ]
    )
    return {**policy, "dissemination": random.choice(["flood", "flood", "tree"])}


def _failures(random: Random) -> Data:
    failures: Data = {"detection": random.choice(["0s", "10ms", "50ms", "300ms"])}
    for subject in ("links", "routers"):
        if random.random() < 0.12:
            failures[subject] = {"mtbf": "15s", "mttr": random.choice(["20ms", "500ms"])}
    return failures


Timed = Iterator[tuple[int, Data]]  # events, with their times in ms


def _moment(random: Random) -> int:
    return random.randrange(FAULTS_END_MS)


def _outage_ms(random: Random) -> int:
    """From far below the detection time to far above it."""
    return random.choice([0, 1, 5, 40, 200, 1000])


def _link(random: Random, topology: Topology) -> list[str]:
    return [topology.routers[end] for end in random.choice(topology.arcs)[:2]]


def _garbling(random: Random, topology: Topology) -> Timed:
    some: list[Any] = [_link(random, topology) for _ in range(4)]
    for link in random.choice([["all"], some]):
        shares = {key: f"{random.randint(0, 30)}%" for key in ("loss", "duplicate", "reorder")}
        jitter = random.choice(["0s", "3ms"])
        yield _moment(random) // 4, {"link": link, **shares, "jitter": jitter}


def _flapping(random: Random, topology: Topology) -> Timed:
    for _ in range(random.randint(1, 3)):
        link, at_ms = _link(random, topology), _moment(random)
        for state in ["down", "up"] * random.randint(1, 4):
            yield at_ms, {"link": link, "state": state}
            at_ms += _outage_ms(random)


def _crashes(random: Random, topology: Topology) -> Timed:
    for router in random.choices(topology.routers, k=random.randint(1, 4)):
        at_ms = _moment(random)
        yield at_ms, {"router": router, "state": "down"}
        yield at_ms + _outage_ms(random), {"router": router, "state": "up"}


def _partition(random: Random, topology: Topology) -> Timed:
    by_distance = list(topology.hops_from(random.randrange(len(topology.routers))))
    inside = by_distance[: random.randint(1, len(by_distance) // 2)]
    at_ms = _moment(random)
    for source, target, *_ in topology.arcs:
        if source in inside and target not in inside:
            link = [topology.routers[source], topology.routers[target]]
            yield at_ms, {"link": link, "state": "down"}
            yield at_ms + 500 + _outage_ms(random), {"link": link, "state": "up"}


def _shrinking(random: Random, topology: Topology) -> Timed:
    for _ in range(random.randint(2, 8)):
        change = {random.choice(["capacity", "background"]): f"{random.randint(0, 12)}Mbps"}
        yield _moment(random), {"link": _link(random, topology), **change}


def _slowing(random: Random, topology: Topology) -> Timed:
    for _ in range(random.randint(2, 6)):
        delay = f"{random.randint(0, 25)}ms"
        yield _moment(random), {"link": _link(random, topology), "delay": delay, "one_way": True}


def _silence(random: Random, topology: Topology) -> Timed:
    yield _moment(random), {"link": _link(random, topology), "loss": "100%"}


_FAULTS: list[Callable[[Random, Topology], Timed]] = [
    _garbling,
    _garbling,
    _flapping,
    _crashes,
    _partition,
    _shrinking,
    _slowing,
    _silence,
]
