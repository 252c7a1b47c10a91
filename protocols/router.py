"""One router: it takes a message, a change of adjacency or a command, and acts through its port."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from protocols.calls import Calls
from protocols.channel import FRAMES
from protocols.component import (
    Belief,
    Component,
    RouterContext,
    Row,
    Tables,
    handlers_of,
    messages_of,
)
from protocols.config import LinkConfig, Timing
from protocols.messages import Message
from protocols.options import SchemeOptions
from protocols.port import SchemePort
from protocols.reports import Adjacency
from protocols.scheme import Scheme, SchemeContext
from protocols.signalling import LATER_MESSAGES, Signalling
from protocols.slowness import SlowLinks, SlownessWatch


class Leftovers(NamedTuple):
    """What the audit asks of a router once the network is idle."""

    request_state: int  # entries about requests, bookings aside; there should be none
    beliefs: tuple[Belief | None, ...]


class Router:
    """It joins the parts. None of them holds it, so a scheme has only what its context gives."""

    def __init__(self, context: RouterContext, scheme: type[Scheme]) -> None:
        self.context, self.config, self.port = context, context.config, context.port
        self.links, self.services = context.links, context.services
        for kind in scheme.services(context.options):
            self.services[kind] = kind(context)
        self.signalling = Signalling(context)
        self.calls = self.signalling.source = Calls(context, self.signalling)
        self.scheme = self.calls.scheme = scheme(self._scheme_context())
        self._timing, self._slowness = self.config.timing, SlownessWatch(context, self._retime)
        # Services come first, so that the news of a failure travels ahead of its releases.
        self._parts: list[Component] = [
            *self.services.values(),
            self.scheme,
            self.signalling,
            self._slowness,
        ]
        self.links.on_change += [
            part.link_changed
            for part in self._parts
            if type(part).link_changed is not Component.link_changed
        ]
        self.handlers: dict[type[Message], Callable[[Any, int], None]] = {
            kind: handler for part in self._parts for kind, handler in handlers_of(part)
        }

    def _scheme_context(self) -> SchemeContext:
        port = SchemePort(self.port.now_ns, self.port.set_timer, self.port.send)
        parts = self.context, self.calls, self.signalling
        return SchemeContext(self.config, port, self.links.up, *parts)

    @staticmethod
    def vocabulary(scheme: type[Scheme], options: SchemeOptions) -> dict[str, type[Message]]:
        """Every message that routers running `scheme` exchange, by name."""
        found: dict[str, type[Message]] = {}
        parts: list[type] = [Signalling, *scheme.services(options), scheme]
        for part in parts:
            for name, kind in messages_of(part).items():
                if name in LATER_MESSAGES and found.get(name) is messages_of(Signalling)[name]:
                    found[f"signalling.{name}"] = found.pop(name)
                if name in found or name in FRAMES or kind in found.values():
                    raise TypeError(f"{part.__name__}.on_{name}: its name or its message is taken")
                found[name] = kind
        return found | {"timing.slow_links": SlowLinks}  # no handler's name has a dot

    def _retime(self, timing: Timing) -> None:
        """By the difference, since a scheme may have set a time-out of its own."""
        scheme, options = self.scheme, self.context.options
        before_ns = scheme.attempt_ns(self._timing, options)
        scheme.timeout_ns += scheme.attempt_ns(timing, options) - before_ns
        scheme.timing = self._timing = timing
        for memory in self.context.memories:
            memory.keep_for(scheme.timeout_ns)

    def start(self) -> None:
        for part in self._parts:
            part.start()

    def neighbour_up(self, neighbour: int) -> None:
        self.links.set_up(neighbour, True)
        self.port.report(Adjacency(neighbour, True))
        for part in self._parts:
            part.neighbour_up(neighbour)

    def neighbour_down(self, neighbour: int) -> None:
        self.links.set_up(neighbour, False)
        self.port.report(Adjacency(neighbour, False))
        for part in self._parts:
            part.neighbour_down(neighbour)

    def configure_link(self, config: LinkConfig) -> None:
        link = self.links.all[config.neighbour]
        link.configure(config)
        self._slowness.link_configured()
        self.signalling.shed(link)
        self.links.changed(link)

    def explain(self, call_id: int | None) -> None:
        """Report the decisions about this call from now on, or about none."""
        self.context.explained_id = call_id
        for part in self._parts:
            part.explaining = call_id is not None

    def tables(self) -> Tables:
        tables: Tables = {"links": self._link_rows}
        for part in self._parts:
            tables |= part.tables()
        return tables

    def table_entries(self) -> int:
        return len(self.links.all) + sum(part.table_entries() for part in self._parts)

    def leftovers(self) -> Leftovers:
        remembered = sum(len(memory) for memory in self.context.memories)
        return Leftovers(
            remembered + len(self.signalling.connections) + len(self.calls),
            tuple(service.beliefs() for service in self.services.values()),
        )

    def _link_rows(self) -> Iterator[Row]:
        for neighbour, link in self.links.all.items():
            yield {
                "neighbour": neighbour,
                "state": "up" if neighbour in self.links.up else "down",
                "cost": link.cost,
                "delay_ns": link.delay_ns,
                "capacity_bps": link.capacity_bps,
                "background_bps": link.config.background_bps,
                "reserved_bps": link.reserved_bps,
                "held_bps": link.held_bps,
            }
