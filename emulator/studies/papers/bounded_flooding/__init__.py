"""Kweon and Shin's claims (section 4).

"Almost no difference" is read as within a point, "much closer" as at most a third of the way, and
"does not change" as within 10%.

Each load is an experiment, since each needs its own warm-up. So is each scheme under each reading,
so that only the one in doubt gains repeats. They all meet the same calls.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

from emulator.studies.measures import (
    Gap,
    Measure,
    average,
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
from emulator.studies.rules import MUCH, about, above, at_least, at_most, below, within

LOAD, TOPOLOGY, SIZE = "workload.constant_load", "topology", "largest_call"
SMALL, SQUARE, CUBE, MBONE = "torus:5x5", "torus:10x10", "torus:5x5x5", "mbone"
LOADS, HEAVY = (0.5, 0.7, 0.9), 0.9
READING = Gap(
    "the order in which a router takes probes that arrive together, or the links' delay beside "
    "the time between calls, which decides whether searches meet"
)
# Each reading's order of probes, and its links' delay
_READINGS = {
    "first sent": ("first-sent", "1ms"),
    "random": ("random", "1ms"),
    "best first": ("best-first", "1ms"),
    "100 ms": ("first-sent", "100ms"),
}
DEFAULT, BY_DELAY = "first sent", ("first sent", "100 ms")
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
SCOPES = ["Trigger(0.5)", "Flooding", "BFlooding", "BFlooding(2)", "BFlooding(3)", "BFlooding(6)"]
EXPERIMENTS: dict[str, Experiment] = {}


class Length(NamedTuple):
    fillings: float  # the warm-up, in the calls that reach the load; 0 for background traffic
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


@dataclass(frozen=True)
class Series:
    """One network at several loads, with calls of up to `size` per cent of a link."""

    name: str
    network: str
    size: int
    labels: Sequence[str]  # for plots
    length: Length
    loads: Sequence[float] = LOADS

    def __call__(
        self,
        metric: str,
        scheme: str,
        load: float | None = None,
        readings: Sequence[str] = tuple(_READINGS),
    ) -> Measure:
        """At one load or at each, under each of `readings`, or else under the default."""
        if load is None:
            loads = {f"{each}": self(metric, scheme, each, readings) for each in self.loads}
            return side_by_side(LOAD, loads)
        if not readings:
            return self.run(scheme, load, DEFAULT)(metric, scheme)
        return READING.readings({r: self.run(scheme, load, r)(metric, scheme) for r in readings})

    def run(self, label: str, load: float, reading: str) -> Experiment:
        (order, delay), scheme = _READINGS[reading], {"label": label} | _SCHEMES[label]
        words = [self.name, f"load{100 * load:.0f}", self.network.removeprefix("torus:"), label]
        if "Flooding" in label:
            scheme["order"] = order
            words.append(order)
        name = re.sub(r"[^a-z0-9.]+", "-", "-".join([*words, delay]).lower())
        network, size, (fillings, measured, most_repeats) = self.network, self.size, self.length
        settings = {
            TOPOLOGY: network,
            "link_defaults.delay": delay,
            "schemes": [scheme],
            "workload.bandwidth": {"uniform": ["1kbps", f"{size}Mbps"]},
        }
        if fillings:
            settings |= _run(network, size, load, fillings, measured)
        else:
            settings |= _on_background(network, size, load, measured)
        is_dear = label == "Flooding" and network in (SQUARE, CUBE)
        quick = {"repeats": 2} | _on_background(network, size, load, 10 if is_dear else 40)
        made = Experiment(
            name,
            base="constant-load",
            settings=settings,
            quick=quick,
            oracle=False,
            most_repeats=most_repeats,
        )
        return EXPERIMENTS.setdefault(name, made)


_ENDS = (LOADS[0], HEAVY)
# Figs. 5 to 10, by the largest call and the network
by_size = {
    4: {
        SMALL: Series("calls4", SMALL, 4, SEVEN, Length(2, 2000, 24)),
        SQUARE: Series("calls4", SQUARE, 4, SIX, Length(1.5, 1500, 12)),
        CUBE: Series("calls4", CUBE, 4, SIX, Length(1.3, 1500, 6), _ENDS),
        MBONE: Series("calls4", MBONE, 4, SEVEN, Length(2, 1000, 24)),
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
usual, small, large_calls, wider = by_size[4], by_size[4][SMALL], by_size[15][SMALL], scopes[SQUARE]
# Flooding takes minutes to fill a large torus.
on_background = {
    network: Series("background", network, 4, [], Length(0, 150, 12), LOADS[:1])
    for network in (SQUARE, CUBE)
}
full_cube = Series("full", CUBE, 4, [], Length(1.3, 300, 3), [HEAVY])
changes = Experiment("topology-changes", quick={"repeats": 2}, oracle=False, most_repeats=32)

BLOCKING, PROBES = "blocking_ratio", "probes_per_request"
_MESSAGES = "Messages per request"


def probes(scheme: str, network: str, readings: Sequence[str] = tuple(_READINGS)) -> Measure:
    """Table 2's count. Its ranges span the loads (section 4.2), so this is the mean over ours."""
    series = on_background if scheme == "Flooding" and network in on_background else usual
    return average(series[network](PROBES, scheme, readings=readings))


def link_state(series: Series, scheme: str, readings: Sequence[str] = ()) -> Measure:
    """State messages in the mean time between two calls, which is a second."""
    return series("messages_state", scheme, None, readings) / series(
        "span_s", scheme, None, readings
    )


def _news(calls: int, rate: float) -> Measure:
    workload = {"requests": calls, "rate": f"{rate:g}/s", "bandwidth": "2Mbps", "duration": "1ms"}
    at = {"workload": workload}
    return average(changes("messages_state", at=at) / changes("span_s", at=at) / rate)


# By the mean time between a link's changes, in units of the mean time between calls
NEWS = {100: _news(25, 0.1), 1000: _news(250, 1), 10000: _news(600, 10)}


def _curves(networks: Mapping[str, Series], *, overhead: bool) -> Measure:
    """Section 4.2 counts the probes of the flooding schemes, and the updates of the others."""

    def curve(series: Series, scheme: str) -> Measure:
        if overhead and "Flooding" not in scheme:
            return link_state(series, scheme)
        return series(PROBES if overhead else BLOCKING, scheme, readings=())

    left_out = ("Static", "LS(10)", "LS(100)") if overhead else ()
    panels = {
        name: side_by_side("scheme", {s: curve(each, s) for s in each.labels if s not in left_out})
        for name, each in networks.items()
    }
    return side_by_side(TOPOLOGY, panels)


def _table_2_row(network: str) -> Measure:
    flooding = {scheme: probes(scheme, network, ()) for scheme in ("BFlooding", "Flooding")}
    periodic = {s: average(link_state(usual[network], s)) for s in ("LS(10)", "LS(100)")}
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
            _curves(networks, overhead=False),
            x=LOAD,
        )
        yield Plot(
            f"fig{messages:02}-overhead",
            f"{words} (Fig. {messages})",
            _curves(networks, overhead=True),
            x=LOAD,
            y_label=_MESSAGES,
            log_y=True,
        )
    bounded, unbounded = (probes(scheme, SQUARE, ()) for scheme in ("BFlooding", "Flooding"))
    totals = {
        f"{lifetime:,} calls": side_by_side(
            "scheme", {"BFlooding": bounded + news, "Flooding": unbounded}
        )
        for lifetime, news in NEWS.items()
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


FULL_LINKS = Cause(
    "Table 2's range spans the loads, and full links stop probes.",
    "the count at a load of 0.9, with probes taken in random order,",
    full_cube.run("Flooding", HEAVY, "random")(PROBES, "Flooding"),
    within(866, 1062),
)
ROUTES_ARE_ADDED = Cause(
    "A step aside and back makes a route two hops longer, so the paper's own distance test "
    "(equation 3.3) admits new routes, and calls take them.",
    "BFlooding(2)'s mean path less BFlooding's, at a load of 0.9,",
    wider("mean_hops", "BFlooding(2)", HEAVY) - wider("mean_hops", "BFlooding", HEAVY),
    above(0),
    "hops",
)
FEW_ROUTES = Cause(
    "On so small a torus, the scope leaves a call too few routes.",
    "the blocking with no limit on the scope",
    small(BLOCKING, "Flooding", HEAVY),
    at_most(0.05),
    "%",
)
LARGE_CALLS_FIT_LESS = Cause(
    "Under heavy load, more links are too full for a large call, and stop its probes.",
    "the ratio at a load of 0.5",
    large_calls(PROBES, "BFlooding", 0.5) / small(PROBES, "BFlooding", 0.5),
    about(1, 0.1),
    "×",
)


# Table 2, by topology: BFlooding's range, Flooding's range, LS(10) and LS(100).
TABLE_2 = {
    SQUARE: ((25, 33), (376, 479), 4000, 400),
    CUBE: ((19, 23), (866, 1062), 9375, 936),
    SMALL: ((6, 8), (74, 101), 250, 25),
    MBONE: ((5, 12), (10, 24), 76, 8),
}
BACKGROUND = "Measured at a load of 0.5 alone, of which 0.48 is even background traffic."
BRIEF_OUTAGES = (
    "Links change state as often as in the paper, but outages are brief: its count assumes a "
    "whole network, while its model keeps half of the links down."
)


def probe_claim(scheme: str, network: str, low: int, high: int) -> Claim:
    return Frame(f"{low} to {high:,}", within(low, high))(
        f"{scheme}'s probes per request on {network}",
        "Table 2",
        probes(scheme, network),
        *[FULL_LINKS] * ((scheme, network) == ("Flooding", CUBE)),
        stand_in=BACKGROUND * (scheme == "Flooding" and network in on_background),
    )


def link_state_claim(scheme: str, published: dict[str, int]) -> Claim:
    return ratio("; ".join(f"{count:,}" for count in published.values()), about(1, 0.1))(
        f"{scheme}'s messages per request over the published ones, on the four networks",
        "Table 2",
        average(*(link_state(usual[name], scheme) / count for name, count in published.items())),
    )


def more_blocked(series: Series, scheme: str, other: str, load: float | None = HEAVY) -> Measure:
    return series(BLOCKING, scheme, load) - series(BLOCKING, other, load)


def least_step(*order: str) -> Measure:
    """Up in blocking from each scheme to the next, on the small torus."""
    return smallest(*(more_blocked(small, later, first) for first, later in pairwise(order)))


def under_five_per_cent(network: str, *causes: Cause) -> Claim:
    return share("under 5%", at_most(0.05))(
        f"BFlooding's blocking on {network} at a load of 0.9",
        "section 4.2",
        usual[network](BLOCKING, "BFlooding", HEAVY),
        *causes,
    )


def growth_with_load(
    network: str, metric: str, scheme: str, readings: Sequence[str] = tuple(_READINGS)
) -> Measure:
    light, heavy = (usual[network](metric, scheme, load, readings) for load in _ENDS)
    return heavy / light


def behind_flooding_on_mbone(scheme: str) -> Measure:
    return average(more_blocked(usual[MBONE], scheme, "Flooding", None))


def probes_over_bflooding(scheme: str) -> Measure:
    return wider(PROBES, scheme) / wider(PROBES, "BFlooding")


def share_of_flooding(lifetime: int) -> Measure:
    """As in section 4.3, the topology messages are added to the probes of Table 2."""
    return (probes("BFlooding", SQUARE) + NEWS[lifetime]) / probes("Flooding", SQUARE)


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
        share_of_flooding(1000),
        stand_in=BRIEF_OUTAGES,
    ),
    share("425 to 433 against 376 to 479", at_least(425 / 479))(
        "If a link changes once in 100 calls, BFlooding loses its advantage over Flooding",
        "section 4.3",
        share_of_flooding(100),
        stand_in=BRIEF_OUTAGES,
    ),
    ratio("no change", about(1, 0.05))(
        "Two more hops of scope add no probes on torus:10x10",
        "section 4.2",
        probes_over_bflooding("BFlooding(2)"),
        ROUTES_ARE_ADDED,
    ),
]

BLOCKED = [
    under_five_per_cent(SMALL, FEW_ROUTES),
    ordering("more")(
        "There, Static blocks more than BFlooding",
        "section 4.2",
        least_step("BFlooding", "Static"),
    ),
    ordering("more")(
        "There, BFlooding blocks more than Trigger(0.5)",
        "section 4.2",
        least_step("Trigger(0.5)", "BFlooding"),
    ),
    ordering("between them")(
        "There, BFlooding blocks more than LS(10) and less than LS(100)",
        "Fig. 5",
        least_step("LS(10)", "BFlooding", "LS(100)"),
    ),
    ordering("more")(
        "There, Flooding's holds make it block more than Trigger(0.1)",
        "Fig. 5",
        least_step("Trigger(0.1)", "Flooding"),
    ),
    ordering("in this order")(
        f"There, blocking rises in the order {', '.join(SEVEN)}: the least step",
        "Fig. 5",
        least_step(*SEVEN),
    ),
    under_five_per_cent(SQUARE),
    under_five_per_cent(CUBE),
    Frame("almost no difference", at_most(0.01), "points")(
        "Below a load of 0.9, BFlooding blocks as little as Trigger(0.1) on the tori, at worst",
        "Fig. 5",
        largest(
            *(
                more_blocked(usual[network], "BFlooding", "Trigger(0.1)", load)
                for network in (SMALL, SQUARE, CUBE)
                for load in usual[network].loads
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
        link_state(usual[SQUARE], "Trigger(0.1)", BY_DELAY),
    ),
    ratio("dramatically", above(MUCH))(
        "Trigger(0.5)'s overhead grows from a load of 0.5 to 0.9, on every torus",
        "Fig. 6",
        smallest(
            *(
                growth_with_load(network, "state_messages_per_request", "Trigger(0.5)", BY_DELAY)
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
        smallest(*(large_calls(BLOCKING, s, HEAVY) - small(BLOCKING, s, HEAVY) for s in SEVEN)),
    ),
    ordering("wider")(
        "There, the gap between BFlooding and Trigger(0.5) is wider with the larger calls",
        "Figs. 5 and 8",
        more_blocked(large_calls, "BFlooding", "Trigger(0.5)")
        - more_blocked(small, "BFlooding", "Trigger(0.5)"),
    ),
    ratio("higher", above(1))(
        "On torus:5x5, Trigger(0.5)'s overhead is higher with the larger calls",
        "Figs. 6 and 10",
        average(link_state(large_calls, "Trigger(0.5)", BY_DELAY))
        / average(link_state(small, "Trigger(0.5)", BY_DELAY)),
    ),
    ratio("no change", about(1, 0.1))(
        "BFlooding's overhead is the same with them",
        "Figs. 6 and 10",
        average(large_calls(PROBES, "BFlooding")) / average(small(PROBES, "BFlooding")),
        LARGE_CALLS_FIT_LESS,
    ),
    ordering("less")(
        "On torus:10x10 at 0.9, BFlooding(3) blocks less than Trigger(0.5) and Flooding",
        "Fig. 11",
        smallest(*(more_blocked(wider, s, "BFlooding(3)") for s in ("Trigger(0.5)", "Flooding"))),
    ),
    ratio("much larger", above(MUCH))(
        "BFlooding(3)'s overhead is much larger than BFlooding's",
        "Fig. 12",
        probes_over_bflooding("BFlooding(3)"),
    ),
]

PLOTS = list(plots())

PAPER = Paper(
    authors="Kweon and Shin",
    title="Distributed QoS Routing with Bounded Flooding for Real-Time Applications",
    stand_in="The paper's figures are not at hand, nor its map: `mbone` has its numbers of routers "
    "and links. We run loads of 0.5, 0.7 and 0.9, with one call a second on links of 1 ms. The "
    "readings change one thing each: the order of probes, or that delay. The two "
    "large tori take too long to fill for Figs. 7 to 10, and for Flooding in Figs. 5 and 6.",
    experiments=[*EXPERIMENTS.values(), changes],
    plots=PLOTS,
    claims=[*OVERHEAD, *BLOCKED, *TRENDS],
)
