"""Messages to msgpack and back. On the wire, a message is an array: its name, then its fields.

What only priorities need is left out at its default, so a call that has none pays no bytes for it.
"""

from collections.abc import Callable, Mapping
from dataclasses import fields
from enum import Enum
from functools import partial, reduce
from inspect import formatannotation
from operator import or_
from types import GenericAlias, NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin, get_type_hints

import msgpack
from msgpack import Packer, unpackb
from pydantic import ConfigDict, TypeAdapter

from protocols.messages import OPTIONAL, Message, Request, Traffic
from protocols.mistakes import SchemeMistake, is_plug_in

WORTH_KEEPING_BYTES = 40
MOST_KEPT = 1024
PLAIN_LENGTH = Request._fields.index("setup_priority")  # of a request
_PLAIN_REST = Request(0, 0, 0, 0, 0)[PLAIN_LENGTH:]


class Writers(dict[type[Message], Callable[[Any], bytes]]):
    def __missing__(self, kind: type[Message]) -> Callable[[Any], bytes]:
        name = kind.__name__
        raise SchemeMistake(
            f"no handler for {name}: define on_{name.lower()}(self, message: {name}, sender), "
            "with that annotation"
        )


class Codec:
    """Trusts its input. Bytes from a socket are checked before they get here.

    Like `dataclasses`, it writes each class's functions out as source. A loop over the fields
    would cost as much again as msgpack itself.
    """

    def __init__(self, vocabulary: Mapping[str, type[Message]]) -> None:
        self.vocabulary = vocabulary
        pack = Packer(default=plain).pack
        self.writers = Writers(
            {kind: _writer(name, kind, pack) for name, kind in vocabulary.items()}
        )
        self._readers = {name: _reader(kind) for name, kind in vocabulary.items()}
        self._state_names = {
            name
            for name, kind in vocabulary.items()
            if getattr(kind, "traffic", 0) is Traffic.STATE and not is_plug_in(kind)
        }
        # A flood hands every router the same bytes, and their fields are immutable.
        self._flooded: dict[bytes, Callable[[], Message]] = {}

    def encode(self, message: Message) -> bytes:
        return self.writers[type(message)](message)

    def decode(self, data: bytes) -> Message:
        if self._flooded and data in self._flooded:
            return self._flooded[data]()
        array = unpackb(data, use_list=False, strict_map_key=False)
        message = self._readers[array[0]](array)
        if array[0] in self._state_names and len(data) >= WORTH_KEEPING_BYTES:
            self._keep(data, message)
        return message

    def _keep(self, data: bytes, message: Message) -> None:
        if len(self._flooded) >= MOST_KEPT:
            self._flooded.clear()
        values = [getattr(message, field.name) for field in fields(message)]
        self._flooded[data] = partial(type(message), *values)


def plain(value: Any) -> Any:
    """numpy's numbers and arrays, as msgpack takes them."""
    if not hasattr(value, "tolist"):
        raise TypeError(f"cannot send {value!r:.60}")
    return value.tolist()


def field_types(kind: type[Any]) -> list[Any]:
    """The types of a dataclass's fields, in their order on the wire."""
    hints = get_type_hints(kind)
    return [hints[field.name] for field in fields(kind)]


def ends_optionally(kind: type[Any]) -> bool:
    return any(field.metadata == OPTIONAL for field in fields(kind)[-1:])


def _writer(name: str, kind: type[Message], pack: Callable[[Any], bytes]) -> Callable[[Any], bytes]:
    parts = [f"message.{field.name}" for field in fields(kind)]
    for place, hint in enumerate(field_types(kind)):
        if hint is Request:
            is_plain = f"(r := {parts[place]})[{PLAIN_LENGTH}:] == {_PLAIN_REST}"
            parts[place] = f"(r[:{PLAIN_LENGTH}] if {is_plain} else r)"
    array = f"({name!r}, {', '.join(parts)})" if parts else f"({name!r},)"
    if ends_optionally(kind):
        array = f"{array} if {parts[-1]} else ({name!r}, {', '.join(parts[:-1])})"
    writer: Callable[[Any], bytes] = eval(f"lambda message: pack({array})", {"pack": pack})
    return writer


def _reader(kind: type[Message]) -> Callable[[tuple[Any, ...]], Message]:
    scope: dict[str, Any] = {"kind": kind, "new": tuple.__new__}
    hints = field_types(kind)[: -1 if ends_optionally(kind) else None]
    values = _restored_items(hints, "array", scope, first=1)
    if ends_optionally(kind):
        values += f"*array[{len(hints) + 1}:]"
    reader: Callable[[tuple[Any, ...]], Message] = eval(f"lambda array: kind({values})", scope)
    return reader


def _restored_items(hints: Any, value: str, scope: dict[str, Any], first: int = 0) -> str:
    return "".join(
        f"{_restored(hint, f'{value}[{place}]', scope)}, "
        for place, hint in enumerate(hints, first)
    )


def _restored(hint: Any, value: str, scope: dict[str, Any]) -> str:
    """An expression that turns the plain tuples in `value` back into the named ones of `hint`."""
    if not _holds_named_tuples(hint):
        return value
    origin, parts = get_origin(hint), get_args(hint)
    if origin in (Union, UnionType):
        [present] = set(parts) - {NoneType}
        return f"(None if {value} is None else {_restored(present, value, scope)})"
    if origin is list or (origin is tuple and parts[-1] is Ellipsis):
        return f"tuple([{_restored(parts[0], 'item', scope)} for item in {value}])"
    if origin is tuple:
        return f"({_restored_items(parts, value, scope)})"
    inner = get_type_hints(hint).values()
    if any(map(_holds_named_tuples, inner)):
        value = f"({_restored_items(inner, value, scope)})"
    if hint is Request:
        value = f"({value} + {_PLAIN_REST} if len({value}) == {PLAIN_LENGTH} else {value})"
    name = f"named{len(scope)}"
    scope[name] = hint
    return f"new({name}, {value})"


def _holds_named_tuples(hint: Any) -> bool:
    return hasattr(hint, "_fields") or any(map(_holds_named_tuples, get_args(hint)))


_PRIORITY = Literal[0, 1, 2, 3, 4, 5, 6, 7]


class Malformed(ValueError):
    """Bytes that are no message of the vocabulary."""


class CheckedCodec(Codec):
    """For bytes from a socket: a message must match its dataclass's annotations."""

    def __init__(self, vocabulary: Mapping[str, type[Message]]) -> None:
        super().__init__(vocabulary)
        self._validators = {name: validator_of(kind) for name, kind in vocabulary.items()}

    def decode(self, data: bytes) -> Message:
        return self.restore(unpack(data))

    def restore(self, array: Any) -> Message:
        try:
            if not isinstance(array, tuple):
                raise TypeError("not an array")
            self._validators[array[0]](array)
        except (ValueError, TypeError, LookupError) as error:
            raise Malformed(f"{array!r:.200}: {error}") from None
        return self._readers[array[0]](array)


def unpack(data: bytes) -> Any:
    try:
        return msgpack.unpackb(data, use_list=False, strict_map_key=False)
    except (ValueError, TypeError, OverflowError) as error:
        raise Malformed(f"not msgpack: {error}") from None


def validator_of(kind: type[Message]) -> Callable[[Any], object]:
    """It takes a message's array, as msgpack gives it."""
    return TypeAdapter(_array_of(kind), config=ConfigDict(strict=True)).validator.validate_python


def write_checked(
    write: Callable[[Any], bytes], validate: Callable[[Any], object], message: Message
) -> bytes:
    """Refuses, with the field at fault, what the other end of a socket would drop."""
    try:
        data = write(message)
        validate(unpack(data))
    except (TypeError, ValueError, OverflowError, AttributeError) as error:
        raise SchemeMistake(_wrong_field(message) or str(error)) from None
    return data


def _wrong_field(message: Message) -> str | None:
    kind = type(message)
    for field, hint in zip(fields(kind), field_types(kind), strict=True):
        value = getattr(message, field.name)
        has = f"{kind.__name__}.{field.name} holds {value!r:.80}"
        try:
            carried = unpack(msgpack.packb(value, default=plain))
        except (TypeError, ValueError, OverflowError):
            return f"{has}, which cannot be sent; use numbers, strings, tuples and dictionaries"
        try:
            TypeAdapter(_unpacked(hint), config=ConfigDict(strict=True)).validate_python(carried)
        except ValueError:
            return f"{has}, but is annotated {formatannotation(hint)}; change either"
    return None


def _array_of(kind: type[Message]) -> Any:
    hints = [str, *field_types(kind)]
    return _tuple_of(hints) | _tuple_of(hints[:-1]) if ends_optionally(kind) else _tuple_of(hints)


def _tuple_of(hints: Any) -> Any:
    return GenericAlias(tuple, tuple(map(_unpacked, hints)))


def _unpacked(hint: Any) -> Any:
    """What a value of the type `hint` is, once msgpack has carried it."""
    origin, parts = get_origin(hint), get_args(hint)
    if origin in (Union, UnionType):
        return reduce(or_, map(_unpacked, parts))
    if origin is Annotated:
        return _unpacked(parts[0])
    if origin in (tuple, list, dict) and not parts:
        return Any
    if origin is tuple:
        return _tuple_of(parts)
    if origin is list:
        return _tuple_of([parts[0], ...])
    if origin is dict:
        return GenericAlias(dict, tuple(map(_unpacked, parts)))
    if origin is Literal or hint in (..., int, float, bool, str, bytes, NoneType):
        return hint
    if isinstance(hint, type) and issubclass(hint, Enum):
        return Literal[tuple(member.value for member in hint)]
    if hint is Request:
        first = [int] * PLAIN_LENGTH
        return _tuple_of(first) | _tuple_of([*first, _PRIORITY, _PRIORITY, bool])
    if isinstance(hint, type) and hasattr(hint, "_fields"):
        return _tuple_of(get_type_hints(hint).values() or [Any] * len(hint._fields))
    return Any
