"""A scenario's `sweep`, spread into its points. Each is checked before anything runs."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from hashlib import file_digest, sha256
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from emulator.measure.repeats import RISK
from emulator.plan.making import make_plan
from emulator.plan.model import Plan
from emulator.plan.packed_classes import SUFFIX
from emulator.plan.work import check_sweep
from emulator.scenario.loading import named_files
from emulator.scenario.model import build_scenario
from emulator.scenario.places import Key, Places
from emulator.workload.events import LinkChange
from emulator.workload.matrices import matrix_files
from topologies.errors import InputError


class Input(NamedTuple):
    """What one scenario key, or one --plugin, reads."""

    key: str | None  # dotted; None for a plug-in
    files: tuple[Path, ...]  # the named one first
    digests: tuple[str, ...]
    is_series: bool = False  # the key names all the files at once

    @property
    def meanings(self) -> tuple[str, ...]:
        """The digests, but a packed class's bytes differ from process to process."""
        name = self.files[0].name
        return (name,) if self.key is None and name.endswith(SUFFIX) else self.digests

    def check_unchanged(self) -> None:
        for path, digest in zip(self.files, self.digests, strict=True):
            if _digest(path) != digest:
                raise _changed(path)

    def contents(self) -> dict[str, bytes]:
        """The files' bytes, by their digests."""
        found = {}
        for path, digest in zip(self.files, self.digests, strict=True):
            found[digest] = path.read_bytes()
            if sha256(found[digest]).hexdigest() != digest:
                raise _changed(path)
        return found

    def unpack(self, contents: Mapping[str, bytes], folder: Path) -> Path:
        """Write the files into `folder`, and return what the key should name there."""
        folder.mkdir()
        names = [path.name for path in self.files]
        if len(set(names)) < len(names):  # a pattern that spans folders
            names = [f"{place:05}-{name}" for place, name in enumerate(names)]
        for name, digest in zip(names, self.digests, strict=True):
            (folder / name).write_bytes(contents[digest])
        return folder if self.is_series else folder / names[0]


def find_inputs(scenario: Mapping[str, Any], plugins: Iterable[Path]) -> tuple[Input, ...]:
    """`scenario` is in its written form."""
    found = []
    for key, value in named_files(scenario):
        files = _files(key[-1], value)
        is_series = key[-1] == "pairs" and files != (Path(value),)
        found.append(Input(".".join(key), files, tuple(map(_digest, files)), is_series))
    return (*found, *(Input(None, (path,), (_digest(path),)) for path in plugins))


def _files(key: str, value: str) -> tuple[Path, ...]:
    path = Path(value)
    if key == "pairs":
        return tuple(matrix_files(value))
    if key == "topology" and ".intra" in path.name.lower():  # Rocketfuel's come in pairs
        beside = sorted(path.parent.iterdir())
        return (path, *(each for each in beside if ".intra" in each.name.lower() and each != path))
    return (path,)


def _digest(path: Path) -> str:
    if path.exists() and not path.is_file():
        raise InputError(f"{path}: a sweep reads its inputs many times, so it needs a plain file")
    try:
        with path.open("rb") as file:
            return file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def _changed(path: Path) -> InputError:
    return InputError(
        f"{path} changed during the sweep. Put it back to resume, or start again with --force"
    )


_PLANNED_AT_ONCE = 100  # points
VERSION_KEY = "qosemu version"


@dataclass(frozen=True)
class Point:
    """One combination of the swept values, with all that another process needs to run it."""

    labels: dict[str, str]  # each swept key's value, as tables show it
    data: dict[str, Any]
    overrides: dict[str, Any]
    inputs: tuple[Input, ...]
    oracle: bool
    seed: int  # of the first repeat; the others count up from it
    schemes: tuple[str, ...]
    recipe: dict[str, Any]  # everything that decides the results, by dotted key

    @property
    def digest(self) -> str:
        return digest_of(self.recipe)

    def of_scheme(self, label: str) -> "Point":
        """The same point, with one of its schemes alone."""
        return replace(self, schemes=(label,), recipe=self.recipe | {"only": label})

    def describe(self, repeat: int) -> str:
        return describe(self.labels | {"seed": str(self.seed + repeat)})


@dataclass(frozen=True)
class Sweep:
    keys: tuple[str, ...]
    points: tuple[Point, ...]
    repeats: int
    notes: tuple[str, ...]
    risk: float = RISK  # of each interval


def digest_of(recipe: Mapping[str, Any]) -> str:
    return sha256(json.dumps(recipe, sort_keys=True).encode()).hexdigest()[:20]


def label_of(value: Any) -> str:
    """A swept value on one line, much as it was written."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {label_of(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(label_of, value))}]"
    return value if isinstance(value, str) else json.dumps(value)


def describe(labels: Mapping[str, str]) -> str:
    return ", ".join(f"{key}={label}" for key, label in labels.items())


def plan_sweep(
    data: Mapping[str, Any],
    places: Mapping[Key, str],
    overrides: Mapping[str, Any],
    plugins: Sequence[Path] = (),
    *,
    oracle: bool = True,
) -> Sweep:
    """`data` is a scenario as read. It need be complete only once a point's values are set."""
    where = Places(dict(places))
    axes, fixed = _axes(data, overrides, where)
    base = {key: value for key, value in data.items() if key != "sweep"}
    count = math.prod(map(len, axes.values()))

    def planned(chosen: dict[str, Any]) -> tuple[dict[str, str], dict[str, Any], Plan]:
        labels = {key: label_of(value) for key, value in chosen.items()}
        # A whole section goes in before the keys inside it.
        settings = dict(sorted((fixed | chosen).items(), key=lambda item: item[0].count(".")))
        try:
            return labels, settings, make_plan(build_scenario(base, places, settings), plugins)
        except InputError as error:
            raise _at_point(error, labels, where) from None

    if count > _PLANNED_AT_ONCE:  # each value on its own first, so that a refusal comes soon
        first = {key: values[0] for key, values in axes.items()}
        for key, values in axes.items():
            for value in values[::-1] if len(axes) > 1 else values[-1:]:
                check_sweep(planned(first | {key: value})[2], count, count // len(values))
    points: list[Point] = []
    notes: list[str] = []
    requests = 0
    for combination in product(*axes.values()):
        labels, settings, plan = planned(dict(zip(axes, combination, strict=True)))
        requests += check_sweep(plan, count, 1, requests)
        written = plan.written_scenario()
        inputs = find_inputs(written, plugins)
        schemes = tuple(scheme_config.label for scheme_config in plan.schemes)
        recipe = _recipe(written, inputs, oracle) | {VERSION_KEY: _same_results_since(plan)}
        points.append(
            Point(labels, base, settings, inputs, oracle, plan.scenario.seed, schemes, recipe)
        )
        notes += plan.notes
    return Sweep(tuple(axes), tuple(points), plan.scenario.repeats, tuple(dict.fromkeys(notes)))


def _axes(
    data: Mapping[str, Any], overrides: Mapping[str, Any], where: Places
) -> tuple[dict[str, list[Any]], dict[str, Any]]:
    """The swept keys' values, and the other overrides. To set a swept key pins it."""
    fixed = dict(overrides)
    written = fixed.pop("sweep", data.get("sweep")) or {}
    if not isinstance(written, Mapping):
        raise where.error(("sweep",), "write keys with lists, as in {workload.load: [0.3, 0.5]}")
    axes = {key: values for key, values in written.items() if key not in fixed}
    for key in [key for key in fixed if key.startswith("sweep.")]:
        axes[key.removeprefix("sweep.")] = fixed.pop(key)
    for key, values in axes.items():
        if problem := _problem_with(key, values):
            raise where.error(("sweep", key), problem)
    return axes, fixed


def _problem_with(key: str, values: Any) -> str | None:
    if key.partition(".")[0] in ("sweep", "repeats"):
        return f"{key!r} cannot be swept"
    if isinstance(values, Mapping):
        return f"join nested keys with dots, as in {key}.{next(iter(values), 'KEY')}: [...]"
    if not isinstance(values, list) or not values:
        return f"give a list of one value or more, in [brackets], not {label_of(values):.60}"
    seen = set()
    for label in map(label_of, values):
        if label in seen:
            return f"{label} is listed twice; keep one"
        seen.add(label)
    return None


def _at_point(error: InputError, labels: Mapping[str, str], where: Places) -> InputError:
    """Blames the swept key that the error is about, if there is one."""
    subject = str(error).partition(":")[0]
    for key, label in labels.items():
        if _names_key(subject, key):
            problem = str(error).removeprefix(f"{key}: ")
            return where.error(("sweep", key), f"at {label}: {problem}")
    return InputError(f"{error} (at the point {describe(labels)})") if labels else error


def _names_key(subject: str, key: str) -> bool:
    """Whether one lies inside the other. An error gives a list's item by position, not by name."""
    parts = zip(subject.split("."), key.split("."), strict=False)
    return all(blamed == swept or blamed.isdecimal() for blamed, swept in parts)


def _same_results_since(plan: Plan) -> str:
    """Trials that this release or a later one saved can be resumed."""
    has_tickets = any("max_green" in type(each.options).model_fields for each in plan.schemes)
    has_changed = (
        any(isinstance(c, LinkChange) and (c.slows or c.garbles) for c in plan.changes)
        or (plan.transient.is_auto and plan.transient.learning_ns)
        or (has_tickets and not all(arc.cost for arc in plan.topology.arcs))
    )
    return "0.3.0" if has_changed else "0.2.0"


def _recipe(written: Mapping[str, Any], inputs: Iterable[Input], oracle: bool) -> dict[str, Any]:
    """Files count by their content, so a study can move to another folder and resume."""
    recipe: dict[str, Any] = _flat(written) | {"oracle": oracle}
    recipe = {key: value for key, value in recipe.items() if not key.startswith("limits.")}
    del recipe["repeats"], recipe["speedups.computed_floods"]
    for each in inputs:
        key = f"{each.key} (the file's content)" if each.key else "--plugin"
        recipe.pop(each.key or "", None)
        recipe[key] = sha256("".join([recipe.get(key, ""), *each.meanings]).encode()).hexdigest()
    return recipe


def _flat(written: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in written.items():
        if not isinstance(value, Mapping):
            flat[prefix + key] = value
        elif key == "choice":  # the order of its weights decides what is drawn
            flat[prefix + key] = label_of(value)
        else:
            flat |= _flat(value, f"{prefix}{key}.")
    return flat
