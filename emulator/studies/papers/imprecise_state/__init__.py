"""Yuan and Zheng, section 5: which scheme blocks least under each update policy.

The text gives orderings and few numbers. An ordering must hold over the whole interval.
"Similar" is read as within 10%, and "slightly worse" as up to 25%.

All experiments meet the same calls, so they are paired. Only `psr` meets others, after the
long warm-up in which it learns.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import Any

from emulator.studies.measures import (
    SCHEME,
    Gap,
    Measure,
    average,
    by_default,
    side_by_side,
    smallest,
)
from emulator.studies.paper import Cause, Experiment, Paper, Plot, ordering, ratio
from emulator.studies.rules import MUCH, above, within

BASIC, SAFETY, RANDOM = "widest-shortest", "shortest-safest", "randomized"
MULTI, STATIC, PSR = "multipath", "static-multipath", "psr"
TIMED, TRIGGERED = [BASIC, RANDOM, MULTI], [BASIC, SAFETY, RANDOM, MULTI]
BLOCKING, LOAD, HOLD_DOWN = "blocking_ratio", "workload.load", "updates.hold_down"
LIGHT, MIDDLE, HEAVY = LOADS = [0.2, 0.5, 0.8]
PATHS = Gap("the number of fixed paths, or how long they may be")
_CANDIDATES = {"5 paths": {"paths": 5}, "3 paths": {"paths": 3}, "fewest hops": {"extra_hops": 0}}
CLASS = Gap("the value that schemes other than safety's take from an advertised class")
REVEAL = ["exact", "middle", "lower-edge"]
ONE_SIZE = {"workload.bandwidth": "3Mbps"}
EXPERIMENTS: list[Experiment] = []


def experiment(
    name: str,
    schemes: Sequence[Any],
    updates: Mapping[str, Any],
    sweep: Mapping[str, Sequence[Any]],
    settings: Mapping[str, Any] | None = None,
    most_repeats: int = 24,
) -> Experiment:
    made = Experiment(
        name,
        base="calls",
        settings={"schemes": schemes, "updates": updates, "sweep": sweep, **(settings or {})},
        quick={"repeats": 2, "workload.requests": 300, "warmup": "1min"},
        oracle=False,
        most_repeats=most_repeats,
    )
    EXPERIMENTS.append(made)
    return made


@cache
def _fixed(scheme: str, reading: str, load: float, one_size: bool) -> Experiment:
    """The schemes with fixed paths take no updates, and so serve every policy."""
    name = f"{scheme}-{reading.replace(' ', '-')}-load{100 * load:.0f}{'-one-size' * one_size}"
    settings: dict[str, Any] = {LOAD: load} | (ONE_SIZE if one_size else {})
    # psr learns from blocked calls, and a light load has too few of them for any warm-up.
    if learns := scheme == PSR and load > LIGHT:
        settings |= {"warmup": "auto", "workload.requests": 20_000}
    schemes = [{"name": scheme, **_CANDIDATES[reading]}]
    return experiment(name, schemes, {"policy": "none"}, {}, settings, 3 if learns else 24)


class Policy:
    """Blocking under one update policy."""

    def __init__(
        self,
        name: str,
        updates: Mapping[str, Any],
        loads: Sequence[float] = (MIDDLE,),
        *,
        one_size: bool = False,
        readings: Sequence[str] = (),
    ) -> None:
        self.schemes = TIMED if updates["policy"] == "periodic" else TRIGGERED
        self._loads, self._readings = list(loads), list(readings)
        self._one_size = one_size
        sweep = {LOAD: self._loads} | ({"updates.reveal": self._readings} if readings else {})
        self.run = experiment(name, self.schemes, updates, sweep, ONE_SIZE if one_size else None)

    def __call__(self, schemes: str | Sequence[str], load: float | None = None) -> Measure:
        if not isinstance(schemes, str):
            return side_by_side(SCHEME, {scheme: self(scheme, load) for scheme in schemes})
        at = {LOAD: load or self._loads}
        if schemes in (STATIC, PSR):
            loads = {f"{each}": self._of_fixed(schemes, each) for each in self._loads}
            return loads[f"{load}"] if load else side_by_side(LOAD, loads)
        if not self._readings:
            return self.run(BLOCKING, schemes, at)
        return CLASS.readings(
            {r: self.run(BLOCKING, schemes, {**at, "updates.reveal": r}) for r in self._readings}
        )

    def _of_fixed(self, scheme: str, load: float) -> Measure:
        runs = {reading: _fixed(scheme, reading, load, self._one_size) for reading in _CANDIDATES}
        return PATHS.readings({reading: run(BLOCKING, scheme) for reading, run in runs.items()})


def _timer(seconds: int, loads: Sequence[float] = (MIDDLE,), *, one_size: bool = False) -> Policy:
    name = f"timer-{seconds}s{'-one-size' * one_size}"
    return Policy(name, {"policy": "periodic", "interval": f"{seconds}s"}, loads, one_size=one_size)


def _threshold(share: int, hold_s: int = 0, loads: Sequence[float] = (MIDDLE,)) -> Policy:
    updates = {"policy": "threshold", "threshold": f"{share}%", "hold_down": f"{hold_s}s"}
    return Policy(f"threshold-{share}-held-{hold_s}s", updates, loads)


def _classes(size: int, hold_s: int = 0, loads: Sequence[float] = (MIDDLE,)) -> Policy:
    updates = {"policy": "equal-class", "size": f"{size}Mbps", "hold_down": f"{hold_s}s"}
    is_judged = hold_s in (0, 120)
    return Policy(f"class-{size}-held-{hold_s}s", updates, loads, readings=REVEAL * is_judged)


timer = {5: _timer(5, LOADS), 30: _timer(30), 60: _timer(60), 120: _timer(120, LOADS)}
one_size = _timer(5, LOADS, one_size=True)
threshold = {10: _threshold(10, 0, LOADS), 50: _threshold(50), 90: _threshold(90, 0, LOADS)}
classes = {2: _classes(2, 0, LOADS), 5: _classes(5), 10: _classes(10, 0, LOADS)}
# By the threshold or the class size, and then the hold-down time
held = {
    share: {0: threshold[share], 20: _threshold(share, 20), 60: _threshold(share, 60)}
    | {120: _threshold(share, 120, loads)}
    for share, loads in ((10, LOADS), (50, [MIDDLE]))
}
held_classes = {
    size: {0: classes[size], 20: _classes(size, 20), 60: _classes(size, 60)}
    | {120: _classes(size, 120, loads)}
    for size, loads in ((2, LOADS), (5, [MIDDLE]))
}


def across(
    key: str, unit: str, policies: Mapping[int, Policy], schemes: str | Sequence[str]
) -> Measure:
    """At a load of 0.5."""
    return side_by_side(key, {f"{n}{unit}": each(schemes, MIDDLE) for n, each in policies.items()})


def plots() -> Iterator[Plot]:
    for figure, words, policy in (
        ("2a", "Updates every 5 s", timer[5]),
        ("2b", "Updates every 5 s, and calls of one size", one_size),
        ("3", "Updates every 120 s", timer[120]),
        ("5", "A threshold of 10%", threshold[10]),
        ("6", "A threshold of 90%", threshold[90]),
        ("8", "A threshold of 10%, held down for 120 s", held[10][120]),
        ("11", "Classes of 2 units", classes[2]),
        ("12", "Classes of 10 units", classes[10]),
        ("14", "Classes of 2 units, held down for 120 s", held_classes[2][120]),
    ):
        curves = policy([*policy.schemes, STATIC, *[PSR] * figure.startswith("2")])
        yield Plot(f"fig{figure:0>2}", f"{words} (Fig. {figure})", by_default(curves), x=LOAD)
    for figure, words, key, unit, policies in (
        ("4", "Timer-based updates", "updates.interval", "s", timer),
        ("7", "Threshold-based updates", "updates.threshold", "%", threshold),
        ("9", "A threshold of 10%", HOLD_DOWN, "s", held[10]),
        ("10", "A threshold of 50%", HOLD_DOWN, "s", held[50]),
        ("13", "Equal classes", "updates.size", "Mbps", classes),
        ("15", "Classes of 2 units", HOLD_DOWN, "s", held_classes[2]),
        ("16", "Classes of 5 units", HOLD_DOWN, "s", held_classes[5]),
    ):
        curves = across(key, unit, policies, [*(TIMED if policies is timer else TRIGGERED), STATIC])
        title = f"{words}, at a load of 0.5 (Fig. {figure})"
        yield Plot(f"fig{figure:0>2}", title, by_default(curves), x=key)


_SHORTEST_FIRST = "safest-shortest"
_detours = experiment(
    "detours",
    [BASIC, _SHORTEST_FIRST],
    {"policy": "threshold"},
    {"updates.threshold": ["10%", "50%", "90%"]},
)
DETOURS = Cause(
    "shortest-safest takes longer paths to be surer of them, and those cost more than they gain.",
    "the lead of safest-shortest, which takes none, over widest-shortest at 10, 50 and 90%",
    average(_detours(BLOCKING, BASIC) - _detours(BLOCKING, _SHORTEST_FIRST)),
    above(0),
    "points",
)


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


def psr_over_static(policy: Policy) -> Measure:
    psr, static = (average(policy(s, MIDDLE), policy(s, HEAVY)) for s in (PSR, STATIC))
    return psr / static


def safety_leads(policies: dict[int, Policy], rival: str) -> Measure:
    return average(*(each(rival, MIDDLE) - each(SAFETY, MIDDLE) for each in policies.values()))


TAUGHT = (
    "`psr` is measured after `warmup: auto`, at loads of 0.5 and 0.8. At 0.2 too few calls are "
    "blocked for it to learn."
)

TIMER_CLAIMS = [
    gap(
        "With updates every 5 s, the dynamic schemes block less than those with fixed paths, "
        "on average",
        "Fig. 2",
        average(timer[5]([STATIC, PSR])) - average(timer[5](TIMED)),
    ),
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
    ),
    ratio("much worse", above(MUCH))(
        "With calls of many sizes, psr blocks much more than static multi-path",
        "Fig. 2(a)",
        psr_over_static(timer[5]),
        stand_in=TAUGHT,
    ),
    ratio("slightly worse", within(1, 1.25))(
        "With calls of one size, psr blocks slightly more than static multi-path",
        "Fig. 2(b)",
        psr_over_static(one_size),
        stand_in=TAUGHT,
    ),
]

THRESHOLD_CLAIMS = [
    gap(
        "At a threshold of 10%, safety-based routing blocks least",
        "Fig. 5",
        lead(threshold[10], SAFETY, TIMED),
        DETOURS,
    ),
    gap(
        "At a threshold of 90%, multi-path routing blocks least",
        "Fig. 6",
        lead(threshold[90], MULTI, [BASIC, SAFETY, RANDOM]),
    ),
    gap(
        "Over all thresholds, safety-based routing is the best single-path scheme",
        "Fig. 7",
        smallest(safety_leads(threshold, BASIC), safety_leads(threshold, RANDOM)),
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
    ),
    gap(
        "With classes of 10 units, safety-based routing is the best single-path scheme",
        "Fig. 12",
        lead(classes[10], SAFETY, [BASIC, RANDOM]),
    ),
    gap(
        "Safety gains more over widest-shortest under equal classes than under thresholds",
        "Figs. 7 and 13",
        safety_leads(classes, BASIC) - safety_leads(threshold, BASIC),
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

PLOTS = list(plots())

PAPER = Paper(
    authors="Yuan and Zheng",
    title="A Comparative Study of Quality of Service Routing Schemes That Tolerate Imprecise "
    "State Information",
    stand_in="The paper's map is not at hand. `isp` stands in, with the same 18 routers, 30 links "
    "and mean distance of 2.36 hops. Its text names only the load of 0.5: we add 0.2 and 0.8. "
    "Where a plot is drawn against the load, the mean over the three is judged.",
    experiments=EXPERIMENTS,
    plots=PLOTS,
    claims=[*TIMER_CLAIMS, *THRESHOLD_CLAIMS, *CLASS_CLAIMS, *FURTHER_CLAIMS],
)
