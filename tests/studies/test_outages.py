"""`qosemu outages`, on cases that are small enough to work out by hand."""

import asyncio
import csv
import json
from collections import Counter
from random import Random

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linprog
from typer.testing import CliRunner

import qosemu
from emulator import InputError, Scenario, run
from emulator.cli.app import app
from emulator.studies.outages import batch, forking
from emulator.studies.outages.least_loss import least_lost_bps

# A triangle of 10 Mbps, and a leaf. Each demand fits on its direct link.
LINKS = (
    "source,target,capacity_mbps,delay_ms,cost\na,b,10,1,1\nb,c,10,1,1\na,c,10,1,1\nc,d,10,1,1\n"
)
DEMANDS = "source,target,demand_mbps\na,b,6\na,c,7\nb,c,2\nc,d,1\n"
STANDING = """\
topology: links.csv
schemes: [source]
risk_groups: {duct: [[a, b], [c, a]]}
workload: {arrivals: standing, pairs: demands.csv, demand_direction: as-listed}
"""
BUSY = """\
topology: torus:3x3
link_defaults: {capacity: 10Mbps, delay: {uniform: [1ms, 3ms]}}
schemes: [pcsp, static]
updates: %s
workload: {requests: 150, load: 0.8}
%s
"""


@pytest.fixture
def outages(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("emulator.studies.outages.report.write_outage_report", lambda *_: None)
    (tmp_path / "links.csv").write_text(LINKS)
    (tmp_path / "demands.csv").write_text(DEMANDS)

    def outages(*words, scenario=STANDING, jobs="1"):
        (tmp_path / "s.yaml").write_text(scenario)
        command = ["outages", "s.yaml", "--jobs", jobs, "--json", *words]
        result = CliRunner().invoke(app, command, catch_exceptions=False)
        return json.loads(result.stdout)

    return outages


def brief(rows, *more):
    keys = ("broken", "restored", "lost_mbps", "least_lost_mbps", "cut_off", *more)
    return {" ".join(row["failed"]): tuple(row[key] for key in keys) for row in rows}


def test_each_link_fails_from_the_same_state_and_the_worst_comes_first(outages):
    assert list(brief(outages(), "fullest_utilisation").items()) == [
        ("a c", (1, 0, 7, 3, 0, 0.6)),  # a sends 13 Mbps, and has one link of 10 left
        ("a b", (1, 0, 6, 3, 0, 0.7)),
        ("c d", (1, 0, 1, 1, 1, 0.7)),
        ("b c", (1, 1, 0, 0, 0, 0.9)),
    ]


def test_a_restored_call_has_its_time_and_its_messages(outages):
    row = outages("--set", "updates=none", "--set", "schemes=[flooding]")[-1]
    # Detection; two probes on and two acks back; and the target's wait for slower probes
    assert (row["failed"], row["fullest_link"]) == (["b", "c"], ["a", "c"])
    assert 50 + 4 <= row["restore_max_ms"] == row["restore_median_ms"] < 50 + 8
    assert row["messages"] >= 4


def test_routers_and_groups_cut_calls_off(outages):
    assert brief(outages("--fail", "groups, routers")) == {
        "duct": (2, 0, 13, 13, 2),
        "a": (2, 0, 13, 13, 2),
        "c": (3, 0, 10, 10, 3),
        "b": (2, 0, 8, 8, 2),
        "d": (1, 0, 1, 1, 1),
    }


def test_the_scenario_may_turn_rerouting_off(outages):
    assert brief(outages(scenario=STANDING + "reroute: false"))["b c"] == (1, 0, 2, 0, 0)


def test_double_failures_come_from_the_seed_and_more_begin_with_the_same(outages):
    two, three, every = (brief(outages("--pairs", count)) for count in ("2", "3", "99"))
    assert (len(two), len(three), len(every)) == (6, 7, 10)
    assert two.items() < three.items() < every.items()
    assert every["a b a c"] == (2, 0, 13, 13, 2)


@pytest.mark.parametrize(
    ("updates", "more"),
    [
        ("threshold", ""),
        ("{policy: periodic, interval: 3s}", "failures: {links: {mtbf: 200s, mttr: 20s}}"),
    ],
)
def test_a_row_repeats_as_an_ordinary_scenario(outages, updates, more):
    words = ["--fail", "links,routers", "--out", "out", "--export", "1", "--export", "25"]
    rows = outages(*words, scenario=BUSY % (updates, more))
    assert all(row["lost_mbps"] >= row["least_lost_mbps"] >= row["cut_off_mbps"] for row in rows)
    for rank in (1, 25):
        scenario, calls = Scenario.load(f"out/row-{rank}/repeat.yaml"), []
        run(scenario, on_request=calls.append)
        failed_s = scenario.events[-1].at / 1e9
        lost = [c for c in calls if c.end == "dropped" and c.ended_s >= failed_s]
        row = rows[rank - 1]
        assert len(lost) == row["broken"] - row["restored"] > 0
        assert sum(call.bandwidth_mbps for call in lost) == pytest.approx(row["lost_mbps"])


def test_no_short_cut_changes_a_row(outages, monkeypatch):
    scenario = (BUSY % ("{policy: periodic, interval: 300ms}", "")).replace(", static", "")
    scenario = scenario.replace("150, load: 0.8", "100, load: 0.8, duration: 1s")
    rows = outages("--fail", "routers", scenario=scenario)
    assert outages("--fail", "routers", scenario=scenario, jobs="2") == rows
    monkeypatch.setattr(forking, "CAN_FORK", False)
    real_floods = ["--set", "speedups.computed_floods=false"]
    assert outages("--fail", "routers", *real_floods, scenario=scenario) == rows


def test_it_works_inside_a_running_loop_as_in_a_notebook(outages):
    async def cell():
        return outages()

    assert asyncio.run(cell()) == outages()


def test_it_loads_the_network_once_and_resumes(outages, monkeypatch, tmp_path):
    loads, simulation = [], batch.Simulation
    monkeypatch.setattr(batch, "Simulation", lambda *a, **k: loads.append(1) or simulation(*a, **k))
    rows = outages("--out", "out")
    assert (outages("--out", "out"), len(loads)) == (rows, 1)
    with (tmp_path / "out/outages.csv").open() as file:
        assert [json.loads(row["failed"]) for row in csv.DictReader(file)] == [
            row["failed"] for row in rows
        ]
    assert len(outages("--out", "out", "--fail", "links,groups")) == 5
    with pytest.raises(InputError, match="differs in seed"):
        outages("--out", "out", "--seed", "2")
    assert outages("--out", "out", "--seed", "2", "--force") == rows


def test_the_report_is_drawn_from_the_folder_and_names_stay_text(outages, monkeypatch, tmp_path):
    for name in ("links.csv", "demands.csv"):
        (tmp_path / name).write_text((tmp_path / name).read_text().replace(",d,", ",=<b>,"))
    outages("--out", "out", "--fail", "links,routers")
    monkeypatch.undo()
    CliRunner().invoke(app, ["report", str(tmp_path / "out")], catch_exceptions=False)
    page = (tmp_path / "out/report.html").read_text()
    assert "=&lt;b&gt;" in page and "<b>" not in page
    with (tmp_path / "out/worst-links.csv").open() as file:
        links = {(row["source"], row["target"]): row for row in csv.DictReader(file)}
    assert list(links["a", "c"].values())[3:] == ["0.7", "0.9", "b – c"]
    assert not any(name.startswith("=") for ends in links for name in ends)


def test_a_failure_in_a_copy_of_the_network_is_reported(outages, monkeypatch):
    def refuse(*_):
        raise InputError("no such luck")

    monkeypatch.setattr(batch, "change_of", refuse)
    with pytest.raises(InputError, match="no such luck"):
        outages()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--fail", "link"], "did you mean 'links'"),
        (["--fail", ","], "names nothing"),
        (["--fail", "groups", "--set", "risk_groups=null"], "there are none"),
        (["--export", "1"], "add --out"),
        (["--export", "5", "--out", "out"], "from 1 to 4"),
    ],
)
def test_bad_flags_are_refused(outages, words, message):
    with pytest.raises(InputError, match=message):
        outages(*words)


def least_lost_by_links(rooms, demands, size):
    """The textbook programme: a variable for each pair and link, and each pair's carried flow."""
    arcs, width = list(rooms), len(rooms) + 1
    balance = np.zeros((len(demands) * size, len(demands) * width))
    for k, (source, target) in enumerate(demands):
        for place, (a, b) in enumerate([*arcs, (target, source)]):
            balance[k * size + a, k * width + place] += 1
            balance[k * size + b, k * width + place] -= 1
    bounds = [limit for most in demands.values() for limit in [(0, None)] * len(arcs) + [(0, most)]]
    gain = np.tile([0] * len(arcs) + [-1], len(demands))
    shared = np.tile(np.eye(len(arcs), width), len(demands))
    found = linprog(gain, shared, list(rooms.values()), balance, np.zeros(len(balance)), bounds)
    return sum(demands.values()) + found.fun


@pytest.mark.parametrize("seed", range(25))
def test_the_least_loss_is_that_of_the_textbook_programme(seed):
    random, size = Random(seed), 8
    graph = nx.gnm_random_graph(size, random.randint(6, 14), seed).to_directed()
    rooms = {ends: random.choice([0, 5, 10, 40]) for ends in graph.edges}
    demands = Counter(
        {tuple(random.sample(range(size), 2)): random.randint(1, 20) for _ in range(15)}
    )
    expected = least_lost_by_links(rooms, demands, size)
    assert least_lost_bps(rooms, demands, []) == pytest.approx(expected, abs=1e-5)


def test_the_command_and_the_function_read_their_arguments_alike(outages, tmp_path):
    rows = outages("--fail", "links, groups,")
    assert qosemu.outages("s.yaml", fail="links, groups,", jobs=1).rows == rows
    qosemu.outages("s.yaml", out="out", export=[1], jobs=1)
    assert (tmp_path / "out/row-1/repeat.yaml").exists()
