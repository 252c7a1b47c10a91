"""Fills the manual's tables from the code: `make docs`.

A table stands between `<!-- NAME ARGUMENT -->` and `<!-- end -->`, where NAME is in TABLES.
"""

import inspect
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import fields
from enum import Enum
from pathlib import Path
from typing import Any, Literal, get_args, get_origin, get_type_hints

import typer.main
from pydantic import BaseModel

import qosemu
from emulator.cli.app import app
from emulator.plan.registry import summary_of, write_options
from emulator.results.metrics import METRICS, OF_GROUPS
from emulator.scenario import classes, faults, limits, model, trace_options, updates, workload
from protocols.messages import UNBOUNDED
from protocols.schemes import built_in_schemes
from topologies.options import ReadOptions

DOCS = Path(__file__).parent
REGION = re.compile(r"^(<!-- (?!end)([\w-]+) ?(\w*) -->\n).*?^(<!-- end -->)", re.M | re.S)
MODELS: dict[str, type[BaseModel]] = {
    each.__name__: each
    for each in (
        model.Scenario,
        model.Allowances,
        model.Speedups,
        workload.Workload,
        classes.WorkloadClass,
        updates.Updates,
        faults.Event,
        faults.Failures,
        limits.Limits,
        trace_options.TraceOptions,
    )
}
# These are values, which have no docstring of their own.
VALUES = {
    "Bandwidth": "An option that users write as `10Mbps`, and a scheme gets in bit/s.",
    "Duration": "An option that users write as `20ms`, and a scheme gets in ns.",
    "__version__": "The release.",
}


def table(headings: str, rows: Iterable[Iterable[str]]) -> str:
    names = headings.split(", ")
    lines = [" | ".join(cell.replace("|", r"\|") for cell in row) for row in [names, *rows]]
    head, *body = (f"| {line} |".replace("  ", " ") for line in lines)
    return "\n".join([head, "|" + "---|" * len(names), *body])


def code(*words: str) -> str:
    return ", ".join(f"`{word}`" for word in words)


def first_paragraph(text: str | None) -> str:
    return " ".join((text or "").strip().split("\n\n")[0].split())


def with_default(name: str, default: Any) -> str:
    if default is None or isinstance(default, dict | list):
        return code(name)
    written = f"{default:g}" if isinstance(default, float) else str(default)
    return code(f"{name}: {written.lower() if isinstance(default, bool) else written}")


def leaves(command: Any, words: str = "") -> Iterator[tuple[str, Any]]:
    for name, inner in command.commands.items():
        if hasattr(inner, "commands"):
            yield from leaves(inner, f"{words}{name} ")
        else:
            yield words + name, inner


def placeholder(command: Any, argument: Any) -> str:
    kind = get_type_hints(command.callback).get(argument.name)
    is_choice = inspect.isclass(kind) and issubclass(kind, Enum)
    word = "|".join(kind) if is_choice else argument.metavar or argument.name.upper()
    return word if argument.required or word[0] == "[" else f"[{word}]"


def commands() -> str:
    rows, reading = [], {field.name for field in fields(ReadOptions)}
    for name, command in leaves(typer.main.get_command(app)):
        arguments = [each for each in command.params if each.opts[0][0] != "-"]
        usage = [placeholder(command, each) for each in arguments]
        flags = [
            each.opts[0]
            for each in command.params
            if each not in arguments and not (name.startswith("topology") and each.name in reading)
        ]
        listed = code(" ".join(flags)) if flags else ""
        rows.append((code(" ".join([name, *usage])), first_paragraph(command.help), listed))
    return table("Command, Does, Flags", rows)


def file_options() -> str:
    show = dict(leaves(typer.main.get_command(app)))["topology show"]
    keys = {field.name for field in fields(ReadOptions)}
    return table("Option, Says", ((code(p.name), p.help) for p in show.params if p.name in keys))


def keys(name: str) -> str:
    kind = MODELS[name]
    required = {key: None for key, field in kind.model_fields.items() if field.is_required()}
    # The model's own serialiser would leave out the options of other update policies.
    policies = [{"policy": each} for each in updates.POLICY_OPTIONS if kind is updates.Updates]
    defaults: dict[str, Any] = {}
    for given in [*policies, required]:
        blank = kind.model_construct(None, **given)
        defaults |= blank.model_dump(mode="json", exclude=set(required))
    rows = [
        (with_default(key, defaults.get(key)), field.description or "")
        for key, field in kind.model_fields.items()
    ]
    return table("Key, Meaning", rows)


def schemes() -> str:
    rows = []
    for each in sorted(built_in_schemes().values(), key=lambda each: (each.paper, each.name)):
        needs = ", ".join(service.title for service in each.services(each.Options())) or "none"
        rows.append((code(each.name), summary_of(each), needs))
    return table("Scheme, Idea, State", rows)


def scheme_options() -> str:
    users: dict[tuple[str, str], list[str]] = {}
    for name, scheme in sorted(built_in_schemes().items()):
        for key, default in write_options(scheme.Options()).items():
            field = scheme.Options.model_fields[key]
            choices = get_args(field.annotation) if get_origin(field.annotation) is Literal else ()
            text = field.description or ""
            others = [
                f"`{each}`" for each in choices if each != default and f"`{each}`" not in text
            ]
            meaning = f"{text} Or {' or '.join(others)}." if others else text
            users.setdefault((with_default(key, default), meaning), []).append(name)
    rows = [(option, code(*names), meaning) for (option, meaning), names in users.items()]
    return table("Option, Of, Meaning", rows)


def metrics() -> str:
    return table("Metric, Meaning", ((code(name), each.label) for name, each in METRICS.items()))


def group_metrics() -> str:
    return code(*OF_GROUPS) + "."


def python_names() -> str:
    rows = []
    for name in qosemu.__all__:
        value, shown = getattr(qosemu, name), name
        if inspect.isfunction(value) or value is qosemu.Network:
            signature = inspect.signature(value)
            bare = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
            shown += str(inspect.Signature(bare)).replace(str(UNBOUNDED), "unlimited")
        rows.append((code(shown), VALUES.get(name) or first_paragraph(value.__doc__)))
    return table("Name, Meaning", rows)


TABLES: dict[str, Callable[..., str]] = {
    "commands": commands,
    "file-options": file_options,
    "keys": keys,
    "schemes": schemes,
    "scheme-options": scheme_options,
    "metrics": metrics,
    "group-metrics": group_metrics,
    "python-names": python_names,
}


def filled(page: str) -> str:
    def region(found: re.Match[str]) -> str:
        start, name, argument, end = found.groups()
        return f"{start}\n{TABLES[name](*argument.split())}\n\n{end}"

    return REGION.sub(region, page)


if __name__ == "__main__":
    for path in DOCS.rglob("*.md"):
        if (text := filled(old := path.read_text("utf-8"))) != old:
            path.write_text(text, "utf-8", newline="\n")
            print(f"wrote {path}")
