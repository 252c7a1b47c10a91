"""Routers in other processes, which can be killed, paused or cut off at any time.

The controller never tells a router about another's failure: it has to notice by itself.
"""

import asyncio
import itertools
import time
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import AsyncIterator, Iterable, Mapping, Sequence
from contextlib import AbstractAsyncContextManager, asynccontextmanager, nullcontext, suppress
from dataclasses import astuple, replace
from itertools import pairwise
from typing import Any

from emulator.engine.engine import Engine
from emulator.errors import RunError
from emulator.live.control.fleet import Presence
from emulator.live.nodes.agent import Failed, Sent
from emulator.live.nodes.config import identity
from emulator.live.nodes.control_connection import HANDSHAKE_S, Connection, WrongPeer, report_codec
from emulator.plan.model import Plan, SchemeConfig
from emulator.runtime.real_time import WallClock
from emulator.runtime.udp import Address
from emulator.workload.call import Call
from emulator.workload.events import Change, RouterChange
from protocols.adverts import Ends
from protocols.messages import Reason, Request
from protocols.reports import (
    Blocked,
    Crashed,
    Ended,
    Established,
    Observer,
    Protected,
    Report,
    Unprotected,
)
from topologies.errors import InputError

TICK_S = 0.5
SILENT_TICKS = 10  # then the connection is closed, and dialled again
DEAD_TICKS = 60  # then a silent process is taken for dead, and its calls for dropped
RESTART_S = 20


class Launcher(ABC):
    """Starts the nodes. A node is one process of routers, known by its index in `groups`.

    The defaults suit nodes that someone else starts and stops.
    """

    groups: list[list[int]]  # the routers of each node
    key: bytes  # known within `running`
    timeout_s: float  # for all nodes to answer at the start
    needs_all = True  # if False, the network starts without the nodes that did not

    def running(self) -> AbstractAsyncContextManager[None]:
        return nullcontext()

    @abstractmethod
    async def address(self, node: int) -> Address:
        """Where the node listens for a controller. Raises OSError if it does not run."""

    async def failure(self) -> str | None:
        """Why a node has ended, if one has."""
        return None

    async def restart(self, node: int) -> None:
        """Start the node again, if it has ended."""
        return

    @abstractmethod
    def location(self, node: int) -> dict[str, Any]:
        """The node's `pid`, `container` or `address`."""


class NodeSession:
    """The controller's end of the connection to one node."""

    def __init__(self, node: int, routers: list[int]) -> None:
        self.node = node
        self.routers = routers
        self.connection: Connection | None = None
        self.incarnation: int | None = None  # identifies the process, until it is known to be dead
        self.last_error = "it does not answer"
        self.silent_ticks = 0
        self.clock_offset_ns: int | None = None
        self.refused: Counter[str] = Counter()
        self.lag_s = self.worst_lag_s = 0.0
        self._serials = itertools.count()
        self._pending: dict[int, asyncio.Future[Any]] = {}

    def send(self, *words: Any) -> None:
        if self.connection:
            self.connection.send(*words)

    async def ask(self, question: str, *details: Any) -> Any:
        """Raises ConnectionError if the connection is down, or breaks before the answer."""
        if not self.connection:
            raise ConnectionError(self.last_error)
        serial = next(self._serials)
        self._pending[serial] = asyncio.get_running_loop().create_future()
        self.send("ask", serial, question, details)
        try:
            return await self._pending[serial]
        finally:
            del self._pending[serial]

    def on_answer(self, serial: int, answer: Any, failure: str | None) -> None:
        if (future := self._pending.get(serial)) and not future.done():
            if failure:
                future.set_exception(RunError(failure))
            else:
                future.set_result(answer)

    @property
    def is_silent(self) -> bool:
        return self.silent_ticks > SILENT_TICKS

    def disconnect(self) -> None:
        if self.connection:
            self.connection.abort()
        self.connection, self.clock_offset_ns, self.lag_s = None, None, 0.0
        for future in self._pending.values():
            if not future.done():
                future.set_exception(ConnectionError("it stopped answering"))


class RemoteFleet:
    def __init__(
        self,
        launcher: Launcher,
        plan: Plan,
        scheme_config: SchemeConfig,
        clock: WallClock,
        engine: Engine,
        observe: Observer,
    ) -> None:
        self._launcher = launcher
        self._plan = plan
        self._scheme = scheme_config.scheme.name
        self._clock = clock
        self._engine, self._recorder, self._network = engine, engine.recorder, engine.network
        self._observe = observe
        self._codec = report_codec()
        self._sessions = [
            NodeSession(node, routers) for node, routers in enumerate(launcher.groups)
        ]
        self._session_of = {r: session for session in self._sessions for r in session.routers}
        self._absent: set[int] = set()
        self._failure: str | None = None

    @asynccontextmanager
    async def serving(self) -> AsyncIterator[None]:
        async with self._launcher.running():
            jobs = [self._watch_for_silence(), *map(self._keep_connected, self._sessions)]
            tasks = [asyncio.create_task(job) for job in jobs]
            for task in tasks:
                task.add_done_callback(self._on_task_done)
            try:
                await self._await_all()
                yield
            finally:
                for task in tasks:
                    task.cancel()
                await asyncio.wait(tasks)

    def _on_task_done(self, task: asyncio.Task[None]) -> None:
        if not task.cancelled():
            self._fail(0, Failed(f"the controller failed: {task.exception()!r}"))

    def _fail(self, router: int, failed: Failed) -> None:
        self._failure = self._failure or failed.message
        self._observe(router, failed)

    async def _await_all(self) -> None:
        deadline = time.monotonic() + self._launcher.timeout_s
        while missing := [session for session in self._sessions if not session.connection]:
            ended = await self._launcher.failure()
            await asyncio.sleep(0.05)  # time for a failed node to report why
            if self._failure or ended:
                raise RunError(self._failure or ended)
            if time.monotonic() > deadline:
                if self._launcher.needs_all or missing == self._sessions:
                    raise RunError(self._unreachable(missing[0].routers[0]))
                for session in missing:
                    self._set_presence(session, False)
                return

    def _unreachable(self, router: int) -> str:
        name, session = self._plan.topology.routers[router], self._session_of[router]
        where = ", ".join(f"{key} {value}" for key, value in self.location(router).items())
        return f"cannot reach the router {name!r} ({where}): {session.last_error}"

    # Connections to the nodes

    async def _watch_for_silence(self) -> None:
        # Counting ticks, not time, keeps a controller that was itself stalled from blaming others.
        while True:
            await asyncio.sleep(TICK_S)
            for session in self._sessions:
                session.silent_ticks += 1
                if session.connection and session.is_silent:
                    session.connection.abort()
                elif session.silent_ticks > DEAD_TICKS:
                    self._presume_dead(session)

    async def _keep_connected(self, session: NodeSession) -> None:
        while True:
            try:
                await self._run_session(session)
            except OSError as error:
                session.last_error = error.strerror or str(error) or "it does not answer"
                if session.connection:
                    session.disconnect()
                    self._set_presence(session, False)
                    if not session.is_silent:  # only the end of a process closes its connection
                        self._presume_dead(session)
            finally:
                session.disconnect()
            await asyncio.sleep(TICK_S if self._clock.now_ns >= 0 else 0.1)

    async def _run_session(self, session: NodeSession) -> None:
        address = await self._launcher.address(session.node)
        async with asyncio.timeout(HANDSHAKE_S):
            connection = Connection(*await asyncio.open_connection(*address))
        try:
            await connection.authenticate(self._launcher.key, as_controller=True)
            async with asyncio.timeout(HANDSHAKE_S):
                who, incarnation, routers = await connection.receive()
            configs = [self._plan.routers[router] for router in session.routers]
            if who != identity(self._scheme, self._clock.speed, configs):
                raise WrongPeer("it runs another router, scheme or speed than the scenario has")
            session.connection, session.silent_ticks = connection, 0
            self._on_greeting(session, incarnation, routers)
            while True:
                kind, *details = await connection.receive()
                session.silent_ticks = 0
                if kind == "news":
                    self._on_reports(session, *details)
                else:
                    session.on_answer(*details)
        finally:
            connection.abort()

    def _set_presence(self, session: NodeSession, present: bool) -> None:
        for router in session.routers:
            if present == (router not in self._absent):
                continue
            (self._absent.discard if present else self._absent.add)(router)
            self._engine.set_presence(router, present)
            self._observe(router, Presence(present))

    def _presume_dead(self, session: NodeSession) -> None:
        if session.incarnation is not None:
            session.incarnation = None
            for router in session.routers:
                self._observe(router, Crashed())

    # From the routers

    def _on_greeting(self, session: NodeSession, incarnation: int, routers: Sequence[Any]) -> None:
        if incarnation != session.incarnation:
            self._presume_dead(session)
        session.incarnation = incarnation
        self._set_presence(session, True)
        for router, reports, calls in routers:
            decoded = list(map(self._codec.decode, reports))
            self._catch_up(router, decoded, list(map(Request._make, calls)))
            self._send_power(router)
            self._send_links((router, n) for n in self._network.neighbours[router])

    def _on_reports(
        self, session: NodeSession, now_ns: int, reports: Any, counts: Any, health: Any
    ) -> None:
        self._count(*counts)
        refused, session.lag_s, session.worst_lag_s = health
        session.refused = Counter(refused)
        if (here_ns := self._clock.now_ns) >= 0:
            # The report with the least delay gives the best estimate of the clocks' offset.
            known_ns = session.clock_offset_ns
            offset_ns = here_ns - now_ns
            session.clock_offset_ns = offset_ns if known_ns is None else min(known_ns, offset_ns)
        for router, data in reports:
            report = self._codec.decode(data)
            if isinstance(report, Sent):
                report.time_ns += session.clock_offset_ns or 0
            if isinstance(report, Failed):
                self._fail(router, report)
            elif not isinstance(report, Established) or self._is_new(report):
                self._observe(router, report)

    def _count(self, totals: Sequence[int], sizes: Sequence[int], by_request: Any) -> None:
        meter, known = self._recorder.meter, self._recorder.records.by_id
        sums = [(meter.totals, totals), (meter.sizes, sizes)]
        sums += [(meter.by_request[id_], more) for id_, more in by_request.items() if id_ in known]
        for counts, more in sums:
            for place, count in enumerate(more):
                counts[place] += count

    # Catching up with a router that was unreachable, or had another controller

    def _catch_up(self, router: int, reports: Sequence[Report], calls: Sequence[Request]) -> None:
        """`reports` are those that still hold, and `calls` those that start at the router."""
        asked = {request.id: request for request in calls}
        self._end_lost_calls(router, asked)
        # A standby may have been ready first, but needs its call's record.
        for report in sorted(reports, key=lambda report: isinstance(report, Protected)):
            if not isinstance(report, Established) or self._is_new(report, asked):
                self._observe(router, report)
            if isinstance(report, Established | Protected):
                self._assume_booked(report)

    def _is_new(self, established: Established, asked: Mapping[int, Request] | None = None) -> bool:
        """Whether the recorder has yet to hear of this path.

        Adopts a call of an earlier controller, and releases one that was counted as dropped.
        """
        request, recorder = established.request, self._recorder
        if request.id not in recorder.records.by_id and self._network.is_up(request.source):
            recorder.arrive(self._call_of((asked or {}).get(request.id, request)))
        record = recorder.active.get(request.id)
        if record is None or record.call.source != request.source:
            self.release(request.source, request.id)
            return False
        return record.paths[-1:] != [established]

    def _call_of(self, request: Request) -> Call:
        bound_ns = request.max_delay_ns if request.has_delay_bound else None
        needs = request.source, request.target, request.bandwidth_bps, bound_ns, None
        priorities = request.setup_priority, request.hold_priority
        return Call(request.id, self._clock.now_ns, *needs, *priorities)

    def _end_lost_calls(self, router: int, alive: Mapping[int, Request]) -> None:
        """Ends the calls that are gone, and every standby: the reports restore those left."""
        for record in [r for r in self._recorder.active.values() if r.call.source == router]:
            if record.standby:
                self._observe(router, Unprotected(record.standby.request))
            if (request := record.call.request).id not in alive:
                end = Ended(request, True) if record.paths else Blocked(request, Reason.SOURCE_DOWN)
                self._observe(router, end)

    def _assume_booked(self, connection: Established | Protected) -> None:
        """The audit cannot ask for bookings that were made while it was not listening."""
        if record := self._recorder.active.get(connection.request.id):
            attempt = connection.request.attempt
            record.reserved.update((attempt, *ends) for ends in pairwise(connection.path))

    # To the routers

    def connect(self, request: Request, duration_ns: int | None) -> None:
        session = self._session_of[request.source]
        session.send("connect", request, duration_ns)
        if not session.connection:
            self._observe(request.source, Blocked(request, Reason.SOURCE_DOWN))

    def release(self, router: int, call_id: int) -> None:
        self._session_of[router].send("release", router, call_id)

    def apply(self, change: Change, touched: dict[Ends, bool]) -> None:
        if isinstance(change, RouterChange):
            self._send_power(change.router)
        else:
            self._send_links(touched)

    def _send_power(self, router: int) -> None:
        self._session_of[router].send("power", router, self._network.is_up(router))

    def _send_links(self, links: Iterable[Ends]) -> None:
        network = self._network
        for ends in links:
            impairment = replace(network.impairment(*ends), cut=network.is_cut(*ends))
            values = astuple(network.links[ends]), astuple(impairment)
            round_trip_ns = network.round_trip_ns(*ends)
            self._session_of[ends[0]].send("link", ends[0], *values, round_trip_ns)

    async def ask(self, router: int, question: str, *details: Any) -> Any:
        try:
            return await self._session_of[router].ask(question, *details)
        except ConnectionError:
            raise InputError(self._unreachable(router)) from None

    async def ask_all(self, question: str, *details: Any) -> list[Any]:
        asked = (session.ask(question, *details) for session in self._sessions)
        answers = await asyncio.gather(*asked, return_exceptions=True)
        for answer in answers:
            if isinstance(answer, RunError):
                raise answer
        return [answer for answer in answers if not isinstance(answer, ConnectionError)]

    async def restart(self, router: int) -> None:
        session = self._session_of[router]
        with suppress(ConnectionError):
            await session.ask("ping")
            return
        deadline = time.monotonic() + RESTART_S
        while not session.connection:
            if time.monotonic() > deadline:
                raise InputError(f"{self._unreachable(router)}; start it where it runs")
            await self._launcher.restart(session.node)
            await asyncio.sleep(TICK_S)

    def location(self, router: int) -> dict[str, Any]:
        return self._launcher.location(self._session_of[router].node)

    def lags_s(self) -> tuple[float, float]:
        clocks: list[NodeSession | WallClock] = [*self._sessions, self._clock]
        return max(each.lag_s for each in clocks), max(each.worst_lag_s for each in clocks)

    def bad_datagrams(self) -> Counter[str]:
        return sum((session.refused for session in self._sessions), Counter())
