import pytest

from emulator.workload.matrices import Matrix, load_matrices
from topologies.errors import InputError
from topologies.load import load_topology
from topologies.model import Topology
from topologies.units import SECOND

NETWORK = Topology("pair", ("b", "a"), ())


def dynamic(path, time, weight=None, target="b"):
    demand = (
        f'<demand id="d"><source>a</source><target>{target}</target>'
        f"<demandValue>{weight}</demandValue></demand>"
    )
    path.write_text(
        '<?xml version="1.0"?><network xmlns="http://sndlib.zib.de/network" version="1.0">'
        f"<meta><granularity>5min</granularity><time>{time}</time></meta><networkStructure>"
        '<nodes><node id="a"/><node id="b"/></nodes><links/></networkStructure>'
        f"<demands>{demand if weight else ''}</demands></network>"
    )


def test_one_file_is_one_matrix_between_router_numbers(tmp_path):
    path = tmp_path / "demands [1].csv"
    path.write_text("source,target,demand\na,b,3\nb,a,0.5\n")
    assert load_matrices(str(path), NETWORK) == [Matrix(0, {(1, 0): 3, (0, 1): 0.5})]


@pytest.mark.parametrize("pattern", ["", "*.xml"])
def test_a_series_goes_by_its_times_and_keeps_its_gaps(tmp_path, pattern):
    folder = tmp_path / "day [1]"
    folder.mkdir()
    (folder / "README").write_text("Measured in March.")
    dynamic(folder / "1.xml", "20040302-0010", 7)
    dynamic(folder / "2.xml", "20040301-2355", 2)
    dynamic(folder / "3.xml", "20040302-0000")
    notes = []
    assert load_matrices(str(folder / pattern), NETWORK, notes) == [
        Matrix(0, {(1, 0): 2}),
        Matrix(300 * SECOND, {}),
        Matrix(900 * SECOND, {(1, 0): 7}),
    ]
    assert "1 of 3 matrices are empty: no requests arrive then" in notes


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ([], "no matrix files"),
        ([("20040301-0000",)], "every demand is 0"),
        ([("20040301-0000", 1), ("20040301-0000", 2)], "both begin at"),
        ([("20040301-0000", 1), ("", 2)], "1.xml does not say when"),
        ([("20040301-0000", 1, "B")], "0.xml.*'B'.*did you mean 'b'"),
    ],
)
def test_a_bad_series_says_why(tmp_path, files, message):
    for number, arguments in enumerate(files):
        dynamic(tmp_path / f"{number}.xml", *arguments)
    with pytest.raises(InputError, match=message):
        load_matrices(str(tmp_path), NETWORK)


def test_the_abilene_samples_make_a_series(samples):
    pattern = samples / "sndlib-dynamic" / "*abilene*"
    first, second = load_matrices(str(pattern), load_topology("topohub:sndlib/abilene"))
    assert (len(first.weights), len(second.weights), second.start_ns) == (132, 131, 300 * SECOND)
    assert sum(first.weights.values()) == pytest.approx(2541.720094)


def test_repetita_rows_are_the_topologys_routers(samples):
    topology = load_topology(str(samples / "repetita" / "Abilene.graph"))
    (matrix,) = load_matrices(str(samples / "repetita" / "Abilene.0000.demands"), topology)
    assert (len(matrix.weights), sum(matrix.weights.values())) == (110, 59063946)
