"""How to read a trace, as a scenario's `workload.trace_options` gives it."""

from datetime import date
from typing import Annotated, Literal
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from emulator.scenario.quantities import Model, Name
from emulator.scenario.timestamps import TimestampParser, is_date
from topologies.errors import InputError
from topologies.options import ReadOptions, flags_as_keys
from topologies.units import TIME


def _parse_window_bound(value: object) -> str:
    text = value.isoformat() if isinstance(value, date) else str(value)  # YAML parses dates
    if is_date(text):
        with flags_as_keys("workload.trace_options"):
            TimestampParser().date_ns(text)
    else:
        TIME.parse(value)
    return text


def _span(value: object) -> str:
    if not TIME.parse(value):
        raise InputError(f"{value!r} is no time at all; give one like 1s")
    return str(value)


def _zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise InputError(f"unknown time zone {name!r}; name one like Europe/Warsaw") from None
    return name


WindowBound = Annotated[str, BeforeValidator(_parse_window_bound)]
Scale = Annotated[float, Field(gt=0)]


class TraceColumns(Model):
    """Which heading or JSON key holds each value: "HEADING", or "HEADING:UNIT"."""

    time: str | None = None
    source: str | None = None
    target: str | None = None
    bandwidth: str | None = None
    max_delay: str | None = None
    duration: str | None = None
    end: str | None = None
    bytes: str | None = None
    priority: str | None = None
    setup_priority: str | None = None
    hold_priority: str | None = None


class TraceOptions(Model):
    """None leaves a choice to the file's content."""

    format: Literal["csv", "jsonl", "zeek", "nfdump", "aws-vpc", "pyntm"] | None = Field(
        default=None, description="`csv`, `jsonl`, `zeek`, `nfdump`, `aws-vpc` or `pyntm`."
    )
    skip_bad_rows: bool = Field(default=False, description="Counts bad rows and goes on.")
    priorities: bool = Field(
        default=True, description="Whether the columns of priorities and classes are read."
    )

    start: WindowBound | None = Field(
        default=None,
        description="The first arrival to keep, which becomes time 0: a date, or a time from "
        "the trace's own 0.",
    )
    end: WindowBound | None = Field(default=None, description="The first to leave out.")
    time_scale: Scale = Field(
        default=1.0,
        description="Multiplies arrival times and durations, after that window. Delay bounds stay.",
    )
    bandwidth_scale: Scale = Field(default=1.0, description="Multiplies bandwidths.")

    prefixes: str | None = Field(
        default=None, description="The file that gives each address prefix its router."
    )
    unmatched: Literal["hash", "skip"] = Field(
        default="hash", description="`skip` leaves out flows with an address that no prefix covers."
    )
    direction: Literal["originator", "heavier"] = Field(
        default="originator",
        description="With `heavier`, the end that sent more is a flow's source, so a download "
        "loads the links that it crossed.",
    )
    instant_duration: Annotated[str, BeforeValidator(_span)] = Field(
        default="1s",
        description="How long a flow with no duration lasts, with its bytes spread over that.",
    )

    columns: TraceColumns = Field(
        default=TraceColumns(),
        description='Headings and units, as in `{time: "when:ms", bytes: octets}`. The keys are '
        "the CSV's columns and `bytes`.",
    )
    sheet: Name | None = Field(default=None, description="Of a workbook.")
    encoding: str | None = Field(default=None, description="Such as `cp1251`.")
    delimiter: str | None = Field(default=None, description="One character, or `tab`.")
    decimal: Literal[".", ","] | None = Field(default=None, description="The decimal mark.")
    time_format: str | None = Field(
        default=None, description="For `strptime`, where dates are not ISO 8601."
    )
    timezone: Annotated[str, AfterValidator(_zone)] | None = Field(
        default=None,
        description="Of dates without an offset, such as `Europe/Warsaw`; by default UTC.",
    )

    @model_validator(mode="after")
    def _check(self) -> "TraceOptions":
        self.for_text()
        if self.unmatched == "skip" and self.prefixes is None:
            raise InputError("`unmatched: skip` would skip every flow; give `prefixes` too")
        return self

    def for_text(self) -> ReadOptions:
        shared = {"encoding", "delimiter", "decimal", "sheet", "skip_bad_rows"}
        return ReadOptions(**self.model_dump(include=shared))
