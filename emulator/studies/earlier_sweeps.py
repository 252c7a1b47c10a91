"""The recipes that earlier releases wrote, so that the trials which they saved can be found."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

from emulator.studies.grid import VERSION_KEY

Recipe = Mapping[str, Any]


class Release(NamedTuple):
    name: str
    ways: str  # in which its results differ
    folder: str  # where they are set aside
    recipe: Callable[[Recipe], Recipe]  # what it would have written of a scenario


def _as_0_1_0(recipe: Recipe) -> Recipe:
    old = _without(recipe, _LATER_KEYS) | {VERSION_KEY: "0.1.0"}
    old.pop("workload.demand_direction", None)
    choices = [_without(each, _LATER_OPTIONS.get(each["name"], {})) for each in recipe["schemes"]]
    return old | {"schemes": choices}


def _as_0_2_0(recipe: Recipe, *, patience: int | None) -> Recipe:
    """`patience` stands for today's default of it, which may have been stated or left out."""
    choices = [
        each | {"patience": patience} if each.get("patience") == 0 else each
        for each in recipe["schemes"]
    ]
    return {**recipe, VERSION_KEY: "0.2.0", "schemes": choices}


FORMAT_1 = Release(
    "format 1",
    "its state and transport messages include those after the last arrival, its dropped and "
    "rerouted calls leave out those of the warm-up, its demands were called only as listed, and "
    "some schemes have been corrected since",
    "format-1",
    _as_0_1_0,
)
_WAYS_OF_0_2_0 = (
    "its time-outs allowed for events before they happened, `warmup: auto` did not wait for `psr`, "
    "`patience` had another default, and tickets went astray on links of no cost"
)


def releases_behind(manifest: Mapping[str, Any]) -> Iterator[Release]:
    """The earlier ones that may have written it."""
    if manifest["format"] == 1:
        yield FORMAT_1
    elif manifest.get("version") == "0.2.0":
        for patience in (0, None):
            recipe = partial(_as_0_2_0, patience=patience)
            yield Release("results of release 0.2.0", _WAYS_OF_0_2_0, "release-0.2.0", recipe)


_FIXED_PATHS = {"extra_hops": None}
_TBP = {"one_probe_per": "colour"}
# With their defaults. Any other value makes a point that release 0.1.0 cannot have run.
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


def _without(written: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in written.items() if (key, value) not in defaults.items()}
