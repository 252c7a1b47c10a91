"""Kweon and Shin's claims (section 4).

"Almost no difference" is read as within a point, "much closer" as at most a third of the way,
"much larger" as by more than half, and "does not change" as within 10%.
"""

from itertools import pairwise

from emulator.studies.measures import Gap, Measure, average, largest, smallest
from emulator.studies.paper import Cause, Claim, Experiment, Frame, Paper, ordering, ratio, share
from emulator.studies.papers.bounded_flooding.causes import (
    FEW_ROUTES,
    HOLDS_ARE_BRIEF,
    LARGE_CALLS_FIT_LESS,
    ROUTES_ARE_ADDED,
    by_heavy_load,
)
from emulator.studies.papers.bounded_flooding.experiments import (
    CUBE,
    EXPERIMENTS,
    HEAVY,
    MBONE,
    SEVEN,
    SMALL,
    SQUARE,
    by_size,
    heavy,
    orders_on_small,
    scopes,
    slow_links,
    usual,
    wider,
)
from emulator.studies.papers.bounded_flooding.figures import (
    BLOCKING,
    NEWS,
    PROBES,
    WITH_NEWS,
    link_state,
    overhead,
    plots,
    probes,
)
from emulator.studies.rules import about, above, at_least, at_most, below, within

# Table 2, by topology: BFlooding's range, Flooding's range, LS(10) and LS(100).
TABLE_2 = {
    SQUARE: ((25, 33), (376, 479), 4000, 400),
    CUBE: ((19, 23), (866, 1062), 9375, 936),
    SMALL: ((6, 8), (74, 101), 250, 25),
    MBONE: ((5, 12), (10, 24), 76, 8),
}
DELAY = Gap("the links' delay beside the time between calls, which decides whether searches meet")

BACKGROUND = "Measured at a load of 0.5 alone, of which 0.48 is even background traffic."
OVER_LOADS = (
    "Table 2's ranges span the loads (section 4.2), so the mean over our three loads is judged, "
    "not the load of 0.5 alone."
)
BRIEF_OUTAGES = (
    "Links change state as often as in the paper, but outages are brief: its count assumes a "
    "whole network, while its model keeps half of the links down."
)


def probe_claim(scheme: str, network: str, low: int, high: int) -> Claim:
    claim = Frame(f"{low} to {high:,}", within(low, high))(
        f"{scheme}'s probes per request on {network}",
        "Table 2",
        probes(scheme, network),
        *(by_heavy_load(low, high) if (scheme, network) == ("BFlooding", CUBE) else []),
        stand_in="" if network in orders_on_small else BACKGROUND,
    )
    return claim.corrected(OVER_LOADS) if network in orders_on_small else claim


def link_state_claim(scheme: str, published: dict[str, int]) -> Claim:
    return ratio("; ".join(f"{count:,}" for count in published.values()), about(1, 0.1))(
        f"{scheme}'s messages per request over the published ones, on the four networks",
        "Table 2",
        average(*(link_state(usual[name], scheme) / count for name, count in published.items())),
    )


def more_blocked(run: Experiment, scheme: str, other: str) -> Measure:
    return run(BLOCKING, scheme) - run(BLOCKING, other)


def at_each_delay(*order: str) -> Measure:
    """The least step up in blocking from each scheme to the next, on the small torus."""
    runs = {"1 ms": heavy[SMALL]} | {f"{ms} ms": run.at[HEAVY] for ms, run in slow_links.items()}
    steps = {
        name: smallest(*(more_blocked(run, later, first) for first, later in pairwise(order)))
        for name, run in runs.items()
    }
    return DELAY.readings(steps)


def under_five_per_cent(network: str, *causes: Cause) -> Claim:
    return share("under 5%", at_most(0.05))(
        f"BFlooding's blocking on {network} at a load of 0.9",
        "section 4.2",
        heavy[network](BLOCKING, "BFlooding"),
        *causes,
    )


def growth_with_load(network: str, metric: str, scheme: str) -> Measure:
    return heavy[network](metric, scheme) / usual[network].at[0.5](metric, scheme)


def growth_with_size(scheme: str) -> Measure:
    return average(overhead(by_size[15][SMALL], scheme)) / average(overhead(usual[SMALL], scheme))


def behind_trigger(size: int) -> Measure:
    return more_blocked(by_size[size][SMALL].at[HEAVY], "BFlooding", "Trigger(0.5)")


def behind_flooding_on_mbone(scheme: str) -> Measure:
    return average(usual[MBONE](BLOCKING, scheme) - usual[MBONE](BLOCKING, "Flooding"))


def probes_over_bflooding(scheme: str) -> Measure:
    return scopes[SQUARE](PROBES, scheme) / scopes[SQUARE](PROBES, "BFlooding")


OVERHEAD = [
    *(probe_claim("BFlooding", name, *row[0]) for name, row in TABLE_2.items()),
    *(probe_claim("Flooding", name, *row[1]) for name, row in TABLE_2.items()),
    link_state_claim("LS(10)", {name: row[2] for name, row in TABLE_2.items()}),
    link_state_claim("LS(100)", {name: row[3] for name, row in TABLE_2.items()}),
    Frame("40", about(40))(
        "Topology messages per request on torus:10x10, if a link changes once in 1,000 calls",
        "section 4.3",
        NEWS[1000],
        stand_in=BRIEF_OUTAGES,
    ),
    share("65 to 73 against 376 to 479", at_most(0.5))(
        "BFlooding's overhead is then still much smaller than Flooding's",
        "section 4.3",
        WITH_NEWS[1000] / probes("Flooding", SQUARE),
        stand_in=BRIEF_OUTAGES,
    ),
    share("425 to 433 against 376 to 479", at_least(425 / 479))(
        "If a link changes once in 100 calls, BFlooding loses its advantage over Flooding",
        "section 4.3",
        WITH_NEWS[100] / probes("Flooding", SQUARE),
        stand_in=BRIEF_OUTAGES,
    ),
    ratio("no change", about(1, 0.05))(
        "Two more hops of scope add no probes on torus:10x10",
        "section 4.2",
        probes_over_bflooding("BFlooding(2)"),
        ROUTES_ARE_ADDED,
    ).corrected("Fig. 12 has calls of up to 10% of a link, not 4%."),
]

BLOCKED = [
    under_five_per_cent(SMALL, FEW_ROUTES),
    ordering("more")(
        "There, Static blocks more than BFlooding",
        "section 4.2",
        at_each_delay("BFlooding", "Static"),
    ),
    ordering("more")(
        "There, BFlooding blocks more than Trigger(0.5)",
        "section 4.2",
        at_each_delay("Trigger(0.5)", "BFlooding"),
    ),
    ordering("between them")(
        "There, BFlooding blocks more than LS(10) and less than LS(100)",
        "Fig. 5",
        at_each_delay("LS(10)", "BFlooding", "LS(100)"),
    ),
    ordering("more")(
        "There, Flooding's holds make it block more than Trigger(0.1)",
        "Fig. 5",
        at_each_delay("Trigger(0.1)", "Flooding"),
    ),
    ordering("in this order")(
        f"There, blocking rises in the order {', '.join(SEVEN)}: the least step",
        "Fig. 5",
        at_each_delay(*SEVEN),
    ),
    under_five_per_cent(SQUARE),
    under_five_per_cent(CUBE),
    Frame("almost no difference", at_most(0.01), "points")(
        "Below a load of 0.9, BFlooding blocks as little as Trigger(0.1) on the tori, at worst",
        "Fig. 5",
        largest(
            *(
                more_blocked(run, "BFlooding", "Trigger(0.1)")
                for network in (SMALL, SQUARE, CUBE)
                for load, run in usual[network].at.items()
                if load < HEAVY
            )
        ),
    ),
    share("much closer", at_most(1 / 3))(
        "On mbone, BFlooding's blocking is much closer to Flooding's than to Static's",
        "Fig. 5",
        behind_flooding_on_mbone("BFlooding") / behind_flooding_on_mbone("Static"),
    ),
]

TRENDS = [
    Frame("250 to 900", within(250, 900))(
        "Trigger(0.1)'s messages per request on torus:10x10",
        "Fig. 6",
        link_state(usual[SQUARE], "Trigger(0.1)"),
    ),
    ratio("dramatically", above(1.5))(
        "Trigger(0.5)'s overhead grows from a load of 0.5 to 0.9, on every torus",
        "Fig. 6",
        smallest(
            *(
                growth_with_load(network, "state_messages_per_request", "Trigger(0.5)")
                for network in (SMALL, SQUARE, CUBE)
            )
        ),
    ),
    ratio("falls", below(1))(
        "Flooding's overhead falls from a load of 0.5 to 0.9, on the small networks",
        "Fig. 6",
        largest(*(growth_with_load(network, PROBES, "Flooding") for network in (SMALL, MBONE))),
    ),
    ordering("more")(
        "On torus:5x5 at 0.9, every scheme blocks more with calls of up to 15% than of up to 4%",
        "Figs. 5 and 8",
        smallest(by_size[15][SMALL].at[HEAVY](BLOCKING) - heavy[SMALL](BLOCKING)),
    ),
    ordering("wider")(
        "There, the gap between BFlooding and Trigger(0.5) is wider with the larger calls",
        "Figs. 5 and 8",
        behind_trigger(15) - behind_trigger(4),
    ),
    ratio("higher", above(1))(
        "On torus:5x5, Trigger(0.5)'s overhead is higher with the larger calls",
        "Figs. 6 and 10",
        growth_with_size("Trigger(0.5)"),
    ),
    ratio("no change", about(1, 0.1))(
        "BFlooding's overhead is the same with them",
        "Figs. 6 and 10",
        growth_with_size("BFlooding"),
        LARGE_CALLS_FIT_LESS,
    ),
    ordering("less")(
        "On torus:10x10 at 0.9, BFlooding(3) blocks less than Trigger(0.5) and Flooding",
        "Fig. 11",
        smallest(wider(BLOCKING, ["Trigger(0.5)", "Flooding"]) - wider(BLOCKING, "BFlooding(3)")),
        HOLDS_ARE_BRIEF,
    ),
    ratio("much larger", above(1.5))(
        "BFlooding(3)'s overhead is much larger than BFlooding's",
        "Fig. 12",
        probes_over_bflooding("BFlooding(3)"),
    ),
]

PAPER = Paper(
    authors="Kweon and Shin",
    title="Distributed QoS Routing with Bounded Flooding for Real-Time Applications",
    stand_in="The paper's figures are not at hand, nor its map: `mbone` has its numbers of routers "
    "and links. We run loads of 0.5, 0.7 and 0.9, with one call a second on links of 1 ms. The two "
    "large tori take too long to fill for Figs. 7 to 10, and for Flooding in Figs. 5 and 6.",
    experiments=EXPERIMENTS,
    plots=list(plots()),
    claims=[*OVERHEAD, *BLOCKED, *TRENDS],
)
