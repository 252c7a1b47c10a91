"""A live network's `repeat.yaml`: its calls as a trace, and all that befell it as events."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from emulator.live.control.outages import Outages, Subject
from emulator.live.settings import Settings
from emulator.plan.model import Plan
from emulator.results.contents import SCENARIO, TRACE
from emulator.results.inputs import store_network
from emulator.results.store import replace_file
from emulator.scenario.faults import Event
from emulator.scenario.yaml_text import dump_yaml
from emulator.workload.events import Change, LinkChange
from protocols.adverts import Ends
from protocols.channel import ChannelTiming
from topologies.units import TIME

CAVEAT = f"{SCENARIO} has the same calls and faults, but may end otherwise; its heading says where"

_HEADING = """\
# Plays the calls and faults of a live network on the virtual clock, from the files beside it.
# The outcomes may differ, because here:
# - A call that was released lasts as long as it did then, however soon it is established.
# - A call without a duration that was never released stays to the end, if it is carried.
# - A call with a duration that was still up at `down` runs its course.
# - Messages that are due at one instant, as equal link delays make many, may change places.
# - Routers advertise only the priorities that these calls have, not all eight.
# - Time-outs are shorter, and loss and jitter hit other messages.
"""
_BY_KEEPALIVES = """\
# - Messages take exactly their links' delays, so close calls may be served in another order.
# - A failure is noticed after exactly {}, even one that was too short for keep-alives.
# - A router that was killed, paused or cut off from outside stops when the controller missed it,
#   and loses all that it knew.
# - Periodic updates have other phases.
"""


class RepeatScenario:
    def __init__(self, folder: Path, plan: Plan, settings: Settings) -> None:
        self._path = folder / SCENARIO
        self._names = plan.topology.routers
        self._outages = Outages()
        self._unwritten: list[dict[str, Any]] = []
        self._events = ""
        scenario = store_network(plan, folder)
        detection, heading = scenario["failures"]["detection"], _HEADING
        if settings.runtime != "realtime":
            silence_ns = ChannelTiming().missed_keepalives * settings.keepalive_ns
            detection = TIME.format(settings.emulated_ns(silence_ns))
            heading += _BY_KEEPALIVES.format(detection)
        del scenario["events"]
        scenario |= {"workload": {"trace": TRACE}, "failures": {"detection": detection}}
        self._head = heading + dump_yaml(scenario)
        replace_file(self._path, self._head)

    def add(self, change: Change) -> None:
        """Events know no random failures, so those that overlap others become one outage."""
        state = "up" if change.up else "down"
        flips = ({**self._key_of(each), "state": state} for each in self._outages.apply(change))
        for keys in (*self._settings_of(change), *flips):
            event = Event.model_construct(at=change.time_ns, **keys)
            self._unwritten.append(event.model_dump(mode="json", exclude_none=True))

    def _settings_of(self, change: Change) -> Iterator[dict[str, Any]]:
        if isinstance(change, LinkChange) and change.settings:
            link = ("all",) if len(change.arcs) > 2 else self._named(change.arcs[0])
            yield {"link": link, **change.settings, "one_way": len(change.arcs) == 1 or None}

    def _key_of(self, subject: Subject) -> dict[str, Any]:
        if isinstance(subject, int):
            return {"router": self._names[subject]}
        return {"group": subject} if isinstance(subject, str) else {"link": self._named(subject)}

    def _named(self, ends: Ends) -> tuple[str, ...]:
        return tuple(self._names[router] for router in ends)

    def write(self) -> None:
        if self._unwritten:
            self._events += dump_yaml(self._unwritten)
            self._unwritten = []
            replace_file(self._path, f"{self._head}events:\n{self._events}")
