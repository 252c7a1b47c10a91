"""The built-in schemes. Any class in this package that has a `name` of its own is one."""

import pkgutil
from functools import cache
from importlib import import_module
from types import ModuleType

from protocols.scheme import Scheme


def schemes_in(module: ModuleType) -> dict[str, type[Scheme]]:
    """The schemes that `module` defines, by name."""
    return {
        value.name: value
        for value in vars(module).values()
        if isinstance(value, type)
        and issubclass(value, Scheme)
        and value.__module__ == module.__name__
        and "name" in vars(value)
    }


@cache
def built_in_schemes() -> dict[str, type[Scheme]]:
    found: dict[str, type[Scheme]] = {}
    for module in pkgutil.walk_packages(__path__, f"{__name__}."):
        found |= schemes_in(import_module(module.name))
    return found
