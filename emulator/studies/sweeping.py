"""One whole sweep, for the command and for Python alike."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from emulator.errors import RunError
from emulator.measure.intervals import Precision
from emulator.scenario.places import Key
from emulator.studies.grid import Sweep, plan_sweep
from emulator.studies.metrics import check_metric
from emulator.studies.schedule import MIN_REPEATS, Repeats, Schedule
from emulator.studies.solving.search import Target
from emulator.studies.solving.solver import DEFAULT_PRECISION, VALUE, Solver
from emulator.studies.store import TABLES, Store
from emulator.studies.table import Table
from emulator.studies.workers import Pool
from topologies.errors import InputError, did_you_mean

Progress = AbstractContextManager[Callable[[str], None]]


def _no_progress(_: int | None) -> Progress:
    return nullcontext(lambda _: None)


class Reporter(NamedTuple):
    """`progress` takes the number of steps, if that is known."""

    notes: Callable[[Iterable[str]], None]
    progress: Callable[[int | None], Progress] = _no_progress


@dataclass(frozen=True, kw_only=True)
class SweepFlags:
    until: Sequence[str] = ()
    solve: str | None = None
    max_repeats: int = 50
    plot: Sequence[str] = ()
    x: str | None = None
    oracle: bool = True
    force: bool = False


class Sweeping:
    """Building one checks everything and writes nothing."""

    def __init__(
        self,
        data: Mapping[str, Any],
        places: Mapping[Key, str],
        overrides: Mapping[str, Any],
        plugins: Sequence[Path],
        out: Path,
        flags: SweepFlags,
        reporter: Reporter,
    ) -> None:
        self.solved: list[dict[str, Any]] = []
        self._flags, self._reporter = flags, reporter
        goal = None if flags.solve is None else Target.parse(flags.solve)
        targets = [Precision.parse(text) for text in flags.until]
        self._precision = next((t for t in targets if t.metric == VALUE), DEFAULT_PRECISION)
        self._targets = [each for each in targets if not (goal and each.metric == VALUE)]
        shown = flags.plot or ([goal.metric] if goal else [])
        self._chosen = [name.strip() for names in shown for name in names.split(",")]
        for metric in (*self._chosen, *(target.metric for target in self._targets)):
            check_metric(metric)

        def planner(more: Mapping[str, Any]) -> Sweep:
            return plan_sweep(data, places, {**overrides, **more}, plugins, oracle=flags.oracle)

        planned, x = planner({}), flags.x
        if x is not None and x not in planned.keys:
            remedy = (
                did_you_mean(x, planned.keys) if planned.keys else "this scenario sweeps nothing"
            )
            raise InputError(f"--x {x!r} is not a swept key; {remedy}")
        self.solver = Solver(goal, planned, x, planner) if goal else None
        self._x = self.solver.key if self.solver else x
        if self.solver:
            planned = replace(planned, repeats=max(planned.repeats, MIN_REPEATS))
        self._store = Store(out, planned, force=flags.force)
        reporter.notes(planned.notes)
        if planned.repeats == 1 and not self._targets:
            reporter.notes(["one repeat gives no intervals; set `repeats`, to 5 for example"])

    def run(self, pool: Pool) -> Table:
        store, flags, out = self._store, self._flags, self._store.folder
        [table] = run_stores(
            [store],
            pool,
            self._reporter,
            self._targets,
            flags.max_repeats,
            may_grow=bool(self.solver),
        )
        if self.solver:
            from emulator.studies.solving.output import write_solved  # matplotlib is slow to load

            with self._reporter.progress(None) as step:
                questions = self.solver.solve(
                    table,
                    pool,
                    out,
                    step,
                    precision=self._precision,
                    most_repeats=flags.max_repeats,
                    force=flags.force,
                )
            self.solved = write_solved(self.solver, questions, out)
        if store.format > 1 or not (out / TABLES[0]).exists():
            table.write(out)
        self._reporter.notes([*_unmet(table, self._targets), *table.unsteady()])
        return table

    def metrics(self, table: Table) -> list[str]:
        """Those to show."""
        wanted = self._chosen or table.default_metrics()
        return list(dict.fromkeys([*wanted, *(target.metric for target in self._targets)]))

    def draw(self, table: Table) -> None:
        from emulator.studies.overview import write_overview

        store, metrics = self._store, self.metrics(table)
        self._reporter.notes(write_overview(table, metrics, self._x, store.folder, store.format))


def run_stores(
    stores: Sequence[Store],
    pool: Pool,
    reporter: Reporter,
    until: Sequence[Precision] = (),
    max_repeats: int = 1,
    *,
    may_grow: bool = False,
    once_open: Callable[[], None] = lambda: None,
    further: Callable[[Sequence[Table]], Repeats] = lambda _: {},
) -> list[Table]:
    for store in stores:
        store.open(may_grow=may_grow or bool(until))
    schedule = Schedule(stores, until, max_repeats)
    once_open()
    reporter.notes(note for store in stores for note in store.notes)
    if schedule.saved:
        total = schedule.saved + schedule.missing
        reporter.notes([f"resuming: {schedule.saved} of {total} trials are already saved"])
    while True:
        with reporter.progress(None if until else schedule.missing) as step:
            tables = schedule.run(pool, step)
        if not (repeats := further(tables)):
            return tables
        schedule.extend(repeats)
        if schedule.missing:
            reporter.notes([f"close verdicts get {schedule.missing} more trials"])


def check_audits(tables: Sequence[Table]) -> None:
    if failed := [run for table in tables for run in table.failed_audits()]:
        more = f", and in {len(failed) - 1} more runs" if len(failed) > 1 else ""
        raise RunError(f"the audit failed for {failed[0]}{more}")


def _unmet(table: Table, targets: Sequence[Precision]) -> list[str]:
    return [
        f"{target.metric} is still less precise than asked at {count} of {len(table.points)} "
        "points; raise --max-repeats to go on"
        for target in targets
        if (count := sum(not each.meets(target) for each in table.points))
    ]
