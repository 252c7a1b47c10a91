"""The counts in summary.json, found again from requests.csv."""

from collections import Counter

import pytest

import qosemu
from emulator import Scenario
from emulator.measure.tally import priority_name
from emulator.studies.random_scenarios import draw_scenario
from protocols.schemes import built_in_schemes
from tests.support import call, play


def counts_of(rows):
    ends = Counter(row.end for row in rows)
    return {
        "requests": len(rows),
        "accepted": sum(row.outcome == "accepted" for row in rows),
        "dropped": ends["dropped"],
        "preempted": ends["preempted"],
        "rerouted": sum(row.reroutes > 0 for row in rows),
        "moves": sum(row.moves for row in rows),
        "preemptions": sum(row.preemptions for row in rows),
    }


def protected(seed):
    keys = draw_scenario(seed, built_in_schemes()["rsvp-te"])
    keys["schemes"][0]["protection"] = "path"
    return keys


def run(keys):
    rows = []
    [summary] = qosemu.run(Scenario(**keys), on_request=rows.append).runs
    return summary, rows


@pytest.mark.parametrize("seed", range(60))
def test_every_count_follows_from_the_rows(seed):
    summary, rows = run(protected(seed))
    blocked = [row for row in rows if row.outcome == "blocked"]
    judged = [row for row in rows if None not in (row.cost, row.optimal_cost)]
    expected = counts_of(rows) | {
        "probes": sum(row.probes for row in rows),
        "reasons": Counter(row.reason for row in blocked),
        "missed": sum(row.feasible for row in blocked),
        "non_optimal": sum(row.cost > row.optimal_cost for row in judged),
    }
    assert {name: getattr(summary, name) for name in expected} == expected
    assert summary.messages.setup == sum(row.messages for row in rows)
    restored = summary.time_to_restore_s.count if summary.time_to_restore_s else 0
    assert restored == sum(row.reroutes for row in rows)
    for name, group in summary.by_priority.items():
        own = counts_of(
            [r for r in rows if priority_name(r.setup_priority, r.hold_priority) == name]
        )
        assert {count: getattr(group, count) for count in own} == own


@pytest.mark.parametrize("seed", range(60, 75))
def test_what_befalls_a_call_counts_once_the_warm_up_is_over(seed):
    summary, rows = run(protected(seed) | {"warmup": "1s"})
    measured = counts_of([row for row in rows if row.measured])
    still_there = counts_of([row for row in rows if (row.ended_s or 0) >= 1])
    assert (summary.requests, summary.accepted) == (measured["requests"], measured["accepted"])
    assert (summary.dropped, summary.preempted) == (
        still_there["dropped"],
        still_there["preempted"],
    )
    for name in ("rerouted", "moves", "preemptions"):  # a row does not say when
        assert measured[name] <= getattr(summary, name) <= still_there[name]


def test_a_switch_to_a_standby_that_has_failed_too_is_no_reroute():
    outcome = play(
        "a-b, b-d, a-c 10Mbps 5ms 2, c-d 10Mbps 5ms 2",
        {"name": "rsvp-te", "protection": "path"},
        [call("a", "d", duration="1min")],
        events=[{"at": "10s", "router": "d", "state": "down"}],
    )
    [row] = outcome.rows
    assert (row.end, row.reroutes, outcome.summary.rerouted) == ("dropped", 0, 0)
