"""Lee and Lee's claims for PCSP.

"About X" allows a quarter of X either way, but at least 2 and at most 10 percentage points.
The worst cases are those that the paper names: 100 ms and 50 Mbps, at 50% imprecision.
"""

from collections.abc import Callable

from emulator.studies.measures import Gap, Measure, average, largest, smallest
from emulator.studies.paper import Experiment, Frame, Paper, ratio, share
from emulator.studies.papers.pcsp.experiments import (
    BANDWIDTH,
    BY_LINK,
    DELAY,
    EXPERIMENTS,
    EXTENSIONS,
    MESSAGES,
    MODERATE_BOUNDS,
    NOT_OPTIMAL,
    OF_FIGURES,
    OVER_TBP,
    PLOTS,
    SAVED,
    bandwidth,
    bandwidth_size,
    delay,
    delay_size,
    few_paths,
    flooding,
    pcsp_th_alone,
    source_alone,
    tbp_alone,
)
from emulator.studies.rules import above, at_most, below, exactly, within

IMPRECISE = {"imprecision": "50%"}
WORST_DELAY = {**IMPRECISE, DELAY: "100ms"}
MODERATE_DELAY = {**IMPRECISE, DELAY: MODERATE_BOUNDS}
WORST_BANDWIDTH = {**IMPRECISE, BANDWIDTH: "50Mbps"}

ONE_PROBE = Gap(
    "the rules of ETBR, which it simulates: a link may carry one probe of each colour, as its "
    "account of ETBR suggests, or one in all, as in section IV-C"
)
OWN_CALLS = "Fig. 5 counts each scheme's own calls, not those that all schemes accepted."
THREE_SCHEMES = "Figs. 9 and 10 count the requests that three schemes accepted, not all seven."


def about_share(value: float) -> Frame:
    margin = min(max(value / 4, 0.02), 0.1)
    rule = within(value - margin, value + margin) if value > margin else at_most(value + margin)
    return share(f"about {value:.0%}", rule)


def by_either_rule(measure: Callable[[str], Measure]) -> Measure:
    """`measure` takes what follows TBP's name."""
    return ONE_PROBE.readings({"by colour": measure(""), "by link": measure(BY_LINK)})


def _over_tbp(run: Experiment, at: dict[str, object] | None = None) -> Measure:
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
        largest(*(experiment("missed", "pcsp") for experiment in OF_FIGURES)),
    ),
    Frame("none", exactly(0))(
        "PCSP's path is always the cheapest: dearer paths, at the worst point",
        "section V",
        largest(*(experiment("non_optimal", "pcsp") for experiment in OF_FIGURES)),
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
    ).corrected(OWN_CALLS),
    about_share(0.3)(
        "TBP's paths that are not optimal, over all delay bounds and imprecisions",
        "Fig. 5b",
        by_either_rule(lambda rule: tbp_alone("non_optimal_ratio", f"tbp{rule}")),
    ).corrected(OWN_CALLS),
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
        few_paths(OVER_TBP, above(1), "×"),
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
    ).corrected(OWN_CALLS),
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
        few_paths(SAVED, about_share(0.85).rule, "%"),
    ).corrected(THREE_SCHEMES),
    about_share(0.15)(
        "Feasible requests that the extensions miss, at 50 Mbps and 50% imprecision",
        "Fig. 8b",
        1 - bandwidth("success_over_oracle", EXTENSIONS, WORST_BANDWIDTH),
    ),
    about_share(0.08)(
        "The extensions' paths that are not optimal, at 50 Mbps and 50% imprecision",
        "Fig. 9c",
        bandwidth("common_non_optimal_ratio", EXTENSIONS, WORST_BANDWIDTH),
        few_paths(NOT_OPTIMAL, about_share(0.08).rule, "%"),
    ).corrected(THREE_SCHEMES),
    ratio("always fewer", below(1))(
        "The extensions' messages over TBP's and TBP_H's, at the worst size and bandwidth",
        "Fig. 11",
        _over_tbp(bandwidth_size),
    ),
]

FURTHER = [
    ratio("much below", below(1))(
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
    ratio("substantially more", above(1.25))(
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
    stand_in="`inet` stands in for the authors' modified Inet generator, and the curves that issue "
    "tickets are qosemu's own. The oracle takes flooding's place as the reference. The sizes, "
    "bounds and bandwidths are the paper's, but a point has from hundreds of requests to hundreds "
    "of thousands, not ten million.",
    experiments=EXPERIMENTS,
    plots=PLOTS,
    claims=[*EXACTNESS, *DELAY_CONSTRAINED, *BANDWIDTH_CONSTRAINED, *FURTHER],
)
