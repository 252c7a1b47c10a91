"""Options for reading a file, and how messages spell them.

A reader's messages name the flags of `qosemu topology`. A flag with its value stands in backticks,
and any other stands bare. A trace's options are written as flags too. When a file is read for a
scenario, `as_keys` rewrites those flags as the scenario's keys.
"""

import json
import re
import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields

from topologies.errors import InputError


@dataclass(frozen=True)
class ReadOptions:
    """Every field settles one ambiguity; None leaves it to the file's content."""

    format: str | None = None  # a name in topologies.readers.FORMATS
    encoding: str | None = None  # for a file with no byte-order mark, such as "cp1251"
    delimiter: str | None = None  # one character, or "tab"
    decimal: str | None = None  # "." or ","
    skip_bad_rows: bool = False
    # "ATTRIBUTE:UNIT" or "ATTRIBUTE": a link attribute, a heading, or an edge list's column number.
    capacity: str | None = None
    delay: str | None = None  # the unit may be km, for a length of fibre
    cost: str | None = None
    names: str | None = None  # the router attribute that names it, or "id"
    domain: str | None = None  # the router attribute that names its domain
    coordinates: str | None = None  # "geographic" or "plane"
    ends: str | None = None  # "HEADING,HEADING": the columns or keys of a link's two ends
    direction: str | None = None  # "duplex" or "one-way": what a link that is listed once is
    join_names: bool = False  # names that differ only in case or spacing are one router
    cells: str | None = None  # of an adjacency matrix: "links", "cost" or "QUANTITY:UNIT"
    sheet: str | None = None  # of a workbook

    def __post_init__(self) -> None:
        _check("decimal", self.decimal, (".", ","))
        _check("coordinates", self.coordinates, ("geographic", "plane"))
        _check("direction", self.direction, ("duplex", "one-way"))
        if self.ends is not None and not (len(self.end_headings) == 2 and all(self.end_headings)):
            raise InputError(f"ends {self.ends!r}: give two headings with a comma between them")
        if self.separator is not None and (len(self.separator) != 1 or self.separator in '"\r\n'):
            raise InputError(f"delimiter {self.delimiter!r}: give one character, or 'tab'")

    @property
    def separator(self) -> str | None:
        """`delimiter` as the character itself."""
        return "\t" if self.delimiter in ("tab", "\\t") else self.delimiter

    @property
    def end_headings(self) -> list[str]:
        return [heading.strip() for heading in self.ends.split(",")] if self.ends else []


def split_choice(choice: str) -> tuple[str, str | None]:
    """The attribute and the unit in a choice such as "LinkSpeedRaw:bps"."""
    attribute, colon, unit = choice.rpartition(":")
    return (attribute.strip(), unit.strip() or None) if colon else (choice.strip(), None)


def _check(option: str, value: str | None, allowed: tuple[str, ...]) -> None:
    if value is not None and value not in allowed:
        raise InputError(f"{option} cannot be {value!r}; give {' or '.join(map(repr, allowed))}")


_OF_TRACES = (
    *(r"columns\.\w+", "time-format", "timezone", "prefixes", "unmatched", "priorities"),
    *("instant-duration", "bandwidth-scale"),
)
_NAMES = "|".join((*(field.name.replace("_", "-") for field in fields(ReadOptions)), *_OF_TRACES))
_FLAG = re.compile(rf"`--({_NAMES}) ([^`]+)`|(?<![\w'/-])--({_NAMES})(?![\w-])")
_PLAIN_IN_YAML = re.compile(r"[\w.](?:[\w.,/() -]|:(?=\w))*")


def flag(option: str, value: str) -> str:
    """An option with its value, ready to be pasted into a shell."""
    return f"`--{option} {shlex.quote(value)}`"


def as_keys(message: str, section: str) -> str:
    """`message` with its flags as keys under `section`, which every scenario's command can set."""

    def respelt(match: re.Match[str]) -> str:
        name = (match[1] or match[3]).replace("-", "_")
        if match[2] is None:
            is_switch = getattr(ReadOptions, name, None) is False
            return f"`--set {section}.{name}=true`" if is_switch else f"{section}.{name}"
        try:
            value = " ".join(shlex.split(match[2]))
        except ValueError:  # a user's text that only looks like a flag
            return match[0]
        if not _PLAIN_IN_YAML.fullmatch(value):
            value = json.dumps(value, ensure_ascii=False)
        return f"`--set {section}.{name}={shlex.quote(value)}`"

    return _FLAG.sub(respelt, message)


@contextmanager
def flags_as_keys(section: str) -> Iterator[None]:
    """Respell the flags in any InputError from the block."""
    try:
        yield
    except InputError as error:
        raise InputError(as_keys(str(error), section)) from None
