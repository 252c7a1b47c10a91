"""What a study is given, from Python or the command line, in the form that workers can take."""

from collections.abc import Iterable, Mapping
from hashlib import sha256
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from emulator.plan.packed_classes import scratch_folder
from emulator.plan.registry import plug_ins_for, plugin_paths
from emulator.scenario.loading import read_scenario_data
from emulator.scenario.model import Scenario
from emulator.scenario.places import Key
from protocols.scheme import Scheme
from topologies.errors import InputError
from topologies.load import load_topology
from topologies.writers import write_topology


class ScenarioFile(NamedTuple):
    """One that has been read already: its keys, and the line of each."""

    data: dict[str, Any]
    places: dict[Key, str]

    @classmethod
    def read(cls, path: Path) -> "ScenarioFile":
        return cls(*read_scenario_data(path))


class Study(NamedTuple):
    data: dict[str, Any]
    places: dict[Key, str]
    overrides: dict[str, Any]
    plugins: list[Path]


Given = Scenario | Mapping[str, Any] | ScenarioFile | str | PathLike[str]
Files = Iterable[str | PathLike[str]]


def read_study(given: Given, overrides: Mapping[str, Any] | None, plugins: Files) -> Study:
    """As data that another process can take: classes become plug-ins, and graphs files."""
    places: dict[Key, str] = {}
    if isinstance(given, ScenarioFile):
        data, places = given
    elif isinstance(given, Scenario):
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
    paths = [*plugin_paths(plugins), *plug_ins_for(classes, lend=False)]
    return Study(portable, places, settings, paths)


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
