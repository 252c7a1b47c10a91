"""Link speeds in free text, such as the labels of the Topology Zoo."""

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

_THOUSANDS = re.compile(r"(?<=\d),(?=\d{3}(?!\d))")
_NUMBER = r"\d{1,7}(?:\.\d{1,6}|,\d{1,2})?"
_TIMES = r"(?<![a-z\d.,])(?:(?P<times>[1-9]\d{0,2}) ?[x×*] ?)?"
_RATE = re.compile(
    # In "34-155 Mbps" the unit serves both numbers. A capital B before "ps" or "/s" is bytes.
    rf"{_TIMES}(?P<number>{_NUMBER})(?: ?(?:[-–/]|to) ?{_NUMBER})?[ -]?(?P<prefix>[kmgt])"
    r"(?!(?-i:B(?:ps|/s)))(?:(?:ig|iga|ega|ilo)?(?:bits?|b)?(?:ps|/s|/sec|s| ?e)?)(?![a-z\d])",
    re.IGNORECASE,
)
_OPTICAL = re.compile(rf"{_TIMES}(?P<family>oc|sts|stm)[- ]?(?P<level>\d{{1,3}})(?!\d)", re.I)
_CIRCUIT = re.compile(
    rf"{_TIMES}(?P<name>(?:ds|t|e)-?[013]|(?:fast|gigabit) ?ethernet|gig-?e|gbe|(?-i:[FG]E))\b",
    re.IGNORECASE,
)
# The digits of a circuit's name are no rate: "OC-3 - 155 Mbps" is not a range from 3.
_NAMED = re.compile(r"(?<![a-z])(?:oc|sts|stm|ds|t|e)[- ]?\d+(?![\d.,]* ?[kmg])", re.IGNORECASE)
_TIMES_AFTER = re.compile(r" ?\(?[x×*] ?([1-9]\d{0,2})(?![\w.])", re.IGNORECASE)


def circuits_in(label: str) -> tuple[int, int] | None:
    """How many circuits `label` names, and the bit/s of each. Of a range, the first number."""
    label = _THOUSANDS.sub("", label[:200])
    if match := _RATE.search(_NAMED.sub("circuit", label)):
        each = round(
            Decimal(match["number"].replace(",", ".")) * _PREFIXES[match["prefix"].lower()]
        )
    elif match := _OPTICAL.search(label):
        each = int(match["level"]) * _OPTICAL_CARRIER_BPS
        each *= 3 if match["family"].lower() == "stm" else 1
    elif match := _CIRCUIT.search(label):
        each = _CIRCUITS_BPS.get(re.sub("[- ]", "", match["name"].lower()), 0)
    else:
        return None
    after = _TIMES_AFTER.match(match.string, match.end())
    return (int(match["times"] or (after[1] if after else 1)), each) if each else None
