"""Reads the sheets of Excel workbooks as lines of CSV, so that line 7 is row 7.

A formula counts by its saved value, and is a bad cell if it has none. Hidden sheets are read only
by name; hidden rows are read.
"""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from datetime import date, time, timedelta
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import Any

from topologies.errors import InputError, did_you_mean
from topologies.files.headings import HEADER_SEARCH_LINES
from topologies.files.text import MAX_EXPANSION, expands_too_much
from topologies.options import ReadOptions, flag

MAX_UNPACKED_BYTES = 512 * 2**20  # a full sheet of six columns takes about half of it
_MAX_ROWS = 2**20  # Excel's own
_UNCALCULATED_FORMULA = re.compile(rb"</f>\s*(?:<v ?/>|<v></v>|</c>)")
_AMBIGUOUS_NUMBER = re.compile(r"[1-9]\d{0,2}\.\d{3}")


def is_workbook(path: Path, options: ReadOptions) -> bool:
    """Whether `path` is a zip archive, as every workbook is."""
    try:
        if not Path(path).is_file():  # a pipe can be read only once
            return False
        with Path(path).open("rb") as file:
            zipped = file.read(4) == b"PK\x03\x04"
    except (OSError, ValueError):  # the text reader will say why
        return False
    if options.sheet and not zipped:
        raise InputError(f"{path} is no Excel workbook; leave out --sheet")
    return zipped


class Workbook:
    """`titles` are those of the sheets that are not hidden."""

    def __init__(self, path: Path, values: Any, formulas: Any, options: ReadOptions) -> None:
        self.path = path
        self.titles: list[str] = [
            sheet.title for sheet in values.worksheets if sheet.sheet_state == "visible"
        ]
        self._packed_size = Path(path).stat().st_size
        self._values = values
        self._formulas = formulas
        self._options = options

    def place(self, title: str) -> str:
        return f"{self.path}, sheet {title!r}"

    def first_lines(self, title: str) -> list[str]:
        """Enough to find a header in, and the whole of a square matrix."""
        lines = self.lines(title)
        first = list(islice(lines, HEADER_SEARCH_LINES))
        return [*first, *islice(lines, max((line.count(",") for line in first), default=0))]

    def lines(self, title: str) -> Iterator[str]:
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        width = size = 0
        with _reporting_damage(self.path):
            for row in self._rows(title):
                cells = [_text(value, self._options.decimal or ".") for value in row]
                while cells and not cells[-1]:
                    cells.pop()
                width = max(width, len(cells))  # a row stops at its last value
                writer.writerow(cells and cells + [""] * (width - len(cells)))
                # One shared string may fill every cell, and a row has its empty cells too.
                size += text.tell() + len(row)
                if expands_too_much(size, lambda: self._packed_size):
                    raise _too_large(self.path, size)
                yield text.getvalue()
                text.seek(0)
                text.truncate()

    def choose(self, what: str, holds: Callable[[str], bool], usual_title: str) -> str:
        """The user's sheet, or else the one that `holds` accepts. Titles settle a tie."""
        if chosen := self._options.sheet:
            titles = {sheet.title.strip().casefold(): sheet.title for sheet in self._values}
            if (title := titles.get(chosen.strip().casefold())) is None:
                remedy = did_you_mean(chosen, titles.values())
                raise InputError(f"{self.path} has no sheet {chosen!r}; {remedy}")
            return str(title)
        found = list(filter(holds, self.titles)) if self.titles[1:] else self.titles
        if found[1:]:
            found = [title for title in found if re.search(usual_title, title, re.I)] or found
        if len(found) == 1:
            return found[0]
        titles_seen = found or self.titles or ["Sheet1"]
        listed = ", ".join(map(repr, titles_seen))[:200]
        problem = f"the sheets {listed} could each hold" if found else f"none of {listed} holds"
        raise InputError(
            f"{self.path}: {problem} {what}; name the sheet, as in {flag('sheet', titles_seen[0])}"
        )

    def _rows(self, title: str) -> Iterator[Sequence[Any]]:
        rows = _rows_of(self._values[title])
        if self._formulas is None:
            return rows
        # A formula that was never worked out has no value. As text, it is refused where it counts.
        return (
            [formula if value is None else value for value, formula in zip(*pair, strict=True)]
            for pair in zip(rows, _rows_of(self._formulas[title]), strict=True)
        )


@contextmanager
def open_workbook(path: Path, options: ReadOptions) -> Iterator[Workbook]:
    import openpyxl

    with ExitStack() as stack:

        def load(*, values: bool) -> Any:
            file = stack.enter_context(Path(path).open("rb"))  # by name, the suffix would count
            return openpyxl.load_workbook(file, read_only=True, data_only=values, keep_links=False)

        stack.enter_context(warnings.catch_warnings())
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
        with _reporting_damage(path):
            with zipfile.ZipFile(path) as archive:
                _check_archive(path, archive)
                formulas = load(values=False) if _has_uncalculated_formulas(archive) else None
            book = Workbook(path, load(values=True), formulas, options)
        yield book


@contextmanager
def _reporting_damage(path: Path) -> Iterator[None]:
    """openpyxl has no error of its own: a damaged part raises whatever its parser meets."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        cause = f"{type(error).__name__}: {error}".splitlines()[0][:120]
        raise InputError(f"{path} is a damaged workbook ({cause}); save it again") from None


def _check_archive(path: Path, archive: zipfile.ZipFile) -> None:
    names = archive.namelist()
    if "content.xml" in names or "xl/workbook.bin" in names:
        raise InputError(f"{path} is an OpenDocument or binary workbook; save it as .xlsx or CSV")
    if not any(name.startswith("xl/") for name in names):
        raise InputError(f"{path} is a zip archive, but no Excel workbook; unpack it")
    size = sum(part.file_size for part in archive.infolist())  # zipfile never unpacks more
    if size > MAX_UNPACKED_BYTES or expands_too_much(size, lambda: Path(path).stat().st_size):
        raise _too_large(path, size)


def _too_large(path: Path, size: int) -> InputError:
    return InputError(
        f"{path} unpacks to {size // 2**20:,} MiB or more, over the limit of "
        f"{MAX_UNPACKED_BYTES // 2**20} MiB or {MAX_EXPANSION} times its size; "
        "save the sheet as CSV"
    )


def _has_uncalculated_formulas(archive: zipfile.ZipFile) -> bool:
    for name in archive.namelist():
        if name.startswith("xl/worksheets/"):
            with archive.open(name) as part:
                tail = b""
                while block := part.read(2**20):
                    if _UNCALCULATED_FORMULA.search(tail + block):
                        return True
                    tail = block[-40:]
    return False


def _rows_of(sheet: Any) -> Iterator[Sequence[Any]]:
    sheet.reset_dimensions()  # some programs state them wrongly, which would cut rows off
    for number, row in enumerate(sheet.iter_rows(values_only=True)):
        if number == _MAX_ROWS:
            raise ValueError(f"a row lies beyond the last, {_MAX_ROWS:,}")
        yield row


def _text(value: object, decimal_mark: str) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        text = f"{Decimal(f'{value:.15g}'):f}"  # Excel keeps 15 digits
        # Beside text such as "2,5", a bare 1.125 would pass for 1125.
        return (text + "0" * bool(_AMBIGUOUS_NUMBER.fullmatch(text))).replace(".", decimal_mark)
    if isinstance(value, time):
        value = timedelta(0, value.second, value.microsecond, 0, value.minute, value.hour)
    if isinstance(value, timedelta):
        return f"{value.total_seconds():f}s".replace(".", decimal_mark)
    if isinstance(value, date):
        return value.isoformat()
    return re.sub(r"[\r\n\xa0\u202f]+", " ", unicodedata.normalize("NFC", str(value))).strip()
