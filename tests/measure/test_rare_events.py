"""Intervals where few events decide. `benchmarks/interval_coverage.py` has a hundred seeds."""

import pytest

from emulator.measure.intervals import Precision
from emulator.results.metrics import shown
from emulator.results.sampling import sampled
from tests.measure.known_answers import CASES, RARE_FAILURES, run_on_one_link


@pytest.mark.parametrize(
    ("case", "seeds", "calls"),
    [
        ("rare-failures", 10, 1000),
        ("heavy-tail", 10, 1000),
        ("solve", 5, 1000),
        ("sweep-until", 100, 300),
        ("run-until", 10, 600),
    ],
)
def test_intervals_hold_the_truth(case, seeds, calls):
    held = [CASES[case](seed, calls) for seed in range(1, seeds + 1)]
    assert held.count(True) >= 0.9 * seeds


def test_a_run_that_can_expect_few_failures_says_how_long_to_run():
    results = run_on_one_link(1, 1000, 2, {"exponential": "1s"}, failures=RARE_FAILURES)
    assert results.runs[0].expected_failures == pytest.approx(500 / 1020, rel=0.1)
    assert results.runs[0].failure_exposure == pytest.approx(20 / 1020)
    assert "calls to see 20" in results.notes[-1]


def test_a_heavy_tail_is_not_steady_as_soon_as_an_exponential_one():
    def is_steady(duration):
        return run_on_one_link(1, 200, 25, duration).runs[0].steady

    assert is_steady({"exponential": "1s"})
    assert not is_steady({"pareto": {"mean": "1s", "shape": 1.8}})


def test_repeats_that_block_nothing_give_an_upper_limit_and_are_not_precise():
    nothing = sampled([{"requests": 1000, "blocking_ratio": 0.0}] * 3, "blocking_ratio")
    assert nothing.estimate().ends == pytest.approx((0, 6 / 3000))
    assert not Precision.parse("blocking_ratio=5%").is_met(*nothing.estimate()[:2])


def test_repeats_that_met_no_failure_allow_for_those_that_were_due():
    lucky = {"requests": 2000, "blocking_ratio": 0.0, "failure_exposure": 0.02}
    assert sampled([lucky | {"expected_failures": 1}] * 3, "blocking_ratio").estimate().ci95 > 0.02


def test_a_table_cuts_an_interval_at_the_end_of_its_range():
    [run] = run_on_one_link(1, 1000, 1, {"exponential": "1s"}).runs
    assert (shown(run, "success_ratio"), shown(run, "blocking_ratio")) == (
        "100.0% (99.4–100)",
        "0.0% (0–0.6)",
    )
