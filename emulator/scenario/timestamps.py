"""Dates and epoch times, as nanoseconds since 1970."""

import re
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

from topologies.errors import InputError
from topologies.files.numbers import NumberFormat
from topologies.units import LARGEST, SECOND, TIME

EPOCH_FROM_NS = 10**8 * SECOND  # March 1973: no trace waits three years for its first request

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_NAIVE_EPOCH = datetime(1970, 1, 1)
_DATE = re.compile(r"\d{4}([-/])\d\d\1\d\d|\d{8}T")
_NANOSECONDS = re.compile(r":\d\d[.,]\d{6}(\d{1,3})")
_NUMBER = re.compile(r"\d{1,30}(\.\d*)?([eE]\+?\d\d?)?", re.ASCII)
# Dates without separators, by their length. None of these is a likely epoch time.
_COMPACT = {8: "%Y%m%d", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S", 17: "%Y%m%d%H%M%S%f"}
# 2024030112 is an hour, or a second of 2034; 240301125900 is a second, or a millisecond of 1977.
_AMBIGUOUS = {10: "%Y%m%d%H", 12: "%y%m%d%H%M%S"}
_ELAPSED = re.compile(r"(\d{1,5}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)", re.ASCII)


def is_date(text: str) -> bool:
    return _DATE.match(text) is not None


def _bare_number(text: str, column: str) -> InputError:
    if Decimal(text) * SECOND > LARGEST:
        return InputError(f"{text!r} is too large for a {column} in seconds; check its unit")
    return InputError(
        f"{text!r} has no unit; put one in the heading, as in {column}_s, "
        f"or give it, as in `--columns.{column} HEADING:s`"
    )


def _fits(digits: str, time_format: str | None) -> bool:
    if time_format is None:
        return False
    try:
        moment = datetime.strptime(digits, time_format)
    except ValueError:
        return False
    return 1980 <= moment.year < 2100 and moment.strftime(time_format).startswith(digits)


def _written_out(number: str) -> str:
    """Without an exponent, or a fraction of zeros."""
    if "e" in number.lower():
        digits, exponent = Decimal(number).as_tuple()[1:]
        if len(digits) < 8 and int(exponent) > 0:
            raise InputError(
                f"{number!r} has lost digits, as a spreadsheet's long numbers do; "
                "save the times as text, or put a unit in the heading, as in time_s"
            )
        number = f"{Decimal(number):f}"
    return number.rstrip("0").rstrip(".") if "." in number else number


def _compact_format(text: str) -> str | None:
    """The format of a number that is a date. One that may be a date is an error."""
    digits, _, fraction = text.partition(".")
    sure, ambiguous = _COMPACT.get(len(digits)), _AMBIGUOUS.get(len(digits))
    if _fits(digits, sure) and (not fraction or len(digits) == 14):
        return sure
    if not fraction and _fits(digits, ambiguous):
        raise InputError(
            f"{text!r} may be a date or a time since 1970; for a date, give "
            f"`--time-format {ambiguous}`, or else put a unit in the heading, "
            f"as in time_{'s' if len(digits) == 10 else 'ms'}"
        )
    return None


class TimestampParser:
    """Reads one file's dates and epoch times, and remembers which kind it has met.

    It gets every time that is no plain quantity such as 5s, so it also says what is wrong with one.
    """

    def __init__(self, time_format: str | None = None, timezone: str | None = None) -> None:
        self.early_dates = False  # dates that, as numbers, would pass for relative times
        self.number_format = NumberFormat(".", ",")  # a table puts its own here
        self._format = time_format
        self._zone = ZoneInfo(timezone) if timezone else None
        self._with_offsets: bool | None = None
        self._epoch_units: dict[str, None] = {}
        self._compact: str | None = None

    @property
    def notes(self) -> list[str]:
        if self._compact:
            return [f"took the times for dates written {self._compact}"]
        return [
            f"took the times for {unit} since 1970, by their size" for unit in self._epoch_units
        ]

    def time_ns(self, text: str) -> int:
        if self._format or _DATE.match(text):
            time_ns = self._formatted_ns(text, self._format) if self._format else self._iso_ns(text)
            self.early_dates |= time_ns < EPOCH_FROM_NS
            return time_ns
        if re.match(r"\d{1,4}[-/.:]\d{1,2}[-/.:]|.*[A-Za-z]{3}.*\d{4}", text[:40]):
            raise InputError(
                f"{text!r} is not an ISO 8601 date and time; say how to read it with "
                "`--time-format '%d/%m/%Y %H:%M:%S'`, or its like"
            )
        plain = self.number_format.plain(text)
        if not _NUMBER.fullmatch(plain):
            return TIME.parse(plain)
        plain = _written_out(plain)
        if not self._epoch_units and not self._compact:  # the first number settles the kind
            self._compact = _compact_format(plain)
        return self._compact_ns(plain, self._compact) if self._compact else self._epoch_ns(plain)

    def duration_ns(self, text: str) -> int:
        """A duration such as 00:01:48.250."""
        if match := _ELAPSED.fullmatch(text):
            minutes = int(match[1]) * 60 + int(match[2])
            return minutes * 60 * SECOND + TIME.parse(match[3].replace(",", "."), "s")
        plain = self.number_format.plain(text)
        if _NUMBER.fullmatch(plain):
            raise _bare_number(plain, "duration")
        return TIME.parse(plain)

    def date_ns(self, text: str) -> int:
        """A date from an option, which need not be written like those in the file."""
        return self._since_epoch_ns(self._iso(text), text)

    def _compact_ns(self, text: str, time_format: str) -> int:
        digits, _, fraction = text.partition(".")
        if _COMPACT.get(len(digits)) != time_format or not _fits(digits, time_format):
            raise InputError(f"{text!r} is no date written {time_format}, as the first time was")
        return self._formatted_ns(digits, time_format) + TIME.parse(f"0.{fraction}", "s")

    def _epoch_ns(self, text: str) -> int:
        """Tell the unit by size: the years 1973 to 2043 are a different range in each unit."""
        number = Decimal(text)
        for unit in ("s", "ms", "us", "ns"):
            if EPOCH_FROM_NS <= (time_ns := round(number * TIME.shown[unit])) <= LARGEST:
                self._epoch_units[unit] = None
                return time_ns
        raise _bare_number(text, "time")

    def _formatted_ns(self, text: str, time_format: str) -> int:
        try:
            moment = datetime.strptime(text, time_format)
        except (ValueError, re.error):
            raise InputError(f"{text!r} does not fit the time_format {time_format!r}") from None
        if moment.year == 1900:  # strptime's year where the format has none
            moment = moment.replace(year=2001)
        return self._since_epoch_ns(moment, text)

    def _iso_ns(self, text: str) -> int:
        moment = self._iso(text)
        with_offset = moment.tzinfo is not None
        if self._with_offsets is None:
            self._with_offsets = with_offset
        elif with_offset != self._with_offsets and self._zone is None:
            raise InputError(
                f"{text!r}: some times have a UTC offset and some have none; "
                "name the zone of those without in --timezone"
            )
        return self._since_epoch_ns(moment, text)

    def _iso(self, text: str) -> datetime:
        try:
            return datetime.fromisoformat(text.replace("/", "-").replace(" UTC", "Z"))
        except ValueError:
            raise InputError(
                f"{text!r} is not a date and time; write it like 2024-03-01T12:00:00Z, "
                "or describe it in --time-format"
            ) from None

    def _since_epoch_ns(self, moment: datetime, text: str) -> int:
        since = moment - (_NAIVE_EPOCH if moment.tzinfo is None else _EPOCH)
        if self._zone and moment.tzinfo is None:
            since -= self._zone.utcoffset(moment) or timedelta()
        time_ns = (since.days * 86_400 + since.seconds) * SECOND + since.microseconds * 1000
        if len(text) > 26 and (finer := _NANOSECONDS.search(text)):  # datetime drops these digits
            time_ns += int(finer[1].ljust(3, "0"))
        if not -LARGEST <= time_ns <= 2 * LARGEST:
            raise InputError(f"{text!r} is outside the years 1897 to 2115; correct it")
        return time_ns
