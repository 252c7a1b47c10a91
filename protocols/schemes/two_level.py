"""Two-level forwarding, and the blind flooding that it improves (Ghosh, Sarangan and Acharya).

Blind flooding has the three phases of section III-A, and the age limit of section III-B. The ack
and failure phases are the shared signalling. A probe carries its path, so a router need not store
its upstream neighbour, only that it has seen the request.

A link is *eligible* if it has the bandwidth and keeps the probe within its delay bound. With its
first probe for a request, a `two-level` router does the first of these that applies:

1. If the target is a neighbour, it sends the probe there, if that link is eligible.
2. If the target is two hops away, it sends the probe along the eligible ways there.
3. If the probe has a list, it sends the probe, with no list, to the eligible neighbours in it.
4. It sends the probe to each eligible neighbour that has eligible neighbours of its own. Those form
   the new probe's list.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import ClassVar

from pydantic import Field

from protocols import Probe, Reason, Refusal, Request, Scheme, SchemeOptions, TopologyState
from protocols.api import (
    UNBOUNDED,
    LinkToNode,
    Memory,
    Row,
    SchemeContext,
    Service,
    Tables,
    TwoHopState,
)
from protocols.schemes import papers

Lists = Mapping[int, tuple[int, ...]]  # where a probe goes next, with the list for each neighbour


@dataclass(slots=True)
class ListProbe(Probe):
    """Its age is the number of links in its path."""

    max_age: int  # L
    neighbours: tuple[int, ...]  # {l}: where the receiver should send it; empty leaves that open


class FirstProbe(Scheme):
    """Floods a probe over every link with room, and takes the first that reaches the target."""

    name = "first-probe"
    paper = papers.TWO_LEVEL
    tests_each_link = True

    def __init__(self, router: SchemeContext) -> None:
        super().__init__(router)
        self._seen: Memory[None] = self.memory()

    def route(self, request: Request) -> None:
        if not self.launch(request, UNBOUNDED):
            self.block(request)

    def launch(self, request: Request, max_age: int) -> bool:
        """Send an attempt's first probes. Returns whether there were any."""
        return self._send_on(ListProbe(request, (self.me,), 0, 0, max_age, ()))

    def on_probe(self, probe: ListProbe, sender: int) -> None:
        if probe.request in self._seen:
            if self.explaining:
                self.note(probe.request, "discard", test="duplicate", path=probe.path)
            return
        self._seen[probe.request] = None
        if self.me == probe.request.target:
            self.accept(probe)
        else:
            self._send_on(probe)

    def _send_on(self, probe: ListProbe) -> bool:
        eligible = [n for n in self.open_neighbours(probe) if self.within_age(probe, n)]
        lists = self.select(probe, eligible)
        for neighbour, onward in lists.items():
            self.forward(ListProbe, probe, neighbour, probe.max_age, onward)
        return bool(lists)

    def select(self, probe: ListProbe, eligible: list[int]) -> Lists:
        """Which of the eligible neighbours get the probe."""
        return dict.fromkeys(eligible, ())

    def within_age(self, probe: ListProbe, *ahead: int) -> bool:
        """Whether the probe can reach its target in time after going on to the routers `ahead`."""
        return True


class BoundedOptions(SchemeOptions):
    second_attempt: bool = Field(
        default=False,
        description="If no shortest path serves, try once more with no limit on a probe's age.",
    )


class FirstProbeBounded(FirstProbe):
    """Floods a probe along the paths with the fewest hops only, and takes the first to arrive."""

    name = "first-probe-bounded"
    needs: ClassVar[tuple[type[Service], ...]] = (TopologyState,)
    Options = BoundedOptions
    options: BoundedOptions

    def __init__(self, router: SchemeContext) -> None:
        super().__init__(router)
        self._topology = self.state(TopologyState)
        self._may_try_again: Memory[None] = self.memory()

    def route(self, request: Request) -> None:
        if self.options.second_attempt:
            self._may_try_again[request] = None
        max_age = self._topology.hops_to(request.target).get(self.me, 0)  # L = d(s, t)
        self.note(request, "limit the age", max_age=max_age)
        if not self.launch(request, max_age):
            self._failed(request, Reason.NO_ROUTE)

    def refused(self, refusal: Refusal) -> None:
        self._failed(refusal.request, refusal.reason)

    def timed_out(self, request: Request) -> None:
        self._failed(request, Reason.TIMEOUT)

    def _failed(self, request: Request, reason: str) -> None:
        if request in self._may_try_again:
            self.note(request, "try again without the age limit", reason=reason)
            super().route(self.retry(request))
        else:
            self.block(request, reason)

    def within_age(self, probe: ListProbe, *ahead: int) -> bool:
        """Section III-B: age(p) + 1 + d(j, t) ≤ L."""
        if probe.max_age == UNBOUNDED:
            return True
        hops_left = self._topology.hops_to(probe.request.target).get(ahead[-1])
        age = None if hops_left is None else len(probe.path) - 1 + len(ahead) + hops_left
        if age is not None and age <= probe.max_age:
            return True
        if self.explaining:
            ages = {"age_at_target": age, "max_age": probe.max_age}
            self.note(probe.request, "prune", route=(self.me, *ahead), test="age", **ages)
        return False

    def tables(self) -> Tables:
        return {"distances": self._distance_rows}

    def measured_from(self) -> dict[int, int]:
        """The routers whose distances `within_age` reads, each with its hops from here."""
        return dict.fromkeys(self.links, 1)

    def table_entries(self) -> int:
        return len(self._topology.targets()) * len(self.measured_from())

    def _distance_rows(self) -> Iterator[Row]:
        for target in self._topology.targets():
            hops = self._topology.hops_to(target)
            for near, level in self.measured_from().items():
                yield {"target": target, "neighbour": near, "level": level, "hops": hops.get(near)}


class TwoLevel(FirstProbe):
    """Floods only where the next two links have room, and aims at a target within two hops."""

    name = "two-level"
    needs: ClassVar[tuple[type[Service], ...]] = (TwoHopState,)

    def __init__(self, router: SchemeContext) -> None:
        super().__init__(router)
        self._table = self.state(TwoHopState)

    def select(self, probe: ListProbe, eligible: list[int]) -> Lists:
        target = probe.request.target
        if target in self.links or target in self._table.second_degree():
            return dict.fromkeys(self._aimed(probe, eligible), ())
        if probe.neighbours:  # section III-A: a router builds lists only when its own is empty
            return {via: () for via in eligible if self._is_listed(probe, via)}
        lists = {via: self._list_for(probe, via) for via in eligible}
        return {via: onward for via, onward in lists.items() if self._leads_on(probe, via, onward)}

    def _aimed(self, probe: ListProbe, eligible: list[int]) -> list[int]:
        """Section IV: within two hops of the target, a probe goes toward it or nowhere."""
        request, target = probe.request, probe.request.target
        if target in self.links:
            ways = [target] if target in eligible else []
        else:
            entries = ((via, entry) for via in eligible for entry in self._table.beyond(via))
            ways = [
                via
                for via, entry in entries
                if entry.neighbour == target and self._is_eligible(probe, via, entry)
            ]
        if self.explaining:
            for via in ways:
                route = (self.me, target) if via == target else (self.me, via, target)
                self.note(request, "aim", route=route, level=len(route) - 1)
            if not ways:
                self.note(request, "discard", test="near target", path=probe.path)
        return ways

    def _is_listed(self, probe: ListProbe, via: int) -> bool:
        if self.explaining and via not in probe.neighbours:
            listed = probe.neighbours
            self.note(probe.request, "prune", neighbour=via, test="unlisted", neighbours=listed)
        return via in probe.neighbours

    def _leads_on(self, probe: ListProbe, via: int, onward: tuple[int, ...]) -> bool:
        if self.explaining and onward:
            self.note(probe.request, "probe", neighbour=via, neighbours=onward)
        elif self.explaining:  # Fig. 2
            self.note(probe.request, "prune", neighbour=via, test="dead end")
        return bool(onward)

    def _list_for(self, probe: ListProbe, via: int) -> tuple[int, ...]:
        """The eligible neighbours of `via`, if the table is true."""
        return tuple(
            [
                entry.neighbour
                for entry in self._table.beyond(via)
                if entry.neighbour not in probe.path and self._is_eligible(probe, via, entry)
            ]
        )

    def _is_eligible(self, probe: ListProbe, via: int, entry: LinkToNode) -> bool:
        request = probe.request
        delay_ns = probe.delay_ns + self.links[via].delay_ns + entry.delay_ns
        has_room = entry.bandwidth_bps >= request.bandwidth_bps
        if has_room and delay_ns <= request.max_delay_ns:
            return self.within_age(probe, via, entry.neighbour)
        if self.explaining:
            test = Reason.DELAY if has_room else Reason.BANDWIDTH
            believed = {"bandwidth_bps": entry.bandwidth_bps, "total_delay_ns": delay_ns}
            self.note(request, "prune", route=(via, entry.neighbour), test=test, **believed)
        return False


class TwoLevelBounded(TwoLevel, FirstProbeBounded):
    """Two-level forwarding along the paths with the fewest hops only."""

    name = "two-level-bounded"
    needs = (TwoHopState, TopologyState)

    def measured_from(self) -> dict[int, int]:
        # Section III-B: the age limit decides who is eligible for a list too.
        return super().measured_from() | dict.fromkeys(sorted(self._table.second_degree()), 2)
