import json

import pytest
from typer.testing import CliRunner

from emulator.cli.topology import app
from tests.topologies import documents
from topologies.errors import InputError
from topologies.readers import read_topology


def qosemu(*words):
    result = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
    assert result.exit_code == 0
    return result.stdout


def test_show_counts_and_says_what_it_assumed(save):
    facts = json.loads(qosemu("show", save(documents.SNDLIB), "--json"))
    assert [facts[key] for key in ("routers", "links", "components", "demands")] == [3, 2, 1, 1]
    assert any("assumed a capacity of 1Gbps for 2 of 4" in note for note in facts["notes"])


def test_show_passes_on_the_reading_options(save):
    shown = qosemu("show", save("a b 200\nb c x\n"), "--delay", "3:km", "--skip-bad-rows")
    assert "from the length" in shown
    assert "skipped 1 row" in shown


def test_names_are_shown_as_text(save):
    assert "[bold]a[/], \\x1b[2Jb" in qosemu("show", save("source,target\n[bold]a[/],\x1b[2Jb\n"))


def test_convert_fills_gaps_unless_told_to_keep_them(save, tmp_path):
    path, out = save("a b\n"), tmp_path / "out.csv"
    qosemu("convert", path, out)
    assert read_topology(out).arcs[0].capacity_bps == 10**9
    qosemu("convert", path, out, "--keep-gaps", "--force")
    assert read_topology(out).arcs[0].capacity_bps is None
    with pytest.raises(InputError, match=r"exists.*--force"):
        qosemu("convert", path, out)


def test_list_searches():
    [entry] = json.loads(qosemu("list", "GERMANY50", "sndlib", "--json"))
    assert (entry["name"], entry["routers"]) == ("topohub:sndlib/germany50", 50)
    assert "torus:" in qosemu("list", "torus")
