"""Proportional sticky routing (Yuan and Zheng, section 4.4).

The paper describes it in words. The formulas and their defaults are our reading.

- Calls go by weighted round-robin over the *eligible* paths. A path turns ineligible after γ
  blocked calls. When none is left, a cycle ends and all are eligible again.
- After η cycles, each path's proportion becomes its share of the calls offered in them.
- The shortest paths keep their γ. A longer path's γ falls by one, down to 1, if it blocked more
  often than the best shortest path. It rises by one if it blocked less than 0.8 times as often.
- A source starts afresh for a target when a change of topology changes its paths.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pydantic import Field

from protocols import Request, SchemeOptions
from protocols.api import Graph, Memory, Path, Row, SchemeContext
from protocols.schemes.candidate_paths import links_of
from protocols.schemes.path_selection import FixedPathOptions, WithFixedCandidates

CLEARLY_BETTER = 0.8  # of the best shortest path's blocking
CALLS_PER_BLOCK = 8  # gives a pair two observation periods at 25% blocking


class PsrOptions(FixedPathOptions):
    max_blocks: int = Field(
        default=5, ge=1, description="γ: the blocked calls that end a path's part in a cycle."
    )
    cycles: int = Field(default=3, ge=1, description="η: the cycles in an observation period.")


@dataclass(slots=True)
class Candidate:
    path: Path
    proportion: float
    max_blocks: int  # the maximum permissible flow blocking
    cycle_blocks: int = 0
    offered: int = 0  # in this observation period
    blocked: int = 0
    credit: float = 0.0  # for the round-robin

    @property
    def eligible(self) -> bool:
        return self.cycle_blocks < self.max_blocks

    @property
    def blocking(self) -> float:
        return self.blocked / self.offered

    def record(self, blocked: bool) -> None:
        self.offered += 1
        self.blocked += blocked
        self.cycle_blocks += blocked


class Proportions:
    """What a source has learnt about its paths to one target."""

    def __init__(self, paths: Sequence[Path], options: PsrOptions) -> None:
        self.paths = paths
        self.candidates = [Candidate(path, 1 / len(paths), options.max_blocks) for path in paths]
        self._options = options
        self._cycles = 0

    def choose(self, usable: list[Candidate]) -> Candidate:
        """Weighted round-robin over those of `usable` that are eligible."""
        if not any(candidate.eligible for candidate in usable):
            self._end_cycle()
        eligible = [candidate for candidate in usable if candidate.eligible]
        total = sum(candidate.proportion for candidate in eligible)
        for candidate in eligible:
            candidate.credit += candidate.proportion / total
        chosen = max(eligible, key=lambda candidate: candidate.credit)
        chosen.credit -= 1
        return chosen

    def _end_cycle(self) -> None:
        self._cycles += 1
        if self._cycles % self._options.cycles == 0:
            self._adjust_longer_paths()
            self._recompute_proportions()
        for candidate in self.candidates:
            candidate.cycle_blocks = 0

    def _adjust_longer_paths(self) -> None:
        """A longer path costs the network more, so it must do better to keep its allowance."""
        tried = [candidate for candidate in self.candidates if candidate.offered]
        fewest = min(map(len, self.paths))
        best = min((each.blocking for each in tried if len(each.path) == fewest), default=1.0)
        for longer in (each for each in tried if len(each.path) > fewest):
            if longer.blocking > best:
                longer.max_blocks = max(1, longer.max_blocks - 1)
            elif longer.blocking < CLEARLY_BETTER * best:
                longer.max_blocks = min(self._options.max_blocks, longer.max_blocks + 1)

    def _recompute_proportions(self) -> None:
        """A path that blocks less stays eligible longer, and so was offered more flows."""
        # A path that delay bounds kept out of the whole period counts one, so that it can return.
        flows = [max(1, candidate.offered) for candidate in self.candidates]
        for candidate, offered in zip(self.candidates, flows, strict=True):
            candidate.proportion = offered / sum(flows)
            candidate.offered = candidate.blocked = 0


class Psr(WithFixedCandidates):
    """Spreads calls over a few fixed paths, in proportions learnt from its own blocked calls."""

    name = "psr"
    Options = PsrOptions
    options: PsrOptions

    def __init__(self, router: SchemeContext) -> None:
        super().__init__(router)
        self._learnt: dict[int, Proportions] = {}
        self._trying: Memory[Candidate] = self.memory()

    @classmethod
    def calls_to_learn(cls, options: SchemeOptions) -> int:
        assert isinstance(options, PsrOptions)
        return CALLS_PER_BLOCK * options.paths * options.max_blocks * options.cycles

    def route(self, request: Request) -> None:
        proportions, graph = self._proportions(request.target), self.graph(request)
        usable = [
            each for each in proportions.candidates if self._may_be_fast(graph, request, each.path)
        ]
        if not usable:
            self.block(request)
            return
        chosen = self._trying[request] = proportions.choose(usable)
        if self.explaining:
            for candidate in usable:
                self.note(request, "offer", route=candidate.path, **_numbers(candidate))
        self.set_up(request, chosen.path)

    def answered(self, request: Request, path: Path | None) -> None:
        if candidate := self._trying.pop(request, None):
            candidate.record(blocked=path is None)

    def _proportions(self, target: int) -> Proportions:
        """Learning starts afresh when a change of topology changes the paths."""
        paths = self.fixed.to(target)
        if target not in self._learnt or self._learnt[target].paths != paths:
            self._learnt[target] = Proportions(paths, self.options)
        return self._learnt[target]

    def _may_be_fast(self, graph: Graph, request: Request, path: Path) -> bool:
        """The paper has no delay bounds. A path that is known to be too slow is not offered."""
        if not request.has_delay_bound:
            return True
        delay_ns = sum(link.delay_low_ns for link in links_of(graph, path))
        if delay_ns > request.max_delay_ns:
            bounds = {"delay_low_ns": delay_ns, "bound_ns": request.max_delay_ns}
            self.note(request, "prune", route=path, test="delay", **bounds)
        return delay_ns <= request.max_delay_ns

    def path_rows(self) -> Iterator[Row]:
        for target in self.fixed.targets():
            # Looking must not change what is learnt.
            paths, learnt = self.fixed.to(target), self._learnt.get(target)
            if learnt is None or learnt.paths != paths:
                learnt = Proportions(paths, self.options)
            for each in learnt.candidates:
                yield {"target": target, "path": each.path, **_numbers(each)}


def _numbers(candidate: Candidate) -> dict[str, object]:
    shown = ("proportion", "eligible", "cycle_blocks", "max_blocks", "offered", "blocked")
    return {name: getattr(candidate, name) for name in shown}
