"""The plan of a network that is loaded, and then stands still."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from emulator.plan.model import Calls, Plan
from emulator.results.inputs import store_inputs
from emulator.studies.outages.failures import Failure
from emulator.workload.call import Call
from topologies.units import TIME


class Frozen:
    """The same calls, but those that would outlast the last arrival never end."""

    def __init__(self, calls: Calls) -> None:
        self.count, self.notes, self.classes = calls.count, calls.notes, calls.classes
        self._calls = calls
        self._last_ns = max((call.time_ns for call in calls), default=0)

    def __iter__(self) -> Iterator[Call]:
        for call in self._calls:
            outlasts = call.time_ns + (call.duration_ns or 0) > self._last_ns
            yield call._replace(duration_ns=None) if outlasts else call


def frozen(plan: Plan) -> Plan:
    return replace(plan, calls=Frozen(plan.calls))


def write_scenario(plan: Plan, label: str, failure: Failure, at_ns: int, folder: Path) -> None:
    """An ordinary scenario, with the files that it reads, in which one scheme meets `failure`."""
    scenario = plan.scenario
    place = [scheme_config.label for scheme_config in plan.schemes].index(label)
    events = (*scenario.events, *(each.going_down(TIME.format(at_ns)) for each in failure))
    changes = {"schemes": scenario.schemes[place : place + 1], "common_schemes": None}
    alone = replace(
        frozen(plan),
        scenario=scenario.model_copy(update={**changes, "events": events}),
        schemes=plan.schemes[place : place + 1],
    )
    folder.mkdir(exist_ok=True)
    store_inputs(alone, folder, as_trace=True)
