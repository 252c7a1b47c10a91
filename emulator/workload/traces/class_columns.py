"""A trace's optional columns for a call's priorities and class."""

from collections.abc import Sequence
from typing import Any

from emulator.scenario.priorities import parse_priority, priorities_of
from emulator.workload.call import CallClass
from topologies.errors import InputError
from topologies.files.headings import Column

HEADINGS = ("setup_priority", "hold_priority", "class")


def _priority(cell: str) -> int:
    try:
        return parse_priority(cell)
    except InputError as error:
        remedy = "if the column means something else, give `--priorities false`"
        raise InputError(f"{error}; {remedy}") from None


CLASS = Column("class", ("call_class", "traffic_class"), required=False)
PRIORITIES = (
    Column("priority", ("prio",), required=False, parse=_priority),
    Column("setup_priority", ("set_up_priority",), required=False, parse=_priority),
    Column("hold_priority", ("holding_priority",), required=False, parse=_priority),
)
NAMES = frozenset(column.name for column in (CLASS, *PRIORITIES))


def class_of(values: Sequence[Any]) -> CallClass:
    """From the class, and the priorities if they are read."""
    return (*priorities_of(*values[1:] or (None, None, None)), values[0])
