"""Rows of integers kept on disk, so that a long trace is parsed once and takes no memory."""

import weakref
from collections.abc import Iterable, Iterator, Sequence
from heapq import merge
from itertools import islice
from operator import itemgetter
from tempfile import SpooledTemporaryFile
from threading import Lock
from typing import Any

import msgpack

BLOCK_ROWS = 512
RUN_ROWS = 50_000  # sorted in memory at a time
_IN_MEMORY_BYTES = 2**20

Row = Sequence[Any]
Run = list[tuple[int, int]]  # the offset and size of each block


class Spool:
    """Any number of readers may be under way at once."""

    def __init__(self) -> None:
        self.rows_written = 0
        self._file = SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115 (closed with the spool)
        self._size = 0
        self._lock = Lock()
        weakref.finalize(self, self._file.close)

    def write(self, rows: Iterable[Row]) -> Run:
        run = []
        stream = iter(rows)
        while block := list(islice(stream, BLOCK_ROWS)):
            packed = msgpack.packb(block)
            self._file.seek(self._size)
            self._file.write(packed)
            run.append((self._size, len(packed)))
            self._size += len(packed)
            self.rows_written += len(block)
        return run

    def read(self, run: Run) -> Iterator[Row]:
        for offset, size in run:
            with self._lock:
                self._file.seek(offset)
                packed = self._file.read(size)
            yield from msgpack.unpackb(packed, use_list=False)

    def write_sorted(self, rows: Iterable[Row], column: int) -> list[Run]:
        stream = iter(rows)
        runs = []
        while run := self.write(sorted(islice(stream, RUN_ROWS), key=itemgetter(column))):
            runs.append(run)
        return runs

    def read_sorted(self, runs: list[Run], column: int) -> Iterator[Row]:
        """Rows that tie come in the order in which they were written."""
        return merge(*map(self.read, runs), key=itemgetter(column))
