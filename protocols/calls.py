"""The calls that start at this router: their time-outs, durations, rerouting and spare paths.

A spare is a connection beside the one that carries the call: a standby, or a path to move to. The
scheme opens one and finds its path, and then hears of it in `spare_changed`.
"""

from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Protocol

from protocols.component import Component, RouterContext
from protocols.messages import Path, Preemption, Reason, Request
from protocols.mistakes import SchemeMistake
from protocols.port import Timer
from protocols.reports import Blocked, Ended, Established, Interrupted, Protected, Unprotected
from protocols.signalling import Refusal, Signalling

# The pause before each try to reroute. The database has 9 s in all to catch up.
REROUTE_PAUSES_NS = tuple(ms * 10**6 for ms in (0, 50, 100, 200, 400, 800, 1600, 2000, 2000, 2000))
# A scheme that goes beyond these will never answer.
MOST_RETRIES = 100_000
LONGEST_OVERDUE_NS = 3600 * 10**9


class PathFinder(Protocol):
    """What the calls ask of the router's scheme."""

    timeout_ns: int

    def route(self, request: Request) -> None: ...

    def set_up(self, request: Request, route: Path | None) -> None: ...

    def refused(self, refusal: Refusal) -> None: ...

    def timed_out(self, request: Request) -> None: ...

    def answered(self, request: Request, path: Path | None) -> None: ...

    def spare_changed(self, request: Request) -> None: ...


class Phase(Enum):
    SEARCHING = auto()
    CONNECTED = auto()
    PAUSING = auto()


@dataclass(slots=True)
class Spare:
    timer: Timer | None  # while it is unanswered
    reserved: Established | None = None
    stands_by: bool = False


@dataclass(slots=True)
class Call:
    first: Request
    request: Request  # the attempt that carries it, or is to
    duration_ns: int | None
    attempts: int = 0  # after the first
    retries: int = 0  # within the present search
    connection: Established | None = None
    spares: dict[Request, Spare] = field(default_factory=dict)
    phase: Phase = Phase.PAUSING
    admitted: bool = False
    reroute_tries: int = 0
    phase_timer: Timer | None = None
    end_timer: Timer | None = None


class Calls(Component):
    scheme: PathFinder

    def __init__(self, router: RouterContext, signalling: Signalling) -> None:
        super().__init__(router)
        self._port = router.port
        self._reroutes = router.config.reroute
        self._signalling = signalling
        self._calls: dict[int, Call] = {}

    def __len__(self) -> int:
        return len(self._calls)

    # For the router's user

    def connect(self, request: Request, duration_ns: int | None) -> None:
        """Set a connection up, to last for `duration_ns` from then, or else until released."""
        if request.id not in self._calls:
            call = self._calls[request.id] = Call(request, request, duration_ns, request.attempt)
            self._search(call)

    def release(self, call_id: int) -> None:
        """End a call at its source, or a connection at its target."""
        call = self._calls.get(call_id)
        if call is None:
            self._signalling.disconnect(call_id)
            return
        connected = call.phase is Phase.CONNECTED
        self._close(call, Reason.CANCELLED)
        if connected:
            self._signalling.release(call.request)

    # For the scheme

    def awaits(self, request: Request) -> bool:
        """Whether this very attempt is still waiting for its answer."""
        call = self._calls.get(request.id)
        return call is not None and call.phase is Phase.SEARCHING and call.request == request

    def fail(self, request: Request, reason: str) -> None:
        if self.awaits(request):
            self.note(request, "block", reason=reason)
            self.scheme.answered(request, None)
            self._reroute_or_close(self._calls[request.id], reason)

    def renew(self, request: Request) -> Request:
        """Replace an unanswered attempt with the next, for a scheme that tries again."""
        if not self.awaits(request):
            raise SchemeMistake("only an attempt that the source still awaits can be retried")
        call = self._calls[request.id]
        call.retries += 1
        if call.retries > MOST_RETRIES:
            raise SchemeMistake("the call is retried for ever; block it at some request.attempt")
        self._drop_spares(call)
        call.request = self.next_attempt(request.id)
        self._await_answer(call)
        return call.request

    def connection(self, call_id: int) -> Established | None:
        call = self._calls.get(call_id)
        return call.connection if call and call.phase is Phase.CONNECTED else None

    def is_admitted(self, call_id: int) -> bool:
        """Whether it is connected, or being rerouted."""
        return call_id in self._calls and self._calls[call_id].admitted

    def next_attempt(self, call_id: int) -> Request:
        if (call := self._calls.get(call_id)) is None:
            raise SchemeMistake(f"{call_id!r:.80} is not the id of a call that starts here")
        call.attempts += 1
        return call.first._replace(attempt=call.attempts)

    def open_spare(self, request: Request) -> Request:
        """Await `request`, which comes from `next_attempt`, beside the call's own attempt."""
        self._calls[request.id].spares[request] = Spare(None)
        self._await_spare(request, 0)
        return request

    def spares(self, call_id: int) -> dict[Request, Established | None]:
        """Each of the call's spares with its connection, or with None while it is unanswered."""
        return {request: spare.reserved for request, spare in self._spares_of(call_id).items()}

    def standby(self, call_id: int) -> Established | None:
        return next((s.reserved for s in self._spares_of(call_id).values() if s.stands_by), None)

    def stand_by(self, spare: Request) -> None:
        """Have the call switch to this reserved spare by itself, if its connection breaks."""
        self._protect(self._reserved(spare))

    def switch_to(self, spare: Request, keep: bool = False) -> None:
        """Carry the call on this spare. Release its old connection, or `keep` it as the standby."""
        new, old = self._reserved(spare), self.connection(spare.id)
        self._take_spare(spare)
        self._carry_on(new)
        if old and keep:
            self._protect(old)
        elif old:
            self._signalling.release(old.request)

    def drop_spare(self, spare: Request) -> None:
        if spare in self._spares_of(spare.id) and self._take_spare(spare):
            self._signalling.release(spare)

    # For the signalling

    def expects(self, request: Request) -> bool:
        """Whether it is unanswered, as the call's own attempt or as a spare."""
        if self.awaits(request):
            return True
        spare = self._spares_of(request.id).get(request)
        return spare is not None and spare.reserved is None

    def confirm(self, request: Request, path: Path, cost: int, delay_ns: int) -> None:
        connection = Established(request, path, cost, delay_ns)
        if request in (spares := self._calls[request.id].spares):
            self._take_spare(request)
            spares[request] = Spare(None, connection)
            self.scheme.spare_changed(request)
        else:
            self._carry_on(connection)

    def refused(self, refusal: Refusal) -> None:
        if self.expects(refusal.request):
            self.scheme.refused(refusal)

    def check_path(self, request: Request, path: Path) -> None:
        """Send a probe along a path that must pre-empt, with a time-out of its own."""
        if self.awaits(request):
            self._await_answer(self._calls[request.id])
            self.scheme.set_up(request, path)

    def interrupt(self, request: Request, preemption: Preemption | None) -> None:
        call = self._calls[request.id]
        if request in call.spares:
            self.note(request, "lose a spare path")
            self._lose_spare(request)
            return
        self._port.report(Interrupted(request, preemption))
        self._enter(call, Phase.PAUSING)
        if standby := self.standby(request.id):
            self.note(standby.request, "switch to the standby", path=standby.path)
            self._take_spare(standby.request)
            self._drop_spares(call)
            self._carry_on(standby)
        else:
            self._reroute_or_close(call, Reason.LINK_DOWN)

    def disconnected(self, request: Request) -> None:
        if request in (call := self._calls[request.id]).spares:
            self._lose_spare(request)
        else:
            self._close(call, Reason.CANCELLED)

    # A call's phases

    def _search(self, call: Call) -> None:
        call.retries = 0
        self._await_answer(call)
        self.scheme.route(call.request)

    def _await_answer(self, call: Call) -> None:
        self._enter(call, Phase.SEARCHING)
        timeout_ns = self.scheme.timeout_ns
        call.phase_timer = self._port.set_timer(timeout_ns, self._time_out, call, timeout_ns)

    def _time_out(self, call: Call, waited_ns: int) -> None:
        request, timeout_ns = call.request, self.scheme.timeout_ns
        if timeout_ns > waited_ns:  # links have grown slower meanwhile
            more_ns = timeout_ns - waited_ns
            call.phase_timer = self._port.set_timer(more_ns, self._time_out, call, timeout_ns)
            return
        self.scheme.timed_out(request)
        if self.awaits(request):  # the scheme may yet answer from a timer
            watchdog = self._port.set_timer(LONGEST_OVERDUE_NS, _never_answered, recurring=True)
            self._calls[request.id].phase_timer = watchdog

    def _carry_on(self, connection: Established) -> None:
        request = connection.request
        call = self._calls[request.id]
        self._enter(call, Phase.CONNECTED)
        if not call.admitted and call.duration_ns is not None:
            call.end_timer = self._port.set_timer(call.duration_ns, self.release, request.id)
        call.request, call.connection = request, connection
        call.admitted, call.reroute_tries = True, 0
        self._port.report(connection)
        self.scheme.answered(request, connection.path)

    def _reroute_or_close(self, call: Call, reason: str) -> None:
        if call.admitted and self._reroutes and call.reroute_tries < len(REROUTE_PAUSES_NS):
            self._enter(call, Phase.PAUSING)
            self._drop_spares(call)
            call.request = self.next_attempt(call.request.id)
            pause_ns = REROUTE_PAUSES_NS[call.reroute_tries]
            call.reroute_tries += 1
            call.phase_timer = self._port.set_timer(pause_ns, self._search, call)
        else:
            self._close(call, reason)

    def _close(self, call: Call, reason: str) -> None:
        self._drop_spares(call)
        del self._calls[call.request.id]
        for timer in (call.phase_timer, call.end_timer):
            if timer:
                timer.cancel()
        if call.admitted:
            self._port.report(Ended(call.request, dropped=call.phase is not Phase.CONNECTED))
        else:
            self._port.report(Blocked(call.request, reason))

    @staticmethod
    def _enter(call: Call, phase: Phase) -> None:
        if call.phase_timer:
            call.phase_timer.cancel()
        call.phase, call.phase_timer = phase, None

    # Its spares

    def _spares_of(self, call_id: int) -> dict[Request, Spare]:
        return self._calls[call_id].spares if call_id in self._calls else {}

    def _await_spare(self, request: Request, waited_ns: int) -> None:
        if (timeout_ns := self.scheme.timeout_ns) > waited_ns:
            timer = self._port.set_timer(
                timeout_ns - waited_ns, self._await_spare, request, timeout_ns
            )
            self._calls[request.id].spares[request].timer = timer
        else:
            self._lose_spare(request)

    def _reserved(self, spare: Request) -> Established:
        if not isinstance(spare, Request) or not (reserved := self.spares(spare.id).get(spare)):
            raise SchemeMistake(f"this takes the request of a reserved spare, not {spare!r:.80}")
        return reserved

    def _protect(self, spare: Established) -> None:
        self._calls[spare.request.id].spares[spare.request] = Spare(None, spare, stands_by=True)
        self._port.report(Protected(spare.request, spare.path, spare.cost, spare.delay_ns))

    def _take_spare(self, request: Request) -> Established | None:
        """It is a spare no more. If it is reserved, the caller must use it or release it."""
        spare = self._calls[request.id].spares.pop(request)
        if spare.timer:
            spare.timer.cancel()
        if spare.stands_by:
            self._port.report(Unprotected(request))
        return spare.reserved

    def _lose_spare(self, request: Request) -> None:
        self._take_spare(request)
        self.scheme.spare_changed(request)

    def _drop_spares(self, call: Call) -> None:
        while call.spares:
            self.drop_spare(next(iter(call.spares)))


def _never_answered() -> None:
    remedy = "call self.block(request), or search again with self.retry(request)"
    raise SchemeMistake(f"the call is left with no answer; {remedy}", "timed_out")
