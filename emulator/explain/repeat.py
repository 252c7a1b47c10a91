"""Repeats a stored run as far as one call needs, and compares the two."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from emulator.engine.engine import Listeners
from emulator.engine.simulation import Simulation
from emulator.explain.explanation import Explanation, Verdict
from emulator.explain.tracer import Tracer
from emulator.explain.true_state import TrueState
from emulator.measure.records import Record, RequestRow
from emulator.measure.summary import Results
from emulator.plan.making import make_plan
from emulator.plan.model import Plan
from emulator.plan.registry import available_schemes
from emulator.results.stored import StoredRun
from emulator.version import __version__
from protocols.scheme import Scheme
from topologies.errors import InputError, did_you_mean
from topologies.units import SECOND

_ENDING = ("ended_s", "end", "reroutes", "moves", "preemptions", "preempted_by", "preempted_at")
_TIMING = ("time_s", "established_s", "ended_s", "setup_ms")
_ORACLE = ("feasible", "optimal_cost")


def explain(
    stored: StoredRun,
    call_id: int,
    label: str | None = None,
    plugins: Iterable[Path] = (),
    on_call: Callable[[], None] = lambda: None,
) -> Explanation:
    """`label` defaults to the first scheme. `on_call` is called for each repeated call."""
    label = stored.labels[0] if label is None else label
    if label not in stored.labels:
        remedy = did_you_mean(label, stored.labels)
        raise InputError(f"{stored.folder} holds no run of the scheme {label!r}; {remedy}")
    rows = _rows_of(stored, call_id, label)
    recorded = rows.pop(label)
    repeat = _Repeat(_plan_of(stored, label, tuple(plugins)), recorded, on_call)
    repeated, verdict = repeat.run()
    differences = _differences(stored.results, recorded, repeated)
    return Explanation(
        scheme=label,
        id=call_id,
        request=recorded._asdict(),
        other_schemes={other: row.outcome for other, row in rows.items()},
        runtime=stored.results.runtime,
        matches=not differences,
        differences=differences,
        warnings=_warnings(stored.results, differences),
        repeated=repeated,
        repeated_until_s=repeat.now_ns / SECOND,
        messages=repeat.tracer.purposes,
        steps=repeat.tracer.steps,
        oracle=verdict,
    )


def _rows_of(stored: StoredRun, call_id: int, label: str) -> dict[str, RequestRow]:
    rows, last_id = {}, 0
    for row in stored.requests():
        last_id = max(last_id, row.id)
        if row.id == call_id:
            rows[row.scheme] = row
    if label not in rows:
        known = f"its ids run from 1 to {last_id}" if last_id else "it has no requests"
        raise InputError(f"{stored.folder} has no request {call_id} for {label}; {known}")
    return rows


def _plan_of(stored: StoredRun, label: str, plugins: tuple[Path, ...]) -> Plan:
    scenario = stored.scenario
    choice = next(each for each in scenario.schemes if (each.label or each.name) == label)
    if choice.name not in available_schemes(plugins):
        raise InputError(
            f"the scheme {choice.name!r} came from a plug-in, and a result folder holds no code; "
            "add --plugin FILE with the file that defines it"
        )
    return make_plan(scenario.model_copy(update={"schemes": (choice,)}), plugins)


def _differences(
    results: Results, recorded: RequestRow, repeated: dict[str, Any]
) -> dict[str, dict[str, Any]]:
    ignored = (() if results.oracle else _ORACLE) + (
        () if results.runtime == "virtual" else _TIMING
    )
    if recorded.path and recorded.ended_s is None:  # it outlasted an interrupted run
        ignored += _ENDING
    return {
        column: {"recorded": getattr(recorded, column), "repeated": value}
        for column, value in repeated.items()
        if value != getattr(recorded, column) and column not in ignored
    }


def _warnings(results: Results, differences: dict[str, Any]) -> list[str]:
    warnings = []
    if results.runtime != "virtual":
        warnings.append(
            f"the run was live ({results.runtime}), and its timing cannot be repeated: "
            "this is the same call on the virtual clock"
        )
    if differences:
        cause = ""
        if results.version != __version__:
            cause = f"; the run was made by qosemu {results.version}, and this is {__version__}"
        elif results.runtime == "virtual":
            cause = "; the folder's files or the scheme's code have changed since the run"
        columns = ", ".join(differences)
        warnings.append(f"the repeat does not match the record in {columns}{cause}")
    return warnings


class _Repeat:
    def __init__(self, plan: Plan, recorded: RequestRow, on_call: Callable[[], None]) -> None:
        self._plan = plan
        self._recorded = recorded
        scheme_config = plan.schemes[0]
        listeners = Listeners(lambda _: on_call(), lambda _: self.tracer.on_change(), self._on_row)
        # The oracle changes nothing in a run, so it is asked about this call alone.
        self._simulation = Simulation(plan, scheme_config, listeners, oracle=False)
        self.tracer: Tracer = Tracer(self._simulation, recorded.id)
        self._closed_row: RequestRow | None = None
        self._slowest_ns = max(link.delay_ns for router in plan.routers for link in router.links)
        # Such a scheme may signal for a call long after it has connected.
        self._maintains_standby = scheme_config.scheme.spare_changed is not Scheme.spare_changed

    @property
    def now_ns(self) -> int:
        return self._simulation.now_ns

    @property
    def _quiet_ns(self) -> int:
        """The longest that a message is on its way."""
        network = self._simulation.network
        slowed_ns = network.timing.max_path_delay_ns - self._plan.timing.max_path_delay_ns
        return self._slowest_ns + slowed_ns + network.timing.grace_ns

    def run(self) -> tuple[dict[str, Any], Verdict]:
        """The columns of the call's row that the repeat has reached, and the oracle's verdict."""
        with self._simulation as simulation:
            if not (call := simulation.advance_to_request(lambda c: c.id == self._recorded.id)):
                raise InputError(
                    f"the stored scenario has no request {self._recorded.id}, so it cannot be "
                    "repeated: it was placed by hand in a live network, or the folder was changed"
                )
            record = simulation.recorder.records.by_id[call.id]
            verdict = TrueState(simulation).verdict(call.request)
            self.tracer.arrival_ns = self.tracer.last_heard_ns = self.now_ns
            while not (self._closed_row or simulation.is_over or self._is_complete(record)):
                # Steps grow with the silence, so that an hour's connection takes only a few.
                silence_ns = self.now_ns - self.tracer.last_heard_ns
                simulation.advance_until(self.now_ns + max(self._quiet_ns, silence_ns // 8))
        columns = (self._closed_row or self._row(record))._asdict()
        if record.ended_ns is None:
            columns = {key: value for key, value in columns.items() if key not in _ENDING}
        optimal_cost = verdict.best.cost if verdict.best else None
        return columns | {"feasible": verdict.feasible, "optimal_cost": optimal_cost}, verdict

    def _row(self, record: Record) -> RequestRow:
        probes, others, _ = self._simulation.recorder.meter.by_request[record.call.id]
        names = self._plan.topology.routers
        return record.row(self._recorded.scheme, names, probes, probes + others)

    def _on_row(self, row: RequestRow) -> None:
        if row.id == self._recorded.id:
            self._closed_row = row

    def _is_complete(self, record: Record) -> bool:
        """Whether the routers have sent all that they will about the call."""
        recorded = self._recorded
        eventful = recorded.reroutes or recorded.moves or recorded.end in ("dropped", "preempted")
        decided_ns = record.ended_ns if eventful else record.answered_ns
        silence_ns = self.now_ns - self.tracer.last_heard_ns
        if decided_ns is None or silence_ns < self._quiet_ns:
            return False
        may_send = record.ended_ns is None and self._maintains_standby
        all_sent = self._row(record).messages >= recorded.messages
        return all_sent or (silence_ns > 2 * self._simulation.recorder.attempt_ns and not may_send)
