"""One line of a workload."""

from typing import NamedTuple


class Call(NamedTuple):
    """A connection that a user asks for, between router numbers."""

    id: int
    time_ns: int
    source: int
    target: int
    bandwidth_bps: int
    max_delay_ns: int | None  # None: no bound
    duration_ns: int | None  # None: until released
