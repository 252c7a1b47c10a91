"""Numbers in a table's cells, whichever mark its author uses for decimals and thousands."""

import re
import unicodedata
from collections.abc import Callable, Iterable

from topologies.errors import InputError
from topologies.units import LARGEST, Dimension

_NUMBER_AND_UNIT = re.compile(r"([\d.,' ]*\d[.,]?)(.*)", re.ASCII | re.DOTALL)
_AMBIGUOUS_NUMBER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_WELL_FORMED = {
    ".": re.compile(r"(\d*|[1-9]\d{0,2}([,' ]\d{3})+)(\.\d*)?"),
    ",": re.compile(r"(\d*|[1-9]\d{0,2}([.' ]\d{3})+)(,\d*)?"),
}
_FAST_DIGITS = 30
_UNKNOWN = "\0"  # a decimal mark that no cell holds


class NumberFormat:
    """One file's way of writing numbers. It learns the decimal mark from cells that prove it."""

    def __init__(self, mark: str | None, delimiter: str) -> None:
        self.mark = mark or _UNKNOWN
        self.notes: list[str] = []
        self._delimiter = delimiter

    def learn(self, cells: Iterable[str]) -> None:
        """Take the decimal mark from the first of `cells` that can be read only one way."""
        for cell in cells:
            if self.mark != _UNKNOWN:
                return
            if match := _NUMBER_AND_UNIT.fullmatch(cell.strip()):
                fitting = [mark for mark, form in _WELL_FORMED.items() if form.fullmatch(match[1])]
                if len(fitting) == 1:
                    self.mark = fitting[0]

    def plain(self, cell: str) -> str:
        """`cell` with a decimal point and no thousands marks. A unit after the number stays."""
        text = (cell if cell.isascii() else unicodedata.normalize("NFKC", cell)).strip()
        match = _NUMBER_AND_UNIT.fullmatch(text)
        if match is None or match[1].isdecimal():
            return text
        number, rest = match.groups()
        self.learn([number])
        mark = self._presume(number) if self.mark == _UNKNOWN else self.mark
        if not _WELL_FORMED[mark].fullmatch(number):
            raise InputError(
                f"{cell!r} is not a number with the decimal mark {mark!r}, which this file uses; "
                "correct it, or give the mark with --decimal"
            )
        return re.sub(rf"[^\d{mark}]", "", number).replace(",", ".") + rest

    def _presume(self, number: str) -> str:
        """Guess the decimal mark, when neither this number nor an earlier one shows it."""
        if not _AMBIGUOUS_NUMBER.fullmatch(number):
            return "."
        # Semicolons suggest a country where the point marks thousands.
        if "," in number or self._delimiter == ";":
            raise InputError(
                f"{number!r} could be {number.replace(',', '.')} or {re.sub('[.,]', '', number)}; "
                "say which mark is the decimal one with `--decimal .` or `--decimal ,`"
            )
        if self._delimiter != "," and not self.notes:
            self.notes.append(f"took the point in {number} as a decimal point (see --decimal)")
        return "."

    def reader(
        self, dimension: Dimension, unit: str | None, otherwise: Callable[[str], int | None]
    ) -> Callable[[str], int | None]:
        """Convert plain digits in `unit` by integer arithmetic; leave the rest to `otherwise`."""
        if unit is None and "" not in dimension.shown:
            return otherwise
        scale = dimension.scale(unit or "")
        powers: list[int] = [10**places for places in range(_FAST_DIGITS)]

        def read(cell: str) -> int | None:
            whole, _, fraction = cell.partition(self.mark)
            digits = whole + fraction
            if digits.isdecimal() and len(digits) < _FAST_DIGITS:
                power = powers[len(fraction)]
                amount, rest = divmod(int(digits) * scale, power)
                if rest and 2 * rest + amount % 2 > power:  # halves go to even, as in `round`
                    amount += 1
                if amount <= LARGEST:
                    return amount
            return otherwise(cell)

        return read
