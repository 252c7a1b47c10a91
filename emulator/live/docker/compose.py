"""Writes the Compose file of a network: a container for each router, and one for the controller."""

import io
import json
import re
import tempfile
from copy import deepcopy
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.comments import CommentedMap, TaggedScalar
from ruamel.yaml.scalarstring import SingleQuotedScalarString as Quoted

from emulator.live.docker.environment import (
    API_PORT,
    IMAGE,
    KEY_FILE,
    NODE_PORT,
    OFFICIAL_BASE,
    pack_files,
)
from emulator.live.marks import ORIGIN_LABEL, Origin
from emulator.live.planning import config_for
from emulator.live.settings import Settings
from emulator.plan.model import Plan, SchemeConfig
from emulator.scenario.model import Scenario
from emulator.scenario.workload import PAIR_KINDS
from emulator.workload.matrices import matrix_files
from emulator.workload.traces import write_trace
from topologies.load import is_file
from topologies.units import TIME
from topologies.writers import write_topology

HEADING = """\
# Written by `qosemu compose`. {}
# The controller's log gives the dashboard's address. `docker compose down -v` removes it all.
"""
_FIRST_STEPS = {
    False: "Build the image with `qosemu image`, then run `docker compose up`.",
    True: "`docker compose up` builds the image if it is missing, and starts.",
}


class ComposeFile:
    def __init__(
        self,
        plan: Plan,
        scheme_config: SchemeConfig,
        settings: Settings,
        project: str,
        origin: Origin | None = None,
    ) -> None:
        """An `origin` labels all that the file creates, so that `ls` and `down` can find it."""
        self.image = settings.image or IMAGE
        self._labels = {"labels": {ORIGIN_LABEL: _literal(asdict(origin))}} if origin else {}
        self._plan, self._scheme_config, self._settings = plan, scheme_config, settings
        self._project = project
        self._services = [_service_name(*each) for each in enumerate(plan.topology.routers)]
        # Routers use container names, since service names do not outlast a disconnection.
        self.containers = [f"{project}-{service}" for service in self._services]
        self.controller = f"{project}-controller"
        self._common = _shared("common", _confinement(self.image) | deepcopy(self._labels))
        plugins = {f"{n}/{path.name}": path.read_bytes() for n, path in enumerate(plan.plugins)}
        self._plugins = _shared("plugins", pack_files("QOSEMU_PLUGINS", plugins))

    def with_controller(self, scenario: Scenario, port: str, source: str | None = None) -> str:
        """`scenario` is as the user gave it. `port` may hold one of Compose's variables.

        `source` is the folder that a missing image is built from.
        """
        written, files = _portable(scenario, self._plan)
        settings = self._settings
        options = {
            "runtime": "docker",
            "speed": settings.speed,
            "keepalive": TIME.format(settings.keepalive_ns),
            "slack": TIME.format(settings.slack_ns),
        }
        environment = {
            "QOSEMU_SCENARIO": _literal(written),
            "QOSEMU_SETTINGS": _literal(options),
            "QOSEMU_ROUTERS": " ".join(self.containers),
            "QOSEMU_PORT": Quoted(port),
            **pack_files("QOSEMU_FILES", files),
        }
        controller = self._service("controller", self.controller, environment)
        controller["ports"] = [Quoted(f"127.0.0.1:{port}:{API_PORT}")]
        controller["depends_on"] = self._services
        routers = self._routers()
        if source is not None:
            self._build_once(routers, source)
        return self._text({"controller": controller, **routers}, builds=source is not None)

    def _build_once(self, routers: dict[str, CommentedMap], source: str) -> None:
        """The others wait for the first router, or Compose 1 would try to pull their image."""
        self._common["pull_policy"] = "never"
        first, *others = self._services
        routers[first]["build"] = {
            "context": Quoted(source.replace("$", "$$")),
            "args": {
                "BASE": Quoted(f"${{QOSEMU_BASE:-{OFFICIAL_BASE}}}"),
                "PIP_OPTIONS": Quoted("${QOSEMU_PIP_OPTIONS:-}"),
            },
        }
        for name in others:
            routers[name]["depends_on"] = [first]

    def for_host_controller(self) -> str:
        routers = self._routers()
        for service in routers.values():
            service["ports"] = [Quoted(f"127.0.0.1::{NODE_PORT}")]
        return self._text(routers)

    def _routers(self) -> dict[str, CommentedMap]:
        services = {}
        for number, name in enumerate(self._services):
            config = config_for(
                [number], self._plan, self._scheme_config, self._settings, self._address_of
            )
            node = _literal(config.written() | {"listen": f"0.0.0.0:{NODE_PORT}"})
            services[name] = self._service("router", self.containers[number], {"QOSEMU_NODE": node})
        return services

    def _address_of(self, router: int) -> str:
        return f"{self.containers[router]}:{NODE_PORT}"

    def _service(self, role: str, container: str, environment: dict[str, str]) -> CommentedMap:
        variables = _merged(self._plugins, environment) if self._plugins else environment
        return _merged(
            self._common, {"container_name": container, "command": role, "environment": variables}
        )

    def _text(self, services: dict[str, CommentedMap], *, builds: bool = False) -> str:
        shared = {"x-common": self._common} | (
            {"x-plugins": self._plugins} if self._plugins else {}
        )
        yaml, text = YAML(), io.StringIO()
        yaml.width = 10**9
        networks = {"networks": {"default": deepcopy(self._labels)}} if self._labels else {}
        volumes = {"key": deepcopy(self._labels)}
        yaml.dump({**shared, "services": services, "volumes": volumes, **networks}, text)
        return HEADING.format(_FIRST_STEPS[builds]) + text.getvalue()


def _confinement(image: str) -> dict[str, Any]:
    return {
        "image": Quoted(image.replace("$", "$$")),
        "entrypoint": "python -m emulator.live.containers.contained",
        "user": Quoted("10001:10001"),
        "read_only": True,
        "cap_drop": ["ALL"],
        "security_opt": ["no-new-privileges:true"],
        "tmpfs": ["/tmp"],
        "volumes": [f"key:{KEY_FILE.parent.as_posix()}"],
        # Docker would otherwise ask the host's name servers for a container that has stopped.
        "dns": ["127.0.0.1"],
        "dns_search": ["."],
    }


def _shared(anchor: str, keys: dict[str, Any]) -> CommentedMap:
    mapping = CommentedMap(keys)
    mapping.yaml_set_anchor(anchor, always_dump=True)
    return mapping


def _merged(shared: CommentedMap, keys: dict[str, Any]) -> CommentedMap:
    return CommentedMap({TaggedScalar("<<", tag="tag:yaml.org,2002:merge"): shared, **keys})


def _service_name(number: int, router: str) -> str:
    words = re.sub("[^a-z0-9]+", "-", router.lower())
    return f"r{number}-{words.strip('-')}"[:16].rstrip("-")


def _literal(value: Any) -> Any:
    """JSON in ASCII, in which Compose finds no variable to fill in."""
    return Quoted(json.dumps(value).replace("$", r"\u0024"))


def _portable(scenario: Scenario, plan: Plan) -> tuple[dict[str, Any], dict[str, bytes]]:
    """The scenario as a container can load it, and the files that it then names."""
    written = scenario.model_dump(mode="json", exclude_none=True, exclude_unset=True)
    del written.get("schemes", [])[1:]
    written.pop("sweep", None)
    workload = written.get("workload", {})
    files = {}
    with tempfile.TemporaryDirectory() as folder:
        if not isinstance(scenario.topology, str) or is_file(scenario.topology):
            write_topology(plan.topology, Path(folder, "topology.json"))
            written["topology"] = "topology.json"
            for spent in ("topology_options", "link_defaults"):
                written.pop(spent, None)
        if plan.scenario.workload and plan.scenario.workload.demand_direction and workload:
            # The written topology does not say whether its source was directed.
            workload["demand_direction"] = plan.scenario.workload.demand_direction
        if "trace" in workload:
            write_trace(plan.calls, plan.topology, Path(folder, "trace.csv"), plan.has_classes)
            written["workload"] = {"trace": "trace.csv"}
        elif workload.get("pairs", "uniform") not in PAIR_KINDS:
            for number, path in enumerate(matrix_files(workload["pairs"]), 1):
                files[f"matrices/{number}-{path.name}"] = path.read_bytes()
            workload["pairs"] = "matrices"
        files |= {path.name: path.read_bytes() for path in sorted(Path(folder).iterdir())}
    return written, files
