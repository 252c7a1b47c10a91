"""Quantities as people write them, to and from the integers used inside."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal

from topologies.errors import InputError
from topologies.geography import FIBRE_NS_PER_KM
from topologies.speeds import speed_bps

MILLISECOND = 10**6
SECOND = 10**9
MBPS = 10**6
COST_UNIT = 10**6  # costs are counted in millionths, so that fractional ones add up exactly
LARGEST = 2**61  # leaves room for a sum in msgpack's 64-bit integers

_QUANTITY = re.compile(
    r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?)\s*(.*)", re.ASCII | re.DOTALL
)


class MissingUnit(InputError):
    """A bare number, where nothing says its unit."""


class AmbiguousUnit(InputError):
    """A unit that people use for both bits and bytes."""


@dataclass(frozen=True)
class Dimension:
    """A kind of quantity: its units, each as a multiple of the smallest."""

    name: str
    example: str
    shown: Mapping[str, int]
    aliases: Mapping[str, int]
    # Reads what is not a number and a unit. It is given the unit of bare numbers too.
    parse_special: Callable[[str, str | None], int | None] | None = None

    def scale(self, unit: str) -> int:
        """How many of the smallest unit make one `unit`."""
        if re.fullmatch(r"[kKMGT]?B(ps|/s)?", unit) and "bps" in self.shown:
            raise AmbiguousUnit(f"{unit!r} could mean bytes; write bits, as in {self.example}")
        key = unit.lower().replace("μ", "µ")
        for units in (self.aliases, self.shown):
            for name, scale in units.items():
                if name.lower() == key:
                    return scale
        raise InputError(f"unknown {self.name} unit {unit!r}; use {', '.join(self.shown)}")

    def exact(self, value: object, unit: str | None = None) -> Decimal:
        """`value` in the smallest unit. A bare number is in `unit`; with none, only 0 passes."""
        text = str(value).strip().replace("\xa0", " ")
        try:
            amount = self._plain(value, text, unit)
        except InputError:
            if (spelt := self.parse_special(text, unit) if self.parse_special else None) is None:
                raise
            amount = Decimal(spelt)
        if amount > LARGEST:
            raise InputError(f"{value!r} is too large for a {self.name}; check its unit")
        return amount

    def _plain(self, value: object, text: str, unit: str | None) -> Decimal:
        match = _QUANTITY.fullmatch(text)
        if match is None:
            raise InputError(f"{value!r} is not a {self.name}; write it like {self.example}")
        number, written_unit = Decimal(match[1]), match[2] or unit or ""
        if number < 0:
            raise InputError(f"{value!r} is negative; a {self.name} is 0 or more")
        if not written_unit and "" not in self.shown:
            if number:
                raise MissingUnit(f"{value!r} has no unit; write it like {self.example}")
            return number
        try:
            return number * self.scale(written_unit)
        except InputError as error:
            raise InputError(f"{value!r}: {error}") from None

    def parse(self, value: object, unit: str | None = None) -> int:
        """`exact`, rounded to a whole number."""
        return round(self.exact(value, unit))

    def format(self, amount: float) -> str:
        """Text that reads back to exactly `amount`, in the largest unit that allows it."""
        exact = Decimal(str(amount))
        unit, scale = next(iter(self.shown.items()))
        for name, size in self.shown.items():
            if exact >= size and (exact % size == 0 or str(size).rstrip("0") == "1"):
                unit, scale = name, size
        return f"{(exact / scale).normalize():f}{unit}"


_PREFIXES = {"": 1, "k": 10**3, "M": 10**6, "G": 10**9, "T": 10**12}

BANDWIDTH = Dimension(
    "bandwidth",
    "10Mbps",
    {f"{prefix}bps": scale for prefix, scale in _PREFIXES.items()},
    {
        prefix + bits: scale
        for prefix, scale in _PREFIXES.items()
        for bits in ("bit", "bits", "bit/s", "bits/s", "b/s", "b")
    },
    speed_bps,
)
TIME = Dimension(
    "time",
    "5ms or 60s",
    {"ns": 1, "us": 10**3, "ms": MILLISECOND, "s": SECOND, "min": 60 * SECOND, "h": 3600 * SECOND},
    {"µs": 10**3, "usec": 10**3, "msec": MILLISECOND, "d": 86400 * SECOND}
    | dict.fromkeys(("microsecond", "microseconds"), 10**3)
    | dict.fromkeys(("millisecond", "milliseconds"), MILLISECOND)
    | dict.fromkeys(("sec", "second", "seconds"), SECOND)
    | dict.fromkeys(("minute", "minutes"), 60 * SECOND)
    | dict.fromkeys(("hour", "hours"), 3600 * SECOND),
)
# A length counts in nanoseconds of fibre, so that it parses straight into a delay.
LENGTH = Dimension("length", "120km", {"m": FIBRE_NS_PER_KM // 1000, "km": FIBRE_NS_PER_KM}, {})
COST = Dimension("cost", "10 or 2.5", {"": COST_UNIT}, {})
PERCENT = Dimension("percentage", "10%", {"%": 1}, {})
CALLS_PER_HOUR = Dimension("rate", "20/s", {"/h": 1, "/min": 60, "/s": 3600}, {"/sec": 3600})


def unit_bps(text: str) -> float:
    """The bit/s in a unit of bandwidth, such as Mbps, or in an amount that serves as one."""
    amount = BANDWIDTH.exact(text) if text[:1].isdigit() else BANDWIDTH.scale(text)
    if not amount:
        raise InputError(f"{text!r} is no unit of bandwidth; write one like Mbps")
    return float(amount)


def decimal_text(amount: int, scale: int) -> str:
    """`amount / scale` for a power of ten, at full precision and without an exponent."""
    whole, part = divmod(amount, scale)
    if not part:
        return str(whole)
    return f"{whole}.{str(scale + part)[1:].rstrip('0')}"
