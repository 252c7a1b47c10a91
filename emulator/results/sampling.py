"""A metric in each of several runs, with the rare events that it hangs on."""

from collections.abc import Sequence
from statistics import fmean

from emulator.measure.rare_events import Exposure
from emulator.measure.repeats import RISK, Rarity, Sampled
from emulator.results.metrics import REASON, Metrics, limits_of, value_of

_COUNTS = ("accepted", "blocked", "missed", "non_optimal", "dropped", "rerouted", "moves")
_COUNTS_OF_PRE_EMPTION = ("preemptions", "preempted", "cascades")
# Each share of the calls, with the calls that it is a share of
_SHARES = {
    "blocking_ratio": "requests",
    "success_ratio": "requests",
    "bandwidth_admission_ratio": "requests",
    "feasible_ratio": "requests",
    "preemptions_per_request": "requests",
    "cascades_per_request": "requests",
    "success_over_oracle": "accepted",
    "common_non_optimal_ratio": "common_requests",
    "non_optimal_ratio": "accepted",
    "blocked_without_probe_ratio": "blocked",
}
_HIT_BY_FAILURES = ("blocking_ratio", "success_ratio", "bandwidth_admission_ratio")


def sampled(runs: Sequence[Metrics], metric: str, risk: float = RISK) -> Sampled:
    samples = [value_of(run, metric) for run in runs]
    return Sampled(samples, limits_of(metric), rarity_of(runs, metric), risk)


def rarity_of(runs: Sequence[Metrics], metric: str) -> Rarity:
    def mean(name: str) -> float:
        return fmean([run.get(name) or 0 for run in runs] or [0])

    # A group's metric has the group's name in front.
    if share := next(filter(metric.endswith, _SHARES), None):
        calls = mean(metric.removesuffix(share) + _SHARES[share])
        exposure = Exposure(mean("failure_exposure"), mean("expected_failures"))
        return Rarity(1 / max(1, calls), exposure if share in _HIT_BY_FAILURES else Exposure())
    is_count = metric.startswith(REASON) or metric.endswith((*_COUNTS, *_COUNTS_OF_PRE_EMPTION))
    return Rarity(1 if is_count and not metric.startswith("probes") else 0)
