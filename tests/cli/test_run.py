import csv
import json

import pytest

from emulator import __version__
from tests.support import qosemu

NET = "source,target,capacity_mbps,delay_ms,cost\na,=1+1,10,1,0.1\n=1+1,c,10,2,0.2\n"
TRACE = "time_s,source,target,bandwidth_mbps,max_delay_ms,duration_s\n0,a,c,6,,10\n1,a,c,6,50,10\n"


@pytest.fixture
def home(tmp_path):
    (tmp_path / "net.csv").write_text(NET)
    (tmp_path / "calls.csv").write_text(TRACE)
    (tmp_path / "s.yaml").write_text(
        "topology: net.csv\nworkload: {requests: 40, max_delay: 9ms}\n"
    )
    (tmp_path / "swept.yaml").write_text("topology: net.csv\nsweep: {workload.load: [1, -1]}\n")
    return tmp_path


def test_run_writes_its_files_and_replaces_them_only_when_forced(home):
    words = ["run", "--topology", "net.csv", "--trace", "calls.csv", "--out", "out", "--json"]
    done = qosemu(*words, cwd=home)
    assert done.returncode == 0, done.stderr
    summary = json.loads(done.stdout)
    assert summary == json.loads((home / "out/summary.json").read_text())
    assert (summary["format"], summary["runs"][0]["success_ratio"]) == (2, 0.5)
    accepted, blocked = csv.DictReader((home / "out/requests.csv").read_text().splitlines())
    assert (json.loads(accepted["path"]), accepted["cost"], accepted["feasible"]) == (
        ["a", "=1+1", "c"],
        "0.3",
        "true",
    )
    assert (blocked["outcome"], blocked["feasible"], blocked["path"]) == ("blocked", "false", "")

    again = qosemu(*words, cwd=home)
    assert (again.returncode, again.stdout) == (2, "")
    assert "--force" in again.stderr
    forced = qosemu(*words, "--force", "--no-oracle", cwd=home)
    assert json.loads(forced.stdout)["runs"][0]["missed"] is None


def test_a_generated_trace_replays_to_the_same_outcomes(home):
    assert qosemu("trace", "generate", "s.yaml", "made.csv", cwd=home).returncode == 0
    generated, replayed = (
        json.loads(qosemu("run", "s.yaml", "--json", *words, cwd=home).stdout)
        for words in ([], ["--trace", "made.csv"])
    )
    assert replayed["scenario"]["workload"] == {"trace": "made.csv"}
    assert generated["runs"][0]["fingerprint"] == replayed["runs"][0]["fingerprint"]


def test_the_table_has_a_row_for_each_scheme(home):
    lines = qosemu(
        "run", "s.yaml", "--scheme", "source,static", "--scheme", "pcsp", cwd=home
    ).stdout.splitlines()
    assert [(line.split()[0], line.split()[-1]) for line in lines[-4:-2]] == [
        ("static", "clean"),
        ("pcsp", "clean"),
    ]
    assert lines[-1] == "Without intervals, no schemes can be told apart."


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("run", "name a scenario file"),
        ("run nowhere.yaml", "nowhere.yaml"),
        ("run net.csv", "give it with --topology"),
        ("run --topology s.yaml", "this seems to be a scenario"),
        ("validate swept.yaml", "-1 is not between 0 and 10"),
        ("run s.yaml --set seed", "write KEY=VALUE"),
        ("run s.yaml --out net.csv", "cannot write results to net.csv"),
        ("validate s.yaml --set warmup=-1s", "warmup: '-1s' is negative"),
        ("trace generate s.yaml calls.csv", "calls.csv exists"),
        ("stress --scheme pscp", "did you mean 'pcsp'?"),
    ],
)
def test_bad_input_exits_2_without_a_traceback(home, words, expected):
    done = qosemu(*words.split(), cwd=home)
    assert (done.returncode, done.stdout) == (2, "")
    assert expected in done.stderr
    assert "Traceback" not in done.stderr


def test_schemes_lists_names_and_options():
    listed = {scheme["name"]: scheme for scheme in json.loads(qosemu("schemes", "--json").stdout)}
    assert listed["pcsp"]["needs"] == ["link state"]
    assert listed["flooding"]["options"]["wait"]["default"] is None
    assert all(scheme["summary"] for scheme in listed.values())


def test_version():
    assert qosemu("--version").stdout == f"qosemu {__version__}\n"


LEAKY = """
from protocols import Scheme

class Leaky(Scheme):
    name = "leaky"

    def route(self, request):
        self.memory().update({request: None})  # which starts no timer to forget it
        self.block(request)
"""


def test_a_stress_failure_writes_a_scenario_that_repeats_it(home):
    (home / "leaky.py").write_text(LEAKY)
    done = qosemu(
        "stress",
        "--plugin",
        "leaky.py",
        "--scheme",
        "leaky",
        "--seeds",
        1,
        "--seed",
        5,
        "--json",
        cwd=home,
    )
    [failure] = json.loads(done.stdout)["failed"]
    assert (done.returncode, failure["seed"]) == (1, 5)
    repeated = qosemu("run", failure["scenario"], "--plugin", "leaky.py", "--json", cwd=home)
    leaked = json.loads(repeated.stdout)["runs"][0]["audit"]["leaked"]
    assert (repeated.returncode, failure["problems"]) == (1, [f"leaked: {leaked}"])
