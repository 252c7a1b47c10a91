"""What programs may rely on. A line may be added to surface.txt, but a released one never goes."""

import inspect
from pathlib import Path
from typing import get_args

import typer
from pydantic import BaseModel

import emulator
import protocols
import qosemu
from emulator.cli.app import app
from emulator.live.web.api import make_api
from protocols import api
from protocols.schemes import built_in_schemes

PINNED = Path(__file__).with_name("surface.txt")
MANUAL = Path(__file__).parents[2] / "docs" / "reference" / "scheme-class.md"


def parameters(function):
    return ", ".join(
        ("*" if each.kind is each.KEYWORD_ONLY else "")
        + name
        + ("" if each.default is each.empty else "=")
        for name, each in inspect.signature(function).parameters.items()
        if name != "self"
    )


def fields(name, kind):
    """A model's fields, and those of the models in them."""
    if inspect.isclass(kind) and issubclass(kind, BaseModel):
        for key, field in kind.model_fields.items():
            yield f"{name}.{key}"
            yield from fields(f"{name}.{key}", field.annotation)
    for part in get_args(kind):
        yield from fields(name, part)


def python_names():
    for package in (emulator, protocols):
        for name in package.__all__:
            value, full = getattr(package, name), f"{package.__name__}.{name}"
            yield f"{full}({parameters(value)})" if inspect.isfunction(value) else full
            yield from fields(full, value)
            yield from (f"{full}.{key}" for key in getattr(value, "_fields", ()))
    yield from (f"protocols.api.{name}" for name in api.__all__)
    for name in qosemu.__all__:
        value = getattr(qosemu, name)
        yield (
            f"qosemu.{name}({parameters(value)})" if inspect.isfunction(value) else f"qosemu.{name}"
        )
    for kind in (qosemu.Results, qosemu.SweepResults, qosemu.OutageResults):
        for name in ("plot", "to_pandas"):
            yield f"qosemu.{kind.__name__}.{name}({parameters(getattr(kind, name))})"
    yield f"emulator.Network({parameters(emulator.Network)})"
    yield f"emulator.Scenario.load({parameters(emulator.Scenario.load)})"
    for name, method in inspect.getmembers(emulator.Network, inspect.isfunction):
        if not name.startswith("_"):
            yield f"emulator.Network.{name}({parameters(method)})"
    for name, method in inspect.getmembers(protocols.Scheme, inspect.isfunction):
        if f"`{name}(" in MANUAL.read_text():
            yield f"protocols.Scheme.{name}({parameters(method)})"


def commands(command, words):
    arguments = [each.name.upper() for each in command.params if not each.opts[0].startswith("-")]
    yield " ".join([words, *arguments])
    yield from (
        f"{words} {flag}" for each in command.params for flag in each.opts if flag[0] == "-"
    )
    for name, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, f"{words} {name}")


def surface():
    routes = make_api(None).openapi()["paths"]
    return {
        *python_names(),
        *commands(typer.main.get_command(app), "qosemu"),
        *(f"{method.upper()} {path}" for path in routes for method in routes[path]),
        *(f"scheme {name}" for name in built_in_schemes()),
        *(
            f"scheme {name} {option}"
            for name, scheme in built_in_schemes().items()
            for option in scheme.Options.model_fields
        ),
    }


def only_gained_options(old, new):
    if not (old.endswith(")") and new.startswith(f"{old[:-1]}, ")):
        return False
    return all(added.endswith("=") for added in new[len(old) + 1 : -1].split(", "))


def test_the_names_commands_flags_and_routes_are_the_pinned_ones():
    pinned, present = set(PINNED.read_text().splitlines()), surface()
    # A function may gain parameters at its end, if they have defaults.
    grown = {old for old in pinned for new in present if only_gained_options(old, new)}
    assert sorted(pinned - present - grown) == [], "these would break programs"
    assert sorted(present - pinned) == [], "add these to surface.txt if they are meant to stay"
