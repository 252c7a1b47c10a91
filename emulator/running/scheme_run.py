"""One scheme's part of a run."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from emulator.engine.engine import Listeners, ignore
from emulator.engine.simulation import Simulation
from emulator.interrupts import holding_interrupts
from emulator.live.settings import Settings
from emulator.measure.estimates import Blocking
from emulator.measure.records import RequestRow
from emulator.measure.summary import RunSummary
from emulator.plan.model import Plan, SchemeConfig
from emulator.progress import ProgressBar
from emulator.results.checkpoints import Checkpoint, Checkpoints
from emulator.runtime.capture.order import CaptureOrder
from emulator.runtime.capture.writer import Capture
from emulator.workload.call import Call


class RunOptions(NamedTuple):
    oracle: bool
    live: Settings | None = None
    capture: CaptureOrder | None = None
    jobs: int | None = 1  # None: as many as save time


class ResultSinks(NamedTuple):
    """Where the results go as they come."""

    on_row: Callable[[RequestRow], None] | None = None
    on_checkpoint: Callable[[int, Checkpoint], None] | None = None  # with the scheme's place
    capture: Capture | None = None


class Outcome(NamedTuple):
    summary: RunSummary
    blocking: Blocking
    arrival_span_ns: int
    notes: list[str]


def run_scheme(
    plan: Plan, place: int, options: RunOptions, sinks: ResultSinks, bar: ProgressBar
) -> Outcome:
    scheme_config, checkpoints = plan.schemes[place], None

    def on_phase(phase: str) -> None:
        bar.describe(f"{scheme_config.label}: {phase}")

    listeners = Listeners(lambda _: bar.advance(1), ignore, sinks.on_row or ignore, on_phase)
    if sinks.on_checkpoint:
        checkpoints = Checkpoints(plan.topology.routers, partial(sinks.on_checkpoint, place))
        listeners = _feeding(checkpoints, listeners)
    if sinks.capture:
        sinks.capture.begin(scheme_config)
    on_phase(f"building {len(plan.routers):,} routers")
    notes: list[str] = []
    if options.live:
        from emulator.live.emulation import Emulation

        emulation = Emulation(plan, scheme_config, options.live, listeners, oracle=options.oracle)
        emulation.checkpoints, emulation.capture = checkpoints, sinks.capture
        summary, recorder = emulation.run(), emulation.recorder
        notes += emulation.notes()
    else:
        virtual = _VirtualRun(
            plan, scheme_config, options.oracle, sinks.capture, listeners, checkpoints
        )
        summary, recorder = virtual.run(), virtual.simulation.recorder
    if checkpoints:
        on_phase("making the time series")
        with holding_interrupts():
            checkpoints.take_last(recorder, summary)
    return Outcome(summary, recorder.blocking, recorder.usage.span_ns, notes)


def _feeding(checkpoints: Checkpoints, listeners: Listeners) -> Listeners:
    def on_row(row: RequestRow) -> None:
        checkpoints.add_row(row)
        listeners.on_row(row)

    return replace(listeners, on_row=on_row, on_change=checkpoints.add_change)


class _VirtualRun:
    def __init__(
        self,
        plan: Plan,
        scheme_config: SchemeConfig,
        oracle: bool,
        capture: Capture | None,
        listeners: Listeners,
        checkpoints: Checkpoints | None,
    ) -> None:
        self._checkpoints = checkpoints
        self._tell_call = listeners.on_call
        self._has_calls = False
        if checkpoints:
            listeners = replace(listeners, on_call=partial(self._on_call, checkpoints))
        if capture:
            plan = plan.with_computed_floods(False)  # such a flood sends nothing to capture
        self.simulation = Simulation(plan, scheme_config, listeners, oracle=oracle)
        if capture:
            context, loop = self.simulation.routers.context, self.simulation.loop
            context.on_send = context.on_overhead = lambda sender, receiver, _, data: capture.add(
                loop.now_ns, sender, receiver, data
            )

    def run(self) -> RunSummary:
        if not self._checkpoints:
            return self.simulation.run()
        try:
            with holding_interrupts(self._stop_soon):
                return self.simulation.run()
        except KeyboardInterrupt:
            if self._has_calls:
                with suppress(OSError), holding_interrupts():
                    self._checkpoints.take(self.simulation.recorder)
            raise

    def _stop_soon(self) -> None:
        """Between two events, when the counts agree. Before the first call nothing is kept."""
        if not self._has_calls:
            raise KeyboardInterrupt
        self.simulation.loop.interrupt()

    def _on_call(self, checkpoints: Checkpoints, call: Call) -> None:
        self._has_calls = True
        checkpoints.take_if_due(self.simulation.recorder)
        self._tell_call(call)
