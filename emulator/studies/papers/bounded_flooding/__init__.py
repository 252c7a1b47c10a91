"""Kweon and Shin's claims (section 4).

"Almost no difference" is read as within a point, "much closer" as at most a third of the way,
"much larger" as by more than half, and "does not change" as within 10%.

Each load is an experiment, since each needs its own warm-up.
"""

from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

from emulator.studies.measures import (
    Gap,
    Measure,
    average,
    by_default,
    largest,
    side_by_side,
    smallest,
)
from emulator.studies.paper import (
    Cause,
    Claim,
    Experiment,
    Frame,
    Paper,
    Plot,
    ordering,
    ratio,
    share,
)
from emulator.studies.rules import about, above, at_least, at_most, below, within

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


BLOCKING, PROBES = "blocking_ratio", "probes_per_request"
ORDER = Gap("the order in which a router takes probes that arrive together")
_MESSAGES = "Messages per request"


def probes(scheme: str, network: str) -> Measure:
    """Table 2's count, at each load that was run."""
    run = orders_on_small.get(network) or orders_on_large[scheme, network]
    return ORDER.readings({order: run(PROBES, f"{scheme}, {order}") for order in ORDERS})


def link_state(series: Series, scheme: str) -> Measure:
    """State messages in the mean time between two calls, which is a second."""
    return series("messages_state", scheme) / series("span_s", scheme)


def overhead(series: Series, scheme: str) -> Measure:
    """Section 4.2 counts the probes of the flooding schemes, and the updates of the others."""
    return series(PROBES, scheme) if "Flooding" in scheme else link_state(series, scheme)


def _news(calls: int, rate: float) -> Measure:
    workload = {"requests": calls, "rate": f"{rate:g}/s", "bandwidth": "2Mbps", "duration": "1ms"}
    at = {"workload": workload}
    return average(changes("messages_state", at=at) / changes("span_s", at=at) / rate)


# By the mean time between a link's changes, in units of the mean time between calls
NEWS = {100: _news(25, 0.1), 1000: _news(250, 1), 10000: _news(600, 10)}
# As in section 4.3, these are added to the probes of Table 2.
WITH_NEWS = {lifetime: probes("BFlooding", SQUARE) + count for lifetime, count in NEWS.items()}


def _overheads(networks: Mapping[str, Series]) -> Measure:
    def curves(series: Series) -> Measure:
        drawn = [label for label in series.labels if label not in ("Static", "LS(10)", "LS(100)")]
        return side_by_side("scheme", {label: overhead(series, label) for label in drawn})

    return side_by_side(TOPOLOGY, {name: curves(series) for name, series in networks.items()})


def _table_2_row(network: str) -> Measure:
    flooding = {
        scheme: by_default(average(probes(scheme, network))) for scheme in ("BFlooding", "Flooding")
    }
    periodic = {
        scheme: average(link_state(by_size[4][network], scheme)) for scheme in ("LS(10)", "LS(100)")
    }
    return side_by_side("scheme", flooding | periodic)


def plots() -> Iterator[Plot]:
    table = side_by_side(TOPOLOGY, {network: _table_2_row(network) for network in by_size[4]})
    yield Plot("table-2", "Overhead (Table 2)", table, x=TOPOLOGY, y_label=_MESSAGES, log_y=True)
    for networks, words, blocking, messages in (
        (by_size[4], "Calls of up to 4% of a link", 5, 6),
        (by_size[10], "Calls of up to 10% of a link", 7, 9),
        (by_size[15], "Calls of up to 15% of a link", 8, 10),
        (scopes, "Search scopes, with calls of up to 10%", 11, 12),
    ):
        yield Plot(
            f"fig{blocking:02}-blocking",
            f"{words} (Fig. {blocking})",
            on_each(networks, BLOCKING),
            x=LOAD,
        )
        yield Plot(
            f"fig{messages:02}-overhead",
            f"{words} (Fig. {messages})",
            _overheads(networks),
            x=LOAD,
            y_label=_MESSAGES,
            log_y=True,
        )
    totals = {
        f"{lifetime:,} calls": side_by_side(
            "scheme", {"BFlooding": total, "Flooding": probes("Flooding", SQUARE)}
        )
        for lifetime, total in WITH_NEWS.items()
    }
    yield Plot(
        "topology-changes",
        "Overhead under topology changes on torus:10x10 (section 4.3)",
        side_by_side("lifetime", totals),
        x="lifetime",
        x_label="A link changes state once in",
        y_label=_MESSAGES,
        log_y=True,
    )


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
