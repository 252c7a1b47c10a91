"""Turns an exception inside a router into a message that says where to look."""

import dis
import inspect
import re
import sysconfig
import traceback
from itertools import pairwise, takewhile
from pathlib import Path
from types import CodeType, FrameType, FunctionType

import protocols
from emulator.errors import RunError
from protocols.messages import Message, Request
from protocols.mistakes import SchemeMistake, is_plug_in
from protocols.scheme import Scheme

_OURS = (str(Path(protocols.__file__).parent), str(Path(__file__).parent), "<string>", "<frozen")
_ATTRIBUTES = {"calls", "explaining", "links", "me", "options", "port", "random", "timing"}
_API_NAMES = _ATTRIBUTES | {n for n in dir(Scheme) if n[0] != "_" and callable(getattr(Scheme, n))}
_LOADS = ("LOAD_ATTR", "LOAD_METHOD")
_FIRST_LENGTHS = {6: "Request", 13: "Advert", 22: "RequestRow"}


def blame(error: Exception, router: str, seed: int, scheme: type | None = None) -> RunError:
    frames = list(traceback.walk_tb(error.__traceback__))
    what = error if isinstance(error, SchemeMistake) else f"{type(error).__name__}: {error}"
    if isinstance(error, AttributeError | TypeError):
        what = f"{what}{_usage([frame.f_code for frame, _ in frames])}"
    if scheme and is_plug_in(scheme):
        in_use = {name for frame, line in frames for name in _attributes_at(frame.f_code, line)}
        clashes = [text for name, text in overwritten_names(scheme).items() if name in in_use]
        what = "\n  ".join([str(what), *clashes, *unpacking_advice(error)])
    return RunError(
        f"{place_of(error, scheme)}: {what}\n"
        f"  at router {router!r}, {_occasion([frame for frame, _ in frames[1:]])} (seed {seed})"
    )


def place_of(error: BaseException, scheme: type | None = None) -> str:
    """The innermost line of the user's. If none was running, their method; or else ours."""
    frames = traceback.extract_tb(error.__traceback__)
    libraries = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib"))
    others = [frame for frame in frames if not frame.filename.startswith(_OURS)]
    theirs = [frame for frame in others if not frame.filename.startswith((*libraries, "<class"))]
    if scheme and is_plug_in(scheme):
        files = {code.co_filename for code in _methods(scheme).values()}
        theirs = theirs or [frame for frame in others if frame.filename in files]
        if not theirs:
            return definition_of(scheme, getattr(error, "method", "route"))
    culprit = (theirs or [f for f in frames if not f.filename.startswith("<")] or frames)[-1]
    return f"{culprit.filename}, line {culprit.lineno}, in {culprit.name}"


def definition_of(kind: type, member: str = "") -> str:
    """Where a user's class has `member`, or else begins."""
    methods = _methods(kind)
    if member in methods:
        return f"{methods[member].co_filename}, line {methods[member].co_firstlineno}, in {member}"
    try:
        path = inspect.getfile(kind)
        lines, first = inspect.getsourcelines(kind)
    except (OSError, TypeError):  # as in a notebook
        if not (code := next(iter(methods.values()), None)):
            return f"the class {kind.__name__}"
        return f"{code.co_filename}, above line {code.co_firstlineno}, in {kind.__name__}"
    named = (n for n, line in enumerate(lines) if member and re.match(rf"\s+{member}\b", line))
    return f"{path}, line {first + next(named, 0)}, in {kind.__name__}"


def overwritten_names(scheme: type) -> dict[str, str]:
    """The names of the scheme API that a plug-in uses for something else, each with a warning."""
    places = {}
    for name in _API_NAMES & {n for k in filter(is_plug_in, scheme.__mro__[:-1]) for n in vars(k)}:
        ours, theirs = getattr(Scheme, name, None), getattr(scheme, name)
        if name in _ATTRIBUTES or not _takes_the_same(ours, theirs):
            places[name] = definition_of(scheme, name)
    for method, code in _methods(scheme).items():
        for before, step in pairwise(dis.get_instructions(code)):
            is_on_self = step.opname == "STORE_ATTR" and "self" in str(before.argval)
            if is_on_self and step.argval in _API_NAMES and step.positions:
                places[step.argval] = (
                    f"{code.co_filename}, line {step.positions.lineno}, in {method}"
                )
    return {
        name: f"{place}: this overwrites self.{name}, a name of the scheme API; choose another"
        for name, place in places.items()
    }


def unpacking_advice(error: Exception) -> list[str]:
    """For code that takes one of release 0.1.0's shorter tuples apart by position."""
    found = re.match(r"too many values to unpack \(expected (\d+)", str(error))
    if not (found and (kind := _FIRST_LENGTHS.get(length := int(found[1])))):
        return []
    return [
        f"if this unpacks a{'n' * (kind[0] == 'A')} {kind}, which has gained fields since release "
        f"0.1.0, unpack `value[:{length}]` instead, or read its fields by name"
    ]


def names_used_by(scheme: type) -> set[str]:
    return {name for code in _methods(scheme).values() for name in names_in(code)}


def names_in(code: CodeType) -> set[str]:
    """The globals and attributes that it names, its inner functions included."""
    inner = (each for each in code.co_consts if isinstance(each, CodeType))
    return set(code.co_names).union(*map(names_in, inner))


def _attributes_at(code: CodeType, line: int) -> set[str]:
    steps = (step for step in dis.get_instructions(code) if step.opname in _LOADS)
    return {step.argval for step in steps if step.positions and step.positions.lineno == line}


def _takes_the_same(ours: object, theirs: object) -> bool:
    """Whether `theirs` can stand in for our method, as an override does."""
    if not (inspect.isfunction(ours) and callable(theirs)):
        return not inspect.isfunction(ours)
    try:
        inspect.signature(theirs).bind(
            *range(ours.__code__.co_argcount - len(ours.__defaults__ or ()))
        )
    except TypeError:
        return False
    return True


def _methods(kind: type) -> dict[str, CodeType]:
    return {
        name: value.__code__
        for each in reversed(kind.__mro__)
        for name, member in vars(each).items()
        for value in [member.__func__ if isinstance(member, classmethod) else member]
        if isinstance(value, FunctionType) and not value.__code__.co_filename.startswith(_OURS)
    }


def _usage(stack: list[CodeType]) -> str:
    """How the method is called that failed on what a user gave it."""
    ours = list(takewhile(lambda code: code.co_filename.startswith(_OURS), reversed(stack)))
    if not ours or not (called := ours[-1]).co_qualname.startswith("Scheme."):
        return ""
    arguments = ", ".join(called.co_varnames[1 : called.co_argcount])
    return f"; check the arguments of self.{called.co_name}({arguments})"


def _occasion(frames: list[FrameType]) -> str:
    """What the router was given: the first argument of the outermost handler."""
    for frame in frames:
        code = frame.f_code
        arguments = [frame.f_locals.get(name) for name in code.co_varnames[: code.co_argcount]]
        for argument in arguments:
            if isinstance(argument, Request) or (
                isinstance(argument, Message) and not hasattr(argument, "peer_epoch")
            ):
                return f"handling {argument!r:.300}"
    return "handling a timer or a change of its links"
