"""Finds a link's capacity, delay and cost among its attributes, or in labels like "10G, 2 ms"."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from math import isnan
from typing import Any, NamedTuple

from topologies.errors import InputError, did_you_mean, prefixing_errors
from topologies.files.headings import Column, candidates, is_unit, last_word
from topologies.options import ReadOptions, flag, split_choice
from topologies.speeds import circuits_in, is_same_speed
from topologies.units import BANDWIDTH, COST, LENGTH, TIME

Attributes = Mapping[Any, Any]
Samples = Mapping[str, Sequence[object]]  # the first values under each name

DIMENSIONS = {"capacity": BANDWIDTH, "delay": TIME, "length": LENGTH, "cost": COST}

# What attributes and headings may be called, best first. A unit may follow, as in `delay_ms`.
_ALIASES = {
    "capacity": ("bandwidth", "bw", "cap", "speed", "link_capacity", "link_bandwidth", "rate"),
    "delay": ("latency", "propagation_delay", "prop_delay", "link_delay", "link_latency"),
    "length": ("distance", "dist", "link_length"),
    "cost": ("metric", "weight", "igp_metric", "igp_cost", "ospf_cost", "link_cost"),
}
QUANTITIES = {
    name: Column(name, aliases, DIMENSIONS[name], required=False)
    for name, aliases in _ALIASES.items()
}
_OPTION_EXAMPLES = {
    "capacity": ("capacity", "Mbps"),
    "delay": ("delay", "ms"),
    "length": ("delay", "km"),
}
_ZOO_SPEED = "LinkSpeedRaw"  # bit/s
_ZOO_LABELS = ("LinkLabel", "LinkType", "LinkNote")
_LABEL = re.compile(r"(x|head|tail)?label( \d+)?", re.IGNORECASE)
# Metres, and the ports e0 and t1, are no speeds.
_NO_SPEED = re.compile(r"(?<=\d) ?[mt](?![\w/])|\b[et]-?\d\b|\b[ET]\d(?=[/.:]\d)")
_NUMBERED_EDGE = re.compile(r"[ET](?![13]$)\d+")
_NUMBER = r"(?<![\w.,-])(\d{1,6}(?:\.\d{1,9}|,\d{1,2})?)"
_AMOUNTS = {
    "delay": (TIME, re.compile(rf"{_NUMBER} ?(msec|ms|[uµμ]s)\b")),
    "length": (LENGTH, re.compile(rf"{_NUMBER} ?(km)\b", re.IGNORECASE)),
    "cost": (COST, re.compile(rf"\b(?:cost|metric)\s?[:= ]\s?{_NUMBER}()(?![\w.]|,\d)", re.I)),
}


class Attribute(NamedTuple):
    """The link attribute that holds a quantity, and the unit of its bare numbers."""

    key: str
    unit: str | None = None


def is_blank(value: object) -> bool:
    """pandas leaves NaN in an empty cell."""
    return value is None or not str(value).strip() or (isinstance(value, float) and isnan(value))


def is_number(value: Any) -> bool:
    try:
        float(value)
    except (TypeError, ValueError, OverflowError):
        return False
    return True


def choices(options: ReadOptions) -> dict[str, Attribute]:
    """The attributes that the user chose, by quantity. A delay in km is a length."""
    chosen = {}
    for option in ("capacity", "delay", "cost"):
        if not (choice := getattr(options, option)):
            continue
        key, unit = split_choice(choice)
        quantity = option
        if option == "delay" and is_unit(LENGTH, unit or last_word(key)):
            quantity = "length"
        if option == "cost":
            unit = None
        elif unit:
            with prefixing_errors(f"{option} {choice!r}"):
                DIMENSIONS[quantity].scale(unit)
        elif is_unit(DIMENSIONS[quantity], last_word(key)):
            unit = last_word(key)
        chosen[quantity] = Attribute(key, unit)
    return chosen


class LinkValues:
    """Reads links' attributes, and counts what it assumed or left out.

    `chosen` holds the attributes that the user named, and `known` those that the format prescribes.
    `units` holds the units that the file states for plain numbers.
    """

    def __init__(
        self,
        samples: Samples,
        chosen: Mapping[str, Attribute],
        known: Mapping[str, Attribute | None],
        units: Mapping[str, str],
        *,
        require_units: bool,
    ) -> None:
        self.keys = keys = sorted(samples)
        self.counted: Counter[str] = Counter()
        self._samples = samples
        self._refuse_bare = require_units
        self._chosen = chosen
        self._stated = {*chosen, *known}
        self._attributes = {name: _recognised(name, keys, units.get(name)) for name in QUANTITIES}
        self._attributes |= {name: [only] if only else [] for name, only in known.items()}
        if "length" in chosen:
            self._attributes["delay"] = []
        for quantity, (key, unit) in chosen.items():
            if key not in keys:
                remedy = did_you_mean(key, keys) if keys else "links have no attributes"
                raise InputError(f"no link has the attribute {key!r}; {remedy}")
            usual = dict(self._attributes[quantity]) | {_ZOO_SPEED: "bps"}
            self._attributes[quantity] = [Attribute(key, unit or usual.get(key))]
        if "cost" in chosen:
            self._attributes["cost"] = [Attribute(chosen["cost"].key)]
        taken = {key for key, _ in chosen.values()}
        for quantity in QUANTITIES.keys() - self._stated:
            self._attributes[quantity] = [
                each for each in self._attributes[quantity] if each.unit or each.key not in taken
            ]
        if "capacity" not in chosen:
            self._attributes["capacity"].append(Attribute(_ZOO_SPEED, "bps"))
        self._labels = self._labels_by_quantity()

    def capacity_bps(self, data: Attributes) -> int | None:
        stated = self._stated_amount("capacity", data)
        for key in self._labels["capacity"]:
            search = circuits_in if key in _ZOO_LABELS else circuits_in_label
            if found := search(str(data.get(key, ""))):
                count, each_bps = found
                # Beside "2x10Gb/s", a stated 10 Gbit/s is one circuit's speed.
                of_one = (
                    stated and count > 1 and key in _ZOO_LABELS and is_same_speed(stated, each_bps)
                )
                if stated is None or of_one:
                    self.counted[f"took the capacity from the text of {key!r} for {{}}"] += 1
                    return count * (stated or each_bps)
        return stated

    def read(self, quantity: str, data: Attributes) -> int | None:
        if (amount := self._stated_amount(quantity, data)) is not None:
            return amount
        for key in self._labels[quantity]:
            if (amount := amount_in_label(quantity, str(data.get(key, "")))) is not None:
                self.counted[f"took the {quantity} from the text of {key!r} for {{}}"] += 1
                return amount
        return None

    @property
    def unread(self) -> Samples:
        """The attributes that gave nothing, and that no note names."""
        read = {each.key for attributes in self._attributes.values() for each in attributes}
        read.update(_ZOO_LABELS, ["LinkSpeed"] * (_ZOO_SPEED in self._samples))
        return {
            key: values
            for key, values in self._samples.items()
            if key not in read and not any(repr(key) in note for note in self.counted)
        }

    def _labels_by_quantity(self) -> dict[str, list[str]]:
        """The attributes whose free text may hold each quantity."""
        drawn = [key for key, values in sorted(self._samples.items()) if is_label(key, values)]
        labels = dict.fromkeys(QUANTITIES, drawn)
        labels["capacity"] = [key for key in _ZOO_LABELS if key in self._samples] + drawn
        labels |= {name: [] for name in self._stated}
        if "length" in self._chosen:
            labels["delay"] = []
        return labels | {name: [key] for name, (key, _) in self._chosen.items()}

    def _stated_amount(self, quantity: str, data: Attributes) -> int | None:
        dimension = DIMENSIONS[quantity]
        for key, unit in self._attributes[quantity]:
            if is_blank(value := data.get(key)) or str(value) == "nan":  # as in GraphML
                continue
            if unit is None and dimension is not COST and is_number(value):
                self._leave_out(quantity, key, value)
                continue
            try:
                amount = dimension.parse(value, unit)
            except InputError as error:
                if quantity in self._chosen and _is_prose(quantity, key, str(value)):
                    return None
                raise InputError(f"{key}: {error}") from None
            if dimension is COST and key.lower() != "cost" and quantity not in self._stated:
                self.counted[f"took {key!r} as the cost of {{}}"] += 1
            return amount
        return None

    def notes(self, links: int) -> list[str]:
        return [
            text.replace("{}", f"{count} of {links} links") for text, count in self.counted.items()
        ]

    def _leave_out(self, quantity: str, key: str, value: object) -> None:
        name, unit = _OPTION_EXAMPLES[quantity]
        option = flag(name, f"{key.removeprefix('column ')}:{unit}")
        if quantity in self._chosen:
            raise InputError(f"{key}: {value!r} has no unit; give one, as in {option}")
        if self._refuse_bare and quantity != "length":
            suffix, example = ("mbps", "10Mbps") if quantity == "capacity" else ("ms", "5ms")
            raise InputError(
                f"{key}: {value!r} has no unit; put one in the attribute's name, as in "
                f"{quantity}_{suffix}, or in its value, as in {example!r}"
            )
        self.counted[f"ignored {key!r}, which has no unit, on {{}} (give one, as in {option})"] += 1


def _is_prose(quantity: str, key: str, text: str) -> bool:
    """Whether `text` is a description that may mention the quantity, and not a bad value."""
    if is_number(text):
        return False
    among_words = " " in text and text[0] != "-" and amount_in_label(quantity, text) is not None
    return among_words or key in _ZOO_LABELS or is_label(key, ())


def _recognised(quantity: str, keys: Sequence[str], unit: str | None) -> list[Attribute]:
    """The keys that name `quantity`: first those that carry a unit."""
    column = QUANTITIES[quantity]
    found = [
        Attribute(place.heading, None if quantity == "cost" else place.unit or unit)
        for name in (column.name, *column.aliases)
        for place in candidates(replace(column, name=name, aliases=()), keys)
    ]
    return sorted(found, key=lambda attribute: attribute.unit is None)


def is_label(key: str, samples: Iterable[object]) -> bool:
    """Whether an attribute is free text. Labels such as E1, E2 number edges, and name no speed."""
    return bool(_LABEL.fullmatch(key)) and not any(
        _NUMBERED_EDGE.fullmatch(str(text)) for text in samples
    )


def circuits_in_label(label: str) -> tuple[int, int] | None:
    """`circuits_in`, for text that need not be about speed."""
    return circuits_in(_NO_SPEED.sub("#", label[:200]))


def amount_in_label(quantity: str, label: str) -> int | None:
    if quantity == "capacity":
        count, each_bps = circuits_in_label(label) or (0, 0)
        return count * each_bps or None
    dimension, pattern = _AMOUNTS[quantity]
    match = pattern.search(label[:200])
    return dimension.parse(match[1].replace(",", "."), match[2]) if match else None
