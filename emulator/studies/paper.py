"""What a paper's module declares. `emulator.studies.papers` explains how to write one."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from emulator.studies.measures import SCHEME, Measure, metric_of
from emulator.studies.rules import Rule, above


@dataclass(frozen=True)
class Cause:
    """Why a claim may differ. It is given as the reason only if `measure` then meets `rule`."""

    words: str
    test: str  # what `measure` is
    measure: Measure
    rule: Rule
    unit: str = ""


@dataclass(frozen=True)
class Claim:
    frame: "Frame"
    words: str
    source: str  # where the paper says it
    measure: Measure  # averaged over any keys that it leaves open, and judged for each reading
    causes: tuple[Cause, ...]
    stand_in: str


@dataclass(frozen=True)
class Frame:
    """Makes claims that share a published value, a rule and a unit."""

    published: str
    rule: Rule
    unit: str = ""

    def __call__(
        self, words: str, source: str, measure: Measure, *causes: Cause, stand_in: str = ""
    ) -> Claim:
        return Claim(self, words, source, measure, causes, stand_in)


def ordering(published: str) -> Frame:
    """The measure is a difference between two shares, and is above zero."""
    return Frame(published, above(0), "points")


def ratio(published: str, rule: Rule) -> Frame:
    return Frame(published, rule, "×")


def share(published: str, rule: Rule) -> Frame:
    return Frame(published, rule, "%")


@dataclass(frozen=True)
class Experiment:
    """The sweep in `name`.yaml in the paper's folder, or in `base`.yaml with `settings`."""

    name: str
    _: KW_ONLY
    base: str = ""
    settings: Mapping[str, Any] = field(default_factory=dict)  # by dotted key
    quick: Mapping[str, Any] = field(default_factory=dict)  # what --quick sets after those
    oracle: bool = True
    most_repeats: int = 0  # a point behind an open verdict gains repeats, up to this many
    plugins: Sequence[str] = ()  # files in the paper's folder

    def __call__(
        self,
        metric: str,
        scheme: str | list[str] | None = None,
        at: Mapping[str, Any] | None = None,
    ) -> Measure:
        schemes = {} if scheme is None else {SCHEME: scheme}
        return metric_of(self.name, metric, {**schemes, **(at or {})})


@dataclass(frozen=True)
class Plot:
    """Open keys beyond `x` and `curves` become panels."""

    name: str
    title: str
    measure: Measure
    _: KW_ONLY
    x: str | None = None  # by default the first open key
    curves: str = SCHEME
    x_label: str = ""
    y_label: str = ""  # by default the metric's; (%) or (points) at its end scales by 100
    log_y: bool = False
    zero_line: bool = False
    fit_means: bool = False  # lets a wide interval run off the frame, so the curves stay apart


@dataclass(frozen=True, kw_only=True)
class Paper:
    authors: str
    title: str
    experiments: Sequence[Experiment]
    plots: Sequence[Plot]
    claims: Sequence[Claim]
    stand_in: str = ""  # what differs from the paper's set-up in every experiment
