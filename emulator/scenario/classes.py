"""The `workload.classes` key, and calls' priorities as users write them."""

import math
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainValidator,
    TypeAdapter,
    WithJsonSchema,
    model_validator,
)

from emulator.scenario.distributions import Bandwidths, Times
from emulator.scenario.quantities import Model, Name, parse_share
from protocols.messages import WORST_PRIORITY
from topologies.errors import InputError

_BY_TEXT = {text: p for p in range(WORST_PRIORITY + 1) for text in (f"{p}", f"{p}.0", f"{p},0")}


def parse_priority(value: object) -> int:
    if (priority := _BY_TEXT.get(str(value).strip())) is None:
        raise InputError(
            f"{value!r:.40} is no priority; write a whole number from 0, the best, to 7"
        )
    return priority


Priority = Annotated[
    int, PlainValidator(parse_priority), WithJsonSchema({"enum": list(range(WORST_PRIORITY + 1))})
]


def priorities_of(priority: int | None, setup: int | None, hold: int | None) -> tuple[int, int]:
    """The set-up and the holding priority. `priority` stands for both."""
    if priority is not None:
        if {setup, hold} - {None, priority}:
            raise InputError("give `priority`, or `setup_priority` and `hold_priority`, not both")
        return priority, priority
    setup = WORST_PRIORITY if setup is None else setup
    if hold is not None and setup < hold:  # RFC 3209, section 4.7
        raise InputError(
            f"the set-up priority {setup} is better than the holding priority {hold}, so two such "
            f"calls would pre-empt each other for ever; hold it at {setup} or better"
        )
    return setup, setup if hold is None else hold


def _parse_weight(value: Any) -> float:
    if str(value).endswith("%"):
        return parse_share(value)
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value < math.inf:
        raise InputError(f"{value!r} is no share; write one like 30%, or a weight like 2")
    return float(value)


class WorkloadClass(Model):
    """What is left out is the workload's."""

    name: Name | None = Field(default=None, description="In a list of classes.")
    share: Annotated[float, PlainValidator(_parse_weight)] | None = Field(
        default=None,
        description="Of the calls: `30%`, or a weight. Classes with none split what is left of "
        "100%.",
    )
    priority: Priority | None = Field(
        default=None, description="Both priorities, from 0, the best, to 7, the default."
    )
    setup_priority: Priority | None = Field(
        default=None, description="With which a call pre-empts."
    )
    hold_priority: Priority | None = Field(
        default=None,
        description="With which it resists: by default its set-up priority, and never a worse one.",
    )
    bandwidth: Bandwidths | None = Field(default=None, description="By default the workload's.")
    max_delay: Times | None = Field(default=None, description="By default the workload's.")
    duration: Times | None = Field(default=None, description="By default the workload's.")

    @property
    def priorities(self) -> tuple[int, int]:
        return priorities_of(self.priority, self.setup_priority, self.hold_priority)

    @model_validator(mode="after")
    def _check_priorities(self) -> Self:
        priorities_of(self.priority, self.setup_priority, self.hold_priority)
        return self


def _by_name(written: Any) -> Any:
    if not isinstance(written, list | tuple):
        return written
    classes = {}
    for number, each in enumerate(TypeAdapter(list[WorkloadClass]).validate_python(written), 1):
        name = each.name or str(number)
        if name in classes:
            raise InputError(f"the class {name!r} appears twice")
        classes[name] = each
    return classes


def _check_shares(classes: dict[str, WorkloadClass]) -> dict[str, WorkloadClass]:
    if not classes:
        raise InputError("name at least one class, as in {voice: {share: 20%, priority: 0}}")
    given = [each.share for each in classes.values() if each.share is not None]
    if 0 < len(given) < len(classes) and sum(given) >= 1:
        raise InputError("a class with no `share` gets the rest of 100%, but none is left")
    if len(given) == len(classes) and not any(given):
        raise InputError("every class has a share of 0")
    return classes


def shares_of(classes: dict[str, WorkloadClass]) -> list[float]:
    """Each class's share of the calls. The shares add up to 1."""
    given = [each.share for each in classes.values() if each.share is not None]
    if missing := len(classes) - len(given):
        rest = (1 - sum(given)) / missing
        return [rest if each.share is None else each.share for each in classes.values()]
    return [share / sum(given) for share in given]


Classes = Annotated[
    dict[Name, WorkloadClass], BeforeValidator(_by_name), AfterValidator(_check_shares)
]
