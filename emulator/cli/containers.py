"""Commands for routers that something else starts: `compose`, `image`, `split` and `node`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from emulator.cli import flags
from emulator.cli.common import ending_cleanly, examples, read_scenario
from emulator.cli.console import print_json, print_notes, print_table

app = typer.Typer()


@app.command(epilog=examples("compose scenario.yaml > docker-compose.yml"))
def compose(
    scenario: flags.ScenarioFile,
    scheme: flags.OneScheme = None,
    seed: flags.Seed = None,
    settings: flags.Settings = None,
    speed: flags.Speed = 1.0,
    port: Annotated[
        int, typer.Option(min=1, max=65535, help="Of the dashboard, unless QOSEMU_PORT is set.")
    ] = 8080,
    keepalive: flags.Keepalive = "500ms",
    slack: flags.Slack = "250ms",
    image: flags.Image = None,
    build: Annotated[
        str | None,
        typer.Option(metavar="DIR", help="Build a missing image from this source folder."),
    ] = None,
    plugins: flags.Plugins = None,
    name: flags.Name = "default",
    as_json: flags.AsJson = False,
) -> None:
    """Print a Compose file with a container for each router, and one for the controller."""
    from ruamel.yaml import YAML

    from emulator.live.docker.compose import ComposeFile
    from emulator.live.planning import plan_for_live_use
    from emulator.live.settings import Settings
    from emulator.live.state_folder import check_name

    live = Settings.read("docker", speed, keepalive=keepalive, slack=slack, image=image)
    project = "qosemu" if check_name(name) == "default" else f"qosemu-{name.lower()}"
    chosen = read_scenario(scenario, settings, scheme, seed=seed)
    plan = plan_for_live_use(chosen, plugins or (), live)
    print_notes(plan.notes)
    file = ComposeFile(plan, plan.schemes[0], live, project)
    text = file.with_controller(chosen, f"${{QOSEMU_PORT:-{port}}}", build)
    if as_json:
        print_json(YAML(typ="safe").load(text))
    else:
        print(text, end="")


@app.command(epilog=examples("image", "image --local", "image --base python:3.13-slim"))
def image(
    base: Annotated[
        str | None, typer.Option(metavar="TAG", help="The Python image to start from.")
    ] = None,
    local: Annotated[
        bool, typer.Option("--local", help="Pull nothing; make a base of this machine's Python.")
    ] = False,
) -> None:
    """Build the containers' image, unless it is current."""
    from emulator.live.docker.environment import IMAGE
    from emulator.live.docker.image import build_image

    with ending_cleanly():
        build_image(base, local=local)
    print(f"{IMAGE} is current")


@app.command(epilog=examples("split scenario.yaml hosts.yaml configs"))
def split(
    scenario: flags.ScenarioFile,
    hosts: Annotated[Path, typer.Argument(help="A line `ROUTER: HOST:PORT` for each router.")],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Gets the configs and the key.")],
    scheme: flags.OneScheme = None,
    seed: flags.Seed = None,
    settings: flags.Settings = None,
    speed: flags.Speed = 1.0,
    keepalive: flags.Keepalive = "500ms",
    slack: flags.Slack = "250ms",
    plugins: flags.Plugins = None,
    force: flags.Force = False,
    as_json: flags.AsJson = False,
) -> None:
    """Write a config for each router, for `qosemu node` on hosts of your choosing."""
    from emulator.live import splitting
    from emulator.live.planning import plan_for_live_use
    from emulator.live.settings import Settings

    live = Settings.read("udp", speed, keepalive=keepalive, slack=slack)
    chosen = read_scenario(scenario, settings, scheme, seed=seed)
    plan = plan_for_live_use(chosen, plugins or (), live)
    print_notes(plan.notes)
    paths = splitting.split(plan, live, hosts, folder, force=force)
    configs = dict(zip(plan.topology.routers, map(str, paths), strict=True))
    if as_json:
        print_json(configs)
    else:
        print_table(["router", "config"], configs.items(), left=2)


@app.command(epilog=examples("node configs/router-0.yaml"))
def node(
    config: Annotated[Path, typer.Argument(help="Its links and neighbours, as `split` writes.")],
    listen: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="In place of the config's.")
    ] = None,
    plugins: flags.Plugins = None,
    name: flags.Name = "default",
    as_json: flags.AsJson = False,
) -> None:
    """Run one router, until Ctrl-C."""
    from emulator.live.nodes.node import run_config
    from emulator.live.settings import refuse_on_windows

    refuse_on_windows("`qosemu node`")

    def announce(routers: list[str], address: str) -> None:
        if as_json:
            print_json({"name": name, "routers": routers, "listen": address})
        else:
            print(f"router {', '.join(routers)} of the network {name} listens on {address}")
        sys.stdout.flush()

    run_config(config, plugins or (), listen, announce)
