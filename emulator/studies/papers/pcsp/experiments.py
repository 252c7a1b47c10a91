"""The simulations of section VII, and their figures."""

from collections.abc import Mapping
from itertools import product
from typing import Any

from emulator.studies.measures import Measure, joined, side_by_side
from emulator.studies.paper import Cause, Experiment, Plot
from emulator.studies.rules import Rule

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
EXPERIMENTS: list[Experiment] = []


def experiment(
    name: str, settings: Mapping[str, Any], quick: Mapping[str, Any], most_repeats: int
) -> Experiment:
    briefly = {"repeats": 2, REQUESTS: 30, **quick}
    made = Experiment(
        name, base="lone", settings=settings, quick=briefly, most_repeats=most_repeats
    )
    EXPERIMENTS.append(made)
    return made


def _by_size(name: str, key: str, values: list[str]) -> Experiment:
    settings = {"schemes": _PROBING, REQUESTS: 60, "sweep": {"topology": _SIZES, key: values}}
    return experiment(name, settings, _FEW_SIZES, 16)


delay = experiment(
    "delay",
    _ALL | {"sweep": {DELAY: _BOUNDS, IMPRECISION: _IMPRECISIONS}},
    {"sweep": {DELAY: ["50ms", "100ms", "150ms", "200ms", "400ms"], IMPRECISION: ["0%", "50%"]}},
    64,
)
bandwidth = experiment(
    "bandwidth",
    _ALL | {"sweep": {BANDWIDTH: _MODEST, IMPRECISION: _IMPRECISIONS}},
    {"sweep": {BANDWIDTH: ["5Mbps", "50Mbps"], IMPRECISION: ["0%", "50%"]}},
    128,
)
# Few of these requests are feasible, so a figure needs more of them.
greedy = experiment(
    "bandwidth-greedy",
    _ALL | {REQUESTS: 1000, "sweep": {BANDWIDTH: _GREEDY, IMPRECISION: _IMPRECISIONS}},
    {"sweep": {BANDWIDTH: _GREEDY[:1], IMPRECISION: ["0%", "50%"]}},
    0,
)
delay_size = _by_size("delay-size", DELAY, ["100ms", "300ms"])
bandwidth_size = _by_size("bandwidth-size", BANDWIDTH, ["50Mbps", "5Mbps"])
flooding = experiment(
    "flooding",
    {"schemes": ["pcsp", "flooding"], "sweep": {DELAY: ["50ms", "100ms", "200ms"]}},
    {},
    4,
)
OF_FIGURES = tuple(EXPERIMENTS)

# A claim that names a number needs many more requests than a curve, but of fewer schemes.
source_alone = experiment(
    "source-alone",
    {"schemes": ["source"], DELAY: "50ms", REQUESTS: 1000, "repeats": 100},
    {},
    400,
)
pcsp_th_alone = experiment(
    "pcsp-th-alone",
    {"schemes": ["pcsp-th"], DELAY: "100ms", REQUESTS: 300, "repeats": 8}
    | {"sweep": {"topology": _SIZES}},
    _FEW_SIZES,
    64,
)
# Each point has seeds of its own, so that one network's luck does not enter the mean 24 times.
_tbp_alone = {
    f"{bound}, {imprecision}": experiment(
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


def _against_size(figure: int, kind: str, sizes: Experiment) -> list[Plot]:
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


_DENSER = "barabasi:100"
_delay = experiment(
    "denser-delay",
    {"topology": _DENSER, "schemes": ["pcsp", "tbp"], "sweep": {DELAY: MODERATE_BOUNDS}},
    {},
    32,
)
_bandwidth = experiment(
    "denser-bandwidth",
    {"topology": _DENSER, "schemes": [*THREE, *EXTENSIONS], "common_schemes": THREE}
    | {BANDWIDTH: "50Mbps"},
    {},
    64,
)
OVER_TBP = _delay(MESSAGES, "pcsp") / _delay(MESSAGES, "tbp")
SAVED = 1 - _bandwidth("common_messages", EXTENSIONS) / _bandwidth("common_messages", "pcsp")
NOT_OPTIMAL = _bandwidth("common_non_optimal_ratio", EXTENSIONS)


def few_paths(measure: Measure, rule: Rule, unit: str) -> Cause:
    return Cause(
        "Small Inet graphs offer few paths between two routers, and the authors' may offer more.",
        f"the same figure on `{_DENSER}`, where each router has two links or more,",
        measure,
        rule,
        unit,
    )
