"""Ticket probing on aggregated domains, against flooding and the shortest path (section 6).

The simulations run under three readings of what the requests ask for.
"""

from typing import Any

from emulator.studies.measures import Gap, Measure, as_share, average, largest, smallest
from emulator.studies.paper import Cause, Experiment, Frame, Paper, Plot, ordering, ratio, share
from emulator.studies.rules import MUCH, above, at_least, at_most, below, exactly

TBP, SP, FD, EXACT = "hierarchical", "domain-shortest", "flooding", "exact-by-domain"
BOUND, BANDWIDTH = "workload.max_delay", "workload.bandwidth"
RANGES = Gap("the ranges of the requests' delays and bandwidths")

# From the loosest value to the tightest. The links have 40 to 80 kbps.
_VALUES = {
    "demanding": {
        BOUND: ["120ms", "100ms", "80ms", "60ms", "40ms", "20ms"],
        BANDWIDTH: ["40kbps", "48kbps", "56kbps", "64kbps", "72kbps"],
    },
    "modest": {
        BOUND: ["120ms", "100ms", "80ms", "60ms", "40ms"],
        BANDWIDTH: ["8kbps", "24kbps", "40kbps", "48kbps", "56kbps"],
    },
    "thin": {
        BOUND: ["120ms", "100ms", "80ms", "60ms", "40ms"],
        BANDWIDTH: ["8kbps", "24kbps", "40kbps"],
    },
}
_DRAWN = {
    "demanding": {BOUND: ["20ms", "120ms"], BANDWIDTH: ["40kbps", "80kbps"]},
    "modest": {BOUND: ["40ms", "120ms"], BANDWIDTH: ["8kbps", "56kbps"]},
    "thin": {BOUND: ["40ms", "120ms"], BANDWIDTH: ["8kbps", "40kbps"]},
}
EXPERIMENTS: list[Experiment] = []


class Curve:
    """One requirement is swept, and the other drawn from its range."""

    def __init__(self, name: str, swept: str, drawn: str) -> None:
        self._swept = swept
        self._runs: dict[str, Experiment] = {}
        self._unpruned: dict[str, Experiment] = {}
        self._exact: dict[str, Experiment] = {}
        for reading, values in _VALUES.items():
            common: dict[str, Any] = {drawn: {"uniform": _DRAWN[reading][drawn]}}
            curve = common | {"sweep": {swept: values[swept]}}
            self._runs[reading] = _add(f"{name}-{reading}", curve)
            # Few loose requests are infeasible, so their share needs more of them.
            exact = curve | {"schemes": [EXACT], "workload.requests": 500}
            self._exact[reading] = _add(f"{name}-{reading}-exact", exact, "exact_by_domain.py")
            self._unpruned[reading] = _add(
                f"{name}-{reading}-unpruned",
                common
                | {swept: values[swept][-1], "schemes": [{"name": FD, "keep_dominated": 10}]}
                | {"workload.requests": 50},
            )

    def __call__(self, metric: str, scheme: str | list[str] | None = None) -> Measure:
        runs = self._exact if scheme == EXACT else self._runs
        return RANGES.readings({name: run(metric, scheme) for name, run in runs.items()})

    def at(self, value: str | None, metric: str, scheme: str) -> Measure:
        """None stands for the tightest value."""
        return RANGES.readings(
            {
                name: run(metric, scheme, {self._swept: value or _VALUES[name][self._swept][-1]})
                for name, run in self._runs.items()
            }
        )

    def unpruned(self, metric: str) -> Measure:
        """The paper's flooding, at the tightest value. Elsewhere it would take too long."""
        return RANGES.readings({name: run(metric, FD) for name, run in self._unpruned.items()})


def _add(name: str, settings: dict[str, Any], *plugins: str) -> Experiment:
    quick = {"repeats": 2, "workload.requests": 20}
    made = Experiment(
        name, base="lone", settings=settings, quick=quick, most_repeats=32, plugins=plugins
    )
    EXPERIMENTS.append(made)
    return made


delay = Curve("delay", BOUND, BANDWIDTH)
bandwidth = Curve("bandwidth", BANDWIDTH, BOUND)
storage = Experiment("storage", quick={"repeats": 2}, oracle=False, most_repeats=16)
EXPERIMENTS.append(storage)


SUCCESS, PROBES = "success_ratio", "probes_per_request"


def _refused_early(curve: Curve) -> Measure:
    """Of the infeasible requests. On exact state no feasible one is refused without a probe."""
    silent = curve("blocked_without_probe_ratio", TBP) * curve("blocking_ratio", TBP)
    return as_share(silent / (1 - curve("feasible_ratio", TBP)))


def _lead(curve: Curve) -> Measure:
    return curve(SUCCESS, TBP) - curve(SUCCESS, SP)


def _lead_at(bound: str | None, ahead: str, behind: str) -> Measure:
    return delay.at(bound, SUCCESS, ahead) - delay.at(bound, SUCCESS, behind)


def _refusable(curve: Curve) -> Measure:
    """The same share, for a source that knows exactly which domains are within reach."""
    refused = curve("reason_no_route", EXACT) / curve("requests", EXACT)
    return as_share(refused / (1 - curve("feasible_ratio", EXACT)))


def _everywhere(metric: str, scheme: str) -> tuple[Measure, Measure]:
    return delay(metric, scheme), bandwidth(metric, scheme)


_probes = _everywhere(PROBES, TBP)
_flooded = delay.unpruned(PROBES), bandwidth.unpruned(PROBES)
_early = (_refused_early(delay), _refused_early(bandwidth))
_at_ten = {"topology": "domains:10"}
_EARLY = "Infeasible requests refused without a probe (%)"

PAPER = Paper(
    authors="Lui, Nahrstedt and Chen",
    title="Hierarchical QoS Routing in Delay-Bandwidth Sensitive Networks",
    stand_in="`domains:10` draws a network by the paper's description for each repeat. Its text "
    "gives neither Φ, which is 4 here, nor the requests' ranges. Demanding ones ask for 20 to "
    "120 ms and for 40 to 80 kbps, as the links have. Modest ones ask for 40 to 120 ms and 8 to "
    "56 kbps, and thin ones for at most 40 kbps, which every link has.",
    experiments=EXPERIMENTS,
    plots=[
        Plot("success-delay", "Success against the delay bound (Fig. 8)", delay(SUCCESS)),
        Plot("success-bandwidth", "Success against bandwidth (Fig. 9)", bandwidth(SUCCESS)),
        Plot(
            "probes-delay",
            "Probes against the delay bound (Fig. 10)",
            delay(PROBES, [TBP, FD]),
            log_y=True,
        ),
        Plot(
            "probes-bandwidth",
            "Probes against bandwidth (Fig. 11)",
            bandwidth(PROBES, [TBP, FD]),
            log_y=True,
        ),
        *(
            Plot(f"early-{key}", f"Early refusals by {key}", early, y_label=_EARLY, fit_means=True)
            for key, early in zip(("delay", "bandwidth"), _early, strict=True)
        ),
        Plot("storage", "Table entries against the network's size", storage("table_entries")),
    ],
    claims=[
        Frame("at most 12", at_most(12))(
            "At no delay or bandwidth does ticket probing need more than 12 probes a request",
            "section 6",
            largest(*_probes),
        ),
        Frame("at least 2", at_least(2))(
            "At no delay or bandwidth does it need fewer than 2",
            "section 6",
            smallest(*_probes),
        ),
        share("at least 60%", at_least(0.6))(
            "60% of infeasible requests are refused without a probe, at every delay and bandwidth",
            "section 6",
            smallest(*_early),
            Cause(
                "Tables by domain cannot refuse a request that reaches the target's domain, and "
                "fails only within it.",
                "the same share for exact tables by domain",
                smallest(_refusable(delay), _refusable(bandwidth)),
                below(0.6),
                "%",
            ),
        ),
        Frame("more than 100", at_least(100))(
            "Flooding sends more than 100 messages a request, at every delay and bandwidth",
            "section 6",
            smallest(*_flooded),
            stand_in="The paper's flooding prunes no dominated probe. Here each router passes on "
            "ten of them, at the tightest delay and bandwidth, where the flood is smallest.",
        ),
        share("always", exactly(1))(
            "Flooding finds a path whenever there is one",
            "section 6",
            smallest(*_everywhere("success_over_oracle", FD)),
        ),
        ordering("higher")(
            "Ticket probing succeeds more often than the shortest path, over the delay bounds",
            "Fig. 8",
            average(_lead(delay)),
        ),
        ordering("greater")(
            "Its lead over the shortest path is greater at a tight bound (40 ms) than at 120 ms",
            "Fig. 8",
            _lead_at("40ms", TBP, SP) - _lead_at("120ms", TBP, SP),
        ),
        Frame("the same", at_most(0.01), "points")(
            "At the tightest bound it succeeds as often as flooding",
            "Fig. 8",
            _lead_at(None, FD, TBP),
        ),
        ordering("higher")(
            "Ticket probing succeeds more often than the shortest path, over the bandwidths",
            "Fig. 9",
            average(_lead(bandwidth)),
        ),
        ratio("a lot more", above(MUCH))(
            "On ten domains, flat link state takes a lot more table entries than the hierarchy",
            "section 6",
            storage("table_entries", "source", _at_ten) / storage("table_entries", TBP, _at_ten),
        ),
    ],
)
