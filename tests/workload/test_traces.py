import gzip
import json
import pickle
from datetime import UTC, datetime
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from emulator.workload.call import Call
from emulator.workload.traces import Trace, TraceOptions, spool, write_trace
from topologies.errors import InputError
from topologies.model import Topology
from topologies.units import LARGEST, MBPS, MILLISECOND, SECOND

NAMES = ("a", "b", "Kraków", "=1+1", 'Washington, "DC"', "#7", "NO", "'s-Hertogenbosch")
NETWORK = Topology("names", NAMES, ())
HEADER = "time_s,source,target,bandwidth_mbps,max_delay_ms,duration_s\n"
CLEAN = HEADER + "1.5,a,b,0.064,,60\n2,b,Kraków,0,12.5,\n"
CALLS = [
    Call(1, 1500 * MILLISECOND, 0, 1, 64_000, None, 60 * SECOND),
    Call(2, 2 * SECOND, 1, 2, 0, 12_500_000, None),
]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("traces") / "calls.csv"

    def read(content, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return Trace(path, NETWORK, TraceOptions(**options))

    return read


def at(*times):
    return "time,source,target,bandwidth_mbps\n" + "".join(f"{time},a,b,1\n" for time in times)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-16"),
        gzip.compress(CLEAN.encode("cp1252"), mtime=0),
        "Calls in May\n\n" + CLEAN.replace(",", ";").replace(".", ",").replace("\n", "\r\n"),
        "To\tFrom\tBandwidth (kbps)\tRemark\tTime [ms]\tDuration\tMax. delay\n"
        "b\ta\t64\tfirst\t1500\t1min\t\nKraków\tb\t0\t\t2000\t\t12.5 ms\n",
        '{"time_s": 1.5, "source": "a", "target": "b", "bandwidth_mbps": 6.4e-2, "duration_s": 60}'
        '\n\n{"time": "2s", "src": "b", "dst": "Krak\\u00f3w", "bandwidth": 0, '
        '"maxDelayMs": 12.5, "duration_s": null, "tags": [1]}\n',
    ],
    ids=["clean", "utf-16", "gzip", "continental", "headings", "json"],
)
def test_every_way_of_saving_gives_the_same_calls(read, content):
    trace = read(content)
    assert (trace.count, list(trace), list(trace)) == (2, CALLS, CALLS)


amounts = st.integers(0, LARGEST)
requests = st.tuples(
    st.integers(0, 10**16),
    st.permutations(range(len(NAMES))),
    amounts,
    st.none() | amounts,
    st.none() | amounts,
)


@given(st.lists(requests, min_size=1, max_size=8))
def test_written_calls_come_back_identical(tmp_path_factory, drawn):
    drawn.sort(key=lambda request: request[0])
    calls = [
        Call(number, time_ns, *ends[:2], *rest)
        for number, (time_ns, ends, *rest) in enumerate(drawn, 1)
    ]
    path = tmp_path_factory.mktemp("written") / "calls.csv"
    assert write_trace(calls, NETWORK, path) == len(calls)
    assert list(Trace(path, NETWORK)) == calls
    assert ",=" not in path.read_text()


def test_an_interrupted_write_keeps_the_old_file(tmp_path):
    def interrupted():
        yield CALLS[0]
        raise KeyboardInterrupt

    path = tmp_path / "calls.csv"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write_trace(interrupted(), NETWORK, path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
    with pytest.raises(InputError, match="cannot be written"):
        write_trace(CALLS, NETWORK, tmp_path / "missing" / "calls.csv")


def test_unsorted_rows_keep_their_numbers_and_ties_their_order(read, monkeypatch):
    monkeypatch.setattr(spool, "RUN_ROWS", 70)
    monkeypatch.setattr(spool, "BLOCK_ROWS", 16)
    times = Random(1).choices(range(50), k=500)
    trace = read(at(*(f"{time}s" for time in times)))
    expected = sorted((time * SECOND, number) for number, time in enumerate(times, 1))
    assert [(call.time_ns, call.id) for call in trace] == expected
    assert all(one == other for one, other in zip(trace, trace, strict=True))
    assert list(pickle.loads(pickle.dumps(trace))) == list(trace)


@pytest.mark.parametrize(
    ("times", "options", "gap_ns"),
    [
        (["1700000001.000000001s", "1700000000s"], {}, SECOND + 1),
        (["1700000001.5", "1700000000"], {}, 1500 * MILLISECOND),
        (["1700000001500", "1700000000000"], {}, 1500 * MILLISECOND),
        (["2024-03-01T13:00:01.000000007+01:00", "2024-03-01T12:00:00Z"], {}, SECOND + 7),
        (["1970-01-01 00:00:09", "1970-01-01 00:00:05"], {}, 4 * SECOND),
        (["2024-03-31 03:00:00", "2024-03-31 01:59:59"], {"timezone": "Europe/Warsaw"}, SECOND),
        (["02/03/2024", "01/03/2024"], {"time_format": "%d/%m/%Y"}, 86_400 * SECOND),
        (["20240301120100", "20240301120059"], {"time_format": "%Y%m%d%H%M%S"}, SECOND),
    ],
)
def test_epoch_times_and_dates_count_from_the_earliest(read, times, options, gap_ns):
    assert [call[:2] for call in read(at(*times), **options)] == [(2, 0), (1, gap_ns)]


@pytest.mark.parametrize(
    "window",
    [
        {"start": "10s", "end": "30s"},
        {"start": datetime(2024, 3, 1, 12, 0, 10, tzinfo=UTC), "end": "2024-03-01 12:00:30"},
    ],
)
def test_a_window_starts_at_zero_and_leaves_out_its_end(read, window):
    trace = read(at(*(f"2024-03-01T12:00:{second:02}Z" for second in (20, 0, 10, 30))), **window)
    assert [call[:2] for call in trace] == [(2, 0), (1, 10 * SECOND)]
    assert (trace.count, trace.skipped) == (2, {"outside the time window": 2})


def test_scales_leave_the_delay_bound_alone(read):
    trace = read(HEADER + "10,a,b,3,50,60\n", time_scale=0.1, bandwidth_scale=2)
    assert list(trace) == [Call(1, SECOND, 0, 1, 6 * MBPS, 50 * MILLISECOND, 6 * SECOND)]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("3,a,Krakow,1,,1", "line 4, column target: .*'Krakow'.*did you mean 'Kraków'"),
        ("3,a,a,1,,1", "line 4, column target: 'a' is the source too"),
        ("3,a,10.0.0.1,1,,1", "line 4, column target: .*prefixes"),
        ("-3,a,b,1,,1", "line 4, column time_s: '-3' is negative"),
        ("3,a,b,fast,,1", "line 4, column bandwidth_mbps: 'fast'"),
        ("3,a,b,,,1", "line 4, column bandwidth_mbps: .*empty"),
        ("3,a,b,1,nan,1", "line 4, column max_delay_ms: 'nan'"),
        ("3,a,b,1,,-1", "line 4, column duration_s: '-1' is negative"),
        ("3,a,b,1,,1e99", "line 4, column duration_s: '1e99' is too large"),
        ("01/02/2024 10:00,a,b,1,,1", "line 4, column time_s: .*time_format"),
        ("2024-02-01 10:00,a,b,1,,1", "line 4, column time_s: .*years away"),
        ("3,a,b", "line 4: .*cut short"),
    ],
)
def test_a_bad_row_is_refused_or_counted(read, row, message):
    with pytest.raises(InputError, match=f"calls.csv, {message}"):
        read(CLEAN + row)
    trace = read(CLEAN + row, skip_bad_rows=True)
    assert (list(trace), trace.skipped.total()) == (CALLS, 1)
    assert any(note.startswith("skipped 1 row") for note in trace.notes)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "empty"),
        (HEADER, {}, "found no requests"),
        (CLEAN, {"start": "1h"}, "found no requests.*outside the time window"),
        (CLEAN, {"start": "2s", "end": "1s"}, "must come after"),
        (CLEAN, {"end": "2024-01-01"}, "has no dates"),
        (CLEAN, {"time_scale": 1e30}, "time_scale makes a value too large"),
        (CLEAN, {"columns": {"duration": "held:s"}}, "no column 'held'"),
        (CLEAN.replace("max_delay", "max_dealy"), {}, "is 'max_dealy_ms' the max_delay"),
        (CLEAN.replace("_mbps", ""), {}, "no unit"),
        (at(5), {}, "no unit"),
        (at("2024-03-01 12:00Z", "2024-03-01 12:01"), {}, "trace_options.timezone"),
        (HEADER.replace(",", ";") + "1;a;b;1.500;;1", {}, "trace_options.decimal"),
        (HEADER.replace(",", ";") + "1;a;b;1;;1.500 s", {}, "trace_options.decimal"),
        (HEADER.replace(",", ";") + "1.500;a;b;1;;1", {}, "trace_options.decimal"),
        ('{"time_s": 1, "source": "a"}', {}, "line 1: no key 'target'"),
        ('{"time_s": 1,\n"source": "a"}', {}, "one whole object a line"),
        ('{"a":' + "[" * 100_000, {}, "not a JSON object"),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_unusable_files_say_why(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


def test_the_columns_option_names_headings_and_units(read):
    columns = {"time": "when:ms", "bandwidth": "bandwidth:kbps"}
    trace = read("when,source,target,bandwidth\n5,a,b,64\n", columns=columns)
    assert list(trace) == [Call(1, 5 * MILLISECOND, 0, 1, 64_000, None, None)]
    assert trace.notes == ["there is no duration column: no connection is ever released"]


def test_options_survive_json():
    options = TraceOptions(start=0, end=datetime(2024, 3, 1), columns={"time": "t:s"})
    assert TraceOptions(**json.loads(json.dumps(options.model_dump(mode="json")))) == options


@pytest.mark.parametrize(
    "options",
    [
        {"start": 5},
        {"end": "2024-13-01"},
        {"time_scale": 0},
        {"instant_duration": "0s"},
        {"timezone": "Mars/Olympus"},
        {"delimiter": "ab"},
        {"unmatched": "skip"},
        {"prefix": "file"},
    ],
)
def test_bad_options_are_refused(options):
    with pytest.raises(ValidationError):
        TraceOptions(**options)
