"""Claims judged against results."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from emulator.measure.intervals import Estimate, estimate
from emulator.studies.measures import Cell, Measure, Place, Tables, average, by_default, keys_of
from emulator.studies.paper import Cause, Claim, Paper
from emulator.studies.rules import Rule, show_estimate

Outcome = Literal["holds", "differs", "undecidable"]
UNKNOWN = "The cause is not known."


@dataclass(frozen=True)
class Reading:
    name: str
    measured: float | None
    ci95: float | None
    repeats: int
    shown: str
    holds: bool
    close: bool


@dataclass(frozen=True)
class Verdict:
    """An entry of claims.json. Its own numbers are those of the default reading."""

    paper: str
    claim: str
    source: str
    published: str
    measured: float | None
    ci95: float | None
    repeats: int
    shown: str  # `measured` and `ci95` in the claim's unit
    formula: str
    rule: str
    verdict: Outcome
    close: bool
    reason: str
    stand_in: str
    correction: str
    readings: tuple[Reading, ...]  # none, if the paper allows only one

    @property
    def all_shown(self) -> str:
        return "; ".join(f"{each.name}: {each.shown}" for each in self.readings) or self.shown


class _Finding(NamedTuple):
    place: Place
    cell: Cell
    found: Estimate
    holds: bool
    close: bool

    def as_reading(self, unit: str) -> Reading:
        name = ", ".join(label for _, label in self.place)
        return Reading(name, *self.found, show_estimate(self.found, unit), self.holds, self.close)


def judge(name: str, paper: Paper, claim: Claim, tables: Tables) -> Verdict:
    findings = _findings(claim.measure, claim.frame.rule, tables)
    readings = tuple(each.as_reading(claim.frame.unit) for each in findings)
    outcome = _outcome(findings)
    tested = [_tested(name, cause, tables) for cause in claim.causes]
    return Verdict(
        paper=name,
        claim=claim.words,
        source=claim.source,
        published=claim.frame.published,
        measured=readings[0].measured,
        ci95=readings[0].ci95,
        repeats=readings[0].repeats,
        shown=readings[0].shown,
        formula=claim.measure.formula,
        rule=claim.frame.rule.describe(claim.frame.unit),
        verdict=outcome,
        close=bool(_could_turn(findings)),
        reason=_reason(outcome, findings, tested),
        stand_in=" ".join(filter(None, (paper.stand_in, claim.stand_in))),
        correction=claim.correction,
        readings=readings if len(readings) > 1 else (),
    )


def unsettled(claim: Claim, tables: Tables) -> list[Cell]:
    """The measurements whose further repeats could turn the verdict or its reason."""
    findings = _findings(claim.measure, claim.frame.rule, tables)
    causes = claim.causes if _outcome(findings) == "differs" else ()
    tests = [_test(cause, tables) for cause in causes]
    return [each.cell for each in [*_could_turn(findings), *tests] if each.close]


def _findings(measure: Measure, rule: Rule, tables: Tables) -> list[_Finding]:
    cells = average(measure).cells(tables).items()
    estimates = ((place, cell, estimate(cell.samples)) for place, cell in cells)
    return [_Finding(*each, rule.holds(each[2]), rule.is_close(each[2])) for each in estimates]


def _outcome(findings: Sequence[_Finding]) -> Outcome:
    holding = sum(each.holds for each in findings)
    return "holds" if holding == len(findings) else "undecidable" if holding else "differs"


def _could_turn(findings: Sequence[_Finding]) -> list[_Finding]:
    """Once two readings disagree for sure, the others cannot matter."""
    sure = {each.holds for each in findings if not each.close}
    return [] if len(sure) == 2 else [each for each in findings if each.close]


def _test(cause: Cause, tables: Tables) -> _Finding:
    [finding] = _findings(by_default(cause.measure), cause.rule, tables)
    return finding


def _tested(paper: str, cause: Cause, tables: Tables) -> tuple[bool, str]:
    finding = _test(cause, tables)
    files = sorted({f"`{paper}/{experiment}.yaml`" for experiment, _ in finding.cell.origins})
    shown, rule = show_estimate(finding.found, cause.unit), cause.rule.describe(cause.unit)
    return finding.holds, (
        f"{cause.words} Test: {cause.test} is {shown} (rule: {rule}), in {', '.join(files)}."
    )


def _reason(
    outcome: Outcome, findings: Sequence[_Finding], tested: Sequence[tuple[bool, str]]
) -> str:
    if outcome == "holds":
        return ""
    if outcome == "undecidable":
        gaps = keys_of(each.place for each in findings)
        return f"The paper does not give {', or '.join(gaps)}."
    found = [words for holds, words in tested if holds]
    ruled_out = [f"Tried, and not confirmed: {words}" for holds, words in tested if not holds]
    return " ".join([*(found or [UNKNOWN]), *ruled_out])


_HOW_TO_READ = """\
Each measurement is a mean over independent repeats, with its 95% interval. Where a paper allows
several readings, each is measured, and the first is qosemu's default. A claim is **undecidable** if
it holds under one reading and not under another. "Close" marks a verdict that more repeats could
turn, because an interval reaches across a limit of the rule.

A cause is given only if the run tested it. The run leaves each experiment's file in its folder, and
`qosemu sweep FILE --out DIR` repeats that experiment."""


def markdown(papers: Sequence[tuple[Paper, Sequence[Verdict]]], command: str) -> str:
    everything = [verdict for _, verdicts in papers for verdict in verdicts]
    counts = Counter(each.verdict for each in everything)
    lines = [
        "# The papers' claims",
        "",
        f"Of {len(everything)} claims, {counts['holds']} hold, {counts['differs']} differ and "
        f"{counts['undecidable']} are undecidable. "
        f"Close verdicts: {sum(each.close for each in everything)}. From `{command}`.",
        "",
        _HOW_TO_READ,
    ]
    for paper, verdicts in papers:
        lines += ["", f"## {paper.authors}: {paper.title}", ""]
        lines += [paper.stand_in, ""] if paper.stand_in else []
        lines += _table(verdicts)
        lines += _notes(paper, verdicts)
    return "\n".join(lines) + "\n"


def _table(verdicts: Sequence[Verdict]) -> list[str]:
    rows = [("", "Claim", "Published", "Measured", "Rule", "Verdict"), ("---",) * 6]
    for number, each in enumerate(verdicts, 1):
        words = f"{each.claim} ({each.source})" if each.source else each.claim
        verdict = each.verdict if each.verdict == "holds" else f"**{each.verdict}**"
        verdict += " (close)" if each.close else ""
        rows.append((str(number), words, each.published, each.all_shown, each.rule, verdict))
    return ["| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in rows]


def _notes(paper: Paper, verdicts: Sequence[Verdict]) -> list[str]:
    notes: dict[str, list[str]] = {}
    for number, (claim, each) in enumerate(zip(paper.claims, verdicts, strict=True), 1):
        correction = claim.correction and f"Corrected: {claim.correction}"
        for note in filter(None, (each.reason, correction, claim.stand_in)):
            notes.setdefault(note, []).append(str(number))
    lines = [
        f"- Claim{'s' * (len(numbers) > 1)} {', '.join(numbers)}: {note}"
        for note, numbers in notes.items()
    ]
    return ["", *lines] if lines else []
