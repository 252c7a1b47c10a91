"""Experiments on other graphs, since the paper does not say how it changed Inet."""

from emulator.studies.claims import Cause
from emulator.studies.measures import Measure
from emulator.studies.papers.pcsp.experiments import (
    BANDWIDTH,
    DELAY,
    EXTENSIONS,
    MESSAGES,
    MODERATE_BOUNDS,
    THREE,
    experiment,
)
from emulator.studies.rules import Rule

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
