"""Notes say what happened, and advise only what is left to do."""

import pytest

import qosemu
from emulator import Scenario
from emulator.plan.making import make_plan
from emulator.results.comparison import verdicts
from tests.support import network

SMALL = {"topology": "mesh:2x2", "schemes": "static", "warmup": "auto"}


def notes_of(**keys):
    return " ".join(qosemu.run(Scenario(**SMALL | keys)).notes)


def test_a_load_that_never_came_is_called_late_and_not_heavy():
    notes = notes_of(workload={"requests": 200}, events=[{"at": "5h", "load": 2.0}])
    assert "the event at 5h comes after the last call" in notes and "200%" not in notes
    notes = notes_of(workload={"requests": 200}, events=[{"at": "1s", "load": 2.0}])
    assert "after the last call" not in notes and "200%" in notes


@pytest.mark.parametrize(
    ("workload", "is_noted"),
    [({}, True), ({"arrivals": "standing"}, False), ({"arrivals": "standing", "load": 0.5}, True)],
)
def test_a_matrix_with_a_unit_is_said_to_give_way_to_the_load(tmp_path, workload, is_noted):
    (matrix := tmp_path / "m.csv").write_text("source,target,demand_mbps\n0,1,30\n1,0,12\n")
    plan = make_plan(Scenario(**SMALL, workload={"pairs": str(matrix), **workload}))
    assert any("own 42 Mbps give way to `load`" in note for note in plan.notes) == is_noted


def test_an_automatic_warm_up_is_not_advised_to_those_who_have_it(tmp_path):
    keys = SMALL | {"workload": {"requests": 20, "duration": {"pareto": "1s"}}}
    swept = qosemu.sweep(keys, out=tmp_path, jobs=1, plot="accepted")
    for notes in (notes_of(**keys), " ".join(swept.notes)):
        assert "not steady" in notes and "warmup: auto" not in notes


def test_the_warm_up_waits_for_a_scheme_that_learns():
    keys = {"schemes": [{"name": "psr", "paths": 2, "cycles": 1}, "static"]}
    keys["workload"] = {"requests": 1000, "load": 1}
    results = qosemu.run(Scenario(**SMALL | keys))
    assert "to let psr learn" in " ".join(results.notes)
    assert make_plan(Scenario(**SMALL | keys)).calls.count - 1000 >= 0.9 * 12 * 8 * 2 * 5
    assert results["psr"].steady
    hasty = qosemu.run(Scenario(**SMALL | keys | {"warmup": "320s"}))
    assert "still learning" in hasty["psr"].advice and hasty["static"].steady


def test_missed_calls_get_a_caveat_only_where_they_reverse_the_order():
    results = qosemu.run(Scenario(**SMALL | {"schemes": "static,pcsp"}, workload={"requests": 50}))

    def caveats(*counts):
        runs = [
            run.model_copy(update={"accepted": accepted, "missed": missed})
            for run, (accepted, missed) in zip(results.runs, counts, strict=True)
        ]
        return [v for v in verdicts(results.model_copy(update={"runs": runs})) if "`missed`" in v]

    assert caveats((45, 3), (40, 0))[0].startswith("pcsp misses the fewest calls, but static")
    assert not caveats((40, 3), (45, 0)) and not caveats((45, None), (40, None))


def test_solving_for_a_priority_that_no_call_has_says_so(tmp_path):
    keys = SMALL | {"workload": {"requests": 20}, "sweep": {"workload.load": [0.2, 0.9]}}
    swept = qosemu.sweep(keys, out=tmp_path, jobs=1, solve="priority_3_blocking_ratio=2%")
    assert "no call has the priority 3" in swept.solved[0]["note"]


@pytest.mark.parametrize("scheme", ["tbp", "tbp-h"])
def test_tickets_do_not_stray_into_dead_ends_over_links_of_no_cost(scheme):
    links = ("a-b", "b-c", "c-d", "d-a", "a-w", "b-x", "c-y", "d-z")
    topology = network(", ".join(f"{link} 10Mbps 1ms 0" for link in links))
    workload = {"arrivals": "lone", "requests": 100, "bandwidth": "1Mbps"}
    [run] = qosemu.run(Scenario(topology=topology, schemes=scheme, workload=workload)).runs
    assert run.accepted == 100
