"""A sweep's folder. Each trial is saved under the digest of all that decided its result."""

import csv
import json
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from emulator.measure.summary import FORMAT
from emulator.progress import tell
from emulator.results.contents import REPORT, SUMMARY
from emulator.results.metrics import is_metric
from emulator.results.store import (
    PLOTS,
    TRIALS,
    Store,
    changed_keys,
    csv_text,
    read_manifest,
    write_atomically,
)
from emulator.studies.grid import Point, Sweep, digest_of
from emulator.studies.table import PointResults, Table
from emulator.studies.trial import Outcome, Trial
from topologies.errors import InputError
from topologies.files.cells import unescape_cell

MANIFEST = "sweep.json"
TABLES = ("sweep.csv", "differences.csv", "repeats.csv")
DIFFERENCES = "-differences"  # ends the name of a plot of paired differences
OLD_RESULTS = "format-1"
OLD_WAYS = (
    "its state and transport messages include those after the last arrival, its dropped and "
    "rerouted calls leave out those of the warm-up, its demands were called only as listed, and "
    "some schemes have been corrected since"
)
SOLVED, SOLVING = "solved.csv", "solving"


def report_path(folder: Path) -> Path:
    """A run may share the folder, and then keeps its own report."""
    return folder / (f"sweep-{REPORT}" if (folder / SUMMARY).exists() else REPORT)


class SweepStore(Store):
    def __init__(self, folder: Path, sweep: Sweep, *, force: bool) -> None:
        read_manifest(folder / SUMMARY)  # a newer release's run must stay untouched too
        super().__init__(folder, MANIFEST, force=force)
        self.sweep = sweep
        is_old = self.manifest is not None and self.manifest["format"] == 1
        self.format = 1 if is_old and not force else FORMAT
        self.refuse(self._clash())

    def open(self, *, may_grow: bool = False) -> None:
        """`may_grow` says that it may need more repeats than the sweep asks for."""
        with self.writing():
            if self.format == 1 and self._keep_or_set_aside(may_grow):
                return
        points = [
            {"values": point.labels, "digest": point.digest, "recipe": point.recipe}
            for point in self.sweep.points
        ]
        tables = [self.folder / name for name in (*TABLES, SOLVED)]
        outputs = [*tables, report_path(self.folder), *self._plots()]
        self.begin({"keys": self.sweep.keys, "points": points}, outputs)

    def _keep_or_set_aside(self, may_grow: bool) -> bool:
        """Trials of format 1 serve if they are all that is needed. New ones cannot join them."""
        trials = product(self.sweep.points, range(self.sweep.repeats))
        if not may_grow and all(self.load(Trial(*trial)) for trial in trials):
            tell(f"{self.folder} has format 1: {OLD_WAYS}; --force runs it afresh")
            return True
        aside = self.folder / OLD_RESULTS
        if aside.exists():
            raise InputError(
                f"{aside} is in the way of the old results; move it, or choose another --out"
            )
        aside.mkdir()
        for name in (TRIALS, PLOTS, report_path(self.folder).name, *TABLES, MANIFEST):
            if (self.folder / name).exists():
                (self.folder / name).rename(aside / name)
        tell(f"format 1 counted in other ways, so its trials run again; they are kept in {aside}")
        self.format = FORMAT
        return False

    def load(self, trial: Trial, under: str = TRIALS) -> Outcome | None:
        def parse(text: bytes) -> Outcome | None:
            outcome: Outcome = json.loads(text)["schemes"]
            values = [value for metrics in outcome.values() for value in metrics.values()]
            is_numeric = all(isinstance(value, int | float | None) for value in values)
            return outcome if is_numeric and tuple(outcome) == trial.point.schemes else None

        return self.read_trial(f"{self._digest(trial.point)}-{trial.repeat}", parse, under)

    def save(self, trial: Trial, outcome: Outcome, under: str = TRIALS) -> None:
        saved = {"format": FORMAT, "seed": trial.point.seed + trial.repeat, "schemes": outcome}
        self.write_trial(f"{self._digest(trial.point)}-{trial.repeat}", saved, under)

    def finish(self, table: Table) -> None:
        if self.format > 1 or not (self.folder / TABLES[0]).exists():
            tables = (table.means(), table.differences(), table.repeats())
            for name, rows in zip(TABLES, tables, strict=True):
                if text := csv_text(rows):
                    write_atomically(self.folder / name, text)

    def _digest(self, point: Point) -> str:
        return digest_of(_as_format_1(point.recipe)) if self.format == 1 else point.digest

    def _plots(self) -> list[Path]:
        found = (self.folder / PLOTS).glob("*.*")
        ours = (path for path in found if path.suffix in (".svg", ".pdf", ".png"))
        named = ((path, path.stem.removesuffix(DIFFERENCES)) for path in ours)
        return [path for path, metric in named if metric == "solved" or is_metric(metric)]

    def _clash(self) -> str | None:
        """A sweep may gain points and repeats, but lose no point that has results."""
        saved = {path.stem.partition("-")[0] for path in (self.folder / TRIALS).glob("*.json")}
        if not (orphans := saved - set(map(self._digest, self.sweep.points))):
            return None if self.manifest or saved else self.holding((MANIFEST, *TABLES))
        with suppress(StopIteration, KeyError, TypeError):
            points = (self.manifest or {})["points"]
            old = next(each["recipe"] for each in points if each["digest"] in orphans)
            keys = min((changed_keys(old, point.recipe) for point in self.sweep.points), key=len)
            return f"holds results of a different sweep, which differs in {', '.join(keys)}"
        return "holds results of a different sweep"


class StoredSweep(NamedTuple):
    table: Table
    format: int
    plotted: list[str]  # the metrics that it has plots of, or else the usual ones


def read_sweep(folder: Path) -> StoredSweep:
    """A finished sweep's folder, of any format, without its scenario."""
    manifest, path = read_manifest(folder / MANIFEST), folder / TABLES[-1]
    if manifest is None or not path.is_file():
        raise InputError(
            f"{folder} holds no finished sweep; run its `qosemu sweep` again to resume it"
        )
    try:
        table = _read_repeats(path, tuple(manifest["keys"]))
    except (OSError, ValueError, LookupError, TypeError, csv.Error) as error:
        raise InputError(
            f"{path} is damaged ({error!r:.80}); its `qosemu sweep` writes it again"
        ) from None
    names = dict.fromkeys([*table.default_metrics(), *table.metrics()])
    plotted = [name for name in names if (folder / PLOTS / f"{name}.svg").exists()]
    return StoredSweep(table, manifest["format"], plotted or table.default_metrics())


def _read_repeats(path: Path, keys: tuple[str, ...]) -> Table:
    trials: defaultdict[tuple[str, ...], dict[int, Outcome]] = defaultdict(dict)  # by point, seed
    with path.open(encoding="utf-8-sig", newline="") as file:
        for cells in csv.DictReader(file):
            row = {unescape_cell(name): unescape_cell(cell) for name, cell in cells.items()}
            names = filter(is_metric, row)
            metrics = {name: float(row[name]) if row[name] else None for name in names}
            by_seed = trials[tuple(row[key] for key in keys)]
            by_seed.setdefault(int(row["seed"]), {})[row["scheme"]] = metrics
    points = []
    for labels, by_seed in trials.items():
        seed, first = next(iter(by_seed.items()))
        if any(outcome.keys() != first.keys() for outcome in by_seed.values()):
            raise ValueError("a repeat lacks a scheme")
        point = Point(
            dict(zip(keys, labels, strict=True)), {}, {}, (), True, seed, tuple(first), {}
        )
        points.append(PointResults(point, list(by_seed.values())))
    repeats = min(len(each.outcomes) for each in points)
    return Table(Sweep(keys, tuple(each.point for each in points), repeats, ()), points)


_FIXED_PATHS = {"extra_hops": None}
_TBP = {"one_probe_per": "colour"}
# With their defaults. Any other value makes a point that the release cannot have run.
_LATER_KEYS = {"disconnect": "source", "updates.reveal": "exact"}
_LATER_OPTIONS: dict[str, Mapping[str, Any]] = {
    "bounded-flooding": {"order": "first-sent"},
    "flooding": {"keep_dominated": 0},
    "psr": _FIXED_PATHS,
    "static": {"ties": "nearest"},
    "static-multipath": _FIXED_PATHS,
    "tbp": _TBP,
    "tbp-h": _TBP,
}


def _as_format_1(recipe: Mapping[str, Any]) -> dict[str, Any]:
    """What release 0.1.0 would have written of a scenario, so that its trials can be found."""
    old = _without(recipe, _LATER_KEYS) | {"qosemu version": "0.1.0"}
    old.pop("workload.demand_direction", None)
    return old | {"schemes": [_old_choice(choice) for choice in recipe["schemes"]]}


def _old_choice(choice: Mapping[str, Any]) -> dict[str, Any]:
    old = _without(choice, _LATER_OPTIONS.get(choice["name"], {}))
    if choice["name"] in ("multipath", "randomized") and choice["patience"] is None:
        old["patience"] = 0
    return old


def _without(written: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in written.items() if (key, value) not in defaults.items()}
