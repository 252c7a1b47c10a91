"""Runs drawn scenarios with computed floods and with real ones, and says what went wrong."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from emulator.engine.engine import Listeners
from emulator.engine.simulation import Simulation
from emulator.errors import RunError
from emulator.measure.records import RequestRow
from emulator.measure.summary import RunSummary
from emulator.plan.making import make_plan
from emulator.plan.model import Plan
from emulator.plan.registry import available_schemes
from emulator.scenario.model import build_scenario
from emulator.scenario.yaml_text import dump_yaml
from emulator.studies.random_scenarios import draw_scenario
from emulator.workers import open_pool, run_all
from topologies.errors import InputError, did_you_mean


class Trial(NamedTuple):
    seed: int
    scheme: str
    problems: list[str]
    scenario: str  # as YAML; empty if there were no problems


def run_trials(
    seeds: Iterable[int], schemes: Sequence[str] = (), plugins: Sequence[Path] = (), jobs: int = 1
) -> Iterator[Trial]:
    """The schemes take turns with the seeds. With none named, all registered ones do."""
    known = sorted(available_schemes(plugins))
    for name in schemes:
        if name not in known:
            raise InputError(f"unknown scheme {name!r}; {did_you_mean(name, known)}")
    trial = partial(run_trial, schemes=schemes or known, plugins=plugins)
    with closing(open_pool(trial, jobs)) as pool:
        yield from (result for _, result in run_all(pool, seeds))


def run_trial(seed: int, schemes: Sequence[str], plugins: Sequence[Path] = ()) -> Trial:
    name = schemes[seed % len(schemes)]
    data = draw_scenario(seed, available_schemes(plugins)[name])
    plan = make_plan(build_scenario(data, {}, {}), plugins)
    try:
        real, computed = (observe(plan, computed_floods=on) for on in (False, True))
    except RunError as error:
        problems = [str(error)]
    else:
        summary = real.summary
        counts = {**dict(summary.audit), "links whose routers disagree": summary.disagreements}
        problems = [f"{what.replace('_', ' ')}: {count}" for what, count in counts.items() if count]
        problems += [f"computed floods change {key}" for key in differences(real, computed)]
    data["speedups"] = {"computed_floods": False}
    return Trial(seed, name, problems, dump_yaml(data) if problems else "")


class Observed(NamedTuple):
    summary: RunSummary
    results: dict[str, Any]  # all that a result folder would hold
    computed_floods: int


def observe(plan: Plan, *, computed_floods: bool) -> Observed:
    plan = plan.with_computed_floods(computed_floods)
    rows: list[RequestRow] = []
    simulation = Simulation(plan, plan.schemes[0], Listeners(on_row=rows.append), oracle=False)
    summary, recorder, floods = simulation.run(), simulation.recorder, simulation.routers.floods
    results = summary.model_dump(exclude={"wall_s"}) | {
        "requests.csv": rows,
        "timeseries.csv": list(recorder.series.samples(recorder.usage.capacity_bps)),
        "utilisation.csv": list(recorder.usage.rows(plan.topology.routers)),
    }
    return Observed(summary, results, floods.computed if floods else 0)


def differences(one: Observed, other: Observed) -> list[str]:
    return [key for key, value in one.results.items() if value != other.results[key]]
