"""The base of every routing scheme, ours and yours."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, TypeVar, cast

from protocols.calls import Calls
from protocols.component import Component, Memory, RouterContext, Service
from protocols.config import RouterConfig, Timing
from protocols.links import Link
from protocols.messages import Path, Probe, Reason, Request
from protocols.mistakes import SchemeMistake, as_path
from protocols.options import SchemeOptions, WaitOptions
from protocols.policies import UpdatePolicy
from protocols.port import SchemePort
from protocols.signalling import Refusal, Signalling

S = TypeVar("S", bound=Service)


@dataclass(slots=True)
class Setup(Probe):
    """A probe that follows the route its source chose."""

    route: Path


@dataclass(frozen=True, slots=True)
class SchemeContext:
    """What a scheme's `__init__` is given, and passes on to `Scheme`'s."""

    config: RouterConfig
    _port: SchemePort
    _links: Mapping[int, Link]
    _router: RouterContext
    _calls: Calls
    _signalling: Signalling


class Scheme(Component):
    """A way to find paths. Each router has an instance; the docstring's first line is its summary.

    The source gets `route(request)`. The scheme then sends messages until the target calls
    `accept` or `collect`, or some router calls `refuse`. If all its messages die, the source
    times out.
    """

    name: ClassVar[str]
    paper: ClassVar[str] = ""
    needs: ClassVar[tuple[type[Service], ...]] = ()
    Options: ClassVar[type[SchemeOptions]] = SchemeOptions
    options: SchemeOptions
    # Whether its probes travel by `forward` alone. If not, a path is tested before it pre-empts.
    tests_each_link: ClassVar[bool] = False

    def __init__(self, router: SchemeContext) -> None:
        super().__init__(router._router)
        self.router, self.port, self.links = router, router._port, router._links
        self.options, self.random = router._router.options, router._router.random
        self.timing = router.config.timing
        self.timeout_ns = self.attempt_ns(self.timing, self.options)
        # Two underscores, so that these cannot clash with a plug-in's own names.
        self.__router, self.__calls = router._router, router._calls
        self.__signalling = router._signalling
        self.__chosen_wait_ns = _chosen_wait_ns(self.options)
        self.__candidates: Memory[tuple[Any, Probe]] = self.memory()

    @cached_property  # unlike an attribute, it gives way to a plug-in's own `calls`
    def calls(self) -> Calls:
        """The calls that start at this router, with their standbys and other spare paths."""
        return self.__calls

    @classmethod
    def services(cls, options: SchemeOptions) -> tuple[type[Service], ...]:
        """The state that routers keep for this scheme: `needs`, unless the options decide it."""
        return cls.needs

    @classmethod
    def cautions(cls, policy: UpdatePolicy, options: SchemeOptions) -> list[str]:
        """What a user should be told about running this scheme under `policy`."""
        return []

    @classmethod
    def calls_to_learn(cls, options: SchemeOptions) -> int:
        """How many calls of a pair it takes to learn. `warmup: auto` waits for them."""
        return 0

    def state(self, service: type[S]) -> S:
        """This router's instance of a service that the scheme declared."""
        if service not in self.__router.services:
            raise TypeError(
                f"{type(self).__name__}.needs does not list {service.__name__}; "
                f"add `needs = ({service.__name__},)` to the class"
            )
        return cast(S, self.__router.services[service])

    def memory(self) -> Memory[Any]:
        """A new dictionary by request, whose entries expire once the request must be over."""
        port, timing = self.__router.port, self.__router.config.timing
        memory: Memory[Any] = Memory(port, self.timeout_ns, timing.idle_sweep_ns)
        self.__router.memories.append(memory)
        return memory

    @classmethod
    def attempt_ns(cls, timing: Timing, options: SchemeOptions) -> int:
        """The longest that an attempt takes: there and back on the slowest path, and any wait.

        A scheme that takes time to decide adds that time here.
        """
        allowance_ns = timing.slack_ns + timing.grace_ns + (_chosen_wait_ns(options) or 0)
        return 2 * timing.max_path_delay_ns + allowance_ns

    # At the source

    def route(self, request: Request) -> None:
        """Begin the search."""
        raise NotImplementedError(f"{type(self).__name__} must define route(request)")

    def refused(self, refusal: Refusal) -> None:
        """A router refused the current attempt. Override this to try again."""
        self.block(refusal.request, refusal.reason)

    def timed_out(self, request: Request) -> None:
        """The current attempt got no answer. Override this to try again."""
        self.block(request, Reason.TIMEOUT)

    def answered(self, request: Request, path: Path | None) -> None:
        """The attempt was established on `path`, or blocked. Override this to learn from it."""

    def spare_changed(self, request: Request) -> None:
        """An attempt that the scheme opened with `calls.open_spare` is now reserved, or is lost."""

    def block(self, request: Request, reason: str = Reason.NO_ROUTE) -> None:
        self.__calls.fail(request, reason)

    def awaits(self, request: Request) -> bool:
        """Whether this very attempt is still unanswered."""
        return self.__calls.awaits(request)

    def retry(self, request: Request) -> Request:
        """Give up an attempt, and return the next one, which has a time-out of its own."""
        return self.__calls.renew(request)

    def origin(self, request: Request) -> Probe:
        """The probe that has not left the source yet."""
        return Probe(request, (self.me,), 0, 0)

    def set_up(self, request: Request, route: Path | None) -> None:
        """Try one whole route, from this router to the target. None blocks the request."""
        if route is not None:
            route = as_path(route, request)
            if request.source != self.me:
                raise SchemeMistake("only the request's source may call set_up")
        if not route:
            self.block(request)
        else:
            if self.explaining:
                self.note(request, "choose", route=route)
            self.on_setup(Setup(request, (self.me,), 0, 0, route), self.me)

    # On the way

    def obstacle(self, probe: Probe, neighbour: int) -> Reason | None:
        """Why `probe` cannot go on to `neighbour`, judged on the real link."""
        link = self.links.get(neighbour)
        if link is None:
            return Reason.LINK_DOWN
        if neighbour in probe.path:
            return Reason.LOOP
        if link.free_bps < probe.request.bandwidth_bps and not link.fits(probe.request):
            return Reason.BANDWIDTH
        if probe.delay_ns + link.delay_ns > probe.request.max_delay_ns:
            return Reason.DELAY
        return None

    def open_neighbours(self, probe: Probe) -> list[int]:
        """The neighbours that `probe` can go on to, in order."""
        if self.explaining:
            return [neighbour for neighbour in self.links if self.__is_open(probe, neighbour)]
        # The same tests as in `obstacle`, in one loop: this is the hottest code of a search.
        request, path = probe.request, probe.path
        spare_ns, needed_bps = request.max_delay_ns - probe.delay_ns, request.bandwidth_bps
        return [
            neighbour
            for neighbour, link in self.links.items()
            if neighbour not in path
            and link.delay_ns <= spare_ns
            and (link.free_bps >= needed_bps or link.fits(request))
        ]

    def forward(self, kind: type[Probe], probe: Probe, neighbour: int, *fields: Any) -> bool:
        """Send `probe` on as a `kind`, with that class's further `fields`, if the way is open."""
        if reason := self.obstacle(probe, neighbour):
            if self.explaining:
                self.__note_obstacle(probe, neighbour, reason)
            return False
        link = self.links[neighbour]
        cost, delay_ns = probe.cost + link.cost, probe.delay_ns + link.delay_ns
        path = probe.path + (neighbour,)
        self.port.send(neighbour, kind(probe.request, path, cost, delay_ns, *fields))
        return True

    def forward_or_refuse(
        self, kind: type[Probe], probe: Probe, neighbour: int, *fields: Any
    ) -> None:
        """`forward` a probe that has only one way on, or tell the source what stopped it."""
        if not self.forward(kind, probe, neighbour, *fields):
            self.refuse(probe, self.obstacle(probe, neighbour) or Reason.NO_ROUTE, neighbour)

    def forward_to_all(self, kind: type[Probe], probe: Probe, *fields: Any) -> bool:
        """`forward` to every neighbour, and say whether any got it."""
        if self.explaining:
            self.open_neighbours(probe)  # notes each obstacle
        # The tests of `open_neighbours` again, without its list: this is all the work of a flood.
        request, path, send, sent = probe.request, probe.path, self.port.send, False
        spare_ns, needed_bps = request.max_delay_ns - probe.delay_ns, request.bandwidth_bps
        for neighbour, link in self.links.items():
            if neighbour in path or link.delay_ns > spare_ns:
                continue
            if link.free_bps >= needed_bps or link.fits(request):
                cost, delay_ns = probe.cost + link.cost, probe.delay_ns + link.delay_ns
                onward = path + (neighbour,)
                if fields:
                    send(neighbour, kind(request, onward, cost, delay_ns, *fields))
                else:
                    send(neighbour, kind(request, onward, cost, delay_ns))
                sent = True
        return sent

    def __is_open(self, probe: Probe, neighbour: int) -> bool:
        reason = self.obstacle(probe, neighbour)
        if reason and self.explaining:
            self.__note_obstacle(probe, neighbour, reason)
        return reason is None

    def __note_obstacle(self, probe: Probe, neighbour: int, reason: Reason) -> None:
        request, link = probe.request, self.__router.links.all.get(neighbour)
        numbers: dict[str, int] = {}
        if link and reason is Reason.BANDWIDTH:
            available_bps = link.available_to(request)
            numbers = {"available_bps": available_bps, "needed_bps": request.bandwidth_bps}
        elif link and reason is Reason.DELAY:
            numbers = {"delay_ns": probe.delay_ns + link.delay_ns, "bound_ns": request.max_delay_ns}
        if neighbour not in probe.path[-2:]:  # not going straight back is no decision
            self.note(request, "prune", neighbour=neighbour, test=reason, **numbers)

    def hold(self, request: Request, neighbour: int, lifetime_ns: int) -> bool:
        """Set bandwidth aside on a link, until the ack or for so long. False if it does not fit."""
        if lifetime_ns < 1:
            raise SchemeMistake(f"a hold's lifetime is in ns, and above 0, not {lifetime_ns}")
        link = self.links.get(neighbour)
        return link is not None and self.__router.links.hold(link, request, lifetime_ns)

    def drop_hold(self, request: Request, neighbour: int) -> None:
        self.__router.links.drop_hold(self.__router.links.all[neighbour], request)

    def refuse(self, probe: Probe, reason: str, neighbour: int | None = None) -> None:
        """End the attempt: tell the source, back along the probe's path."""
        if self.me not in probe.path:
            raise SchemeMistake("the probe's path lacks this router; send it with self.forward")
        self.__signalling.refuse(probe.request, probe.path, neighbour, reason)

    def on_setup(self, setup: Setup, sender: int) -> None:
        if self.me == setup.request.target:
            self.accept(setup)
        elif (neighbour := setup.route[len(setup.path)]) in self.__router.links.all:
            self.forward_or_refuse(Setup, setup, neighbour, setup.route)
        else:
            self.refuse(setup, Reason.NOT_NEIGHBOURS)

    # At the target

    def accept(self, probe: Probe) -> None:
        """Reserve the probe's path."""
        if not hasattr(probe, "path"):
            raise SchemeMistake(f"accept takes the probe that has arrived, not {probe!r:.80}")
        checked = self.tests_each_link or type(probe) is Setup
        self.__signalling.accept(probe.request, probe.path, checked)

    def collect(self, probe: Probe, rank: Any = None, until_ns: int | None = None) -> None:
        """Accept the probe of the least rank, once all that could be feasible have arrived.

        The rank defaults to cost, delay, hops and router numbers, in that order. `until_ns` is the
        greatest path delay worth waiting for, if the scheme knows one.
        """
        request = probe.request
        if request.target != self.me:
            raise SchemeMistake("only the request's target may call collect")
        if rank is None:
            rank = (probe.cost, probe.delay_ns, len(probe.path), probe.path)
        best = self.__candidates.get(request)
        if self.explaining:
            self.note(
                request, "candidate", path=probe.path, cost=probe.cost, delay_ns=probe.delay_ns
            )
        if best is None:
            self.port.set_timer(self.__wait_ns(probe, until_ns), self.__choose, request)
        if best is None or rank < best[0]:
            self.__candidates[request] = (rank, probe)

    def collected(self) -> list[tuple[Any, Probe]]:
        """The rank and probe that lead so far, for each request that `collect` still remembers."""
        return list(self.__candidates.values())

    def __wait_ns(self, first: Probe, until_ns: int | None) -> int:
        if self.__chosen_wait_ns is not None:
            return self.__chosen_wait_ns
        slowest_ns = self.timing.max_path_delay_ns if until_ns is None else until_ns
        slowest_ns = min(slowest_ns, self.timing.max_path_delay_ns, first.request.max_delay_ns)
        # One more nanosecond lets in a probe that arrives exactly on time.
        return max(0, slowest_ns - first.delay_ns) + self.timing.slack_ns + 1

    def __choose(self, request: Request) -> None:
        if best := self.__candidates.get(request):
            self.accept(best[1])


def _chosen_wait_ns(options: SchemeOptions) -> int | None:
    return options.wait if isinstance(options, WaitOptions) else None
