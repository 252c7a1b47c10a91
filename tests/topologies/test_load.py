import subprocess
import sys

import networkx as nx
import pytest

from topologies.catalogue import hub_data, hub_files, list_networks
from topologies.errors import InputError
from topologies.geography import great_circle_km
from topologies.load import is_file, load_topology


@pytest.mark.parametrize(
    "spec", ["net.csv", "net", "./isp", r"C:\nets\a", "a:b.csv", "lab:2.gml", "nets/torus:5x5"]
)
def test_files_are_told_by_syntax(spec):
    assert is_file(spec)


@pytest.mark.parametrize("spec", ["isp", "MBone", "torus:5x5", "tours:5x5", "topohub:a/b.json"])
def test_names_are_told_by_syntax(spec):
    assert not is_file(spec)


@pytest.mark.parametrize(
    ("spec", "nearest"),
    [
        ("ips", "isp"),
        ("torus", "torus:10x10"),
        ("tours:5x5", "torus"),
        ("germany50", "topohub:sndlib/germany50"),
        ("sndlib:polska", "topohub:sndlib/polska"),
        ("topohub:polska", "topohub:sndlib/polska"),
        ("topohub:sndlib/germany5", "topohub:sndlib/germany50"),
        ("topohub:../sndlib/polska", "topohub:sndlib/polska"),
    ],
)
def test_an_unknown_name_gets_the_nearest(spec, nearest):
    with pytest.raises(InputError, match=f"did you mean '{nearest}'"):
        load_topology(spec)


def test_files_graphs_and_topologies_load_alike(tmp_path):
    path = tmp_path / "net.csv"
    path.write_text("source,target,capacity_mbps\na,b,10\n")
    topology = load_topology(str(path))
    assert load_topology(nx.Graph([("a", "b", {"capacity_mbps": 10})])).arcs == topology.arcs
    assert load_topology(topology) is topology
    with pytest.raises(InputError, match="not list"):
        load_topology([("a", "b")])


def test_a_torus_needs_no_heavy_library():
    program = (
        "import sys; from topologies.load import load_topology; load_topology('torus:3x3');"
        "print({'networkx', 'topohub', 'numpy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "set()\n"


def test_isp_has_the_size_and_mean_distance_that_yuan_and_zheng_give():
    topology = load_topology("isp")
    graph = nx.Graph(arc[:2] for arc in topology.arcs)
    assert (len(topology.routers), graph.number_of_edges()) == (18, 30)
    assert nx.average_shortest_path_length(graph) == pytest.approx(2.36, abs=0.005)
    assert {(arc.capacity_bps, arc.cost) for arc in topology.arcs} == {(None, None)}


def test_mbone_has_18_routers_and_21_links():
    topology = load_topology("mbone")
    assert (len(topology.routers), len(topology.arcs), len(topology.components())) == (18, 42, 1)


def test_topohub_gives_delays_coordinates_and_demands():
    topology = load_topology("topohub:SNDlib/Polska")
    assert topology.geographic
    for arc in topology.arcs:
        km = great_circle_km(topology.coordinates[arc.source], topology.coordinates[arc.target])
        assert arc.delay_ns == pytest.approx(km * 5000, rel=0.01)
    assert (len(topology.demands), sum(topology.demands.values())) == (66, 9943)
    assert topology.demands[topology.number("Gdansk"), topology.number("Warsaw")] == 122
    assert any("5 µs/km" in note for note in topology.notes)


@pytest.mark.parametrize("name", ["atlanta", "india35"])
def test_a_drawing_gives_no_delays(name):
    topology = load_topology(f"topohub:sndlib/{name}")
    assert not topology.geographic
    assert {arc.delay_ns for arc in topology.arcs} == {None}
    assert any("drawing" in note for note in topology.notes)


@pytest.mark.parametrize("step", [23, pytest.param(1, marks=pytest.mark.system)])
def test_topohub_networks_keep_their_published_counts(step):
    assert len(hub_files()) >= 707
    for key in list(hub_files())[::step]:
        topology, stats = load_topology(f"topohub:{key}"), hub_data(key)["graph"]["stats"]
        assert len(set(topology.routers)) == stats["nodes"], key
        assert len(topology.arcs) == 2 * stats["links"], key


def test_the_catalogue_searches_names_and_descriptions():
    (entry,) = list_networks("GERMANY50 demand")
    assert (entry.name, entry.routers, entry.links) == ("topohub:sndlib/germany50", 50, 88)
    assert [entry.name for entry in list_networks("built-in")] == ["isp", "mbone"]
    assert all(load_topology(entry.name).arcs for entry in list_networks("generator"))
    assert list_networks("no such network") == []
