"""A node: one process of routers. It reports to a controller, but runs without one too."""

import asyncio
import json
import signal
import socket
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from emulator.blame import blame
from emulator.errors import RunError
from emulator.live.nodes.agent import Failed, ManagementAgent
from emulator.live.nodes.config import (
    NodeConfig,
    identity,
    parse_address,
    read_config,
    read_key_file,
)
from emulator.live.nodes.control_connection import Connection, NodeSnapshot, report_codec
from emulator.live.ports import bind_node
from emulator.network.state import Impairment
from emulator.plan.registry import available_schemes, read_options
from emulator.runtime.codec import CheckedCodec
from emulator.runtime.context import Meter, RuntimeContext
from emulator.runtime.plugin_guard import guard_messages
from emulator.runtime.real_time import WallClock, run_in_real_time
from emulator.runtime.udp import UdpRouters
from emulator.scenario.places import Places
from protocols.cache import table_caches
from protocols.channel import FRAMES, ChannelTiming
from protocols.config import LinkConfig, Slowness
from protocols.messages import Request
from protocols.reports import Report, Resized
from protocols.router import Router
from topologies.errors import InputError, did_you_mean
from topologies.units import MILLISECOND, SECOND

HEARTBEAT_S = 0.5
FAILURE_REPORT_S = 5  # how long a failed process waits for a controller, to report why


class Node:
    def __init__(self, config: NodeConfig, key: bytes, plugins: Sequence[Path] = ()) -> None:
        self._config = config
        self._key = key
        self._incarnation = time.time_ns()
        self._clock = WallClock(config.speed)
        self._context = _runtime_context(config, plugins, self._clock, self._observe)
        self.routers = UdpRouters(
            [(config.name_of(each), each) for each in config.routers],
            {number: parse_address(text) for number, text in config.neighbours.items()},
            key,
            self._context,
        )
        self._actors = self.routers.actors
        self._agent = ManagementAgent(self._actors.values(), self._context)
        self._controller: Connection | None = None
        self._codec = report_codec()
        self._unsent: list[tuple[int, bytes]] = []
        self._snapshots: defaultdict[int, NodeSnapshot] = defaultdict(NodeSnapshot)
        self._orders: dict[str, Callable[..., None]] = {
            "connect": self._on_connect,
            "release": self._on_release,
            "power": self._on_power,
            "link": self._on_link,
            "ask": self._on_ask,
        }

    async def run(self, datagrams: socket.socket, control: socket.socket) -> None:
        """Runs for ever, or until a router raises an exception."""
        self._clock.start()
        server = await asyncio.start_server(self._serve, sock=control)
        heartbeat = asyncio.create_task(self._send_heartbeats())
        try:
            await self.routers.run(datagrams)
        except RunError as error:
            await self._report_failure(str(error))
            raise
        finally:
            heartbeat.cancel()
            server.close()
            self._clock.stop()
            if self._controller:
                self._controller.abort()

    async def _report_failure(self, message: str) -> None:
        for actor in self._actors.values():
            actor.running = False
        with suppress(OSError):
            async with asyncio.timeout(FAILURE_REPORT_S):
                while not self._controller:
                    await asyncio.sleep(0.05)
                self._observe(next(iter(self._actors)), Failed(message))
                self._send_reports()
                await self._controller.close()

    # To the controller

    def _observe(self, router: int, report: Report) -> None:
        self._snapshots[router].note(report)
        if self._controller and type(report) in self._codec.writers:
            if not self._unsent:
                asyncio.get_running_loop().call_soon(self._send_reports)
            self._unsent.append((router, self._codec.encode(report)))

    def _send_reports(self) -> None:
        reports, meter, clock = self._unsent, self._context.meter, self._clock
        self._unsent, self._context.meter = [], Meter()
        if self._controller:
            counts = (meter.totals, meter.sizes, meter.by_request)
            health = (self.routers.refused, clock.lag_s, clock.worst_lag_s)
            self._controller.send("news", clock.now_ns, reports, counts, health)

    async def _send_heartbeats(self) -> None:
        while True:
            await asyncio.sleep(HEARTBEAT_S)
            self._send_reports()

    def _greet(self, controller: Connection) -> None:
        """Send each router's snapshot, from which the controller's records start."""
        config = self._config
        routers = []
        for number, actor in self._actors.items():
            snapshot = self._snapshots[number]
            rooms = [Resized(link.neighbour, link.room_bps) for link in actor.config.links]
            reports = map(self._codec.encode, (*rooms, *snapshot.reports.values()))
            routers.append((number, list(reports), list(snapshot.calls.values())))
        who = identity(config.scheme, config.speed, config.routers)
        controller.send(who, self._incarnation, routers)

    # From the controller

    async def _serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        controller = Connection(reader, writer)
        try:
            await controller.authenticate(self._key, as_controller=False)
            if self._controller:  # it has given this connection up, or has been replaced
                self._controller.abort()
            self._controller, self._unsent = controller, []
            self._agent.forget_controller()
            self._greet(controller)
            while True:
                order, *details = await controller.receive()
                self._orders[order](*details)
        except (OSError, asyncio.CancelledError):
            pass
        finally:
            writer.close()
            if self._controller is controller:
                self._controller = None
                self._agent.forget_controller()

    def _on_connect(self, values: Any, duration_ns: int | None) -> None:
        request = Request(*values)
        self._snapshots[request.source].calls[request.id] = request
        self._actors[request.source].connect(request, duration_ns)

    def _on_release(self, source: int, call_id: int) -> None:
        self._actors[source].release(call_id)

    def _on_power(self, router: int, up: bool) -> None:
        actor = self._actors[router]
        if up and not actor.running:
            actor.boot_now()
        elif actor.running and not up:
            actor.crash()

    def _on_link(self, router: int, values: Any, impaired: Any, round_trip_ns: int) -> None:
        *settings, slowness = values
        actor = self._actors[router]
        link = replace(LinkConfig(*settings), slowness=Slowness(*slowness))
        attachment = actor.attachments[link.neighbour]
        attachment.wire.impair(Impairment(*impaired))
        attachment.round_trip_ns = round_trip_ns
        actor.configure_link(link)
        actor.signal_repair(link.neighbour)  # only a Hello, and only if there is no adjacency

    def _on_ask(self, serial: int, question: str, details: tuple[Any, ...]) -> None:
        # Later, so that routers have first carried out the orders before it.
        asyncio.get_running_loop().call_soon(self._answer, serial, question, details)

    def _answer(self, serial: int, question: str, details: tuple[Any, ...]) -> None:
        answer = failure = None
        try:
            answer = self._agent.questions[question](*details)
        except Exception as error:
            asked = self._actors.get(
                details[0] if details else -1, next(iter(self._actors.values()))
            )
            failure = str(blame(error, asked.name, self._config.seed))
        self._send_reports()
        if self._controller:
            self._controller.send("answer", serial, answer, failure)


def _runtime_context(
    config: NodeConfig,
    plugins: Sequence[Path],
    clock: WallClock,
    observe: Callable[[int, Report], None],
) -> RuntimeContext:
    schemes = available_schemes(plugins)
    if config.scheme not in schemes:
        remedy = did_you_mean(config.scheme, sorted(schemes))
        raise InputError(f"unknown scheme {config.scheme!r}; {remedy} (your own needs --plugin)")
    scheme = schemes[config.scheme]
    options = read_options(scheme, config.options, Places(), ("options",))
    codec = CheckedCodec({**Router.vocabulary(scheme, options), **FRAMES})
    caches = table_caches(len(config.routers))
    # These are wall times. With this margin, retransmissions give up later than keep-alives do.
    timing = ChannelTiming(
        receipt_delay_ns=round(5 * MILLISECOND * config.speed),
        margin_ns=round(max(40 * MILLISECOND, config.keepalive_ns / 12) * config.speed),
        max_hello_pause_ns=round(SECOND * config.speed),
        keepalive_ns=round(config.keepalive_ns * config.speed),
    )
    context = RuntimeContext(
        scheme, options, config.seed, clock, codec, observe, lambda: caches, timing
    )
    guard_messages(context)
    return context


def run_node(
    config: NodeConfig,
    key: bytes,
    plugins: Sequence[Path],
    sockets: tuple[socket.socket, socket.socket],
    parent_pipe: int | None = None,
) -> None:
    """Runs until a signal, or until `parent_pipe` closes."""

    async def serve() -> None:
        loop, task = asyncio.get_running_loop(), asyncio.current_task()
        assert task
        loop.add_signal_handler(signal.SIGTERM, task.cancel)
        if parent_pipe is not None:
            loop.add_reader(parent_pipe, lambda: (loop.remove_reader(parent_pipe), task.cancel()))
        await Node(config, key, plugins).run(*sockets)

    with suppress(asyncio.CancelledError):
        run_in_real_time(serve())


def run_config(
    path: Path,
    plugins: Sequence[Path],
    listen: str | None,
    on_listening: Callable[[list[str], str], None],
) -> None:
    """Runs `qosemu node`. `on_listening` is called with the routers' names and their address."""
    config = read_config(path)
    key = read_key_file(path.parent / config.key_file)
    sockets = bind_node(*parse_address(listen or config.listen))
    on_listening([config.name_of(router) for router in config.routers], listen or config.listen)
    run_node(config, key, plugins, sockets)


def main() -> None:
    """What `Processes` starts. The key comes through a pipe, so it is in no file or argument."""
    given = json.loads(sys.stdin.readline() or sys.exit(1))
    datagrams, control = (socket.socket(fileno=number) for number in given["sockets"])
    try:
        run_node(
            NodeConfig.model_validate(given["config"]),
            bytes.fromhex(given["key"]),
            [Path(path) for path in given["plugins"]],
            (datagrams, control),
            sys.stdin.fileno() if given["tied"] else None,
        )
    except RunError:
        sys.exit(1)  # the controller has been told why
    except InputError as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
