"""Makes a plug-in file of a class, so that one from a notebook can reach other processes."""

import atexit
import inspect
import pickle
import shutil
import sys
import tempfile
from base64 import b64encode
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from functools import cache, cached_property, lru_cache, partial
from hashlib import sha256
from io import BytesIO
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any, get_type_hints

from pydantic import BaseModel

from emulator.blame import names_in
from protocols.component import messages_of
from protocols.scheme import Scheme

SUFFIX = ".class.py"
MARK = "__qosemu_scheme__"
_CACHED_FUNCTION: Any = type(cache(print))


@cache
def scratch_folder() -> Path:
    folder = tempfile.mkdtemp(prefix="qosemu-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def pack(scheme: type[Scheme]) -> tuple[Path, str | None]:
    """A plug-in file of the class as it is now, and why that file cannot be loaded, if it cannot.

    The file's name stands for the class's code, so a sweep resumes until that changes.
    """
    problem = None
    try:
        source = (
            f"import base64, pickle\n{MARK} = pickle.loads(base64.b64decode({_packed(scheme)!r}))\n"
        )
    except Exception as error:
        problem = f"{scheme.__name__} cannot be copied or sent to another process ({error})"
        source = f"raise ValueError({f'{problem}; run with jobs=1'!r})\n"
    path = scratch_folder() / f"{code_digest(scheme)}{SUFFIX}"
    path.write_text(source, "utf-8")  # anew, since the name does not cover the options' defaults
    return path, problem


def _packed(scheme: Any) -> bytes:
    import cloudpickle

    # A name in a string is looked up in its module, which the other process does not have.
    kinds = [*messages_of(scheme).values(), scheme.Options]
    for each in (base for kind in kinds for base in kind.__mro__[:-1] if is_users(base)):
        hints = get_type_hints(each, include_extras=True)
        each.__annotations__ = {name: hints[name] for name in inspect.get_annotations(each)}
    for name in dir(scheme):
        if name.startswith("on_") and isinstance(handler := getattr(scheme, name), FunctionType):
            handler.__annotations__ = get_type_hints(handler, include_extras=True)
    # Another machine or a container could not import the user's module.
    homes = {sys.modules.get(base.__module__) for base in scheme.__mro__ if is_users(base)}
    with ExitStack() as exits:
        for module in filter(None, homes):
            cloudpickle.register_pickle_by_value(module)
            exits.callback(cloudpickle.unregister_pickle_by_value, module)
        return b64encode(_dumps(scheme))


def _dumps(scheme: type[Scheme]) -> bytes:
    import cloudpickle

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, value: Any) -> Any:
            # cloudpickle would send a function under @cache by its name.
            if isinstance(value, _CACHED_FUNCTION) and is_users(value):
                return _cached, (value.__wrapped__, value.cache_parameters())
            if isinstance(value, cached_property):  # it holds a lock, in Python 3.11
                return cached_property, (value.func,), {"attrname": value.attrname}
            reduced = super().reducer_override(value)
            if isinstance(value, type) and isinstance(reduced, tuple) and len(reduced) > 2:
                # With its tracking id, loading would give the very same class, and not a copy.
                make, (*arguments, _, extra), *rest = reduced
                return make, (*arguments, None, extra), *rest
            return reduced

    Pickler(file := BytesIO()).dump(scheme)
    return file.getvalue()


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)


def code_digest(kind: type) -> str:
    return sha256("\n".join(_essence(kind, set())).encode()).hexdigest()[:32]


def is_users(definition: Any) -> bool:
    """Whether a class or a function is neither ours nor a library's."""
    module = definition.__module__ or ""
    package, file = module.partition(".")[0], getattr(sys.modules.get(module), "__file__", "") or ""
    is_installed = "site-packages" in file or "dist-packages" in file
    return not (is_installed or package == "protocols" or package in sys.stdlib_module_names)


def _essence(value: Any, seen: set[int]) -> Iterator[str]:
    """What decides how `value` behaves, without the addresses and places that pickles hold."""
    if isinstance(value, type | FunctionType) and (id(value) in seen or not is_users(value)):
        yield value.__qualname__
    elif isinstance(value, type | FunctionType):
        seen.add(id(value))
        yield from _essence(_members(value) if isinstance(value, type) else _parts(value), seen)
    elif isinstance(value, CodeType):
        yield from _essence((value.co_code, value.co_names, value.co_consts), seen)
    elif isinstance(value, ModuleType):
        yield value.__name__
    elif wrapped := _wrapped(value):
        yield from _essence(wrapped, seen)
    elif isinstance(value, list | tuple | dict):
        if id(value) not in seen:  # it may hold itself
            seen.add(id(value))
            for item in value.items() if isinstance(value, dict) else value:
                yield from _essence(item, seen)
            seen.remove(id(value))
    elif isinstance(value, set | frozenset):
        yield from sorted("".join(_essence(item, set(seen))) for item in value)
    else:
        yield from _essence(type(value), seen)
        with suppress(Exception):
            yield repr(value) if isinstance(value, str) else sha256(pickle.dumps(value)).hexdigest()


def _wrapped(value: Any) -> tuple[Any, ...]:
    """What a wrapper of functions holds. A pickle would only name them."""
    if isinstance(value, partial):
        return value.func, value.args, value.keywords
    if isinstance(value, MethodType):
        return value.__func__, value.__self__
    if isinstance(value, property):
        return value.fget, value.fset
    if isinstance(value, cached_property):
        return (value.func,)
    if isinstance(value, classmethod | staticmethod) or hasattr(type(value), "cache_info"):
        return (value.__wrapped__,)
    return ()


def _members(kind: type) -> list[Any]:
    is_model = issubclass(kind, BaseModel)  # the values of its fields are in the scenario
    members = [
        (name, member)
        for name, member in vars(kind).items()
        if isinstance(member, FunctionType)
        or _wrapped(member)
        or not (is_model or name.startswith(("__", "_abc_")))
    ]
    return [kind.__bases__, members, list(inspect.get_annotations(kind))]


def _parts(function: FunctionType) -> list[Any]:
    names = sorted(names_in(function.__code__) & function.__globals__.keys())
    used, cells = [function.__globals__[name] for name in names], []
    for cell in function.__closure__ or ():
        with suppress(ValueError):
            cells.append(cell.cell_contents)
    return [function.__code__, function.__defaults__, function.__kwdefaults__, used, cells]
