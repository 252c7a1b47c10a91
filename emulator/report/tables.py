"""The report's tables, as text."""

from collections.abc import Callable, Sequence

from emulator.measure.summary import RunSummary, Spread
from emulator.report.aggregates import Aggregates
from emulator.report.showing import Table
from emulator.results.comparison import HEADINGS, REASONS, audit_of, group_rows
from emulator.results.metrics import METRICS, shown

Column = Callable[[RunSummary], str]

NOTHING = "–"


def _shown(value: float | None, form: str = ",") -> str:
    return NOTHING if value is None else format(value, form)


def _metrics(*names: str) -> dict[str, Column]:
    def column(name: str) -> Column:
        return lambda run: shown(run, name) or NOTHING

    return {METRICS[name].heading: column(name) for name in names}


def _spread_ms(spread: Spread | None) -> str:
    times = (spread.mean, spread.median, spread.max) if spread else (None,)
    return " / ".join(_shown(None if s is None else s * 1000, ",.1f") for s in times)


_SIDE_BY_SIDE = _metrics(
    *("requests", "success_ratio", "bandwidth_admission_ratio", "missed", "mean_cost"),
    *("cost_over_optimum", "setup_messages_per_request", "state_messages_per_request"),
    *("mean_setup_ms", "table_entries"),
) | {"Audit": audit_of}
RECOVERY = _metrics("dropped", "rerouted") | {
    "Time to restore, mean / median / longest (ms)": lambda run: _spread_ms(run.time_to_restore_s),
    "Time to agree, mean / median / longest (ms)": lambda run: _spread_ms(run.time_to_agree_s),
}
FINGERPRINTS: dict[str, Column] = {"Fingerprint": lambda run: run.fingerprint}


def of_runs(runs: Sequence[RunSummary], columns: dict[str, Column] = _SIDE_BY_SIDE) -> Table:
    rows = [[run.scheme, *(cell(run) for cell in columns.values())] for run in runs]
    return Table(["Scheme", *columns], rows)


def groups(aggregates: Aggregates) -> Table:
    headings = [words.replace("\n", " ").capitalize() for words in HEADINGS]
    return Table(headings, list(group_rows(aggregates.runs)))


def reasons(aggregates: Aggregates) -> dict[str, str]:
    """Those that occurred, with their meanings."""
    seen = {reason for scheme in aggregates.schemes.values() for reason, _ in scheme.blocked}
    return {reason: REASONS.get(reason, "the scheme's own reason") for reason in sorted(seen)}


def blocked(aggregates: Aggregates) -> Table:
    def column(reason: str) -> Column:
        def cell(run: RunSummary) -> str:
            counts = aggregates.schemes[run.scheme].blocked
            if not aggregates.stored.results.oracle:
                return _shown(counts[reason, None])
            infeasible, missed = counts[reason, False], counts[reason, True]
            return f"{infeasible:,} + {missed:,}" if infeasible or missed else NOTHING

        return cell

    total: dict[str, Column] = {"Blocked": lambda run: _shown(run.requests - run.accepted)}
    return of_runs(
        aggregates.runs, total | {reason: column(reason) for reason in reasons(aggregates)}
    )


def events(aggregates: Aggregates) -> Table:
    rows = [
        [
            " ".join((subject, " – ".join(routers)))
            if routers or subject != "link"
            else "all links",
            change,
            f"{time_s:,.3f}",
        ]
        for time_s, subject, routers, change in aggregates.events
    ]
    return Table(["What", "Change", "Time (s)"], rows)
