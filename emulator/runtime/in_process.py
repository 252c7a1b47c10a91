"""All routers as tasks of one loop, joined by in-process wires."""

import asyncio
import itertools
from collections import defaultdict
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache, partial

from emulator.network.state import NetworkState
from emulator.plan.model import Plan, SchemeConfig
from emulator.runtime.actor import Actor, Attachment
from emulator.runtime.codec import Codec
from emulator.runtime.context import Clock, Meter, RuntimeContext
from emulator.runtime.plugin_guard import guard_messages
from emulator.runtime.wire import Wire
from emulator.workload.events import Change, RouterChange
from protocols.adverts import Ends
from protocols.cache import table_caches
from protocols.channel import FRAMES
from protocols.database import LsdbSnapshot
from protocols.messages import Request
from protocols.reports import Observer
from protocols.router import Router
from protocols.state.link_state import LinkState

INCARNATION_STEP = 2**40  # more sequence numbers than one life can use


class InProcessNetwork:
    def __init__(
        self,
        plan: Plan,
        scheme_config: SchemeConfig,
        clock: Clock,
        network: NetworkState,
        observe: Observer,
        meter: Meter,
    ) -> None:
        self._plan = plan
        self._network = network
        self._incarnations = itertools.count(INCARNATION_STEP, INCARNATION_STEP)
        scheme, options = scheme_config.for_trial()
        make_caches = partial(table_caches, len(plan.routers))
        self.context = RuntimeContext(
            scheme,
            options,
            plan.scenario.seed,
            clock,
            Codec({**Router.vocabulary(scheme, options), **FRAMES}),
            observe,
            cache(make_caches) if plan.scenario.speedups.shared_tables else make_caches,
            meter=meter,
        )
        guard_messages(self.context)
        self.actors = [
            Actor(name, config, self.context)
            for name, config in zip(
                plan.topology.routers, plan.routers_of(scheme_config), strict=True
            )
        ]
        inboxes = [actor.post for actor in self.actors]
        for (source, target), link in network.links.items():
            self.actors[source].attachments[target] = Attachment(
                Wire(clock, source, target, link.delay_ns, inboxes[target], plan.scenario.seed),
                (source, target) in plan.unreliable,
                network.round_trip_ns(source, target),
            )

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        """Boot every router. An exception in one of them ends the block, and is raised from it."""
        try:
            async with asyncio.TaskGroup() as group:
                self._boot()
                tasks = [group.create_task(actor.run(), name=actor.name) for actor in self.actors]
                yield
                for task in tasks:
                    task.cancel()
        except ExceptionGroup as failures:
            error = failures.exceptions[0]
            raise error from error.__cause__

    def _boot(self) -> None:
        converged = self._plan.scenario.speedups.converged_start
        for actor in self.actors:
            actor.boot(0, converged)
        if converged:
            self._preload_databases()

    def _preload_databases(self) -> None:
        """Skip the first flooding, whose messages grow with the square of the network."""
        areas: defaultdict[object, list[LinkState]] = defaultdict(list)
        for index, component in enumerate(self._plan.topology.components()):
            for router in component:
                for kind, service in self.actors[router].router.services.items():
                    if isinstance(service, LinkState):
                        areas[index, kind, service.area].append(service)
        for services in areas.values():
            adverts = [advert for service in services for advert in service.converged_adverts()]
            converge = partial(LsdbSnapshot.of, self.context.make_caches().graphs, adverts)
            database = cache(converge) if self._plan.scenario.speedups.shared_base else converge
            for service in services:
                service.preload(database())

    def connect(self, request: Request, duration_ns: int | None) -> None:
        self.actors[request.source].connect(request, duration_ns)

    def release(self, router: int, call_id: int) -> None:
        self.actors[router].release(call_id)

    def apply(self, change: Change, touched: dict[Ends, bool]) -> None:
        """Bring routers and wires in line with the true network, which already includes `change`.

        `touched` says for each link direction concerned whether it worked before.
        """
        network = self._network
        if isinstance(change, RouterChange):
            actor, up = self.actors[change.router], network.is_up(change.router)
            if up and not actor.running:
                actor.boot(next(self._incarnations))
            elif actor.running and not up:
                actor.crash()
        for (source, target), worked in touched.items():
            actor = self.actors[source]
            attachment = actor.attachments[target]
            attachment.wire.impair(network.impairment(source, target))
            attachment.round_trip_ns = network.round_trip_ns(source, target)
            actor.configure_link(network.links[source, target])
            if network.works(source, target):
                actor.signal_repair(target)
            elif worked:
                actor.signal_failure(target, self._plan.scenario.failures.detection)

    def running_routers(self) -> list[Router]:
        """The routers that are up, for the audit."""
        return [actor.router for actor in self.actors if actor.running]
