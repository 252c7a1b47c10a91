"""What operators run: RSVP-TE (RFC 3209), with paths that the source computes.

A protected call sends the set-ups of its working path and its standby at once. The target answers
when it has both, so neither pre-empts for a call that the other blocks.
"""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from protocols import (
    Advert,
    Duration,
    LinkState,
    Probe,
    Reason,
    Refusal,
    Request,
    Scheme,
    SchemeOptions,
)
from protocols.api import (
    WORST_PRIORITY,
    Ends,
    Established,
    Memory,
    Path,
    Row,
    SchemeContext,
    Tables,
    Timing,
)
from protocols.schemes.cspf import Risks, Search, TieBreak, risks_of

# Between the looks for a standby. It doubles each time.
FIRST_PAUSE_NS, LONGEST_PAUSE_NS = 10**9, 30 * 10**9


class RsvpOptions(SchemeOptions):
    tie_break: TieBreak = Field(
        default="random", description="Among the paths of the least cost and the fewest hops."
    )
    retries: int = Field(
        default=3, ge=0, le=100, description="How many more times the source tries after the first."
    )
    retry_after: Duration = Field(
        default=0,
        description="The pause before each. With one, it also retries for lack of a path.",
    )
    remember: Duration = Field(
        default=25 * 10**9, description="How long a refusal counts in the source's other searches."
    )
    reoptimize: Annotated[Duration, Field(gt=0)] | None = Field(
        default=None, description="How often each call looks for a better path; by default never."
    )
    protection: Literal["none", "path"] = Field(
        default="none", description="With `path`, a call also reserves a standby."
    )
    without_standby: Literal["unprotected", "block"] = Field(
        default="unprotected", description="What becomes of a new call that can get none."
    )


class Refusals:
    """What a source's refusals have taught it, which its database may not know for some time."""

    def __init__(self, now_ns: Callable[[], int], lifetime_ns: int) -> None:
        self._now_ns = now_ns
        self._lifetime_ns = lifetime_ns
        # When each is forgotten, by its link, the best priority refused, and the most left
        self._until_ns: dict[tuple[Ends, int, int], int] = {}

    def add(self, refusal: Refusal) -> None:
        if refusal.neighbour is None or refusal.reason == Reason.DELAY:
            return
        request, ends = refusal.request, (refusal.path[-1], refusal.neighbour)
        is_down = refusal.reason == Reason.LINK_DOWN
        lesson = (0, -1) if is_down else (request.setup_priority, request.bandwidth_bps - 1)
        self._until_ns[ends, *lesson] = self._now_ns() + self._lifetime_ns

    def limits_bps(self, request: Request) -> dict[Ends, int]:
        """The most that these links can have for `request`."""
        limits: dict[Ends, int] = {}
        for ends, priority, most_bps in self.current():
            if priority <= request.setup_priority:
                limits[ends] = min(most_bps, limits.get(ends, most_bps))
        return limits

    def current(self) -> dict[tuple[Ends, int, int], int]:
        now_ns = self._now_ns()
        self._until_ns = {key: until for key, until in self._until_ns.items() if until > now_ns}
        return self._until_ns


@dataclass(slots=True)
class PairedSetup(Probe):
    """Follows a working path or its standby, and waits at the target for the other."""

    route: Path
    partner: int  # the other's attempt


@dataclass(slots=True)
class Tries:
    failures: int = 0
    refused: set[Ends] = field(default_factory=set)
    alone: bool = False  # with no standby


class Pair(NamedTuple):
    request: Request  # the attempt that the call awaits. The other two are its spares
    working: Request
    standby: Request


class RsvpTe(Scheme):
    """A constrained shortest path, with retries, re-optimisation and protection, as in MPLS."""

    name = "rsvp-te"
    needs = (LinkState,)
    Options = RsvpOptions
    options: RsvpOptions
    tests_each_link = True

    def __init__(self, router: SchemeContext) -> None:
        super().__init__(router)
        self._refusals = Refusals(self.port.now_ns, self.options.remember)
        self._tries: Memory[Tries] = self.memory()
        self._pairs: Memory[Pair] = self.memory()
        self._waiting: Memory[PairedSetup] = self.memory()
        self._reoptimizing: set[int] = set()  # the calls that have such a timer
        self._protecting: set[int] = set()

    @classmethod
    def attempt_ns(cls, timing: Timing, options: SchemeOptions) -> int:
        assert isinstance(options, RsvpOptions)
        return super().attempt_ns(timing, options) + options.retry_after

    def search(
        self, request: Request, refused: Collection[Ends] = (), own: Collection[Ends] = ()
    ) -> Search:
        """`own` are the links on which the call has its bandwidth already."""
        limits_bps = self._refusals.limits_bps(request) | dict.fromkeys(refused, -1)

        def room_bps(link: Advert) -> int:
            if (ends := link[:2]) in own:
                return link.bandwidth_bps + request.bandwidth_bps
            if ends in limits_bps and (link.source != self.me or ends in refused):
                return min(link.bandwidth_bps, limits_bps[ends])
            return link.bandwidth_bps

        graph = self.state(LinkState).view(request)
        return Search(graph, request, room_bps, self.options.tie_break, self.random)

    # At the source

    def route(self, request: Request) -> None:
        # A broken call comes back on any path first, and looks for a standby then.
        alone = self.options.protection == "none" or self.calls.is_admitted(request.id)
        self._tries[request] = Tries(alone=alone)
        self._try(request, Reason.NO_ROUTE)

    def _try(self, request: Request, reason_to_block: str) -> None:
        if not self.awaits(request) or (tries := self._tries.get(request)) is None:
            return
        search = self.search(request, tries.refused)
        if not tries.alone and (paths := search.pair()):
            self._set_up_pair(request, *paths)
        elif (choice := search.path()) and (tries.alone or self._may_go_alone):
            self.set_up(request, choice.path)
        elif self.options.retry_after:
            self._try_again(request, Reason.NO_STANDBY if choice else reason_to_block)
        else:
            self.block(request, Reason.NO_STANDBY if choice else reason_to_block)

    @property
    def _may_go_alone(self) -> bool:
        return self.options.without_standby == "unprotected"

    def _set_up_pair(self, request: Request, *routes: Path) -> None:
        working, standby = (
            self.calls.open_spare(self.calls.next_attempt(request.id)) for _ in routes
        )
        self._pairs[working] = self._pairs[standby] = Pair(request, working, standby)
        self.note(request, "choose", route=routes[0], standby_path=routes[1])
        for spare, partner, route in ((working, standby, routes[0]), (standby, working, routes[1])):
            if spare in self.calls.spares(request.id):
                setup = PairedSetup(spare, (self.me,), 0, 0, route, partner.attempt)
                self.on_paired_setup(setup, self.me)

    def refused(self, refusal: Refusal) -> None:
        self._refusals.add(refusal)
        pair = self._pairs.get(refusal.request)
        request = pair.request if pair else refusal.request
        if not self.awaits(request):  # it was for a call that is connected
            self.calls.drop_spare(refusal.request)
            return
        if (tries := self._tries.get(request)) and refusal.neighbour is not None:
            tries.refused.add((refusal.path[-1], refusal.neighbour))
            self.note(request, "exclude", path=(refusal.path[-1], refusal.neighbour))
        self._try_again(request, refusal.reason)

    def timed_out(self, request: Request) -> None:
        self._try_again(request, Reason.TIMEOUT)

    def _try_again(self, request: Request, reason: str) -> None:
        tries = self._tries.pop(request, None) or Tries(self.options.retries, alone=True)
        if tries.failures >= self.options.retries:
            if tries.alone or not self._may_go_alone or not self.calls.spares(request.id):
                self.block(request, reason)
                return
            tries.alone = True  # it may have been the standby alone that failed
        tries.failures += 1
        request = self.retry(request)
        self._tries[request] = tries
        if self.options.retry_after:
            tries.refused.clear()
            self.port.set_timer(self.options.retry_after, self._try, request, reason)
        else:
            self._try(request, reason)

    def _pair_changed(self, pair: Pair) -> None:
        spares = self.calls.spares(pair.request.id)
        if spares.get(pair.working) and spares.get(pair.standby):
            self.calls.stand_by(pair.standby)
            self.calls.switch_to(pair.working)
        elif pair.working not in spares or pair.standby not in spares:
            self._try_again(pair.request, Reason.RACE)

    # On the way, and at the target

    def on_paired_setup(self, setup: PairedSetup, sender: int) -> None:
        request, route = setup.request, setup.route
        if self.me != request.target:
            self.forward_or_refuse(PairedSetup, setup, route[len(setup.path)], route, setup.partner)
        elif partner := self._waiting.pop(request._replace(attempt=setup.partner), None):
            # Both paths are checked by now, so neither pre-empts for a call that the other blocks.
            self.accept(partner)
            self.accept(setup)
        else:
            self._waiting[request] = setup

    # The upkeep of a connected call

    def answered(self, request: Request, path: Path | None) -> None:
        if path is None:
            return
        self._protect_soon(request.id)
        if self.options.reoptimize and request.id not in self._reoptimizing:
            self._reoptimizing.add(request.id)
            self._reoptimize_later(request.id)

    def spare_changed(self, request: Request) -> None:
        if (pair := self._pairs.get(request)) and self.awaits(pair.request):
            self._pair_changed(pair)
        elif (reserved := self.calls.spares(request.id).get(request)) is None:
            self._protect_soon(request.id)
        elif request.shares and self.calls.connection(request.id):
            self._move_to(reserved)
        else:
            self.calls.stand_by(request)

    def _move_to(self, spare: Established, keep: bool = False) -> None:
        self.note(spare.request, "move", path=spare.path)
        self.calls.switch_to(spare.request, keep)

    # Make-before-break (RFC 3209, section 2.5)

    def _reoptimize_later(self, call_id: int) -> None:
        self.port.set_timer(self.options.reoptimize or 0, self._reoptimize, call_id, recurring=True)

    def _reoptimize(self, call_id: int) -> None:
        if not self.calls.is_admitted(call_id):
            self._reoptimizing.remove(call_id)
            return
        self._reoptimize_later(call_id)
        if (old := self.calls.connection(call_id)) and all(self.calls.spares(call_id).values()):
            self._improve(old)

    def _improve(self, old: Established) -> None:
        standby = self.calls.standby(old.request.id)
        if standby and _length(standby) < _length(old):
            self._move_to(standby, keep=True)
            return
        search = self.search(_as_move(old.request), own=set(pairwise(old.path)))
        choice = search.path(self._risks(standby.path) if standby else frozenset())
        if choice and (choice.cost, choice.hops) < _length(old):
            request = _as_move(self.calls.next_attempt(old.request.id))
            self.set_up(self.calls.open_spare(request), choice.path)

    # A standby for a call that has lost its own, or never had one

    def _protect_soon(self, call_id: int, pause_ns: int = FIRST_PAUSE_NS) -> None:
        is_exposed = self.calls.connection(call_id) and not self.calls.standby(call_id)
        if self.options.protection == "path" and is_exposed and call_id not in self._protecting:
            self._protecting.add(call_id)
            self.port.set_timer(pause_ns, self._protect, call_id, pause_ns, recurring=True)

    def _protect(self, call_id: int, pause_ns: int) -> None:
        self._protecting.remove(call_id)
        self._protect_soon(call_id, min(2 * pause_ns, LONGEST_PAUSE_NS))
        if (working := self.calls.connection(call_id)) and not self.calls.spares(call_id):
            request = self.calls.next_attempt(call_id)
            if choice := self.search(request).path(self._risks(working.path)):
                self.set_up(self.calls.open_spare(request), choice.path)

    def _risks(self, path: Path) -> Risks:
        state = self.state(LinkState)
        return risks_of(filter(None, (state.advert(*ends) for ends in pairwise(path))))

    def tables(self) -> Tables:
        return {"refusals": self._refusal_rows}

    def _refusal_rows(self) -> Iterator[Row]:
        for (ends, priority, most_bps), until_ns in self._refusals.current().items():
            refused = {"priority": priority, "refused_bps": most_bps + 1}
            yield {"path": ends, **refused, "timeout_ns": until_ns - self.port.now_ns()}


def _as_move(request: Request) -> Request:
    """The call is served already, so a shorter path is not worth a victim."""
    return request._replace(setup_priority=WORST_PRIORITY, shares=True)


def _length(connection: Established) -> tuple[int, int]:
    return connection.cost, len(connection.path) - 1
