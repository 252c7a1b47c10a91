"""Brings a network whose calls are over to rest, for the audit."""

import math
import time
from collections.abc import Iterator

from emulator.live.control.controller import Controller
from protocols.component import LEAST_PERIOD_NS
from protocols.router import Leftovers
from topologies.units import SECOND

NOTABLE_LAG_S = 0.25


async def table_entries(controller: Controller) -> list[int]:
    """Only at the end, since filling a router's tables would hold up its calls."""
    return [size for answer in await controller.fleet.ask_all("table_entries") for size in answer]


async def wind_down(
    controller: Controller, most_s: float = math.inf
) -> dict[int, Leftovers] | None:
    """What the routers are left with once they are clean, or should long have been.

    None if that would take longer than `most_s`.
    """
    recorder, scheme_config, plan = controller.recorder, controller.scheme_config, controller.plan
    attempt_ns = scheme_config.scheme.attempt_ns(plan.timing, scheme_config.options)
    longest_ns = 4 * max(attempt_ns, LEAST_PERIOD_NS) + plan.scenario.failures.detection
    patience_s = longest_ns / SECOND / controller.settings.speed + 10
    await controller.settle(10)
    await controller.fleet.ask_all("wind_down")
    began_s = time.monotonic()
    while True:
        silent = await controller.falls_silent()
        leftovers = await controller.leftovers()
        beliefs = {router: left.beliefs for router, left in leftovers.items()}
        unsettled = controller.network.ledger.open_bookings() or recorder.agreement.disputes(
            beliefs
        )
        busy = unsettled or any(left.request_state for left in leftovers.values())
        waited_s = time.monotonic() - began_s
        if (silent and not busy) or waited_s > patience_s + controller.fleet.lags_s()[1]:
            return leftovers
        if waited_s > most_s:
            return None


def machine_notes(controller: Controller) -> Iterator[str]:
    """What a reader of the results should know about this machine's part in them."""
    label, fleet = controller.scheme_config.label, controller.fleet
    if (lag_s := fleet.lags_s()[1]) > NOTABLE_LAG_S:
        yield (
            f"{label}: the machine did not keep up with a speed of "
            f"{controller.settings.speed:g}; events were up to {lag_s:.2f} s late"
        )
    if bad := fleet.bad_datagrams():
        counts = ", ".join(f"{count} {reason}" for reason, count in sorted(bad.items()))
        yield f"{label}: routers dropped bad datagrams ({counts})"
    if controller.vanished:
        names = (controller.plan.topology.routers[n] for n in sorted(controller.vanished))
        yield f"{label}: routers were killed or cut off from outside: {', '.join(names)}"
