import socket
import sys

import pytest

from emulator import InputError, RunError
from emulator.workers import open_pool

DEATH = """
import os, pathlib, signal

def route(self, request):
    try:
        pathlib.Path({marker!r}).touch(exist_ok={again})
    except FileExistsError:
        return self.block(request)
    os.kill(os.getpid(), signal.SIGKILL)

Refuser.route = route
"""


def kill_workers(study, *, again):
    marker = study.folder / "died"
    death = DEATH.format(marker=str(marker), again=again)
    study.plugin.write_text(study.plugin.read_text() + death)
    return ("--plugin", study.plugin, "--scheme", "static,refuser")


def test_the_table_is_the_same_in_parallel_and_after_a_worker_is_killed(study):
    words = (
        *kill_workers(study, again=False),
        "--until",
        "blocking_ratio=0.06",
        "--max-repeats",
        6,
    )
    assert "a worker died" in study.sweep(*words, where=("--jobs", 2)).output
    study.sweep(*words, out="alone")
    assert study.files()["sweep.csv"] == study.files("alone")["sweep.csv"]


@pytest.mark.system
def test_a_trial_that_always_kills_its_worker_is_named(study):
    with pytest.raises(RunError, match=r"3 workers died at workload.load=0.6, seed="):
        study.sweep(*kill_workers(study, again=True), where=("--jobs", 2))


@pytest.mark.system
def test_a_cluster_needs_none_of_the_users_files(study, monkeypatch):
    distributed = pytest.importorskip("distributed")
    matrices = study.folder / "matrices"
    matrices.mkdir()
    (matrices / "day.csv").write_text("source,target,demand_mbps\na,c,2\nb,c,1\n")
    study.edit("requests: 30", "requests: 30, pairs: matrices")
    words = ("--plugin", "refuser.py", "--scheme", "static,refuser")
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        # The worker started in another folder, where these relative paths name nothing.
        monkeypatch.chdir(study.folder)
        study.scenario = study.scenario.relative_to(study.folder)
        study.sweep(*words, where=("--cluster", cluster.scheduler_address))
    study.sweep(*words, out="alone")
    assert study.files() == study.files("alone")


def test_an_unreachable_cluster_is_named(study, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("emulator.studies.cluster.CONNECT_TIMEOUT_S", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(InputError, match=f"no Dask scheduler answers at {address}"):
            study.sweep(where=("--cluster", address))
    assert not study.out.exists()


def test_a_missing_extra_is_named(study, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"qosemu\[cluster\]"):
        study.sweep(where=("--cluster", "unused"))


def test_the_pool_keeps_within_a_cpu_quota_and_within_windows_limit(monkeypatch):
    monkeypatch.setattr("loky.backend.context._cpu_count_cgroup", lambda _: 1)
    assert open_pool(abs, None).size == 1
    monkeypatch.setattr("sys.platform", "win32")
    assert open_pool(abs, 128).size == 61
