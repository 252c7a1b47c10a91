"""What `qosemu init` writes: a first scenario, a first scheme, or copies of the examples."""

import json
import keyword
import re
import sys
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path
from string import Template

from emulator.plan.registry import available_schemes
from emulator.plan.schema import scenario_schema
from topologies.errors import InputError, did_you_mean

SCENARIO, SCHEMA = "scenario.yaml", "scenario.schema.json"
_TAKEN_MODULES = {"emulator", "protocols", "qosemu", "topologies", *sys.stdlib_module_names}


def examples_folder() -> Path:
    root = Path(__file__).parents[2]
    installed = root / "qosemu" / "examples"
    return installed if installed.is_dir() else root / "examples"


def write_starter(folder: Path, scheme: str | None, examples: Sequence[str]) -> list[Path]:
    """Writes nothing if any of the files exists."""
    contents = _examples(examples) if examples else _scenario(scheme)
    contents |= _scheme(scheme) if scheme is not None else {}
    if taken := [
        name for name in contents if (folder / name).is_symlink() or (folder / name).exists()
    ]:
        raise InputError(
            f"{folder / taken[0]} exists, so nothing was written; choose another folder"
        )
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in contents.items():
            with (folder / name).open("xb") as file:
                file.write(content)
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}") from None
    return [folder / name for name in contents]


def first_command(written: Sequence[Path]) -> list[str]:
    if not (scenario := next((path for path in written if path.suffix == ".yaml"), None)):
        return []
    text = scenario.read_text("utf-8")
    plugins = [path for path in written if path.suffix == ".py" and path.name in text]
    words = ["qosemu", "run", str(scenario), *(w for p in plugins for w in ("--plugin", str(p)))]
    if re.search("^sweep:", text, re.MULTILINE):
        return ["qosemu", "sweep", *words[2:], "--out", "results"]
    return words


def _filled(template: str, **values: str) -> bytes:
    text = files(__package__).joinpath(template).read_text("utf-8")
    return Template(text).safe_substitute(values).encode()


def _scenario(scheme: str | None) -> dict[str, bytes]:
    plugin = f" --plugin {_module(scheme)}.py" if scheme else ""
    listed = f"{json.dumps(scheme)}, pcsp" if scheme else "pcsp, source, static"
    schema = json.dumps(scenario_schema(available_schemes()), indent=1) + "\n"
    return {SCENARIO: _filled(SCENARIO, plugin=plugin, schemes=listed), SCHEMA: schema.encode()}


def _scheme(name: str) -> dict[str, bytes]:
    module = _module(name)
    kind = module.title().replace("_", "") + "Scheme"
    return {
        f"{module}.py": _filled("scheme.txt", name=name, Class=kind),
        f"test_{module}.py": _filled("test_scheme.txt", name=name, Class=kind, module=module),
    }


def _module(name: str) -> str:
    module = name.replace("-", "_")
    if not re.fullmatch("[a-z][a-z0-9_]*", module):
        raise InputError(
            f"--scheme {name!r}: use small letters, digits and hyphens, as in my-scheme"
        )
    if name in available_schemes() or module in _TAKEN_MODULES or keyword.iskeyword(module):
        raise InputError(f"--scheme {name!r}: that name is taken; it names a new one, such as mine")
    return module


def _examples(wanted: Sequence[str]) -> dict[str, bytes]:
    """The wanted examples, each with the files that it names."""
    everything = {path.name: path for path in sorted(examples_folder().iterdir()) if path.is_file()}
    known = {path.stem: path for path in everything.values() if path.suffix in (".yaml", ".ipynb")}
    chosen: list[Path] = []
    for name in wanted:
        if name == "all":
            chosen += everything.values()
        elif path := known.get(Path(name).stem):
            text = path.read_text("utf-8")
            chosen += [path, *(each for other, each in everything.items() if other in text)]
        else:
            remedy = did_you_mean(name, [*known, "all"])
            raise InputError(f"there is no example {name!r}; {remedy}")
    return {path.name: path.read_bytes() for path in chosen}
