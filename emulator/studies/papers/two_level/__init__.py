"""Ghosh, Sarangan and Acharya, section IV: two-level forwarding against blind flooding.

The text gives orderings and few numbers. An ordering must hold over the whole interval.
"Very low" is read as at most half, "significantly" as by more than 10%, "no effect" as within
5%, "almost equally" as within a point, and "comparable" as within 25%.
"""

from collections.abc import Sequence

from emulator.studies.measures import Measure, average, largest
from emulator.studies.paper import Cause, Frame, Paper, ordering, ratio
from emulator.studies.papers.two_level.experiments import (
    BLIND,
    BOUNDED,
    EXPERIMENTS,
    ISP,
    MESH,
    PLENTIFUL,
    SCARCE,
    THRESHOLDS,
    TWO_LEVEL,
    Setting,
    plots,
)
from emulator.studies.rules import Rule, about, above, at_most, below, within

LOW_T, HIGH_T = THRESHOLDS[:1], THRESHOLDS[-1:]
BOTH = (BLIND, TWO_LEVEL)
mesh, isp = Setting(MESH), Setting(ISP)


def effect_of_threshold(level: Sequence[int]) -> Measure:
    low, high = (Setting(MESH, level, t).overhead(TWO_LEVEL) for t in (LOW_T, HIGH_T))
    return low / high


def by_hello2(setting: Setting, rule: Rule) -> Cause:
    return Cause(
        "Bounded probes are so few that the Hello2s cost more than they save.",
        "the same ratio without the Hello2s",
        setting.relative_set_up(BOUNDED),
        rule,
        "×",
    )


UNBOUNDED_CLAIMS = [
    ratio("very low", at_most(0.5))(
        "On the mesh, two-level forwarding has far less overhead than blind flooding",
        "Fig. 5",
        mesh.relative_overhead(),
    ),
    ratio("less", below(1))(
        "Hello2 costs less than it saves in probes, even in the worst case",
        "section V",
        largest(mesh.relative_overhead(), isp.relative_overhead()),
    ),
    ratio("significantly higher", above(1.1))(
        "Where bandwidth is scarce, overhead is significantly higher at T = 1.1 than at T = 4",
        "Fig. 5",
        effect_of_threshold(SCARCE),
    ),
    ratio("no effect", about(1, 0.05))(
        "Where bandwidth is plentiful, overhead is the same at T = 1.1 as at T = 4",
        "Fig. 5",
        effect_of_threshold(PLENTIFUL),
    ),
    Frame("almost equal", within(-0.01, 0.01), "points")(
        "Under light load, flooding admits no more bandwidth than two-level forwarding",
        "Fig. 6",
        Setting(MESH, PLENTIFUL).admission_lost(),
    ),
    ordering("more")(
        "Under heavy load, flooding admits more bandwidth than two-level forwarding",
        "Fig. 6",
        Setting(MESH, SCARCE).admission_lost(),
    ),
    ordering("more")(
        "Under heavy load, more bandwidth is admitted at T = 1.1 than at T = 4",
        "Fig. 6",
        Setting(MESH, SCARCE, LOW_T).admitted(TWO_LEVEL)
        - Setting(MESH, SCARCE, HIGH_T).admitted(TWO_LEVEL),
    ),
    ordering("slightly larger")(
        "Two-level forwarding saves a larger share of the overhead on the mesh than on the ISP",
        "Figs. 5 and 7",
        isp.relative_overhead() - mesh.relative_overhead(),
    ),
    ordering("more")(
        "Two-level forwarding loses more admitted bandwidth on the ISP than on the mesh",
        "Figs. 6 and 8",
        isp.admission_lost() - mesh.admission_lost(),
    ),
]

BOUNDED_CLAIMS = [
    ratio("clearly less", below(1))(
        "On the mesh, the bounded versions always have less overhead than the unbounded ones",
        "Fig. 9",
        largest(*(mesh.overhead(each + BOUNDED) / mesh.overhead(each) for each in BOTH)),
    ),
    Frame("less or equal", at_most(0), "points")(
        "At no load does a bounded version admit more bandwidth on the mesh",
        "Fig. 10",
        largest(*(mesh.admitted(each + BOUNDED) - mesh.admitted(each) for each in BOTH)),
    ),
    ratio("less", below(1))(
        "Bounded, two-level forwarding still has less overhead than flooding on the mesh",
        "Fig. 9",
        mesh.relative_overhead(BOUNDED),
        by_hello2(mesh, below(1)),
    ),
    ratio("comparable", about(1))(
        "Bounded, the two have comparable overhead on the ISP",
        "Fig. 11",
        average(isp.overhead(TWO_LEVEL + BOUNDED)) / average(isp.overhead(BLIND + BOUNDED)),
        by_hello2(isp, about(1)),
    ),
    ordering("more")(
        "Bounded, flooding admits more bandwidth than two-level forwarding on the ISP",
        "Fig. 12",
        isp.admission_lost(BOUNDED),
    ),
    ratio("comparable", about(1))(
        "Bounded, the two admit comparable bandwidth on the mesh",
        "Fig. 10",
        mesh.admitted(TWO_LEVEL + BOUNDED) / mesh.admitted(BLIND + BOUNDED),
    ),
]

PAPER = Paper(
    authors="Ghosh, Sarangan and Acharya",
    title="Quality-of-Service Routing in IP Networks",
    stand_in="The paper's maps are not at hand. `isp` stands in for its ISP, and a 5×5 mesh for "
    "MESH-I, as a plain grid or with diagonals. Links are equal, with 20, 40 or 155 Mbps, or each "
    "is drawn up to 40, 80 or 155 Mbps. The paper gives no arrival rate, holding time or values of "
    "T: ours offer a load of 1 at the lowest level, with T = 1.1, 2 and 4.",
    experiments=EXPERIMENTS,
    plots=list(plots()),
    claims=[*UNBOUNDED_CLAIMS, *BOUNDED_CLAIMS],
)
