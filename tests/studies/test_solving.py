"""`qosemu sweep --solve`, against Erlang B and against curves with a known crossing."""

import json
from random import Random

import pytest
from scipy.optimize import brentq

from emulator import InputError
from emulator.measure.intervals import Precision
from emulator.studies.solver import Search, Target
from tests.support import erlang_b

ONE_LINK = """\
topology: net.csv
schemes: [static]
warmup: auto
workload: {requests: %d, bandwidth: 1Mbps}
sweep: {%s}
"""
HALF = """\
from qosemu import Scheme

class Half(Scheme):
    name = "half"

    def route(self, request):
        self.set_up(request, None if request.id % 2 else (self.me, request.target))
"""


def search(curve, level, ends=(0, 1), noise=0.0, seed=0, whole=False):
    def sample(x, repeat):  # part of a repeat's luck is the same at every value
        return curve(x) + sum(Random(f"{seed} {repeat} {key}").gauss(0, noise) for key in ("", x))

    def between(a, b):
        middle = (a + b) // 2 if whole else (a + b) / 2
        return middle if a < middle < b else None

    tried = {x: [sample(x, repeat) for repeat in range(3)] for x in ends}
    found = Search(Target("probes", level), tried, Precision("value", 0.02, True), 24, between, str)
    while wanted := found.wanted():
        tried |= {x: [sample(x, repeat) for repeat in range(count)] for x, count in wanted.items()}
    return found.answer(), tried


@pytest.mark.parametrize(
    "curve", [lambda x: x**4, lambda x: 0.32 - x**4 - 0.0608], ids=["up", "down"]
)
def test_the_interval_covers_the_answer_and_repeats_go_near_it(curve):
    searches = [search(curve, 0.6**4, noise=0.01, seed=seed) for seed in range(40)]
    assert sum(answer.low <= 0.6 <= answer.high for answer, _ in searches) >= 35
    assert max(answer.high - answer.low for answer, _ in searches) < 0.04
    trials = [x for _, tried in searches for x, samples in tried.items() for _ in samples]
    assert sum(abs(x - 0.6) < 0.05 for x in trials) > len(trials) / 2


def test_a_step_and_a_key_of_whole_numbers_lie_within_their_interval():
    step, _ = search(lambda x: x > 0.37, 0.5)
    assert step.low <= 0.37 <= step.high < step.low + 0.02
    assert search(lambda x: x, 6.5, ends=(0, 20), whole=True)[0][:3] == (6.5, 6, 7)


@pytest.mark.parametrize("slope", [1, -1])
def test_a_target_of_zero_is_where_the_metric_leaves_or_reaches_it(slope):
    answer, _ = search(lambda x: max(0, slope * (x - 0.3)), 0)
    assert 0.28 < answer.low <= 0.3 <= answer.high < 0.32


@pytest.mark.parametrize(
    ("curve", "ends", "words"),
    [
        (lambda x: x + 1, (0, 1), "outside the bracket"),
        (lambda x: 0.2, (0, 1), "outside the bracket"),
        (lambda x: 4 * x * (1 - x), (0, 0.5, 1), "turns near 0.5"),
        (lambda x: 4 * x * (1.2 - x), (0, 1), "turns near 0.5"),
    ],
)
def test_a_question_with_no_answer_gets_no_number(curve, ends, words):
    answer, _ = search(curve, 0.5, ends, noise=0.001)
    assert answer[:3] == (None, None, None)
    assert words in answer.note


@pytest.fixture
def solve(study, monkeypatch):
    monkeypatch.setattr("emulator.studies.overview._draw_solved", lambda *_: None)

    def solve(circuits, requests, sweep, *words, **keys):
        study.network.write_text(f"source,target,capacity_mbps,delay_ms\na,b,{circuits},0\n")
        study.scenario.write_text(ONE_LINK % (requests, sweep))
        return json.loads(study.sweep("--no-oracle", "--json", "--solve", *words, **keys).stdout)

    return solve


def test_the_capacity_for_a_load_is_erlang_bs_and_the_search_resumes(solve, study, monkeypatch):
    sweep, words = "workload.bandwidth: [0.1Mbps, 5Mbps]", ["--set", "workload.rate=0.1/s"]
    words += ["--until", "value=25%"]
    [row] = solve(10, 400, sweep, "blocking_ratio=15%", *words)
    assert erlang_b(3, 5) < 0.15 < erlang_b(3, 4)  # five calls of up to 2 Mbps fit
    assert row["low"] <= 2 <= row["high"] < 3 and row["unit"] == "Mbps"
    assert float(study.rows("solved.csv")[0]["value"]) == row["value"]
    monkeypatch.setattr("emulator.studies.cluster.run_job", None)
    assert solve(10, 400, sweep, "blocking_ratio=15%", *words) == [row]


def test_a_metric_of_all_schemes_together_is_solved_with_them_all(solve, study):
    (plugin := study.scenario.with_name("half.py")).write_text(HALF)
    words = ["--plugin", str(plugin), "--set", "schemes=[static, half]", "--set", "warmup=0s"]
    rows = solve(1000, 1, "workload.requests: [10, 50]", "common_requests=15.2", *words)
    assert [(row["low"], row["high"]) for row in rows] == [(31, 32)] * 2


@pytest.mark.system
def test_the_load_that_25_circuits_carry_is_erlang_bs(solve):
    [row] = solve(25, 10_000, "workload.load: [0.3, 1.2]", "blocking_ratio=2%", where=())
    expected = brentq(lambda load: erlang_b(25 * load, 25) - 0.02, 0.3, 1.2)
    assert row["value"] == pytest.approx(expected, abs=0.025)
    assert row["low"] < row["value"] < row["high"] < row["low"] + 0.1


@pytest.mark.parametrize(
    ("sweep", "target", "message"),
    [
        ("workload.load: [0.1, 0.2]", "blocking_ratio=90%", "outside the bracket"),
        ("workload.load: [0.1]", "blocking_ratio=2%", "two quantities or more"),
        ("reroute: [true, false]", "blocking_ratio=2%", "two quantities or more"),
        ("workload.load: [0.1, 1]", "blocking=2%", "blocking_ratio"),
        ("workload.load: [0.1, 1]", "blocking_ratio", "METRIC=TARGET"),
    ],
)
def test_what_cannot_be_solved_is_refused(solve, sweep, target, message):
    with pytest.raises(InputError, match=message):
        solve(5, 50, sweep, target)
