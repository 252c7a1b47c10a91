"""`sweep` and `outages`, which do what the commands do."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from hashlib import sha256
from os import PathLike
from pathlib import Path
from typing import Any

from emulator.plan.packed_classes import scratch_folder
from emulator.plan.registry import plug_ins_for, plugin_paths
from emulator.scenario.loading import read_scenario_data
from emulator.scenario.model import Scenario
from emulator.scenario.places import Key
from emulator.studies.outages.study import Outages
from emulator.studies.results import OutageResults, SweepResults
from emulator.studies.sweeping import Reporter, SweepFlags, Sweeping
from emulator.studies.workers import open_pool
from protocols.scheme import Scheme
from topologies.errors import InputError
from topologies.load import load_topology
from topologies.writers import write_topology

Given = Scenario | Mapping[str, Any] | str | PathLike[str]
Files = Iterable[str | PathLike[str]]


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
) -> SweepResults:
    """Run a scenario at every point of its `sweep`, on all cores. The same call resumes.

    `scenario` is a Scenario, a file, or a file's keys. `overrides` is `--set`, and the other
    arguments are the flags of `qosemu sweep`.
    """
    notes: list[str] = []
    flags = SweepFlags(
        until=_listed(until),
        solve=solve,
        max_repeats=max_repeats,
        plot=_listed(plot),
        x=x,
        oracle=oracle,
        force=force,
    )
    study = Sweeping(*_read(scenario, overrides, plugins), Path(out), flags, Reporter(notes.extend))
    with closing(open_pool(jobs, cluster, notes.append)) as pool:
        table = study.run(pool)
    study.draw(table)
    return SweepResults(Path(out), notes)


def outages(
    scenario: Given,
    *,
    out: str | PathLike[str] | None = None,
    fail: str | Sequence[str] = "links",
    pairs: int = 0,
    overrides: Mapping[str, Any] | None = None,
    plugins: Files = (),
    jobs: int | None = None,
    cluster: str | None = None,
    force: bool = False,
) -> OutageResults:
    """Load the network, fail each element in turn, and rank the failures, on all cores.

    The arguments are those of `sweep`, and the flags of `qosemu outages`.
    """
    kinds = [kind.strip() for kinds in _listed(fail) for kind in kinds.split(",")]
    folder, read = None if out is None else Path(out), _read(scenario, overrides, plugins)
    study = Outages(*read, fail=kinds, pairs=pairs, out=folder, force=force)
    with closing(open_pool(jobs, cluster, study.notes.append, study.hear)) as pool:
        study.open()
        findings = study.run(pool)
    if folder:
        from emulator.studies.outages.report import write_outage_report

        write_outage_report(findings, study.plan.topology, folder)
    return OutageResults(findings)


def _listed(given: str | Sequence[str]) -> Sequence[str]:
    return [given] if isinstance(given, str) else given


def _read(
    given: Given, overrides: Mapping[str, Any] | None, plugins: Files
) -> tuple[dict[str, Any], dict[Key, str], dict[str, Any], list[Path]]:
    """As data that another process can take: classes become plug-ins, and graphs files."""
    places: dict[Key, str] = {}
    if isinstance(given, Scenario):
        data, places = _keys_of(given), given.places.known
    elif isinstance(given, Mapping):
        data = dict(given)
    elif isinstance(given, str | PathLike):
        data, places = read_scenario_data(Path(given))
    else:
        raise InputError(f"{given!r:.60} is no scenario; give a Scenario, a file or a dictionary")
    classes: dict[type[Scheme], None] = {}

    def plain(value: Any) -> Any:
        if isinstance(value, type) and issubclass(value, Scheme):
            classes[value] = None
            return getattr(value, "name", "")
        if _is_a_graph(value):
            return _as_file(value, data.get("topology_options"))
        if isinstance(value, Mapping):
            return {key: plain(item) for key, item in value.items()}
        if isinstance(value, list | tuple | range):
            return [plain(item) for item in value]
        if isinstance(value, PathLike):
            return str(value)
        return value.tolist() if hasattr(value, "tolist") else value

    portable, settings = plain(data), plain(overrides or {})
    if _is_a_graph(data.get("topology")):
        portable.pop("topology_options", None)  # the file has their effect in it
    return portable, places, settings, [*plugin_paths(plugins), *plug_ins_for(classes, lend=False)]


def _keys_of(scenario: Scenario) -> dict[str, Any]:
    """Only those that were given, since a default may clash with a swept key."""
    keys = scenario.model_dump(mode="json", exclude_unset=True, exclude={"sweep"})
    for written, choice in zip(keys.get("schemes", ()), scenario.schemes, strict=False):
        written["name"] = choice.scheme or choice.name
    return keys | {"topology": scenario.topology, "sweep": scenario.sweep}


def _is_a_graph(value: object) -> bool:
    return hasattr(value, "edges") or hasattr(value, "arcs")


def _as_file(graph: Any, options: Any) -> str:
    read = Scenario(topology=graph, topology_options=options).topology_options
    write_topology(load_topology(graph, options=read), path := scratch_folder() / "graph.json")
    digest = sha256(path.read_bytes()).hexdigest()[:8]
    return str(path.replace(path.with_stem(f"graph-{digest}")))
