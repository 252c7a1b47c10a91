"""An outage study's folder: each case as it finishes, and then the tables."""

import json
from hashlib import sha256
from pathlib import Path

from pydantic import ValidationError

from emulator.results.contents import REPORT, SUMMARY
from emulator.results.store import Store, changed_keys, csv_text, read_manifest, write_atomically
from emulator.studies import sweep_folder
from emulator.studies.grid import Point
from emulator.studies.outages.failures import Failure
from emulator.studies.outages.findings import Case, Findings
from topologies.errors import InputError
from topologies.load import load_topology
from topologies.model import Topology
from topologies.writers import write_topology

MANIFEST, TOPOLOGY = "outages.json", "outages-topology.json"
TABLE, LINKS = "outages.csv", "worst-links.csv"


def read_outages(folder: Path) -> tuple[Findings, Topology]:
    manifest = read_manifest(folder / MANIFEST) or {}
    try:
        findings = Findings.model_validate(manifest.get("findings"))
    except ValidationError:
        raise InputError(
            f"{folder} holds no finished outages; run its `qosemu outages` again to resume it"
        ) from None
    return findings, load_topology(str(folder / TOPOLOGY))


class OutageStore(Store):
    def __init__(self, folder: Path, point: Point, *, force: bool) -> None:
        for name in (SUMMARY, sweep_folder.MANIFEST):
            if (folder / name).exists():
                raise InputError(f"{folder} holds other results ({name}); choose another --out")
        super().__init__(folder, MANIFEST, force=force)
        self._point = point
        recipe = json.loads(json.dumps(point.recipe))
        if self.manifest is None:
            self.refuse(self.holding((MANIFEST, TABLE, LINKS, TOPOLOGY, REPORT)))
        elif keys := changed_keys(self.manifest.get("recipe") or {}, recipe):
            self.refuse(f"holds another study, which differs in {', '.join(keys)}")

    def open(self) -> None:
        outputs = [self.folder / name for name in (TABLE, LINKS, REPORT)]
        self.begin({"recipe": self._point.recipe, "findings": None}, outputs)

    def load(self, scheme: str, failure: Failure) -> Case | None:
        return self.read_trial(self._key(scheme, failure), Case.model_validate_json)

    def save(self, case: Case) -> None:
        self.write_trial(self._key(case.row.scheme, case.row.failure), case.model_dump())

    def finish(self, findings: Findings, topology: Topology) -> None:
        write_atomically(self.folder / TABLE, csv_text(row.cells() for row in findings.rows))
        write_atomically(
            self.folder / LINKS, csv_text(each.model_dump() for each in findings.links)
        )
        write_topology(topology, self.folder / TOPOLOGY)
        self.write_manifest({"recipe": self._point.recipe, "findings": findings.model_dump()})

    def _key(self, scheme: str, failure: Failure) -> str:
        return sha256(json.dumps([self._point.digest, scheme, failure]).encode()).hexdigest()[:20]
