"""The simulations of section IV, what they measure, and their figures."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import product
from typing import Any

from emulator.studies.measures import Gap, Measure, side_by_side
from emulator.studies.paper import Experiment, Plot

BLIND, TWO_LEVEL, BOUNDED = "first-probe", "two-level", "-bounded"
MESH, ISP, CAPACITY, THRESHOLD = "MESH-I", "ISP", "link_defaults.capacity", "T"
THRESHOLDS = (1.1, 2, 4)
SCARCE, PLENTIFUL, ALL_LEVELS = (0,), (2,), (0, 1, 2)
SHAPE = Gap("MESH-I, only that it is highly connected")
LINKS = Gap("whether the links' bandwidths are equal or drawn at random")

# Each with the rate that offers it a load of 1 where its links have 20 Mbps
_NETWORKS = {
    "grid": ("mesh:5x5", "10.2/s"),
    "diagonals": ("diagonals.csv", "26/s"),
    "isp": ("isp", "10.8/s"),
}
# By their means
_LEVELS: dict[str, dict[str, Any]] = {
    "equal": {"20Mbps": "20Mbps", "40Mbps": "40Mbps", "155Mbps": "155Mbps"},
    "drawn": {f"{most / 2:g}Mbps": {"uniform": ["1kbps", f"{most}Mbps"]} for most in (40, 80, 155)},
}
Runs = Mapping[tuple[str, str], Experiment]  # by the network and the kind of links


def _schemes(version: str) -> list[dict[str, Any]]:
    two_level = (
        {
            "name": TWO_LEVEL + version,
            "label": f"{TWO_LEVEL}{version}, T = {t}",
            "updates": {"policy": "ratio", "ratio": t},
        }
        for t in THRESHOLDS
    )
    return [{"name": BLIND + version}, *two_level]


def _runs(version: str, most_repeats: Mapping[str, int]) -> Runs:
    return {
        (network, links): Experiment(
            f"{network}-{links}{version}",
            base="calls",
            settings={
                "topology": topology,
                "schemes": _schemes(version),
                "workload.rate": rate,
                "sweep": {CAPACITY: list(levels.values())},
            },
            quick={"repeats": 2, "workload.requests": 150},
            oracle=False,
            most_repeats=most_repeats[network],
        )
        for network, (topology, rate) in _NETWORKS.items()
        for links, levels in _LEVELS.items()
    }


# The versions meet the same calls, but run apart, so that only the one in doubt gains repeats.
_RUNS = {
    "": _runs("", {"grid": 12, "diagonals": 12, "isp": 12}),
    BOUNDED: _runs(BOUNDED, {"grid": 12, "diagonals": 12, "isp": 48}),
}
EXPERIMENTS = [run for runs in _RUNS.values() for run in runs.values()]


class Setting:
    """A network of the paper's, at some levels of bandwidth and some thresholds."""

    def __init__(
        self,
        network: str,
        levels: Sequence[int] = ALL_LEVELS,
        thresholds: Sequence[float] = THRESHOLDS,
    ) -> None:
        self._network = network
        self._levels = levels
        self._thresholds = thresholds

    def overhead(self, scheme: str) -> Measure:
        """Set-up messages and Hello2s per admitted call."""
        sent = self.metric("messages_setup", scheme) + self.metric("messages_state", scheme)
        return sent / self.metric("accepted", scheme)

    def admitted(self, scheme: str) -> Measure:
        return self.metric("bandwidth_admission_ratio", scheme)

    def relative_overhead(self, version: str = "") -> Measure:
        return self.overhead(TWO_LEVEL + version) / self.overhead(BLIND + version)

    def relative_set_up(self, version: str) -> Measure:
        """`relative_overhead` without the Hello2s."""
        ours, blind = (
            self.metric("messages_setup", scheme) / self.metric("accepted", scheme)
            for scheme in (TWO_LEVEL + version, BLIND + version)
        )
        return ours / blind

    def admission_lost(self, version: str = "") -> Measure:
        return self.admitted(BLIND + version) - self.admitted(TWO_LEVEL + version)

    def metric(self, name: str, scheme: str) -> Measure:
        if scheme.startswith(BLIND):
            return self._readings(name, scheme)
        each = {str(t): self._readings(name, f"{scheme}, T = {t}") for t in self._thresholds}
        return side_by_side(THRESHOLD, each) if len(each) > 1 else each.popitem()[1]

    def _readings(self, name: str, label: str) -> Measure:
        def on(network: str) -> Measure:
            return LINKS.readings(
                {links: self._by_level(network, links, name, label) for links in _LEVELS}
            )

        if self._network == ISP:
            return on("isp")
        return SHAPE.readings({network: on(network) for network in ("grid", "diagonals")})

    def _by_level(self, network: str, links: str, name: str, label: str) -> Measure:
        levels = list(_LEVELS[links].items())
        run = _RUNS[BOUNDED if BOUNDED in label else ""][network, links]
        chosen = (levels[level] for level in self._levels)
        return side_by_side(
            CAPACITY, {mean: run(name, label, {CAPACITY: value}) for mean, value in chosen}
        )


def plots() -> Iterator[Plot]:
    quantities: dict[str, tuple[Callable[[Setting, str], Measure], str]] = {
        "overhead": (Setting.overhead, "Messages per admitted call"),
        "admitted": (Setting.admitted, "Bandwidth admitted (%)"),
    }
    versions = {"": "Unbounded", BOUNDED: "Bounded"}
    figures = product(versions, (MESH, ISP), quantities)
    for number, (version, network, name) in enumerate(figures, 5):
        quantity, y_label = quantities[name]
        curves = {BLIND + version: quantity(Setting(network), BLIND + version)} | {
            f"{TWO_LEVEL}{version}, T = {t}": quantity(
                Setting(network, thresholds=[t]), TWO_LEVEL + version
            )
            for t in THRESHOLDS
        }
        yield Plot(
            f"fig{number:02}-{name}",
            f"{versions[version]} probes on {network} (Fig. {number})",
            side_by_side("scheme", curves),
            x=CAPACITY,
            x_label="Mean bandwidth of a link (Mbps)",
            y_label=y_label,
        )
