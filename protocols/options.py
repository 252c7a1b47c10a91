"""The base of every scheme's options, and the quantities that they can hold."""

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field


@dataclass(frozen=True)
class Quantity:
    """Marks an option that users write with a unit, and that the scheme gets as an integer."""

    dimension: Literal["time", "bandwidth"]


Duration = Annotated[int, Quantity("time"), Field(ge=0)]  # in ns
Bandwidth = Annotated[int, Quantity("bandwidth"), Field(ge=0)]  # in bit/s


class SchemeOptions(BaseModel):
    """The base of a scheme's `Options`: a pydantic model."""

    model_config = ConfigDict(extra="forbid", frozen=True)


class WaitOptions(SchemeOptions):
    """For schemes whose target chooses among the probes that reach it."""

    wait: Duration | None = Field(
        default=None,
        description="How long the target waits after the first probe; by default until all must "
        "have arrived.",
    )
