import json
import os
import threading
from pathlib import Path
from typing import Annotated

import networkx as nx
import pytest
from pydantic import AfterValidator, Field

from emulator import InputError, RunError, Scenario, run
from qosemu import LinkState, Scheme, SchemeOptions, cheapest_path, sweep, try_scheme
from tests.support import call, play, qosemu

RING = Path(__file__).parents[2] / "examples" / "ring.py"
LINE = "a-b, b-c, c-d, d-e"


def test_a_plug_in_has_its_own_messages_timers_and_options():
    outcome = play(LINE, {"name": "ring", "patience": "8500us"}, [call("a", "e")], plugins=[RING])
    assert outcome.transcript()[:4] == ["a > b ring", "b > c ring", "a > b ring", "b > c ring"]
    assert (outcome.rows[0].probes, outcome.rows[0].setup_ms) == (2 + 4, 8.5 + 8)
    assert play(LINE, "ring", [call("a", "e")], plugins=[RING]).rows[0].outcome == "accepted"
    near = play(LINE, {"name": "ring", "max_radius": 2}, [call("a", "e")], plugins=[RING])
    assert near.rows[0].reason == "timeout"


@pytest.mark.parametrize("events", [[], [{"at": "0s", "link": "all", "jitter": "1ms"}]])
def test_an_exception_names_the_file_the_line_the_router_and_the_message(tmp_path, events):
    lines = RING.read_text().splitlines()
    place = lines.index("        if ring.request in self.seen:")
    lines[place] = "        if self.links[99]:"
    (tmp_path / "mine.py").write_text("\n".join(lines))
    expected = rf"(?s)mine.py, line {place + 1}, in on_ring: KeyError.*router 'b', handling Ring\("
    with pytest.raises(RunError, match=expected):
        play(LINE, "ring", [call("a", "e")], plugins=[tmp_path / "mine.py"], events=events)


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("def f(:\n", "mine.py, line 1: SyntaxError"),
        ("x = 1\nimport no_such_thing\n", "mine.py, line 2, in <module>: ModuleNotFoundError"),
        ("x = 1\n", "defines no subclass"),
        (RING.read_text().replace('"ring"', '"pcsp"'), "the scheme name 'pcsp' is taken"),
        (RING.read_text().replace("on_ring", "on_ack"), "on_ack: its name or its message is taken"),
        (
            RING.read_text().replace("on_ring", "on_hello"),
            "on_hello: its name or its message is taken",
        ),
    ],
)
def test_a_faulty_plug_in_is_refused_before_the_run(tmp_path, source, expected):
    (tmp_path / "mine.py").write_text(source)
    with pytest.raises(InputError, match=expected):
        run(Scenario(topology="mesh:2x2", schemes=["ring"]), plugins=[tmp_path / "mine.py"])


def test_a_scenario_alone_runs_no_code(tmp_path):
    (tmp_path / "mine.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    for line in ("schemes: [mine.py]", "schemes: [mine]", "plugins: [mine.py]"):
        (tmp_path / "s.yaml").write_text(f"topology: mesh:2x2\n{line}\n")
        with pytest.raises(InputError):
            run(Scenario.load(tmp_path / "s.yaml"))
    assert not (tmp_path / "ran").exists()


def test_an_entry_point_needs_no_flag_and_starts_afresh_too(tmp_path):
    (tmp_path / "mine.py").write_text(LEARNER)
    (tmp_path / "twice.json").write_text(json.dumps(TWICE))
    info = tmp_path / "mine-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: mine\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[qosemu.schemes]\nlearner = mine:Learner\n")
    words = ("run", tmp_path / "twice.json", "--jobs", 1, "--json")
    done = qosemu(*words, env=os.environ | {"PYTHONPATH": str(tmp_path)})
    assert [each["accepted"] for each in json.loads(done.stdout)["runs"]] == [5, 5]


OWN_DISCONNECT = """
from dataclasses import dataclass
from protocols import RequestMessage, Scheme

@dataclass
class Farewell(RequestMessage):
    pass

class Polite(Scheme):
    name = "polite"

    def route(self, request):
        self.port.send(request.target, Farewell(request))
        self.set_up(request, (self.me, request.target))

    def on_disconnect(self, message: Farewell, sender):
        pass
"""


def test_a_plug_in_keeps_a_name_that_the_signalling_took_after_0_1_0(tmp_path):
    (plugin := tmp_path / "polite.py").write_text(OWN_DISCONNECT)
    outcome = play("a-b", "polite", [call("a", "b")], plugins=[plugin], disconnect="target")
    sent = outcome.transcript()
    assert (sent[0], sent[-1]) == ("a > b disconnect", "b > a signalling.disconnect")


LEARNER = """
from qosemu import *
CALLS = []

class Learner(Scheme):
    name, needs, seen = "learner", (LinkState,), [0]

    def route(self, request):
        self.seen[0] += 1
        CALLS.append(request)
        knows = max(self.seen[0], len(CALLS)) > 10
        self.set_up(request, self.state(LinkState).cheapest(request) if knows else None)
"""
TWICE = {
    "topology": "mesh:2x2",
    "schemes": ["learner", {"name": "learner", "label": "again"}],
    "workload": {"requests": 15, "load": 0.01},
}


@pytest.mark.parametrize("jobs", [1, 2])
def test_each_trial_of_a_file_starts_afresh(tmp_path, jobs):
    (path := tmp_path / "learner.py").write_text(LEARNER)
    for _ in range(3 - jobs):
        results = run(Scenario(**TWICE), plugins=path, jobs=jobs)
        assert [each.accepted for each in results.runs] == [5, 5]


def test_each_trial_of_a_class_starts_afresh_and_a_run_lends_it_once(tmp_path):
    exec(LEARNER, notebook := {"__name__": "__main__"})
    learner = notebook["Learner"]
    keys = TWICE | {"schemes": [learner, {"name": learner, "label": "again"}]}
    swept = sweep(Scenario(**keys, repeats=2), out=tmp_path, jobs=1, plot="accepted")
    assert ([row["accepted"] for row in swept.rows], learner.seen) == ([5, 5], [0])
    assert [each.accepted for each in run(Scenario(**keys)).runs] == [5, 5]
    assert learner.seen == [15]


def test_a_class_that_cannot_be_copied_still_runs_with_a_note():
    exec(LEARNER, notebook := {"__name__": "__main__"})
    notebook["Learner"].lock = threading.Lock()
    results = run(Scenario(**TWICE | {"schemes": [notebook["Learner"]]}))
    assert "finds the class as the last one left it" in " ".join(results.notes)


def test_a_plug_in_keeps_a_name_that_a_later_scheme_took(tmp_path):
    (path := tmp_path / "mine.py").write_text(LEARNER.replace('"learner"', '"rsvp-te"'))
    results = run(Scenario(**TWICE | {"schemes": "rsvp-te"}), plugins=path)
    assert results["rsvp-te"].accepted == 5
    assert "'rsvp-te' is now also a built-in scheme" in " ".join(results.notes)


def test_a_program_that_unpacks_the_first_rows_is_told_what_to_write():
    def hear(row):
        exec(", ".join(f"cell{n}" for n in range(22)) + " = row", {"row": row})

    with pytest.raises(ValueError, match=r"(?s)too many.*RequestRow.*`value\[:22\]`"):
        run(Scenario(topology="mesh:2x2", workload={"requests": 3}), on_request=hear)


def test_a_fresh_class_reads_the_options_as_the_user_wrote_them():
    class Base(Scheme):
        name = "halver"

        class Options(SchemeOptions):
            calls: Annotated[int, AfterValidator(lambda calls: calls // 2)] = Field(alias="twice")

        def route(self, request):
            is_early = request.id <= self.options.calls
            self.set_up(request, (self.me, request.target) if is_early else None)

    class Halver(Base):
        name = "halver"

    schemes = [{"name": Halver, "label": label, "twice": 8} for label in "ab"]
    workload = {"requests": 6, "load": 0.01}
    results = run(Scenario(topology=nx.path_graph(2), schemes=schemes, workload=workload))
    assert [each.accepted for each in results.runs] == [4, 4]


def test_a_subclass_of_link_state_keeps_names_that_it_has_taken_since():
    class Mine(LinkState):
        def start(self):
            self.graph = self.digest = self._snapshot = self._paths = None
            super().start()

    class User(Scheme):
        name, needs = "user", (Mine,)

        def route(self, request):
            self.set_up(request, cheapest_path(self.state(Mine).view(), request))

    assert try_scheme(User, "a-b, b-c", [("a", "c")]).rows[0].path == tuple("abc")
