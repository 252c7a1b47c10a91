"""`up`, `ls` and `down`."""

import sys
import time
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from emulator.cli import flags
from emulator.cli.common import ending_cleanly, examples, read_scenario
from emulator.cli.console import print_json, print_notes, print_table, printable
from emulator.cli.live_output import age_text, print_answer
from emulator.errors import RunError
from emulator.runtime.capture.options import DEFAULT_LIMIT
from topologies.errors import InputError

if TYPE_CHECKING:
    from emulator.live.named.down import DownResult

app = typer.Typer()


@app.command(
    epilog=examples(
        "up scenario.yaml",
        "up scenario.yaml --runtime udp --name lab",
        "up scenario.yaml --out lab --capture lab.pcapng",
    )
)
def up(
    scenario: flags.ScenarioFile,
    runtime: Annotated[
        str, typer.Option(metavar="realtime|udp|docker", help="Where routers run.")
    ] = "realtime",
    scheme: flags.OneScheme = None,
    seed: flags.Seed = None,
    settings: flags.Settings = None,
    speed: flags.Speed = 1.0,
    processes: flags.Processes = None,
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="Of the dashboard; by default any free one.")
    ] = 0,
    attach: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Control running `node`s, whose configs `split` wrote."),
    ] = None,
    keepalive: flags.Keepalive = "500ms",
    slack: flags.Slack = "250ms",
    image: flags.Image = None,
    plugins: flags.Plugins = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Record the network's life here.")
    ] = None,
    capture: flags.CaptureFile = None,
    capture_limit: flags.CaptureLimit = DEFAULT_LIMIT,
    force: flags.Force = False,
    name: flags.Name = "default",
    as_json: flags.AsJson = False,
) -> None:
    """Start a live network, and print its dashboard's address once it has converged."""
    from emulator.live.named.up import UpOptions, start_network

    if attach and runtime == "docker":
        raise InputError("--attach is for routers that `qosemu node` runs; leave out --runtime")
    options = {
        "runtime": "udp" if attach else runtime,
        "speed": speed,
        "processes": processes,
        "plugins": [path.absolute() for path in plugins or ()],
        "keepalive": keepalive,
        "slack": slack,
        "image": image,
        "out": out and out.absolute(),
        "force": force,
        "capture": capture and capture.absolute(),
        "capture_limit": capture_limit,
    }
    chosen = read_scenario(scenario, settings, scheme, seed=seed)
    started = time.monotonic()
    with ending_cleanly():
        url, notes = start_network(UpOptions(name, chosen, options, port, attach))
    print_notes(notes)
    print(
        f"{name} is up on {options['runtime']} after {time.monotonic() - started:.1f} s",
        file=sys.stderr,
    )
    print_answer(as_json, {"name": name, "runtime": options["runtime"], "url": url}, url)


@app.command(epilog=examples("ls", "ls --json"))
def ls(as_json: flags.AsJson = False) -> None:
    """List your live networks, and whatever a killed command has left behind."""
    from emulator.live.named.listing import list_networks

    found, notes = list_networks()
    print_notes(notes)
    if as_json:
        print_json([each.listed() for each in found])
    elif found:
        rows = ((e.name, e.runtime, e.scheme, age_text(e.age_s), e.state) for e in found)
        print_table(["name", "runtime", "scheme", "age", "state"], rows, left=5)
    else:
        print("no network is up")


@app.command(epilog=examples("down", "down --name lab", "down --all"))
def down(
    name: Annotated[
        str | None, typer.Option(metavar="N", help="The live network's name; `default` if unset.")
    ] = None,
    everything: Annotated[
        bool, typer.Option("--all", help="Every network that `ls` lists, unless a run is using it.")
    ] = False,
    as_json: flags.AsJson = False,
) -> None:
    """End a live network, finish its results, and remove all else that it left."""
    from emulator.live.named.down import take_all_down, take_down

    if everything and name is not None:
        raise InputError("give --name or --all, not both")
    if not everything:
        ended = take_down("default" if name is None else name)
        print_answer(as_json, _reported(ended), _in_words(ended))
        return
    results, notes, failures = take_all_down()
    print_notes(notes)
    text = "\n".join(map(_in_words, results)) or "there was nothing to take down"
    print_answer(as_json, list(map(_reported, results)), text)
    if failures:
        raise RunError("; ".join(failures))


def _reported(ended: "DownResult") -> dict[str, Any]:
    """Prints its notes, and returns what --json shows."""
    print_notes(ended.notes)
    return {"name": ended.name, "state": "down"} | asdict(ended)


def _in_words(ended: "DownResult") -> str:
    if not ended.was_up:
        return f"no network called {ended.name!r} was up"
    results = "results" if ended.complete else "incomplete results"
    return printable(
        f"{ended.name} is down" + (f"; its {results} are in {ended.out}" if ended.out else "")
    )
