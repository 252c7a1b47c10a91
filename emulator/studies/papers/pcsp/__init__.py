"""Lee and Lee's claims for PCSP.

"About X" allows a quarter of X either way, but at least 2 and at most 10 percentage points, and
never less than half of X.
The worst cases are those that the paper names: 100 ms and 50 Mbps, at 50% imprecision.

The simulations are those of section VII. Each also runs on denser graphs, since the paper does not
say how it changed Inet.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import product
from typing import Any

from emulator.studies.measures import (
    Gap,
    Measure,
    average,
    by_default,
    joined,
    largest,
    side_by_side,
    smallest,
)
from emulator.studies.paper import Experiment, Frame, Paper, Plot, ratio, share
from emulator.studies.rules import MUCH, above, at_most, below, exactly, within

DELAY, BANDWIDTH, IMPRECISION = "workload.max_delay", "workload.bandwidth", "imprecision"
MESSAGES = "setup_messages_per_request"  # equation 17
REQUESTS = "workload.requests"
BY_LINK = ", by link"
EXTENSIONS = ["pcsp-t", "pcsp-th"]
MODERATE_BOUNDS = ["100ms", "150ms", "200ms"]
_TBP_BY_LINK = {
    name: {"name": name, "label": name + BY_LINK, "one_probe_per": "link"}
    for name in ("tbp", "tbp-h")
}
_PROBING = ["pcsp", *EXTENSIONS, "tbp", "tbp-h", *_TBP_BY_LINK.values()]
THREE = ["source", "tbp", "pcsp"]  # the schemes whose common requests Figs. 9 and 10 count
_ALL = {"schemes": [*_PROBING, "source", "source-h"], "common_schemes": THREE}
_IMPRECISIONS = ["0%", "20%", "50%"]
_BOUNDS = [f"{bound}ms" for bound in (50, 80, 100, 120, 150, 200, 400, 500)]
_MODEST = [f"{mbps}Mbps" for mbps in (1, 2, 5, 10, 20, 50)]
_GREEDY = ["70Mbps", "100Mbps"]
_SIZES = [f"inet:{size}" for size in (30, 50, 100, 300, 500, 1000)]
_FEW_SIZES = {"sweep.topology": _SIZES[:3:2]}
GRAPH = Gap("how it changed Inet, whose small graphs offer few paths between two routers")
EXPERIMENTS: list[Experiment] = []


class Simulation:
    """One experiment on Inet's graphs, and one on Barabási and Albert's, which are denser."""

    def __init__(
        self, name: str, settings: Mapping[str, Any], quick: Mapping[str, Any], most_repeats: int
    ) -> None:
        self._runs = {
            graph: Experiment(
                name if graph == "inet" else f"{name}-{graph}",
                base="lone",
                settings=_on(graph, {"topology": "inet:100", **settings}),
                quick=_on(graph, {"repeats": 2, REQUESTS: 30, **quick}),
                most_repeats=most_repeats,
            )
            for graph in ("inet", "barabasi")
        }
        EXPERIMENTS.extend(self._runs.values())

    def __call__(
        self,
        metric: str,
        scheme: str | list[str] | None = None,
        at: Mapping[str, Any] | None = None,
    ) -> Measure:
        return GRAPH.readings({graph: run(metric, scheme, at) for graph, run in self._runs.items()})


def _on(graph: str, written: Any) -> Any:
    if isinstance(written, Mapping):
        return {key: _on(graph, value) for key, value in written.items()}
    if isinstance(written, list):
        return [_on(graph, each) for each in written]
    return written.replace("inet:", f"{graph}:") if isinstance(written, str) else written


def _by_size(name: str, key: str, values: list[str]) -> Simulation:
    settings = {"schemes": _PROBING, REQUESTS: 60, "sweep": {"topology": _SIZES, key: values}}
    return Simulation(name, settings, _FEW_SIZES, 16)


delay = Simulation(
    "delay",
    _ALL | {"sweep": {DELAY: _BOUNDS, IMPRECISION: _IMPRECISIONS}},
    {"sweep": {DELAY: ["50ms", "100ms", "150ms", "200ms", "400ms"], IMPRECISION: ["0%", "50%"]}},
    64,
)
bandwidth = Simulation(
    "bandwidth",
    _ALL | {"sweep": {BANDWIDTH: _MODEST, IMPRECISION: _IMPRECISIONS}},
    {"sweep": {BANDWIDTH: ["5Mbps", "50Mbps"], IMPRECISION: ["0%", "50%"]}},
    128,
)
# Few of these requests are feasible, so a plot needs more of them.
greedy = Simulation(
    "bandwidth-greedy",
    _ALL | {REQUESTS: 1000, "sweep": {BANDWIDTH: _GREEDY, IMPRECISION: _IMPRECISIONS}},
    {"sweep": {BANDWIDTH: _GREEDY[:1], IMPRECISION: ["0%", "50%"]}},
    0,
)
delay_size = _by_size("delay-size", DELAY, ["100ms", "300ms"])
bandwidth_size = _by_size("bandwidth-size", BANDWIDTH, ["50Mbps", "5Mbps"])
flooding = Simulation(
    "flooding",
    {"schemes": ["pcsp", "flooding"], "sweep": {DELAY: ["50ms", "100ms", "200ms"]}},
    {},
    4,
)
OF_FIGURES = tuple(EXPERIMENTS)

# A claim that names a number needs many more requests than a curve, but of fewer schemes.
source_alone = Simulation(
    "source-alone",
    {"schemes": ["source"], DELAY: "50ms", REQUESTS: 1000, "repeats": 100},
    {},
    400,
)
pcsp_th_alone = Simulation(
    "pcsp-th-alone",
    {"schemes": ["pcsp-th"], DELAY: "100ms", REQUESTS: 300, "repeats": 8}
    | {"sweep": {"topology": _SIZES}},
    _FEW_SIZES,
    64,
)
# Each point has seeds of its own, so that one network's luck does not enter the mean 24 times.
_tbp_alone = {
    f"{bound}, {imprecision}": Simulation(
        f"tbp-alone-{bound}-{imprecision.removesuffix('%')}",
        {"schemes": ["pcsp", "tbp", _TBP_BY_LINK["tbp"]], DELAY: bound, IMPRECISION: imprecision}
        | {"seed": 1000 * number, "repeats": 8},
        {},
        128,
    )
    for number, (bound, imprecision) in enumerate(product(_BOUNDS, _IMPRECISIONS), 1)
}


def tbp_alone(metric: str, scheme: str) -> Measure:
    """At every delay bound and imprecision."""
    return side_by_side("point", {point: run(metric, scheme) for point, run in _tbp_alone.items()})


def _against_size(figure: int, kind: str, sizes: Simulation) -> list[Plot]:
    name, title = f"fig{figure:02}", f"{kind} routing at 50% imprecision (Fig. {figure})"
    return [
        Plot(f"{name}-relative-success", title, sizes("success_over_oracle")),
        Plot(f"{name}-relative-cost", title, sizes("cost_over_optimum")),
        Plot(f"{name}-messages", title, sizes(MESSAGES), log_y=True),
    ]


def _against_bandwidth(name: str, title: str, metric: str, y_label: str = "") -> Plot:
    measure = joined(bandwidth(metric), greedy(metric))
    return Plot(name, title, measure, y_label=y_label, fit_means=True)


_D, _B = "Delay-constrained", "Bandwidth-constrained"
_COMMON = f"{_B} requests that source, tbp and pcsp all accept"
PLOTS = [
    Plot("fig04a-success", f"{_D} routing (Fig. 4a)", delay("success_ratio")),
    Plot("fig04b-relative-success", f"{_D} routing (Fig. 4b)", delay("success_over_oracle")),
    Plot("fig05a-cost", f"{_D} routing (Fig. 5a)", delay("mean_cost")),
    Plot("fig05b-non-optimal", f"{_D} routing (Fig. 5b)", delay("non_optimal_ratio")),
    Plot("fig06-messages", f"{_D} routing (Fig. 6)", delay(MESSAGES)),
    Plot("fig06-flooding", "Flooding, which Fig. 6 leaves out", flooding(MESSAGES), log_y=True),
    *_against_size(7, _D, delay_size),
    _against_bandwidth("fig08a-success", f"{_B} routing (Fig. 8a)", "success_ratio"),
    _against_bandwidth("fig08b-relative-success", f"{_B} routing (Fig. 8b)", "success_over_oracle"),
    _against_bandwidth("fig09a-cost", f"{_B} routing (Fig. 9a)", "mean_cost"),
    _against_bandwidth(
        "fig09b-common-cost", f"{_COMMON} (Fig. 9b)", "common_cost", "Mean path cost"
    ),
    _against_bandwidth(
        "fig09c-non-optimal", f"{_COMMON} (Fig. 9c)", "common_non_optimal_ratio", "Not optimal (%)"
    ),
    _against_bandwidth(
        "fig10-messages", f"{_COMMON} (Fig. 10)", "common_messages", "Set-up messages per request"
    ),
    *_against_size(11, _B, bandwidth_size),
]


IMPRECISE = {"imprecision": "50%"}
WORST_DELAY = {**IMPRECISE, DELAY: "100ms"}
MODERATE_DELAY = {**IMPRECISE, DELAY: MODERATE_BOUNDS}
WORST_BANDWIDTH = {**IMPRECISE, BANDWIDTH: "50Mbps"}

ONE_PROBE = Gap(
    "the rules of ETBR, which it simulates: a link may carry one probe of each colour, as its "
    "account of ETBR suggests, or one in all, as in section IV-C"
)


def about_share(value: float) -> Frame:
    margin = min(max(value / 4, 0.02), 0.1)
    return share(f"about {value:.0%}", within(max(value - margin, value / 2), value + margin))


def by_either_rule(measure: Callable[[str], Measure]) -> Measure:
    """`measure` takes what follows TBP's name."""
    return ONE_PROBE.readings({"by colour": measure(""), "by link": measure(BY_LINK)})


def _over_tbp(run: Simulation, at: dict[str, object] | None = None) -> Measure:
    return by_either_rule(
        lambda rule: largest(
            run(MESSAGES, "pcsp-t", at) / run(MESSAGES, f"tbp{rule}", at),
            run(MESSAGES, "pcsp-th", at) / run(MESSAGES, f"tbp-h{rule}", at),
        )
    )


EXACTNESS = [
    Frame("none", exactly(0))(
        "PCSP finds a feasible path whenever one exists: requests missed, at the worst point",
        "section V",
        largest(*(run("missed", "pcsp") for run in OF_FIGURES)),
    ),
    Frame("none", exactly(0))(
        "PCSP's path is always the cheapest: dearer paths, at the worst point",
        "section V",
        largest(*(run("non_optimal", "pcsp") for run in OF_FIGURES)),
    ),
    Frame("the same", exactly(0))(
        "PCSP's mean path cost is flooding's, at 50% imprecision: the largest gap",
        "Fig. 5a",
        largest(abs(flooding("common_cost", "pcsp") - flooding("common_cost", "flooding"))),
    ),
]

DELAY_CONSTRAINED = [
    about_share(0.25)(
        "Feasible requests that source routing misses, at 50 ms and 50% imprecision",
        "Fig. 4b",
        1 - source_alone("success_over_oracle", "source"),
    ),
    about_share(0.01)(
        "Feasible requests that the extensions miss, over all delay bounds at 50% imprecision",
        "Fig. 4b",
        1 - delay("success_over_oracle", EXTENSIONS, IMPRECISE),
    ),
    about_share(0.15)(
        "TBP's extra path cost, over all delay bounds and imprecisions",
        "Fig. 5a",
        by_either_rule(
            lambda rule: tbp_alone("mean_cost", f"tbp{rule}") / tbp_alone("mean_cost", "pcsp") - 1
        ),
    ),
    about_share(0.3)(
        "TBP's paths that are not optimal, over all delay bounds and imprecisions",
        "Fig. 5b",
        by_either_rule(lambda rule: tbp_alone("non_optimal_ratio", f"tbp{rule}")),
    ),
    ratio("almost the same", at_most(1.1))(
        "PCSP's messages over source routing's, at 400 ms and the worst imprecision",
        "Fig. 6",
        largest(
            delay(MESSAGES, "pcsp", {DELAY: "400ms"}) / delay(MESSAGES, "source", {DELAY: "400ms"})
        ),
    ),
    ratio("more", above(1))(
        "PCSP's messages over TBP's, at 100 to 200 ms and 50% imprecision",
        "Fig. 6",
        by_either_rule(
            lambda rule: (
                delay(MESSAGES, "pcsp", MODERATE_DELAY)
                / delay(MESSAGES, f"tbp{rule}", MODERATE_DELAY)
            )
        ),
    ),
    about_share(0.5)(
        "PCSP's messages that the extensions save, at 100 ms and 50% imprecision",
        "footnote 17",
        1 - delay(MESSAGES, EXTENSIONS, WORST_DELAY) / delay(MESSAGES, "pcsp", WORST_DELAY),
    ),
    about_share(0.03)(
        "The extensions' paths that are not optimal, at 100 to 200 ms and 50% imprecision",
        "Fig. 5b",
        delay("non_optimal_ratio", EXTENSIONS, MODERATE_DELAY),
    ),
    about_share(0.03)(
        "Feasible requests that PCSP_TH misses, at 100 ms and the worst network size",
        "Fig. 7a",
        largest(1 - pcsp_th_alone("success_over_oracle", "pcsp-th")),
    ),
    ratio("always fewer", below(1))(
        "The extensions' messages over TBP's and TBP_H's, at the worst size and delay bound",
        "Fig. 7",
        _over_tbp(delay_size),
    ),
]

BANDWIDTH_CONSTRAINED = [
    about_share(0.85)(
        "PCSP's messages that the extensions save, at 50 Mbps and 50% imprecision",
        "footnote 17",
        1
        - bandwidth("common_messages", EXTENSIONS, WORST_BANDWIDTH)
        / bandwidth("common_messages", "pcsp", WORST_BANDWIDTH),
    ),
    about_share(0.15)(
        "Feasible requests that the extensions miss, at 50 Mbps and 50% imprecision",
        "Fig. 8b",
        1 - bandwidth("success_over_oracle", EXTENSIONS, WORST_BANDWIDTH),
    ),
    about_share(0.08)(
        "The extensions' paths that are not optimal, at 50 Mbps and 50% imprecision",
        "Fig. 9c",
        bandwidth("common_non_optimal_ratio", EXTENSIONS, WORST_BANDWIDTH),
    ),
    ratio("always fewer", below(1))(
        "The extensions' messages over TBP's and TBP_H's, at the worst size and bandwidth",
        "Fig. 11",
        _over_tbp(bandwidth_size),
    ),
]

FURTHER = [
    ratio("much below", below(1 / MUCH))(
        "The extensions' messages over TBP's and TBP_H's, at the worst bound of 100 to 200 ms",
        "Fig. 6",
        _over_tbp(delay, {**MODERATE_DELAY}),
    ),
    about_share(0.03)(
        "PCSP_TH's extra path cost, at 100 ms and the worst network size",
        "Fig. 7a",
        largest(pcsp_th_alone("cost_over_optimum", "pcsp-th") - 1),
    ),
    share("frequently", above(0.01))(
        "Feasible requests that source routing and TBP miss, at 50 Mbps: the fewer",
        "Fig. 8b",
        by_either_rule(
            lambda rule: smallest(
                1 - bandwidth("success_over_oracle", ["source", f"tbp{rule}"], WORST_BANDWIDTH)
            )
        ),
    ),
    ratio("the cheapest", above(1))(
        "Source routing's and TBP's path cost over PCSP's at 50 Mbps, where all succeed: the less",
        "Fig. 9b",
        smallest(
            *(
                average(
                    bandwidth("common_cost", scheme, WORST_BANDWIDTH)
                    / bandwidth("common_cost", "pcsp", WORST_BANDWIDTH)
                )
                for scheme in ("source", "tbp")
            )
        ),
    ),
    ratio("substantially more", above(MUCH))(
        "PCSP's messages at 50% imprecision over those at none, at 50 Mbps",
        "Fig. 10",
        bandwidth("common_messages", "pcsp", WORST_BANDWIDTH)
        / bandwidth("common_messages", "pcsp", {**WORST_BANDWIDTH, "imprecision": "0%"}),
    ),
]

PAPER = Paper(
    authors="Lee and Lee",
    title="Pre-Computation Based Selective Probing (PCSP) Scheme for Distributed Quality of "
    "Service (QoS) Routing with Imprecise State Information",
    stand_in="`inet` stands in for the authors' modified Inet generator, or else `barabasi`, where "
    "each router has two links or more. The curves that issue "
    "tickets are qosemu's own. The oracle takes flooding's place as the reference. The sizes, "
    "bounds and bandwidths are the paper's, but a point has from hundreds of requests to hundreds "
    "of thousands, not ten million.",
    experiments=EXPERIMENTS,
    plots=[replace(plot, measure=by_default(plot.measure)) for plot in PLOTS],
    claims=[*EXACTNESS, *DELAY_CONSTRAINED, *BANDWIDTH_CONSTRAINED, *FURTHER],
)
