"""Runs papers' experiments as sweeps, then draws their plots and judges their claims."""

from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import asdict
from functools import reduce
from itertools import takewhile
from pathlib import Path
from typing import Any

from emulator.results.store import Store, write_atomically, write_json
from emulator.scenario.loading import read_scenario_data
from emulator.scenario.yaml_text import dump_yaml, parse_yaml
from emulator.studies.cluster import study_pool
from emulator.studies.grid import plan_sweep
from emulator.studies.looks import Looks
from emulator.studies.measures import SCHEME, Tables, values_of
from emulator.studies.paper import Experiment
from emulator.studies.papers import load_paper
from emulator.studies.plots import Chart, draw
from emulator.studies.schedule import Repeats, Schedule
from emulator.studies.sweep_folder import SweepStore
from emulator.studies.table import Table
from emulator.studies.verdicts import Verdict, further_repeats, judge, markdown
from topologies.errors import InputError

MANIFEST = "reproduce.json"


def reproduce(
    names: Sequence[str],
    out: Path,
    *,
    quick: bool,
    jobs: int | None,
    cluster: str | None,
    force: bool,
    plots: bool = True,
) -> tuple[list[Verdict], list[Table]]:
    folder = Store(out, MANIFEST, force=force)
    studies = [
        PaperStudy(name, out / name, quick=quick, force=force, plots=plots)
        for name in dict.fromkeys(names)
    ]
    stores = [store for study in studies for store in study.stores.values()]
    with study_pool(jobs, cluster) as pool:
        for store in stores:
            store.open()
        folder.write_manifest({"quick": quick})
        for path, content in (copy for study in studies for copy in study.copies.items()):
            path.write_bytes(content)
        schedule = Schedule(stores)
        while True:
            tables = dict(zip(stores, schedule.run(pool), strict=True))
            results = {
                s: {name: tables[store] for name, store in s.stores.items()} for s in studies
            }
            further = {p: n for s, own in results.items() for p, n in s.further(own).items()}
            if not further:
                break
            schedule.extend(further)
    for store, table in tables.items():
        store.finish(table)
    judged = [(study.paper, study.verdicts(own)) for study, own in results.items()]
    verdicts = [verdict for _, own in judged for verdict in own]
    write_json(out / "claims.json", [asdict(verdict) for verdict in verdicts])
    words = ["qosemu reproduce", *dict.fromkeys(names), *["--quick"] * quick]
    words += [*["--no-plots"] * (not plots), "--out DIR"]
    write_atomically(out / "claims.md", markdown(judged, " ".join(words)))
    for study, own in results.items():
        for name, chart in study.charts(own).items():
            draw(chart, study.folder / "figures" / name)
    return verdicts, list(tables.values())


class _OnDemand(dict[str, Table]):
    def __init__(self, make: Callable[[str], Table]) -> None:
        self._make = make

    def __missing__(self, name: str) -> Table:
        return self.setdefault(name, self._make(name))


class PaperStudy:
    """One paper's experiments. Building one checks everything and writes nothing."""

    def __init__(
        self, name: str, folder: Path, *, quick: bool, force: bool, plots: bool = True
    ) -> None:
        self.name = name
        self.paper, source = load_paper(name)
        self.folder = folder
        self._plots = self.paper.plots if plots else ()
        self._most = {
            each.name: 0 if quick else each.most_repeats for each in self.paper.experiments
        }
        self.copies = {
            folder / path.name: path.read_bytes()
            for path in sorted(source.iterdir())
            if path.is_file() and path.suffix != ".yaml" and path.name != "__init__.py"
        }
        experiments = {each.name: each for each in self.paper.experiments}
        self.stores: dict[str, SweepStore] = {}

        def empty_table(name: str) -> Table:
            self.stores[name] = self._store(experiments[name], source, quick=quick, force=force)
            return Table.empty(self.stores[name].sweep)

        # A dry run finds the experiments that are needed, and any claim that names no result.
        empty = _OnDemand(empty_table)
        self.verdicts(empty)
        self.charts(empty)
        for path, content in self.copies.items():
            if not force and path.exists() and path.read_bytes() != content:
                raise InputError(
                    f"{path} is not the file that this run would put there; "
                    "choose another --out, or start again with --force"
                )

    def verdicts(self, tables: Tables) -> list[Verdict]:
        looks = Looks(tables, self._most)
        return [judge(self.name, self.paper, claim, looks) for claim in self.paper.claims]

    def further(self, tables: Tables) -> Repeats:
        looks = Looks(tables, self._most)
        wanted: dict[tuple[SweepStore, int], int] = {}
        for claim in self.paper.claims:
            for (name, number), repeats in further_repeats(claim, looks):
                point = self.stores[name], number
                if repeats > wanted.get(point, len(tables[name].points[number].outcomes)):
                    wanted[point] = repeats
        return wanted

    def charts(self, tables: Tables) -> dict[str, Chart]:
        schemes = [s for plot in self._plots for s in values_of(SCHEME, plot.measure.cells(tables))]
        return {plot.name: Chart.of(plot, tables, schemes) for plot in self._plots}

    def _store(
        self, experiment: Experiment, source: Path, *, quick: bool, force: bool
    ) -> SweepStore:
        path = source / f"{experiment.base or experiment.name}.yaml"
        data, places = read_scenario_data(path)
        changes = [experiment.settings, experiment.quick if quick else {}]
        self.copies[self.folder / f"{experiment.name}.yaml"] = _copy(path, changes).encode()
        data = reduce(_with_settings, changes, data)
        if (network := source / str(data.get("topology"))).is_file():
            data["topology"] = str(network)
        plugins = [source / name for name in experiment.plugins]
        sweep = plan_sweep(data, places, {}, plugins, oracle=experiment.oracle)
        return SweepStore(self.folder / experiment.name, sweep, force=force)


def _with_settings(data: dict[str, Any], settings: Mapping[str, Any]) -> dict[str, Any]:
    changed = deepcopy(data)
    for dotted, value in settings.items():
        # What follows "sweep." is one key, dots and all.
        *sections, last = dotted.split(".", 1 if dotted.startswith("sweep.") else -1)
        holder = changed
        for section in sections:
            holder = holder.setdefault(section, {})
        holder[last] = deepcopy(value)
    return changed


def _copy(path: Path, changes: Sequence[Mapping[str, Any]]) -> str:
    text = path.read_text("utf-8")
    if not any(changes):
        return text
    heading = "".join(takewhile(lambda line: line.startswith("#"), text.splitlines(keepends=True)))
    data, _ = parse_yaml(text, str(path))
    return heading + dump_yaml(reduce(_with_settings, changes, data))
