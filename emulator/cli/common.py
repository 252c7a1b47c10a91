"""What the commands share: examples in their help, reading a scenario, and ending cleanly."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from topologies.errors import InputError

if TYPE_CHECKING:
    from emulator.scenario.model import Scenario


def examples(*commands: str) -> str:
    return "\n\n".join(["Examples:", *(f"qosemu {command}" for command in commands)])


def read_scenario(
    path: Path | None,
    settings: list[str] | None,
    scheme: str | list[str] | None = None,
    /,
    **flags: Any,
) -> "Scenario":
    """The file, with what the flags set on top."""
    from emulator.scenario.loading import read_scenario_data
    from emulator.scenario.model import build_scenario

    try:
        data, places = read_scenario_data(path) if path else ({}, {})
    except InputError:
        if path and "topology" in flags and _is_topology(path):  # only `run` has the flag
            raise InputError(f"{path} is a topology; give it with --topology") from None
        raise
    return build_scenario(data, places, overrides_for(data, settings, scheme, **flags))


def overrides_for(
    data: Any, settings: list[str] | None, scheme: str | list[str] | None, /, **flags: Any
) -> dict[str, Any]:
    """The `flags` that are not None, then `--scheme`, and then `--set`."""
    from emulator.scenario.loading import parse_settings, words_in

    overrides = {key: value for key, value in flags.items() if value is not None}
    if scheme is not None:
        overrides["schemes"] = _pick_schemes(words_in(scheme), data.get("schemes"))
    return overrides | parse_settings(settings or ())


def _is_topology(path: Path) -> bool:
    from topologies.readers import read_topology

    try:
        return bool(read_topology(path))
    except InputError:
        return False


def _pick_schemes(names: list[str], in_file: Any) -> list[Any]:
    """A scheme that the file lists keeps its options."""
    listed = (
        [item for item in in_file if isinstance(item, dict)] if isinstance(in_file, list) else []
    )
    known = {str(item.get("label", item.get("name"))): item for item in listed}
    return [known.get(name, name) for name in names]


@contextmanager
def ending_cleanly() -> Iterator[None]:
    """Treat `kill` and a closed terminal like Ctrl-C, so that what was started is removed."""
    signals = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]

    def interrupt(*_: object) -> None:
        handler = signal.getsignal(signal.SIGINT)
        (handler if callable(handler) else signal.default_int_handler)(signal.SIGINT, None)

    before = {number: signal.signal(number, interrupt) for number in signals}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
