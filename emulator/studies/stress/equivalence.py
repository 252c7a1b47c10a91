"""Runs a scenario with computed floods and with real ones, and says where the results differ."""

from typing import Any, NamedTuple

from emulator.engine.engine import Listeners
from emulator.engine.simulation import Simulation
from emulator.measure.records import RequestRow
from emulator.measure.summary import RunSummary
from emulator.plan.model import Plan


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
