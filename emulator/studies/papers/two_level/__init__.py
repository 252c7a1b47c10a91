"""Ghosh, Sarangan and Acharya, section IV: two-level forwarding against blind flooding.

The text gives orderings and few numbers. An ordering must hold over the whole interval.
"Very low" is read as at most half, "significantly" as by more than 10%, "no effect" as within
5%, "almost equally" as within a point, and "comparable" as within 25%.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

from emulator.studies.measures import Gap, Measure, average, largest, side_by_side
from emulator.studies.paper import Cause, Experiment, Frame, Paper, Plot, ordering, ratio
from emulator.studies.rules import Rule, about, above, at_most, below, within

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


@dataclass(frozen=True)
class Setting:
    """A network of the paper's, at some levels of bandwidth and some thresholds."""

    network: str
    levels: Sequence[int] = ALL_LEVELS
    thresholds: Sequence[float] = THRESHOLDS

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
        each = {str(t): self._readings(name, f"{scheme}, T = {t}") for t in self.thresholds}
        return side_by_side(THRESHOLD, each) if len(each) > 1 else each.popitem()[1]

    def _readings(self, name: str, label: str) -> Measure:
        def on(network: str) -> Measure:
            return LINKS.readings(
                {links: self._by_level(network, links, name, label) for links in _LEVELS}
            )

        if self.network == ISP:
            return on("isp")
        return SHAPE.readings({network: on(network) for network in ("grid", "diagonals")})

    def _by_level(self, network: str, links: str, name: str, label: str) -> Measure:
        levels = list(_LEVELS[links].items())
        run = _RUNS[BOUNDED if BOUNDED in label else ""][network, links]
        chosen = (levels[level] for level in self.levels)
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


LOW_T, HIGH_T = THRESHOLDS[:1], THRESHOLDS[-1:]
BOTH = (BLIND, TWO_LEVEL)
mesh, isp = Setting(MESH), Setting(ISP)


def effect_of_threshold(level: Sequence[int]) -> Measure:
    low, high = (Setting(MESH, level, t).overhead(TWO_LEVEL) for t in (LOW_T, HIGH_T))
    return low / high


def by_hello2(setting: Setting, rule: Rule) -> Cause:
    return Cause(
        "Bounded probes are so few that the Hello2s cost more than they save.",
        "the same ratio without the Hello2s",
        setting.relative_set_up(BOUNDED),
        rule,
        "×",
    )


UNBOUNDED_CLAIMS = [
    ratio("very low", at_most(0.5))(
        "On the mesh, two-level forwarding has far less overhead than blind flooding",
        "Fig. 5",
        mesh.relative_overhead(),
    ),
    ratio("less", below(1))(
        "Hello2 costs less than it saves in probes, even in the worst case",
        "section V",
        largest(mesh.relative_overhead(), isp.relative_overhead()),
    ),
    ratio("significantly higher", above(1.1))(
        "Where bandwidth is scarce, overhead is significantly higher at T = 1.1 than at T = 4",
        "Fig. 5",
        effect_of_threshold(SCARCE),
    ),
    ratio("no effect", about(1, 0.05))(
        "Where bandwidth is plentiful, overhead is the same at T = 1.1 as at T = 4",
        "Fig. 5",
        effect_of_threshold(PLENTIFUL),
    ),
    Frame("almost equal", within(-0.01, 0.01), "points")(
        "Under light load, flooding admits no more bandwidth than two-level forwarding",
        "Fig. 6",
        Setting(MESH, PLENTIFUL).admission_lost(),
    ),
    ordering("more")(
        "Under heavy load, flooding admits more bandwidth than two-level forwarding",
        "Fig. 6",
        Setting(MESH, SCARCE).admission_lost(),
    ),
    ordering("more")(
        "Under heavy load, more bandwidth is admitted at T = 1.1 than at T = 4",
        "Fig. 6",
        Setting(MESH, SCARCE, LOW_T).admitted(TWO_LEVEL)
        - Setting(MESH, SCARCE, HIGH_T).admitted(TWO_LEVEL),
    ),
    ordering("slightly larger")(
        "Two-level forwarding saves a larger share of the overhead on the mesh than on the ISP",
        "Figs. 5 and 7",
        isp.relative_overhead() - mesh.relative_overhead(),
    ),
    ordering("more")(
        "Two-level forwarding loses more admitted bandwidth on the ISP than on the mesh",
        "Figs. 6 and 8",
        isp.admission_lost() - mesh.admission_lost(),
    ),
]

BOUNDED_CLAIMS = [
    ratio("clearly less", below(1))(
        "On the mesh, the bounded versions always have less overhead than the unbounded ones",
        "Fig. 9",
        largest(*(mesh.overhead(each + BOUNDED) / mesh.overhead(each) for each in BOTH)),
    ),
    Frame("less or equal", at_most(0), "points")(
        "At no load does a bounded version admit more bandwidth on the mesh",
        "Fig. 10",
        largest(*(mesh.admitted(each + BOUNDED) - mesh.admitted(each) for each in BOTH)),
    ),
    ratio("less", below(1))(
        "Bounded, two-level forwarding still has less overhead than flooding on the mesh",
        "Fig. 9",
        mesh.relative_overhead(BOUNDED),
        by_hello2(mesh, below(1)),
    ),
    ratio("comparable", about(1))(
        "Bounded, the two have comparable overhead on the ISP",
        "Fig. 11",
        average(isp.overhead(TWO_LEVEL + BOUNDED)) / average(isp.overhead(BLIND + BOUNDED)),
        by_hello2(isp, about(1)),
    ),
    ordering("more")(
        "Bounded, flooding admits more bandwidth than two-level forwarding on the ISP",
        "Fig. 12",
        isp.admission_lost(BOUNDED),
    ),
    ratio("comparable", about(1))(
        "Bounded, the two admit comparable bandwidth on the mesh",
        "Fig. 10",
        mesh.admitted(TWO_LEVEL + BOUNDED) / mesh.admitted(BLIND + BOUNDED),
    ),
]

PAPER = Paper(
    authors="Ghosh, Sarangan and Acharya",
    title="Quality-of-Service Routing in IP Networks",
    stand_in="The paper's maps are not at hand. `isp` stands in for its ISP, and a 5×5 mesh for "
    "MESH-I, as a plain grid or with diagonals. Links are equal, with 20, 40 or 155 Mbps, or each "
    "is drawn up to 40, 80 or 155 Mbps. The paper gives no arrival rate, holding time or values of "
    "T: ours offer a load of 1 at the lowest level, with T = 1.1, 2 and 4.",
    experiments=EXPERIMENTS,
    plots=list(plots()),
    claims=[*UNBOUNDED_CLAIMS, *BOUNDED_CLAIMS],
)
