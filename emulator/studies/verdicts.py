"""Claims judged against results."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from emulator.measure.intervals import Estimate
from emulator.studies.looks import Looks
from emulator.studies.measures import Cell, Extreme, Measure, Origin, Place, average, keys_of
from emulator.studies.paper import Cause, Claim, Paper
from emulator.studies.rules import Answer, Rule, show_estimate

Outcome = Answer | Literal["undecidable"]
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
    verdict: Answer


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
    close: bool  # the same as "cannot tell"
    reason: str
    stand_in: str
    correction: str  # always empty, and kept for programs that read it
    readings: tuple[Reading, ...]  # none, if the paper allows only one

    @property
    def all_shown(self) -> str:
        return "; ".join(f"{each.name}: {each.shown}" for each in self.readings) or self.shown


class _Finding(NamedTuple):
    place: Place
    cell: Cell | Extreme
    found: Estimate
    answer: Answer

    def as_reading(self, unit: str) -> Reading:
        name, answer = ", ".join(label for _, label in self.place), self.answer
        numbers = (self.found.mean, self.found.ci95, self.found.repeats)
        shown = show_estimate(self.found, unit)
        return Reading(name, *numbers, shown, answer == "holds", answer == "cannot tell", answer)


def judge(name: str, paper: Paper, claim: Claim, looks: Looks) -> Verdict:
    findings = _findings(claim.measure, claim.frame.rule, looks)
    readings = tuple(each.as_reading(claim.frame.unit) for each in findings)
    outcome = _outcome(findings)
    tested = [_tested(name, cause, looks) for cause in claim.causes]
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
        close=outcome == "cannot tell",
        reason=_reason(outcome, findings, tested),
        stand_in=" ".join(filter(None, (paper.stand_in, claim.stand_in))),
        correction="",
        readings=readings if len(readings) > 1 else (),
    )


def further_repeats(claim: Claim, looks: Looks) -> Iterator[tuple[Origin, int]]:
    """The points whose next look could settle the verdict or its reason, with its repeats."""
    findings, rule = _findings(claim.measure, claim.frame.rule, looks), claim.frame.rule
    outcome = _outcome(findings)
    unsettled = [(each, rule) for each in findings if outcome == "cannot tell"]
    if outcome == "differs":
        tests = [
            (_findings(cause.measure, cause.rule, looks), cause.rule) for cause in claim.causes
        ]
        unsettled = [(each, rule) for own, rule in tests if not _is_refuted(own) for each in own]
    for finding, rule in unsettled:
        if finding.answer == "cannot tell":
            yield from looks.next_look(finding.cell, rule)


def _findings(measure: Measure, rule: Rule, looks: Looks) -> list[_Finding]:
    cells = average(measure).cells(looks.tables).items()
    estimates = ((place, cell, looks.estimate(cell)) for place, cell in cells)
    return [_Finding(*each, rule.judge(each[2])) for each in estimates]


def _outcome(findings: Sequence[_Finding]) -> Outcome:
    answers = {each.answer for each in findings}
    if {"holds", "differs"} <= answers:  # the other readings cannot matter
        return "undecidable"
    return answers.pop() if len(answers) == 1 else "cannot tell"


def _is_refuted(findings: Sequence[_Finding]) -> bool:
    """A cause must hold under every reading."""
    return any(each.answer == "differs" for each in findings)


def _tested(paper: str, cause: Cause, looks: Looks) -> tuple[bool, str]:
    findings = _findings(cause.measure, cause.rule, looks)
    origins = looks.decisive(findings[0].cell).origins  # of the default reading
    files = sorted({f"`{paper}/{name}.yaml`" for name, _ in origins})
    readings = [each.as_reading(cause.unit) for each in findings]
    shown = "; ".join(": ".join(filter(None, (each.name, each.shown))) for each in readings)
    rule = cause.rule.describe(cause.unit)
    return all(each.holds for each in readings), (
        f"{cause.words} Test: {cause.test} is {shown} (rule: {rule}), in {', '.join(files)}."
    )


def _reason(
    outcome: Outcome, findings: Sequence[_Finding], tested: Sequence[tuple[bool, str]]
) -> str:
    if outcome in ("holds", "cannot tell"):
        return ""
    if outcome == "undecidable":
        gaps = keys_of(each.place for each in findings)
        return f"The paper does not give {', or '.join(gaps)}."
    found = [words for holds, words in tested if holds]
    ruled_out = [f"Tried, and not confirmed: {words}" for holds, words in tested if not holds]
    return " ".join([*(found or [UNKNOWN]), *ruled_out])


_HOW_TO_READ = """\
Each measurement is a mean over independent repeats. Its 95% interval is widened for the looks that
were allowed as repeats were added. A claim holds if the whole interval meets the rule, and
**differs** if none of it does. Otherwise we **cannot tell**. Where a paper allows several readings,
each is measured, and the first is qosemu's default. A claim is **undecidable** if it holds under
one reading and differs under another.

A cause is given only if the run tested it. The run leaves each experiment's file in its folder, and
`qosemu sweep FILE --out DIR` repeats that experiment."""


def markdown(papers: Sequence[tuple[Paper, Sequence[Verdict]]], command: str) -> str:
    everything = [verdict for _, verdicts in papers for verdict in verdicts]
    counts = Counter(each.verdict for each in everything)
    lines = [
        "# The papers' claims",
        "",
        f"Of {len(everything)} claims, {counts['holds']} hold, {counts['differs']} differ and "
        f"{counts['undecidable']} are undecidable. Of {counts['cannot tell']} we cannot tell. "
        f"From `{command}`.",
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
        rows.append((str(number), words, each.published, each.all_shown, each.rule, verdict))
    return ["| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in rows]


def _notes(paper: Paper, verdicts: Sequence[Verdict]) -> list[str]:
    notes: dict[str, list[str]] = {}
    for number, (claim, each) in enumerate(zip(paper.claims, verdicts, strict=True), 1):
        for note in filter(None, (each.reason, claim.stand_in)):
            notes.setdefault(note, []).append(str(number))
    lines = [
        f"- Claim{'s' * (len(numbers) > 1)} {', '.join(numbers)}: {note}"
        for note, numbers in notes.items()
    ]
    return ["", *lines] if lines else []
