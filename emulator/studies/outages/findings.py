"""What each failure did to each scheme, and the tables in which people read that."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from pydantic import BaseModel

from emulator.report.showing import Table
from emulator.studies.outages.failures import Failure, Kind, elements_of
from topologies.model import Topology


class Harm(BaseModel):
    """What the calls of one priority or class suffered."""

    broken: int
    restored: int
    lost_mbps: float
    preemptions: int
    cascades: int
    restore_median_ms: float | None
    restore_max_ms: float | None


class Row(BaseModel):
    """A row of outages.csv."""

    scheme: str
    failed: list[str]
    broken: int
    restored: int
    lost_mbps: float
    least_lost_mbps: float
    cut_off: int
    cut_off_mbps: float
    restore_median_ms: float | None
    restore_max_ms: float | None
    messages: int
    fullest_link: list[str] | None
    fullest_utilisation: float | None
    kinds: list[Kind]
    preemptions: int = 0
    cascades: int = 0
    by_priority: dict[str, Harm] = {}
    by_class: dict[str, Harm] = {}

    def groups(self) -> Iterator[tuple[str, str, Harm]]:
        for kind, harms in (("priority", self.by_priority), ("class", self.by_class)):
            yield from ((kind, name, harm) for name, harm in harms.items())

    def cells(self) -> dict[str, Any]:
        """With a column for each metric of each group, such as priority_0_lost_mbps."""
        return self.model_dump(exclude={"by_priority", "by_class"}) | {
            f"{kind}_{name}_{metric}": value
            for kind, name, harm in self.groups()
            for metric, value in harm
        }

    @property
    def failure(self) -> Failure:
        return elements_of(self.kinds, self.failed)

    @property
    def name(self) -> str:
        return " + ".join(map(str, self.failure)) or "no failure"


class Case(BaseModel):
    """All that is saved of it."""

    row: Row
    at_ns: int
    calls: int  # connected just before
    carried_mbps: float
    blocked: int  # while the network was loaded
    is_clean: bool  # the audit
    utilisations: list[float]  # of each link direction; 0 if it is down


def worst_first(cases: Iterable[Case]) -> list[Case]:
    def harm(case: Case) -> tuple[Any, ...]:
        row = case.row
        return row.lost_mbps, row.broken - row.restored, row.broken, row.fullest_utilisation or 0

    return sorted((case for case in cases if case.row.failed), key=harm, reverse=True)


_HEADINGS = (
    *("", "scheme", "failed", "broken", "restored", "cut\noff", "lost\nMbps", "least lost\nMbps"),
    *("last back\nms", "messages", "fullest link"),
)
_GROUP_HEADINGS = (
    *("scheme", "of", "its worst failure", "broken", "restored", "pre-emptions", "cascades"),
    *("lost\nMbps", "last back\nms"),
)


def ranking(rows: Sequence[Row]) -> Table:
    cells = [
        [
            *(str(rank), row.scheme, row.name),
            *(f"{count:,}" for count in (row.broken, row.restored, row.cut_off)),
            *(_amount(each) for each in (row.lost_mbps, row.least_lost_mbps, row.restore_max_ms)),
            f"{row.messages:,}",
            f"{' → '.join(row.fullest_link)} {row.fullest_utilisation:4.0%}"
            if row.fullest_link
            else "-",
        ]
        for rank, row in enumerate(rows, 1)
    ]
    return Table(_HEADINGS, cells, 3)


def worst_for_groups(rows: Sequence[Row]) -> Table:
    """For each scheme, and each priority and class."""
    harms: dict[tuple[str, str, str], list[tuple[Harm, Row]]] = {}
    for row in rows:
        for kind, name, harm in row.groups():
            harms.setdefault((row.scheme, kind, name), []).append((harm, row))
    table = []
    for (scheme, kind, name), own in sorted(harms.items()):
        harm, row = max(own, key=lambda each: (each[0].lost_mbps, each[0].broken))
        counts = (harm.broken, harm.restored, harm.preemptions, harm.cascades)
        table.append(
            [scheme, f"{kind} {name}", row.name, *(f"{count:,}" for count in counts)]
            + [_amount(harm.lost_mbps), _amount(harm.restore_max_ms)]
        )
    return Table(_GROUP_HEADINGS, table, 3)


def _amount(value: float | None) -> str:
    return "-" if value is None else f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


class WorstLink(BaseModel):
    """A row of worst-links.csv: a link direction at its fullest."""

    scheme: str
    source: str
    target: str
    utilisation: float
    worst_utilisation: float
    worst_failure: str


class Loaded(BaseModel):
    """What one scheme carried before any failure."""

    scheme: str
    calls: int
    carried_mbps: float
    blocked: int


class Findings(BaseModel):
    rows: list[Row]  # worst first
    links: list[WorstLink]
    loaded: list[Loaded]
    failed_audits: list[str]
    notes: list[str]

    @classmethod
    def of(cls, cases: Sequence[Case], topology: Topology, notes: Sequence[str]) -> "Findings":
        ranked, intact = worst_first(cases), [case for case in cases if not case.row.failed]
        return cls(
            rows=[case.row for case in ranked],
            links=[link for each in intact for link in _worst_links(each, ranked, topology)],
            loaded=[Loaded(scheme=each.row.scheme, **each.model_dump()) for each in intact],
            failed_audits=[f"{c.row.scheme} at {c.row.name}" for c in cases if not c.is_clean],
            notes=list(notes),
        )


def _worst_links(intact: Case, ranked: Sequence[Case], topology: Topology) -> list[WorstLink]:
    own = [intact, *(case for case in ranked if case.row.scheme == intact.row.scheme)]
    links = []
    for place, arc in enumerate(topology.arcs):
        shares = [case.utilisations[place] for case in own]
        links.append(
            WorstLink(
                scheme=intact.row.scheme,
                source=topology.routers[arc.source],
                target=topology.routers[arc.target],
                utilisation=shares[0],
                worst_utilisation=max(shares),
                worst_failure=own[shares.index(max(shares))].row.name,
            )
        )
    return links
