"""Parses nested documents within limits on depth and size: JSON, and XML or GML as trees."""

import json
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any
from xml.parsers import expat

from topologies.errors import InputError
from topologies.readers.source import Source

MAX_DEPTH = 100
MAX_ELEMENTS = 5_000_000
Pairs = list[tuple[str, Any]]


@dataclass(slots=True)
class Element:
    tag: str
    line: int
    attributes: dict[str, str] = field(default_factory=dict)
    text: str = ""
    children: list["Element"] = field(default_factory=list)

    def all(self, *tags: str) -> Iterator["Element"]:
        """The elements at the end of a path of tags."""
        for child in self.children:
            if child.tag == tags[0]:
                yield from child.all(*tags[1:]) if tags[1:] else (child,)

    def value(self, *tags: str) -> str:
        """The text of the first element at the end of a path of tags, or ""."""
        return next((element.text for element in self.all(*tags)), "")

    def descendants(self) -> Iterator["Element"]:
        for child in self.children:
            yield child
            yield from child.descendants()


class TreeBuilder:
    """Grows a tree within the limits on depth and size."""

    def __init__(self, source: Source) -> None:
        self.root = Element("", 0)
        self.unclosed = [self.root]
        self._source = source
        self._count = 0

    def expect(self, elements: int) -> None:
        """Refuse too many elements. A count taken beforehand spares building them."""
        if elements > MAX_ELEMENTS:
            raise self._source.error(f"more elements than the limit of {MAX_ELEMENTS:,}")

    def add(self, element: Element) -> None:
        self._count += 1
        self.expect(self._count)
        self.unclosed[-1].children.append(element)

    def open(self, element: Element) -> None:
        if len(self.unclosed) > MAX_DEPTH:
            raise too_deep(self._source, element.line)
        self.add(element)
        self.unclosed.append(element)


def too_deep(source: Source, line: int | None = None) -> Exception:
    return source.error(f"nested deeper than the limit of {MAX_DEPTH} levels", line)


def parse_xml(source: Source) -> Element:
    """The root element, with namespace prefixes removed. Nothing is fetched or expanded."""
    text = source.text.lstrip()  # a declaration is legal only at the very start
    lines_above = source.text.count("\n", 0, len(source.text) - len(text))
    parser = expat.ParserCreate()
    tree = TreeBuilder(source)
    tree.expect(text.count("<") - text.count("</"))
    texts: list[list[str]] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        line = lines_above + parser.CurrentLineNumber
        tree.open(Element(tag.rpartition(":")[2], line, attributes))
        texts.append([])

    def end(_: str) -> None:
        tree.unclosed.pop().text = "".join(texts.pop()).strip()

    def doctype(_name: str, _system: str | None, _public: str | None, declares: int) -> None:
        if declares:
            raise source.error(
                "the DOCTYPE declares entities or defaults, which are never expanded; remove it",
                lines_above + parser.CurrentLineNumber,
            )

    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = lambda data: texts[-1].append(data)
    parser.StartDoctypeDeclHandler = doctype
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        problem = f"broken XML at column {error.offset + 1} ({expat.ErrorString(error.code)})"
        raise source.error(problem, lines_above + error.lineno) from None
    return tree.root.children[0]


def parse_json(
    source: Source, *, from_terminal: bool = False, objects: Callable[[Pairs], Any] | None = None
) -> dict[str, Any]:
    """The top object. A capture `from_terminal` may have a router's prompts around it."""
    decoder, text = json.JSONDecoder(object_pairs_hook=objects), source.text
    try:
        if from_terminal and (opening := re.search(r'\{\s*"', text)):
            document, end = decoder.raw_decode(text, opening.start())
            if re.search(r'\{\s*"', text[end:]):
                line = text.count("\n", 0, end) + 1
                raise source.error("more JSON follows the first document; keep one", line)
        else:
            document = decoder.decode(text)
    except json.JSONDecodeError as error:
        found = text[error.pos : error.pos + 20]
        raise source.error(
            f"broken JSON at column {error.colno}, {found!r} ({error.msg}); "
            "JSON has no comments, and no comma after a last item",
            error.lineno,
        ) from None
    except RecursionError:
        raise too_deep(source) from None
    except InputError:
        raise
    except ValueError:
        raise source.error("holds a number with thousands of digits") from None
    level = [document]
    for _ in range(MAX_DEPTH):
        level = [
            child
            for parent in level
            if isinstance(parent, dict | list)
            for child in (parent.values() if isinstance(parent, dict) else parent)
            if isinstance(child, dict | list)
        ]
    if level:
        raise too_deep(source)
    return document if isinstance(document, dict) else {}


def objects_under(parent: dict[str, Any], key: str) -> list[dict[str, Any]]:
    """The object, or the objects in the list, that `key` has."""
    value = parent.get(key)
    return [
        each for each in (value if isinstance(value, list) else [value]) if isinstance(each, dict)
    ]
