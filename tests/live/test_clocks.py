import asyncio
import sys
import time

import pytest

from emulator.runtime.real_time import PacedClock, WallClock, run_in_real_time
from topologies.units import MILLISECOND, SECOND


@pytest.mark.parametrize("kind", [WallClock, PacedClock])
def test_events_within_a_millisecond_keep_their_order_and_none_is_early(kind):
    async def main():
        clock, seen = kind(speed=10), []
        started_ns = time.monotonic_ns()
        clock.start()
        for index in range(200):
            clock.schedule(300 * MILLISECOND + index % 2, seen.append, index)
        await clock.sleep_until(301 * MILLISECOND)
        return seen, time.monotonic_ns() - started_ns

    seen, wall_ns = run_in_real_time(main())
    assert seen == [*range(0, 200, 2), *range(1, 200, 2)]
    assert wall_ns >= 30 * MILLISECOND


async def test_a_stall_shows_as_lag_and_only_the_wall_clock_moves_on():
    times = {}
    clocks = [WallClock(), PacedClock()]
    for clock in clocks:
        clock.start()
        clock.schedule(MILLISECOND, lambda each: times.update({each: each.now_ns}), clock)
    time.sleep(0.1)
    await asyncio.gather(*(clock.sleep_until(2 * MILLISECOND) for clock in clocks))
    assert times[clocks[0]] >= SECOND // 10
    assert times[clocks[1]] == MILLISECOND
    assert all(clock.worst_lag_s >= 0.09 for clock in clocks)


async def test_it_runs_from_inside_another_loop_and_without_uvloop(monkeypatch):
    async def loop_module():
        return type(asyncio.get_running_loop()).__module__

    assert run_in_real_time(loop_module()) == "uvloop"
    monkeypatch.setitem(sys.modules, "uvloop", None)
    assert run_in_real_time(loop_module()).startswith("asyncio")
