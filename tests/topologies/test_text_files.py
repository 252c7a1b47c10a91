import gzip
import tracemalloc
import unicodedata

import pytest

from topologies.errors import InputError
from topologies.files import text
from topologies.files.text import open_text, read_text

TEXT = "Zürich São Paulo\nsecond line\n"


@pytest.mark.parametrize(
    "saved",
    [
        *(
            TEXT.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ),
        TEXT.encode("cp1252"),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("\n", "\r").encode(),
        TEXT.replace(" ", "\xa0").encode(),
        unicodedata.normalize("NFD", TEXT).encode(),
        gzip.compress(TEXT.encode("utf-16"), mtime=0),
    ],
)
@pytest.mark.parametrize("block_bytes", [7, 2**16])
def test_every_way_of_saving_gives_the_same_lines(save, monkeypatch, saved, block_bytes):
    monkeypatch.setattr(text, "_BLOCK_BYTES", block_bytes)
    with open_text(save(saved)) as lines:
        assert list(lines) == TEXT.splitlines(keepends=True)


def test_a_guessed_code_page_is_noted(save):
    notes = []
    read_text(save("a\nKöln\n".encode("cp1252")), notes=notes)
    assert "line 2 is not UTF-8" in notes[0]


def test_another_code_page_must_be_named(save):
    path = save("a\nМосква\n".encode("cp1251"))
    with pytest.raises(InputError, match=r"line 2.*--encoding"):
        read_text(path)
    assert read_text(path, "cp1251") == "a\nМосква\n"


def test_xml_declares_its_own_encoding(save):
    document = '<?xml version="1.0" encoding="ISO-8859-2"?><a>Łódź</a>'
    assert read_text(save(document.encode("latin2"))) == document


@pytest.mark.parametrize(
    ("saved", "encoding", "message"),
    [
        (b"PK\x03\x04", None, "save the sheet as CSV"),
        (gzip.compress(TEXT.encode(), mtime=0)[:-9], None, "unfinished gzip"),
        (b"a", "klingon", "unknown encoding"),
        (b"a", "zlib", "unknown encoding"),
        (b"\xfc", "utf-8", "is not utf-8 text"),
    ],
)
def test_what_is_not_text_is_refused(save, saved, encoding, message):
    with pytest.raises(InputError, match=message):
        read_text(save(saved), encoding)


def test_a_missing_file_and_a_folder_are_bad_input(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_text(tmp_path / "absent")
    with pytest.raises(InputError, match="cannot be read"):
        read_text(tmp_path)


def test_a_gigabyte_in_a_small_gzip_is_refused_in_little_memory(save):
    path = save(gzip.compress(b"a,b\n" * 2**18) * 1024)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="expands more than"):
            read_text(path)
        assert tracemalloc.get_traced_memory()[1] < 2 * text.EXPANSION_GRACE_BYTES
    finally:
        tracemalloc.stop()


def test_size_and_line_length_have_limits(save, monkeypatch):
    path = save("a\n" + "b" * 2 * text.MAX_LINE_CHARACTERS)
    with pytest.raises(InputError, match="line 2: longer than"), open_text(path) as lines:
        list(lines)
    monkeypatch.setattr(text, "MAX_TEXT_BYTES", 1000)
    for large in (path, save(gzip.compress(b"a" * 2000), "packed")):
        with pytest.raises(InputError, match="larger than the limit"):
            read_text(large)
