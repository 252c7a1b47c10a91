"""What `qosemu up` was asked for. It is pickled for the controller's process."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from emulator.scenario.model import Scenario


@dataclass(frozen=True)
class UpOptions:
    name: str
    scenario: Scenario
    options: dict[str, Any]  # of `Network`
    port: int = 0
    attach: Path | None = None  # the folder of configs, if the routers are already running

    @property
    def has_files(self) -> bool:
        return bool(self.options.get("out") or self.options.get("capture"))
