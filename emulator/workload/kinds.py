"""The kinds of call that a workload mixes. One with no classes has one kind."""

from collections.abc import Iterator
from itertools import accumulate, repeat
from typing import NamedTuple

from emulator.scenario.classes import WorkloadClass, shares_of
from emulator.scenario.distributions import Distribution
from emulator.scenario.workload import Workload
from emulator.seeds import stream
from emulator.workload.call import CallClass


class Kind(NamedTuple):
    share: float
    bandwidth: Distribution | None
    max_delay: Distribution | None
    duration: Distribution | None
    full_class: CallClass


class Kinds(list[Kind]):
    def __init__(self, workload: Workload, seed: int) -> None:
        classes = dict(sorted((workload.classes or {"": WorkloadClass()}).items()))
        super().__init__(
            Kind(
                share,
                each.bandwidth or workload.bandwidth,
                each.max_delay or workload.max_delay,
                each.duration or workload.duration,
                (*each.priorities, name or None),
            )
            for (name, each), share in zip(classes.items(), shares_of(classes), strict=True)
            if share
        )
        self._seed = seed

    @property
    def classes(self) -> frozenset[CallClass]:
        return frozenset(kind.full_class for kind in self)

    def draws(self) -> Iterator[Kind]:
        if len(self) == 1:
            return repeat(self[0])
        random = stream(self._seed, "workload", "classes")
        limits = list(accumulate(kind.share for kind in self))
        return (random.choices(self, cum_weights=limits)[0] for _ in repeat(None))
