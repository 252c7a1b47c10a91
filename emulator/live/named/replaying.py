"""`qosemu replay`: the command reads the trace, since the controller may not see the file."""

import json
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from emulator.errors import RunError
from emulator.live.settings import check_speed, validated
from emulator.live.web.client import Client
from emulator.scenario.loading import parse_settings
from emulator.workload.call import DEFAULT_CLASS, Call
from emulator.workload.traces import Trace, TraceOptions
from topologies.model import Topology

PART_BYTES = 250_000  # far below the API's limit, since the network waits while it reads one


def send_trace(
    client: Client, path: Path, settings: Iterable[str], speed: float
) -> tuple[dict[str, Any], list[str]]:
    """The state of the replay that has begun, and the reader's notes."""
    check_speed(speed)
    layout = client.get("layout")
    names = tuple(router["name"] for router in layout["routers"])
    trace = Trace(path, Topology(layout["name"], names, ()), _options(settings))
    calls, state = (_written(call, names) for call in trace), None
    try:
        for part, more in _parts(calls):
            if state:
                state = client.post(f"replays/{state['id']}/calls", calls=part, more=more)
            else:  # a controller of 0.1.0 does not know `more`
                state = client.post(
                    "replays", calls=part, speed=speed, **{"more": True} if more else {}
                )
    except BaseException:
        if state:
            with suppress(RunError):
                client.request("DELETE", f"replays/{state['id']}")
        raise
    assert state
    return state, trace.notes


def _written(call: Call, names: Sequence[str]) -> dict[str, Any]:
    call_class = zip(
        ("setup_priority", "hold_priority", "call_class"), call.full_class, strict=True
    )
    return {
        **(dict(call_class) if call.full_class != DEFAULT_CLASS else {}),
        "time": f"{call.time_ns}ns",
        "source": names[call.source],
        "target": names[call.target],
        "bandwidth": f"{call.bandwidth_bps}bps",
        "max_delay": None if call.max_delay_ns is None else f"{call.max_delay_ns}ns",
        "duration": None if call.duration_ns is None else f"{call.duration_ns}ns",
    }


def _parts(calls: Iterable[dict[str, Any]]) -> Iterator[tuple[list[dict[str, Any]], bool]]:
    """Yields each part of the calls, and whether more parts follow."""
    part: list[dict[str, Any]] = []
    size = 0
    for call in calls:
        if size > PART_BYTES:
            yield part, True
            part, size = [], 0
        part.append(call)
        size += len(json.dumps(call))
    yield part, False


def follow_replay(client: Client, replay_id: int, on_answer: Callable[[], None]) -> dict[str, Any]:
    """Waits for the replay's end, and returns its state. Ctrl-C stops the replay."""
    answered = 0
    try:
        while True:
            state: dict[str, Any] = client.get(f"replays/{replay_id}")
            for _ in range(answered, answered := state["accepted"] + state["blocked"]):
                on_answer()
            if state["done"]:
                return state
            time.sleep(0.1)
    except KeyboardInterrupt:
        client.request("DELETE", f"replays/{replay_id}")
        raise


def _options(settings: Iterable[str]) -> TraceOptions:
    written: dict[str, Any] = {}
    for dotted, value in parse_settings(settings).items():
        key = dotted.removeprefix("workload.").removeprefix("trace_options.")
        if key.startswith("columns."):
            written.setdefault("columns", {})[key.removeprefix("columns.")] = value
        else:
            written[key] = value
    return validated(TraceOptions, written)
