"""The HTTP API: a route for each method of `Network`, the dashboard's files, and the server."""

import asyncio
import json
import socket
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import asynccontextmanager, contextmanager
from pathlib import Path
from typing import Annotated, Any

import uvicorn
from fastapi import APIRouter, Depends, FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, PlainTextResponse, StreamingResponse
from fastapi.staticfiles import StaticFiles
from pydantic import BaseModel, ConfigDict, Field, StrictInt

from emulator.errors import RunError
from emulator.live import views
from emulator.live.network import HeadlessNetwork
from emulator.live.web.guard import Guard, Limits, TooMany, check_replays
from emulator.live.web.metrics import exposition
from emulator.version import __version__
from emulator.workload.call import Call
from protocols.messages import WORST_PRIORITY
from topologies.errors import InputError
from topologies.units import TIME

DASHBOARD = Path(__file__).parent.with_name("dashboard")


class _Body(BaseModel):
    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True)


class CallOrder(_Body):
    source: str
    target: str
    bandwidth: str = Field(examples=["10Mbps"])
    max_delay: str | None = Field(default=None, examples=["50ms"])
    duration: str | None = Field(default=None, examples=["60s"])
    priority: StrictInt | str | None = Field(default=None, description="From 0, the best, to 7.")
    setup_priority: StrictInt | str | None = None
    hold_priority: StrictInt | str | None = None


class LinkOrder(_Body):
    source: str
    target: str
    state: views.State | None = None
    loss: str | None = Field(default=None, examples=["5%"])
    duplicate: str | None = None
    reorder: str | None = None
    jitter: str | None = None
    delay: str | None = Field(default=None, examples=["20ms", "reset"])
    capacity: str | None = Field(default=None, examples=["1Gbps", "reset"])
    background: str | None = None
    one_way: bool | None = None
    wait: bool = Field(default=True, description="Answer once the routers agree again.")


class RouterOrder(_Body):
    router: str
    state: views.State
    wait: bool = Field(default=True, description="Answer once the routers agree again.")


class GroupOrder(_Body):
    group: str
    state: views.State
    wait: bool = Field(default=True, description="Answer once the routers agree again.")


class LoadOrder(_Body):
    load: str = Field(examples=["20/s", "0.5", "0"])


class TimedCall(CallOrder):
    time: str = Field(examples=["1.5s"])
    call_class: str | None = Field(default=None, max_length=1000)


class ReplayPart(_Body):
    calls: list[TimedCall]
    more: bool = Field(default=False, description="Wait for a further part before beginning.")


class ReplayOrder(ReplayPart):
    speed: float = 1.0


async def _network(request: Request) -> HeadlessNetwork:
    network: HeadlessNetwork = request.app.state.network
    return network


Live = Annotated[HeadlessNetwork, Depends(_network)]
routes = APIRouter()


@routes.get("/api/status")
async def status(network: Live) -> views.Status:
    """Routers, links, connections and counters."""
    return (await network.status()).model_copy(update={"url": None})  # it holds the token


@routes.get("/api/layout")
async def layout(network: Live) -> views.Layout:
    """Routers with their coordinates and domains, and the pairs that links join."""
    return await network.layout()


@routes.get("/api/counters")
async def counters(network: Live) -> views.Counters:
    return await network.counters()


@routes.get("/api/tables")
async def tables(network: Live, router: str) -> list[str]:
    """The names of a router's tables."""
    return await network.tables(router)


@routes.get("/api/table")
async def table(network: Live, router: str, name: str) -> views.Table:
    """What the router itself holds."""
    return views.Table(router=router, name=name, rows=await network.show(router, name))


@routes.get("/api/beliefs")
async def beliefs(network: Live, router: str, priority: int = WORST_PRIORITY) -> views.Beliefs:
    """Every link as the router believes it to be, beside the truth."""
    return await network.beliefs(router, priority=priority)


@routes.get("/api/history")
async def history(network: Live) -> views.History:
    """The counters since time zero, and the faults and other changes."""
    return await network.history()


@routes.post("/api/connections")
async def connect(network: Live, order: CallOrder) -> views.CallResult:
    """Place a call. A blocked call is a result, not an error."""
    return await network.connect(**order.model_dump())


@routes.delete("/api/connections/{call_id}")
async def release(network: Live, call_id: int) -> dict[str, int]:
    await network.release(call_id)
    return {"id": call_id}


@routes.post("/api/link")
async def link(network: Live, order: LinkOrder) -> list[views.LinkStatus]:
    """Cut, mend or change a link."""
    keys = order.model_dump(exclude={"source", "target"}, exclude_none=True)
    return await network.link(order.source, order.target, **keys)


@routes.post("/api/router")
async def router(network: Live, order: RouterOrder) -> views.RouterStatus:
    """Stop or start a router."""
    return await network.router(order.router, order.state, wait=order.wait)


@routes.post("/api/group")
async def group(network: Live, order: GroupOrder) -> views.GroupStatus:
    """Fail or restore every link of a shared-risk group."""
    return await network.group(order.group, order.state, wait=order.wait)


@routes.post("/api/load")
async def load(network: Live, order: LoadOrder) -> dict[str, str | None]:
    """Set a rate of calls, or an offered load. 0 stops them."""
    await network.load(order.load)
    return {"load": (await network.counters()).load}


@routes.post("/api/replays")
async def start_replay(network: Live, order: ReplayOrder) -> views.Replay:
    """Begin to play calls, each at its time from now."""
    check_replays(network._replays.pending(), new_replays=1, new_calls=len(order.calls))
    calls = _calls_of(order, network)
    return network._replays.add(network._replays.open(order.speed).id, calls, more=order.more)


@routes.post("/api/replays/{replay_id}/calls")
async def add_to_replay(network: Live, replay_id: int, part: ReplayPart) -> views.Replay:
    """The next part of a trace that is too large for one request."""
    check_replays(network._replays.pending(), new_replays=0, new_calls=len(part.calls))
    return network._replays.add(replay_id, _calls_of(part, network), more=part.more)


def _calls_of(part: ReplayPart, network: HeadlessNetwork) -> list[Call]:
    calls = []
    for each in part.calls:
        needs = each.bandwidth, each.max_delay, each.duration
        priorities = each.priority, each.setup_priority, each.hold_priority
        call = network._call(each.source, each.target, *needs, *priorities)
        time_ns = TIME.parse(each.time)
        calls.append(call._replace(time_ns=time_ns, call_class=each.call_class or None))
    return sorted(calls, key=lambda call: call.time_ns)


@routes.get("/api/replays/{replay_id}")
async def replay(network: Live, replay_id: int) -> views.Replay:
    network._checked_controller()
    return network._replays.get(replay_id)


@routes.delete("/api/replays/{replay_id}")
async def stop_replay(network: Live, replay_id: int) -> views.Replay:
    """Place no more of its calls."""
    return network._replays.stop(replay_id)


@routes.post("/api/down")
async def down(request: Request) -> dict[str, str]:
    """End a network whose controller `qosemu up` started on the host."""
    if request.app.state.take_down is None:
        raise InputError("only whoever started this network can take it down")
    request.app.state.take_down()
    return {"state": "down"}


@routes.get("/api/events", response_class=StreamingResponse)
async def events(network: Live) -> StreamingResponse:
    """Server-sent events. The data of each is a JSON object with `type` and `time_s`.

    A subscriber that falls 20,000 events behind misses further ones until it catches up. For each
    type, when it is sent and its fields:

    - `counters`: at once, then each second; as `/api/counters`; rates are differences of two
    - `call`: `connect` places a call; `id`, `source`, `target`, `bandwidth_mbps`
    - `message`: a message of such a call leaves a router; `id`, `sender`, `receiver`, `kind`,
      `traffic` (`search`, `setup` or `release`), the link's `delay_ms`
    - `outcome`: it is accepted or blocked; as `connect` answers
    - `obstacles`: it was blocked; `id`, `obstacles`
    - `interrupted`: its source learns that it is broken; `id`, `preempted_by`
    - `rerouted`, `moved`: it has a new path, after a break or with none; as `connect` answers
    - `standby`: it gains or loses one; `id`, `path`
    - `ended`: it is over; `id`, `end` (`finished`, `dropped` or `preempted`)
    - `preemption`: any call takes another's bandwidth; the link's `source` and `target`, `by`,
      `setup_priority`, `victim`, `hold_priority`
    - `load`: the load is set; `load`
    - `link`: a command or an event changes links; `links`, `state`, `changed`, `group`
    - `router`: a router stops or starts, for whatever reason; `router`, `state`
    - `adjacency`: a router gains or loses a neighbour; `source`, `target`, `state`
    - `failure`: a router's code raised an exception; `message`

    Calls of a load or a trace show only in the counters and in `preemption`; `outcome` leaves
    `victims` and `obstacles` empty. Messages are reported for the latest 256 calls of `connect`. On
    `udp` and `docker`, events of different routers may arrive out of order, so sort messages by
    `time_s`.
    """

    async def lines() -> AsyncIterator[str]:
        async for event in network.events():
            yield f"data: {json.dumps(event)}\n\n"

    return StreamingResponse(lines(), media_type="text/event-stream")


@routes.get("/metrics", response_class=PlainTextResponse)
async def metrics(network: Live) -> PlainTextResponse:
    """For Prometheus."""
    text = exposition(await network.status())
    return PlainTextResponse(text, media_type="text/plain; version=0.0.4")


def make_api(network: HeadlessNetwork, take_down: Callable[[], None] | None = None) -> FastAPI:
    # FastAPI's own pages of documentation load scripts from the internet.
    api = FastAPI(title="qosemu", version=__version__, docs_url=None, redoc_url=None)
    api.state.network, api.state.take_down = network, take_down
    api.include_router(routes)
    for kind in (InputError, RunError, TooMany, RequestValidationError):
        api.add_exception_handler(kind, _explain)
    if DASHBOARD.is_dir():
        api.mount("/", StaticFiles(directory=DASHBOARD, html=True))
    return api


async def _explain(request: Request, error: Any) -> JSONResponse:
    if isinstance(error, RequestValidationError):
        faults = (f"{'.'.join(map(str, e['loc']))}: {e['msg']}" for e in error.errors()[:5])
        return JSONResponse({"detail": "; ".join(faults)}, 422)
    status = 400 if isinstance(error, InputError) else 429 if isinstance(error, TooMany) else 503
    return JSONResponse({"detail": str(error)}, status)


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        yield  # signals are for the program that owns the network to handle


@asynccontextmanager
async def serving(
    network: HeadlessNetwork,
    listener: socket.socket,
    token: str,
    take_down: Callable[[], None] | None = None,
) -> AsyncIterator[str]:
    """Serves on the network's own loop, and yields the address that logs a browser in."""
    config = uvicorn.Config(
        Guard(Limits(make_api(network, take_down)), token),
        lifespan="off",
        ws="none",
        log_config=None,
        access_log=False,
        proxy_headers=False,
        timeout_graceful_shutdown=2,
    )
    server = _Server(config)
    task = asyncio.create_task(server.serve([listener]))
    try:
        yield f"http://127.0.0.1:{listener.getsockname()[1]}/?token={token}"
    finally:
        network._controller.stream.close()
        server.should_exit = True
        await task
