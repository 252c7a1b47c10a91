"""How the live commands print their answers for people."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from emulator.cli.console import print_json, print_table, printable

Rows = Sequence[Mapping[str, Any]]

SHOWN_CONNECTIONS = 20
_USUAL = {"setup_priority": 7, "hold_priority": 7, "preemptions": 0, "standby_path": None}
_AGES = ((86400, "d"), (3600, "h"), (60, "min"))


def print_answer(as_json: bool, value: Any, text: str) -> None:
    if as_json:
        print_json(value)
    else:
        print(text)


def age_text(age_s: float | None) -> str | None:
    if age_s is None:
        return None
    size, unit = next((each for each in _AGES if age_s >= 2 * each[0]), (1, "s"))
    return f"{age_s // size:.0f} {unit}"


def describe_call(call: Mapping[str, Any]) -> Iterator[str]:
    fate = call["reason"]
    if call["path"]:
        fate = f"{' > '.join(call['path'])} (cost {call['cost']:g}, {call['delay_ms']:.1f} ms)"
    yield printable(f"call {call['id']} {call['outcome']}: {fate}")
    if call.get("standby_path"):
        yield printable(f"standby: {' > '.join(call['standby_path'])}")
    yield from (f"pre-empted call {victim}" for victim in call.get("victims", ()))
    yield from map(_describe_obstacle, call.get("obstacles", ()))


def _describe_obstacle(obstacle: Mapping[str, Any]) -> str:
    believed, reason = obstacle["believed"], obstacle["reason"]
    if reason == "link-down":
        truth, belief = believed["true_state"], believed["state"]
    elif reason == "delay":
        truth, belief = (_amount(believed[key], "ms") for key in ("true_delay_ms", "delay_ms"))
    else:
        truth, belief = (_amount(each["free_mbps"], "Mbps free") for each in (obstacle, believed))
    verdict = "refused it" if obstacle["refused"] else "was ruled out"
    thought = f"believed {belief}" if belief else "did not know"
    age = "" if believed["age_s"] is None else f", advertised {believed['age_s']:.1f} s before"
    link = f"{obstacle['source']} > {obstacle['target']}"
    return printable(
        f"{link} {verdict} ({reason}): {truth}; the source {thought}{age if belief else ''}"
    )


def _amount(value: float | None, unit: str) -> str | None:
    return None if value is None else f"{_cell('', value)} {unit}"


def print_status(status: Mapping[str, Any]) -> None:
    counters, connections = status["counters"], status["connections"]
    print(f"{status['scheme']} on {status['runtime']}, up for {counters['time_s']:.0f} s")
    print(status["url"], end="\n\n")
    where = [key for key in ("pid", "container", "address") if status["routers"][0][key]]
    _print_columns(status["routers"], ["name", "state", *where[:1]], left=3)
    print()
    print_links(status["links"])
    if groups := status.get("groups"):
        print()
        print_table(["group", "state"], ((each["name"], each["state"]) for each in groups), left=2)
    if connections:
        print()
        columns = ["id", "source", "target", "path", "bandwidth_mbps", "reroutes"]
        columns += [
            key
            for key, usual in _USUAL.items()
            if any(each.get(key, usual) != usual for each in connections)
        ]
        _print_columns(connections[:SHOWN_CONNECTIONS], columns, left=4)
    if len(connections) > SHOWN_CONNECTIONS:
        print(f"and {len(connections) - SHOWN_CONNECTIONS} more, which --json lists")
    print(
        f"\ncalls: {counters['requests']} answered, {counters['blocked']} blocked, "
        f"{counters['dropped']} dropped, {len(connections)} connected"
    )
    if preemptions := counters.get("preemptions"):
        print(f"pre-emptions: {preemptions}")
    if bad := counters["bad_datagrams"]:
        print("bad datagrams:", ", ".join(f"{count} {reason}" for reason, count in bad.items()))


def print_links(links: Rows) -> None:
    sometimes = [key for key in ("background_mbps", "loss") if any(link[key] for link in links)]
    values = ["delay_ms", "capacity_mbps", "reserved_mbps", *sometimes]
    _print_columns(links, ["source", "target", "state", *values], left=3)


def print_rows(rows: Rows) -> None:
    if not rows:
        print("(empty)")
        return
    columns = list(dict.fromkeys(key for row in rows for key in row))
    is_number = [isinstance(rows[0].get(key), int | float) for key in columns]
    _print_columns(rows, columns, left=[*is_number, True].index(True))


def _print_columns(rows: Rows, columns: Sequence[str], left: int) -> None:
    print_table(columns, ([_cell(key, row.get(key)) for key in columns] for row in rows), left)


def _cell(key: str, value: Any) -> Any:
    if isinstance(value, list):
        separator = " > " if key.endswith(("path", "route")) else ", "
        return separator.join(str(_cell("", item)) for item in value) or None
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{round(value, 3):.10g}" if isinstance(value, float) else value
