"""Why a claim may differ, each with the measurement that tests it."""

from emulator.studies.paper import Cause
from emulator.studies.papers.bounded_flooding.experiments import (
    CUBE,
    SMALL,
    by_size,
    full_cube,
    heavy,
    slow_scopes,
    usual,
    wider,
)
from emulator.studies.papers.bounded_flooding.figures import BLOCKING, PROBES
from emulator.studies.rules import about, above, at_most, within


def by_heavy_load(low: int, high: int) -> list[Cause]:
    counts = {
        "the first probe sent taken first": heavy[CUBE](PROBES, "BFlooding"),
        "probes taken in random order": full_cube(PROBES, "BFlooding, random"),
    }
    return [
        Cause(
            "Table 2's range spans the loads, and full links stop probes.",
            f"the count at a load of 0.9, with {order},",
            count,
            within(low, high),
        )
        for order, count in counts.items()
    ]


ROUTES_ARE_ADDED = Cause(
    "A step aside and back makes a route two hops longer, so the paper's own distance test "
    "(equation 3.3) admits new routes, and calls take them.",
    "BFlooding(2)'s mean path less BFlooding's, at a load of 0.9,",
    wider("mean_hops", "BFlooding(2)") - wider("mean_hops", "BFlooding"),
    above(0),
    "hops",
)
FEW_ROUTES = Cause(
    "On so small a torus, the scope leaves a call too few routes.",
    "the blocking with no limit on the scope",
    heavy[SMALL](BLOCKING, "Flooding"),
    at_most(0.05),
    "%",
)
LARGE_CALLS_FIT_LESS = Cause(
    "Under heavy load, more links are too full for a large call, and stop its probes.",
    "the ratio at a load of 0.5",
    by_size[15][SMALL].at[0.5](PROBES, "BFlooding") / usual[SMALL].at[0.5](PROBES, "BFlooding"),
    about(1, 0.1),
    "×",
)
HOLDS_ARE_BRIEF = Cause(
    "On links of 1 ms searches seldom meet, so Flooding's holds cost it little. That explains "
    "Flooding's place, not Trigger(0.5)'s.",
    "Flooding's blocking less BFlooding(3)'s, on links of 100 ms,",
    slow_scopes(BLOCKING, "Flooding") - slow_scopes(BLOCKING, "BFlooding(3)"),
    above(0),
    "points",
)
