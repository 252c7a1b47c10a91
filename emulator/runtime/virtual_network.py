"""The routers of one loop on the virtual clock, with the short cuts that it allows."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from emulator.network.state import NetworkState
from emulator.plan.model import Plan, SchemeConfig
from emulator.runtime.actor import Actor
from emulator.runtime.computed_floods import ComputedFloods, floods_plainly, moves_floods
from emulator.runtime.context import Meter, RuntimeContext
from emulator.runtime.in_process import InProcessNetwork
from emulator.runtime.virtual import START_UP_NS, VirtualLoop
from emulator.workload.events import Change, LinkChange
from protocols.adverts import Ends
from protocols.reports import Observer
from topologies.units import MILLISECOND


class VirtualNetwork(InProcessNetwork):
    def __init__(
        self,
        plan: Plan,
        scheme_config: SchemeConfig,
        loop: VirtualLoop,
        network: NetworkState,
        observe: Observer,
        meter: Meter,
    ) -> None:
        super().__init__(plan, scheme_config, loop, network, observe, meter)
        self.floods: ComputedFloods | None = None
        self._loop = loop
        context = self.context
        self._bypass = ChannelBypass(self.actors, network, context, loop)
        for kind in filter(floods_plainly, scheme_config.scheme.services(scheme_config.options)):
            context.updates_first = True
            if plan.scenario.speedups.computed_floods:
                floods = ComputedFloods(self.actors, kind, network, plan.all_changes(), loop, meter)
                self.floods, meter.under_way = floods, floods.under_way
                context.make_database = floods.database_maker()
                self._bypass.on_bypass = floods.disturb

    def _boot(self) -> None:
        super()._boot()
        for ends in sorted(self._plan.unreliable):
            self._bypass.on_working(*ends)

    async def fall_silent(self) -> None:
        """Stop the recurring timers, and wait until nothing is left to happen."""
        self.context.winding_down = True
        await self._loop.idle()
        if self.floods:
            await self._loop.sleep_until(self._loop.now_ns + self.floods.span_ns)

    def obstacle_to(self, change: Change) -> str | None:
        """Why the short cuts rule out a change that the plan lacks, if they do."""
        if self.floods and moves_floods(change) and self.floods.under_way():
            return "computed floods are under way; advance further first"
        return None

    def apply(self, change: Change, touched: dict[Ends, bool]) -> None:
        if self.floods and moves_floods(change):
            self.floods.disturb()
            for ends in touched:
                self.floods.on_delay(self._network.links[ends].delay_ns)
        super().apply(change, touched)
        noticed_ns = self._loop.now_ns + self._plan.scenario.failures.detection
        garbles = isinstance(change, LinkChange) and change.garbles
        for ends, worked in touched.items():
            if garbles:
                self._bypass.on_garbled(*ends)
            if worked and not self._network.works(*ends):
                self._bypass.on_cut(*ends, noticed_ns)
            elif not worked and self._network.works(*ends):
                self._bypass.on_working(*ends)


@dataclass
class ChannelBypass:
    """Spares a link the channel's segments and receipts, while it is whole.

    The channel takes over at a cut, with what the cut has lost, until a new adjacency stands. Once
    a link is garbled it keeps the channel for good, since stray copies may come at any time.
    """

    actors: Sequence[Actor]
    network: NetworkState
    context: RuntimeContext
    loop: VirtualLoop
    on_bypass: Callable[[], None] = lambda: None
    watched: set[Ends] = field(default_factory=set)
    garbled: set[Ends] = field(default_factory=set)
    noticed_ns: dict[Ends, int] = field(default_factory=dict)  # when a cut ends its adjacency

    def on_garbled(self, source: int, target: int) -> None:
        self.garbled.add((source, target))
        if self.actors[source].running:
            self.actors[source].use_channel(target, True)

    def on_cut(self, source: int, target: int, noticed_ns: int) -> None:
        actor = self.actors[source]
        self.noticed_ns[source, target] = noticed_ns
        lost = actor.attachments[target].wire.lose_carried(self.loop)
        if actor.running:
            actor.use_channel(target, True)
            for payload in lost:
                actor.channels[target].send(payload)

    def on_working(self, source: int, target: int) -> None:
        link = (source, target)
        if source < target and link not in self.watched:
            self.watched.add(link)
            self._look(link)

    def _look(self, link: Ends) -> None:
        source, target = link
        if self.context.winding_down or link in self.garbled or not self.network.works(*link):
            self.watched.remove(link)
        elif self._is_whole(source, target):
            self.watched.remove(link)
            self.actors[source].use_channel(target, False)
            self.actors[target].use_channel(source, False)
            self.on_bypass()
        else:
            pause_ns = self.network.round_trip_ns(source, target) + MILLISECOND
            when_ns = max(self.loop.now_ns + pause_ns, self.noticed_ns.get(link, START_UP_NS))
            self.loop.schedule(when_ns, self._look, link)

    def _is_whole(self, source: int, target: int) -> bool:
        """Both ends are in one session, which no cut has touched and no signal will end."""
        here, there = self.actors[source].channels[target], self.actors[target].channels[source]
        return (
            self.noticed_ns.get((source, target), START_UP_NS) < self.loop.now_ns
            and here.up
            and there.up
            and here.session == there.session[::-1]
            and not (here.has_backlog or there.has_backlog)
        )
