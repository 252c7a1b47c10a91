import csv
import json
import random
import re
import tracemalloc
from base64 import b64decode
from dataclasses import replace
from itertools import combinations
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest

from emulator import Scenario, run
from emulator.report import comparisons, timeline
from emulator.report.aggregates import Aggregates, Histogram
from emulator.report.figures.network_map import places_of
from emulator.results.contents import EXPORTS, FIGURES
from emulator.results.stored import StoredRun
from tests.support import network, qosemu
from topologies.load import load_topology


def figures_in(folder):
    page = (folder / "report.html").read_text()
    found = re.findall(r'<figure id="([^"]+)">\s*<img [^>]*base64,([^"]+)"', page)
    return {name: ElementTree.fromstring(b64decode(data)) for name, data in found}


def test_the_command_redraws_the_same_bytes_and_exports(diamond):
    written = (diamond / "report.html").read_bytes()
    (diamond / "report.html").unlink()
    assert qosemu("report", diamond).returncode == 0
    assert (diamond / "report.html").read_bytes() == written
    # Five calls are too few for the intervals of differences.
    assert list(figures_in(diamond)) == [name for name in FIGURES if name != "differences"]
    for name in (name for name in EXPORTS if "differences" not in name):
        assert (diamond / name).read_bytes().startswith((b"%PDF", b"<?xml"))
    page = written.decode()
    assert "qosemu run repeat.yaml --out again" in page
    assert "qosemu explain . 2 --scheme source" in page
    assert not re.search(r'<script|<link|(src|href)="(?!data:)', page)


def test_the_figures_show_the_stored_numbers(diamond):
    digest = Aggregates(StoredRun(diamond))
    infeasible, missed = comparisons.blocking(digest).axes[0].containers
    assert [bar.get_width() for bar in infeasible] == [40, 40, 40]
    assert [bar.get_width() for bar in missed] == [20 * each.missed for each in digest.runs]
    assert digest.runs[0].missed == 1
    *_, failure = timeline.timeline(digest).axes[0].lines
    assert list(failure.get_xdata()) == [25]
    # 8 of 10 Mbit/s for 10 s and 0 otherwise, of the 20 s until the last arrival
    ends = tuple(sorted(map(digest.stored.topology.number, "bd")))
    assert digest.schemes["source"].utilisation[ends] == pytest.approx(0.4, abs=0.001)


def test_names_stay_text_with_no_oracle_and_no_accepted_call(tmp_path):
    names = ["<script>alert(1)</script>", "$x^$", "a\x01&b"]
    scenario = Scenario(
        topology=nx.cycle_graph(names),
        schemes=[{"name": "source", "label": "_$y^$ <b>"}],
        workload={"requests": 5, "bandwidth": "5Gbps", "rate": "1/s"},
        events=[{"at": "1s", "router": names[0], "state": "down"}],
    )
    run(scenario, out=tmp_path, oracle=False)
    page = (tmp_path / "report.html").read_text()
    assert "<script" not in page and "<b>" not in page and "&lt;script&gt;" in page
    assert "No call was accepted." in page and "--no-oracle" in page
    assert set(FIGURES) - set(figures_in(tmp_path)) == {"setup-time", "differences"}


def test_no_request_after_the_warm_up_with_many_schemes(tmp_path):
    schemes = [{"name": "static", "label": f"s{number}"} for number in range(8)]
    scenario = Scenario(topology="mesh:2x2", schemes=schemes, warmup="1h", workload={"requests": 3})
    run(scenario, out=tmp_path)
    assert "No call arrived after the warm-up." in (tmp_path / "report.html").read_text()
    assert set(figures_in(tmp_path)) == {"utilisation", "timeline"}


def test_memory_does_not_grow_with_the_requests(diamond):
    heading, *rows = csv.reader((diamond / "requests.csv").read_text().splitlines())
    summary = json.loads((diamond / "summary.json").read_text())

    def peak_bytes(copies):
        with (diamond / "requests.csv").open("w", newline="") as file:
            csv.writer(file).writerows([heading, *rows * copies])
        for each in summary["runs"]:
            each["requests"] = 5 * copies
        (diamond / "summary.json").write_text(json.dumps(summary))
        stored = StoredRun(diamond)
        assert stored.scenario and stored.topology
        tracemalloc.start()
        try:
            Aggregates(stored)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    few = peak_bytes(150)  # enough to fill Python's own free lists
    assert peak_bytes(300) < few + 50_000  # 2,250 more rows would take over 1 MB


def test_quantiles_agree_with_numpy():
    draws = random.Random(1)
    values = [0] * 100 + [draws.lognormvariate(2, 2) for _ in range(901)]
    histogram = Histogram()
    for value in values:
        histogram.add(value)
    for share in (0.05, 0.25, 0.5, 0.95):
        exact = np.quantile(values, share, method="inverted_cdf")
        assert histogram.quantile(share) == pytest.approx(exact, rel=0.0026)


@pytest.mark.parametrize(
    "topology", ["a-b", "a-b, c-d", "h-a, h-b, h-c, h-d", "torus:3x3x3", "powerlaw:400"]
)
def test_a_layout_parts_all_routers_and_keeps_neighbours_near(topology):
    topology = load_topology(topology) if ":" in topology else network(topology)
    places = places_of(topology)
    assert len({tuple(place) for place in places.round(4)}) == len(topology.routers)

    def mean_gap(pairs):
        a, b = np.array(list(pairs)).T
        return np.hypot(*(places[a] - places[b]).T).mean()

    linked = mean_gap(arc[:2] for arc in topology.arcs)
    assert linked <= mean_gap(combinations(range(len(places)), 2))


def test_routers_without_coordinates_stand_beside_their_neighbours():
    topology = replace(network("a-b, b-c, d-e"), coordinates={0: (0, 0), 1: (10, 0)})
    a, b, c, *strays = places_of(topology)
    assert a[1] == b[1] and np.isfinite(strays).all()
    assert 0 < np.hypot(*(c - b)) < 0.1 * np.hypot(*(a - b))
