"""What can be told of a plug-in's class before it runs."""

import inspect
from collections.abc import Iterable, Iterator
from dataclasses import fields
from difflib import get_close_matches
from numbers import Real
from types import NoneType, UnionType
from typing import Any, ClassVar, Union, get_args, get_origin, get_type_hints

from emulator.blame import definition_of, names_used_by, overwritten_names
from protocols.component import Service, messages_of
from protocols.config import Timing
from protocols.messages import Message
from protocols.mistakes import is_plug_in
from protocols.options import SchemeOptions
from protocols.policies import UpdatePolicy
from protocols.scheme import Scheme
from topologies.errors import InputError

_HOOK_NAMES = (
    *("__init__", "route", "start", "neighbour_up", "neighbour_down", "link_changed", "refused"),
    *("timed_out", "answered", "spare_changed", "tables", "table_entries"),
)
# Each with the arguments that the router gives it
HOOKS = {n: tuple(inspect.signature(getattr(Scheme, n)).parameters)[1:] for n in _HOOK_NAMES}
RELIED_ON = ("links", "me", "port", "timing")  # overwriting one spoils the API, but raises nothing
_WHEN_IT_ENDS = "`link_changed(link)` tells each router on the path when bandwidth is given back"
# The router's own parts handle these messages. Each has the hook that tells a scheme as much.
TAKEN_HANDLERS = {
    "on_ack": "`answered(request, path)` tells the source of its outcome",
    "on_refusal": "`refused(refusal)` tells the source",
    "on_rollback": _WHEN_IT_ENDS,
    "on_release": _WHEN_IT_ENDS,
    "on_broken": _WHEN_IT_ENDS,
    "on_update": "`state(LinkState).view()` has every update that has arrived",
    "on_hello": "`neighbour_up(neighbour)` tells of a new adjacency",
}
Problems = Iterator[tuple[type, str, str]]  # a class, its member, and what is wrong with that


def check_plugin(scheme: type[Scheme]) -> None:
    if is_plug_in(scheme):
        for check in (_declarations, _hooks, _handlers, _messages):
            for kind, member, problem in check(scheme):
                raise InputError(f"{definition_of(kind, member)}: {problem}")


def check_class_methods(scheme: type[Scheme], options: SchemeOptions) -> None:
    """They are called before any router runs, where nothing else would name a mistake in them."""
    for name, arguments, kind, form in (
        ("services", (options,), tuple | list | set | frozenset, "options)`, and returns a tuple"),
        ("cautions", (UpdatePolicy(), options), Iterable, "policy, options)`, and returns a list"),
        ("calls_to_learn", (options,), int, "options)`, and returns a count"),
        ("attempt_ns", (Timing(10**6), options), Real, "timing, options)`, and returns ns"),
    ):
        problem = f"it is written `@classmethod def {name}(cls, {form}"
        try:
            answer = getattr(scheme, name)(*arguments)
        except Exception as error:
            problem = f"{type(error).__name__}: {error}; {problem}"
        else:
            if isinstance(answer, kind) and not isinstance(answer, str):
                continue
        raise InputError(f"{definition_of(scheme, name)}: {problem}")


def slips_in(scheme: type) -> Iterator[str]:
    """Notes, since each of these may be meant."""
    if not is_plug_in(scheme):
        return
    for name, clash in overwritten_names(scheme).items():
        if name in RELIED_ON:
            yield clash
    own = {name: each for name, each in vars(scheme).items() if inspect.isfunction(each)}
    used, handlers = names_used_by(scheme), {f"on_{name}" for name in messages_of(scheme)}
    for name in sorted(own.keys() - vars(Scheme).keys() - HOOKS.keys() - used - handlers):
        near = get_close_matches(name.removeprefix("on_"), HOOKS, n=1, cutoff=0.9)
        if near and near[0] not in own and not name.startswith("_"):
            yield f"{definition_of(scheme, name)}: the router never calls this; is it {near[0]}?"


def _declarations(scheme: Any) -> Problems:
    if not (isinstance(vars(scheme).get("name"), str) and scheme.name):
        yield (
            scheme,
            "name",
            f'it needs a name of its own, as in `name = "{scheme.__name__.lower()}"`',
        )
    if not isinstance(scheme.needs, tuple | list | set | frozenset) or not all(
        inspect.isclass(each) and issubclass(each, Service) for each in scheme.needs
    ):
        yield scheme, "needs", "`needs` is a tuple of classes, as in `needs = (LinkState,)`"
    if not (inspect.isclass(scheme.Options) and hasattr(scheme.Options, "model_validate")):
        yield scheme, "Options", f"`Options` must be a subclass of {SchemeOptions.__name__}"
    if scheme.route is Scheme.route:
        yield scheme, "", "it has no `def route(self, request)`, which begins each search"


def _hooks(scheme: type[Scheme]) -> Problems:
    handlers = {f"on_{name}": ("message", "sender") for name in _resolvable_messages(scheme)}
    for name, arguments in (HOOKS | handlers).items():
        method, wanted = inspect.getattr_static(scheme, name), ", ".join(("self", *arguments))
        if inspect.iscoroutinefunction(method) or (
            inspect.isgeneratorfunction(method) and name != "tables"
        ):
            yield scheme, name, "it must be a plain function, with no `async` or `yield`"
        elif inspect.isfunction(method):
            try:
                inspect.signature(method).bind("self", *arguments)
            except TypeError:
                yield scheme, name, f"it must take just these: `def {name}({wanted})`"


def _resolvable_messages(scheme: type) -> dict[str, type[Message]]:
    try:
        return messages_of(scheme)
    except (NameError, TypeError):
        return {}


def _handlers(scheme: type[Scheme]) -> Problems:
    for name in dir(scheme):
        if not (name.startswith("on_") and callable(getattr(scheme, name))):
            continue
        try:
            hints = get_type_hints(getattr(scheme, name))
        except (NameError, TypeError) as error:
            yield (
                scheme,
                name,
                f"an annotation cannot be read ({error}); define that class outside any function",
            )
            return
        takes = [
            hint for hint in hints.values() if inspect.isclass(hint) and issubclass(hint, Message)
        ]
        if name in TAKEN_HANDLERS and _is_meant_as_a_handler(scheme, name):
            yield scheme, name, f"the router never calls this; {TAKEN_HANDLERS[name]}"
        is_declared = takes and takes[0] in _resolvable_messages(scheme).values()
        if takes and not is_declared and _is_own(scheme, takes[0]):
            form = f"def {name}(self, message: {takes[0].__name__}, sender)"
            yield scheme, name, f"a handler is written `{form}`"


def _is_meant_as_a_handler(scheme: type[Scheme], name: str) -> bool:
    """One with a message class is refused later, and one that the scheme calls is a helper."""
    has_message = name.removeprefix("on_") in _resolvable_messages(scheme)
    takes_two = len(inspect.signature(getattr(scheme, name)).parameters) == 3
    return takes_two and not has_message and name not in names_used_by(scheme)


def _is_own(scheme: type[Scheme], message: type) -> bool:
    """A helper may take one of the base classes, and only look like a handler."""
    return is_plug_in(message) and not any(
        issubclass(kind, message) for kind in _resolvable_messages(scheme).values()
    )


def _messages(scheme: type) -> Problems:
    for kind in (each for each in messages_of(scheme).values() if is_plug_in(each)):
        try:
            hints = get_type_hints(kind)
        except (NameError, TypeError) as error:
            yield kind, "", f"an annotation cannot be read: {error}"
            return
        declared = {field.name for field in fields(kind)}
        for name, hint in hints.items():
            if name not in declared and ClassVar not in (hint, get_origin(hint)):
                yield kind, "", f"put @dataclass above the class, or `{name}` will not be sent"
            if _hides_a_named_tuple(hint):
                rule = "a dictionary, or a choice of types, may hold only plain tuples"
                yield kind, name, f"`{name}` cannot be sent: {rule}"
        try:
            inspect.signature(kind).bind(*declared)
        except TypeError:
            yield kind, "", "a message is a plain @dataclass, with no __init__ and no kw_only"


def _hides_a_named_tuple(hint: Any, is_hidden: bool = False) -> bool:
    """Whether the receiver could not tell where to restore one."""
    origin, parts = get_origin(hint), get_args(hint)
    is_choice = origin in (Union, UnionType) and len(set(parts) - {NoneType}) > 1
    is_hidden |= origin is dict or is_choice
    return (is_hidden and hasattr(hint, "_fields")) or any(
        _hides_a_named_tuple(part, is_hidden) for part in parts
    )
