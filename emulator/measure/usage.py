"""How full each link was while calls were arriving."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from emulator.network.ledger import Ledger
from protocols.adverts import Ends


class LinkUsage(NamedTuple):
    """A row of utilisation.csv: reserved bandwidth over the link's capacity at the start."""

    source: str
    target: str
    mean_utilisation: float
    peak_utilisation: float


class Usage:
    def __init__(self, ledger: Ledger) -> None:
        self._accounts = ledger.accounts
        self._capacities = {ends: account.room_bps for ends, account in ledger.accounts.items()}
        self.capacity_bps = sum(self._capacities.values())
        self._start: tuple[int, dict[Ends, int]] = (0, {})
        self._end = self._start
        self._begun = False
        self._peaks_bps = dict.fromkeys(self._accounts, 0)

    @property
    def span_ns(self) -> int:
        return max(0, self._end[0] - self._start[0]) if self._begun else 0

    def begin(self, now_ns: int) -> None:
        self._start, self._begun = self._snapshot(now_ns), True
        self._peaks_bps = {ends: account.reserved_bps for ends, account in self._accounts.items()}

    def on_reserved(self, ends: Ends) -> None:
        if (reserved_bps := self._accounts[ends].reserved_bps) > self._peaks_bps[ends]:
            self._peaks_bps[ends] = reserved_bps

    def end(self, now_ns: int) -> None:
        self._end = self._snapshot(now_ns)

    def overall(self) -> float | None:
        if not self.span_ns:
            return None
        return sum(map(self._mean_bps, self._accounts)) / (self.capacity_bps or 1)

    def rows(self, names: Sequence[str]) -> Iterator[LinkUsage]:
        for (source, target), capacity_bps in self._capacities.items():
            mean_bps, peak_bps = self._mean_bps((source, target)), self._peaks_bps[source, target]
            shares = (bps / (capacity_bps or 1) for bps in (mean_bps, peak_bps))
            yield LinkUsage(names[source], names[target], *shares)

    def _mean_bps(self, ends: Ends) -> float:
        if not self.span_ns:
            return 0.0
        return (self._end[1][ends] - self._start[1].get(ends, 0)) / self.span_ns

    def _snapshot(self, now_ns: int) -> tuple[int, dict[Ends, int]]:
        return now_ns, {ends: account.carried(now_ns) for ends, account in self._accounts.items()}
