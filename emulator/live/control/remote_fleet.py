"""Routers in other processes, which can be killed, paused or cut off at any time.

The controller never tells a router about another's failure: it has to notice by itself.
"""

import asyncio
import time
from collections import Counter
from collections.abc import AsyncIterator, Iterable, Sequence
from contextlib import asynccontextmanager, suppress
from dataclasses import astuple, replace
from typing import Any

from emulator.engine.engine import Engine
from emulator.errors import RunError
from emulator.live.control.fleet import Presence
from emulator.live.control.launcher import Launcher
from emulator.live.control.node_session import NodeSession
from emulator.live.control.takeover import Takeover
from emulator.live.nodes.agent import Failed, Sent
from emulator.live.nodes.config import identity
from emulator.live.nodes.control_connection import HANDSHAKE_S, Connection, WrongPeer, report_codec
from emulator.plan.model import Plan, SchemeConfig
from emulator.runtime.real_time import WallClock
from emulator.workload.events import Change, RouterChange
from protocols.adverts import Ends
from protocols.messages import Reason, Request
from protocols.reports import Blocked, Crashed, Established, Observer
from topologies.errors import InputError

TICK_S = 0.5
WRITE_OFF_TICKS = 60  # then a silent process is taken for dead, and its calls for dropped
REVIVAL_S = 20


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
        self._takeover = Takeover(engine, clock, observe, self.release)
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
            jobs = [self._watch(), *map(self._keep_in_touch, self._sessions)]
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
        deadline = time.monotonic() + self._launcher.patience_s
        while missing := [session for session in self._sessions if not session.connection]:
            ended = await self._launcher.failure()
            await asyncio.sleep(0.05)  # for its last words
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
        where = ", ".join(f"{key} {value}" for key, value in self.whereabouts(router).items())
        return f"cannot reach the router {name!r} ({where}): {session.trouble}"

    # Keeping in touch

    async def _watch(self) -> None:
        # Counting ticks, not time, keeps a controller that was itself stalled from blaming others.
        while True:
            await asyncio.sleep(TICK_S)
            for session in self._sessions:
                session.silent_ticks += 1
                if session.connection and session.is_silent:
                    session.connection.abort()
                elif session.silent_ticks > WRITE_OFF_TICKS:
                    self._write_off(session)

    async def _keep_in_touch(self, session: NodeSession) -> None:
        while True:
            try:
                await self._converse(session)
            except OSError as error:
                session.trouble = error.strerror or str(error) or "it does not answer"
                if session.connection:
                    session.hang_up()
                    self._set_presence(session, False)
                    if not session.is_silent:  # only the end of a process closes its connection
                        self._write_off(session)
            finally:
                session.hang_up()
            await asyncio.sleep(TICK_S if self._clock.now_ns >= 0 else 0.1)

    async def _converse(self, session: NodeSession) -> None:
        address = await self._launcher.address(session.node)
        async with asyncio.timeout(HANDSHAKE_S):
            connection = Connection(*await asyncio.open_connection(*address))
        try:
            await connection.authenticate(self._launcher.key, as_controller=True)
            async with asyncio.timeout(HANDSHAKE_S):
                who, life, routers = await connection.receive()
            configs = [self._plan.routers[router] for router in session.routers]
            if who != identity(self._scheme, self._clock.speed, configs):
                raise WrongPeer("it runs another router, scheme or speed than the scenario has")
            session.connection, session.silent_ticks = connection, 0
            self._on_greeting(session, life, routers)
            while True:
                kind, *details = await connection.receive()
                session.silent_ticks = 0
                if kind == "news":
                    self._on_news(session, *details)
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

    def _write_off(self, session: NodeSession) -> None:
        if session.life is not None:
            session.life = None
            for router in session.routers:
                self._observe(router, Crashed())

    # From the routers

    def _on_greeting(self, session: NodeSession, life: int, routers: Sequence[Any]) -> None:
        if life != session.life:
            self._write_off(session)
        session.life = life
        self._set_presence(session, True)
        for router, reports, calls in routers:
            standing = list(map(self._codec.decode, reports))
            self._takeover.catch_up(router, standing, list(map(Request._make, calls)))
            self._send_power(router)
            self._send_links((router, n) for n in self._network.neighbours[router])

    def _on_news(
        self, session: NodeSession, now_ns: int, news: Any, counts: Any, health: Any
    ) -> None:
        self._count(*counts)
        refused, session.lag_s, session.worst_lag_s = health
        session.refused = Counter(refused)
        if (here_ns := self._clock.now_ns) >= 0:
            # The quickest report so far tells best how its clock stands to ours.
            known_ns = session.clock_offset_ns
            offset_ns = here_ns - now_ns
            session.clock_offset_ns = offset_ns if known_ns is None else min(known_ns, offset_ns)
        for router, data in news:
            report = self._codec.decode(data)
            if isinstance(report, Sent):
                report.time_ns += session.clock_offset_ns or 0
            if isinstance(report, Failed):
                self._fail(router, report)
            elif not isinstance(report, Established) or self._takeover.is_news(report):
                self._observe(router, report)

    def _count(self, totals: Sequence[int], sizes: Sequence[int], by_request: Any) -> None:
        meter, known = self._recorder.meter, self._recorder.records.by_id
        sums = [(meter.totals, totals), (meter.sizes, sizes)]
        sums += [(meter.by_request[id_], more) for id_, more in by_request.items() if id_ in known]
        for counts, more in sums:
            for place, count in enumerate(more):
                counts[place] += count

    # To the routers

    def connect(self, request: Request, duration_ns: int | None) -> None:
        session = self._session_of[request.source]
        session.order("connect", request, duration_ns)
        if not session.connection:
            self._observe(request.source, Blocked(request, Reason.SOURCE_DOWN))

    def release(self, router: int, call_id: int) -> None:
        self._session_of[router].order("release", router, call_id)

    def apply(self, change: Change, touched: dict[Ends, bool]) -> None:
        if isinstance(change, RouterChange):
            self._send_power(change.router)
        else:
            self._send_links(touched)

    def _send_power(self, router: int) -> None:
        self._session_of[router].order("power", router, self._network.is_up(router))

    def _send_links(self, links: Iterable[Ends]) -> None:
        network = self._network
        for ends in links:
            impairment = replace(network.impairment(*ends), cut=network.is_cut(*ends))
            values = astuple(network.links[ends]), astuple(impairment)
            round_trip_ns = network.round_trip_ns(*ends)
            self._session_of[ends[0]].order("link", ends[0], *values, round_trip_ns)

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

    async def revive(self, router: int) -> None:
        session = self._session_of[router]
        with suppress(ConnectionError):
            await session.ask("ping")
            return
        deadline = time.monotonic() + REVIVAL_S
        while not session.connection:
            if time.monotonic() > deadline:
                raise InputError(f"{self._unreachable(router)}; start it where it runs")
            await self._launcher.revive(session.node)
            await asyncio.sleep(TICK_S)

    def whereabouts(self, router: int) -> dict[str, Any]:
        return self._launcher.whereabouts(self._session_of[router].node)

    def lags_s(self) -> tuple[float, float]:
        clocks: list[NodeSession | WallClock] = [*self._sessions, self._clock]
        return max(each.lag_s for each in clocks), max(each.worst_lag_s for each in clocks)

    def bad_datagrams(self) -> Counter[str]:
        return sum((session.refused for session in self._sessions), Counter())
