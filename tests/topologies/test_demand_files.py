from datetime import datetime

import pytest

from tests.topologies import documents
from tests.topologies.support import read_demands
from topologies.errors import InputError
from topologies.options import ReadOptions
from topologies.readers.demands import read_matrix
from topologies.units import SECOND

DEMANDS = {("a", "b"): 1200.5, ("a", "c"): 3, ("b", "a"): 4, ("c", "a"): 1, ("c", "b"): 2}


@pytest.mark.parametrize(
    "text",
    [
        documents.SQUARE,
        "Busy hour\nfrom/to;A;B;C;Total\na;-;1.200,5;3;1\nb;4;-;0;1\nc;1;2;-;1\nTotal;1;1;1;1\n",
        "a b c\na 0 1200.5 3\nb 4 0 0\nc 1 2 0\n",
        "0 1200.5 3\n4 0 0\n1 2 0\n",
        "From,To,Traffic (Mbps)\na,b,1200\na,b,500kbps\na,c,3\nb,a,4\nc,a,1\nc,b,2\nc,c,9\n",
    ],
)
def test_every_layout_gives_the_same_demands(save, text):
    assert read_demands(save(text), routers="abc") == DEMANDS


@pytest.mark.parametrize(
    ("text", "unit_bps", "weight"),
    [
        ("source,target,demand\na,b,5\n", None, 5),
        ("source,target,demand_gbps\na,b,5\n", 1e9, 5),
        ("source,target,Traffic (kbit/s)\na,b,5 Mbps\n", 1e3, 5000),
        ("source,target,demand\na,b,5 Gbps\n", 1e6, 5000),
        ("source,target,demand (MB)\na,b,5\n", None, 5),
        ("source,target,demand (Erlang)\na,b,5\n", None, 5),
        (",a,b\na,0,5\nb,1,0\n", None, 5),
        ("Gbps,a,b\na,0,5\nb,1,0\n", 1e9, 5),
        ("Busy hour in kbit/s\n,a,b\na,0,5\nb,1,0\n", 1e3, 5),
        ("On the 10 Gbps ring\n,a,b\na,0,5\nb,1,0\n", None, 5),
        (",a,b\na,0,5kbps\nb,1Mbps,0\n", 1e6, 0.005),
    ],
)
def test_a_matrix_has_a_unit_only_if_it_says_so(save, text, unit_bps, weight):
    matrix = read_matrix(save(text))
    assert (matrix.demand_unit_bps, matrix.demands["a", "b"]) == (unit_bps, weight)


def test_bare_demands_among_others_get_a_note(save):
    matrix = read_matrix(save("source,target,demand\na,b,5\nb,a,1Gbps\n"))
    assert matrix.notes == ("1 demands have no unit, though others do: took them as Mbit/s",)


def test_a_format_or_a_graph_states_the_unit(save, read):
    assert read_matrix(save(documents.REPETITA_DEMANDS), routers="xy").demand_unit_bps == 1e3
    assert read(documents.JSON).demand_unit_bps is None
    stated = documents.JSON.replace('"demands"', '"demand_unit": "Gbps", "demands"')
    assert read(stated).demand_unit_bps == read_matrix(save(stated)).demand_unit_bps == 1e9


def test_a_dynamic_matrix_has_its_time(save):
    matrix = read_matrix(save(documents.SNDLIB))
    assert (matrix.time, matrix.interval_ns) == (datetime(2005, 5, 4, 15, 30), 900 * SECOND)
    assert matrix.demands == {("a", "c"): 12.5}


def test_repetita_rows_take_their_names_from_the_topology(save):
    path = save(documents.REPETITA_DEMANDS, "net.0000.demands")
    assert read_demands(path, routers=["x", "y"]) == {("x", "y"): 300, ("y", "x"): 5}
    with pytest.raises(InputError, match=r"net\.graph is not beside"):
        read_demands(path)
    save(documents.REPETITA, "net.graph")
    assert read_demands(path)["west", "east"] == 300


def test_a_topology_lends_its_demands(save):
    assert read_demands(save(documents.JSON)) == {("a", "b"): 4}


def test_an_unknown_router_is_named_or_skipped(save):
    path, routers = save("source,target,demand\nBern,Basle,1\nBasel,Bern,2\n"), ["Bern", "Basel"]
    with pytest.raises(InputError, match="line 2: unknown router 'Basle'; did you mean 'Basel'"):
        read_demands(path, routers=routers)
    matrix = read_matrix(path, ReadOptions(skip_bad_rows=True), routers)
    assert matrix.demands == {("Basel", "Bern"): 2}
    assert "skipped 1 row" in matrix.notes[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (documents.SQUARE.replace("4", "x"), "line 3, column a: 'x'"),
        (documents.SQUARE.replace("4", "-4"), "line 3.*0 or more"),
        ("source,target,demand\na,b,0\n", "no demand above 0"),
        ("0 1\n1 0\n", "2 unnamed routers"),
        ("a,b,c\n0,12,3\n4,0,2\n1,2,0\n", "found no demand matrix"),
        (documents.CSV, "no column 'demand'"),
    ],
)
def test_bad_matrices_are_refused(save, text, message):
    with pytest.raises(InputError, match=message):
        read_demands(save(text))
