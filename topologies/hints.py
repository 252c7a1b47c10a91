"""Notes about ignored attributes and columns that may hold a value which is missing."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

from topologies.attributes import Samples, amount_in_label
from topologies.errors import InputError
from topologies.files.headings import is_unit, last_word
from topologies.model import Arc
from topologies.options import flag
from topologies.units import BANDWIDTH, COST, LENGTH, TIME, Dimension

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+")
_DATE = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}")
_PLAIN_NUMBER = re.compile(r"\d[\d.,]*([eE][-+]?\d+)?")


class _Clues(NamedTuple):
    """The words that suggest a quantity in a name, and the option and unit that would read it."""

    field: str  # of an Arc
    option: str
    dimension: Dimension
    unit: str | None
    words: str


_OF_LINKS = {
    "capacity": _Clues(
        "capacity_bps",
        "capacity",
        BANDWIDTH,
        "Mbps",
        "capacit.*|kapazit.*|cap|bandw.*|bw|speed|.*rate|throughput",
    ),
    "delay": _Clues("delay_ns", "delay", TIME, "ms", "delay|laten.*|lat|rtt|owd|propagation"),
    "length": _Clues("delay_ns", "delay", LENGTH, "km", "length|len|dist.*|km"),
    "cost": _Clues("cost", "cost", COST, None, "costs?|metric|weight"),
}
_OF_CALLS = {
    "duration": "dur.*|hold.*|life.*|length|elapsed|ttl|lasts?",
    "end": "end.*|stop.*|finish.*|until|clos.*|teardown|disconnect.*|depart.*|expir.*",
    "max_delay": "delay|laten.*|deadline|bound",
}


def hints_for_links(arcs: Collection[Arc], unread: Samples) -> Iterator[str]:
    """A note for each of `unread` that may hold a value which some of `arcs` lack."""
    wanted = {
        name: clues
        for name, clues in _OF_LINKS.items()
        if unread and any(getattr(arc, clues.field) is None for arc in arcs)
    }
    for key, values in unread.items():
        texts = [str(value).strip()[:100] for value in values]
        if not any(text.strip("0.") for text in texts):
            continue
        likely = [name for name in wanted if _is_like(name, key, texts)]
        if (
            not likely
            and key.lower() in ("label", "value")
            and _mostly(map(_is_plain_number, texts))
        ):
            likely = [name for name in wanted if name != "length"]
        if likely:
            options = " or ".join(_option(key, texts, wanted[name]) for name in likely)
            yield f"ignored {key!r}, which may be the {' or '.join(likely)} ({options} reads it)"


def hints_for_calls(lacking: Iterable[str], unread: Samples) -> Iterator[str]:
    """A note for each unread column of a trace that may be one of the `lacking` columns."""
    for name in lacking:
        for key, values in unread.items():
            words = _words(key)
            if not any(re.fullmatch(_OF_CALLS[name], word) for word in words):
                continue
            texts = [str(value) for value in values]
            if "priority" in words or (texts and not _mostly(text[:1].isdigit() for text in texts)):
                continue
            unit = _unit_in(key, TIME) or ("ms" if name == "max_delay" else "s")
            dated = any(map(_DATE.match, texts))
            option = flag(f"columns.{name}", key if dated else f"{key}:{unit}")
            yield f"ignored {key!r}, which may be the {name} ({option} reads it)"


def _is_like(quantity: str, key: str, texts: Sequence[str]) -> bool:
    clues = _OF_LINKS[quantity]
    dimension = clues.dimension
    if _mostly(_has_unit(quantity, text) for text in texts):
        return True
    named = any(re.fullmatch(clues.words, word) for word in _words(key))
    named = named or (dimension is not COST and _unit_in(key, dimension) is not None)
    return named and _mostly(text[:1].isdigit() for text in texts)


def _option(key: str, texts: Sequence[str], clues: _Clues) -> str:
    unit = clues.unit and (_unit_in(key, clues.dimension) or clues.unit)
    needs_unit = clues.dimension is LENGTH or any(map(_is_plain_number, texts)) or ":" in key
    return flag(clues.option, f"{key}:{unit}" if unit and needs_unit else key)


def _words(key: str) -> list[str]:
    return [word.lower() for word in _WORD.findall(key[:200])]


def _unit_in(key: str, dimension: Dimension) -> str | None:
    """A unit at the end of a name. Single letters, such as the B of `Port B`, are too common."""
    last = last_word(key)
    bracketed = key.endswith((")", "]")) or last == "s"
    return last if (len(last) > 1 or bracketed) and is_unit(dimension, last) else None


def _is_plain_number(text: str) -> bool:
    return _PLAIN_NUMBER.fullmatch(text) is not None


def _has_unit(quantity: str, text: str) -> bool:
    try:
        return bool(
            amount_in_label(quantity, text) or (quantity == "delay" and TIME.parse(text) > 0)
        )
    except InputError:
        return False


def _mostly(truths: Iterable[bool]) -> bool:
    counted = list(truths)
    return 2 * sum(counted) > len(counted)
