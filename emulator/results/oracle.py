"""Solves a request exactly, on the true state. Nothing flows back from here."""

from emulator.results.ledger import Ledger
from emulator.workload.conditions import Conditions
from protocols.messages import Request
from protocols.tables.search import Found, constrained_search


def best_path(request: Request, conditions: Conditions, ledger: Ledger) -> Found | None:
    """The cheapest feasible path now. Tentative holds do not count."""
    links, accounts, dead = conditions.links, ledger.accounts, conditions.dead_links

    def steps(router: int) -> list[tuple[int, int, int]]:
        found = []
        for neighbour in conditions.neighbours[router]:
            ends = (router, neighbour)
            account = accounts[ends]
            if (
                account.room_bps - account.reserved_bps >= request.bandwidth_bps
                and ends not in dead
            ):
                link = links[ends]
                found.append((neighbour, link.cost, link.delay_ns))
        return found

    return constrained_search(steps, request.source, request.target, request.max_delay_ns)
