import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emulator import InputError, Scenario
from emulator.plan.making import make_plan
from emulator.scenario.loading import parse_settings
from emulator.scenario.model import build_scenario

NET = "source,target,capacity_mbps,delay_ms,cost\nOslo,NO,10,1,1\nNO,007,10,1,1\n"
WHOLE = """\
seed: 3
topology: net.csv
link_defaults: {capacity: 100 Mbit, delay: {uniform: [1ms, 2ms]}, cost: 1.5}
imprecision: 20%
schemes: [pcsp, {name: flooding, wait: 5ms, label: hasty}]
updates: {policy: threshold, threshold: 10%, hold_down: 0s, dissemination: flood}
reroute: true
workload:
  requests: 100
  load: 0.50
  bandwidth: {uniform: [64kbps, 1.5Mbps]}
  max_delay: 100ms
  duration: {pareto: {mean: 1min, shape: 2}}
warmup: 2min
events:
  - {at: 10s, link: [Oslo, NO], state: down}
  - {at: 15s, link: [NO, 007], state: up, loss: 5%, delay: reset}
  - {at: 20s, router: 007, state: down}
  - {at: 40s, load: 40/s}
"""


@pytest.fixture
def load(tmp_path):
    (tmp_path / "net.csv").write_text(NET)

    def load(text, *settings):
        (tmp_path / "s.yaml").write_text(text)
        return make_plan(Scenario.load(tmp_path / "s.yaml", parse_settings(settings)))

    return load


def test_a_scenario_reads_back_from_what_results_store(load):
    plan = load(WHOLE)
    assert plan.topology.routers == ("Oslo", "NO", "007")
    assert plan.schemes[1].options.wait == 5 * 10**6
    again = load(json.dumps(plan.written_scenario()))
    assert again.written_scenario() == plan.written_scenario()
    assert (again.routers, again.changes, list(again.calls)) == (
        plan.routers,
        plan.changes,
        list(plan.calls),
    )


def test_set_reaches_any_key_and_displaces_its_rivals(load):
    plan = load(
        WHOLE,
        "workload.rate=3/s",
        "updates.policy=periodic",
        "updates.interval=5s",
        "schemes.pcsp.wait=1ms",
        "events.0.at=11s",
        "workload.bandwidth={exponential: 1Mbps}",
    )
    written = plan.written_scenario()
    assert written["updates"] == {"policy": "periodic", "interval": "5s", "dissemination": "flood"}
    assert (written["workload"]["rate"], "load" in written["workload"]) == ("3/s", False)
    assert (written["schemes"][0]["wait"], written["events"][0]["at"]) == ("1ms", "11s")
    assert written["workload"]["bandwidth"] == {"exponential": "1Mbps"}


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        (
            "worklaod: {}",
            "line 2, column 1: worklaod: unknown key 'worklaod'; did you mean 'workload'?",
        ),
        ("workload: {bandwith: 1Mbps}", "did you mean 'bandwidth'?"),
        (
            "workload: {bandwidth: 10}",
            "column 12: workload.bandwidth: 10 has no unit; write it like 10Mbps",
        ),
        ("workload: {bandwidth: 10MBps}", "could mean bytes"),
        ("workload: {duration: 5 parsecs}", "unknown time unit 'parsecs'"),
        ("workload: {requests: many}", "workload.requests: 'many' should be a valid integer"),
        ("workload: {load: -1}", "workload.load: -1 is not between 0 and 10"),
        ("workload: {load: 0.5, rate: 1/s}", "not both"),
        ("workload: {bandwidth: 0bps}", "offer no load"),
        ("workload: {duration: {uniform: [2s, 1s]}}", "uniform takes [least, greatest]"),
        ("workload: {duration: {exponental: 2s}}", "did you mean 'exponential'?"),
        ("workload: {pairs: demands}", "has no demands"),
        ("workload: {trace: missing.csv}", "missing.csv"),
        ("imprecision: 0.2", "0.2 has no unit; write it like 10%"),
        (
            "schemes: [pscp]",
            "line 2, column 11: schemes.0: unknown scheme 'pscp'; did you mean 'pcsp'?",
        ),
        ("schemes: [pcsp, pcsp]", "give each its own `label`"),
        (
            "schemes: [{name: pcsp, wiat: 1s}]",
            "schemes.0.wiat: unknown key 'wiat'; did you mean 'wait'?",
        ),
        ("schemes: [{name: pcsp, wait: 3}]", "schemes.0.wait: 3 has no unit"),
        ("updates: {policy: periodic}", "needs 'interval'"),
        ("updates: {interval: 5s}", "the policy 'threshold' has no 'interval'"),
        ("events: [{at: -1s, router: NO, state: down}]", "events.0.at: '-1s' is negative"),
        (
            "events: [{at: 1s, router: Olso, state: down}]",
            "line 2, column 10: events.0: unknown router 'Olso'; did you mean 'Oslo'?",
        ),
        ("events: [{at: 1s, link: [Oslo, 007], state: down}]", "no link joins 'Oslo' and '007'"),
        ("events: [{at: 1s, link: [Oslo, NO], loss: 101%}]", "events.0.loss: '101%' is above 100%"),
        ("events: [{at: 1s, link: [Oslo, NO]}]", "this changes nothing"),
        ("events: [{at: 1s, router: NO, state: up, lsos: 1%}]", "did you mean 'loss'?"),
        ("topology: isp", "line 2, column 1: the key 'topology' is given twice"),
        ("seed: [1", "not valid YAML"),
        ("seed: !!python/object/apply:os.getpid []", "is not allowed"),
        ("seed: &a [*a]", "nested more than"),
        ("seed: " + "[" * 2000, "nested more than"),
    ],
)
def test_bad_input_is_refused_with_its_place_and_a_remedy(load, line, expected):
    with pytest.raises(InputError) as refusal:
        load(f"topology: net.csv\n{line}\n")
    assert "s.yaml" in str(refusal.value)
    assert expected in str(refusal.value)


def test_aliases_cannot_expand_without_limit(load):
    lines = [
        "k0: &k0 [x]",
        *(f"k{n}: &k{n} [{', '.join([f'*k{n - 1}'] * 9)}]" for n in range(1, 12)),
    ]
    with pytest.raises(InputError, match="expands to more than"):
        load("\n".join(lines))


JUNK = st.recursive(
    st.sampled_from(
        [None, True, -1, 0, 2, 1.5, "", "x", "1s", "5%", "1Mbps", "3/s", "all", "inf", "1e999"]
    ),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(
            st.sampled_from(["uniform", "pareto", "choice", "at", "link", "name", "policy"]),
            inner,
            max_size=2,
        )
    ),
    max_leaves=5,
)
KEYS = [
    *Scenario.model_fields,
    *(f"workload.{key}" for key in ("requests", "load", "rate", "bandwidth", "duration", "pairs")),
    *(
        "updates.policy",
        "updates.ratio",
        "schemes.0",
        "schemes.0.wait",
        "link_defaults.cost",
        "seed.x",
    ),
]


@settings(max_examples=400)
@given(key=st.sampled_from(KEYS), value=JUNK)
def test_any_value_under_any_key_gives_a_plan_or_a_clear_error(key, value):
    try:
        plan = make_plan(build_scenario({"topology": "mesh:2x2"}, {}, {key: value}))
    except InputError as error:
        assert key.split(".")[0] in str(error)
    else:
        assert next(iter(plan.calls)).id == 1


def test_swept_paths_are_relative_to_the_scenario_too(tmp_path):
    sweep = "sweep: {topology: [isp, net.csv], workload: [{trace: a.csv}]}"
    (tmp_path / "s.yaml").write_text(f"topology: isp\n{sweep}\n")
    assert Scenario.load(tmp_path / "s.yaml").sweep == {
        "topology": ["isp", str(tmp_path / "net.csv")],
        "workload": [{"trace": str(tmp_path / "a.csv")}],
    }


def test_python_gets_the_same_errors():
    with pytest.raises(InputError, match="unknown key 'sead'; did you mean 'seed'"):
        Scenario(topology="isp", sead=1)
