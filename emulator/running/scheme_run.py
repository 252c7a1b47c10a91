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
from emulator.plan.model import Plan
from emulator.progress import ProgressBar
from emulator.results.folder import Checkpoint, Checkpoints
from emulator.runtime.capture.options import CaptureOptions
from emulator.runtime.capture.writer import Capture


class RunOptions(NamedTuple):
    oracle: bool
    live: Settings | None = None
    capture: CaptureOptions | None = None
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
    config, capture, notes = plan.schemes[place], sinks.capture, list[str]()
    deliver = sinks.on_checkpoint and partial(sinks.on_checkpoint, place)
    checkpoints = Checkpoints(plan.topology.routers, deliver) if deliver else None

    def on_phase(phase: str) -> None:
        bar.describe(f"{config.label}: {phase}")

    listeners = Listeners(lambda _: bar.advance(1), ignore, sinks.on_row or ignore, on_phase)
    if checkpoints:
        listeners = _feeding(checkpoints, listeners)
    if capture:
        capture.begin(config)
    on_phase(f"building {len(plan.routers):,} routers")
    if options.live:
        from emulator.live.emulation import Emulation

        emulation = Emulation(plan, config, options.live, listeners, oracle=options.oracle)
        emulation.checkpoints, emulation.capture = checkpoints, capture
        summary, recorder = emulation.run(), emulation.controller.recorder
        notes += emulation.notes()
    else:
        plan = plan.with_computed_floods(False) if capture else plan  # those send nothing
        simulation = Simulation(plan, config, listeners, oracle=options.oracle)
        if capture:
            context = simulation.routers.context
            context.on_send = context.on_overhead = lambda sender, receiver, _, data: capture.add(
                simulation.now_ns, sender, receiver, data
            )
        summary = _run_keeping(simulation, checkpoints) if checkpoints else simulation.run()
        recorder = simulation.recorder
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


def _run_keeping(simulation: Simulation, checkpoints: Checkpoints) -> RunSummary:
    """Ctrl-C stops it between two events, when the counts agree, and keeps the results so far."""
    with simulation:
        simulation.advance_to_request()  # before that there is nothing to keep
        try:
            with holding_interrupts(simulation.loop.interrupt):
                checkpoints.take(simulation.recorder)
                while simulation.advance_to_request(lambda _: checkpoints.is_due()):
                    checkpoints.take(simulation.recorder)
                return simulation.finish()
        except KeyboardInterrupt:
            with suppress(OSError), holding_interrupts():
                checkpoints.take(simulation.recorder)
            raise
