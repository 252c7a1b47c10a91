"""Cases whose truth is known. Each says if its interval holds that, or None if it gives none."""

from heapq import heappop, heappush
from random import Random

from scipy.optimize import brentq

import qosemu
from emulator import Scenario
from emulator.measure.intervals import Precision
from emulator.measure.repeats import STOPPING_RISK
from emulator.results.sampling import rarity_of, sampled
from emulator.studies.grid import Point, Sweep
from emulator.studies.looks import Looks
from emulator.studies.paper import Experiment, Paper, ordering
from emulator.studies.schedule import MIN_REPEATS
from emulator.studies.solver import DEFAULT_PRECISION, Search, Target
from emulator.studies.table import PointResults, Table
from emulator.studies.verdicts import further_repeats, judge
from tests.support import erlang_b, network

CIRCUITS = 10


def run_on_one_link(seed, calls, rate, duration, until=(), circuits=CIRCUITS, **keys):
    """Half of the calls go each way."""
    workload = {"requests": calls, "rate": f"{rate}/s", "bandwidth": "1Mbps", "duration": duration}
    topology = network(f"a-b {circuits}Mbps 1us")
    scenario = Scenario(
        topology=topology,
        schemes="first-probe",
        warmup="auto",
        seed=seed,
        workload=workload,
        **keys,
    )
    return qosemu.run(scenario, oracle=False, until=until)


def _holds(results, truth):
    [run] = results.runs
    return run.blocking_ratio_ci95 and abs(run.blocking_ratio - truth) <= run.blocking_ratio_ci95


RARE_FAILURES = {"detection": "0s", "links": {"mtbf": "1000s", "mttr": "20s"}}


def rare_failures(seed, calls):
    results = run_on_one_link(seed, calls, 2, {"exponential": "1s"}, failures=RARE_FAILURES)
    return _holds(results, 20 / 1020)


def heavy_tail(seed, calls):
    """Erlang B holds for any distribution of the durations."""
    results = run_on_one_link(seed, calls, 16, {"pareto": {"mean": "1s", "shape": 1.8}})
    return _holds(results, erlang_b(8, CIRCUITS))


def few_bursts(seed, calls):
    """A large link blocks seldom, and then many calls in a row."""
    results = run_on_one_link(seed, calls, 170, {"exponential": "1s"}, circuits=100)
    return _holds(results, erlang_b(85, 100))


def loss_system(seed, erlangs, calls):
    """A trial's metrics on one link, with no routers: a search takes hundreds of trials."""
    random, now, ends, blocked, warm_up = Random(seed), 0, [], 0, 100
    for place in range(-warm_up, calls):
        now += random.expovariate(erlangs)
        end = now + random.expovariate(1)
        while ends and ends[0] <= now:
            heappop(ends)
        if len(ends) < CIRCUITS:
            heappush(ends, end)
        else:
            blocked += place >= 0
    return {"requests": calls, "blocking_ratio": blocked / calls}


def solve(seed, calls, level=0.001):
    def trials(erlangs, first, count):
        return [loss_system(1000 * seed + n, erlangs, calls) for n in range(first, count)]

    listed = {erlangs: trials(erlangs, 0, 3) for erlangs in (1, 8)}
    search = Search(
        Target("blocking_ratio", level),
        {x: [run["blocking_ratio"] for run in runs] for x, runs in listed.items()},
        DEFAULT_PRECISION,
        50,
        lambda a, b: (a + b) / 2,
        str,
        rarity_of(listed[1], "blocking_ratio"),
    )
    while wanted := search.wanted():
        for x, count in wanted.items():
            samples = search.tried.setdefault(x, [])
            samples += [run["blocking_ratio"] for run in trials(x, len(samples), count)]
    value, low, high, _ = search.answer()
    return value and low <= brentq(lambda x: erlang_b(x, CIRCUITS) - level, 1, 8) <= high


def sweep_until(seed, calls):
    """The width takes about a dozen repeats, where stopping does the most harm."""
    precision, runs = Precision("blocking_ratio", 0.5 / calls**0.5, is_relative=False), []
    while len(runs) < 50:
        runs.append(loss_system(1000 * seed + len(runs), 8, calls))
        found = sampled(runs, precision.metric, STOPPING_RISK).estimate()
        if len(runs) >= MIN_REPEATS and precision.is_met(found.mean, found.ci95):
            break
    return abs(found.mean - erlang_b(8, CIRCUITS)) <= found.ci95


def run_until(seed, calls):
    """It starts with a tenth of the calls, and the width takes about half of them."""
    until = f"blocking_ratio={2 / calls**0.5}"
    results = run_on_one_link(seed, calls // 10, 16, {"exponential": "1s"}, until)
    return _holds(results, erlang_b(8, CIRCUITS))


CASES = {
    "rare-failures": rare_failures,
    "heavy-tail": heavy_tail,
    "few-bursts": few_bursts,
    "solve": solve,
    "sweep-until": sweep_until,
    "run-until": run_until,
}


def false_orderings(verdicts, gap=0):
    """How many say that one scheme needs more probes than another, as `reproduce` would."""
    toy, random, holding = Experiment("toy"), Random(1), 0
    claim = ordering("more")("", "", toy("probes", "a") - toy("probes", "b"))
    paper = Paper(authors="A", title="T", experiments=[toy], plots=[], claims=[claim])
    point = Point({}, {}, {}, (), True, 1, ("a", "b"), {})
    for _ in range(verdicts):
        outcomes, repeats = [], 3
        looks = Looks(
            {"toy": Table(Sweep((), (point,), 3, ()), [PointResults(point, outcomes)])}, {"toy": 48}
        )
        while repeats:
            outcomes += [
                {"a": {"probes": random.gauss(100 + gap, 1)}, "b": {"probes": 100}}
                for _ in range(len(outcomes), repeats)
            ]
            repeats = max((count for _, count in further_repeats(claim, looks)), default=0)
        holding += judge("p", paper, claim, looks).verdict == "holds"
    return holding
