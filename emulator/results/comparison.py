"""Schemes side by side, in words for a terminal or a page."""

from collections.abc import Iterator, Sequence

from emulator.measure.summary import Results, RunSummary
from emulator.results.metrics import METRICS, shown
from protocols.messages import Reason

_ALWAYS = (
    *("success_ratio", "missed", "cost_over_optimum", "setup_messages_per_request"),
    *("state_messages_per_request", "mean_setup_ms", "table_entries"),
)
# Failures take long to agree on and repairs do not, so a median would leap between the two.
_WITH_FAULTS = ("dropped", "rerouted", "time_to_restore_s", "mean_time_to_agree_s")
_OF_GROUPS = (
    *("requests", "blocking_ratio", "preemptions_per_request", "cascades_per_request"),
    *("preempted", "dropped", "rerouted", "mean_time_to_restore_s"),
)
HEADINGS = ("scheme", "of", *(METRICS[name].brief for name in _OF_GROUPS))


def brief_table(runs: Sequence[RunSummary]) -> tuple[list[str], list[list[str | None]]]:
    """The headings and rows that `qosemu run` ends with."""
    has_faults = any(run.dropped or run.rerouted or run.time_to_agree_s for run in runs)
    names = _ALWAYS + _WITH_FAULTS * has_faults + ("moves",) * any(run.moves for run in runs)
    rows = [[run.scheme, *(shown(run, name) for name in names), audit_of(run)] for run in runs]
    return ["scheme", *(METRICS[name].brief for name in names), "audit"], rows


def audit_of(run: RunSummary) -> str:
    faults = [f"{count} {kind.replace('_', ' ')}" for kind, count in run.audit if count]
    return ", ".join(faults) or "clean"


def verdicts(results: Results) -> Iterator[str]:
    """What the table does not show by itself."""
    if results.differences:
        yield from _told_apart(results)
        yield from _misleading_misses(results.runs)


def _misleading_misses(runs: Sequence[RunSummary]) -> Iterator[str]:
    """A scheme that wastes bandwidth leaves fewer calls feasible, and so misses fewer."""
    best = min(
        runs, key=lambda run: (run.missed or 0, -run.accepted)
    )  # with no oracle, the fullest
    if (fullest := max(runs, key=lambda run: run.accepted)).accepted > best.accepted:
        yield (
            f"{best.scheme} misses the fewest calls, but {fullest.scheme} accepts more: `missed` "
            "judges each scheme on the network as that scheme has filled it."
        )


def _told_apart(results: Results) -> Iterator[str]:
    """Whose blocking cannot be told apart, by their paired differences."""
    if any(each.blocking_ratio_ci95 is None for each in results.differences):
        yield "Without intervals, no schemes can be told apart."
        return
    alike = {
        frozenset((each.scheme, each.baseline)) for each in results.differences if not each.is_clear
    }
    if not alike:
        yield "Every difference in calls accepted is beyond chance."
    ranked = [run.scheme for run in sorted(results.runs, key=lambda run: -run.accepted)]
    for place, scheme in enumerate(ranked):
        if others := [other for other in ranked[place + 1 :] if {scheme, other} in alike]:
            yield f"In calls accepted, {scheme} cannot be told apart from {', '.join(others)}."


def group_rows(runs: Sequence[RunSummary]) -> Iterator[list[str]]:
    """A priority that is just one class has no row of its own."""
    for run in runs:
        named = {f"priority {name}": group for name, group in run.by_priority.items()}
        for name, group in run.by_class.items():
            twin = next(
                (
                    f", {key}"
                    for key, other in named.items()
                    if key.startswith("priority") and other == group
                ),
                "",
            )
            named.pop(twin.removeprefix(", "), None)
            named[f"class {name}{twin}"] = group
        for name, group in named.items():
            yield [run.scheme, name, *(shown(group, metric) or "–" for metric in _OF_GROUPS)]


# What each reason for blocking means, for those who read a report or an explanation
REASONS: dict[str, str] = {
    Reason.NO_ROUTE: "what a router knew showed no feasible way on",
    Reason.BANDWIDTH: "a link on the chosen path lacked the bandwidth",
    Reason.DELAY: "the chosen path turned out too slow",
    Reason.LOOP: "databases disagreed, and the path met itself",
    Reason.LINK_DOWN: "a link on the chosen path was down",
    Reason.NOT_NEIGHBOURS: "the chosen path joined two routers that are not neighbours",
    Reason.RACE: "another call took the bandwidth between the probe and its ack",
    Reason.TIMEOUT: "no answer came, because every probe died on the way",
    Reason.NO_STANDBY: "there was a path, but no second one to protect it",
    Reason.SOURCE_DOWN: "the source router was down",
    Reason.CANCELLED: "the call was released before it was established",
    "budget": "the scout's walk reached its limit",
}
