"""The `workload` key."""

from contextlib import suppress
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, model_validator

from emulator.scenario.classes import Classes
from emulator.scenario.distributions import Bandwidths, Times
from emulator.scenario.quantities import (
    Bandwidth,
    FileOptions,
    Model,
    OfferedLoad,
    PathText,
    Rate,
    parse_offered_load,
)
from emulator.scenario.trace_options import TraceOptions
from topologies.errors import InputError

TRACE_KEYS = {"trace", "trace_options"}
NOT_WHEN_STANDING = {"requests", "rate", "constant_load", "bandwidth", "duration"}
EVEN_PAIRS = ("uniform", "inter-domain")  # those that no demands weigh
PAIR_KINDS = ("uniform", "demands", "inter-domain")


def _parse_constant_load(value: Any) -> float:
    with suppress(InputError):
        if 0 < (share := parse_offered_load(value)) < 1:
            return share
    raise InputError(f"{value!r} is no share of the capacity above 0 and below 1, such as 0.7")


class Workload(Model):
    """What is left out is filled in once the topology is known."""

    requests: int | None = Field(
        default=None,
        ge=1,
        description="How many calls arrive, the warm-up's included; by default 2000. Under "
        "`warmup: auto`, how many are measured.",
    )
    arrivals: Literal["poisson", "lone", "standing"] | None = Field(
        default=None,
        description="`poisson` by default. `lone` spaces the calls so that none meets another. "
        "[`standing`](../guides/planning.md#standing-demands) places each demand as "
        "one call that never ends.",
    )
    load: OfferedLoad | None = Field(
        default=None,
        description="Offered load, by default 0.6: rate × mean hops × mean bandwidth × mean "
        "duration, over the capacity of all link directions.",
    )
    rate: Rate | None = Field(default=None, description="Calls a second, in place of `load`.")
    constant_load: Annotated[float, PlainValidator(_parse_constant_load)] | None = Field(
        default=None,
        description="Ends old calls to [keep the carried load](#constant-load) at this share.",
    )
    pairs: PathText | None = Field(
        default=None,
        description="`demands` if there are any, or else `uniform`. Also `inter-domain`, or a "
        "[matrix file or series](formats.md#demand-matrices).",
    )
    pairs_options: FileOptions | None = Field(
        default=None, description="As `topology_options`, for that file."
    )
    demand_direction: Literal["both-ways", "as-listed"] | None = Field(
        default=None, description="`both-ways` or `as-listed`; by default the matrix decides."
    )
    demand_unit: Bandwidth | None = Field(
        default=None, description="The bandwidth that an entry of 1 in the matrix stands for."
    )
    bandwidth: Bandwidths | None = Field(
        default=None,
        description="By default exponential, with a mean of 15% of the median link. `0bps` asks "
        "for a delay bound alone. It is held from source to target only.",
    )
    max_delay: Times | None = Field(default=None, description="The delay bound; by default none.")
    duration: Times | None = Field(
        default=None,
        description="From when the call is established; by default `{exponential: 60s}`.",
    )
    classes: Classes | None = Field(
        default=None,
        description="Kinds of call, with [priorities](../guides/priorities.md): a mapping by "
        "name, or a list.",
    )
    trace: PathText | None = Field(
        default=None, description="A [trace](traces.md), in place of all the keys above."
    )
    trace_options: TraceOptions | None = Field(
        default=None, description="[How to read it](traces.md#options)."
    )

    @model_validator(mode="after")
    def _check_the_keys_agree(self) -> Self:
        given = {key for key, value in self if value is not None}
        if self.trace is not None and (others := sorted(given - TRACE_KEYS)):
            raise InputError(f"a trace holds the calls already; leave out {', '.join(others)}")
        for each in (self.classes or {}).values():
            given |= {key for key in ("bandwidth", "duration") if getattr(each, key)}
        if self.trace is None and self.trace_options:
            raise InputError("`trace_options` needs a `trace`")
        if self.arrivals == "standing" and (others := sorted(given & NOT_WHEN_STANDING)):
            raise InputError(
                "standing demands are one call each, at the matrix's bandwidth, and never end; "
                f"leave out {', '.join(others)}"
            )
        if "demand_unit" in given and (self.arrivals != "standing" or "load" in given):
            raise InputError("`demand_unit` is for `arrivals: standing`, in place of `load`")
        if {"load", "rate"} <= given:
            raise InputError("give `load` or `rate`, not both: each sets how often calls arrive")
        if self.constant_load and (others := sorted(given & {"load", "duration"})):
            raise InputError(
                "`constant_load` ends connections to keep the load, and `rate` sets how often "
                f"calls arrive; leave out {' and '.join(others)}"
            )
        if self.constant_load and self.arrivals == "lone":
            raise InputError("lone calls leave no load to keep; leave out `arrivals: lone`")
        return self
