"""The base of a scenario's models, and their field types: quantities, names and files."""

from collections.abc import Mapping
from dataclasses import asdict
from decimal import Decimal
from pathlib import PurePath
from typing import Annotated, Any, Final, Literal, NamedTuple

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PlainSerializer,
    PlainValidator,
    WithJsonSchema,
)

from topologies.errors import InputError, did_you_mean
from topologies.options import ReadOptions
from topologies.units import BANDWIDTH, CALLS_PER_HOUR, PERCENT, TIME, Dimension


class Model(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def parse_share(value: object) -> float:
    return float(PERCENT.exact(value) / 100)


def parse_probability(value: object) -> float:
    share = parse_share(value)
    if share > 1:
        raise InputError(f"{value!r} is above 100%")
    return share


def format_share(share: float) -> str:
    return f"{(Decimal(str(share)) * 100).normalize():f}%"


def parse_rate(value: object) -> float:
    """Calls a second."""
    return float(CALLS_PER_HOUR.exact(value) / 3600)


def format_rate(per_s: float) -> str:
    return f"{Decimal(str(per_s)).normalize():f}/s"


class Load(NamedTuple):
    """Calls a second, or an offered load as a share of the network's capacity."""

    amount: float
    is_rate: bool

    @classmethod
    def parse(cls, value: object) -> "Load":
        if "/" in str(value):
            return cls(parse_rate(value), is_rate=True)
        return cls(parse_offered_load(value), is_rate=False)

    def written(self) -> str | float:
        return format_rate(self.amount) if self.is_rate else self.amount


AUTO: Final = "auto"
MAX_OFFERED_LOAD = 10


def parse_offered_load(value: Any) -> float:
    if str(value).endswith("%"):
        return parse_share(value)
    hint = "an offered load is a share of the capacity, such as 0.5; a rate is written like 20/s"
    try:
        load = float(value)
    except (TypeError, ValueError):
        raise InputError(f"{value!r} is not a number: {hint}") from None
    if not 0 <= load <= MAX_OFFERED_LOAD:
        raise InputError(f"{value!r} is not between 0 and {MAX_OFFERED_LOAD}: {hint}")
    return load


def _parse_warmup(value: object) -> int | str:
    try:
        return AUTO if value == AUTO else TIME.parse(value)
    except InputError as error:
        raise InputError(f"{error}; or write `auto`") from None


def _name(value: object) -> object:
    return str(value) if isinstance(value, int | float) else value


def form_of(dimension: Dimension) -> dict[str, Any]:
    """For the JSON Schema: text with a unit, or 0."""
    return {"anyOf": [{"type": "string", "examples": [dimension.example]}, {"const": 0}]}


def _written_as(dimension: Dimension) -> WithJsonSchema:
    return WithJsonSchema(form_of(dimension))


_SCALAR = WithJsonSchema({"type": ["string", "number"]})
Time = Annotated[
    int, PlainValidator(lambda v: TIME.parse(v)), PlainSerializer(TIME.format), _written_as(TIME)
]
Bandwidth = Annotated[
    int,
    PlainValidator(lambda v: BANDWIDTH.parse(v)),
    PlainSerializer(BANDWIDTH.format),
    _written_as(BANDWIDTH),
]
Share = Annotated[
    float, PlainValidator(parse_share), PlainSerializer(format_share), _written_as(PERCENT)
]
Probability = Annotated[
    float, PlainValidator(parse_probability), PlainSerializer(format_share), _written_as(PERCENT)
]
Rate = Annotated[
    float, PlainValidator(parse_rate), PlainSerializer(format_rate), _written_as(CALLS_PER_HOUR)
]
OfferedLoad = Annotated[float, PlainValidator(parse_offered_load), _SCALAR]
RateOrLoad = Annotated[Load, PlainValidator(Load.parse), PlainSerializer(Load.written), _SCALAR]
Name = Annotated[str, BeforeValidator(_name), _SCALAR]
Warmup = Annotated[
    int | Literal["auto"],
    PlainValidator(_parse_warmup),
    PlainSerializer(lambda value: value if value == AUTO else TIME.format(value)),
]


def _text_of_path(value: Any) -> Any:
    return str(value) if isinstance(value, PurePath) else value


def _check_file_options(written: Any) -> Any:
    if not isinstance(written, Mapping):
        return written
    defaults = asdict(ReadOptions())
    for key in written:
        if key not in defaults:
            raise InputError(f"unknown key {key!r}; {did_you_mean(str(key), defaults)}")
    # YAML makes numbers of the column 3 and the sheet 2024, but those options are text.
    return {
        key: str(value) if type(value) is int and defaults[key] is None else value
        for key, value in written.items()
    }


def _given(options: ReadOptions) -> dict[str, Any]:
    return {key: value for key, value in asdict(options).items() if value}


PathText = Annotated[str, BeforeValidator(_text_of_path)]
FileOptions = Annotated[ReadOptions, BeforeValidator(_check_file_options), PlainSerializer(_given)]
