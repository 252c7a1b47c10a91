"""Feeds the trials of any number of sweeps to one pool, saving each as it finishes."""

from collections import deque
from collections.abc import Mapping, Sequence

from emulator.measure.intervals import Precision
from emulator.progress import ProgressBar, progress, tell
from emulator.studies.grid import Point
from emulator.studies.sweep_folder import SweepStore
from emulator.studies.table import PointResults, Table
from emulator.studies.trial import Outcome, Trial
from emulator.workers import Pool

MIN_REPEATS = 3  # two that happen to agree would end a point at once
Repeats = Mapping[tuple[SweepStore, int], int]  # by a store and the number of one of its points


class _Series:
    """One point's repeats. It ends at the fewest that are enough, whichever finished first."""

    def __init__(
        self, store: SweepStore, point: Point, until: Sequence[Precision], most: int
    ) -> None:
        self.store = store
        self.point = point
        self.least = max(store.sweep.repeats, min(MIN_REPEATS, most) if until else 1)
        self.most = max(most, self.least) if until else self.least
        self.counted: list[Outcome] = []
        self.is_done = False
        self.next_repeat = 0
        self._until = until
        self._ahead: dict[int, Outcome] = {}

    def results(self) -> PointResults:
        return PointResults(self.point, self.counted, self.store.sweep.risk)

    def take(self) -> Trial | None:
        """The next repeat, unless it was saved earlier."""
        trial = Trial(self.point, self.next_repeat)
        self.next_repeat += 1
        if (saved := self.store.load(trial)) is None:
            return trial
        self.add(trial.repeat, saved)
        return None

    def add(self, repeat: int, outcome: Outcome) -> None:
        self._ahead[repeat] = outcome
        while not self.is_done and len(self.counted) in self._ahead:
            self.counted.append(self._ahead.pop(len(self.counted)))
            self.is_done = len(self.counted) == self.most or (
                len(self.counted) >= self.least
                and all(self.results().meets(precision) for precision in self._until)
            )


class Schedule:
    def __init__(
        self, stores: Sequence[SweepStore], until: Sequence[Precision] = (), max_repeats: int = 1
    ) -> None:
        """Reads what the stores hold. They are open."""
        self._by_store = {
            store: [_Series(store, point, until, max_repeats) for point in store.sweep.points]
            for store in stores
        }
        everything = [series for own in self._by_store.values() for series in own]
        self._series = {id(series.point): series for series in everything}
        first = (series.take() for series in everything for _ in range(series.least))
        self._required = deque(trial for trial in first if trial)
        self._is_open_ended = bool(until)
        total = sum(series.least for series in everything)
        if saved := total - len(self._required):
            tell(f"resuming: {saved} of {total} trials are already saved")

    def extend(self, repeats: Repeats) -> None:
        """After a run, ask the next one for more repeats of some points."""
        for (store, number), count in repeats.items():
            series = self._by_store[store][number]
            series.least, series.most, series.is_done = count, count, False
            further = [series.take() for _ in range(series.next_repeat, count)]
            self._required += filter(None, further)
        if self._required:
            tell(f"verdicts that are still open get {len(self._required)} more trials")

    def run(self, pool: Pool) -> list[Table]:
        with progress(None if self._is_open_ended else len(self._required)) as step:
            self._feed(pool, step)
        return [
            Table(store.sweep, [series.results() for series in own])
            for store, own in self._by_store.items()
        ]

    def _feed(self, pool: Pool, step: ProgressBar) -> None:
        running = 0
        while True:
            size = pool.size
            while running < size and (trial := self._next_trial()):
                pool.submit(trial)
                running += 1
            if all(series.is_done for series in self._series.values()):
                break
            trial, outcome = pool.next_finished()
            running -= 1
            series = self._series[id(trial.point)]
            series.store.save(trial, outcome)
            series.add(trial.repeat, outcome)
            step(str(trial))

    def _next_trial(self) -> Trial | None:
        """After the required trials, a further repeat of the point with the fewest under way."""
        if self._required:
            return self._required.popleft()
        while unsure := [
            series
            for series in self._series.values()
            if not series.is_done and series.next_repeat < series.most
        ]:
            if trial := min(unsure, key=lambda each: each.next_repeat - len(each.counted)).take():
                return trial
        return None
