"""When a point has been repeated enough."""

import math
from dataclasses import dataclass

from emulator.studies.intervals import estimate
from emulator.studies.metrics import check_metric
from emulator.studies.table import PointResults
from topologies.errors import InputError

MIN_REPEATS = 3  # two that happen to agree would end a point at once


@dataclass(frozen=True)
class Precision:
    """The widest that half of a metric's interval may be."""

    metric: str
    half_width: float
    is_relative: bool  # to the mean

    @classmethod
    def parse(cls, text: str) -> "Precision":
        metric, _, width = map(str.strip, text.partition("="))
        try:
            number = float(width.removesuffix("%"))
        except ValueError:
            number = math.nan
        if not 0 < number < math.inf:
            raise InputError(
                f"--until {text!r}: write METRIC=WIDTH with a width above 0, such as "
                "blocking_ratio=0.005, or blocking_ratio=5% for a share of the mean"
            )
        check_metric(metric)
        is_relative = width.endswith("%")
        return cls(metric, number / 100 if is_relative else number, is_relative)

    def is_met(self, results: PointResults) -> bool:
        for scheme in results.point.schemes:
            mean, ci95, _ = estimate(results.samples(scheme, self.metric))
            if mean is None or ci95 is None:
                return False
            if ci95 > self.half_width * (abs(mean) if self.is_relative else 1):
                return False
        return True
