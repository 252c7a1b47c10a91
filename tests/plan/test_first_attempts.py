"""A newcomer's first scheme either runs, or gets one message with the mistake and its line."""

import re
from textwrap import dedent, indent

import pytest

from qosemu import InputError, RunError, Scenario, run, try_scheme

HEAD = """\
from dataclasses import dataclass
from typing import List, NamedTuple, Tuple
import networkx as nx
import numpy as np
from qosemu import *

@dataclass
class Note(Message):
    value: int

"""
BODY = {
    "name": 'name = "mine"',
    "needs": "needs = (LinkState,)",
    "route": "def route(self, request): self.set_up(request, (0, 1, 2))",
    "on_note": "def on_note(self, note: Note, sender): pass",
}


def attempt(before="", base="Scheme", does=None, **members):
    """The line that is at fault ends in `#!`."""
    if does:
        members["route"] = "def route(self, request):\n" + indent(dedent(does), "    ")
    body = "\n".join(dedent(text) for text in (BODY | members).values() if text)
    mark = "" if "#!" in before + body else "  #!"
    return f"{HEAD}{dedent(before)}\nclass Mine({base}):{mark}\n{indent(body, '    ')}\n"


WRONG = {
    # The class
    r"class Mine\(Scheme\)": attempt(base=""),
    "needs a name": attempt(name=None),
    "a name of its own": attempt(name='name = "mine",  #!'),
    r"needs = \(LinkState,\)": attempt(needs="needs = (LinkState)  #!"),
    "tuple of classes": attempt(needs='needs = ("LinkState",)  #!'),
    r"add `needs = \(LinkState,\)`": attempt(needs=None, does="self.state(LinkState)  #!"),
    "has no `def route": attempt(route="def Route(self, request): pass"),
    r"def route\(self, request\)": attempt(route="def route(self, source, target): pass  #!"),
    "no `async`": attempt(route="async def route(self, request): pass  #!"),
    "or `yield`": attempt(route="def route(self, request): yield 1  #!"),
    r"def __init__\(self, router\)": attempt(init="def __init__(self): pass  #!"),
    r"super\(\).__init__": attempt(init="def __init__(self, router): self.seen = {}  #!"),
    "subclass of SchemeOptions": attempt(options="Options = {'k': 3}  #!"),
    "its name or its message is taken": attempt(on_note="def on_ack(self, n: Note, s): pass  #!"),
    "must return a number": attempt(size="def table_entries(self): pass  #!"),
    "never calls this; `link_changed": attempt(ended="def on_release(self, m, sender): pass  #!"),
    r"(?s:.*)line 18, in start: this overwrites self.state": attempt(
        does="self.state(LinkState)  #!", start="def start(self): self.state = {}"
    ),
    r"(?s:.*)in block: this overwrites self.block": attempt(
        does="self.set_up(request, None)  #!", block="def block(self): pass"
    ),
    r"(?s:.*)unpacks a Request.* `value\[:6\]`": attempt(does="a, b, c, d, e, f = request  #!"),
    r"(?s:.*)unpacks an Advert.* `value\[:13\]`": attempt(
        does="a, b, c, d, e, f, g, h, i, j, k, l, m = self.state(LinkState).view()[0][1]  #!"
    ),
    "@classmethod def attempt_ns": attempt(late="def attempt_ns(self, timing, options): pass  #!"),
    "returns a list": attempt(
        say="@classmethod  #!\ndef cautions(cls, policy, options): return 'x'"
    ),
    r"def spare_changed\(self, request\)": attempt(spare="def spare_changed(self): pass  #!"),
    r"(?s:.*)overwrites self.calls": attempt(does="self.calls.spares(1)  #!", calls="calls = 0"),
    # Its holds and spares
    "lifetime is in ns": attempt(does="self.hold(request, 1, 0.5)  #!"),
    "not the id of a call": attempt(does="self.calls.next_attempt(request)  #!"),
    "request of a reserved spare": attempt(does="self.calls.stand_by(request)  #!"),
    # Its messages and timers
    "no kw_only": attempt(
        "@dataclass(kw_only=True)  #!\nclass Ask(Message):\n    hops: int",
        ask="def on_ask(self, a: Ask, s): pass",
    ),
    "only plain tuples": attempt(
        "@dataclass\nclass Ask(Message):\n    about: Request | int  #!",
        ask="def on_ask(self, a: Ask, s): pass",
    ),
    r"arguments of self.block\(request, reason\)": attempt(does="self.block(request.id)  #!"),
    "path lacks this router": attempt(does="self.refuse(Probe(request, (), 0, 0), 'no')  #!"),
    "@dataclass": attempt(
        "class Ask(Probe):  #!\n    hops: int", ask="def on_ask(self, a: Ask, s): pass"
    ),
    "a handler is written": attempt(on_note="def on_note(self, note: Note): pass  #!"),
    "with that annotation": attempt(
        on_note="def on_note(self, note, sender): pass", does="self.port.send(1, Note(1))  #!"
    ),
    "cannot be read": attempt(on_note="def on_note(self, note: 'Nota', sender): pass  #!"),
    r"Note.value holds 0.5, but is annotated int": attempt(does="self.port.send(1, Note(0.5))  #!"),
    r"Note.value holds \{1\}, which cannot be sent": attempt(
        does="self.port.send(1, Note({1}))  #!"
    ),
    "then a Message": attempt(does="self.port.send(Note(1), 1)  #!"),
    "not a neighbour": attempt(does="self.port.send(request.target, Note(1))  #!"),
    "never stop sending Note": attempt(
        start="def neighbour_up(self, n): self.port.send(n, Note(1))",
        on_note="def on_note(self, note: Note, sender): self.port.send(sender, note)  #!",
    ),
    "never stop sending Note; remember": attempt(
        does="self.port.send(1, Note(1))",
        on_note="def on_note(self, note: Note, sender):\n"
        "    for n in self.links: self.port.send(n, note)  #!",
    ),
    "timer for start .* recurring=True": attempt(
        start="def start(self): self.port.set_timer(10**9, self.start)  #!"
    ),
    "delay above 0": attempt(
        start="def start(self): self.port.set_timer(0, self.start, recurring=True)  #!"
    ),
    r"is in ns": attempt(
        start="def start(self): self.port.set_timer(5, self.start, recurring=True)  #!"
    ),
    r"for 0.5 s": attempt(does="self.port.set_timer(0.5, self.block, request)  #!"),
    "leave out the": attempt(does="self.port.set_timer(10, self.start())  #!"),
    "retried for ever": attempt(
        does="pass", late="def timed_out(self, request): self.route(self.retry(request))  #!"
    ),
    "left with no answer": attempt(does="pass", late="def timed_out(self, request): pass  #!"),
    # Its paths
    r"call self.set_up": attempt(route="def route(self, request): return [0, 1, 2]  #!"),
    "must begin at": attempt(does="self.set_up(request, (1, 2))  #!"),
    "end at its target": attempt(does="self.set_up(request, [0, 1])  #!"),
    "router numbers": attempt(does="self.set_up(request, ['a', 'b', 'c'])  #!"),
    r"such as \(0, 4, 2\)": attempt(does="self.set_up(request, [(0, 1), (1, 2)])  #!"),
    "target may accept": attempt(does="self.accept(self.origin(request))  #!"),
    "target may call collect": attempt(does="self.collect(self.origin(request))  #!"),
    "takes the probe": attempt(does="self.accept(request)  #!"),
    "NetworkXNoPath": attempt(does="nx.shortest_path(nx.empty_graph(3), 0, 2)  #!"),
    "item deletion": attempt(does="del self.links[1]  #!"),
}
RIGHT = [
    attempt(does="self.set_up(request, np.array([0, 1, 2]))"),
    attempt(does="self.set_up(request, iter([0, 1, 2])); return [0, 1, 2]"),
    attempt(does="self.port.send(np.int64(1), Note(np.int64(3))); self.set_up(request, [0, 1, 2])"),
    attempt(does="self.port.set_timer(1e3, self.set_up, request, range(3))"),
    attempt(
        "@dataclass\nclass Table(Message):\n    costs: dict[tuple[int, int], float]",
        does="self.port.send(1, Table({(0, 1): 2})); self.set_up(request, (0, 1, 2))",
        table="def on_table(self, table: Table, sender): assert table.costs == {(0, 1): 2}",
    ),
    attempt(
        does="""\
        view = self.state(LinkState).view()
        self.set_up(request, cheapest_path(view, request))
        for links in view.values(): links.clear()"""
    ),
    attempt(  # an hour of ticks, which mostly come after the last call
        start="def start(self): self.tick(3600)",
        tick="def tick(self, left): left and self.port.set_timer(10**9, self.tick, left - 1)",
    ),
    attempt(  # it takes time to decide, and says so
        does="self.port.set_timer(10**8, self.set_up, request, (0, 1, 2))",
        wait="@classmethod\ndef attempt_ns(c, *given): return super().attempt_ns(*given) + 10**8",
    ),
    attempt(  # names of its own, which the API has taken since, or has no need of
        calls="calls = [0]",
        start="def start(self): self.state = self.hold = self._candidates = self.calls[0]",
        does="self.set_up(request, (0, 1, 2))",
        on_release="def on_release(self, a, b): pass",
        helper="def helper(self): self.on_release(1, 2)",
    ),
    attempt(helper="def on_tick(self): pass", constant="on_time = 3"),
    attempt(does="self.set_up(request, (0, 1, 2)); return 'sent'"),
    attempt(
        "@dataclass\nclass Bare(Message):\n    some: Tuple\n    more: List",
        does="self.port.send(1, Bare((1, 2), [3])); self.set_up(request, (0, 1, 2))",
        bare="def on_bare(self, bare: Bare, sender): pass",
    ),
    attempt(  # a random phase may be very short
        start="def start(self): self.port.set_timer(7, self.tick, recurring=True)",
        tick="def tick(self): self.port.set_timer(10**9, self.tick, recurring=True)",
    ),
    attempt(  # tables that are built with pauses are ready for the first call
        up="def neighbour_up(self, n): self.port.set_timer(10**7, setattr, self, 'way', (0, 1, 2))",
        does="self.set_up(request, self.way)",
    ),
    attempt(
        start="def start(self): self.port.set_timer(5, self.tick)",
        tick="def tick(self): assert self.port.now_ns() == 5",
    ),
    attempt(
        up="def neighbour_up(self, n): self.tick()",
        tick="def tick(self): self.port.now_ns() < 10**9 and self.port.set_timer(10**8, self.tick)",
    ),
]


def rehearse(tmp_path, source):
    (path := tmp_path / "mine.py").write_text(source)
    return try_scheme("mine", "a-b, b-c, c-d", [("a", "c")] * 2, plugins=[path])


@pytest.mark.parametrize("words", WRONG)
def test_a_mistake_is_named_with_its_line(tmp_path, monkeypatch, words):
    monkeypatch.setattr("emulator.runtime.plugin_guard.MOST_AT_ONCE", 2000)
    monkeypatch.setattr("emulator.runtime.plugin_guard.MOST_LATE_TIMERS", 5000)
    monkeypatch.setattr("protocols.calls.MOST_RETRIES", 100)
    line = next(n for n, text in enumerate(WRONG[words].splitlines(), 1) if text.endswith("#!"))
    with pytest.raises(
        (InputError, RunError), match=rf"^\S*mine.py, line {line},.*{words}"
    ) as caught:
        rehearse(tmp_path, WRONG[words])
    assert not re.search(r"(protocols|emulator)/", str(caught.value))


@pytest.mark.parametrize("source", RIGHT, ids=range(len(RIGHT)))
def test_what_is_only_unusual_runs(tmp_path, source):
    assert [row.path for row in rehearse(tmp_path, source).rows] == [tuple("abc")] * 2


def test_a_path_that_skips_a_router_is_blocked_with_a_word_on_why(tmp_path):
    source = attempt(does="self.set_up(request, (self.me, request.target))")
    (path := tmp_path / "mine.py").write_text(source)
    scenario = Scenario(topology="mesh:2x2", schemes="mine", workload={"requests": 20})
    results = run(scenario, plugins=path)
    assert results["mine"].reasons["not-neighbours"] and results["mine"].accepted
    assert re.search(r"mine.py, line \d+, in route: .* not neighbours", " ".join(results.notes))


def test_notes_point_at_a_misspelt_hook_and_at_a_search_that_never_begins(tmp_path):
    (path := tmp_path / "mine.py").write_text(
        attempt(
            does="self.table()", up="def neighbor_up(self, n): pass", own="def table(self): pass"
        )
    )
    notes = run(
        Scenario(topology="mesh:2x2", schemes="mine", workload={"requests": 3}), plugins=path
    ).notes
    assert re.search("is it neighbour_up.*every call timed out", " ".join(notes))
    assert "is it tables" not in " ".join(notes)


def test_notes_point_at_time_to_decide_and_at_a_name_that_the_api_relies_on(tmp_path):
    late = "self.port.set_timer(10**8, self.set_up, request, None)"
    (path := tmp_path / "mine.py").write_text(
        attempt(does=late, start="def start(self): self.links = {}")
    )
    scenario = Scenario(topology="mesh:2x2", schemes="mine", workload={"requests": 3})
    notes = " ".join(run(scenario, plugins=path).notes)
    assert re.search(r"overwrites self.links.*every call timed out.* attempt_ns\(", notes)


@pytest.mark.parametrize("runtime", ["virtual", "realtime", "udp"])
def test_a_scheme_behaves_alike_in_every_runtime(tmp_path, runtime):
    source = attempt(
        start="def start(self): self.port.set_timer(10**8, self.tick)",
        tick="""
            def tick(self):
                if not self.links:  # over UDP, adjacencies form after the start
                    return self.start()
                self.port.send(min(self.links), Note(self.port.now_ns() // 1e9))
        """,
    )
    (path := tmp_path / "mine.py").write_text(source.replace("(0, 1, 2)", "None"))
    scenario = Scenario(
        topology="mesh:2x2", schemes="mine", workload={"requests": 3, "rate": "1/s"}
    )
    with pytest.raises(RunError, match=r"in tick: Note.value holds [01].0, but is annotated int"):
        run(scenario, plugins=path, runtime=runtime)


def test_beacons_begin_at_time_zero(tmp_path):
    again = "self.port.set_timer(5 * 10**9, self.tick, recurring=True)"
    source = attempt(
        start=f"def start(self): {again}",
        tick=f"def tick(self): self.port.send(1 - self.me, Note(1)); {again}",
        does="self.block(request)",
        needs=None,
    )
    (path := tmp_path / "mine.py").write_text(source)
    calls = [{"source": "a", "target": "b", "at": "12s"}]
    assert try_scheme("mine", "a-b", calls, plugins=[path]).summary.messages.state == 4
