"""Runs the `docker` and Compose commands. We find our containers by their labels."""

import re
import shutil
import subprocess
import time
from contextlib import suppress
from typing import NamedTuple

from emulator.errors import RunError
from emulator.live.marks import ORIGIN_LABEL, Origin


class Container(NamedTuple):
    name: str
    running: bool
    port: int | None  # published on the host's loopback


def docker(*words: str) -> str:
    return _run(["docker", *words]).stdout


def _run(
    command: list[str], given: str = "", environment: dict[str, str] | None = None
) -> subprocess.CompletedProcess[str]:
    if shutil.which(command[0]) is None:
        raise RunError("Docker is not installed, or not on the PATH; --runtime udp needs none")
    done = subprocess.run(
        command,
        input=given,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        env=environment,
    )
    if done.returncode:
        raise RunError(f"`{' '.join(command[:2])}` failed: {done.stderr.strip()[-1500:]}")
    return done


def has_image(image: str) -> bool:
    with suppress(RunError):
        return bool(docker("image", "inspect", "--format={{.Id}}", "--", image))
    return False


def _compose_command() -> list[str]:
    with suppress(RunError):
        docker("compose", "version")
        return ["docker", "compose"]
    if shutil.which("docker-compose"):
        return ["docker-compose"]
    raise RunError("Compose is not installed: neither `docker compose` nor `docker-compose` runs")


def start(origin: Origin, compose_file: str) -> None:
    """Compose's own process gets the origin too, since it goes on if we are killed."""
    command = [*_compose_command(), "-p", origin.mark, "-f", "-", "up", "-d"]
    _run(command, compose_file, origin.environment())


def origins() -> set[Origin]:
    """The origins in the labels of this user's containers, networks and volumes."""
    flags = f"--filter=label={ORIGIN_LABEL}", f'--format={{{{.Label "{ORIGIN_LABEL}"}}}}'
    listings = ("ps", "-a"), ("network", "ls"), ("volume", "ls")
    labels = {line for listing in listings for line in docker(*listing, *flags).splitlines()}
    return set(filter(None, map(Origin.read, labels)))


def _project_filter(project: str) -> str:
    return f"--filter=label=com.docker.compose.project={project}"


def containers_of(project: str) -> dict[str, Container]:
    found = {}
    for line in docker(
        "ps", "-a", _project_filter(project), "--format={{.Names}} {{.State}} {{.Ports}}"
    ).splitlines():
        name, state, *_ = line.split()
        port = re.search(r"127\.0\.0\.1:(\d+)->", line)
        found[name] = Container(
            name, state not in ("exited", "dead"), int(port[1]) if port else None
        )
    return found


def log_of(container: str) -> str:
    done = _run(["docker", "logs", "--tail=30", container])
    return (done.stdout + done.stderr).strip()


def first_failure(project: str) -> str | None:
    for container in containers_of(project).values():
        if not container.running:
            return f"the container {container.name} has ended: {log_of(container.name)}"
    return None


def restart_container(name: str, project: str) -> None:
    if (container := containers_of(project).get(name)) and not container.running:
        docker("start", name)


def remove_project(project: str) -> None:
    """Repeats until nothing is left, since an interrupted start may still be adding to it."""
    kinds = (
        (("ps", "-aq"), ("rm", "--force", "--volumes")),
        (("network", "ls", "-q"), ("network", "rm")),
        (("volume", "ls", "-q"), ("volume", "rm")),
    )
    failure = None
    for _ in range(10):
        found = False
        for listing, removal in kinds:
            if names := docker(*listing, _project_filter(project)).split():
                found = True
                try:
                    docker(*removal, *names)
                except RunError as error:
                    failure = error
                    time.sleep(0.5)
        if not found:
            return
    raise RunError(f"cannot remove all of the Compose project {project}: {failure}")
