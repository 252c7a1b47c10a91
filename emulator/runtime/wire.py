"""One direction of a link, as control messages experience it."""

from collections.abc import Callable
from dataclasses import dataclass
from random import Random
from typing import cast

from emulator.network.state import UNIMPAIRED, Impairment
from emulator.runtime.context import Clock
from emulator.runtime.virtual import VirtualLoop
from emulator.seeds import stream
from protocols.messages import UNBOUNDED
from topologies.units import MILLISECOND

Packet = tuple[int, bytes]  # with its sender

_NEVER_NS = -UNBOUNDED


@dataclass(slots=True, eq=False)
class Wire:
    """Keeps order by itself, even when its delay falls, unless it is told to jitter or reorder."""

    clock: Clock
    sender: int
    receiver: int
    delay_ns: int
    deliver: Callable[[Packet], None]
    seed: int
    impairment: Impairment = UNIMPAIRED
    _generator: Random | None = None
    _last_arrival_ns: int = _NEVER_NS
    _cuts: int = 0

    @property
    def _random(self) -> Random:
        if self._generator is None:
            self._generator = stream(self.seed, "wire", self.sender, self.receiver)
        return self._generator

    def impair(self, impairment: Impairment) -> None:
        self._cuts += impairment.cut
        self.impairment = impairment

    def carry(self, data: bytes) -> None:
        """Deliver faithfully: for a link that nothing impairs."""
        arrival_ns = self.clock.now_ns + self.delay_ns
        if arrival_ns > self._last_arrival_ns:
            self._last_arrival_ns = arrival_ns
        self.clock.schedule(self._last_arrival_ns, self.deliver, (self.sender, data))

    def carry_first(self, data: bytes) -> None:
        """`carry`, ahead of the other messages that are due in the same round."""
        loop = cast(VirtualLoop, self.clock)
        self._last_arrival_ns = max(self._last_arrival_ns, loop.now_ns + self.delay_ns)
        loop.schedule_first(self._last_arrival_ns, self.deliver, (self.sender, data))

    def lose_carried(self, loop: VirtualLoop) -> list[bytes]:
        """Take back what those two still have in flight."""
        if self._last_arrival_ns < loop.now_ns:
            return []
        packets = loop.withdraw(
            self._last_arrival_ns, lambda due: due[0] == self.deliver and due[1][0] == self.sender
        )
        return [data for _, data in packets]

    def carry_impaired(self, data: bytes) -> None:
        impairment = self.impairment
        if impairment.cut or self._chance(impairment.loss):
            return
        self._last_arrival_ns = max(self._last_arrival_ns, self.clock.now_ns + self.delay_ns)
        for _ in range(1 + self._chance(impairment.duplicate)):
            arrival_ns = self._last_arrival_ns
            if impairment.jitter_ns:
                arrival_ns += self._random.randint(0, impairment.jitter_ns)
            if self._chance(impairment.reorder):
                arrival_ns += self._random.randint(1, self.delay_ns + MILLISECOND)
            self.clock.schedule(arrival_ns, self._arrive, (self._cuts, data))

    def _chance(self, probability: float) -> bool:
        return probability > 0 and self._random.random() < probability

    def _arrive(self, flight: tuple[int, bytes]) -> None:
        cuts, data = flight
        if cuts == self._cuts:  # a cut loses what is in flight
            self.deliver((self.sender, data))
