"""Loads the network once, and plays several failures from that state."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path as FilePath
from typing import NamedTuple

from emulator.engine.simulation import Simulation
from emulator.measure.records import Record
from emulator.plan.making import make_plan
from emulator.processes import tell_parent
from emulator.scenario.model import Scenario
from emulator.studies.grid import Point
from emulator.studies.outages import forking
from emulator.studies.outages.aftermath import Aftermath, Fate, case_of
from emulator.studies.outages.failures import Failure
from emulator.studies.outages.loading import frozen
from emulator.studies.outages.rows import Case
from emulator.workload.events import change_of
from topologies.units import SECOND, TIME


class Batch(NamedTuple):
    point: Point
    scheme: str
    failures: tuple[Failure, ...]
    repeat: int = 0

    def __str__(self) -> str:
        return f"the outages of {self.scheme}"

    def run(self, scenario: Scenario, plugins: Sequence[FilePath]) -> list[Case]:
        cases = []
        # Without a fork, the network has to be loaded again for each failure.
        for failures in [self.failures] if forking.CAN_FORK else zip(self.failures):
            plan = frozen(make_plan(scenario, plugins))
            [config] = (each for each in plan.schemes if each.label == self.scheme)
            with Simulation(plan, config, oracle=False, open_ended=True) as simulation:
                _come_to_rest(simulation)
                for failure in failures:
                    play = partial(_fail, simulation, failure)
                    aftermath = play() if failure is failures[-1] else forking.in_a_copy(play)
                    cases.append(case_of(plan, self.scheme, failure, aftermath))
                    tell_parent(cases[-1])
        return cases


def _come_to_rest(simulation: Simulation) -> None:
    """At a whole second, once the last updates have reached every router."""
    simulation.settle()
    quiet_ns = simulation.now_ns + 2 * simulation.plan.timing.max_path_delay_ns
    simulation.advance_until(quiet_ns // SECOND * SECOND + SECOND)


def _fail(simulation: Simulation, failure: Failure) -> Aftermath:
    recorder, at_ns = simulation.recorder, simulation.now_ns
    before = [(record, len(record.preemptions)) for record in recorder.active.values()]
    blocked, sent = recorder.totals().blocked, sum(recorder.meter.totals)
    for element in failure:
        event = element.going_down(TIME.format(at_ns))
        simulation.apply(change_of(event, simulation.plan.topology))
    simulation.settle()
    fates = [_fate(record, earlier, at_ns) for record, earlier in before]
    network, accounts = simulation.network, simulation.network.ledger.accounts
    working = {ends: link for ends, link in network.links.items() if network.works(*ends)}
    utilisations = {
        ends: min(1, (accounts[ends].reserved_bps + link.background_bps) / link.capacity_bps)
        for ends, link in working.items()
        if link.capacity_bps
    }
    rooms_bps = {ends: link.room_bps for ends, link in working.items()}
    messages = sum(recorder.meter.totals) - sent
    is_clean = simulation.finish().audit.clean
    return Aftermath(at_ns, fates, blocked, messages, rooms_bps, utilisations, is_clean)


def _fate(record: Record, earlier_preemptions: int, at_ns: int) -> Fate:
    depths = tuple(each.depth for each in record.preemptions[earlier_preemptions:])
    if record.ended_ns is not None:
        return Fate(record.call, None, None, depths)
    restore_ns = record.restored_ns - at_ns if record.restored_ns >= at_ns else None
    return Fate(record.call, record.paths[-1].path, restore_ns, depths)
