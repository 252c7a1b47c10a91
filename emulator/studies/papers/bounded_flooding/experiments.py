"""The simulations of section 4. Each load is an experiment, since each needs its own warm-up."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from emulator.studies.measures import Measure, side_by_side
from emulator.studies.paper import Experiment

LOAD, TOPOLOGY, SIZE = "workload.constant_load", "topology", "largest_call"
SMALL, SQUARE, CUBE, MBONE = "torus:5x5", "torus:10x10", "torus:5x5x5", "mbone"
LOADS, HEAVY = (0.5, 0.7, 0.9), 0.9
ORDERS = ("first-sent", "random", "best-first")
# Link directions over the mean hops of a call: how many calls of a whole link's size fill it
_ROOM = {SMALL: 100 / 2.5, SQUARE: 400 / 5.05, CUBE: 750 / 3.63, MBONE: 42 / 3}


def _link_state(**updates: str) -> dict[str, Any]:
    return {"name": "least-loaded", "updates": updates}


_SCHEMES: dict[str, dict[str, Any]] = {
    "Trigger(0.1)": _link_state(policy="threshold", threshold="10%"),
    "Flooding": {"name": "bounded-flooding", "extra_hops": "unlimited"},
    "Trigger(0.5)": _link_state(policy="threshold", threshold="50%"),
    "LS(10)": _link_state(policy="periodic", interval="10s"),
    "BFlooding": {"name": "bounded-flooding"},
    "LS(100)": _link_state(policy="periodic", interval="100s"),
    "Static": {"name": "static"},
}
SEVEN = list(_SCHEMES)  # in the paper's order of blocking
SIX = [label for label in SEVEN if label != "Flooding"]
_SCHEMES |= {f"BFlooding({n})": {"name": "bounded-flooding", "extra_hops": n} for n in (2, 3, 6)}
_SCHEMES |= {
    f"{label}, {order}": _SCHEMES[label] | {"order": order}
    for label in ("BFlooding", "Flooding")
    for order in ORDERS
}
SCOPES = ["Trigger(0.5)", "Flooding", "BFlooding", "BFlooding(2)", "BFlooding(3)", "BFlooding(6)"]
EXPERIMENTS: list[Experiment] = []


class Length(NamedTuple):
    fillings: float  # the warm-up, in the calls that it takes to reach the load
    measured: int
    most_repeats: int


def _run(network: str, size: int, load: float, fillings: float, measured: int) -> dict[str, Any]:
    warmup = round(fillings * load * _ROOM[network] / (size / 200))
    return {LOAD: load, "warmup": f"{warmup}s", "workload.requests": warmup + measured}


def _on_background(network: str, size: int, load: float, measured: int) -> dict[str, Any]:
    """Calls make only a little of the load, so that it is soon reached."""
    own = 0.005 * size
    background = {"at": "0s", "link": "all", "background": f"{100 * (load - own):g}Mbps"}
    return _run(network, size, own, 1.1, measured) | {"events": [background]}


def _add(
    name: str,
    network: str,
    size: int,
    labels: Iterable[str],
    settings: Mapping[str, Any],
    quick: Mapping[str, Any],
    most_repeats: int,
) -> Experiment:
    common = {
        TOPOLOGY: network,
        "schemes": [{"label": label} | _SCHEMES[label] for label in labels],
        "workload.bandwidth": {"uniform": ["1kbps", f"{size}Mbps"]},
    }
    experiment = Experiment(
        f"{name}-{network.removeprefix('torus:')}",
        base="constant-load",
        settings={**common, **settings},
        quick={"repeats": 2, **quick},
        oracle=False,
        most_repeats=most_repeats,
    )
    EXPERIMENTS.append(experiment)
    return experiment


class Series:
    """One network at several loads, with calls of up to `size` per cent of a link."""

    def __init__(
        self,
        name: str,
        network: str,
        size: int,
        labels: list[str],
        length: Length,
        loads: Iterable[float] = LOADS,
        delay: str = "1ms",
    ) -> None:
        self.labels = labels
        self.at = {
            load: _add(
                f"{name}-load{100 * load:.0f}",
                network,
                size,
                labels,
                _run(network, size, load, *length[:2]) | {"link_defaults.delay": delay},
                _on_background(network, size, load, 40),
                length.most_repeats,
            )
            for load in loads
        }

    def __call__(self, metric: str, scheme: str | list[str] | None = None) -> Measure:
        return side_by_side(LOAD, {f"{load}": run(metric, scheme) for load, run in self.at.items()})


def _in_each_order(*labels: str) -> list[str]:
    return [f"{label}, {order}" for label in labels for order in ORDERS]


_ENDS = (LOADS[0], HEAVY)
# Figs. 5 to 10, by the largest call and the network
by_size = {
    4: {
        SMALL: Series("calls4", SMALL, 4, SEVEN, Length(2, 2000, 12)),
        SQUARE: Series("calls4", SQUARE, 4, SIX, Length(1.5, 1500, 6)),
        CUBE: Series("calls4", CUBE, 4, SIX, Length(1.3, 1500, 3), _ENDS),
        MBONE: Series("calls4", MBONE, 4, SEVEN, Length(2, 1000, 12)),
    },
    **{
        size: {
            network: Series(f"calls{size}", network, size, SEVEN, Length(2, 800, 24))
            for network in (SMALL, MBONE)
        }
        for size in (10, 15)
    },
}
# Figs. 11 and 12
scopes = {
    SQUARE: Series("scopes", SQUARE, 10, SCOPES, Length(1.3, 600, 6), _ENDS),
    MBONE: Series("scopes", MBONE, 10, SCOPES, Length(2, 800, 12)),
}
usual = by_size[4]
heavy = {network: series.at[HEAVY] for network, series in usual.items()}
wider = scopes[SQUARE].at[HEAVY]
# The longer a hold lasts beside the second between two calls, the more often searches meet.
slow_links = {
    delay: Series(f"links{delay}ms", SMALL, 4, SEVEN, Length(2, 2000, 12), [HEAVY], f"{delay}ms")
    for delay in (10, 100)
}
slow_scopes = Series(
    "links100ms", SQUARE, 10, ["Flooding", "BFlooding(3)"], Length(1.3, 600, 6), [HEAVY], "100ms"
).at[HEAVY]
# Table 2
orders_on_small = {
    network: Series(
        "orders", network, 4, _in_each_order("BFlooding", "Flooding"), Length(1.2, 500, 6)
    )
    for network in (SMALL, MBONE)
}
orders_on_large = {
    (label, network): _add(
        f"orders-{label.lower()}",
        network,
        4,
        _in_each_order(label),
        _on_background(network, 4, LOADS[0], measured),
        _on_background(network, 4, LOADS[0], 10) | {"repeats": 1},
        most_repeats,
    )
    for label, measured, most_repeats in (("BFlooding", 1000, 24), ("Flooding", 150, 12))
    for network in (SQUARE, CUBE)
}
full_cube = Series("random", CUBE, 4, ["BFlooding, random"], Length(1.3, 1500, 6), [HEAVY])
changes = Experiment("topology-changes", quick={"repeats": 2}, oracle=False, most_repeats=32)
EXPERIMENTS.append(changes)


def on_each(
    series: Mapping[str, Series], metric: str, scheme: str | list[str] | None = None
) -> Measure:
    return side_by_side(TOPOLOGY, {name: each(metric, scheme) for name, each in series.items()})
