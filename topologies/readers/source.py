"""A file on its way through a reader."""

import io
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from pathlib import Path

from topologies.builder import TopologyBuilder
from topologies.errors import InputError
from topologies.files.bad_rows import BadRows
from topologies.files.headings import HEADER_SEARCH_LINES
from topologies.files.text import read_text
from topologies.options import ReadOptions


@dataclass
class Source:
    """A file's text, what the user said about it, and what has been assumed so far."""

    path: Path
    text: str
    options: ReadOptions
    notes: list[str] = field(default_factory=list)

    @classmethod
    def read(cls, path: Path, options: ReadOptions | None) -> "Source":
        options = options or ReadOptions()
        notes: list[str] = []
        text = read_text(path, options.encoding, notes)
        if not text or text.isspace():
            raise InputError(f"{path} is empty")
        return cls(Path(path), text, options, notes)

    @property
    def name(self) -> str:
        return Path(self.path.name.removesuffix(".gz")).stem

    @cached_property
    def bad_rows(self) -> BadRows:
        return BadRows(self.path, skip=self.options.skip_bad_rows)

    @cached_property
    def start(self) -> str:
        """Enough of the text to tell its format by."""
        return self.text[: 2**16]

    @cached_property
    def first_lines(self) -> list[str]:
        return list(islice(io.StringIO(self.start), HEADER_SEARCH_LINES))

    def lines(self) -> Iterator[str]:
        return io.StringIO(self.text)

    def builder(self) -> TopologyBuilder:
        return TopologyBuilder(self.name)

    def error(self, problem: object, line: int | None = None) -> InputError:
        place = f", line {line}" if line else ""
        return InputError(f"{self.path}{place}: {problem}")
