"""There is one API for all schemes: the manual's, which leads nowhere beyond the router."""

import ast
import gc
import importlib
import re
import shutil
import sys
from pathlib import Path
from types import FunctionType, ModuleType

import pytest

import protocols
from emulator.engine.engine import Engine
from emulator.engine.simulation import Simulation
from emulator.measure.recorder import Recorder
from emulator.network.ledger import Account
from emulator.network.state import NetworkState
from emulator.plan.making import make_plan
from emulator.runtime.actor import Actor
from emulator.runtime.context import Meter
from emulator.runtime.flood_journal import Journal
from emulator.runtime.flood_spread import Spread
from emulator.runtime.wire import Wire
from emulator.studies.random_scenarios import draw_scenario
from protocols import api
from protocols.component import Component
from protocols.config import LinkConfig
from protocols.router import Router
from protocols.schemes import built_in_schemes, schemes_in
from qosemu import Advert, LinkState, Request, RequestRow, Scenario, Scheme, run, try_scheme
from topologies.units import SECOND

ROOT = Path(__file__).parents[2]
MANUAL = (ROOT / "docs/reference/scheme-class.md").read_text()
DOCUMENTED = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", MANUAL))))
NAMES = sorted(built_in_schemes())
SOURCES = sorted((ROOT / "protocols/schemes").glob("[a-z]*.py"))
CORE = sorted(set((ROOT / "protocols").rglob("*.py")) - set(SOURCES))


def nodes(paths, kind):
    trees = [ast.parse(path.read_text()) for path in paths]
    return [node for tree in trees for node in ast.walk(tree) if isinstance(node, kind)]


def members(paths):
    """The names that the classes in these files give to methods, fields and attributes."""
    body = [each for kind in nodes(paths, ast.ClassDef) for each in kind.body]
    return {
        *(each.name for each in body if isinstance(each, ast.FunctionDef)),
        *(each.target.id for each in body if isinstance(each, ast.AnnAssign)),
        *(each.attr for each in nodes(paths, ast.Attribute) if isinstance(each.ctx, ast.Store)),
    }


def test_built_in_schemes_import_and_use_only_what_the_manual_has():
    modules = {each.module for each in nodes(SOURCES, ast.ImportFrom)}
    ours = {name for name in modules if re.match(r"protocols(?!\.schemes)", name)}
    assert ours == {"protocols", "protocols.api"}
    assert {*protocols.__all__, *api.__all__} - DOCUMENTED == set()
    used = {each.attr for each in nodes(SOURCES, ast.Attribute)}
    of_python = {name for kind in (dict, list, set) for name in dir(kind)}
    assert (used & members(CORE)) - members(SOURCES) - of_python - DOCUMENTED == set()


@pytest.fixture(scope="module")
def as_plug_ins(tmp_path_factory):
    """The built-in schemes' own source, in a package of a user's."""
    folder = tmp_path_factory.mktemp("user")
    package = shutil.copytree(ROOT / "protocols/schemes", folder / "copied_schemes")
    for path in package.glob("*.py"):
        source = path.read_text().replace("protocols.schemes", "copied_schemes")
        path.write_text(re.sub(r'(?m)^    name = "', r"\g<0>my-", source))
    sys.path.insert(0, str(folder))
    modules = [importlib.import_module(f"copied_schemes.{path.stem}") for path in SOURCES]
    yield {name[3:]: kind for module in modules for name, kind in schemes_in(module).items()}
    sys.path.remove(str(folder))


@pytest.mark.parametrize(("seed", "name"), [*enumerate(NAMES), *((n, "rsvp-te") for n in range(4))])
def test_a_user_could_have_written_each_scheme(as_plug_ins, seed, name):
    keys = draw_scenario(seed, built_in_schemes()[name])
    [choice] = keys["schemes"]
    choice = choice if isinstance(choice, dict) else {"name": name}
    keys["schemes"] = [choice, choice | {"name": as_plug_ins[name]}]
    ours, theirs = run(Scenario(**keys), oracle=False).runs
    assert ours.requests
    apart = {"scheme", "wall_s"}
    assert theirs.model_dump(exclude=apart) == ours.model_dump(exclude=apart)


def reachable(start):
    """Every object that attributes, containers and bound methods lead to from `start`."""
    found, waiting = {}, [start]
    while waiting:
        each = waiting.pop()
        if id(each) not in found and not isinstance(each, type | ModuleType | int | str):
            found[id(each)] = each
            is_function = isinstance(each, FunctionType)
            waiting += vars(each).values() if is_function else gc.get_referents(each)
    return found.values()


class Plain(Scheme):
    name, needs = "plain", (LinkState,)

    def route(self, request):
        self.set_up(request, self.state(LinkState).cheapest(request))


@pytest.mark.parametrize("scheme", [*NAMES, Plain])
def test_no_attribute_leads_from_a_scheme_beyond_its_router(scheme):
    plan = make_plan(Scenario(topology="mesh:3x3", schemes=[scheme], workload={"requests": 60}))
    with Simulation(plan, plan.schemes[0]) as simulation:
        for _ in range(50):
            call = simulation.advance_to_request()
        simulation.advance_until(call.time_ns + SECOND // 500)
        if LinkState in plan.schemes[0].scheme.needs:
            assert simulation.routers.floods.computed
        router = simulation.routers.actors[call.source].router
        found = list(reachable(router.scheme))
    beyond = Router | Actor | Wire | Engine | Recorder | NetworkState | Account | Meter
    assert [each for each in found if isinstance(each, beyond | Journal | Spread)] == []
    assert {each.me for each in found if isinstance(each, Component)} == {call.source}
    true_links = {id(each) for each in found if isinstance(each, LinkConfig)}
    assert true_links == set(map(id, router.config.links))
    offered = {name for name in dir(router.scheme.port) if not name.startswith("__")}
    assert offered == set(re.findall(r"`port\.(\w+)\(", MANUAL))


def test_routers_cannot_meet_in_a_cache():
    class Board(Plain):
        name = "board"

        def route(self, request):
            database = self.state(LinkState).database
            for board in (self.cached("board", dict), database.derive("board", lambda _: {})):
                assert board.setdefault("owner", self.me) == self.me
            self.block(request)

    assert len(try_scheme(Board, "a-b", [("a", "b"), ("b", "a")]).rows) == 2


def test_a_released_plug_in_sees_bandwidth_at_the_priority_of_the_request_in_hand():
    seen = []

    class Looker(Plain):
        name = "looker"

        def route(self, request):
            self.port.set_timer(1, self.look, request)

        def look(self, request):
            view = self.state(LinkState).view()
            seen.append((self.links[1].available_bps, view[1][2].bandwidth_bps))
            self.set_up(request, (0, 1, 2))

    calls = [{"source": "a", "target": "c", "bandwidth": "4Mbps", "priority": p} for p in (5, 0, 7)]
    try_scheme(Looker, "a-b, b-c", calls)
    assert seen == [(10**7, 10**7), (10**7, 10**7), (2 * 10**6, 2 * 10**6)]


def test_the_public_tuples_never_grow():
    assert [len(kind._fields) for kind in (Request, Advert, RequestRow)] == [9, 15, 31]
