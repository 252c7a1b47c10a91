"""The printed figures against values from theory, or worked out by hand."""

import json
import math
from random import Random
from statistics import fmean, stdev

import networkx as nx
import pytest
from scipy.special import stdtrit

from emulator import Scenario, run
from emulator.measure import intervals
from emulator.measure.summary import WITH_INTERVALS
from emulator.plan.making import make_plan
from emulator.results.comparison import verdicts
from emulator.results.metrics import METRICS, estimate_of
from emulator.studies.trial import RequestSums
from tests.support import call, erlang_b, play, qosemu


def one_link(circuits, erlangs, requests, direction="as-listed", **keys):
    graph = nx.Graph(
        [("a", "b", {"capacity_mbps": circuits, "delay_ms": 0})], demands={("a", "b"): 1}
    )
    workload = {"requests": requests, "rate": f"{erlangs}/min", "bandwidth": "1Mbps"}
    workload |= {"demand_direction": direction} | keys.pop("workload", {})
    keys = {"schemes": "static", "warmup": "auto"} | keys
    return Scenario(topology=graph, workload=workload, **keys)


def summary(scenario):
    return run(scenario, oracle=False).runs[0]


# The measured span


@pytest.mark.parametrize("calls", [11, 101])
def test_periodic_updates_count_from_the_warm_up_to_the_last_arrival(calls):
    """Four routers in a ring each flood 2 × 4 − 3 messages a second, while calls last an hour."""
    timed = [call("a", "c", "1kbps", at=f"{second}s", duration="1h") for second in range(calls)]
    updates = {"policy": "periodic", "interval": "1s"}
    found = play("a-b, b-c, c-d, d-a", "source", timed, updates=updates, warmup="4s", speedups={})
    assert found.summary.span_s == calls - 1 - 4
    assert found.summary.messages.state == 4 * 5 * (calls - 1 - 4)
    assert [row.measured for row in found.rows] == [second >= 4 for second in range(calls)]


def test_the_span_takes_in_a_later_event_until_it_has_settled():
    cut = [{"at": "10s", "link": ["a", "b"], "state": "down"}]
    calls = [call("a", "b", duration="1h")]
    found = play("a-b, b-c, c-a", "static", calls, events=cut, reroute=True).summary
    assert 10.05 < found.span_s < 10.2
    assert found.messages.state == 2 * 2  # each end's news crosses the two links that are left


@pytest.mark.parametrize(("reroute", "dropped", "rerouted"), [(False, 2, 0), (True, 0, 2)])
def test_a_fault_after_the_warm_up_counts_the_calls_from_before_it(reroute, dropped, rerouted):
    calls = [call("a", "c", at=at, duration="1min") for at in ("1s", "2s")]
    calls += [call("c", "e", at="3s", duration="1min"), call("d", "a", at="20s")]
    events = [
        {"at": "5s", "router": "e", "state": "down"},  # its call's end falls in the warm-up
        {"at": "16s", "router": "b", "state": "down"},
    ]
    links = "a-b, b-c, a-d 10Mbps 1ms 5, d-c, c-e"
    found = play(links, "source", calls, events=events, warmup="15s", reroute=reroute).summary
    assert (found.requests, found.dropped, found.rerouted) == (1, dropped, rerouted)
    assert (found.time_to_restore_s.count if found.time_to_restore_s else 0) == rerouted


COUNTS = {"requests", "accepted", "blocked", "missed", "non_optimal", "dropped", "rerouted"}
COUNTS |= {"probes", "setup_bytes", "arrival_span_s", "span_s", "common_requests"}


def test_no_figure_drifts_when_a_run_is_ten_times_as_long():
    def measure(requests, seed):
        scenario = Scenario(
            topology="mesh:2x2",
            schemes="source",
            seed=seed,
            updates={"policy": "periodic", "interval": "30s"},
            warmup="auto",
            reroute=True,
            failures={"links": {"mtbf": "3min", "mttr": "10s"}},
            workload={"requests": requests, "load": 0.7, "bandwidth": "100Mbps"},
        )
        sums = RequestSums()
        figures = sums.metrics(run(scenario, on_request=sums.add), None)["source"]
        counts = {name for name in figures if name in COUNTS or name.startswith("messages_")}
        counts = counts - {"messages_per_request"} | {"expected_failures"}
        return {n: (figures[n] or 0) / (requests if n in counts else 1) for n in METRICS}

    short, long = [measure(400, seed) for seed in range(1, 13)], measure(4000, 0)
    del long["time_to_agree_s"]  # a median between failures and repairs; the mean stands for it
    for name, value in long.items():
        values = [each[name] for each in short]
        # The long run's own spread is that of the mean of ten short ones.
        chance = 4 * stdev(values) * math.sqrt(1 / len(values) + 1 / 10)
        assert abs(fmean(values) - value) <= chance + 0.005 * value, name


# The warm-up


def test_a_run_that_ends_while_the_network_fills_says_so():
    early = run(one_link(500, 530, 400, warmup=0), oracle=False)
    assert (early.runs[0].blocking_ratio, early.runs[0].steady) == (0, False)
    assert "still filling" in early.notes[-1] and "warmup: auto" in early.notes[-1]
    full = summary(one_link(500, 530, 6000))
    assert (full.requests, full.steady, full.advice) == (6000, True, None)
    assert abs(full.blocking_ratio - erlang_b(530, 500)) < full.blocking_ratio_ci95 < 0.05


def test_a_short_span_has_no_intervals_and_its_advice_is_enough():
    short = summary(one_link(100, 100, 300))
    assert short.steady is False
    assert all(estimate_of(short, name)[1] is None for name in WITH_INTERVALS)
    advised = 300 + int(short.advice.split("add ")[-1].split()[0].replace(",", ""))
    assert summary(one_link(100, 100, advised)).steady


@pytest.mark.parametrize(("at", "steady"), [("320s", False), ("20s", True), ("500s", None)])
def test_a_change_of_load_begins_a_transient(at, steady):
    events = [{"at": at, "load": "100/min"}]
    assert summary(one_link(100, 1, 1200, events=events)).steady is steady


def test_calls_that_never_end_give_no_intervals(tmp_path):
    rows = "".join(f"{second},a,b,1\n" for second in range(300))
    (trace := tmp_path / "calls.csv").write_text(f"time_s,source,target,bandwidth_mbps\n{rows}")
    found = summary(Scenario(topology=one_link(100, 1, 1).topology, workload={"trace": trace}))
    assert (found.accepted, found.blocking_ratio_ci95, found.steady) == (100, None, None)


def test_an_event_long_after_the_last_arrival_gets_a_note_and_no_false_interval():
    late = [{"at": "2h", "link": ["a", "b"], "capacity": "9Mbps"}]
    updates = {"policy": "periodic", "interval": "1min"}
    results = run(one_link(10, 7, 300, schemes="source", updates=updates, events=late))
    assert results.runs[0].state_messages_per_request_ci95 is None
    assert results.runs[0].blocking_ratio_ci95
    assert "after the last call" in results.notes[-1]


def test_lone_calls_are_neither_steady_nor_not():
    scenario = Scenario(topology="isp", warmup="auto", workload={"arrivals": "lone", "requests": 5})
    found = run(scenario)
    assert (found.warmup_s, found.runs[0].requests, found.runs[0].steady) == (0, 5, None)


@pytest.mark.parametrize(
    ("duration", "warmup_s"),
    [
        ({"exponential": "60s"}, 320),  # 60 s × ln 200, to two figures
        ("60s", 180),
        ({"pareto": {"mean": "60s", "shape": 3}}, 330),  # 40 s × √(200 / 3)
        ({"pareto": "60s"}, 6000),  # the limit of 100 means
    ],
)
def test_the_automatic_warm_up_follows_the_durations(duration, warmup_s):
    plan = make_plan(one_link(10, 7, 50, workload={"duration": duration}))
    assert plan.transient.warmup_ns == warmup_s * 10**9
    assert sum(each.time_ns >= plan.transient.warmup_ns for each in plan.calls) == 50


def test_an_automatic_warm_up_is_stored_as_the_time_that_it_found(tmp_path, no_report):
    first = run(one_link(10, 7, 200), out=tmp_path)
    again = run(tmp_path / "repeat.yaml")
    assert (again.scenario["warmup"], first.scenario["warmup"]) == ("320s", "auto")
    assert again.runs[0] == first.runs[0].model_copy(update={"wall_s": again.runs[0].wall_s})


def test_a_drift_that_the_calls_do_not_foretell_is_noticed(tmp_path):
    (plugin := tmp_path / "slow.py").write_text(
        "from protocols import Scheme\n"
        "class Slow(Scheme):\n"
        "    name = 'slow'\n"
        "    def route(self, request):\n"
        "        self.set_up(request, (0, 1) if request.id > 700 else None)\n"
    )
    found = run(one_link(10, 7, 2000, schemes="slow"), plugins=[plugin]).runs[0]
    assert (found.steady, "drifting" in found.advice) == (False, True)


# Intervals


@pytest.mark.parametrize(
    ("circuits", "erlangs", "requests", "seeds"),
    [
        (10, 7, 500, 40),
        pytest.param(10, 3.5, 2000, 100, marks=pytest.mark.system),
        pytest.param(100, 95, 2000, 100, marks=pytest.mark.system),
    ],
)
def test_the_intervals_hold_erlang_b_and_are_not_too_wide(circuits, erlangs, requests, seeds):
    runs = [summary(one_link(circuits, erlangs, requests, seed=seed)) for seed in range(seeds)]
    truth = erlang_b(erlangs, circuits)
    held = fmean(abs(each.blocking_ratio - truth) <= each.blocking_ratio_ci95 for each in runs)
    needed = 1.96 * stdev(each.blocking_ratio for each in runs)
    width = fmean(each.blocking_ratio_ci95 for each in runs) / needed
    print(f"{held:.0%} hold it, at {width:.2f} times the width")
    assert held >= 0.9
    assert width <= 1.5


def test_no_blocked_call_gives_an_upper_bound():
    found = summary(one_link(30, 5, 1000))
    assert (found.blocking_ratio, found.blocking_ratio_ci95) == (0, 6 / 1000)


def test_the_standard_error_of_independent_values_is_the_textbooks():
    random = Random(1)
    errors = [
        intervals.standard_error([random.gauss(5, 2) for _ in range(200)], [1] * 200, 10)
        for _ in range(300)
    ]
    assert fmean(error**2 for error in errors) == pytest.approx(2**2 / 200, rel=0.06)


@pytest.mark.parametrize("degrees", [6, 7.5, 28.5])
def test_the_t_quantile_is_scipys(degrees):
    assert intervals._t_series(degrees) == pytest.approx(stdtrit(degrees, 0.975), rel=1e-4)


def test_demands_listed_once_load_both_directions():
    found = summary(one_link(10, 14, 4000, direction=None))
    assert abs(found.blocking_ratio - erlang_b(7, 10)) < found.blocking_ratio_ci95 < 0.03


# Comparisons


def test_paired_differences_tell_schemes_apart_only_if_they_differ():
    """On a triangle, calls from a to b have two ways, but `static` knows only one."""
    graph = nx.cycle_graph("abc")
    graph.graph["demands"] = {("a", "b"): 1}
    workload = {
        "requests": 2000,
        "rate": "8/min",
        "bandwidth": "200Mbps",
        "demand_direction": "as-listed",
    }
    results = run(
        Scenario(topology=graph, schemes="pcsp,flooding,static", warmup="auto", workload=workload)
    )
    found = {(each.scheme, each.baseline): each for each in results.differences}
    worse = found["static", "pcsp"]
    assert (
        abs(worse.blocking_ratio - (erlang_b(8, 5) - erlang_b(8, 10))) < worse.blocking_ratio_ci95
    )
    assert worse.is_clear and not found["flooding", "pcsp"].is_clear
    assert found["flooding", "pcsp"].blocking_ratio_ci95 < results["pcsp"].blocking_ratio_ci95 / 3
    [verdict] = verdicts(results)
    assert "cannot be told apart" in verdict and "static" not in verdict


def test_until_lengthens_a_run_up_to_its_limit(tmp_path):
    (tmp_path / "s.yaml").write_text(
        "topology: topohub:sndlib/polska\nschemes: static\nwarmup: auto\n"
        "workload: {requests: 50, load: 0.9}\n"
    )
    words = ("run", "s.yaml", "--until", "blocking_ratio=12%", "--json")
    found = json.loads(qosemu(*words, "--out", "out", cwd=tmp_path).stdout)["runs"][0]
    assert found["blocking_ratio_ci95"] <= 0.12 * found["blocking_ratio"]
    assert found["fingerprint"] == summary(Scenario.load(tmp_path / "out/repeat.yaml")).fingerprint
    limited = qosemu(*words, "--max-requests", 200, cwd=tmp_path)
    assert json.loads(limited.stdout)["runs"][0]["requests"] == 200
    assert "raise --max-requests" in limited.stderr
    assert any("both ways" in note for note in json.loads(limited.stdout)["notes"])
