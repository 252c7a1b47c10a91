"""Solves a request exactly, on the true state. Nothing flows back from here."""

from collections.abc import Iterable, Iterator
from functools import cache

from emulator.network.state import NetworkState
from protocols.adverts import Ends
from protocols.messages import Request
from protocols.tables.bidirectional import Rows, Step, Usable, cheapest_between
from protocols.tables.search import Found, cheapest_within
from protocols.tables.trees import distances


class Oracle:
    def __init__(self, network: NetworkState) -> None:
        self._network = network
        self._accounts = network.ledger.accounts
        self._out_of, self._into = Rows(self._steps_out_of), Rows(self._steps_into)

    def changed(self, links: Iterable[Ends]) -> None:
        for source, target in links:
            self._out_of.pop(source, None)
            self._into.pop(target, None)

    def best_path(self, request: Request) -> Found | None:
        """The cheapest feasible path now. Holds do not count, nor what it may pre-empt."""
        accounts, needed_bps = self._accounts, request.bandwidth_bps

        def has_room(source: int, target: int) -> bool:
            account = accounts[source, target]
            return account.room_bps - account.reserved_bps >= needed_bps or (
                account.unreserved_bps(request.setup_priority) >= needed_bps
            )

        found = cheapest_between(self._out_of, self._into, has_room, request.source, request.target)
        if found is None or found.delay_ns <= request.max_delay_ns:
            return found
        return self._within_bound(request, has_room)

    def _within_bound(self, request: Request, has_room: Usable) -> Found | None:
        # Counting only the delay lost against the fastest way on drops hopeless paths at once.
        into, bound_ns = self._into, request.max_delay_ns
        to_go_ns = distances(lambda router: into[router].steps, request.target, bound_ns, has_room)
        if request.source not in to_go_ns:
            return None

        @cache
        def detours(router: int) -> dict[int, tuple[int, int]]:
            return {
                neighbour: (cost, delay_ns + to_go_ns[neighbour] - to_go_ns[router])
                for neighbour, cost, delay_ns in self._out_of[router].steps
                if neighbour in to_go_ns and has_room(router, neighbour)
            }

        least_ns = to_go_ns[request.source]
        spare_ns = bound_ns - least_ns
        found = cheapest_within(detours, request.source, request.target, spare_ns)
        return found._replace(delay_ns=found.delay_ns + least_ns) if found else None

    def _steps_out_of(self, router: int) -> Iterator[Step]:
        for neighbour in self._network.neighbours[router]:
            if self._network.works(router, neighbour):
                link = self._network.links[router, neighbour]
                yield neighbour, link.cost, link.delay_ns

    def _steps_into(self, router: int) -> Iterator[Step]:
        for neighbour in self._network.neighbours[router]:
            if self._network.works(neighbour, router):
                link = self._network.links[neighbour, router]
                yield neighbour, link.cost, link.delay_ns
