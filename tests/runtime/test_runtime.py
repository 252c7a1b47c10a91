import asyncio
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import msgpack
import networkx as nx
import pytest

from emulator import RunError, Scenario, run
from emulator.engine.simulation import Simulation
from emulator.measure import records
from emulator.plan.making import make_plan
from emulator.runtime.actor import Actor
from emulator.runtime.codec import Codec
from emulator.runtime.virtual import VirtualLoop
from protocols import Message, Request
from protocols.channel import FRAMES
from protocols.schemes.static import Static
from tests.support import call, play


def test_the_virtual_clock_jumps_and_breaks_ties_by_order_of_scheduling():
    loop, happened = VirtualLoop(), []

    for when_ns, name in [(10**15, "late"), (5, "first"), (5, "second"), (-1, "early")]:
        loop.schedule(when_ns, lambda name: happened.append((loop.now_ns, name)), name)
    loop.advance(10**15 - 1)
    assert (len(happened), loop.now_ns) == (3, 10**15 - 1)
    loop.advance(10**15)
    assert happened == [(-1, "early"), (5, "first"), (5, "second"), (10**15, "late")]


async def test_run_works_inside_a_running_loop_and_takes_a_graph():
    outer = asyncio.get_running_loop()
    results = run(Scenario(topology=nx.cycle_graph(4), schemes=["pcsp"], workload={"requests": 9}))
    assert results["pcsp"].requests == 9
    await asyncio.sleep(0)
    assert asyncio.get_running_loop() is outer


def test_each_router_is_a_task_of_its_own_and_gets_msgpack(monkeypatch):
    tasks, arrived = {}, []
    on_setup, post = Static.on_setup, Actor.post

    def spy(self, setup, sender):
        tasks[self.me] = asyncio.current_task().get_name()
        on_setup(self, setup, sender)

    spy.__annotations__ = on_setup.__annotations__
    monkeypatch.setattr(Static, "on_setup", spy)
    monkeypatch.setattr(Actor, "post", lambda self, item: (arrived.append(item), post(self, item)))
    play("a-b, b-c", "static", [call("a", "c")])
    assert tasks == {0: "a", 1: "b", 2: "c"}
    names = [msgpack.unpackb(data)[0] for sender, data in arrived if sender is not None]
    assert [name for name in names if name != "hello"] == ["setup"] * 2 + ["ack"] * 2 + [
        "release"
    ] * 2


class Note(NamedTuple):
    request: Request | None
    text: str


@dataclass(slots=True)
class Bundle(Message):
    groups: tuple[tuple[int, tuple[Note, ...]], ...]
    weight: float


def test_the_codec_restores_named_tuples_at_any_depth():
    codec = Codec({"bundle": Bundle})
    message = Bundle(((7, (Note(Request(1, 0, 2, 3, 4), "é"), Note(None, ""))),), 0.5)
    back = codec.decode(codec.encode(message))
    assert back == message
    assert back.groups[0][1][0].request.target == 3


def test_an_exception_in_a_router_stops_the_run_and_names_the_seed(monkeypatch):
    monkeypatch.setattr(Static, "route", lambda self, request: 1 / 0)
    with pytest.raises(RunError, match=r"(?s)test_runtime.py, line \d+.*router 'a'.*id=1.*seed 77"):
        play("a-b", "static", [call("a", "b")], seed=77)


def test_one_long_call_does_not_hold_up_the_rows_behind_it(monkeypatch):
    calls = [call("a", "b", duration="1h"), *(call("a", "b", at=f"{n}min") for n in range(1, 9))]
    assert [row.id for row in play("a-b", "static", calls).rows] == list(range(1, 10))
    monkeypatch.setattr(records, "MAX_BACKLOG", 3)
    ids = [row.id for row in play("a-b", "static", calls).rows]
    assert ids[0] == 2
    assert sorted(ids) == list(range(1, 10))


def test_the_time_series_adds_up_to_the_summary():
    outcome = play("mesh:3x3", "source", workload={"requests": 150, "load": 1})
    recorder, summary = outcome.simulation.recorder, outcome.summary
    samples = list(recorder.series.samples(recorder.usage.capacity_bps))
    assert 128 <= len(samples) <= 257
    assert sum(sample.blocked for sample in samples) == summary.requests - summary.accepted > 0
    assert sum(sample.setup_messages for sample in samples) == summary.messages.setup
    carried = sum(
        row.bandwidth_mbps * row.duration_s * (len(row.path) - 1)
        for row in outcome.rows
        if row.path
    )
    area = sum(sample.utilisation * sample.interval_s for sample in samples)
    assert area * 24 * 1000 == pytest.approx(carried, rel=0.001)


def test_routers_are_told_the_sum_of_the_largest_link_delays():
    graph = nx.Graph([(0, 1, {"delay_ms": 7}), (1, 2, {"delay_ms": 1}), (2, 3, {"delay_ms": 2})])
    assert make_plan(Scenario(topology=graph)).timing.max_path_delay_ns == (7 + 7 + 2) * 10**6


@pytest.mark.parametrize("events", [[], [{"at": "0s", "link": "all", "loss": "20%"}]])
def test_the_arrival_hook_sees_each_message_that_was_sent_with_its_bytes(events):
    plan = make_plan(Scenario(topology="mesh:2x3", workload={"requests": 20}, events=events))
    simulation, sent, arrived = Simulation(plan, plan.schemes[0]), [], []
    context = simulation.routers.context
    context.on_send = lambda *seen: sent.append(seen)
    context.on_arrival = lambda *seen: arrived.append(seen)
    simulation.run()

    def of_routers(seen):
        return Counter((a, b, data) for a, b, message, data in seen if type(message) not in frames)

    frames = FRAMES.values()
    assert of_routers(sent) == of_routers(arrived) != {}
