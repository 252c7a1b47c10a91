"""The skeleton that services, signalling and schemes have in common."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from inspect import signature
from random import Random
from typing import Any, ClassVar, TypeVar, get_type_hints

from protocols.adverts import Graph
from protocols.cache import TableCaches
from protocols.config import RouterConfig
from protocols.database import Database
from protocols.links import Link, Links
from protocols.messages import Message, Request
from protocols.options import SchemeOptions
from protocols.port import Port, SchemePort, Timer
from protocols.reports import Decision

T = TypeVar("T")

LEAST_PERIOD_NS = 2 * 10**9
CROWDED = 64  # entries; fewer are not worth waking the router soon


class Memory(dict[Request, T]):
    """A dictionary that forgets each entry once its lifetime is over, at the next sweep.

    One timer sweeps them all, which costs far less than a timer for each.
    """

    def __init__(self, port: SchemePort, lifetime_ns: int, idle_period_ns: int = 0) -> None:
        super().__init__()
        self._port = port
        self._least_idle_ns = idle_period_ns
        self._timer: Timer | None = None
        self._is_idling = False
        self.keep_for(lifetime_ns)

    def keep_for(self, lifetime_ns: int) -> None:
        """The entries that it has begin their lives anew."""
        self._period_ns = max(lifetime_ns, LEAST_PERIOD_NS)
        self._idle_period_ns = max(self._least_idle_ns, self._period_ns)
        if self._timer:
            self._timer.cancel()
            self._sweep([])

    def __setitem__(self, request: Request, value: T) -> None:
        dict.__setitem__(self, request, value)
        if self._timer is None:
            self._sweep([])
        elif self._is_idling and len(self) >= CROWDED:
            self._timer.cancel()
            self._sweep([])

    def setdefault(self, request: Request, default: T, /) -> T:
        if request not in self:
            self[request] = default
        return self[request]

    def _sweep(self, expired: list[Request]) -> None:
        for request in expired:
            self.pop(request, None)
        self._is_idling = len(self) < CROWDED and self._idle_period_ns > self._period_ns
        period_ns = self._idle_period_ns if self._is_idling else self._period_ns
        self._timer = self._port.set_timer(period_ns, self._sweep, list(self)) if self else None


# Names tell an observer how to show values, in table rows and in decisions alike. `_ns` and `_bps`
# end a quantity, `cost` ends a cost, and these keys (or `..._path`) hold router numbers.
ROUTER_KEYS = frozenset(
    {"router", "source", "target", "neighbour", "next_hop", "via", "upstream", "downstream"}
    | {"path", "route", "routers", "neighbours"}
)
Belief = tuple[str, int]  # an area, and a digest of what the router knows of it
Row = Mapping[str, Any]
Tables = dict[str, Callable[[], Iterable[Row]]]


@dataclass(slots=True)
class RouterContext:
    """What the parts of one router share. Nothing in it leads to another router."""

    config: RouterConfig
    options: SchemeOptions
    port: Port
    random: Random
    caches: TableCaches
    incarnation: int = 0  # exceeds every sequence number that it used in an earlier life
    explained_id: int | None = None  # the call whose decisions it reports
    make_database: Callable[[TableCaches], Database] = Database
    # Routers share their graphs, so a scheme that might change one is handed a copy.
    hand_out: Callable[[Graph], Graph] = lambda graph: graph
    links: Links = field(init=False)
    services: "dict[type[Service], Service]" = field(default_factory=dict)
    memories: list[Memory[Any]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.links = Links(self.config.links, self.port)


class Component:
    """A part of a router. `on_<name>(self, message: Class, sender)` declares a message."""

    def __init__(self, router: RouterContext) -> None:
        self.__router = router
        self.me = router.config.number
        self.links: Mapping[int, Link] = router.links.up
        self.explaining = router.explained_id is not None

    def start(self) -> None:
        """The router has booted. No neighbour is up yet."""

    def neighbour_up(self, neighbour: int) -> None:
        """An adjacency has formed; `links` already has it."""

    def neighbour_down(self, neighbour: int) -> None:
        """An adjacency has ended; messages on their way over it may be lost."""

    def link_changed(self, link: Link) -> None:
        """The residual bandwidth or the delay of one of this router's links has changed."""

    def tables(self) -> Tables:
        """What `qosemu show` can print, by name."""
        return {}

    def table_entries(self) -> int:
        """How many routing entries this part keeps when its tables are full."""
        return 0

    def note(self, request: Request, what: str, **numbers: object) -> None:
        """Record a choice or a pruning for `qosemu explain`. Hot loops test `explaining` first."""
        if request.id == self.__router.explained_id:
            self.__router.port.report(Decision(request, what, numbers))

    def cached(self, key: Hashable, compute: Callable[[], T]) -> T:
        """`compute()`, kept for as long as there is room. `key` names all that it depends on."""
        return self.__router.caches.by_layout(key, compute)


class Service(Component):
    """State that a scheme can ask for, and then pays for."""

    title: ClassVar[str] = "its own"  # as `qosemu schemes` names this state
    uses_domains: ClassVar[bool] = False  # a topology without domains is then split into some
    has_priorities: ClassVar[bool] = True  # not if it keeps one bandwidth for all of them

    def __init__(self, router: RouterContext) -> None:
        super().__init__(router)
        self.router, self.port = router, router.port

    def beliefs(self) -> Belief | None:
        """A digest for the audit: in a quiet network, neighbours in one area have the same."""
        return None


def handlers_of(part: Any) -> list[tuple[type[Message], Callable[[Any, int], None]]]:
    kind: type = type(part)
    return [(message, getattr(part, f"on_{name}")) for name, message in messages_of(kind).items()]


@lru_cache(maxsize=256)  # bounded, since each trial of a plug-in has a class of its own
def messages_of(component: type) -> dict[str, type[Message]]:
    """The messages that `component` handles, by their names on the wire."""
    found = {}
    for attribute in dir(component):
        if attribute.startswith("on_") and callable(handler := getattr(component, attribute)):
            parameters = list(signature(handler).parameters)
            kind = get_type_hints(handler).get(parameters[1]) if len(parameters) == 3 else None
            if isinstance(kind, type) and issubclass(kind, Message):
                found[attribute.removeprefix("on_")] = kind
    return found
