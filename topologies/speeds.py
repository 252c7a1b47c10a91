"""Link speeds as operators write them: alone in a cell, or somewhere in a label."""

import re
from decimal import Decimal

_OPTICAL_CARRIER_BPS = 51_840_000  # OC-1; STM-1 is three of them
_PREFIXES = {"k": 10**3, "m": 10**6, "g": 10**9, "t": 10**12}
_CIRCUITS_BPS = {
    "ds0": 64_000,
    "t1": 1_544_000,
    "ds1": 1_544_000,
    "t3": 44_736_000,
    "ds3": 44_736_000,
    "e1": 2_048_000,
    "e3": 34_368_000,
    "fastethernet": 10**8,
    "fe": 10**8,
    "gigabitethernet": 10**9,
    "gige": 10**9,
    "gbe": 10**9,
    "ge": 10**9,
}
_GIGABITS = {"ten": 10, "twentyfive": 25, "forty": 40, "hundred": 100, "fourhundred": 400}

_THOUSANDS = re.compile(r"(?<=\d),(?=\d{3}(?!\d))")
_NUMBER = r"\d{1,7}(?:\.\d{1,6}|,\d{1,2})?"
_TIMES = r"(?<![a-z\d.,])(?:(?P<times>[1-9]\d{0,2}) ?[x×*] ?)?"
_END = r"(?:(?![a-z\d])|(?=x ?\d))"
_RATE = re.compile(
    # In "34-155 Mbps" the unit serves both numbers. A capital B before "ps" or "/s" is bytes.
    rf"{_TIMES}(?P<number>{_NUMBER})(?P<range> ?(?:[-–/]|to) ?{_NUMBER})?[ -]?(?P<prefix>[kmgt])"
    r"(?!(?-i:B(?:ps|/s)))(?:base-?[a-z]{1,4}\d{0,2}"
    rf"|(?:ig|iga|ega|ilo|era)?(?:bits?|bs?)?(?:ps|/sec|/s|[ -]?e(?:th(?:ernet)?)?)?){_END}",
    re.IGNORECASE,
)
_ETHERNET = re.compile(rf"{_TIMES}(?P<number>10{{1,3}})base-?[a-z]{{1,3}}\d?{_END}", re.I)
_OPTICAL = re.compile(rf"{_TIMES}(?P<family>oc|sts|stm)[- ]?(?P<level>\d{{1,3}})(?!\d)c?", re.I)
_CIRCUIT = re.compile(
    rf"{_TIMES}(?P<gigabits>{'|'.join(_GIGABITS)})?(?(gigabits) ?(?=g))"
    rf"(?P<name>(?:ds|t|e)-?[013]|(?:fast|gigabit) ?ethernet|gig-?e|gbe|(?-i:[FG]E)){_END}(?!_)",
    re.IGNORECASE,
)
# The digits of a circuit's name are no rate: "OC-3 - 155 Mbps" is not a range from 3.
_NAMED = re.compile(r"(?<![a-z])(?:oc|sts|stm|ds|t|e)[- ]?\d+(?![\d.,]* ?[kmg])", re.IGNORECASE)
_TIMES_AFTER = re.compile(r" ?\(?[x×*] ?([1-9]\d{0,2})(?![\w.])\)?", re.IGNORECASE)
_BYTES = re.compile(r"[kKMGT]B(?![A-Za-wyz])")
_TWO_NAMES = re.compile(r"(.+?) ?(?:/ ?(?=[A-Za-z]{2})(.+)|\((.+)\))")
_BARE_BUNDLE = re.compile(rf"[1-9]\d{{0,2}} ?[x×*] ?{_NUMBER}", re.IGNORECASE)


def circuits_in(label: str) -> tuple[int, int] | None:
    """How many circuits `label` names, and the bit/s of each. Of a range, the first number."""
    label = _THOUSANDS.sub("", label[:200])
    match = _RATE.search(_NAMED.sub("circuit", label))
    match = match or _OPTICAL.search(label) or _CIRCUIT.search(label) or _ETHERNET.search(label)
    return _circuits(match) if match else None


def speed_bps(text: str, unit: str | None = None) -> int | None:
    """The speed that is the whole of `text`, as in `4x10G`, `OC-48/STM-16` or `10GE + 1GE`.

    `unit` serves a bundle that has none, such as `2x10`.
    """
    if len(text) > 100 or _BYTES.search(text) or _THOUSANDS.search(text):
        return None
    if unit and _BARE_BUNDLE.fullmatch(text):
        return speed_bps(text + unit)
    speeds = [_one_speed(part.strip()) for part in text.split("+")]
    return sum(filter(None, speeds)) if all(speeds) else None


def is_same_speed(one_bps: int, other_bps: int) -> bool:
    """Whether the two could be one speed, rounded: OC-48 is called 2.5 Gbps."""
    return 20 * abs(one_bps - other_bps) <= one_bps


def _one_speed(text: str) -> int | None:
    for pattern in (_RATE, _OPTICAL, _CIRCUIT, _ETHERNET):
        match = pattern.match(text)
        if match is None or match.groupdict().get("range"):
            continue
        rest = text[match.end() :]
        if not rest or (_TIMES_AFTER.fullmatch(rest) and not match["times"]):
            count, each_bps = _circuits(match) or (0, 0)
            return count * each_bps or None
    if names := _TWO_NAMES.fullmatch(text):
        first, second = _one_speed(names[1]), _one_speed(names[2] or names[3])
        return first if first and second and is_same_speed(first, second) else None
    return None


def _circuits(match: re.Match[str]) -> tuple[int, int] | None:
    if match.re is _RATE:
        number = Decimal(match["number"].replace(",", "."))
        each = round(number * _PREFIXES[match["prefix"].casefold()])
    elif match.re is _ETHERNET:
        each = int(match["number"]) * 10**6
    elif match.re is _OPTICAL:
        each = int(match["level"]) * _OPTICAL_CARRIER_BPS
        each *= 3 if match["family"].lower() == "stm" else 1
    else:
        each = _CIRCUITS_BPS.get(re.sub("[- ]", "", match["name"].lower()), 0)
        each *= _GIGABITS.get((match["gigabits"] or "").lower(), 1)
    after = _TIMES_AFTER.match(match.string, match.end())
    return (int(match["times"] or (after[1] if after else 1)), each) if each else None
