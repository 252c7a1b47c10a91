"""Messages to msgpack and back. On the wire, a message is an array: its name, then its fields."""

from collections.abc import Callable, Mapping
from dataclasses import fields
from functools import partial
from operator import attrgetter
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

import msgpack

from protocols.messages import Message

Restore = Callable[[Any], Any]


class Codec:
    """Trusts its input. Bytes from a socket are checked before they get here."""

    def __init__(self, vocabulary: Mapping[str, type[Message]]) -> None:
        self.vocabulary = vocabulary
        self._pack: Callable[[Any], bytes] = msgpack.Packer().pack
        self._writers = {kind: (name, _field_getter(kind)) for name, kind in vocabulary.items()}
        self._readers = {name: (kind, _restorers(kind)) for name, kind in vocabulary.items()}

    def encode(self, message: Message) -> bytes:
        try:
            name, get_fields = self._writers[type(message)]
        except KeyError:
            kind = type(message).__name__
            raise TypeError(
                f"no handler for {kind}: define on_<name>(self, message: {kind}, sender: int)"
            ) from None
        return self._pack((name, *get_fields(message)))

    def decode(self, data: bytes) -> Message:
        name, *values = msgpack.unpackb(data, use_list=False)
        kind, restorers = self._readers[name]
        for place, restore in restorers:
            values[place] = restore(values[place])
        return kind(*values)


def field_types(kind: type[Any]) -> list[Any]:
    """The types of a dataclass's fields, in their order on the wire."""
    hints = get_type_hints(kind)
    return [hints[field.name] for field in fields(kind)]


def _field_getter(kind: type[Message]) -> Callable[[Message], tuple[Any, ...]]:
    names = [field.name for field in fields(kind)]
    if len(names) > 1:
        return attrgetter(*names)
    return lambda message: tuple([getattr(message, name) for name in names])


def _restorers(kind: type[Message]) -> list[tuple[int, Restore]]:
    restorers = map(_restorer, field_types(kind))
    return [(place, restore) for place, restore in enumerate(restorers) if restore]


def _restorer(hint: Any) -> Restore | None:
    """How to get the named tuples in a `hint` back from plain ones; None if it holds none."""
    origin, parts = get_origin(hint), get_args(hint)
    if origin in (Union, UnionType):
        restore = _restorer(next(part for part in parts if part is not NoneType))
        return restore and (lambda value: None if value is None else restore(value))
    if origin is tuple and parts[-1] is Ellipsis:
        each = _restorer(parts[0])
        return each and (lambda values: tuple(map(each, values)))
    if origin is tuple:
        return _tuple_restorer(tuple, parts)
    if origin is None and isinstance(hint, type) and issubclass(hint, tuple):
        nested = _tuple_restorer(hint, tuple(get_type_hints(hint).values()))
        return nested or partial(tuple.__new__, hint)
    return None


def _tuple_restorer(kind: type[Any], hints: tuple[Any, ...]) -> Restore | None:
    restorers = [_restorer(hint) for hint in hints]
    if not any(restorers):
        return None
    return lambda values: tuple.__new__(
        kind,
        [each(value) if each else value for each, value in zip(restorers, values, strict=True)],
    )
