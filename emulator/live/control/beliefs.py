"""Sets what one router believes beside the true network. Nothing flows back."""

from emulator.live import views
from emulator.live.control.controller import Controller
from emulator.live.nodes.beliefs import Believed
from protocols.adverts import Ends
from topologies.units import MBPS, MILLISECOND, SECOND


class Viewpoint:
    """A router's beliefs and the truth, at one moment and for calls of one set-up priority."""

    def __init__(
        self,
        controller: Controller,
        priority: int,
        believed: list[Believed],
        issued: list[Believed],
    ) -> None:
        network = controller.network
        self._names = controller.plan.topology.routers
        self._believed = {(each.source, each.target): each for each in believed}
        self._issued_ns = {(a.source, a.target, a.sequence): a.held_ns for a in issued}
        self._now_ns = controller.clock.now_ns
        self._links = dict(network.links)
        self._dead = set(network.dead_links)
        self._free_bps = {
            ends: max(0, account.unreserved_bps(priority))
            for ends, account in network.ledger.accounts.items()
        }

    @classmethod
    async def of(cls, controller: Controller, router: int, priority: int) -> "Viewpoint":
        issued = [each for answer in await controller.fleet.ask_all("issued") for each in answer]
        believed = await controller.fleet.ask(router, "beliefs", router, priority)
        both = ([Believed(*row) for row in rows] for rows in (believed, issued))
        return cls(controller, priority, *both)

    def links(self) -> list[views.LinkBelief]:
        return [self.link(ends) for ends in self._links]

    def link(self, ends: Ends) -> views.LinkBelief:
        real, free_bps = self._links[ends], self._free_bps[ends]
        view: dict[str, object] = {
            "source": self._names[ends[0]],
            "target": self._names[ends[1]],
            "true_state": "down" if ends in self._dead else "up",
            "true_free_mbps": free_bps / MBPS,
            "true_delay_ms": real.delay_ns / MILLISECOND,
        }
        if believed := self._believed.get(ends):
            view |= {
                "basis": believed.basis,
                "state": "up" if believed.up else "down",
                "delay_ms": believed.delay_ns / MILLISECOND,
                "age_s": self._age_s(believed),
            }
        if believed and believed.free_bps is not None:
            share = believed.free_bps / (believed.capacity_bps or real.capacity_bps or 1)
            view |= {
                "free_mbps": believed.free_bps / MBPS,
                "utilisation": min(1, max(0, 1 - share)),
                "error_mbps": (believed.free_bps - free_bps) / MBPS,
            }
        return views.LinkBelief.model_validate(view)

    def _age_s(self, believed: Believed) -> float | None:
        """Since it was issued, if its router still has it; else since it arrived here."""
        if believed.held_ns is None:
            return None
        issued_ns = self._issued_ns.get((believed.source, believed.target, believed.sequence))
        # A process's own clock starts before the network's.
        return min(self._now_ns, max(believed.held_ns, issued_ns or 0)) / SECOND
