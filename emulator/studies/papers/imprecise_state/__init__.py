"""Yuan and Zheng, section 5: which scheme blocks least under each update policy.

The text gives orderings and few numbers. An ordering must hold over the whole interval.
"Similar" is read as within 10%, "slightly worse" as up to 25%, and "much worse" as more.
"""

from collections.abc import Sequence

from emulator.studies.measures import Measure, average, smallest
from emulator.studies.paper import Paper, ordering, ratio
from emulator.studies.papers.imprecise_state.experiments import (
    BASIC,
    CANDIDATES,
    DETOURS,
    EXPERIMENTS,
    HEAVY,
    LIGHT,
    LONG_PATHS,
    MIDDLE,
    MULTI,
    PSR,
    RANDOM,
    SAFETY,
    STATIC,
    TIMED,
    UNTAUGHT,
    Policy,
    classes,
    held,
    held_classes,
    one_size,
    plots,
    threshold,
    timer,
)
from emulator.studies.rules import above, within

AGAINST_LOAD = "This figure is drawn against the load, so the mean over our three loads is judged."

gap = ordering("a gap above 0")
similar = ratio("similar", within(0.9, 1.1))


def lead(policy: Policy, scheme: str, rivals: Sequence[str], load: float | None = None) -> Measure:
    """How much less `scheme` blocks than the best of its rivals, at one load or over all."""
    own = average(policy(scheme, load))
    return smallest(*(average(policy(rival, load)) - own for rival in rivals))


def over(policy: Policy, scheme: str, other: str, load: float | None = None) -> Measure:
    return average(policy(scheme, load)) / average(policy(other, load))


def overall(scheme: str) -> Measure:
    policies = [*timer.values(), *threshold.values(), *classes.values()]
    return average(*(policy(scheme) for policy in policies))


def safety_leads(policies: dict[int, Policy], rivals: Sequence[str]) -> Measure:
    return average(*(lead(policy, SAFETY, rivals, MIDDLE) for policy in policies.values()))


TIMER_CLAIMS = [
    gap(
        "With updates every 5 s, the dynamic schemes block less than those with fixed paths, "
        "on average",
        "Fig. 2",
        average(timer[5]([STATIC, PSR])) - average(timer[5](TIMED)),
    ).corrected(AGAINST_LOAD),
    gap(
        "With updates every 120 s, both multi-path schemes block less than both single-path ones",
        "Fig. 3",
        smallest(*(lead(timer[120], each, [BASIC, RANDOM]) for each in (MULTI, STATIC))),
    ),
    gap(
        "With updates every 120 s and heavy load, static multi-path blocks least",
        "Fig. 3",
        lead(timer[120], STATIC, TIMED, HEAVY),
    ),
    gap(
        "With updates every 120 s and light load, dynamic multi-path blocks least",
        "Fig. 3",
        lead(timer[120], MULTI, [BASIC, RANDOM, STATIC], LIGHT),
    ),
    gap(
        "Every dynamic scheme blocks more with updates every 120 s than every 5 s",
        "Fig. 4",
        smallest(timer[120](TIMED, MIDDLE) - timer[5](TIMED, MIDDLE)),
    ),
    ratio("similar or slightly worse", within(0.9, 1.25))(
        "Over all policies, randomized routing blocks as much as widest-shortest or slightly more",
        "section 5",
        overall(RANDOM) / overall(BASIC),
        LONG_PATHS,
    ),
    ratio("much worse", above(1.25))(
        "With calls of many sizes, psr blocks much more than static multi-path",
        "Fig. 2(a)",
        over(timer[5], PSR, STATIC),
    ).corrected(AGAINST_LOAD),
    ratio("slightly worse", within(1, 1.25))(
        "With calls of one size, psr blocks slightly more than static multi-path",
        "Fig. 2(b)",
        over(one_size, PSR, STATIC),
        CANDIDATES,
        UNTAUGHT,
    ),
]

THRESHOLD_CLAIMS = [
    gap(
        "At a threshold of 10%, safety-based routing blocks least",
        "Fig. 5",
        lead(threshold[10], SAFETY, TIMED),
        DETOURS,
    ).corrected(AGAINST_LOAD),
    gap(
        "At a threshold of 90%, multi-path routing blocks least",
        "Fig. 6",
        lead(threshold[90], MULTI, [BASIC, SAFETY, RANDOM]),
    ).corrected(AGAINST_LOAD),
    gap(
        "Over all thresholds, safety-based routing is the best single-path scheme",
        "Fig. 7",
        safety_leads(threshold, [BASIC, RANDOM]),
        DETOURS,
    ),
    similar(
        "At 10% with a hold-down of 120 s, safety-based routing blocks as widest-shortest does",
        "Figs. 8 and 9",
        over(held[10][120], SAFETY, BASIC, MIDDLE),
    ),
    gap(
        "At 10% with a hold-down of 120 s, static multi-path blocks least",
        "Fig. 9",
        lead(held[10][120], STATIC, [*TIMED, SAFETY], MIDDLE),
    ),
    gap(
        "At 50% with a hold-down of 120 s, safety-based routing blocks more than widest-shortest",
        "Fig. 10",
        lead(held[50][120], BASIC, [SAFETY]),
    ),
]

CLASS_CLAIMS = [
    gap(
        "With classes of 2 units, safety-based routing blocks least",
        "Fig. 11",
        lead(classes[2], SAFETY, TIMED),
    ).corrected(AGAINST_LOAD),
    gap(
        "With classes of 10 units, safety-based routing is the best single-path scheme",
        "Fig. 12",
        lead(classes[10], SAFETY, [BASIC, RANDOM]),
    ).corrected(AGAINST_LOAD),
    gap(
        "Safety gains more over widest-shortest under equal classes than under thresholds",
        "Figs. 7 and 13",
        safety_leads(classes, [BASIC]) - safety_leads(threshold, [BASIC]),
    ),
]

FURTHER_CLAIMS = [
    gap(
        "With updates every 5 s, multi-path routing blocks less than widest-shortest",
        "Fig. 2",
        lead(timer[5], MULTI, [BASIC]),
    ),
    gap(
        "With updates every 120 s, randomized routing blocks more than widest-shortest",
        "Fig. 3",
        lead(timer[120], BASIC, [RANDOM]),
    ),
    similar(
        "At a threshold of 10%, multi-path routing blocks as widest-shortest does",
        "Fig. 5",
        over(threshold[10], MULTI, BASIC),
    ),
    gap(
        "At 10% with a hold-down of 120 s and heavy load, static multi-path blocks least",
        "Fig. 8",
        lead(held[10][120], STATIC, [*TIMED, SAFETY], HEAVY),
    ),
    gap(
        "At 10% with a hold-down of 60 s, multi-path routing is the best dynamic scheme",
        "Fig. 9",
        lead(held[10][60], MULTI, [BASIC, SAFETY, RANDOM]),
    ),
    gap(
        "With classes of 10 units and heavy load, multi-path routing blocks less than safety's",
        "Fig. 12",
        lead(classes[10], MULTI, [SAFETY], HEAVY),
    ),
    similar(
        "With classes of 2 units held for 120 s, safety blocks as much as widest-shortest",
        "Figs. 14 and 15",
        over(held_classes[2][120], SAFETY, BASIC, MIDDLE),
    ),
    gap(
        "With classes of 5 units held for 120 s, it blocks more than widest-shortest",
        "Fig. 16",
        lead(held_classes[5][120], BASIC, [SAFETY]),
    ),
]

PAPER = Paper(
    authors="Yuan and Zheng",
    title="A Comparative Study of Quality of Service Routing Schemes That Tolerate Imprecise "
    "State Information",
    stand_in="The paper's map is not at hand. `isp` stands in, with the same 18 routers, 30 links "
    "and mean distance of 2.36 hops. Its text names only the load of 0.5: we add 0.2 and 0.8.",
    experiments=EXPERIMENTS,
    plots=list(plots()),
    claims=[*TIMER_CLAIMS, *THRESHOLD_CLAIMS, *CLASS_CLAIMS, *FURTHER_CLAIMS],
)
