"""Which launcher and which fleet each runtime has."""

from functools import partial

from emulator.live.control.fleet import LocalFleet, MakeFleet
from emulator.live.control.launcher import Launcher
from emulator.live.control.remote_fleet import RemoteFleet
from emulator.live.launchers.containers import Containers
from emulator.live.launchers.processes import Processes
from emulator.live.settings import Settings
from emulator.plan.model import Plan, SchemeConfig


def fleet_for(
    plan: Plan, scheme_config: SchemeConfig, settings: Settings, launcher: Launcher | None = None
) -> MakeFleet:
    """Without a `launcher`, the runtime's usual one is used."""
    if settings.runtime == "realtime":
        return partial(LocalFleet, plan, scheme_config)
    usual = Containers if settings.runtime == "docker" else Processes
    return partial(
        RemoteFleet, launcher or usual(plan, scheme_config, settings), plan, scheme_config
    )
