"""A reader's input: the text of a file or of a workbook's sheet, with the user's options."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from topologies.errors import BadRows, InputError
from topologies.files.headings import HEADER_SEARCH_LINES
from topologies.files.text import capped, read_text
from topologies.files.workbook import is_workbook, open_workbook
from topologies.options import ReadOptions
from topologies.raw_topology import RawTopology

COUNT = r"[0-9]{1,9}"
_PACKED = re.compile(r"\.(gz|bz2|xz)$", re.IGNORECASE)


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def text(self) -> str:
        return " ".join(self.cells)[:120]


@dataclass
class Source:
    """A file's text, what the user said about it, and what has been assumed so far."""

    path: Path
    text: str
    options: ReadOptions
    notes: list[str] = field(default_factory=list)
    sheet: str | None = None  # of a workbook, whose rows are then the lines of `text`
    sites: "Source | None" = None  # another of its sheets, which says where the routers are

    @classmethod
    def read(cls, path: Path, options: ReadOptions) -> "Source":
        notes: list[str] = []
        text = read_text(path, options.encoding, notes)
        if not text or text.isspace():
            raise InputError(f"{path} is empty")
        return cls(Path(path), text, options, notes)

    @property
    def name(self) -> str:
        return Path(_PACKED.sub("", self.path.name)).stem.removesuffix(".clab")

    @property
    def place(self) -> str:
        return str(self.path) if self.sheet is None else f"{self.path}, sheet {self.sheet!r}"

    @cached_property
    def bad_rows(self) -> BadRows:
        return BadRows(self.place, skip=self.options.skip_bad_rows)

    @cached_property
    def start(self) -> str:
        """Enough of the text to tell its format by."""
        return self.text[: 2**16]

    @property
    def is_xml(self) -> bool:
        return re.match(r"\s*<[?!\w][^,;\n]*[>\s]", self.start) is not None

    @cached_property
    def first_lines(self) -> list[str]:
        return self.start.split("\n")[:HEADER_SEARCH_LINES]

    def lines(self) -> Iterator[str]:
        return (match[0] for match in re.finditer(r".*\n|.+", self.text))

    def rows(self) -> Iterator[Row]:
        """The lines that are neither empty nor comments, split at white space."""
        for number, line in enumerate(self.lines(), 1):
            cells = line.split()
            if cells and not cells[0].startswith("#"):
                yield Row(number, cells)

    def new_topology(self, **fields: Any) -> RawTopology:
        return RawTopology(self.name, self.bad_rows, notes=self.notes, from_file=True, **fields)

    def fits(self, row: Row, headings: Sequence[str], needed: int | None = None) -> bool:
        """Whether `row` fills `headings`, or the first `needed`. If not, it is rejected."""
        if (needed or len(headings)) <= len(row.cells) <= len(headings):
            return True
        self.bad_rows.reject(row.line, f"{row.text!r} is not of the form {' '.join(headings)!r}")
        return False

    def check_count(self, what: str, promised: int, found: int, line: int) -> None:
        if promised != found:
            problem = f"promises {promised} {what}, but {found} follow"
            if not self.options.skip_bad_rows:
                raise self.error(f"{problem}; is the file cut short?", line)
            self.notes.append(f"line {line} {problem}")

    def error(self, problem: object, line: int | None = None) -> InputError:
        place = f", line {line}" if line else ""
        return InputError(f"{self.place}{place}: {problem}")


class WantedSheet(NamedTuple):
    """The sheet that a reader wants. `holds` judges one by its first lines."""

    what: str
    holds: Callable[[Source], bool]
    usual_title: str  # a pattern, which settles a tie
    holds_sites: Callable[[Source], object] | None = None


def read_source(path: Path, options: ReadOptions | None, wanted_sheet: WantedSheet) -> Source:
    options = options or ReadOptions()
    if not is_workbook(path, options):
        return Source.read(path, options)
    with open_workbook(path, options) as book:

        def sheet(title: str, lines: Iterable[str]) -> Source:
            as_csv = replace(options, delimiter=",")
            return Source(Path(path), "".join(capped(path, lines)), as_csv, sheet=title)

        def start_of(title: str) -> Source:
            return sheet(title, book.first_lines(title))

        title = book.choose(
            wanted_sheet.what, lambda at: wanted_sheet.holds(start_of(at)), wanted_sheet.usual_title
        )
        source = sheet(title, book.lines(title))
        if not source.text.strip():
            raise InputError(f"{source.place} is empty")
        others = [other for other in book.titles if other != title]
        holds_sites = wanted_sheet.holds_sites
        if sites := next((at for at in others if holds_sites and holds_sites(start_of(at))), None):
            source.sites = sheet(sites, book.lines(sites))
            others.remove(sites)
        if others:
            unread = ", ".join(map(repr, others))[:200]
            source.notes.append(
                f"took the sheet {title!r} for the {wanted_sheet.what}, and not {unread} "
                "(--sheet names another)"
            )
        return source
