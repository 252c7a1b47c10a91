"""One whole sweep."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from emulator.measure.intervals import Precision
from emulator.measure.repeats import RISK, STOPPING_RISK
from emulator.progress import keeping_notes, progress, tell
from emulator.results.metrics import check_metric
from emulator.scenario.loading import words_in
from emulator.studies.arguments import Files, Given, read_study
from emulator.studies.cluster import study_pool
from emulator.studies.grid import Sweep, plan_sweep
from emulator.studies.results import FinishedSweep
from emulator.studies.schedule import MIN_REPEATS, Schedule
from emulator.studies.solver import DEFAULT_PRECISION, VALUE, Solver, Target
from emulator.studies.sweep_folder import SweepStore
from emulator.studies.table import Table
from topologies.errors import InputError, did_you_mean


def sweep(
    scenario: Given,
    *,
    out: str | PathLike[str],
    overrides: Mapping[str, Any] | None = None,
    until: str | Sequence[str] = (),
    solve: str | None = None,
    max_repeats: int = 50,
    plot: str | Sequence[str] = (),
    x: str | None = None,
    oracle: bool = True,
    plugins: Files = (),
    jobs: int | None = None,
    cluster: str | None = None,
    force: bool = False,
) -> FinishedSweep:
    """Run a scenario at every point of its `sweep`, on all cores. The same call resumes.

    `scenario` is a Scenario, a file, or a file's keys. `overrides` is `--set`, and the other
    arguments are the flags of `qosemu sweep`.
    """
    from emulator.studies.overview import write_overview, write_solved  # matplotlib is slow

    data, places, settings, paths = read_study(scenario, overrides, plugins)
    goal = None if solve is None else Target.parse(solve)
    targets = Precision.parse_all(until)
    precision = next((each for each in targets if each.metric == VALUE), DEFAULT_PRECISION)
    targets = [each for each in targets if not (goal and each.metric == VALUE)]
    chosen = words_in(plot or ([goal.metric] if goal else []))
    for metric in (*chosen, *(target.metric for target in targets)):
        check_metric(metric)

    def planner(more: Mapping[str, Any]) -> Sweep:
        return plan_sweep(data, places, {**settings, **more}, paths, oracle=oracle)

    planned = replace(planner({}), risk=STOPPING_RISK if targets else RISK)
    if x is not None and x not in planned.keys:
        remedy = did_you_mean(x, planned.keys) if planned.keys else "this scenario sweeps nothing"
        raise InputError(f"--x {x!r} is not a swept key; {remedy}")
    if solver := Solver(goal, planned, x, planner) if goal else None:
        planned, x = replace(planned, repeats=max(planned.repeats, MIN_REPEATS)), solver.key
    store, answers = SweepStore(Path(out), planned, force=force), []
    with keeping_notes() as notes:
        tell(*planned.notes)
        if planned.repeats == 1 and not targets:
            tell("one repeat gives no intervals; set `repeats`, to 5 for example")
        with study_pool(jobs, cluster) as pool:
            store.open(may_grow=bool(solver or targets))
            [table] = Schedule([store], targets, max_repeats).run(pool)
            if solver:
                with progress(None) as step:
                    questions = solver.solve(table, pool, store, step, precision, max_repeats)
                answers = write_solved(solver, questions, store.folder)
        store.finish(table)
        tell(*_unmet(table, targets), *table.unsteady())
        wanted = [*(chosen or table.default_metrics()), *(target.metric for target in targets)]
        metrics = list(dict.fromkeys(wanted))
        tell(*write_overview(table, metrics, x, store.folder, store.format))
    return FinishedSweep(store.folder, notes, table, metrics, solver, answers)


def _unmet(table: Table, targets: Sequence[Precision]) -> list[str]:
    return [
        f"{target.metric} is still less precise than asked at {count} of {len(table.points)} "
        "points; raise --max-repeats to go on"
        for target in targets
        if (count := sum(not each.meets(target) for each in table.points))
    ]
