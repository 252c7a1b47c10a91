"""Damaged input gives a sound result or an InputError, and never anything else."""

import faulthandler
import io
import re
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emulator.workload.traces import Trace, TraceOptions
from tests.topologies import documents
from tests.topologies.support import read_demands, workbook
from tests.workload import logs
from topologies.errors import InputError
from topologies.model import Topology
from topologies.options import ReadOptions
from topologies.readers import FORMATS, read_topology

DEBRIS = [
    *("", "-1", "0", "1e999", "nan", "inf", "9" * 400, "²", "٣", "1,5", "1.2.3", "null", "true"),
    *("[]", "{}", '""', '"\\ud800"', "&#0;", "\r\n", *"\"'()[]{}<>,;#\t\n\0 "),
]


@pytest.fixture(autouse=True)
def _no_hang():
    """A regular expression cannot be interrupted, so a hang ends the process, with its stack."""
    faulthandler.dump_traceback_later(120, exit=True)
    yield
    faulthandler.cancel_dump_traceback_later()


@st.composite
def damaged(draw, text):
    tokens = re.findall(r'"[\w.]*"|[\w.]+|.', text, re.DOTALL)
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.integers(0, len(tokens)))
        span = draw(st.sampled_from([0, 1, 1, 1, 5, 10_000]))
        tokens[at : at + span] = [draw(st.sampled_from(DEBRIS + tokens))]
    return "".join(tokens)


def check_topology(path, options):
    try:
        topology = read_topology(path, options)
    except InputError as error:
        assert path.name in str(error)
        return
    ends = {arc[:2] for arc in topology.arcs}
    assert ends and ends == {(target, source) for source, target in ends}
    assert all(topology.routers) and len(set(topology.routers)) == len(topology.routers)
    assert all(value >= 0 for arc in topology.completed().arcs for value in arc)


@pytest.mark.parametrize("name", documents.TOPOLOGIES)
@settings(max_examples=25)
@given(data=st.data(), skip=st.booleans())
def test_damaged_topologies(save, name, data, skip):
    text = data.draw(damaged(documents.TOPOLOGIES[name]))
    check_topology(save(text), ReadOptions(skip_bad_rows=skip))


@pytest.mark.parametrize("format", FORMATS)
def test_a_file_read_as_another_format(save, format):
    for text in documents.TOPOLOGIES.values():
        check_topology(save(text, "weights"), ReadOptions(format=format, skip_bad_rows=True))


@given(st.sampled_from([b"", b"\x1f\x8b", b"\xff\xfe", b"<", b"{"]), st.binary())
def test_random_bytes(save, start, rest):
    check_topology(save(start + rest), ReadOptions())


@pytest.mark.parametrize(
    "text",
    [documents.SQUARE, documents.SNDLIB, documents.REPETITA_DEMANDS, "src,dst,demand\na,b,1\n"],
    ids=["square", "sndlib", "repetita", "pairs"],
)
@given(data=st.data(), skip=st.booleans())
def test_damaged_matrices(save, text, data, skip):
    path = save(data.draw(damaged(text)))
    try:
        demands = read_demands(path, ReadOptions(skip_bad_rows=skip), ["a", "b", "c"])
    except InputError as error:
        assert path.name in str(error)
    else:
        assert all(weight > 0 and set(pair) <= set("abc") for pair, weight in demands.items())


@pytest.mark.parametrize("name", logs.TRACES)
@settings(max_examples=25)
@given(data=st.data(), skip=st.booleans())
def test_damaged_traces(save, name, data, skip):
    path = save(data.draw(damaged(logs.TRACES[name])))
    try:
        calls = list(Trace(path, Topology("", tuple("abc"), ()), TraceOptions(skip_bad_rows=skip)))
    except InputError as error:
        assert path.name in str(error)
    else:
        assert all(
            min(call.time_ns, call.bandwidth_bps, call.duration_ns or 0) >= 0 for call in calls
        )


@pytest.fixture(scope="module")
def workbook_parts():
    book = workbook(Links=[["from", "to", "bw"], ["a", "b", "1G"]], Nodes=[["id", "lon", "lat"]])
    with zipfile.ZipFile(io.BytesIO(book)) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()}


@settings(max_examples=25)
@given(data=st.data())
def test_damaged_workbooks(save, workbook_parts, data):
    part = data.draw(st.sampled_from([name for name in workbook_parts if "work" in name]))
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, text in workbook_parts.items():
            archive.writestr(name, data.draw(damaged(text)) if name == part else text)
    check_topology(save(packed.getvalue()), ReadOptions())
