"""Opens any text file: decompresses, decodes and tidies it as a stream."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import unicodedata
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import AnyStr

from topologies.errors import InputError

MAX_TEXT_BYTES = 128 * 2**20  # for a file that is held whole; a stream may be any length
MAX_LINE_CHARACTERS = 2**20  # in a stream
MAX_EXPANSION = 200  # gzip shrinks real tables 5 to 30 times
EXPANSION_GRACE_BYTES = 16 * 2**20
_BLOCK_BYTES = 2**16

_BYTE_ORDER_MARKS = {  # UTF-32's mark begins with UTF-16's, so it comes first
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or a workbook; unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook; save it as .xlsx, with no password",
    b"%PDF-": "a PDF document, not a text file",
    b"\x89PNG": "an image, not a text file",
    b"\x0c\xa5": "a file of nfcapd; print it with `nfdump -r FILE -o csv`",
    b"\xd4\xc3\xb2\xa1": "a packet capture; make a flow log of it with Zeek or nfpcapd",
    b"PAR1\x15": "a Parquet file; export it as CSV",
    b"\x28\xb5\x2f\xfd": "compressed with zstd; unpack it, or use gzip",
}
_COMPRESSIONS: dict[bytes, tuple[str, Callable[[io.BufferedReader], io.BufferedIOBase]]] = {
    rb"\x1f\x8b": ("gzip", lambda file: gzip.GzipFile(fileobj=file)),
    rb"BZh[1-9]1AY&SY": ("bzip2", bz2.BZ2File),
    rb"\xfd7zXZ": ("xz", lzma.LZMAFile),
}
_DECLARED = re.compile(rb"\s*<\?xml[^>]*encoding=[\"']([-\w]+)")
_STRAY_BYTES = re.compile("[\udc80-\udcff]+")
_CODE_FENCE = re.compile(r"^```\w* *$", re.MULTILINE)


class TextLines:
    """A file's lines, each ending in "\\n" but perhaps the last. `notes` says what was assumed.

    Accents are composed (NFC) and no-break spaces become spaces, so that names which look the
    same are the same. NULs and a README's code fences go. Line numbers stay those of the file.
    """

    def __init__(self, path: Path, blocks: Iterator[bytes], encoding: str | None, *, whole: bool):
        self.path = path
        self.notes: list[str] = []
        self._lines_before = 0
        self._whole = whole
        self.pieces = self._tidied(self._cut_at_line_ends(self._decoded(blocks, encoding)))
        self._lines = chain.from_iterable(map(io.StringIO, self.pieces))

    def __iter__(self) -> Iterator[str]:
        return self._lines

    def _decoded(self, blocks: Iterator[bytes], chosen: str | None) -> Iterator[str]:
        first = next(blocks, b"")
        for magic, what in _NOT_TEXT.items():
            if first.startswith(magic):
                raise InputError(f"{self.path} is {what}")
        encoding = _encoding_of(first, chosen)
        try:
            b"\n".decode(encoding, "ignore")  # refuses codecs that are not text, such as zlib
            errors = "strict" if chosen or encoding != "utf-8" else "surrogateescape"
            decoder = io.IncrementalNewlineDecoder(
                codecs.getincrementaldecoder(encoding)(errors), translate=True
            )
            for block in chain([first], blocks):
                yield decoder.decode(block)
            yield decoder.decode(b"", final=True)
        except LookupError:
            raise InputError(
                f"{self.path}: unknown encoding {encoding!r}; name one such as utf-8 or cp1252"
            ) from None
        except UnicodeError as error:
            raise InputError(
                f"{self.path} is not {encoding} text ({error}); name its encoding with --encoding"
            ) from None

    def _cut_at_line_ends(self, texts: Iterator[str]) -> Iterator[str]:
        unfinished: list[str] = []
        for text in texts:
            finished, line_end, rest = text.rpartition("\n")
            if line_end:
                yield "".join([*unfinished, finished, line_end])
                unfinished.clear()
            unfinished.append(rest)
            if not self._whole and sum(map(len, unfinished)) > MAX_LINE_CHARACTERS:
                raise InputError(
                    f"{self.path}, line {self._lines_before + 1}: longer than the limit of "
                    f"{MAX_LINE_CHARACTERS:,} characters; is this the right file?"
                )
        yield "".join(unfinished)

    def _tidied(self, pieces: Iterator[str]) -> Iterator[str]:
        for piece in pieces:
            if not piece.isascii():
                piece = unicodedata.normalize("NFC", _STRAY_BYTES.sub(self._as_cp1252, piece))
                piece = piece.replace("\ufeff", "").replace("\xa0", " ").replace("\u202f", " ")
            if "```" in piece:
                piece = _CODE_FENCE.sub("", piece)
            self._lines_before += piece.count("\n")
            yield piece.replace("\0", "")

    def _as_cp1252(self, stray: re.Match[str]) -> str:
        """Bytes that are not UTF-8. Western words have accents here and there, never in a run."""
        raw = stray[0].encode("utf-8", "surrogateescape")
        text = raw.decode("cp1252", "replace")
        foreign = len(raw) > 3 or "\ufffd" in text
        if foreign or not self.notes:
            line = self._lines_before + stray.string.count("\n", 0, stray.start()) + 1
            if foreign:
                raise InputError(
                    f"{self.path}, line {line}: {raw[:12]!r} is not UTF-8 text; "
                    "name the file's encoding, as in `--encoding cp1251`"
                )
            self.notes.append(
                f"line {line} is not UTF-8: assumed the Windows code page 1252, which gives "
                f"{text!r} (--encoding names another)"
            )
        return text


@contextmanager
def open_text(path: Path, encoding: str | None = None) -> Iterator[TextLines]:
    """Stream the lines of a text file, packed or not, in constant memory."""
    with _open_binary(path) as file:
        yield TextLines(path, _blocks(path, file), encoding, whole=False)


def read_text(path: Path, encoding: str | None = None, notes: list[str] | None = None) -> str:
    """A whole text file, tidied as by `open_text`. What was assumed is added to `notes`."""
    with _open_binary(path) as file:
        if Path(path).stat().st_size > MAX_TEXT_BYTES:
            raise _too_large(path)
        lines = TextLines(path, capped(path, _blocks(path, file)), encoding, whole=True)
        text = "".join(lines.pieces)
    if notes is not None:
        notes.extend(lines.notes)
    return text


def _open_binary(path: Path) -> io.BufferedReader:
    try:
        return Path(path).open("rb")
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except (OSError, ValueError) as error:
        raise _unreadable(path, error) from None


def _blocks(path: Path, file: io.BufferedReader) -> Iterator[bytes]:
    try:
        for magic, (packing, unpack) in _COMPRESSIONS.items():
            if re.match(magic, file.peek(10)):
                yield from _unpacked(path, file, packing, unpack(file))
                return
        yield from iter(lambda: file.read(_BLOCK_BYTES), b"")
    except OSError as error:
        raise _unreadable(path, error) from None


def _unpacked(
    path: Path, file: io.BufferedReader, packing: str, unpacked: io.BufferedIOBase
) -> Iterator[bytes]:
    try:
        with unpacked:
            while block := unpacked.read(_BLOCK_BYTES):
                if expands_too_much(unpacked.tell(), file.tell):
                    raise InputError(
                        f"{path} expands more than the limit of {MAX_EXPANSION} times; "
                        "if you trust it, unpack it first"
                    )
                yield block
    except (EOFError, OSError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"{path} is a damaged or unfinished {packing} file ({error})") from None


def expands_too_much(size: int, packed_size: Callable[[], int]) -> bool:
    """`packed_size` is asked only of a large file, since a pipe cannot tell it."""
    return size > EXPANSION_GRACE_BYTES and size > MAX_EXPANSION * packed_size()


def capped(path: Path, blocks: Iterable[AnyStr]) -> Iterator[AnyStr]:
    """Pass on the pieces of a file that is to be held whole, up to the limit on its size."""
    size = 0
    for block in blocks:
        size += len(block)
        if size > MAX_TEXT_BYTES:
            raise _too_large(path)
        yield block


def _encoding_of(start: bytes, chosen: str | None) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    if chosen:
        return chosen
    # Without a mark, UTF-16 shows in the zero half of each ASCII character.
    for offset, encoding in enumerate(("utf-16-be", "utf-16-le")):
        halves = start[offset:200:2]
        if halves.count(0) > len(halves) / 2:
            return encoding
    declared = _DECLARED.match(start)
    if declared and not declared[1].lower().startswith(b"utf"):
        return declared[1].decode()
    return "utf-8"


def _too_large(path: Path) -> InputError:
    return InputError(f"{path} is larger than the limit of {MAX_TEXT_BYTES // 2**20} MiB")


def _unreadable(path: Path, error: Exception) -> InputError:
    return InputError(f"{path} cannot be read: {getattr(error, 'strerror', None) or error}")
