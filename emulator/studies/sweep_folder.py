"""A sweep's folder. Each trial is saved under the digest of all that decided its result."""

import csv
import json
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from emulator.measure.repeats import RISK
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
from emulator.studies.earlier_sweeps import FORMAT_1, Release, releases_behind
from emulator.studies.grid import Point, Sweep, digest_of
from emulator.studies.table import PointResults, Table
from emulator.studies.trial import Outcome, Trial
from topologies.errors import InputError
from topologies.files.cells import unescape_cell

MANIFEST = "sweep.json"
TABLES = ("sweep.csv", "differences.csv", "repeats.csv")
DIFFERENCES = "-differences"  # ends the name of a plot of paired differences
SOLVED, SOLVING = "solved.csv", "solving"


def report_path(folder: Path) -> Path:
    """A run may share the folder, and then keeps its own report."""
    return folder / (f"sweep-{REPORT}" if (folder / SUMMARY).exists() else REPORT)


class SweepStore(Store):
    def __init__(self, folder: Path, sweep: Sweep, *, force: bool) -> None:
        read_manifest(folder / SUMMARY)  # a newer release's run must stay untouched too
        super().__init__(folder, MANIFEST, force=force)
        self.sweep = sweep
        self._earlier = None if force else self._earlier_release()
        self.refuse(self._clash())

    @property
    def format(self) -> int:
        return 1 if self._earlier is FORMAT_1 else FORMAT

    def _earlier_release(self) -> Release | None:
        """The one whose trials the folder has, if this release would give others."""
        saved, points = self._saved(), self.sweep.points
        for release in releases_behind(self.manifest) if self.manifest else ():
            theirs = {digest_of(release.recipe(point.recipe)) for point in points}
            if release is FORMAT_1 or (saved <= theirs and saved - {p.digest for p in points}):
                return release
        return None

    def _saved(self) -> set[str]:
        return {path.stem.partition("-")[0] for path in (self.folder / TRIALS).glob("*.json")}

    def open(self, *, may_grow: bool = False) -> None:
        """`may_grow` says that it may need more repeats than the sweep asks for."""
        with self.writing():
            if self._earlier and self._keep_or_set_aside(self._earlier, may_grow):
                return
        points = [
            {"values": point.labels, "digest": point.digest, "recipe": point.recipe}
            for point in self.sweep.points
        ]
        tables = [self.folder / name for name in (*TABLES, SOLVED)]
        outputs = [*tables, report_path(self.folder), *self._plots()]
        self.begin({"keys": self.sweep.keys, "risk": self.sweep.risk, "points": points}, outputs)

    def _keep_or_set_aside(self, release: Release, may_grow: bool) -> bool:
        """Its trials serve if they are all that is needed. New ones cannot join them."""
        trials = product(self.sweep.points, range(self.sweep.repeats))
        if not may_grow and all(self.load(Trial(*trial)) for trial in trials):
            tell(f"{self.folder} has {release.name}: {release.ways}; --force runs it afresh")
            return True
        aside = self.folder / release.folder
        if aside.exists():
            raise InputError(
                f"{aside} is in the way of the old results; move it, or choose another --out"
            )
        aside.mkdir()
        for name in (
            TRIALS,
            SOLVING,
            PLOTS,
            report_path(self.folder).name,
            *TABLES,
            SOLVED,
            MANIFEST,
        ):
            if (self.folder / name).exists():
                (self.folder / name).rename(aside / name)
        tell(f"an earlier release's trials cannot join new ones; they are kept in {aside}")
        self._earlier = None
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
        if not (self._earlier and (self.folder / TABLES[0]).exists()):
            tables = (table.means(), table.differences(), table.repeats())
            for name, rows in zip(TABLES, tables, strict=True):
                if text := csv_text(rows):
                    write_atomically(self.folder / name, text)

    def _digest(self, point: Point) -> str:
        return digest_of(self._earlier.recipe(point.recipe)) if self._earlier else point.digest

    def _plots(self) -> list[Path]:
        found = (self.folder / PLOTS).glob("*.*")
        ours = (path for path in found if path.suffix in (".svg", ".pdf", ".png"))
        named = ((path, path.stem.removesuffix(DIFFERENCES)) for path in ours)
        return [path for path, metric in named if metric == "solved" or is_metric(metric)]

    def _clash(self) -> str | None:
        """A sweep may gain points and repeats, but lose no point that has results."""
        saved = self._saved()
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
        table = _read_repeats(path, manifest)
    except (OSError, ValueError, LookupError, TypeError, csv.Error) as error:
        raise InputError(
            f"{path} is damaged ({error!r:.80}); its `qosemu sweep` writes it again"
        ) from None
    names = dict.fromkeys([*table.default_metrics(), *table.metrics()])
    plotted = [name for name in names if (folder / PLOTS / f"{name}.svg").exists()]
    return StoredSweep(table, manifest["format"], plotted or table.default_metrics())


def _read_repeats(path: Path, manifest: Mapping[str, Any]) -> Table:
    keys = tuple(manifest["keys"])
    recipes = {tuple(each["values"].values()): each["recipe"] for each in manifest["points"]}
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
        values, recipe = dict(zip(keys, labels, strict=True)), recipes.get(labels, {})
        point = Point(values, {}, {}, (), True, seed, tuple(first), recipe)
        points.append(PointResults(point, list(by_seed.values()), manifest.get("risk", RISK)))
    repeats = min(len(each.outcomes) for each in points)
    return Table(Sweep(keys, tuple(each.point for each in points), repeats, ()), points)
