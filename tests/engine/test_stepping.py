"""A simulation taken a step at a time, and who may change its true network."""

from copy import deepcopy
from random import Random

import pytest

from emulator.engine.engine import Listeners
from emulator.engine.simulation import Simulation
from emulator.measure.recorder import Recorder
from emulator.network.state import NetworkState
from emulator.plan.making import make_plan
from emulator.scenario.faults import Event
from emulator.studies.random_scenarios import draw_scenario
from emulator.workload.events import change_of
from protocols.reports import Booked, Crashed, Resized
from protocols.schemes import built_in_schemes
from qosemu import RunError, Scenario
from topologies.units import MILLISECOND, SECOND

BUSY = {"topology": "mesh:3x3", "reroute": True, "workload": {"requests": 300, "load": 0.7}}


def simulation_of(keys, rows=None, **options):
    plan = make_plan(Scenario(**keys))
    listeners = None if rows is None else Listeners(on_row=rows.append)
    return Simulation(plan, plan.schemes[0], listeners, **options)


def change(simulation, **event):
    return change_of(Event.model_validate({"at": "0s", **event}), simulation.plan.topology)


@pytest.mark.parametrize(
    ("seed", "name"), list(enumerate(["source", "pcsp", "rsvp-te", "tbp"] * 3))
)
def test_steps_change_no_result(seed, name):
    keys, random = draw_scenario(seed, built_in_schemes()[name]), Random(seed)
    whole = simulation_of(keys, rows := []).run()
    with simulation_of(keys, stepped_rows := []) as simulation:
        while simulation.advance_to_request():
            simulation.advance_until(simulation.now_ns + random.randrange(5 * MILLISECOND))
        stepped = simulation.finish()
    assert stepped_rows == rows
    assert stepped.model_dump(exclude={"wall_s"}) == whole.model_dump(exclude={"wall_s"})


async def test_it_stops_at_each_request_before_its_source_acts_even_inside_a_running_loop():
    with simulation_of(BUSY | {"schemes": "source"}) as simulation:
        assert simulation.now_ns == 0
        for expected in simulation.plan.calls:
            assert simulation.advance_to_request() == expected
            assert simulation.now_ns == expected.time_ns
            assert expected.id not in simulation.recorder.meter.by_request
        assert simulation.advance_to_request() is None
        assert simulation.finish().audit.clean


@pytest.mark.parametrize("scheme", ["source", "pcsp"])
@pytest.mark.parametrize("cut", [{"router": "4", "state": "down"}, {"link": "all", "loss": "9%"}])
def test_a_change_between_steps_is_the_scripted_event(scheme, cut):
    keys = BUSY | {"schemes": scheme}
    scripted = simulation_of(keys | {"events": [cut | {"at": "40s"}]}, rows := []).run()
    with simulation_of(keys, stepped_rows := [], open_ended=True) as simulation:
        simulation.advance_until(40 * SECOND)
        simulation.apply(change(simulation, **cut))
        assert simulation.network.is_up(4) == ("link" in cut)
        assert simulation.finish().rerouted == scripted.rerouted
        assert scripted.rerouted or scripted.messages.transport > 1000
    assert stepped_rows == rows


def test_computed_floods_allow_a_change_at_any_request():
    def rows_with(computed_floods):
        keys = BUSY | {"schemes": "source", "speedups": {"computed_floods": computed_floods}}
        keys["link_defaults"] = {"delay": "20ms"}
        with simulation_of(keys, rows := [], open_ended=True) as simulation:
            while call := simulation.advance_to_request():
                if call.id % 37 == 0:
                    state = "up" if call.id % 2 else "down"
                    simulation.apply(change(simulation, link=["3", "4"], state=state))
            assert simulation.finish().audit.clean
            assert not computed_floods or simulation.routers.floods.computed
        return rows

    assert rows_with(True) == rows_with(False)


def test_a_change_that_it_cannot_take_is_refused():
    with simulation_of(BUSY) as simulation, pytest.raises(RunError, match="open-ended"):
        simulation.apply(change(simulation, router="4", state="down"))


def test_the_recorder_only_reads_the_true_network():
    events = [{"at": "20s", "router": "4", "state": "down"}]
    events += [{"at": "25s", "link": "all", "capacity": "500Mbps"}]
    simulation = simulation_of(BUSY | {"warmup": "10s", "events": events})
    plan, context, kinds = simulation.plan, simulation.routers.context, set()
    network = NetworkState(plan.routers)
    before = deepcopy((network.links, network.dead_links, vars(network.ledger)))
    recorder = Recorder(plan, plan.schemes[0], simulation.loop, network, oracle=True, on_row=print)

    def observe_twice(router, report, observe=context.observe):
        kinds.add(type(report))
        observe(router, report)
        recorder.observe(router, report)

    context.observe = observe_twice
    simulation.run()
    assert kinds >= {Booked, Crashed, Resized}
    assert (network.links, network.dead_links, vars(network.ledger)) == before


def test_steps_come_between_the_start_and_the_close():
    simulation = simulation_of(BUSY)
    with pytest.raises(RunError, match="not been started"):
        simulation.advance_until(1)
    with simulation:
        simulation.start()
        assert simulation.advance_to_request().id == 1
    with pytest.raises(RunError, match="been closed"):
        simulation.finish()
