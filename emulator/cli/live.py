"""The commands that act on a live network."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from emulator.cli import flags
from emulator.cli.common import examples
from emulator.cli.console import print_json, print_notes, printable, progress_bar
from emulator.cli.live_output import (
    describe_call,
    print_answer,
    print_links,
    print_rows,
    print_status,
)
from emulator.live.web.client import Client
from topologies.errors import InputError

app = typer.Typer()

Router = Annotated[str, typer.Argument(help="A router's name.", show_default=False)]
NoWait = Annotated[
    bool, typer.Option("--no-wait", help="Return before the routers have noticed and agree.")
]


class State(StrEnum):
    DOWN = "down"
    UP = "up"


class LinkAction(StrEnum):
    DOWN = "down"
    UP = "up"
    SET = "set"


def _quantity(example: str, meaning: str) -> Any:
    return typer.Option(metavar=example, help=meaning, show_default=False)


@app.command(epilog=examples("status", "status --json"))
def status(name: flags.Name = "default", as_json: flags.AsJson = False) -> None:
    """List a live network's routers, links and connections."""
    client = Client(name)
    answer = client.get("status") | {"url": client.url}
    (print_json if as_json else print_status)(answer)
    print_notes(answer.get("notes", ()))
    if (lag_s := answer["counters"]["lag_s"]) > 0.5:
        print_notes([f"the machine does not keep up: the network is {lag_s:.1f} s behind"])
    if answer["error"]:
        print(f"error: {answer['error']}", file=sys.stderr)
        raise typer.Exit(1)


@app.command(epilog=examples("show Denver", "show Denver lsdb"))
def show(
    router: Router,
    table: Annotated[str | None, typer.Argument(help="Leave out to list the tables.")] = None,
    name: flags.Name = "default",
    as_json: flags.AsJson = False,
) -> None:
    """Print one of a router's tables, as that router holds it."""
    if table is None:
        tables = Client(name).get("tables", router=router)
        print_answer(as_json, tables, "\n".join(tables))
    else:
        rows = Client(name).get("table", router=router, name=table)["rows"]
        (print_json if as_json else print_rows)(rows)


@app.command(
    epilog=examples(
        "connect Seattle Atlanta --bandwidth 10Mbps --max-delay 50ms",
        "connect Seattle Atlanta --bandwidth 1Gbps --priority 0",
    )
)
def connect(
    source: Router,
    target: Router,
    bandwidth: Annotated[str, _quantity("10Mbps", "What to reserve.")],
    max_delay: Annotated[str | None, _quantity("50ms", "The bound on the path's delay.")] = None,
    duration: Annotated[str | None, _quantity("60s", "By default, until released.")] = None,
    priority: Annotated[str | None, _quantity("0..7", "0 is the best; by default 7.")] = None,
    setup_priority: Annotated[str | None, _quantity("0..7", "With which it pre-empts.")] = None,
    hold_priority: Annotated[str | None, _quantity("0..7", "With which it resists.")] = None,
    name: flags.Name = "default",
    as_json: flags.AsJson = False,
) -> None:
    """Place a call, and print its outcome."""
    wanted = {"bandwidth": bandwidth, "max_delay": max_delay, "duration": duration}
    wanted |= {
        "priority": priority,
        "setup_priority": setup_priority,
        "hold_priority": hold_priority,
    }
    given = {key: value for key, value in wanted.items() if value is not None}
    call = Client(name).post("connections", source=source, target=target, **given)
    print_answer(as_json, call, "\n  ".join(describe_call(call)))


@app.command(epilog=examples("release 1"))
def release(
    call_id: Annotated[int, typer.Argument(metavar="ID", help="As `connect` printed it.")],
    name: flags.Name = "default",
    as_json: flags.AsJson = False,
) -> None:
    """End a connection."""
    answer = Client(name).request("DELETE", f"connections/{call_id}")
    print_answer(as_json, answer, f"call {call_id} released")


@app.command(epilog=examples("link Denver Seattle down", "link Denver Seattle set --loss 5%"))
def link(
    a: Router,
    b: Router,
    action: LinkAction,
    loss: Annotated[str | None, _quantity("5%", "Of control messages.")] = None,
    delay: Annotated[str | None, _quantity("20ms", "Or `reset`.")] = None,
    capacity: Annotated[str | None, _quantity("1Gbps", "Or `reset`.")] = None,
    background: Annotated[str | None, _quantity("600Mbps", "Traffic that takes room.")] = None,
    jitter: Annotated[str | None, _quantity("2ms", "Of control messages.")] = None,
    duplicate: Annotated[str | None, _quantity("1%", "Of control messages.")] = None,
    reorder: Annotated[str | None, _quantity("1%", "Of control messages.")] = None,
    one_way: Annotated[bool, typer.Option("--one-way", help="Set only A to B.")] = False,
    no_wait: NoWait = False,
    name: flags.Name = "default",
    as_json: flags.AsJson = False,
) -> None:
    """Cut a link, mend it, or set its values."""
    values = {"delay": delay, "capacity": capacity, "background": background}
    impairments = {"loss": loss, "jitter": jitter, "duplicate": duplicate, "reorder": reorder}
    state = None if action is LinkAction.SET else action
    if not (state or any(values.values()) or any(impairments.values())):
        raise InputError("`set` needs a value, such as --loss 5% or --capacity 1Gbps")
    order = {"source": a, "target": b, "state": state, "one_way": one_way, "wait": not no_wait}
    links = Client(name).post("link", **order, **values, **impairments)
    (print_json if as_json else print_links)(links)
    if state is LinkAction.UP and any(each["cut"] for each in links):
        print_notes(["the link is still cut, by a group that is down or by a random failure"])


@app.command(epilog=examples("router Denver down", "router Denver up"))
def router(
    router: Router,
    state: State,
    no_wait: NoWait = False,
    name: flags.Name = "default",
    as_json: flags.AsJson = False,
) -> None:
    """Stop a router, which loses all that it knew, or start it again."""
    client = Client(name)
    if state is State.UP and client.entry.runtime == "docker":
        from emulator.live.docker.docker_cli import restart_container

        # The controller's container has no access to the engine.
        for listed in client.get("status")["routers"]:
            if listed["name"] == router:
                restart_container(listed["container"], client.entry.mark)
    answer = client.post("router", router=router, state=state, wait=not no_wait)
    print_answer(as_json, answer, f"{router} is {answer['state']}")


@app.command(epilog=examples("group duct down", "group duct up"))
def group(
    group: Annotated[str, typer.Argument(help="A shared-risk group.", show_default=False)],
    state: State,
    no_wait: NoWait = False,
    name: flags.Name = "default",
    as_json: flags.AsJson = False,
) -> None:
    """Fail every link of a shared-risk group at once, or restore them."""
    answer = Client(name).post("group", group=group, state=state, wait=not no_wait)
    print_answer(as_json, answer, printable(f"the group {group} is {answer['state']}"))


@app.command(epilog=examples("load 20/s", "load 0.5", "load 0"))
def load(
    rate: Annotated[str, typer.Argument(help="Calls a second, or an offered load. 0 stops them.")],
    name: flags.Name = "default",
    as_json: flags.AsJson = False,
) -> None:
    """Set how often calls arrive."""
    answer = Client(name).post("load", load=rate)
    print_answer(as_json, answer, f"the load is {answer['load'] or 0}")


@app.command(
    epilog=examples("replay calls.csv --speed 10", "replay conn.log --set prefixes=prefixes.csv")
)
def replay(
    trace: Annotated[Path, typer.Argument(help="A CSV, JSON Lines, Zeek or nfdump file.")],
    speed: Annotated[float, typer.Option(metavar="X", help="Divides gaps and durations.")] = 1.0,
    options: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Set one of a scenario's trace_options."),
    ] = None,
    skip_bad_rows: flags.SkipBadRows = False,
    no_wait: Annotated[bool, typer.Option("--no-wait", help="Return once it has begun.")] = False,
    name: flags.Name = "default",
    as_json: flags.AsJson = False,
) -> None:
    """Play a trace into a live network, until each call has its outcome."""
    from emulator.live.named.replaying import follow_replay, send_trace

    client = Client(name)
    chosen = [*(options or ()), *(["skip_bad_rows=true"] if skip_bad_rows else ())]
    state, notes = send_trace(client, trace, chosen, speed)
    print_notes(notes)
    text = f"replaying {state['requests']} calls"
    if not no_wait:
        with progress_bar(state["requests"]) as step:
            state = follow_replay(client, state["id"], lambda: step(trace.name))
        text = f"{state['accepted']} calls accepted, {state['blocked']} blocked"
    print_answer(as_json, state | {"notes": notes}, text)
