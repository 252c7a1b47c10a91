"""One whole outage study, and its folder: what is saved there is read, and the rest is run."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from hashlib import sha256
from itertools import product
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import ValidationError

from emulator.plan.making import make_plan
from emulator.plan.model import Plan
from emulator.progress import progress, tell
from emulator.report.showing import Shown, Table, data_frame
from emulator.results.contents import REPORT, SUMMARY
from emulator.results.store import Store, changed_keys, csv_text, read_manifest, write_atomically
from emulator.scenario.loading import words_in
from emulator.scenario.model import build_scenario
from emulator.studies import sweep_folder
from emulator.studies.arguments import Files, Given, read_study
from emulator.studies.cluster import study_pool
from emulator.studies.grid import Point, plan_sweep
from emulator.studies.outages.batch import Batch, write_scenario
from emulator.studies.outages.failures import Failure, failures_of
from emulator.studies.outages.findings import Case, Findings, ranking, worst_for_groups
from emulator.workers import run_all
from topologies.errors import InputError, did_you_mean
from topologies.load import load_topology
from topologies.model import Topology
from topologies.writers import write_topology

if TYPE_CHECKING:
    from matplotlib.figure import Figure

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


class OutageResults(Shown):
    """`rows` are the failures, worst first, as `qosemu outages --json` prints them."""

    def __init__(self, findings: Findings) -> None:
        self.findings = findings
        self.rows = [row.model_dump() for row in findings.rows]
        self.clean = not findings.failed_audits
        failed = (f"the audit failed for {case}" for case in findings.failed_audits[:1])
        self.notes = [*findings.notes, *failed]

    def to_pandas(self) -> Any:
        """The rows of outages.csv."""
        return data_frame([row.cells() for row in self.findings.rows])

    def plot(self, scheme: str | None = None) -> "Figure":
        """What a scheme's worst failures lose; by default the first scheme's."""
        from emulator.report.figures.style import styled
        from emulator.studies.outages.report import MOST_BARS, losses

        schemes = [each.scheme for each in self.findings.loaded]
        if (scheme := scheme or schemes[0]) not in schemes:
            raise InputError(f"{scheme!r} is none of the schemes; {did_you_mean(scheme, schemes)}")
        with styled():
            return losses([row for row in self.findings.rows if row.scheme == scheme][:MOST_BARS])

    def _tables(self) -> list[Table]:
        return [ranking(self.findings.rows), worst_for_groups(self.findings.rows)]


def outages(
    scenario: Given,
    *,
    out: str | PathLike[str] | None = None,
    fail: str | Sequence[str] = "links",
    pairs: int = 0,
    overrides: Mapping[str, Any] | None = None,
    plugins: Files = (),
    jobs: int | None = None,
    cluster: str | None = None,
    force: bool = False,
    export: Iterable[int] = (),
) -> OutageResults:
    """Load the network, fail each element in turn, and rank the failures, on all cores.

    The arguments are those of `sweep`, and the flags of `qosemu outages`.
    """
    data, places, settings, paths = read_study(scenario, overrides, plugins)
    settings = ({} if "reroute" in data else {"reroute": True}) | settings | {"sweep": {}}
    plan = make_plan(build_scenario(data, places, settings), paths)
    [point] = plan_sweep(data, places, settings, paths, oracle=False).points
    failures = failures_of(plan.topology, words_in(fail), pairs, plan.scenario.seed)
    store = None if out is None else OutageStore(Path(out), point, force=force)
    rows = len(point.schemes) * len(failures)
    for rank in (ranks := list(export)):
        if not store:
            raise InputError("--export writes into the results' folder; add --out DIR")
        if not 1 <= rank <= rows:
            raise InputError(f"--export {rank}: the rows are numbered from 1 to {rows}")
    tell(*(notes := [*plan.notes, *_notes(plan, data, failures, pairs)]))
    cases = _run_cases(point, [(), *failures], store, jobs, cluster)
    findings = Findings.of(list(cases.values()), plan.topology, notes)
    if store:
        from emulator.studies.outages.report import write_outage_report  # matplotlib is slow

        store.finish(findings, plan.topology)
        write_outage_report(findings, plan.topology, store.folder)
        for rank in ranks:
            row = findings.rows[rank - 1]
            at_ns = cases[row.scheme, row.failure].at_ns
            write_scenario(plan, row.scheme, row.failure, at_ns, store.folder / f"row-{rank}")
    return OutageResults(findings)


def _run_cases(
    point: Point,
    failures: list[Failure],
    store: OutageStore | None,
    jobs: int | None,
    cluster: str | None,
) -> dict[tuple[str, Failure], Case]:
    wanted, done = list(product(point.schemes, failures)), dict[tuple[str, Failure], Case]()

    def hear(case: Case) -> None:
        if (key := (case.row.scheme, case.row.failure)) not in done:
            done[key] = case
            if store:
                store.save(case)
            step(f"{case.row.scheme}: {case.row.name}")

    def batches(workers: int) -> Iterator[Batch]:
        """Each batch pays for one warm-up, so there are no more than keep the workers busy."""
        for scheme in point.schemes:
            missing = [failure for failure in failures if (scheme, failure) not in done]
            for first in range(min(workers, len(missing))):
                yield Batch(point, scheme, tuple(missing[first::workers]))

    with study_pool(jobs, cluster, hear) as pool:
        if store:
            store.open()
            done |= {key: case for key in wanted if (case := store.load(*key))}
        if done:
            tell(f"resuming: {len(done)} of {len(wanted)} cases are already saved")
        with progress(len(wanted) - len(done)) as step:
            for _, cases in run_all(pool, batches(pool.size)):
                for case in cases:  # a cluster's workers tell nothing before they finish
                    hear(case)
    return {key: done[key] for key in wanted}


def _notes(
    plan: Plan, data: Mapping[str, Any], failures: list[Failure], pairs: int
) -> Iterator[str]:
    if data.get("sweep") or data.get("repeats", 1) != 1:
        yield "outages start from one state, so `sweep` and `repeats` are left aside"
    if not plan.scenario.reroute:
        yield "the scenario has `reroute: false`, so a broken call is not set up again"
    if (drawn := sum(len(failure) == 2 for failure in failures)) < pairs:
        yield f"there are only {drawn:,} double failures, and all are tried"
    if (workload := plan.scenario.workload) and workload.arrivals == "lone":
        yield "lone arrivals leave one call to break; `arrivals: standing` keeps them all"
