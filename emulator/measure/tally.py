"""Running sums over the requests: of all, and of each priority and class."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from hashlib import blake2b
from typing import Any

from emulator.measure import intervals
from emulator.measure.estimates import CallBatches, Estimates
from emulator.measure.records import Record, RequestRow
from emulator.measure.summary import Group, Spread
from emulator.workload.call import DEFAULT_CLASS, Call, CallClass
from protocols.messages import WORST_PRIORITY
from topologies.units import SECOND

MOST_CLASSES = 100  # a trace's column may hold anything; further ones are lumped together
OTHER_CLASSES, NO_CLASS = "(others)", "(none)"


def priority_name(setup: int, hold: int) -> str:
    return f"{setup}" if setup == hold else f"{setup}/{hold}"


class _Sums:
    def __init__(self) -> None:
        self.by_cell: Counter[tuple[str, int]] = Counter()
        self.restore_times_ns: list[int] = []
        self.depth = 0


class Groups:
    """The metrics of each priority and each class of call.

    A request counts in the cell of its arrival. What befalls a call later counts in the cell of
    that moment, so the last calls of a run, which meet no rivals, do not flatter their group.
    """

    def __init__(self, cells: CallBatches) -> None:
        self._cells = cells
        self._cell_size = 1
        self._sums: defaultdict[CallClass, _Sums] = defaultdict(_Sums)
        self._classes: set[str] = set()

    def request(self, call: Call, place: int, is_blocked: bool) -> None:
        """Only for a call with a priority or a class. The others are what is left of the cells."""
        by_cell, cell = self._of(call).by_cell, place // self._cell_size
        by_cell["requests", cell] += 1
        by_cell["blocked", cell] += is_blocked

    def count(self, call: Call, **counts: int) -> None:
        by_cell = self._of(call).by_cell
        for name, count in counts.items():
            by_cell[name, max(0, self._cells.calls - 1) // self._cell_size] += count

    def restored(self, call: Call, time_ns: int) -> None:
        self.count(call, restored=1, restore_ns=time_ns)
        self._of(call).restore_times_ns.append(time_ns)

    def preempted(self, call: Call, depth: int) -> None:
        self.count(call, preemptions=1, cascades=depth > 1)
        sums = self._of(call)
        sums.depth = max(sums.depth, depth)

    def metrics(self, estimates: Estimates) -> dict[str, Any]:
        """By their fields in RunSummary."""
        self._follow_cells()
        self._count_default_class()
        whole = self._group(self._sums.values(), estimates)
        metrics = {name: getattr(whole, name) for name in _OF_THE_WHOLE}
        if any(full_class[:2] != DEFAULT_CLASS[:2] for full_class in self._sums):
            groups = self._grouped(lambda full_class: priority_name(*full_class[:2]), estimates)
            metrics["by_priority"] = groups
        if self._classes:
            metrics["by_class"] = self._grouped(
                lambda full_class: full_class[2] or NO_CLASS, estimates
            )
        return metrics

    def _count_default_class(self) -> None:
        classed = [sums for full_class, sums in self._sums.items() if full_class != DEFAULT_CLASS]
        columns = zip(self._cells.column("requests"), self._cells.column("accepted"), strict=True)
        for cell, (requests, accepted) in enumerate(columns):
            for name, count in (("requests", requests), ("blocked", requests - accepted)):
                if rest := count - sum(sums.by_cell[name, cell] for sums in classed):
                    self._sums[DEFAULT_CLASS].by_cell[name, cell] = rest

    def _of(self, call: Call) -> _Sums:
        if self._cell_size != self._cells.size:
            self._follow_cells()
        full_class = call.full_class
        if full_class not in self._sums and (name := call.call_class) is not None:
            if name not in self._classes and len(self._classes) == MOST_CLASSES:
                return self._sums[*full_class[:2], OTHER_CLASSES]
            self._classes.add(name)
        return self._sums[full_class]

    def _follow_cells(self) -> None:
        factor, self._cell_size = self._cells.size // self._cell_size, self._cells.size
        for sums in self._sums.values():
            merged: Counter[tuple[str, int]] = Counter()
            for (name, cell), count in sums.by_cell.items():
                merged[name, cell // factor] += count
            sums.by_cell = merged

    def _grouped(
        self, name_of: Callable[[CallClass], str], estimates: Estimates
    ) -> dict[str, Group]:
        members = defaultdict(list)
        for full_class in sorted(
            self._sums, key=lambda full_class: (full_class[:2], full_class[2] or "")
        ):
            members[name_of(full_class)].append(self._sums[full_class])
        return {name: self._group(own, estimates) for name, own in members.items()}

    def _group(self, members: Iterable[_Sums], estimates: Estimates) -> Group:
        members = list(members)
        columns: defaultdict[str, list[int]] = defaultdict(lambda: [0] * (len(self._cells) or 1))
        for sums in members:
            for (name, cell), count in sums.by_cell.items():
                columns[name][cell] += count
        requests = sum(columns["requests"])

        def per_request(name: str, column: str) -> dict[str, float | None]:
            ratio = (columns[column], columns["requests"])
            ci95 = requests and estimates.share_half_width(*ratio, requests)
            return {
                name: sum(ratio[0]) / requests if requests else None,
                f"{name}_ci95": ci95 or None,
            }

        return Group.model_validate(
            {
                **{name: sum(columns[name]) for name in _COUNTS},
                "accepted": requests - sum(columns["blocked"]),
                **per_request("blocking_ratio", "blocked"),
                **per_request("preemptions_per_request", "preemptions"),
                **per_request("cascades_per_request", "cascades"),
                "cascade_depth": max((sums.depth for sums in members), default=0),
                "time_to_restore_s": Spread.in_seconds(
                    [time_ns for sums in members for time_ns in sums.restore_times_ns]
                ),
                "mean_time_to_restore_s_ci95": _mean_ci95_s(
                    columns["restore_ns"], columns["restored"], estimates.blocking.batches
                ),
            }
        )


def _mean_ci95_s(times_ns: list[int], counts: list[int], batches: int | None) -> float | None:
    """The calls that one failure breaks fare alike, so it takes restorations at many times."""
    if not batches:
        return None
    occasions = len({cell * batches // len(counts) for cell, count in enumerate(counts) if count})
    if occasions < intervals.LEAST_BATCHES:
        return None
    return intervals.half_width(times_ns, [count * SECOND for count in counts], batches)


_COUNTS = ("requests", "preemptions", "cascades", "preempted", "dropped", "rerouted", "moves")
_OF_THE_WHOLE = (*_COUNTS[1:], "cascade_depth", "time_to_restore_s")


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
        sums, ratios = self._cells.total(), self._cells.ratios().items()
        return {
            "requests": sums.requests,
            "accepted": sums.accepted,
            "probes": sums.probes,
            **{
                name: sum(parts) / sum(wholes) if any(wholes) else None
                for name, (parts, wholes) in ratios
            },
            "missed": sums.missed if self._oracle else None,
            "non_optimal": sums.non_optimal if self._oracle else None,
            "reasons": dict(sorted(self._reasons.items())),
            "fingerprint": self._fingerprint.hexdigest(),
        }
