"""Running sums over the requests."""

from collections import Counter
from hashlib import blake2b
from typing import Any

from emulator.measure.estimates import CallBatches
from emulator.measure.groups import Groups
from emulator.measure.records import Record, RequestRow
from protocols.messages import WORST_PRIORITY
from topologies.units import COST_UNIT, MILLISECOND


class Tally:
    def __init__(self, cells: CallBatches, oracle: bool) -> None:
        self._cells = cells
        self.groups = Groups(cells)
        self._oracle = oracle
        self._reasons: Counter[str] = Counter()
        self._fingerprint = blake2b(digest_size=8)

    def add(self, record: Record, row: RequestRow, releases: int) -> None:
        outcome = (row.id, row.reason, row.path, row.established_s, row.ended_s, row.end)
        self._fingerprint.update(repr((*outcome, row.reroutes, row.messages)).encode())
        if record.place is None:
            return
        call, messages = record.call, (row.probes, row.messages, releases)
        if record.paths:
            first, optimum = record.paths[0], record.optimal_cost
            setup_ns = (record.answered_ns or 0) - call.time_ns
            taken = (call.bandwidth_bps, first.cost, len(first.path) - 1, setup_ns)
            judged = (
                (0, 0, 0, 0) if optimum is None else (first.cost, optimum, 0, first.cost > optimum)
            )
        else:
            self._reasons[record.reason or "unanswered"] += 1
            taken, judged = (0, 0, 0, 0), (0, 0, bool(record.feasible), 0)
        # In the order of CallSums, which is too slow to build for each call
        sums = (1, bool(record.paths), call.bandwidth_bps, *taken, *judged, *messages)
        self._cells.add(record.place, sums)
        if call.hold_priority != WORST_PRIORITY or call.call_class is not None:
            self.groups.request(call, record.place, not record.paths)

    def metrics(self) -> dict[str, Any]:
        """The fields of RunSummary that come from the requests alone."""
        sums = self._cells.total()
        return {
            "requests": sums.requests,
            "accepted": sums.accepted,
            "probes": sums.probes,
            "success_ratio": _ratio(sums.accepted, sums.requests),
            "blocking_ratio": _ratio(sums.requests - sums.accepted, sums.requests),
            "bandwidth_admission_ratio": _ratio(sums.admitted_bps, sums.asked_bps),
            "mean_cost": _ratio(sums.cost, sums.accepted * COST_UNIT),
            "cost_over_optimum": _ratio(sums.judged_cost, sums.optimal_cost),
            "mean_hops": _ratio(sums.hops, sums.accepted),
            "mean_setup_ms": _ratio(sums.setup_ns, sums.accepted * MILLISECOND),
            "missed": sums.missed if self._oracle else None,
            "non_optimal": sums.non_optimal if self._oracle else None,
            "reasons": dict(sorted(self._reasons.items())),
            "fingerprint": self._fingerprint.hexdigest(),
        }


def _ratio(part: int, whole: int) -> float | None:
    return part / whole if whole else None
