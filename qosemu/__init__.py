"""Emulate distributed QoS routing: `run(Scenario(topology="isp", schemes=["pcsp"]))`."""

from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from emulator import *
    from emulator.running.scheme_trial import try_scheme
    from emulator.studies.outages.study import OutageResults, outages
    from emulator.studies.results import SweepResults, load
    from emulator.studies.sweep import sweep
    from protocols import *

__all__ = [
    "Advert",
    "Bandwidth",
    "Duration",
    "InputError",
    "Link",
    "LinkState",
    "Message",
    "Network",
    "OutageResults",
    "Probe",
    "Reason",
    "Refusal",
    "Request",
    "RequestMessage",
    "RequestRow",
    "Results",
    "RunError",
    "RunSummary",
    "Scenario",
    "Scheme",
    "SchemeOptions",
    "SweepResults",
    "TopologyState",
    "__version__",
    "cheapest_path",
    "load",
    "outages",
    "run",
    "sweep",
    "try_scheme",
]

# Imported on first use. The two packages have the names that are not listed here.
_HOMES = {
    "try_scheme": "emulator.running.scheme_trial",
    "outages": "emulator.studies.outages.study",
    "sweep": "emulator.studies.sweep",
    "OutageResults": "emulator.studies.outages.study",
    "SweepResults": "emulator.studies.results",
    "load": "emulator.studies.results",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'qosemu' has no attribute {name!r}")
    emulator = import_module("emulator")
    home = _HOMES.get(name, "emulator" if name in emulator.__all__ else "protocols")
    return getattr(import_module(home), name)


def __dir__() -> list[str]:
    return __all__


def _refuse_if_hidden() -> None:
    here = Path(__file__).resolve().parents[1]
    for package in ("emulator", "protocols", "topologies"):
        origin = getattr(find_spec(package), "origin", None)
        if origin and Path(origin).resolve() != here / package / "__init__.py":
            raise ImportError(
                f"{origin} hides qosemu's own package {package!r}; rename it, or start Python in "
                "another folder",
                name=package,
            )


_refuse_if_hidden()
