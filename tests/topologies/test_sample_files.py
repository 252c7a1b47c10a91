"""Files that other people published give the counts that were found in them independently."""

import csv
import re

import pytest

from tests.topologies.support import read_demands
from topologies.readers import read_topology


@pytest.fixture
def expected(samples):
    with (samples / "expected.tsv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def test_topologies_have_their_counts(samples, expected):
    rows = [row for row in expected if row["links"] not in ("", "0")]
    assert rows
    for row in rows:
        topology = read_topology(samples / row["file"])
        found = topology.routers, topology.arcs[::2], topology.components(), topology.demands
        keys = "routers", "links", "components", "demands_or_flows"
        assert list(map(len, found)) == [int(row[key] or 0) for key in keys], row["file"]


def test_files_of_routers_and_other_tools_have_their_counts(samples):
    folder = samples.with_name("new-formats")
    with (folder / "expected.tsv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    assert rows
    for row in rows:
        topology = read_topology(folder / row["file"])
        counts = len(topology.routers), len(topology.arcs) // 2
        assert counts == (int(row["routers"]), int(row["links"])), row["file"]


def test_matrices_have_their_counts_and_sums(samples, expected):
    rows = [row for row in expected if "demand sum" in row["quirks"]]
    assert rows
    for row in rows:
        demands = read_demands(samples / row["file"])
        total = float(re.search(r"demand sum ([\d.]+)", row["quirks"])[1])
        assert len(demands) == int(row["demands_or_flows"]), row["file"]
        assert sum(demands.values()) == pytest.approx(total), row["file"]


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("zoo-gml/Internetmci.gml", "zoo-graphml/Internetmci.graphml"),
        ("sndlib-native/atlanta.txt", "sndlib-xml/atlanta.xml"),
        ("nodelink-json/polska.links.json", "other-gml/polska.gml"),
    ],
)
def test_one_network_in_two_formats(samples, one, other):
    assert read_topology(samples / one).arcs == read_topology(samples / other).arcs
