"""`qosemu replay`: the command reads the trace, since the controller may not see the file."""

import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from emulator.live.settings import check_speed
from emulator.live.web.client import Client
from emulator.scenario.loading import parse_settings
from emulator.scenario.places import Places
from emulator.workload.traces import Trace, TraceOptions
from topologies.model import Topology


def send_trace(
    client: Client, path: Path, settings: Iterable[str], speed: float
) -> tuple[dict[str, Any], list[str]]:
    """The state of the replay that has begun, and the reader's notes."""
    check_speed(speed)
    layout = client.get("layout")
    names = tuple(router["name"] for router in layout["routers"])
    trace = Trace(path, Topology(layout["name"], names, ()), _options(settings))
    calls = [
        {
            "time": f"{call.time_ns}ns",
            "source": names[call.source],
            "target": names[call.target],
            "bandwidth": f"{call.bandwidth_bps}bps",
            "max_delay": None if call.max_delay_ns is None else f"{call.max_delay_ns}ns",
            "duration": None if call.duration_ns is None else f"{call.duration_ns}ns",
        }
        for call in trace
    ]
    return client.post("replays", calls=calls, speed=speed), trace.notes


def follow_replay(client: Client, replay_id: int, on_answer: Callable[[], None]) -> dict[str, Any]:
    """Its state once it is over. Ctrl-C stops it."""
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
    try:
        return TraceOptions.model_validate(written)
    except ValidationError as error:
        raise Places().explain(error, TraceOptions) from None
