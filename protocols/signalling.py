"""Reserve, confirm, fail and release: the same for every scheme.

A scheme only searches. When its target accepts a probe, an ack walks the path back, and each
router tests its real link before it reserves. So no scheme can overbook, or break a bound.
That ack also pre-empts, where the bandwidth is there only at the request's priority.
"""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from operator import attrgetter
from typing import ClassVar, Protocol

from protocols.component import Component, RouterContext, Row, Tables
from protocols.links import Link, choose_victims
from protocols.messages import (
    OPTIONAL,
    WORST_PRIORITY,
    Path,
    Preemption,
    Reason,
    Request,
    RequestMessage,
    Traffic,
)
from protocols.mistakes import SchemeMistake, as_path, no_neighbours
from protocols.reports import Preempting

# A plug-in for release 0.1.0 may have given these names to messages of its own, and keeps them.
LATER_MESSAGES = frozenset({"disconnect", "preempted", "unchecked"})


@dataclass(slots=True)
class Ack(RequestMessage):
    """Success, on its way to the source. The sums cover the links reserved so far."""

    path: Path
    cost: int
    delay_ns: int
    checked: bool = field(default=False, metadata=OPTIONAL)  # on each link, so it may pre-empt


@dataclass(slots=True)
class Unchecked(RequestMessage):
    """The ack would have to pre-empt, so the source must send a probe along its path first."""

    path: Path


@dataclass(slots=True)
class Refusal(RequestMessage):
    """Failure, on its way to the source. The last router of `path` could not use `neighbour`."""

    path: Path
    neighbour: int | None
    reason: str


@dataclass(slots=True)
class Rollback(RequestMessage):
    """Failure, on its way to the target: undo what the ack reserved."""


@dataclass(slots=True)
class Release(RequestMessage):
    """The connection is over, or broken upstream."""

    traffic: ClassVar[Traffic] = Traffic.RELEASE


@dataclass(slots=True)
class Broken(RequestMessage):
    """The connection is broken downstream."""

    traffic: ClassVar[Traffic] = Traffic.RELEASE


@dataclass(slots=True)
class Preempted(RequestMessage):
    """A call of a better priority has taken the connection's bandwidth downstream."""

    traffic: ClassVar[Traffic] = Traffic.RELEASE
    preemption: Preemption


@dataclass(slots=True)
class Disconnect(RequestMessage):
    """The target has ended the connection (Kweon and Shin, section 3.3)."""

    traffic: ClassVar[Traffic] = Traffic.RELEASE


@dataclass(slots=True)
class Connection:
    path: Path
    upstream: int | None  # None at the source
    downstream: int | None  # None at the target


class Source(Protocol):
    """Whom the signalling tells about the attempts that start at this router."""

    def expects(self, request: Request) -> bool: ...

    def confirm(self, request: Request, path: Path, cost: int, delay_ns: int) -> None: ...

    def refused(self, refusal: Refusal) -> None: ...

    def check_path(self, request: Request, path: Path) -> None: ...

    def interrupt(self, request: Request, preemption: Preemption | None) -> None: ...

    def disconnected(self, request: Request) -> None: ...


class Signalling(Component):
    source: Source

    def __init__(self, router: RouterContext) -> None:
        super().__init__(router)
        self.router, self.port = router, router.port
        self.connections: dict[Request, Connection] = {}
        # By call: the attempts that end here. It is kept only once this router has ended a call.
        self._ending: dict[int, list[Request]] | None = None

    def accept(self, request: Request, path: Path, checked: bool = False) -> None:
        """Begin the acknowledgement phase at the target."""
        if request.target != self.me or not (path := as_path(path, request)):
            raise SchemeMistake("only the request's target may accept, and only a whole path")
        if len(set(path)) < len(path):
            self.refuse(request, path[: path.index(self.me) + 1], None, Reason.LOOP)
        elif path[-2] not in self.router.links.all:
            raise no_neighbours(path[-2], self.me, path)
        elif request not in self.connections and path[-2] in self.links:
            if self.explaining:
                self.note(request, "accept", path=path)
            self.connections[request] = Connection(path, path[-2], None)
            if self._ending is not None:
                self._ending.setdefault(request.id, []).append(request)
            checked &= request.setup_priority != WORST_PRIORITY
            self.port.send(path[-2], Ack(request, path, 0, 0, checked))

    def refuse(self, request: Request, path: Path, neighbour: int | None, reason: str) -> None:
        """Tell the source, back along `path`, that the attempt failed here."""
        self.note(request, "refuse", reason=reason, neighbour=neighbour)
        if reason in (Reason.BANDWIDTH, Reason.RACE) and neighbour in self.router.links.up:
            for listener in self.router.links.on_refusal:
                listener(self.router.links.up[neighbour])
        self._relay(Refusal(request, path, neighbour, reason))

    def release(self, request: Request) -> None:
        """End a connection from its source."""
        self._tear_down(request, Release)

    def disconnect(self, call_id: int) -> None:
        """End a connection from its target."""
        if self._ending is None:
            self._ending = {}
            for request in self.connections:
                if request.target == self.me:
                    self._ending.setdefault(request.id, []).append(request)
        for request in list(self._ending.get(call_id, ())):
            self._disconnect(request)

    def on_ack(self, ack: Ack, sender: int) -> None:
        request, link = ack.request, self.links[sender]
        place = ack.path.index(self.me)
        upstream = ack.path[place - 1] if place else None
        cost, delay_ns = ack.cost + link.cost, ack.delay_ns + link.delay_ns
        wanted = self.source.expects(request) if upstream is None else upstream in self.links
        if request in self.connections or not wanted:
            if upstream is not None and upstream not in self.router.links.all:
                raise no_neighbours(upstream, self.me, ack.path)
            self.port.send(sender, Rollback(request))
            return
        is_short = link.free_bps < request.bandwidth_bps
        if (is_short or delay_ns > request.max_delay_ns) and (
            reason := self._objection(request, link, delay_ns)
        ):
            # PCSP section IV-D: the failure goes to both ends.
            self.port.send(sender, Rollback(request))
            self.refuse(request, ack.path[: place + 1], sender, reason)
            return
        must_preempt = is_short and not link.is_booked_for(request)
        if must_preempt and upstream is not None and not ack.checked:  # RFC 3209, section 2.2
            self.port.send(sender, Rollback(request))
            self.port.send(upstream, Unchecked(request, ack.path))
            return
        self.connections[request] = Connection(ack.path, upstream, sender)
        if self.explaining:
            available_bps = link.available_to(request)
            self.note(request, "reserve", neighbour=sender, available_bps=available_bps)
        if must_preempt:
            with self.router.links.one_change(link):
                self._make_room(link, request)
                self.router.links.reserve(link, request)
        else:
            self.router.links.reserve(link, request)
        if upstream is not None:
            self.port.send(upstream, Ack(request, ack.path, cost, delay_ns, ack.checked))
        else:
            self.source.confirm(request, ack.path, cost, delay_ns)

    def _make_room(self, link: Link, request: Request) -> None:
        for held in reversed(list(link.holds)):
            if (
                link.free_bps < request.bandwidth_bps
                and held.hold_priority > request.setup_priority
            ):
                self.router.links.drop_hold(link, held)
        if victims := choose_victims(link, request):
            self.port.report(Preempting(request, link.neighbour, tuple(victims)))
        for victim in victims:
            self._break(victim, Preemption(request.id, request.attempt, self.me, link.neighbour))

    @staticmethod
    def _objection(request: Request, link: Link, delay_ns: int) -> Reason | None:
        if not link.fits(request):
            return Reason.RACE
        return Reason.DELAY if delay_ns > request.max_delay_ns else None

    def on_refusal(self, refusal: Refusal, sender: int) -> None:
        self._relay(refusal)

    def on_unchecked(self, unchecked: Unchecked, sender: int) -> None:
        request, place = unchecked.request, unchecked.path.index(self.me)
        if place and unchecked.path[place - 1] in self.links:
            self.port.send(unchecked.path[place - 1], unchecked)
        elif not place:
            self.source.check_path(request, unchecked.path)

    def on_rollback(self, rollback: Rollback, sender: int) -> None:
        if self._comes_from(rollback.request, sender):
            self._tear_down(rollback.request, Rollback)

    def on_release(self, release: Release, sender: int) -> None:
        if self._comes_from(release.request, sender):
            self._tear_down(release.request, Release)

    def on_broken(self, broken: Broken, sender: int) -> None:
        if self._leads_to(broken.request, sender):
            self._tell_upstream(broken.request, self._forget(broken.request))

    def on_preempted(self, preempted: Preempted, sender: int) -> None:
        if self._leads_to(request := preempted.request, sender):
            self._tell_upstream(request, self._forget(request), preempted.preemption)

    def on_disconnect(self, disconnect: Disconnect, sender: int) -> None:
        if self._leads_to(disconnect.request, sender):
            self._disconnect(disconnect.request)

    def neighbour_down(self, neighbour: int) -> None:
        link = self.router.links.all[neighbour]
        for request in list(link.holds):
            self.router.links.drop_hold(link, request)
        for request, connection in list(self.connections.items()):
            if neighbour in (connection.upstream, connection.downstream):
                self._break(request)

    def shed(self, link: Link) -> None:
        """Give up holds, then the worst and newest connections, until the rest fit."""
        while link.free_bps < 0 and link.holds:
            self.router.links.drop_hold(link, next(reversed(link.holds)))
        for request in sorted(link.reservations, key=attrgetter("hold_priority"))[::-1]:
            if link.free_bps < 0 and request.bandwidth_bps:
                self._break(request)

    def _relay(self, refusal: Refusal) -> None:
        place = refusal.path.index(self.me)
        if place == 0:
            self.source.refused(refusal)
        elif refusal.path[place - 1] in self.links:
            self.port.send(refusal.path[place - 1], refusal)

    def _comes_from(self, request: Request, sender: int) -> bool:
        connection = self.connections.get(request)
        return connection is not None and connection.upstream == sender

    def _leads_to(self, request: Request, sender: int) -> bool:
        connection = self.connections.get(request)
        return connection is not None and connection.downstream == sender

    def _disconnect(self, request: Request) -> None:
        upstream = self._forget(request).upstream
        if upstream is None:
            self.source.disconnected(request)
        elif upstream in self.links:
            self.port.send(upstream, Disconnect(request))

    def _break(self, request: Request, preemption: Preemption | None = None) -> None:
        if request in self.connections:  # a spare goes with its call, which may have gone first
            self._tell_upstream(request, self._tear_down(request, Release), preemption)

    def _tear_down(self, request: Request, kind: type[Release | Rollback]) -> Connection:
        connection = self._forget(request)
        if connection.downstream in self.router.links.up:
            self.port.send(connection.downstream, kind(request))
        return connection

    def _tell_upstream(
        self, request: Request, connection: Connection, preemption: Preemption | None = None
    ) -> None:
        if connection.upstream is None:
            self.source.interrupt(request, preemption)
        elif connection.upstream in self.links:
            news = Preempted(request, preemption) if preemption else Broken(request)
            self.port.send(connection.upstream, news)

    def _forget(self, request: Request) -> Connection:
        connection = self.connections.pop(request)
        if connection.downstream is not None:
            self.router.links.free(self.router.links.all[connection.downstream], request)
        elif self._ending:
            self._ending[request.id].remove(request)
            if not self._ending[request.id]:
                del self._ending[request.id]
        return connection

    def tables(self) -> Tables:
        return {"connections": self._rows}

    def _rows(self) -> Iterator[Row]:
        for request, connection in self.connections.items():
            yield {
                "id": request.id,
                "source": request.source,
                "target": request.target,
                "bandwidth_bps": request.bandwidth_bps,
                "setup_priority": request.setup_priority,
                "hold_priority": request.hold_priority,
                **asdict(connection),
            }
