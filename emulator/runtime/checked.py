"""A codec for bytes from a socket: a message must match its dataclass's annotations."""

from collections.abc import Callable, Mapping
from dataclasses import fields
from enum import Enum
from functools import reduce
from inspect import formatannotation
from operator import or_
from types import GenericAlias, NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin, get_type_hints

import msgpack
from pydantic import ConfigDict, TypeAdapter

from emulator.runtime.codec import PLAIN_LENGTH, Codec, ends_optionally, field_types, plain
from protocols.messages import Message, Request
from protocols.mistakes import SchemeMistake

_PRIORITY = Literal[0, 1, 2, 3, 4, 5, 6, 7]


class Malformed(ValueError):
    """Bytes that are no message of the vocabulary."""


class CheckedCodec(Codec):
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
