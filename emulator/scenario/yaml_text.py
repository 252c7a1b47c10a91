"""YAML 1.2 (and so JSON) to plain data, with the place of every key. No tag runs any code."""

import io
import re
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, SequenceNode

from emulator.scenario.places import Key
from topologies.errors import InputError

MAX_CHARACTERS = 5_000_000
MAX_VALUES = 500_000  # with aliases expanded
MAX_DEPTH = 32

_RUN_OF_BRACKETS = re.compile(rf"(?:[\[{{]\s*){{{2 * MAX_DEPTH}}}")
_STANDARD = "tag:yaml.org,2002:"


def parse_yaml(text: str, origin: str) -> tuple[Any, dict[Key, str]]:
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"{origin}: over {MAX_CHARACTERS:,} characters; is it a scenario?")
    if _RUN_OF_BRACKETS.search(text):  # the parser would take quadratic time to find out
        raise InputError(f"{origin}: nested more than {MAX_DEPTH} levels deep")
    try:
        root = YAML(typ="safe", pure=True).compose(text)
    except MarkedYAMLError as error:
        place = _place(origin, error.problem_mark or error.context_mark)
        raise InputError(f"{place}: not valid YAML: {error.problem or error.context}") from None
    except (YAMLError, ValueError, AssertionError) as error:
        raise InputError(f"{origin}: not valid YAML: {str(error).splitlines()[0]}") from None
    except RecursionError:
        raise InputError(f"{origin}: nested more than {MAX_DEPTH} levels deep") from None
    if root is None:
        return None, {(): origin}
    _check_expansion(root, origin)
    reader = _Reader(origin)
    return reader.value(root, ()), reader.places


def dump_yaml(data: Any) -> str:
    yaml = YAML(typ="safe", pure=True)
    yaml.width = 200
    yaml.representer.ignore_aliases = lambda _: True
    yaml.sort_base_mapping_type_on_output = False  # type: ignore[assignment]
    text = io.StringIO()
    yaml.dump(data, text)
    return text.getvalue()


def _place(origin: str, mark: Any) -> str:
    return f"{origin}, line {mark.line + 1}, column {mark.column + 1}" if mark else origin


def _check_expansion(root: Node, origin: str) -> None:
    sizes: dict[int, int] = {}

    def size(node: Node, depth: int) -> int:
        if depth > MAX_DEPTH:
            raise InputError(f"{origin}: nested more than {MAX_DEPTH} levels deep")
        if id(node) not in sizes:
            children = node.value if isinstance(node, SequenceNode) else []
            if isinstance(node, MappingNode):
                children = [value for _, value in node.value]
            sizes[id(node)] = 1 + sum(size(child, depth + 1) for child in children)
        return sizes[id(node)]

    if size(root, 0) > MAX_VALUES:
        raise InputError(f"{origin}: expands to more than {MAX_VALUES:,} values; check its aliases")


class _Reader:
    def __init__(self, origin: str) -> None:
        self._origin = origin
        self.places: dict[Key, str] = {(): origin}

    def value(self, node: Node, key: Key) -> Any:
        kind = str(node.tag).removeprefix(_STANDARD)
        if kind not in {"map", "seq", "str", "int", "float", "bool", "null", "timestamp", "value"}:
            raise self._error(node, f"the tag {kind!r} is not allowed in a scenario")
        if len(key) > MAX_DEPTH:
            raise self._error(node, f"nested more than {MAX_DEPTH} levels deep")
        if isinstance(node, MappingNode):
            return self._mapping(node, key)
        if isinstance(node, SequenceNode):
            return [self._child(item, item, (*key, n)) for n, item in enumerate(node.value)]
        return _scalar(kind, node.value)

    def _mapping(self, node: MappingNode, key: Key) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for name, value in node.value:
            if not isinstance(name.value, str):
                raise self._error(name, "a key must be plain text")
            if name.value in own:
                raise self._error(name, f"the key {name.value!r} is given twice; keep one")
            if name.value == "<<" and isinstance(value, MappingNode):
                merged |= self._mapping(value, key)
            else:
                own[name.value] = self._child(name, value, (*key, name.value))
        return merged | own

    def _child(self, marked: Node, node: Node, key: Key) -> Any:
        self.places[key] = _place(self._origin, marked.start_mark)
        return self.value(node, key)

    def _error(self, node: Node, problem: str) -> InputError:
        return InputError(f"{_place(self._origin, node.start_mark)}: {problem}")


def _scalar(kind: str, text: str) -> Any:
    """A number only if it prints as it was written: a router may be called 007 or 1.10."""
    if kind == "null":
        return None
    if kind == "bool":
        return text.lower() == "true"
    try:
        number = {"int": int, "float": float}[kind](text)
    except (KeyError, ValueError):
        return text
    return number if str(number) == text else text
