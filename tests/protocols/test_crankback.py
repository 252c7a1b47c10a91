"""Crankback: each failure teaches the source, for that request alone."""

import pytest

from tests.support import call, play

THREE_WAYS = "s-a, a-t, s-b 10Mbps 1ms 2, b-t, s-c 10Mbps 1ms 3, c-t"


def unannounced(calls, events, links=THREE_WAYS, **options):
    scheme = {"name": "crankback", **options}
    return play(links, scheme, calls, events=events, updates={"policy": "none"})


def full(*routers):
    return [{"at": "0s", "link": [router, "t"], "background": "10Mbps"} for router in routers]


def test_the_source_goes_around_every_link_that_has_blocked_it():
    outcome = unannounced([call("s", "t", at="1s")], full("a", "b"))
    assert outcome.transcript()[:8] == [
        "s > a measuring_setup",
        "a > s refusal",
        "s > b measuring_setup",
        "b > s refusal",
        "s > c measuring_setup",
        "c > t measuring_setup",
        "t > c ack",
        "c > s ack",
    ]


@pytest.mark.parametrize(("retries", "tries"), [(0, 1), (1, 2), (9, 3)])
def test_it_stops_at_its_limit_or_when_no_path_is_left(retries, tries):
    outcome = unannounced([call("s", "t", at="1s")], full("a", "b", "c"), retries=retries)
    assert (outcome.rows[0].reason, outcome.rows[0].probes) == ("bandwidth", tries)


def test_the_next_request_starts_afresh():
    calls = [call("s", "t", at="1s"), call("s", "t", at="3s")]
    emptied = {"at": "2s", "link": ["a", "t"], "background": "0bps"}
    outcome = unannounced(calls, [*full("a"), emptied])
    assert [row.path[1] for row in outcome.rows] == ["b", "a"]


def test_a_broken_delay_bound_does_not_blame_the_link_that_broke_it():
    # The bound breaks on m-t, which every path needs; the culprit is a-m.
    links = "s-a, a-m, s-b 10Mbps 1ms 2, b-m, m-t"
    slowed = {"at": "0s", "link": ["a", "m"], "delay": "4ms"}
    outcome = unannounced([call("s", "t", at="1s", max_delay="5ms")], [slowed], links)
    assert outcome.transcript()[2:4] == ["m > a too_slow", "a > s too_slow"]
    assert outcome.rows[0].path == ("s", "b", "m", "t")


def test_the_loser_of_a_race_tries_again():
    calls = [call("s", "t", "8Mbps"), call("s", "t", "8Mbps")]
    assert [row.path[1] for row in unannounced(calls, []).rows] == ["a", "b"]


def test_it_goes_around_a_failure_that_its_database_has_not_heard_of():
    cut = {"at": "1s", "link": ["a", "t"], "state": "down"}
    outcome = unannounced([call("s", "t", at="1050ms")], [cut])
    assert outcome.transcript()[:2] == ["s > a measuring_setup", "a > s refusal"]
    assert outcome.rows[0].path == ("s", "b", "t")
