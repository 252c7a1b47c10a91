"""Every metric of a run: how it is found, and how sweeps, plots and tables name and show it."""

import math
import re
from collections.abc import Callable
from operator import attrgetter
from typing import NamedTuple

from emulator.measure.intervals import SHARE, Estimate, Range
from emulator.measure.summary import Group, RunSummary
from topologies.errors import InputError, did_you_mean

Metrics = dict[str, float | None]
Derive = Callable[[RunSummary], float | None]

MOST_DECIMALS = 3  # beyond a metric's usual ones


class Metric(NamedTuple):
    label: str  # for an axis. If it ends in (%), the value is a share of 1
    heading: str = ""  # in a report's table
    brief: str = ""  # in a terminal's
    decimals: int = 0
    of: Derive | None = None  # unless it is the summary's field of that name, or needs the rows


def ratio(part: float | None, whole: float) -> float | None:
    return part / whole if whole and part is not None else None


def _per(part: str, whole: str = "requests") -> Derive:
    return lambda run: ratio(getattr(run, part), getattr(run, whole))


def _spread(times: str, statistic: str) -> Derive:
    return lambda run: getattr(getattr(run, times), statistic, None)


METRICS = {
    "requests": Metric("Requests", "Calls", "calls"),
    "accepted": Metric("Accepted requests"),
    "blocked": Metric("Blocked requests", of=lambda run: run.requests - run.accepted),
    "success_ratio": Metric("Success ratio (%)", "Accepted", "accepted", 1),
    "blocking_ratio": Metric("Blocking probability (%)", "", "blocked", 1),
    "bandwidth_admission_ratio": Metric("Bandwidth admitted (%)", "Bandwidth admitted", "", 1),
    "feasible_ratio": Metric("Requests that were feasible (%)"),
    "success_over_oracle": Metric("Feasible requests accepted (%)"),
    "missed": Metric("Requests blocked though feasible", "Missed calls", "missed"),
    "mean_cost": Metric("Mean path cost", "Mean cost", "", 2),
    "cost_over_optimum": Metric(
        "Path cost over the optimum", "Cost over optimum", "cost over\noptimum", 3
    ),
    "non_optimal": Metric("Paths dearer than the optimum"),
    "non_optimal_ratio": Metric(
        "Paths dearer than the optimum (%)", of=_per("non_optimal", "accepted")
    ),
    "mean_hops": Metric("Mean path length (hops)"),
    "mean_setup_ms": Metric("Mean set-up time (ms)", "Mean set-up (ms)", "set-up\nms", 1),
    "dropped": Metric("Dropped connections", "Calls dropped", "dropped"),
    "rerouted": Metric("Rerouted connections", "Calls rerouted", "rerouted"),
    "probes": Metric("Probes"),
    "probes_per_request": Metric("Probes per request", of=_per("probes")),
    "probes_per_accepted": Metric("All probes per accepted request", of=_per("probes", "accepted")),
    "probes_when_accepted": Metric("Probes of an accepted request"),
    "probes_when_blocked": Metric("Probes of a blocked request"),
    "blocked_without_probe_ratio": Metric("Blocked requests that sent no probe (%)"),
    "messages_setup": Metric("Set-up messages", of=attrgetter("messages.setup")),
    "messages_release": Metric("Release messages", of=attrgetter("messages.release")),
    "messages_state": Metric("State messages", of=attrgetter("messages.state")),
    "messages_transport": Metric("Transport messages", of=attrgetter("messages.transport")),
    "setup_messages_per_request": Metric(
        "Set-up messages per request", "Set-up messages per call", "set-up\nmsg/call", 1
    ),
    "state_messages_per_request": Metric(
        "State messages per request", "State messages per call", "state\nmsg/call", 1
    ),
    "messages_per_request": Metric("Set-up and state messages per request"),
    "setup_bytes": Metric("Set-up traffic (bytes)"),
    "arrival_span_s": Metric("Time from the warm-up to the last arrival (s)"),
    "utilisation": Metric("Link utilisation (%)"),
    "table_entries": Metric(
        "Table entries per router",
        "Table entries per router",
        "table\nentries",
        of=lambda run: run.table_entries.mean or None,
    ),
    "time_to_restore_s": Metric(
        "Median time to restore a connection (s)",
        "",
        "restore\nms",
        1,
        _spread("time_to_restore_s", "median"),
    ),
    "time_to_agree_s": Metric(
        "Median time to agree on a change (s)", of=_spread("time_to_agree_s", "median")
    ),
    "common_requests": Metric("Requests that all schemes accepted"),
    "common_cost": Metric("Mean cost, where all schemes accepted"),
    "common_non_optimal_ratio": Metric("Not optimal, where all schemes accepted (%)"),
    "common_hops": Metric("Hops, where all schemes accepted"),
    "common_probes": Metric("Probes, where all schemes accepted"),
    "common_messages": Metric("Set-up messages, where all schemes accepted"),
    "audit_failures": Metric("Audit failures", of=lambda run: sum(count for _, count in run.audit)),
    "span_s": Metric("Measured span (s)"),
    "mean_time_to_agree_s": Metric(
        "Mean time to agree on a change (s)", "", "agree\nms", 1, _spread("time_to_agree_s", "mean")
    ),
    "steady": Metric(
        "Repeats that were steady (%)",
        of=lambda run: None if run.steady is None else int(run.steady),
    ),
    "preemptions": Metric("Pre-emptions"),
    "preemptions_per_request": Metric(
        "Pre-emptions per request", "", "pre-emptions\nper call", 3, _per("preemptions")
    ),
    "preempted": Metric("Calls ended by pre-emption", "", "ended by\npre-emption"),
    "cascades": Metric("Pre-emptions by a pre-empted call"),
    "cascades_per_request": Metric(
        "Cascades per request", "", "cascades\nper call", 3, _per("cascades")
    ),
    "cascade_depth": Metric("Longest chain of pre-emptions"),
    "moves": Metric("Moves to a better path", "", "moves"),
    "mean_time_to_restore_s": Metric(
        "Mean time to restore a connection (s)",
        "",
        "mean time\nto restore",
        1,
        _spread("time_to_restore_s", "mean"),
    ),
    "expected_failures": Metric("Random failures to be expected"),
    "failure_exposure": Metric("Calls that meet a random failure in the long run (%)"),
}
# These also exist for each group, as in priority_0_blocking_ratio and class_voice_cascades.
OF_GROUPS = (
    *("blocking_ratio", "preemptions_per_request", "cascades_per_request", "preemptions"),
    *("cascades", "preempted", "dropped", "rerouted", "mean_time_to_restore_s", "requests"),
)
_OF_A_GROUP = re.compile(rf"(priority|class)_(\w+?)_({'|'.join(OF_GROUPS)})")
DEFAULT_METRICS = ("blocking_ratio", "setup_messages_per_request", "state_messages_per_request")
REASON = "reason_"  # with a reason after it, as in reason_no_route: the requests blocked for it


def is_metric(name: str) -> bool:
    return name in METRICS or bool(re.fullmatch(rf"{REASON}\w+|{_OF_A_GROUP.pattern}", name))


def check_metric(name: str) -> None:
    if not is_metric(name):
        raise InputError(f"unknown metric {name!r}; {did_you_mean(name, METRICS)}")


def axis_label(name: str) -> str:
    if group := _OF_A_GROUP.fullmatch(name):
        return f"{group[1].capitalize()} {group[2]}: {METRICS[group[3]].label.lower()}"
    if name in METRICS:
        return METRICS[name].label
    return f"Requests blocked: {name.removeprefix(REASON).replace('_', ' ')}"


def unmeasured(name: str) -> str:
    """Why no run may have a value of this metric."""
    if group := _OF_A_GROUP.fullmatch(name):
        kind, which = group[1], group[2].replace("_", "/") if group[1] == "priority" else group[2]
        if group[3] != "mean_time_to_restore_s":
            return f"no call has the {kind} {which}; `workload.classes` gives calls one"
    return "no run measured it"


def limits_of(name: str) -> Range:
    if axis_label(name).endswith("(%)"):
        return SHARE
    return (1 if name == "cost_over_optimum" else 0), math.inf


def estimate_of(run: RunSummary | Group, name: str) -> Estimate:
    return Estimate(_value(run, name), getattr(run, f"{name}_ci95", None), 1, limits_of(name))


def value_of(metrics: Metrics, name: str) -> float | None:
    return metrics.get(name, 0 if name.startswith(REASON) else None)


def metrics_of(run: RunSummary) -> Metrics:
    """Those that a summary holds. A sweep's trial finds the others from the rows."""
    return {
        **{n: _value(run, n) for n, metric in METRICS.items() if metric.of or hasattr(run, n)},
        **{REASON + re.sub(r"\W", "_", reason): count for reason, count in run.reasons.items()},
        **{
            re.sub(r"\W", "_", f"{kind}_{name}_{metric}"): getattr(group, metric)
            for kind, groups in (("priority", run.by_priority), ("class", run.by_class))
            for name, group in groups.items()
            for metric in OF_GROUPS
        },
    }


def shown(run: RunSummary | Group, name: str) -> str | None:
    """A table's cell, with more decimals where its interval would otherwise read as 0."""
    found, metric = estimate_of(run, name), METRICS[name]
    value, ci95, *_ = found
    if value is None:
        return None
    factor, unit = (100, "%") if metric.label.endswith("(%)") else (1, "")
    if metric.label.endswith("(s)"):
        factor, unit = 1000, " ms" * isinstance(run, Group)
    if not ci95:
        return f"{value * factor:,.{metric.decimals}f}{unit}"
    most = metric.decimals + MOST_DECIMALS
    decimals = next((d for d in range(metric.decimals, most) if round(ci95 * factor, d)), most)

    def number(amount: float) -> str:
        return f"{amount * factor:,.{decimals}f}"

    return f"{number(value)}{unit} {found.cut_ends(number) or '±' + number(ci95)}"


def _value(run: RunSummary | Group, name: str) -> float | None:
    derive = METRICS[name].of
    return derive(run) if derive and isinstance(run, RunSummary) else getattr(run, name)
