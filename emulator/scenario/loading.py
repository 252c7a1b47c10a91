"""A scenario file as plain data, with overrides on top. The model validates it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import deepcopy
from pathlib import Path
from typing import Any

from emulator.scenario.places import Key, Places
from emulator.scenario.updates import POLICY_OPTIONS, PRESETS, keys_of
from emulator.scenario.workload import EVEN_PAIRS, NOT_WHEN_STANDING, PAIR_KINDS, TRACE_KEYS
from emulator.scenario.yaml_text import parse_yaml
from topologies.errors import InputError
from topologies.files.text import read_text
from topologies.load import is_file

STORED_TOPOLOGY = "repeat-topology.json"
# The keys that can name a file
FILE_KEYS: tuple[tuple[str, ...], ...] = (
    ("topology",),
    ("workload", "pairs"),
    ("workload", "trace"),
    ("workload", "trace_options", "prefixes"),
)
_CONFLICTS = {
    "workload.load": {"rate", "demand_unit"},
    "workload.rate": {"load"},
    "workload.demand_unit": {"load"},
}
# What a bare word under these keys is short for
_SHORT_FOR = {"updates": "policy", "schemes": "name"}


def read_scenario_data(path: Path) -> tuple[dict[str, Any], dict[Key, str]]:
    """The file as plain data, with its paths made relative to the working folder."""
    data, places = parse_yaml(read_text(path), str(path))
    if not isinstance(data, dict) or _lists_nodes(data):
        raise InputError(
            f"{path}: a scenario is keys with values, such as `topology: isp`. "
            "If this is a topology, name it in a scenario, under `topology`"
        )
    _add_format_1_defaults(data)
    _move_paths(data, (), path)
    for dotted, values in _parent_of(data, ("sweep", "")).items():
        if isinstance(values, list):
            values[:] = [_move_paths(value, tuple(dotted.split(".")), path) for value in values]
    return data, places


def _lists_nodes(data: dict[str, Any]) -> bool:
    """Whether this is a topology, such as a containerlab file or a router's database."""
    keys = {*data, *_parent_of(data, ("topology", ""))}
    return not keys.isdisjoint(("nodes", "ted", "ted-database-information"))


def _add_format_1_defaults(data: dict[str, Any]) -> None:
    """A scenario stored in format 1 lacks later options. Set them to what that release did."""
    if data.get("topology") != STORED_TOPOLOGY:
        return
    workload, schemes = _parent_of(data, ("workload", "")), data.get("schemes")
    if workload.get("pairs", "uniform") not in EVEN_PAIRS:
        workload.setdefault("demand_direction", "as-listed")
    for choice in schemes if isinstance(schemes, list) else ():
        if isinstance(choice, dict) and choice.get("name") == "static":
            choice.setdefault("ties", "lowest")


def overridden(
    data: Mapping[str, Any], places: Mapping[Key, str], overrides: Mapping[str, Any]
) -> tuple[dict[str, Any], Places]:
    """A copy of `data` with the dotted keys of `overrides` set, and the places that remain."""
    changed, known = deepcopy(dict(data)), Places(dict(places))
    # What the overrides rule out goes first, so that a clash among themselves is still an error.
    for dotted, value in overrides.items():
        _drop_conflicts(changed, dotted, value)
    for dotted, value in overrides.items():
        key = _set(changed, dotted, deepcopy(value))
        known.known = {old: at for old, at in known.known.items() if old[: len(key)] != key}
        known.known[key] = ""
    return changed, known


def parse_settings(settings: Iterable[str]) -> dict[str, Any]:
    """Overrides from the KEY=VALUE words of `--set`."""
    overrides = {}
    for setting in settings:
        key, equals, value = setting.partition("=")
        if not (key.strip() and equals):
            raise InputError(f"--set {setting!r}: write KEY=VALUE, as in workload.load=0.7")
        overrides[key.strip()] = parse_yaml(value, f"--set {key}")[0]
    return overrides


def words_in(given: str | Sequence[str]) -> list[str]:
    """A flag's values, which may be repeated or joined by commas."""
    joined = given if isinstance(given, str) else ",".join(given)
    return [word.strip() for word in joined.split(",") if word.strip()]


def names_file(key: tuple[str, ...], value: object) -> bool:
    """Whether `value`, under one of FILE_KEYS, is a path."""
    if not isinstance(value, str) or not value:
        return False
    return is_file(value) if key == ("topology",) else key[-1] != "pairs" or value not in PAIR_KINDS


def named_files(data: Mapping[str, Any]) -> Iterator[tuple[tuple[str, ...], str]]:
    """Each of FILE_KEYS that holds a path, with that path."""
    for key in FILE_KEYS:
        if names_file(key, value := _parent_of(data, key).get(key[-1])):
            yield key, str(value)


def _move_paths(value: Any, key: tuple[str, ...], scenario: Path) -> Any:
    """`value`, which stands under `key`, with each path in it taken from the scenario's folder."""
    if isinstance(value, dict):
        value |= {name: _move_paths(inner, (*key, name), scenario) for name, inner in value.items()}
    elif key in FILE_KEYS and names_file(key, value):
        return str(scenario.parent / Path(value).expanduser())
    return value


def _parent_of(data: Any, key: tuple[str, ...]) -> dict[str, Any]:
    for part in key[:-1]:
        data = data.get(part) if isinstance(data, dict) else None
    return data if isinstance(data, dict) else {}


def _drop_conflicts(data: dict[str, Any], dotted: str, value: Any) -> None:
    """Remove the keys of a file that conflict with an override."""
    parent = _parent_of(data, tuple(dotted.split(".")))
    conflicts = _CONFLICTS.get(dotted, set())
    if dotted == "workload.trace":
        conflicts = parent.keys() - TRACE_KEYS
    elif (dotted, value) == ("workload.arrivals", "standing"):
        conflicts = NOT_WHEN_STANDING
    elif dotted == "updates.policy" and str(value) in (*POLICY_OPTIONS, *PRESETS):
        conflicts = set().union(*POLICY_OPTIONS.values()) - keys_of(value)
    for key in conflicts:
        parent.pop(key, None)


def _set(data: dict[str, Any], dotted: str, value: Any) -> Key:
    parts = dotted.split(".")
    parent: Any = data
    key: list[str | int] = []
    for part in parts:
        key.append(_step(parent, part, dotted))
        if len(key) == len(parts):
            parent[key[-1]] = value
            break
        inner = parent.get(part) if isinstance(parent, dict) else parent[key[-1]]
        if isinstance(inner, str) and parts[0] in _SHORT_FOR:
            inner = inner.split(",") if part == "schemes" else {_SHORT_FOR[parts[0]]: inner}
        elif inner is None:
            inner = ["pcsp"] if key == ["schemes"] else {}
        parent[key[-1]] = inner
        parent = inner
    return tuple(key)


def _step(parent: Any, part: str, dotted: str) -> str | int:
    """The key or index that `part` means. A scheme can be picked by its label or name."""
    if isinstance(parent, dict):
        return part
    if not isinstance(parent, list):
        raise InputError(f"cannot set {dotted}: {parent!r:.60} has no {part!r} in it")
    names = [
        item.get("label", item.get("name")) if isinstance(item, dict) else item for item in parent
    ]
    if part in names:
        return names.index(part)
    if part.isdecimal() and int(part) < len(parent):
        return int(part)
    raise InputError(
        f"cannot set {dotted}: the list has no {part!r}; give a position below {len(parent)}, "
        "or a scheme's name"
    )
