"""Lee and Lee's claims for PCSP.

"About X" allows a quarter of X either way, but at least 2 and at most 10 percentage points.
The worst cases are those that the paper names: 100 ms and 50 Mbps, at 50% imprecision.
"""

from emulator.studies.measures import Measure, largest
from emulator.studies.paper import Claim, Experiment, Paper
from emulator.studies.papers.pcsp.experiments import (
    BANDWIDTH,
    DELAY,
    EXPERIMENTS,
    MESSAGES,
    PLOTS,
    bandwidth,
    bandwidth_size,
    delay,
    delay_size,
    flooding,
)
from emulator.studies.rules import Rule, above, at_most, below, exactly, within

EXTENSIONS = ["pcsp-t", "pcsp-th"]
IMPRECISE = {"imprecision": "50%"}
WORST_DELAY = {**IMPRECISE, DELAY: "100ms"}
MODERATE_DELAY = {**IMPRECISE, DELAY: ["100ms", "150ms", "200ms"]}
WORST_BANDWIDTH = {**IMPRECISE, BANDWIDTH: "50Mbps"}

OWN_LINKS = (
    "A source here knows its own links exactly, which covers much of a path as short as 50 ms. "
    "In a separate model of this point, that lowers the share missed from 28% to 21%."
)
SPARSE_FOR_TBP = (
    "`powerlaw:100` offers few alternative paths on which tickets could go wrong. On the denser "
    "`barabasi:100`, at 100 ms and 50% imprecision, TBP's paths cost about 9% more than the "
    "optimum, and about 29% of them are not optimal. The ticket curves also differ."
)
SPARSE_FOR_EXTENSIONS = (
    "`powerlaw:100` leaves few links of 50 Mbps to search, so tickets both save and lose less. On "
    "the denser `barabasi:100`, PCSP_T saves over 80% of all set-up messages, misses about a "
    "quarter of the feasible requests, and takes a dearer path for about 14% of the rest."
)
FEW_REQUESTS = (
    "PCSP's worst searches are rare and depend on the network drawn, so a few networks with some "
    "tens of requests each give a wide interval. Raise `repeats` in the scenario to narrow it."
)
TICKETS = "Which paths get a ticket depends on the curves that issue them, which are qosemu's own."


def _about(share: float) -> Rule:
    margin = min(max(share / 4, 0.02), 0.1)
    return within(share - margin, share + margin) if share > margin else at_most(share + margin)


def _over_tbp(sizes: Experiment) -> Measure:
    return largest(
        sizes(MESSAGES, "pcsp-t") / sizes(MESSAGES, "tbp"),
        sizes(MESSAGES, "pcsp-th") / sizes(MESSAGES, "tbp-h"),
    )


EXACTNESS = [
    Claim(
        "PCSP finds a feasible path whenever one exists: requests missed, at the worst point",
        source="section V",
        published="none",
        measure=largest(*(experiment("missed", "pcsp") for experiment in EXPERIMENTS)),
        rule=exactly(0),
    ),
    Claim(
        "PCSP's path is always the cheapest: dearer paths, at the worst point",
        source="section V",
        published="none",
        measure=largest(*(experiment("non_optimal", "pcsp") for experiment in EXPERIMENTS)),
        rule=exactly(0),
    ),
    Claim(
        "PCSP's mean path cost is flooding's, at 50% imprecision: the largest gap",
        source="Fig. 5a",
        published="the same",
        measure=largest(abs(flooding("common_cost", "pcsp") - flooding("common_cost", "flooding"))),
        rule=exactly(0),
    ),
]

DELAY_CONSTRAINED = [
    Claim(
        "Feasible requests that source routing misses, at 50 ms and 50% imprecision",
        source="Fig. 4b",
        published="about 25%",
        measure=1 - delay("success_over_oracle", "source", {**IMPRECISE, DELAY: "50ms"}),
        unit="%",
        rule=_about(0.25),
        reason=OWN_LINKS,
    ),
    Claim(
        "Feasible requests that the extensions miss, over all delay bounds at 50% imprecision",
        source="Fig. 4b",
        published="about 1%",
        measure=1 - delay("success_over_oracle", EXTENSIONS, IMPRECISE),
        unit="%",
        rule=_about(0.01),
        reason=TICKETS,
    ),
    Claim(
        "TBP's extra path cost, over all delay bounds and imprecisions",
        source="Fig. 5a",
        published="about 15%",
        measure=delay("common_cost", "tbp") / delay("common_cost", "pcsp") - 1,
        unit="%",
        rule=_about(0.15),
        reason=SPARSE_FOR_TBP,
    ),
    Claim(
        "TBP's paths that are not optimal, over all delay bounds and imprecisions",
        source="Fig. 5b",
        published="about 30%",
        measure=delay("common_non_optimal_ratio", "tbp"),
        unit="%",
        rule=_about(0.3),
        reason=SPARSE_FOR_TBP,
    ),
    Claim(
        "PCSP's messages over source routing's, at 400 ms and the worst imprecision",
        source="Fig. 6",
        published="almost the same",
        measure=largest(
            delay(MESSAGES, "pcsp", {DELAY: "400ms"}) / delay(MESSAGES, "source", {DELAY: "400ms"})
        ),
        unit="×",
        rule=at_most(1.1),
        reason=FEW_REQUESTS,
    ),
    Claim(
        "PCSP's messages over TBP's, at 100 to 200 ms and 50% imprecision",
        source="Fig. 6",
        published="more",
        measure=delay(MESSAGES, "pcsp", MODERATE_DELAY) / delay(MESSAGES, "tbp", MODERATE_DELAY),
        unit="×",
        rule=above(1),
        reason=FEW_REQUESTS,
    ),
    Claim(
        "PCSP's messages that the extensions save, at 100 ms and 50% imprecision",
        source="footnote 17",
        published="about 50%",
        measure=1 - delay(MESSAGES, EXTENSIONS, WORST_DELAY) / delay(MESSAGES, "pcsp", WORST_DELAY),
        unit="%",
        rule=_about(0.5),
        reason=FEW_REQUESTS,
    ),
    Claim(
        "The extensions' paths that are not optimal, at 100 to 200 ms and 50% imprecision",
        source="Fig. 5b",
        published="about 3%",
        measure=delay("common_non_optimal_ratio", EXTENSIONS, MODERATE_DELAY),
        unit="%",
        rule=_about(0.03),
        reason=TICKETS,
    ),
    Claim(
        "Feasible requests that PCSP_TH misses, at 100 ms and the worst network size",
        source="Fig. 7a",
        published="about 3%",
        measure=largest(1 - delay_size("success_over_oracle", "pcsp-th", {DELAY: "100ms"})),
        unit="%",
        rule=_about(0.03),
        reason=TICKETS,
    ),
    Claim(
        "The extensions' messages over TBP's and TBP_H's, at the worst size and delay bound",
        source="Fig. 7",
        published="always fewer",
        measure=_over_tbp(delay_size),
        unit="×",
        rule=below(1),
        reason=TICKETS,
    ),
]

BANDWIDTH_CONSTRAINED = [
    Claim(
        "PCSP's messages that the extensions save, at 50 Mbps and 50% imprecision",
        source="footnote 17",
        published="about 85%",
        measure=1
        - bandwidth("common_messages", EXTENSIONS, WORST_BANDWIDTH)
        / bandwidth("common_messages", "pcsp", WORST_BANDWIDTH),
        unit="%",
        rule=_about(0.85),
        reason=SPARSE_FOR_EXTENSIONS,
    ),
    Claim(
        "Feasible requests that the extensions miss, at 50 Mbps and 50% imprecision",
        source="Fig. 8b",
        published="about 15%",
        measure=1 - bandwidth("success_over_oracle", EXTENSIONS, WORST_BANDWIDTH),
        unit="%",
        rule=_about(0.15),
        reason=SPARSE_FOR_EXTENSIONS,
    ),
    Claim(
        "The extensions' paths that are not optimal, at 50 Mbps and 50% imprecision",
        source="Fig. 9c",
        published="about 8%",
        measure=bandwidth("common_non_optimal_ratio", EXTENSIONS, WORST_BANDWIDTH),
        unit="%",
        rule=_about(0.08),
        reason=SPARSE_FOR_EXTENSIONS,
    ),
    Claim(
        "The extensions' messages over TBP's and TBP_H's, at the worst size and bandwidth",
        source="Fig. 11",
        published="always fewer",
        measure=_over_tbp(bandwidth_size),
        unit="×",
        rule=below(1),
        reason=TICKETS,
    ),
]

PAPER = Paper(
    authors="Lee and Lee",
    title="Pre-Computation Based Selective Probing (PCSP) Scheme for Distributed Quality of "
    "Service (QoS) Routing with Imprecise State Information",
    stand_in="`powerlaw` stands in for the authors' modified Inet generator, and the curves that "
    "issue tickets are qosemu's own. The oracle takes flooding's place as the reference. Networks "
    "have up to 300 routers, not 1,000, and each point has hundreds of requests, not millions.",
    experiments=EXPERIMENTS,
    plots=PLOTS,
    claims=[*EXACTNESS, *DELAY_CONSTRAINED, *BANDWIDTH_CONSTRAINED],
)
