import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from topologies.errors import InputError
from topologies.files.cells import escape_cell, unescape_cell
from topologies.files.headings import Column
from topologies.files.numbers import NumberFormat
from topologies.files.table import Table
from topologies.files.text import open_text
from topologies.options import ReadOptions
from topologies.units import BANDWIDTH, TIME

COLUMNS = [
    Column("source", ("from",)),
    Column("bandwidth", ("bw",), BANDWIDTH),
    Column("max_delay", (), TIME, required=False),
]
HEADER = "source,bandwidth_kbps,max_delay_ms\n"
BODY = "a,1500,2.5\nb,64,\n"


@pytest.fixture
def rows(save):
    def rows(text, **options):
        path, options = save(text, "calls.csv"), ReadOptions(**options)
        with open_text(path, options.encoding) as lines:
            table = Table(path, lines, COLUMNS, options)
            return list(table), table

    return rows


@pytest.mark.parametrize(
    "text",
    [
        HEADER + BODY,
        "From;BW (kbit/s);Max. Delay [ms]\na;1.500;2,5\nb;64;\n",
        "source;bw_kbps;max_delay_ms\na;1 500;2,5\nb;64;n/a\n",
        "maxDelayMs\tRemark\tBANDWIDTH in MBPS\tSource\n2.5\tx\t1.5\ta\n\t\t6.4e-2\tb\n",
        'source, bandwidth, max_delay\n a , "1,500.0 kbps", 2500us\nb, 64kbps,\n',
        "sep=,\nCalls from a to b,,\n\n# exported today\n" + HEADER + BODY,
        "source,bandwidth,max_delay\n,(kbps),ms\n" + BODY,
        HEADER + "a,1500,2.5,,\n,,\n  \n# a remark\n" + HEADER + "b,64,\n",
        "```csv\n" + HEADER + BODY + "```\n",
    ],
)
def test_every_layout_gives_the_same_rows(rows, text):
    assert rows(text)[0] == [["a", 1_500_000, 2_500_000], ["b", 64_000, None]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("title\n" + HEADER + "\na,fast,1", r"calls.csv, line 4, column bandwidth_kbps: 'fast'"),
        (HEADER + "a,-1,1", "negative"),
        (HEADER + "a,1,nan", "'nan' is not a time"),
        (HEADER + f"a,{10**25},1", "too large"),
        (HEADER + "a,1,1\n,1,1", "line 3, column source: the cell is empty"),
        (HEADER + "a,1,5,2,5", "5 cells under 3 headings"),
        (HEADER + "a,1", "cut short"),
        (HEADER + '"a,1,1\nb,1,1', "stray quote"),
        ("source,bandwidth\na,10", "no unit.*bandwidth_mbps"),
        ("source,bandwidth_MBps\na,10", "could mean bytes"),
        ("source,bandwidth (furlongs)\na,10", "unknown bandwidth unit 'furlongs'"),
        ("source,bw_kbps,bw_mbps\na,1,1", "both 'bw_kbps' and 'bw_mbps'"),
        ("source,speed\na,1", "line 1: no column 'bandwidth' among source, speed"),
        ("source;bw_kbps\na;1,5\nb;2.5", "line 3.*decimal mark ','"),
        ("", "is empty"),
    ],
)
def test_errors_name_the_place_and_the_cause(rows, text, message):
    with pytest.raises(InputError, match=message):
        rows(text)


@pytest.mark.parametrize(("number", "as_decimal", "as_thousands"), ["..,", ",,."])
def test_a_mark_that_could_be_either_needs_the_option(rows, number, as_decimal, as_thousands):
    text = f"source;bw_kbps\na;1{number}500\n"
    with pytest.raises(InputError, match=r"could be 1\.500 or 1500.*--decimal"):
        rows(text)
    assert rows(text, decimal=as_decimal)[0][0][1] == 1500
    assert rows(text, decimal=as_thousands)[0][0][1] == 1_500_000


def test_skipped_rows_are_counted_by_reason(rows):
    good, table = rows(HEADER + "a,x,1\nb,1,1\nc,y,1\nd\n", skip_bad_rows=True)
    assert [row[0] for row in good] == ["b"]
    assert table.bad_rows.counts == {"bad bandwidth_kbps": 2, "malformed": 1}
    assert "first at line 2: 'x'" in table.notes[0]


@given(st.from_regex(r"[0-9]{1,9}(\.[0-9]{0,18})?", fullmatch=True), st.sampled_from(["ns", "s"]))
@example("2.5", "ns")
@example("3.5", "ns")
def test_the_fast_path_agrees_with_decimal_arithmetic(cell, unit):
    fast = NumberFormat(".", ",").reader(TIME, unit, otherwise=pytest.fail)
    assert fast(cell) == TIME.parse(cell, unit)


@given(st.text("'=+-@ \t#a1"))
def test_escaped_text_is_no_formula_and_comes_back(text):
    assert not escape_cell(text).startswith(tuple("=+-@\t "))
    assert unescape_cell(escape_cell(text)) == text
