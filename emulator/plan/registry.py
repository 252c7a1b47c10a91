"""The schemes that a run can name: built-in ones, and plug-ins that the user asked for.

A plug-in may keep state in its class or its module. So once a trial has used it, its code is run
again for the next, and no result depends on which trials shared a process.
"""

import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache, partial
from hashlib import sha256
from importlib.metadata import entry_points
from importlib.util import module_from_spec
from os import PathLike
from pathlib import Path
from types import ModuleType
from typing import Annotated, Any, get_args, get_origin, get_type_hints

from pydantic import ValidationError

from emulator.blame import definition_of, place_of
from emulator.plan.packed_classes import MARK, pack
from emulator.plan.plugin_checks import check_class_methods, check_plugin
from emulator.scenario.places import Key, Places
from protocols.mistakes import is_plug_in
from protocols.options import Quantity, SchemeOptions
from protocols.router import Router
from protocols.scheme import Scheme
from protocols.schemes import FIRST_NAMES, built_in_schemes, schemes_in
from topologies.errors import InputError
from topologies.units import BANDWIDTH, TIME, Dimension

ENTRY_POINT_GROUP = "qosemu.schemes"

Schemes = dict[str, type[Scheme]]


@dataclass
class _PlugIn:
    schemes: Schemes
    load_again: Callable[[type[Scheme]], type[Scheme]]
    is_used: bool = False
    problem: str | None = None  # why it cannot be loaded again


_FILES: dict[bytes, _PlugIn] = {}  # by the digest of their source


def available_schemes(plugins: Iterable[Path] = ()) -> Schemes:
    """Only `plugins` and installed entry points run code; a scenario never can."""
    own: Schemes = {}
    for plug_in in [*_installed(), *map(_from_file, plugins)]:
        for name, scheme in plug_in.schemes.items():
            is_taken = name in FIRST_NAMES and scheme is not built_in_schemes()[name]
            if is_taken or own.setdefault(name, scheme) is not scheme:
                place = definition_of(scheme, "name")
                raise InputError(f"{place}: the scheme name {name!r} is taken; choose another")
    return built_in_schemes() | own


def for_trial(scheme: type[Scheme]) -> type[Scheme]:
    """The class as no trial has left it."""
    plug_in = _home_of(scheme)
    if plug_in is None or plug_in.problem:
        return scheme
    was_used, plug_in.is_used = plug_in.is_used, True
    return plug_in.load_again(scheme) if was_used else scheme


def plug_in_notes(scheme: type[Scheme]) -> list[str]:
    notes, plug_in = [], _home_of(scheme)
    if plug_in and is_plug_in(scheme) and scheme.name in built_in_schemes():
        notes.append(
            f"{definition_of(scheme, 'name')}: {scheme.name!r} is now also a built-in scheme. "
            "Yours is the one that runs; rename it to use both"
        )
    if plug_in and plug_in.problem:
        notes.append(f"{plug_in.problem}, so each trial finds the class as the last one left it")
    return notes


def plug_ins_for(given: Iterable[type[Scheme]], *, lend: bool) -> list[Path]:
    """The files that stand for a caller's classes.

    If they are lent, the first trial of each uses the class itself, so that the caller can read
    what it has gathered. Every other trial has a copy of the class as it is now.
    """
    paths = []
    for scheme in filter(is_plug_in, given):
        check_plugin(scheme)
        if plug_in := next((p for p in _installed() if scheme in p.schemes.values()), None):
            plug_in.is_used = not lend
            continue
        path, problem = pack(scheme)
        source = path.read_bytes()
        for key in [key for key, old in _FILES.items() if scheme in old.schemes.values()]:
            del _FILES[key]
        load_again = partial(_load_again, path, source)
        _FILES[_digest(source)] = _PlugIn({scheme.name: scheme}, load_again, not lend, problem)
        paths.append(path)
    return paths


def plugin_paths(given: str | PathLike[str] | Iterable[str | PathLike[str]]) -> list[Path]:
    return [Path(given)] if isinstance(given, str | PathLike) else [Path(each) for each in given]


def summary_of(scheme: type[Scheme]) -> str:
    return (vars(scheme).get("__doc__") or "").strip().split("\n\n")[0].replace("\n    ", " ")


def read_options(
    scheme: type[Scheme], written: Mapping[str, Any], places: Places, key: Key
) -> SchemeOptions:
    check_plugin(scheme)
    values = dict(written)
    for name, dimension in option_dimensions(scheme.Options).items():
        if values.get(name) is not None:
            with places.blaming(*key, name):
                values[name] = dimension.parse(values[name])
    try:
        options = scheme.Options.model_validate(values)
        check_class_methods(scheme, options)
        Router.vocabulary(scheme, options)
    except ValidationError as error:
        raise places.explain(error, scheme.Options, key) from None
    except (TypeError, NameError) as error:
        member = str(error).partition(":")[0].rpartition(".")[2]
        raise InputError(f"{definition_of(scheme, member)}: {error}") from None
    return options


def write_options(options: SchemeOptions) -> dict[str, Any]:
    """The inverse of `read_options`."""
    values = options.model_dump(mode="json")
    for name, dimension in option_dimensions(type(options)).items():
        if values[name] is not None:
            values[name] = dimension.format(values[name])
    return values


def option_dimensions(model: type[SchemeOptions]) -> dict[str, Dimension]:
    hints = get_type_hints(model, include_extras=True)
    return {
        name: TIME if mark.dimension == "time" else BANDWIDTH
        for name in model.model_fields
        for hint in (hints[name], *get_args(hints[name]))
        if get_origin(hint) is Annotated
        for mark in get_args(hint)
        if isinstance(mark, Quantity)
    }


def _home_of(scheme: type[Scheme]) -> _PlugIn | None:
    plug_ins = (*_installed(), *_FILES.values()) if is_plug_in(scheme) else ()
    return next((each for each in plug_ins if scheme in each.schemes.values()), None)


@cache
def _installed() -> list[_PlugIn]:
    found = []
    for entry in entry_points(group=ENTRY_POINT_GROUP):
        try:
            loaded = entry.load()
            added = schemes_in(loaded) if isinstance(loaded, ModuleType) else {loaded.name: loaded}
        except Exception as error:
            origin = f"the entry point {entry.name} = {entry.value}"
            raise InputError(f"{origin} does not load: {_failure(error)}") from None
        found.append(_PlugIn(added, _import_again, is_used=True))  # its importer may have used it
    return found


def _import_again(scheme: type[Scheme]) -> type[Scheme]:
    """Whoever has imported its module keeps the old one."""
    old = sys.modules[scheme.__module__]
    if not (old.__spec__ and old.__spec__.loader):
        return scheme
    new = sys.modules[old.__name__] = module_from_spec(old.__spec__)
    try:
        old.__spec__.loader.exec_module(new)
    finally:
        sys.modules[old.__name__] = old
    return schemes_in(new).get(scheme.name, scheme)


def _from_file(path: Path) -> _PlugIn:
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot read the plug-in: {error.strerror}") from None
    if (key := _digest(source)) not in _FILES:
        _FILES[key] = _PlugIn(_load(path, source), partial(_load_again, path, source))
    return _FILES[key]


def _digest(source: bytes) -> bytes:
    return sha256(source).digest()


def _load_again(path: Path, source: bytes, scheme: type[Scheme]) -> type[Scheme]:
    return _load(path, source)[scheme.name]


def _load(path: Path, source: bytes) -> Schemes:
    # Dataclasses and type hints look their module up by name while it runs.
    name = f"qosemu_plugin_{_digest(source).hex()[:16]}"
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(path)
    try:
        exec(compile(source, path, "exec"), vars(module))
    except Exception as error:
        del sys.modules[name]
        raise InputError(_failure(error)) from None
    if packed := getattr(module, MARK, None):
        packed.name = packed.name  # pickling leaves out one that its base class has too
        return {packed.name: packed}
    if not (schemes := schemes_in(module)) or not all(isinstance(name, str) for name in schemes):
        own = [v for v in vars(module).values() if isinstance(v, type) and v.__module__ == name]
        for kind in reversed(own):
            if issubclass(kind, Scheme):
                check_plugin(kind)
            elif hasattr(kind, "route"):
                raise InputError(f"{definition_of(kind)}: write `class {kind.__name__}(Scheme):`")
        raise InputError(f"{path}: defines no subclass of qosemu.Scheme with a `name`")
    return schemes


def _failure(error: Exception) -> str:
    if isinstance(error, SyntaxError):
        return f"{error.filename}, line {error.lineno}: SyntaxError: {error.msg}"
    return f"{place_of(error)}: {type(error).__name__}: {error}"
