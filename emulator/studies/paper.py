"""What a paper's module declares. `emulator.studies.papers` explains how to write one."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from emulator.studies.claims import Claim
from emulator.studies.measures import SCHEME, Measure, metric_of


@dataclass(frozen=True)
class Experiment:
    """The sweep in `name`.yaml in the paper's folder, or in `base`.yaml with `settings`."""

    name: str
    _: KW_ONLY
    base: str = ""
    settings: Mapping[str, Any] = field(default_factory=dict)  # by dotted key
    quick: Mapping[str, Any] = field(default_factory=dict)  # what --quick sets after those
    oracle: bool = True
    most_repeats: int = 0  # a point behind a close verdict gains repeats, up to this many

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
