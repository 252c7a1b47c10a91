"""Priorities and classes, from a scenario or a trace to the results."""

import json

import pytest
from typer.testing import CliRunner

from emulator import InputError, Scenario, run
from emulator.cli.app import app
from emulator.plan.making import make_plan
from emulator.workload.traces import Trace, TraceOptions, write_trace
from tests.support import network

HEADER = "time_s,source,target,bandwidth_mbps,duration_s,"
CLASSES = {
    "voice": {"share": "25%", "priority": 0, "bandwidth": "1Mbps", "max_delay": "9ms"},
    "=bulk": {"setup_priority": 6, "hold_priority": 5, "duration": "3s"},
}


def plan_of(classes, **keys):
    workload = {"bandwidth": "4Mbps", "duration": "1s", "load": 0.5, "classes": classes, **keys}
    return make_plan(Scenario(topology=network("a-b"), workload=workload))


def test_classes_mix_by_their_shares_and_offer_the_load():
    calls = list(plan_of(CLASSES, requests=8000).calls)
    assert {call[4:] for call in calls} == {
        (10**6, 9 * 10**6, 10**9, 0, 0, "voice"),
        (4 * 10**6, None, 3 * 10**9, 6, 5, "=bulk"),
    }
    assert sum(call.call_class == "voice" for call in calls) == pytest.approx(2000, rel=0.06)
    offered_bps = sum(call.bandwidth_bps * call.duration_ns for call in calls) / calls[-1].time_ns
    assert offered_bps == pytest.approx(0.5 * 20e6, rel=0.04)


def test_a_list_in_any_order_gives_the_same_calls_and_so_does_their_trace(tmp_path):
    plan = plan_of(CLASSES, requests=50)
    listed = [{"name": name, **keys} for name, keys in reversed(CLASSES.items())]
    write_trace(plan.calls, plan.topology, tmp_path / "t.csv", plan.has_classes)
    trace = Trace(tmp_path / "t.csv", plan.topology)
    assert list(plan.calls) == list(plan_of(listed, requests=50).calls) == list(trace)


@pytest.mark.parametrize(
    ("columns", "cells", "priorities"),
    [
        ("priority", "3", (3, 3)),
        ("Priority", "", (7, 7)),
        ("setup_priority,hold_priority", "4,0", (4, 0)),
        ("Setup Priority,Holding Priority", "4,", (4, 4)),
        ("hold_priority", "2", (7, 2)),
    ],
)
def test_a_trace_has_priorities(tmp_path, columns, cells, priorities):
    (path := tmp_path / "t.csv").write_text(f"{HEADER}{columns}\n0,a,b,1,1,{cells}\n")
    [call] = Trace(path, network("a-b"))
    assert call.full_class == (*priorities, None)


@pytest.mark.parametrize(
    ("columns", "cells", "message"),
    [
        ("priority", "8", "no priority"),
        ("priority", "-1", "no priority"),
        ("priority", "1.5", "no priority"),
        ("priority", "high", "trace_options.priorities"),
        ("setup_priority,hold_priority", "2,5", "better than the holding"),
        ("priority,hold_priority", "2,1", "not both"),
    ],
)
def test_a_bad_priority_is_refused_with_its_line(tmp_path, columns, cells, message):
    (path := tmp_path / "t.csv").write_text(f"{HEADER}{columns}\n0,a,b,1,1,{cells}\n")
    with pytest.raises(InputError, match=f"line 2.*{message}"):
        Trace(path, network("a-b"))
    assert len(Trace(path, network("a-b"), TraceOptions(priorities=False))) == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("    gold: {priority: 8}", "line 4.*no priority"),
        ("    gold: {priority: true}", "line 4.*no priority"),
        ("    - {share: 1}\n    - {setup_priority: 1, hold_priority: 2}", "line 5.*better than"),
        ("    a: {share: 100%}\n    b: {}", "none is left"),
        ("    - {name: a}\n    - {name: a}", "appears twice"),
        ("    gold: {prioritty: 1}", "line 4.*priority"),
    ],
)
def test_a_bad_class_is_refused_with_its_line(tmp_path, text, message):
    (path := tmp_path / "s.yaml").write_text(f"topology: mesh:2x2\nworkload:\n  classes:\n{text}")
    with pytest.raises(InputError, match=message):
        Scenario.load(path)


@pytest.fixture
def contest(tmp_path, monkeypatch):
    """Once a–b fails, the gold call takes the way of the other."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "n.csv").write_text("source,target,capacity_mbps\na,b,10\na,c,10\nc,b,10\n")
    rows = "0,a,b,10,,0,gold\n1,c,b,8,,7,tin\n2,c,a,9,,7,tin\n"
    (tmp_path / "t.csv").write_text(f"{HEADER}priority,class\n{rows}")
    text = "topology: n.csv\nschemes: [rsvp-te]\nreroute: true\nworkload: {trace: t.csv}\n"
    (tmp_path / "s.yaml").write_text(text)
    (tmp_path / "cut.yaml").write_text(text + "events: [{at: 5s, link: [a, b], state: down}]")
    return lambda *words: CliRunner().invoke(app, words, catch_exceptions=False).stdout


def test_results_and_explain_say_who_preempted_whom(contest, tmp_path):
    [summary] = run(Scenario.load("cut.yaml"), out="out").runs
    assert (summary.by_class["tin"].preempted, summary.by_priority["0"].rerouted) == (1, 1)
    assert "class tin, priority 7" in (tmp_path / "out/report.html").read_text()
    victim, taker = contest("explain", "out", "2"), contest("explain", "out", "1")
    assert "pre-empted by call 1, on the link c > b" in victim and "Warning" not in victim
    assert "pre-empt on the link to b: call 2, priority 7" in taker


def test_outages_and_sweeps_have_the_groups(contest):
    rows = json.loads(contest("outages", "s.yaml", "--jobs", "1", "--json"))
    row = next(row for row in rows if row["failed"] == ["a", "b"])
    assert (row["by_class"]["gold"]["restored"], row["by_priority"]["7"]["lost_mbps"]) == (1, 8)
    assert (row["broken"], row["preemptions"]) == (2, 1)
    words = ["--jobs", "1", "--json", "--out", "sweep", "--plot", "class_tin_preemptions"]
    [means] = json.loads(contest("sweep", "cut.yaml", *words))
    assert (means["class_tin_preemptions"], means["priority_0_blocking_ratio"]) == (1, 0)
