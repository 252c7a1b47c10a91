"""Listens to a simulation, and writes down all that concerns one call."""

from collections import defaultdict, deque
from collections.abc import Iterator, Mapping
from dataclasses import fields
from itertools import pairwise
from typing import Any, TypeGuard

from emulator.engine.simulation import Simulation
from emulator.explain.explanation import Note, PathView, Sent, Step
from emulator.explain.true_state import TrueState
from emulator.results.user_units import for_people
from protocols.messages import (
    UNBOUNDED,
    Message,
    Path,
    Preemption,
    Probe,
    Request,
    RequestMessage,
    Traffic,
)
from protocols.reports import (
    Booked,
    Decision,
    Ended,
    Established,
    Interrupted,
    Preempting,
    Protected,
    Report,
)
from topologies.units import MILLISECOND


class Tracer:
    """Attach it before the run starts."""

    def __init__(self, simulation: Simulation, call_id: int) -> None:
        self.steps: list[Step] = []
        self.purposes: dict[str, str] = {}  # of the kinds of message seen
        self.arrival_ns = self.last_heard_ns = 0
        self._call_id = call_id
        self._clock = simulation.loop
        self._network = simulation.network
        self._names = simulation.plan.topology.routers
        self._true_state = TrueState(simulation)
        self._actors = simulation.routers.actors
        self._count = self._attempt = 0
        self._in_flight: defaultdict[tuple[int, int, bytes], deque[Sent]] = defaultdict(deque)
        self._current_step: Step | None = None
        self._walked: Path = ()  # the path so far of the probe in this step
        self._connected: Path = ()
        context = simulation.routers.context
        self._wire_names = {kind: name for name, kind in context.codec.vocabulary.items()}
        self._recorder_observe = context.observe
        context.explained_id, context.observe = call_id, self._on_report
        context.on_send, context.on_arrival = self._on_send, self._on_arrival

    def on_change(self) -> None:
        """Note a fault that cuts the connection. Its routers find out later."""
        for router, neighbour in pairwise(self._connected):
            if not self._network.works(router, neighbour):
                self._current_step, self._connected = None, ()
                self._note(router, "lose the link", {"neighbour": neighbour})
                return

    def _is_of_the_call(self, message: Message) -> TypeGuard[RequestMessage]:
        return isinstance(message, RequestMessage) and message.request.id == self._call_id

    def _on_send(self, sender: int, receiver: int, message: Message, data: bytes) -> None:
        if not self._is_of_the_call(message):
            return
        self._notice_attempt(message.request)
        self._count += 1
        name, names = self._wire_names[type(message)], self._names
        self.purposes.setdefault(name, _purpose(name, type(message)))
        carried = {field.name: getattr(message, field.name) for field in fields(message)}
        del carried["request"]
        search = message.traffic is Traffic.SEARCH
        sent = Sent(
            self._count, name, names[sender], names[receiver], search, self._in_user_units(carried)
        )
        self._in_flight[sender, receiver, data].append(sent)
        self._step_at(sender).actions.append(sent)

    def _on_arrival(self, sender: int, receiver: int, message: Message, data: bytes) -> None:
        self._current_step = None
        if waiting := self._in_flight.get((sender, receiver, data)):
            sent = waiting.popleft()
            sent.arrived_ms = self._now_ms()
            self._begin(sent.receiver, sent)
            self._walked = message.path if isinstance(message, Probe) else ()

    def _on_report(self, router: int, report: Report) -> None:
        self._recorder_observe(router, report)
        if isinstance(report, Preempting):
            self._on_preempting(router, report)
        request = getattr(report, "request", None)
        if request is None or request.id != self._call_id:
            return
        match report:
            case Decision():
                self._notice_attempt(request)
                self._note(router, report.what, report.numbers).route = self._view(router, report)
            case Booked(neighbour=neighbour, taken=taken, tentative=True):
                self._note(router, "hold" if taken else "end the hold", {"neighbour": neighbour})
            case Booked(neighbour=neighbour, taken=False):
                self._note(router, "free", {"neighbour": neighbour})
            case Established(path=path, cost=cost, delay_ns=delay_ns):
                self._connected = path
                self._note(router, "connected", {"path": path, "cost": cost, "delay_ns": delay_ns})
            case Protected(path=path):
                self._note(router, "keep as the standby", {"path": path})
            case Interrupted():
                self._connected = ()
                self._note(router, "learn that the connection is broken", {})
            case Ended(dropped=dropped):
                self._connected = ()
                self._note(router, "drop the call" if dropped else "end the call", {})

    def _on_preempting(self, router: int, report: Preempting) -> None:
        by, link = report.request, {"neighbour": report.neighbour}
        for victim in report.victims:
            if by.id == self._call_id:
                taken = {"call": str(victim.id), "priority": victim.hold_priority}
                self._note(router, "pre-empt on the link to", link | taken)
            elif victim.id == self._call_id:
                taker = {"to_call": str(by.id), "of_priority": by.setup_priority}
                self._note(router, "lose the bandwidth on the link to", link | taker)

    def _notice_attempt(self, request: Request) -> None:
        if request.attempt > self._attempt:
            self._attempt = request.attempt
            if request not in self._actors[request.source].router.calls.spares(request.id):
                self._note(request.source, "try again", {"attempt": request.attempt + 1})

    def _view(self, router: int, decision: Decision) -> PathView | None:
        """The path that the current probe has taken, followed by the decision's route."""
        route, request = decision.numbers.get("route"), decision.request
        if not (isinstance(route, tuple | list) and route):
            return None
        walked = self._walked if self._walked[-1:] == (router,) else (router,)
        # A decision's totals count from the source, over the link to where its route begins.
        has_totals = any(key.startswith("total_") for key in decision.numbers)
        if route[0] == router:
            route = (*walked[:-1], *route)
        elif has_totals:
            route = (*walked, *route)
        measured = len(walked) - 1 if tuple(route[: len(walked)]) == walked else 0
        # A search message that is no Probe carries knowledge of its own, which we cannot read.
        sent = self._step_at(router).received
        believer = None if sent and sent.search and not self._walked else router
        return self._true_state.view(request, believer, tuple(route), measured)

    def _note(self, router: int, what: str, numbers: Mapping[str, Any]) -> Note:
        note = Note(str(what), self._in_user_units(numbers))
        self._step_at(router).actions.append(note)
        return note

    def _in_user_units(self, values: Mapping[str, Any]) -> dict[str, Any]:
        return for_people(dict(_flattened(values)), self._names)

    def _step_at(self, router: int) -> Step:
        step, name = self._current_step, self._names[router]
        if step and (step.router, step.time_ms) == (name, self._now_ms()):
            return step
        return self._begin(name, None)

    def _begin(self, router: str, received: Sent | None) -> Step:
        self.last_heard_ns, self._walked = self._clock.now_ns, ()
        self._current_step = Step(self._now_ms(), router, received)
        self.steps.append(self._current_step)
        return self._current_step

    def _now_ms(self) -> float:
        return (self._clock.now_ns - self.arrival_ns) / MILLISECOND


def _flattened(values: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """The fields of a named tuple keep their names, which say their units."""
    for key, value in values.items():
        if isinstance(value, Preemption):  # under keys that mark its routers as such
            yield "by_call", str(value.by_id)
            yield "router", value.router
            yield "neighbour", value.neighbour
        elif hasattr(value, "_asdict"):
            for inner, part in _flattened(value._asdict()):
                yield f"{key}_{inner}", part
        else:
            yield key, None if value == UNBOUNDED else value


def _purpose(name: str, kind: type[Message]) -> str:
    """The first sentence of the docstring, which a dataclass makes up if there is none."""
    text = kind.__doc__ or ""
    if name == "probe" or not text or text.startswith(f"{kind.__name__}("):
        return "Searches for a path." if kind.traffic is Traffic.SEARCH else ""
    return " ".join(text.split("\n\n")[0].split()).split(". ")[0].removesuffix(".") + "."
