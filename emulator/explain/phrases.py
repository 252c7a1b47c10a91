"""Values, decisions and messages as short phrases."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any

from emulator.explain.explanation import Note, PathView, Sent, Values

_UNITS = {"_ms": " ms", "_mbps": " Mbit/s"}
_LONGEST_LIST = 8
# A decision's first words come from these keys, in this order.
_SUBJECTS = ("neighbour", "path")
_GROUNDS = ("test", "reason")

# What the schemes' tests mean, for a reader who has not read their papers
TESTS = {
    "bandwidth": "The link has too little bandwidth free.",
    "delay": "The delay would pass the call's bound.",
    "loop": "The probe has been there already.",
    "link-down": "The link is down.",
    "no-route": "The router knows no way to the target.",
    "dominated": "An earlier probe got here for no more cost and delay.",
    "cost": "Even the cheapest way through it costs more than a path that surely works.",
    "loose delay": "Too slow, even at the low end of every advertised range.",
    "loose bandwidth": "Too narrow, even at the high end of every advertised range.",
    "hops": "The target is further than the hops that are left.",
    "no ticket": "No ticket was left for it when the probe's tickets were shared out.",
    "inadmissible": "The advertised summary says that no path that way meets the call.",
    "unreachable": "The summaries show no way to the target.",
    "no candidate": "No way on is left for the probe's tickets.",
    "already probed": "A probe of this call has gone that way before.",
    "not the first": "Another probe got here first.",
    "duplicate": "Another probe got here first, and only the first goes on.",
    "near target": "The target is within two hops, and no way there over two links is eligible.",
    "unlisted": "The sender's list of useful neighbours leaves it out.",
    "dead end": "None of that neighbour's own links leads on.",
    "age": "The probe would take more hops than its limit.",
    "distance": "The hops so far and the distance left would pass the search's scope.",
    "time-to-live": "The probe has been under way too long.",
    "better-route": "A probe with no more load has gone over that link already.",
    "upstream": "A probe with no more load came from there.",
}


def number(value: float) -> str:
    """Four significant digits, and never an exponent for an ordinary value."""
    return f"{value:,.0f}" if abs(value) >= 999.95 else f"{float(f'{value:.4g}'):g}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def way(path: Iterable[object]) -> str:
    return " > ".join(map(str, path))


def listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(words[:-1]), *words[-1:])))


def decision(note: Note) -> str:
    """Such as "prune b (delay): delay 12 ms, bound 10 ms"."""
    numbers = {key: value for key, value in note.numbers.items() if value is not None or unit(key)}
    words = [note.decision]
    subject = next((key for key in _SUBJECTS if key in numbers), None)
    if subject:
        words.append(_value(subject, numbers.pop(subject)))
    if note.route:  # it gets a line of its own
        del numbers["route"]
    words += [f"({numbers.pop(key)})" for key in _GROUNDS if key in numbers]
    return ": ".join(filter(None, (" ".join(words), quantities(numbers))))


def sending(batch: Sequence[Sent]) -> str:
    """For messages of one kind that one router sends in a row."""
    each = (f"#{sent.number} to {sent.receiver}" for sent in batch)
    return f"send {batch[0].message} {', '.join(each)}"


def carried(sent: Sent) -> str:
    """The way that a message came, and the numbers that it holds."""
    # Lists and flags are the scheme's book-keeping; --json has them.
    fields = {
        key: value
        for key, value in sent.fields.items()
        if not isinstance(value, list | bool | None) or (key == "neighbours" and value)
    }
    came = f"via {way(sent.path[1:-2])}" if len(sent.path) > 3 else ""
    return ", ".join(filter(None, (came, quantities(fields))))


def quantities(numbers: Mapping[str, Any]) -> str:
    by_name = groupby(_quantities(numbers), itemgetter(0))
    return ", ".join(f"{name} {' and '.join(text for _, text in same)}" for name, same in by_name)


def _quantities(numbers: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """Names and values. A low and a high value make one range."""
    for key, value in numbers.items():
        if "_high" in key and key.replace("_high", "_low") in numbers:
            continue
        ends = value if unit(key) and isinstance(value, list) and len(value) == 2 else [value]
        if "_low" in key and (high_key := key.replace("_low", "_high")) in numbers:
            ends, key = [value, numbers[high_key]], key.replace("_low", "")
        text = " to ".join(dict.fromkeys(_value(key, end) for end in ends))
        name = key.rpartition("_")[0] if unit(key) else key
        yield name.replace("_", " "), text if text.endswith("unbounded") else text + unit(key)


def unit(key: str) -> str:
    return next((shown for ending, shown in _UNITS.items() if key.endswith(ending)), "")


def _value(key: str, value: Any) -> str:
    if isinstance(value, list):
        if key.endswith(("path", "route")):
            return way(value)
        if len(value) > _LONGEST_LIST or any(isinstance(item, list) for item in value):
            return f"({counted(len(value), 'item')})"
        return f"[{', '.join(_value(key, item) for item in value)}]"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value is None:
        return "unbounded"
    return number(value) if isinstance(value, int | float) else str(value)


def values(measured: Values) -> str:
    return f"{number(measured.delay_ms)} ms, {number(measured.bandwidth_mbps)} Mbit/s free"


def route_lines(view: PathView) -> list[str]:
    """The route, its believed and true values, and what is truly wrong with it."""
    if view.believed == view.true:
        text = f"believed and true {values(view.true)}"
    elif view.believed:
        text = f"believed {values(view.believed)}; true {values(view.true)}"
    else:
        text = f"true {values(view.true)}"
    if faults := _faults(view):
        return [f"by {way(view.path)}", text, f"in truth {faults}"]
    return [f"by {way(view.path)}", f"{text}{': would do' * view.reaches_target}"]


def _faults(view: PathView) -> str:
    narrowest = min(view.links, key=lambda link: link.true.bandwidth_mbps)
    broken = next((link for link in view.links if not link.up), narrowest)
    belief = narrowest.believed
    misjudged = belief and belief.bandwidth_mbps != narrowest.true.bandwidth_mbps
    thought = (
        f", believed to have {number(belief.bandwidth_mbps)} Mbit/s" if belief and misjudged else ""
    )
    texts = {
        "link-down": f"cut at {broken.source} > {broken.target}",
        "bandwidth": f"too narrow at {narrowest.source} > {narrowest.target}{thought}",
        "delay": "too slow",
    }
    if len(set(view.path)) < len(view.path) and not view.faults:
        return "a loop"
    return listed([texts[fault] for fault in view.faults])
