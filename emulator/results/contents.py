"""The names of what a result folder holds."""

from collections.abc import Sequence
from typing import NamedTuple

from emulator.measure.records import RequestRow
from emulator.measure.series import LinkUsage, Sample
from emulator.scenario.loading import STORED_TOPOLOGY


class EventRow(NamedTuple):
    """A row of events.csv."""

    time_s: float
    subject: str
    routers: tuple[str, ...]  # empty for every link at once
    change: str


SUMMARY = "summary.json"
REPORT = "report.html"
LINKS = "links.csv"
REQUESTS = "requests.csv"
TIMESERIES = "timeseries.csv"
UTILISATION = "utilisation.csv"
EVENTS = "events.csv"

TABLES: dict[str, Sequence[str]] = {
    REQUESTS: RequestRow._fields,
    TIMESERIES: ("scheme", *Sample._fields),
    UTILISATION: ("scheme", *LinkUsage._fields),
    EVENTS: EventRow._fields,
}

# Not scenario.yaml or trace.csv: people keep their own inputs beside their results.
SCENARIO = "repeat.yaml"
TOPOLOGY = STORED_TOPOLOGY
TRACE = "repeat-trace.csv"
MATRICES = "repeat-matrices"

UNFINISHED = "unfinished"  # with a number: new results, while old ones are in their place

FIGURE_FOLDER = "report-figures"
FIGURES = (
    "schemes",
    "differences",
    "success-and-messages",
    "blocking",
    "setup-time",
    "utilisation",
    "timeline",
)
FIGURE_SUFFIXES = (".svg", ".pdf")
EXPORTS = tuple(f"{FIGURE_FOLDER}/{name}{suffix}" for name in FIGURES for suffix in FIGURE_SUFFIXES)

# All that a new run in the same folder replaces or removes, the summary first.
CONTENTS = (SUMMARY, LINKS, *TABLES, REPORT, SCENARIO, TOPOLOGY, TRACE, MATRICES, *EXPORTS)
