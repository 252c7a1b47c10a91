"""Captures, as Wireshark's own `tshark` reads them."""

import json
import shutil
import subprocess
from collections import Counter
from importlib.resources import files

import pytest

from emulator import InputError, Network, Scenario, run
from emulator.live import launchers
from protocols.schemes import built_in_schemes
from tests.live.support import PLUGIN, diamond
from tests.support import network

DISSECTOR = files("emulator.runtime.capture") / "qosemu.lua"
LINE = network("Köln-b 10Mbps 2ms 1, b-z 10Mbps 3ms 4")


def packets(path, *fields, only="frame"):
    if not shutil.which("tshark"):
        pytest.skip("needs tshark")
    wanted = [word for field in fields for word in ("-e", field)]
    command = ["tshark", "-X", f"lua_script:{DISSECTOR}", "-r", path, "-Y", only, "-T", "json"]
    done = subprocess.run([*command, *wanted], capture_output=True, check=True)
    found = (packet["_source"]["layers"] for packet in json.loads(done.stdout))
    return [tuple(layers.get(field, [None])[0] for field in fields) for layers in found]


def test_each_message_has_its_name_its_fields_and_the_virtual_time(tmp_path):
    (trace := tmp_path / "calls.csv").write_text(
        "time_s,source,target,bandwidth_mbps,duration_s\n5,Köln,z,3,60\n", "utf-8"
    )
    run(
        Scenario(topology=LINE, schemes="source", workload={"trace": str(trace)}),
        capture=(path := tmp_path / "a.pcapng"),
    )
    names = ("sender", "receiver", "message", "request.bandwidth_bps")
    fields = ("frame.time_epoch", *(f"qosemu.{name}" for name in names))
    assert packets(path, *fields, only='qosemu.request.source == "Köln"') == [
        ("5.000000000", "Köln", "b", "setup", "3000000"),
        ("5.002000000", "b", "z", "setup", "3000000"),
        ("5.005000000", "z", "b", "ack", "3000000"),
        ("5.008000000", "b", "Köln", "ack", "3000000"),
        ("65.010000000", "Köln", "b", "release", "3000000"),
        ("65.012000000", "b", "z", "release", "3000000"),
    ]


def test_every_scheme_is_dissected_and_no_message_is_missing(tmp_path):
    (plugin := tmp_path / "dearest.py").write_text(PLUGIN)
    scenario = Scenario(
        topology=network("a-b, b-c, c-d, d-a", dict(zip("abcd", "xxyy", strict=True))),
        schemes=[*built_in_schemes(), "dearest"],
        workload={"requests": 8, "load": 3, "classes": {"gold": {"priority": 1}, "rest": {}}},
    )
    results = run(scenario, plugins=[plugin], capture=(path := tmp_path / "all.pcapng"))
    found = packets(path, "frame.interface_name", "qosemu.traffic", "_ws.expert.message")
    assert {problem for *_, problem in found} == {None}
    assert packets(path, "qosemu.sender", only="qosemu.request.setup_priority == 1")
    counts = Counter((scheme, traffic) for scheme, traffic, _ in found)
    for each in results.runs:
        assert counts[each.scheme, "search"] == each.probes
        assert counts[each.scheme, "setup"] == each.messages.setup - each.probes
        assert counts[each.scheme, "release"] == each.messages.release
        assert counts[each.scheme, "state"] >= each.messages.state  # which ends with the arrivals


def test_a_full_capture_says_so_and_changes_no_result(tmp_path):
    scenario, path = Scenario(topology=LINE, workload={"requests": 40}), tmp_path / "a.pcapng"
    results = run(scenario, capture=path, capture_limit="3kB")
    assert 2500 < path.stat().st_size <= 3000
    assert any("reached its limit of 3 kB" in note for note in results.notes)
    *earlier, (last,) = packets(path, "frame.comment")
    assert (set(earlier), "reached its limit" in last) == ({(None,)}, True)
    assert results.runs[0].fingerprint == run(scenario).runs[0].fingerprint


async def test_a_live_capture_has_the_messages_but_not_the_key(tmp_path, monkeypatch):
    key, path = bytes(range(100, 132)), tmp_path / "udp.pcapng"
    monkeypatch.setattr(launchers, "new_key", lambda: key)
    async with Network(diamond(schemes="source"), "udp", processes=1, capture=path) as live:
        await live.connect("a", "z", "1Mbps")
    assert packets(path, "qosemu.sender", "qosemu.message", only="qosemu.request.id == 1") == [
        ("a", "setup"),
        ("b", "setup"),
        ("z", "ack"),
        ("b", "ack"),
    ]
    assert not any(secret in path.read_bytes() for secret in (key[:8], key.hex()[:16].encode()))


def test_a_capture_that_cannot_be_made_is_refused_and_spoils_nothing(tmp_path):
    (old := tmp_path / "old.pcapng").write_text("mine")
    for options, cause in [
        ({"capture": old}, "add --force"),
        ({"capture": tmp_path}, "name a file"),
        ({"capture": tmp_path / "no" / "a.pcapng"}, "there is no folder"),
        ({"capture": old, "force": True, "capture_limit": "100"}, "is no size"),
        ({"capture": old, "force": True, "jobs": 2}, "leave out --jobs"),
    ]:
        with pytest.raises(InputError, match=cause):
            run(Scenario(topology=LINE), out=tmp_path / "out", **options)
    assert (list(tmp_path.iterdir()), old.read_text()) == ([old], "mine")
