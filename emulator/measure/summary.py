"""summary.json."""

import math
from collections.abc import Generator, Sequence
from statistics import fmean, median
from typing import Any

from pydantic import BaseModel, ConfigDict, computed_field, model_serializer

from topologies.units import SECOND

FORMAT = 2


class _Stored(BaseModel):
    model_config = ConfigDict(frozen=True)


class Messages(_Stored):
    setup: int
    release: int
    state: int
    transport: int


class Audit(_Stored):
    overbooked: int
    leaked: int
    invalid_paths: int
    wrongly_preempted: int | None = None  # left out where nothing was pre-empted

    def __iter__(self) -> Generator[tuple[str, Any], None, None]:
        return (item for item in super().__iter__() if item[1] is not None)

    @model_serializer
    def _as_counts(self) -> dict[str, int]:
        return dict(self)

    @property
    def clean(self) -> bool:
        return not any(count for _, count in self)


class Spread(_Stored):
    count: int
    median: float
    p95: float
    max: float
    mean: float | None = None  # None in format 1

    @classmethod
    def in_seconds(cls, times_ns: Sequence[int]) -> "Spread | None":
        if not times_ns:
            return None
        ordered = [time_ns / SECOND for time_ns in sorted(times_ns)]
        p95 = ordered[math.ceil(0.95 * len(ordered)) - 1]
        return cls(
            count=len(ordered),
            median=median(ordered),
            p95=p95,
            max=ordered[-1],
            mean=fmean(ordered),
        )


class TableEntries(_Stored):
    mean: float
    max: int


class Group(_Stored):
    """The calls of one priority, or of one class."""

    requests: int
    accepted: int
    blocking_ratio: float | None
    blocking_ratio_ci95: float | None
    preemptions: int  # that they suffered
    preemptions_per_request: float | None
    preemptions_per_request_ci95: float | None
    cascades: int  # pre-emptions by a call that had just been pre-empted itself
    cascades_per_request: float | None
    cascades_per_request_ci95: float | None
    cascade_depth: int  # the longest chain of them
    preempted: int  # calls that ended so
    dropped: int
    rerouted: int
    moves: int
    time_to_restore_s: Spread | None
    mean_time_to_restore_s_ci95: float | None

    @computed_field  # type: ignore[prop-decorator]
    @property
    def mean_time_to_restore_s(self) -> float | None:
        return self.time_to_restore_s.mean if self.time_to_restore_s else None


class RunSummary(_Stored):
    """One scheme's run. None stands where there is nothing to measure, or no oracle."""

    scheme: str
    requests: int
    accepted: int
    success_ratio: float | None
    blocking_ratio: float | None
    bandwidth_admission_ratio: float | None
    mean_cost: float | None
    cost_over_optimum: float | None
    mean_hops: float | None
    mean_setup_ms: float | None
    dropped: int
    rerouted: int
    missed: int | None
    non_optimal: int | None
    reasons: dict[str, int]
    probes: int
    messages: Messages
    setup_bytes: int
    utilisation: float | None
    table_entries: TableEntries
    time_to_restore_s: Spread | None
    time_to_agree_s: Spread | None
    disagreements: int
    audit: Audit
    fingerprint: str
    wall_s: float
    # Format 1 has none of the rest.
    span_s: float | None = None
    steady: bool | None = None
    advice: str | None = None  # why it is not steady, and what to set
    blocking_ratio_ci95: float | None = None
    success_ratio_ci95: float | None = None
    bandwidth_admission_ratio_ci95: float | None = None
    mean_cost_ci95: float | None = None
    cost_over_optimum_ci95: float | None = None
    mean_hops_ci95: float | None = None
    mean_setup_ms_ci95: float | None = None
    setup_messages_per_request_ci95: float | None = None
    state_messages_per_request_ci95: float | None = None
    messages_per_request_ci95: float | None = None
    utilisation_ci95: float | None = None
    preemptions: int = 0
    cascades: int = 0
    cascade_depth: int = 0
    preempted: int = 0
    moves: int = 0
    by_priority: dict[str, Group] = {}  # "3", or "3/1" if the holding priority differs
    by_class: dict[str, Group] = {}
    expected_failures: float | None = None  # random ones, in the measured span
    failure_exposure: float | None = None  # the share of calls that they meet in the long run

    @computed_field  # type: ignore[prop-decorator]
    @property
    def setup_messages_per_request(self) -> float | None:
        return self._per_request(self.messages.setup)

    @computed_field  # type: ignore[prop-decorator]
    @property
    def state_messages_per_request(self) -> float | None:
        return self._per_request(self.messages.state)

    @computed_field  # type: ignore[prop-decorator]
    @property
    def messages_per_request(self) -> float | None:
        return self._per_request(self.messages.setup + self.messages.state)

    def _per_request(self, messages: int) -> float | None:
        return messages / self.requests if self.requests else None


WITH_INTERVALS = [name.removesuffix("_ci95") for name in RunSummary.model_fields if "_ci95" in name]


class Difference(_Stored):
    """`scheme`'s blocking less `baseline`'s, on the same calls."""

    scheme: str
    baseline: str
    blocking_ratio: float
    blocking_ratio_ci95: float | None

    @property
    def is_clear(self) -> bool:
        return (
            self.blocking_ratio_ci95 is not None
            and abs(self.blocking_ratio) > self.blocking_ratio_ci95
        )


class Results(_Stored):
    """What summary.json holds."""

    format: int = FORMAT
    version: str
    runtime: str
    oracle: bool
    scenario: dict[str, Any]
    notes: list[str]
    runs: list[RunSummary]
    warmup_s: float | None = None  # None in format 1
    differences: list[Difference] = []
    complete: bool = True  # False while it runs, and after an interruption

    @property
    def clean(self) -> bool:
        """Whether every run passed its audit."""
        return all(run.audit.clean for run in self.runs)

    def __getitem__(self, scheme: str) -> RunSummary:
        """The run of a scheme, by its label or else its name."""
        return {run.scheme: run for run in self.runs}[scheme]
