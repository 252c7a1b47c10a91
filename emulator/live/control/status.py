"""Builds the answers of `status`, `counters` and `layout` from the controller's state."""

from collections.abc import Iterator

from emulator.live import views
from emulator.live.control.controller import Controller
from emulator.measure.summary import Messages
from topologies.model import Topology
from topologies.units import COST_UNIT, MBPS, MILLISECOND, SECOND


def layout_of(topology: Topology) -> views.Layout:
    names = topology.routers
    domains = topology.domains or [None] * len(names)
    return views.Layout(
        name=topology.name,
        geographic=topology.geographic,
        routers=[
            views.Place(name=name, coordinates=topology.coordinates.get(number), domain=domain)
            for number, (name, domain) in enumerate(zip(names, domains, strict=True))
        ],
        links=[(names[a], names[b]) for a, b, *_ in topology.arcs if a < b],
        groups={
            group: [(names[a], names[b]) for a, b in links]
            for group, links in topology.risk_groups.items()
        },
    )


def status_of(controller: Controller, load: str | None, url: str | None) -> views.Status:
    network = controller.network
    return views.Status(
        url=url,
        runtime=controller.settings.runtime,
        scheme=controller.scheme_config.label,
        speed=controller.settings.speed,
        error=controller.failure,
        routers=[
            views.RouterStatus(
                name=name,
                state="up" if network.is_up(number) else "down",
                **controller.fleet.location(number),
            )
            for number, name in enumerate(controller.plan.topology.routers)
        ],
        links=list(links_of(controller)),
        groups=[group_of(controller, name) for name in controller.plan.topology.risk_groups],
        connections=list(_connections(controller)),
        preemptions=list(controller.stream.preemptions),
        counters=counters_of(controller, load),
        notes=controller.notes,
    )


def group_of(controller: Controller, name: str) -> views.GroupStatus:
    return views.GroupStatus(name=name, state="down" if name in controller.outages else "up")


def links_of(controller: Controller) -> Iterator[views.LinkStatus]:
    names, network = controller.plan.topology.routers, controller.network
    for ends, link in network.links.items():
        reserved_bps = controller.network.ledger.accounts[ends].reserved_bps
        yield views.LinkStatus(
            source=names[ends[0]],
            target=names[ends[1]],
            state="up" if network.works(*ends) and ends in controller.adjacent else "down",
            cut=network.is_cut(*ends),
            capacity_mbps=link.capacity_bps / MBPS,
            reserved_mbps=reserved_bps / MBPS,
            background_mbps=link.background_bps / MBPS,
            utilisation=min(1, (reserved_bps + link.background_bps) / (link.capacity_bps or 1)),
            delay_ms=link.delay_ns / MILLISECOND,
            cost=link.cost / COST_UNIT,
            loss=network.impairment(*ends).loss,
        )


def _connections(controller: Controller) -> Iterator[views.ConnectionStatus]:
    names = controller.plan.topology.routers
    for record in controller.recorder.active.values():
        if record.paths:
            path = record.paths[-1].path if record.broken_ns is None else ()
            yield views.ConnectionStatus(
                id=record.call.id,
                source=names[record.call.source],
                target=names[record.call.target],
                path=[names[router] for router in path],
                bandwidth_mbps=record.call.bandwidth_bps / MBPS,
                reroutes=len(record.paths) - 1 - record.moves,
                setup_priority=record.call.setup_priority,
                hold_priority=record.call.hold_priority,
                call_class=record.call.call_class,
                standby_path=views.standby_of(record, names),
                moves=record.moves,
                preemptions=len(record.preemptions),
            )


def counters_of(controller: Controller, load: str | None) -> views.Counters:
    recorder = controller.recorder
    totals = recorder.totals()
    capacity_bps = sum(link.capacity_bps for link in controller.network.links.values())
    return views.Counters(
        time_s=totals.time_ns / SECOND,
        requests=totals.answered,
        blocked=totals.blocked,
        dropped=totals.dropped,
        preemptions=controller.preemptions,
        connections=sum(bool(record.paths) for record in recorder.active.values()),
        utilisation=controller.network.ledger.total.reserved_bps / (capacity_bps or 1),
        messages=Messages.model_validate(totals, from_attributes=True),
        overbooked=controller.network.ledger.overbooked,
        adjacency_losses=controller.adjacency_losses,
        bad_datagrams=controller.fleet.bad_datagrams(),
        lag_s=controller.fleet.lags_s()[0],
        load=load,
    )
