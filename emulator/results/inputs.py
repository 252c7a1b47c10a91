"""Keeps a run's inputs in its result folder, as a scenario that needs no other file."""

import json
import shutil
import unicodedata
from dataclasses import replace
from pathlib import Path
from typing import Any

from emulator.plan.model import Plan
from emulator.results.contents import MATRICES, SCENARIO, TOPOLOGY, TRACE
from emulator.scenario.quantities import AUTO
from emulator.scenario.workload import PAIR_KINDS
from emulator.scenario.yaml_text import dump_yaml
from emulator.workload.call import Call
from emulator.workload.matrices import matrix_files
from emulator.workload.traces.spool import Spool
from emulator.workload.traces.writing import write_trace
from topologies.model import Topology
from topologies.units import TIME
from topologies.writers import write_topology

_HEADING = "# Repeats the run in this folder, from the files beside it.\n"
# The stored topology has their effect in it, and a single run ignores the last two.
_SPENT_KEYS = ("topology_options", "link_defaults", "sweep", "repeats")
_ID_COLUMN = Call._fields.index("id")


def store_inputs(plan: Plan, folder: Path, *, as_trace: bool = False) -> None:
    scenario = store_network(plan, folder)
    scenario |= _stored_workload(plan, scenario, folder, as_trace)
    (folder / SCENARIO).write_text(_HEADING + dump_yaml(scenario), "utf-8", newline="\n")


def store_network(plan: Plan, folder: Path) -> dict[str, Any]:
    """Returns the scenario that names the stored network.

    Even a named network is stored, since a later release may draw or read it differently.
    """
    scenario = plan.written_scenario()
    for key in _SPENT_KEYS:
        scenario.pop(key, None)
    if plan.scenario.warmup == AUTO:  # a later release may find another
        scenario["warmup"] = TIME.format(plan.transient.warmup_ns)
        if "requests" in scenario["workload"]:
            scenario["workload"]["requests"] = plan.calls.count
    _write_topology(plan.topology, folder / TOPOLOGY)
    scenario["topology"] = TOPOLOGY
    return scenario


def _write_topology(topology: Topology, path: Path) -> None:
    """The reader composes the accents of an id, so a name that would change goes beside its id."""
    names = topology.routers
    ids = tuple(
        name if unicodedata.is_normalized("NFC", name) else f"#{number} {name!a}"
        for number, name in enumerate(names)
    )
    write_topology(replace(topology, routers=ids), path)
    if ids != names:
        document = json.loads(path.read_bytes())
        for node, name in zip(document["nodes"], names, strict=True):
            node |= {} if node["id"] == name else {"name": name}
        path.write_text(json.dumps(document, indent=1) + "\n", "utf-8")


def _stored_workload(
    plan: Plan, scenario: dict[str, Any], folder: Path, as_trace: bool
) -> dict[str, Any]:
    """The keys that change once the workload's files are in `folder`."""
    workload = scenario.get("workload", {})
    if "trace" not in workload and workload.get("pairs", "uniform") in PAIR_KINDS:
        if not as_trace or "constant_load" in workload:
            return {}
    elif "constant_load" in workload:  # a trace cannot say that
        _copy_matrices(workload["pairs"], folder / MATRICES)
        return {"workload": workload | {"pairs": MATRICES}}
    _write_calls(plan, folder / TRACE)
    events = [event for event in scenario["events"] if "load" not in event]
    return {"workload": {"trace": TRACE}, "events": events}


def _write_calls(plan: Plan, path: Path) -> None:
    """By id, not by time: a trace numbers its requests in the file's order."""
    spool = Spool()
    by_id = spool.read_sorted(spool.write_sorted(plan.calls, _ID_COLUMN), _ID_COLUMN)
    write_trace(map(Call._make, by_id), plan.topology, path, plan.has_classes)


def _copy_matrices(spec: str, folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    for number, path in enumerate(matrix_files(spec), 1):
        shutil.copyfile(path, folder / f"{number}-{path.name}")
