"""The built-in schemes. Any class in this package that has a `name` of its own is one."""

import pkgutil
from functools import cache
from importlib import import_module
from types import ModuleType

from protocols import Scheme

# Those of release 0.1.0. A plug-in may have taken any later name before we did, and keeps it.
FIRST_NAMES = frozenset(
    {"bounded-flooding", "crankback", "domain-shortest", "first-probe", "first-probe-bounded"}
    | {"flooding", "hierarchical", "least-loaded", "multipath", "pcsp", "pcsp-t", "pcsp-th", "psr"}
    | {"randomized", "safest-shortest", "scout", "shortest-safest", "source", "source-h", "static"}
    | {"static-multipath", "tbp", "tbp-h", "two-level", "two-level-bounded", "widest-shortest"}
)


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
