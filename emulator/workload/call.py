"""A call: one request for a connection, as a workload lists it."""

from typing import NamedTuple

from protocols.messages import UNBOUNDED, WORST_PRIORITY, Request

CallClass = tuple[int, int, str | None]  # a call's priorities and class
DEFAULT_CLASS: CallClass = (WORST_PRIORITY, WORST_PRIORITY, None)


class Call(NamedTuple):
    """A connection that a user asks for, between router numbers."""

    id: int
    time_ns: int
    source: int
    target: int
    bandwidth_bps: int
    max_delay_ns: int | None  # None: no bound
    duration_ns: int | None  # None: until released
    setup_priority: int = WORST_PRIORITY
    hold_priority: int = WORST_PRIORITY
    call_class: str | None = None

    @property
    def full_class(self) -> CallClass:
        return self[-3:]

    @property
    def request(self) -> Request:
        """The call's first attempt."""
        bound_ns = UNBOUNDED if self.max_delay_ns is None else self.max_delay_ns
        needs = (self.bandwidth_bps, bound_ns, self.setup_priority, self.hold_priority, False)
        return tuple.__new__(Request, (self.id, 0, self.source, self.target) + needs)
