"""One scheme's part of a run."""

from collections.abc import Callable, Generator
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
from emulator.results.checkpoints import Checkpoint, Checkpoints
from emulator.runtime.capture.writer import Capture
from emulator.workload.call import Call


class RunOptions(NamedTuple):
    oracle: bool
    live: Settings | None = None
    capture: Capture | None = None


class Progress(NamedTuple):
    phase: Callable[[str], None] = ignore  # what is being worked on
    calls: Callable[[int], None] = ignore  # so many more have been placed


class ResultSinks(NamedTuple):
    """Who takes the results as they come."""

    on_row: Callable[[RequestRow], None] | None = None
    on_checkpoint: Callable[[int, Checkpoint], None] | None = None  # with the scheme's place


class Outcome(NamedTuple):
    summary: RunSummary
    blocking: Blocking
    arrival_span_ns: int
    notes: list[str]


def one_by_one(
    plan: Plan, options: RunOptions, sinks: ResultSinks, progress: Progress
) -> Generator[Outcome, None, None]:
    for place in range(len(plan.schemes)):
        yield run_scheme(plan, place, options, sinks, progress)


def run_scheme(
    plan: Plan, place: int, options: RunOptions, sinks: ResultSinks, progress: Progress
) -> Outcome:
    scheme_config, checkpoints = plan.schemes[place], None

    def on_phase(phase: str) -> None:
        progress.phase(f"{scheme_config.label}: {phase}")

    listeners = Listeners(lambda _: progress.calls(1), ignore, sinks.on_row or ignore, on_phase)
    if sinks.on_checkpoint:
        checkpoints = Checkpoints(plan.topology.routers, partial(sinks.on_checkpoint, place))
        listeners = _feeding(checkpoints, listeners)
    if options.capture:
        options.capture.begin(scheme_config)
    on_phase(f"building {len(plan.routers):,} routers")
    notes: list[str] = []
    if options.live:
        from emulator.live.emulation import Emulation

        emulation = Emulation(plan, scheme_config, options.live, listeners, oracle=options.oracle)
        emulation.checkpoints, emulation.capture = checkpoints, options.capture
        summary, recorder = emulation.run(), emulation.recorder
        notes += emulation.notes()
    else:
        virtual = _VirtualRun(plan, scheme_config, options, listeners, checkpoints)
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
        options: RunOptions,
        listeners: Listeners,
        checkpoints: Checkpoints | None,
    ) -> None:
        self._checkpoints = checkpoints
        self._tell_call = listeners.on_call
        self._has_calls = False
        if checkpoints:
            listeners = replace(listeners, on_call=partial(self._on_call, checkpoints))
        if options.capture:
            plan = plan.with_computed_floods(False)  # such a flood sends nothing to capture
        self.simulation = Simulation(plan, scheme_config, listeners, oracle=options.oracle)
        if capture := options.capture:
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
        """Between two events, when the books add up. Before the first call there are none."""
        if not self._has_calls:
            raise KeyboardInterrupt
        self.simulation.loop.interrupt()

    def _on_call(self, checkpoints: Checkpoints, call: Call) -> None:
        self._has_calls = True
        checkpoints.take_if_due(self.simulation.recorder)
        self._tell_call(call)
