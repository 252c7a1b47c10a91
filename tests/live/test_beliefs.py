"""What routers believe, and what stood in a blocked call's way."""

from itertools import pairwise

import pytest

from emulator import Network, Scenario
from emulator.live.control import stream
from tests.live.support import BOTH, until
from tests.support import network

LINE = network("a-b, b-c, c-z")
DEAF = {"policy": "periodic", "interval": "1000h"}


def by_link(beliefs):
    return {link.source + link.target: link for link in beliefs.links}


@BOTH
async def test_a_stale_source_is_refused_by_the_link_that_it_overrates(where):
    scenario = Scenario(topology=LINE, schemes="source", updates=DEAF)
    async with Network(scenario, speed=5, **where) as live:
        await live.connect("c", "z", "7Mbps")
        beliefs = await live.beliefs("a")
        links = by_link(beliefs)
        assert (links["ab"].basis, links["cz"].basis) == ("own", "advertisement")
        assert (links["cz"].free_mbps, links["cz"].true_free_mbps) == (10, 3)
        assert {name: link.error_mbps for name, link in links.items() if link.error_mbps} == {
            "cz": 7
        }
        assert links["cz"].age_s >= 0.9 * beliefs.time_s - 1

        call = await live.connect("a", "z", "5Mbps")
        [obstacle] = call.obstacles
        assert (obstacle.source, obstacle.target, obstacle.refused) == ("c", "z", True)
        assert (obstacle.reason, obstacle.free_mbps) == ("bandwidth", 3)
        assert obstacle.believed.free_mbps == 10


async def test_a_link_that_the_source_underrates_is_named_though_it_refused_nothing():
    updates = {"policy": "threshold", "threshold": "10%", "hold_down": "1000h"}
    async with Network(Scenario(topology=LINE, schemes="source", updates=updates)) as live:
        await live.link("b", "c", background="8Mbps", one_way=True)
        await live.link("b", "c", "down")
        await live.link("b", "c", "up")  # a repair is advertised at once
        await live.link("b", "c", background="0Mbps")
        assert by_link(await live.beliefs("a"))["bc"].error_mbps == -8
        [obstacle] = (await live.connect("a", "z", "5Mbps")).obstacles
    assert (obstacle.source, obstacle.refused, obstacle.free_mbps) == ("b", False, 10)


async def test_an_advertisement_ages_until_the_next_one():
    async with Network(Scenario(topology=LINE, schemes="source"), speed=100) as live:
        await until(live, lambda status: status.counters.time_s > 20)
        await live.connect("c", "z", "5Mbps")
        changed_s = (await live.counters()).time_s
        await until(live, lambda status: status.counters.time_s > changed_s + 5)
        beliefs = await live.beliefs("a")
    links = by_link(beliefs)
    assert (links["cz"].free_mbps, links["cz"].error_mbps) == (5, 0)
    assert links["bc"].age_s == pytest.approx(beliefs.time_s, abs=1)
    assert 5 <= links["cz"].age_s <= beliefs.time_s - 20


async def test_a_router_without_a_database_knows_only_its_own_links():
    async with Network(Scenario(topology=LINE, schemes="flooding")) as live:
        links = by_link(await live.beliefs("a"))
        assert [name for name, link in links.items() if link.basis] == ["ab"]
        await live.connect("b", "c", "7Mbps")
        [obstacle] = (await live.connect("a", "z", "5Mbps")).obstacles
    assert (obstacle.source, obstacle.refused, obstacle.believed.free_mbps) == ("b", True, None)


def test_history_spans_a_long_life_in_bounded_memory():
    past = stream.History()
    for second in range(100_000):
        past.note({"type": "counters", "time_s": second})
    times = [sample["time_s"] for sample in past.counters]
    assert len(times) <= stream.RECENT + stream.MOST_OLD
    assert times[0] == 0
    assert times[-stream.RECENT :] == list(range(100_000 - stream.RECENT, 100_000))
    assert max(b - a for a, b in pairwise(times)) < 100_000 / 250
