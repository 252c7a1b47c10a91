"""Flow logs: how each kind shows itself, its columns, and its lines as a plain table.

- Zeek's byte counts are payload. Where both are unset, `orig_ip_bytes` and `resp_ip_bytes` stand
  in. A flow with no bytes asks for a bandwidth of 0.
- nfdump's summary is passed over. Its times are local, and whole seconds under the older header. A
  count such as `1.2 M` is read, but `nfdump -N` prints it exactly.
- Without a header, as under `nfdump -q`, only nfdump's built-in formats and AWS's default one are
  read. AWS's `REJECT`, `NODATA` and `SKIPDATA` records are skipped and counted. A flow that two
  interfaces logged counts twice.
- An end time (`te`) serves where there is no duration.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal

from emulator.scenario.timestamps import TimestampParser
from emulator.workload.traces.addresses import RouterLookup
from topologies.errors import InputError
from topologies.files.headings import Column
from topologies.units import TIME, Dimension

_SCALED = re.compile(r"(\d{1,9}(?:\.\d{1,9})?) ?([KMGT])", re.ASCII)
_VPC_FIELDS = (
    "version account-id interface-id srcaddr dstaddr srcport dstport protocol packets bytes "
    "start end action log-status"
)
# CloudWatch's export puts a time in front of each record.
_VPC_RECORD = re.compile(
    r"^(\d{4}-\S+ )?\d{1,2} (\d{12}|unknown) (?:eni-\w+|-)(?: \S+){11} *$", re.M
)
_VPC_NO_FLOW = re.compile(r"\b(NODATA|SKIPDATA|REJECT)\b")
_VPC_REASONS = {
    "NODATA": "an interval without traffic",
    "SKIPDATA": "records that AWS lost",
    "REJECT": "traffic that was rejected",
}
_SOURCES = ("sa", "src_addr", "src4_addr", "src6_addr", "src_ip", "source_ip", "source_address")
_TARGETS = ("da", "dst_addr", "dst4_addr", "dst6_addr", "dst_ip", "dest_ip", "destination_ip")
_COUNTS = ("ibyt", "in_bytes", "byt", "octets")


def _all_on_a_line(*choices: Sequence[str]) -> str:
    words = ("|".join(names).replace("_", "[-_ ]?") for names in choices)
    return "^" + "".join(rf"(?=.*\b(?:{either})\b)" for either in words)


# In the order they are tried
SIGNATURES = {
    kind: re.compile(pattern, re.IGNORECASE | re.MULTILINE)
    for kind, pattern in {
        "zeek": r"^\W*#fields\W|\bid[._]orig_h\b",
        "aws-vpc": r"\beni-[\da-f]{8,}\b|"
        + _all_on_a_line(["srcaddr"], ["dstaddr"], ["start"], ["end"]),
        "nfdump": r'"src[46]_addr"|'
        + _all_on_a_line(_SOURCES, (*_TARGETS, "destination_address"), (*_COUNTS, "bytes")),
    }.items()
}


class ByteCounts:
    """Reads the counts that nfdump scales, such as `1.2 M`, and remembers that it met some."""

    def __init__(self) -> None:
        self.dimension = Dimension("byte count", "1500", {"": 1}, {}, self._scaled)
        self.notes: list[str] = []

    def _scaled(self, text: str, _unit: str | None) -> int | None:
        if (match := _SCALED.fullmatch(text)) is None:
            return None
        self.notes = self.notes or [
            f"counts such as {text!r} are rounded; `nfdump -N` prints them exactly"
        ]
        return round(Decimal(match[1]).scaleb(3 * (1 + "KMGT".index(match[2]))))


def zeek_columns(
    timestamps: TimestampParser, routers: RouterLookup, count: Dimension
) -> list[Column]:
    return [
        Column("time", ("ts",), TIME, unit="s", parse=timestamps.time_ns),
        Column("source", ("id.orig_h",), parse=routers.of_address),
        Column("target", ("id.resp_h",), parse=routers.of_address),
        Column("duration", (), TIME, required=False, unit="s", parse=timestamps.duration_ns),
        Column("bytes", ("orig_bytes",), count, required=False),
        Column("resp_bytes", (), count, required=False),
        Column("orig_ip_bytes", (), count, required=False),
        Column("resp_ip_bytes", (), count, required=False),
    ]


def netflow_columns(
    timestamps: TimestampParser, routers: RouterLookup, count: Dimension
) -> list[Column]:
    """nfdump's and AWS's, and what other collectors call the same."""
    times = ("ts", "first_seen", "first", "t_first", "start", "start_time", "timestamp")
    return [
        Column("time", times, TIME, parse=timestamps.time_ns),
        Column("source", _SOURCES, parse=routers.of_address),
        Column("target", (*_TARGETS, "destination_address"), parse=routers.of_address),
        Column("duration", ("td",), TIME, required=False, unit="s", parse=timestamps.duration_ns),
        Column("bytes", _COUNTS, count),
        Column("out_bytes", ("obyt",), count, required=False),
    ]


def zeek_as_table(place: str, lines: Iterable[str]) -> Iterator[str]:
    """`#fields` becomes the header. Other directives turn blank, which keeps the line numbers."""
    header = None
    separator, unset = "\t", "-"
    for number, line in enumerate(lines, 1):
        if line[0] != "#":
            if unset != "-":
                cells = line.rstrip("\n").split(separator)
                line = separator.join("-" if cell == unset else cell for cell in cells) + "\n"
            yield line
            continue
        if line.startswith("#unset_field"):
            unset = line.removeprefix("#unset_field")[1:].strip("\t\n,; ")
        if not line.lower().startswith("#fields") or line.strip() == header:
            yield "\n"
        elif header is None:
            header, separator = line.strip(), line[7:8] or separator
            yield line[8:]
        else:
            raise InputError(
                f"{place}, line {number}: #fields changes here; cut the logs to the same "
                "columns with `zeek-cut -m` before you join them"
            )


def missing_vpc_header(place: str, start: str) -> str | None:
    """The header of AWS's default format, if the log lacks one, as CloudWatch's do."""
    if re.search("srcaddr", start, re.IGNORECASE):
        return None
    if (record := _VPC_RECORD.search(start)) is None:
        raise InputError(
            f"{place}: this looks like an AWS VPC flow log in a format of your own; put its "
            "fields' names on a first line, as in 'srcaddr dstaddr bytes start end'"
        )
    return ("exported " if record[1] else "") + _VPC_FIELDS + "\n"


def vpc_flows(lines: Iterable[str], skipped: Counter[str]) -> Iterator[str]:
    """Blank and count the records that stand for no traffic carried."""
    for line in lines:
        if mark := _VPC_NO_FLOW.search(line):
            skipped[_VPC_REASONS[mark[1]]] += 1
        yield "\n" if mark else line
