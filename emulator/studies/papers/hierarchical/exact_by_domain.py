"""The most that tables by domain could refuse without a probe. It sets no call up."""

from collections.abc import Iterable
from dataclasses import dataclass

from protocols import LinkState, Message, Reason, Request, Scheme
from protocols.api import SchemeContext

PAUSE_NS = 10**8  # lets one message carry much news


@dataclass(slots=True)
class Domains(Message):
    of_routers: tuple[tuple[int, int], ...]


class ExactByDomain(Scheme):
    """Blocks with `no_route` only if no router of the target's domain is within reach."""

    name = "exact-by-domain"
    needs = (LinkState,)

    def __init__(self, router: SchemeContext) -> None:
        super().__init__(router)
        self._domains: dict[int, int] = {}
        self._news: list[tuple[int, int]] = []

    def neighbour_up(self, neighbour: int) -> None:
        self._learn([(self.me, self.router.config.domain)])

    def on_domains(self, message: Domains, sender: int) -> None:
        self._learn(message.of_routers)

    def _learn(self, heard: Iterable[tuple[int, int]]) -> None:
        news = [(router, domain) for router, domain in heard if router not in self._domains]
        if news and not self._news:
            self.port.set_timer(PAUSE_NS, self._tell)
        self._domains.update(news)
        self._news += news

    def _tell(self) -> None:
        message, self._news = Domains(tuple(self._news)), []
        for neighbour in self.links:
            self.port.send(neighbour, message)

    def route(self, request: Request) -> None:
        wanted, state = self._domains[request.target], self.state(LinkState)
        members = (router for router, domain in self._domains.items() if domain == wanted)
        is_in_reach = any(state.cheapest(request._replace(target=router)) for router in members)
        self.block(request, "domain_in_reach" if is_in_reach else Reason.NO_ROUTE)
