"""`up --runtime docker`: the controller runs in a container too."""

import time
from dataclasses import replace

from emulator.errors import RunError
from emulator.live.launchers import docker_cli
from emulator.live.launchers.compose import ComposeFile
from emulator.live.launchers.container_layout import READY
from emulator.live.launchers.image.building import ensure_image
from emulator.live.launchers.marks import Origin
from emulator.live.named.job import Job
from emulator.live.network import HeadlessNetwork
from emulator.live.ports import listen
from emulator.live.state_folder import Entry, StateFolder


def start_project(job: Job, home: StateFolder, entry: Entry, origin: Origin) -> list[str]:
    """Returns the plan's notes, once the controller's container says that all have converged."""
    network = HeadlessNetwork(job.scenario, **job.options)
    plan = network._plan
    file = ComposeFile(plan, plan.schemes[0], network._settings, entry.mark, origin)
    ensure_image(file.image)
    with listen("127.0.0.1", job.port) as trial:
        port = trial.getsockname()[1]
    docker_cli.start(origin, file.with_controller(job.scenario, str(port)))
    while READY not in (log := docker_cli.log_of(file.controller)):  # it gives up by itself
        if failure := docker_cli.first_failure(entry.mark):
            raise RunError(failure)
        time.sleep(0.3)
    home.write(replace(entry, url=log.partition(READY)[2].split()[0]))
    return network.notes
