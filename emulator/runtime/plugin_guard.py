"""The guard around a plug-in while it runs. Built-in schemes use the same API without it.

- It names the slips that would otherwise crash far away, or never end.
- It keeps routers apart: the plug-in gets copies of what they share, and caches of its own.
- It notes which request is in hand, for `link.available_bps` and for `view()` with no request.
"""

from collections.abc import Callable, Collection, Hashable
from dataclasses import replace
from functools import partial
from numbers import Real
from types import MappingProxyType
from typing import Any

from emulator.runtime.codec import validator_of, write_checked
from emulator.runtime.context import RuntimeContext
from protocols.adverts import Graph
from protocols.cache import Cache, T, TableCaches, Ts
from protocols.component import RouterContext, handlers_of
from protocols.links import Links
from protocols.messages import WORST_PRIORITY, Message, Request, RequestMessage, Traffic
from protocols.mistakes import SchemeMistake, is_plug_in
from protocols.port import SchemePort, Send, SetTimer, Timer
from protocols.router import Router
from protocols.scheme import SchemeContext
from topologies.units import SECOND

# For one router, and far above what a scheme that ends can need
MOST_AT_ONCE = 200_000  # timers at one instant; or messages of no call, with nothing to cause them
MOST_FOR_A_CALL = 1_000_000  # in the whole network
MOST_LATE_TIMERS = 500_000  # after the last call has ended
FEW_TIMERS = 1_000  # before time zero, or after the last call
LEAST_PERIOD_NS = 1_000
MOST_SHORT_IN_A_ROW = 3

Hook = Callable[..., Any]


def build_router(own: RouterContext, context: RuntimeContext) -> Router:
    return (
        GuardedRouter(own, context) if is_plug_in(context.scheme) else Router(own, context.scheme)
    )


def guard_messages(context: RuntimeContext) -> None:
    """A plug-in's message must pass where it is sent, so that every runtime treats it alike."""
    if is_plug_in(context.scheme):
        writers = context.codec.writers
        for kind in writers:
            if is_plug_in(kind) or issubclass(kind, RequestMessage):
                writers[kind] = partial(write_checked, writers[kind], validator_of(kind))


class GuardedRouter(Router):
    def __init__(self, own: RouterContext, context: RuntimeContext) -> None:
        self._runtime = context
        *caches, capacity = own.caches
        own.caches = TableCaches._make([*(_apart(c, own.config.number) for c in caches), capacity])
        own.hand_out = _copy
        super().__init__(own, context.scheme)
        if not hasattr(self.scheme, "timeout_ns"):
            raise SchemeMistake("__init__ must call super().__init__(router)", "__init__")
        scheme, links = self.scheme, self.links
        vars(scheme).update(
            route=_in_hand(links, _guarded_route(scheme.route, self.calls.awaits, context)),
            timed_out=_in_hand(links, scheme.timed_out),
            refused=_in_hand(links, scheme.refused),
        )
        if self.config.priorities:
            for kind, handle in handlers_of(scheme):
                if issubclass(kind, RequestMessage):
                    self.handlers[kind] = _in_hand(links, handle)

    def _scheme_context(self) -> SchemeContext:
        send = _guarded_send(self.port, self.config.number, self.links.all, self._runtime)
        port = SchemePort(self.port.now_ns, _guarded_set_timer(self.context, self._runtime), send)
        links = MappingProxyType(self.links.up)
        return replace(super()._scheme_context(), _port=port, _links=links)

    def table_entries(self) -> int:
        if not isinstance(self.scheme.table_entries(), Real):
            raise SchemeMistake("table_entries must return a number", "table_entries")
        return super().table_entries()


def _apart(shared: Cache, router: int) -> Cache:
    """Otherwise a key that two routers both use would be a way between them."""

    def cached(key: Hashable, compute: Callable[[*Ts], T], *arguments: *Ts) -> T:
        return shared((router, key), compute, *arguments)

    return cached


def _copy(graph: Graph) -> Graph:
    return {router: dict(row) for router, row in graph.items()}


def _in_hand(links: Links, hook: Hook, priority: int | None = None) -> Hook:
    """`hook`, run at `priority`, or else at that of the request in its first argument."""

    def run(*args: Any, **named: Any) -> Any:
        before = links.priority_in_hand
        if priority is not None:
            links.priority_in_hand = priority
        elif args:
            request = getattr(args[0], "request", args[0])
            links.priority_in_hand = getattr(request, "setup_priority", before)
        returned = hook(*args, **named)
        links.priority_in_hand = before
        return returned

    return run


def _guarded_route(route: Hook, awaits: Callable[[Request], bool], context: RuntimeContext) -> Hook:
    def checked(request: Request, *args: Any, **named: Any) -> Any:
        returned = route(request, *args, **named)
        is_a_path = isinstance(returned, Collection) and not isinstance(returned, str | bytes)
        if is_a_path and request.source in returned and request.target in returned:
            is_idle = awaits(request) and not any(context.meter.by_request.get(request.id, ()))
            if is_idle:
                advice = "call self.set_up(request, path)"
                raise SchemeMistake(f"nothing reads the path that route returns; {advice}")
        return returned

    return checked


def _guarded_send(
    port: SchemePort, router: int, neighbours: Collection[int], context: RuntimeContext
) -> Send:
    burst = _Burst()

    def send(neighbour: int, message: Message) -> None:
        if not isinstance(message, Message):
            raise SchemeMistake(f"send takes a neighbour and then a Message, not {message!r:.80}")
        if not isinstance(neighbour, Real) or neighbour not in neighbours:
            raise SchemeMistake(
                f"{neighbour!r:.40} is not a neighbour of router {router}; a message goes over one "
                f"link, to one of self.links: {sorted(neighbours)!r:.80}"
            )
        port.send(neighbour, message)
        if isinstance(message, RequestMessage):
            is_endless = sum(context.meter.by_request[message.request[0]]) > MOST_FOR_A_CALL
        else:
            is_endless = burst.grow(_occasion(port.now_ns(), context)) > MOST_AT_ONCE
        if is_endless:
            raise SchemeMistake(
                f"the routers never stop sending {type(message).__name__}; "
                "remember what has been passed on, as with self.memory()"
            )

    return send


def _occasion(now_ns: int, context: RuntimeContext) -> object:
    """During a run, the clock and the calls are reasons for more messages."""
    if context.winding_down or now_ns < 0:
        return context.winding_down
    return now_ns // SECOND, context.meter.totals[: Traffic.STATE]


def _guarded_set_timer(own: RouterContext, context: RuntimeContext) -> SetTimer:
    burst, delays, late, early = _Burst(), _Delays(), 0, 0

    def set_timer(
        delay_ns: int, action: Callable[..., object], *args: Any, recurring: bool = False
    ) -> Timer:
        nonlocal late, early
        if not isinstance(delay_ns, Real):
            raise SchemeMistake(f"set_timer takes a delay in ns first, not {delay_ns!r:.80}")
        if not callable(action):
            raise SchemeMistake(
                f"set_timer takes a function, not {action!r:.80}; leave out the ( )"
            )
        now_ns, name = own.port.now_ns(), getattr(action, "__name__", "a function")
        delays.check(name, delay_ns, recurring)
        late += context.winding_down and not recurring
        if late > MOST_LATE_TIMERS or burst.grow(now_ns) > MOST_AT_ONCE:
            remedy = "give it a delay above 0" if recurring else "set it with recurring=True"
            raise SchemeMistake(
                f"the timer for {name} renews itself, so the run cannot end; {remedy}"
            )
        if late > FEW_TIMERS:
            # Only running them shows whether they end. One router does; the others' stop here.
            if context.lingering is None:
                context.lingering = own.config.number
            recurring |= context.lingering != own.config.number
        delay_ns = int(delay_ns)
        if now_ns < 0:
            # Routers boot long before time zero, and nothing should tick through that. But a
            # pause in the building of tables must not keep them from the first call.
            early += 1
            if recurring or context.starting or early > FEW_TIMERS:
                delay_ns -= now_ns
        if (priority := own.links.priority_in_hand) != WORST_PRIORITY:
            action = _in_hand(own.links, action, priority)
        return own.port.set_timer(delay_ns, action, *args, recurring=recurring)

    return set_timer


class _Burst:
    def __init__(self) -> None:
        self._occasion: object = None
        self._size = 0

    def grow(self, occasion: object) -> int:
        """How many there have been since the occasion changed."""
        self._size = self._size + 1 if occasion == self._occasion else 1
        self._occasion = occasion
        return self._size


class _Delays:
    """Finds those given in seconds. One drawn at random may be as short, but only now and then."""

    def __init__(self) -> None:
        self._short_ones_left: dict[str, int] = {}  # by action

    def check(self, name: str, delay_ns: float, recurring: bool) -> None:
        if not 0 < delay_ns < (LEAST_PERIOD_NS if recurring else 1):
            self._short_ones_left[name] = MOST_SHORT_IN_A_ROW
        elif left := self._short_ones_left.get(name, 1 if recurring else 0):  # 1, for a phase
            self._short_ones_left[name] = left - 1
        else:
            raise SchemeMistake(
                f"a timer's delay is in ns; for {delay_ns} s, write {delay_ns} * 10**9"
            )
