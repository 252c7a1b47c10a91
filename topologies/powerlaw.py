"""Power-law networks. `inet:N` follows all the rules of Winick and Jamin's Inet-3.0, at any size.

Of N routers, 30% are leaves. The share with a degree above d is e^−0.711 · d^(0.00324t − 1.223),
where t = ln(N/3037)/0.0281. The three largest degrees are e^6.5285 · (N/3037)^0.811 · rank^−0.87.
The routers join a tree in descending degree, and then fill their remaining degree. Each picks its
partner in proportion to its degree, times a weight that favours unlike degrees. Given the size and
the share of leaves of a graph from Inet itself, it has exactly that graph's degrees.
"""

from abc import ABC, abstractmethod
from collections import Counter
from math import ceil, exp, hypot, log
from random import Random

Pair = tuple[int, int]

LEAF_SHARE = 0.3
FIRST_SIZE = 3037  # the Internet's autonomous systems in November 1997, where Inet's fits begin
TAIL_SCALE = exp(-0.711)


def tail_exponent(count: int) -> float:
    """The share of routers with a degree above d is TAIL_SCALE · d^this."""
    months = log(count / FIRST_SIZE) / 0.0281
    return 0.00324 * months - 1.223


def degrees_of(count: int, leaf_share: float = LEAF_SHARE) -> list[int]:
    """Largest first. Each degree gets as many routers as keep the tail on its power law."""
    rising, exponent = [1] * int(leaf_share * count), tail_exponent(count)
    for degree in range(2, count):
        rising += [degree] * (int(count * (1 - TAIL_SCALE * degree**exponent)) - len(rising))
    largest = exp(6.5285) * (count / FIRST_SIZE) ** (0.0228 / 0.0281)
    top = [max(2, int(largest * rank**-0.87)) for rank in (1, 2, 3)]
    degrees = sorted(rising[: count - 3] + top, reverse=True)
    degrees[0] += sum(degrees) % 2
    return degrees


def inet_links(count: int, random: Random) -> list[Pair]:
    return _InetWiring(degrees_of(count), random).links()


class _Wiring(ABC):
    """Links the routers until each has its degree, or no partner is left for it."""

    def __init__(self, degrees: list[int], random: Random) -> None:
        self.neighbours: list[set[int]] = [set() for _ in degrees]
        self._degrees = degrees
        self._random = random

    def links(self) -> list[Pair]:
        """First a spanning tree, in descending degree, and then each router's remaining links."""
        routers = range(len(self._degrees))
        self.offer(0)
        for router in routers[1:]:
            self.join(router, self.draw(router) or 0)
            self.offer(router)
        for router in routers:
            self.fill(router)
        return [(one, other) for one in routers for other in self.neighbours[one] if one < other]

    def join(self, router: int, other: int) -> None:
        self.neighbours[router].add(other)
        self.neighbours[other].add(router)

    def _has_room(self, router: int) -> bool:
        return len(self.neighbours[router]) < self._degrees[router]

    @abstractmethod
    def offer(self, router: int) -> None:
        """Let other routers draw this one."""

    @abstractmethod
    def draw(self, router: int) -> int | None:
        """A partner for `router`, if any is left."""

    @abstractmethod
    def fill(self, router: int) -> None:
        """Give `router` the rest of its links."""


class _InetWiring(_Wiring):
    def __init__(self, degrees: list[int], random: Random) -> None:
        super().__init__(degrees, random)
        self._frequencies = Counter(degrees)
        self._open: dict[int, list[int]] = {}  # the routers on offer, by their degree
        self._places: dict[int, int] = {}  # in those lists
        self._weights: dict[int, dict[int, int]] = {}

    def offer(self, router: int) -> None:
        if self._has_room(router):
            alike = self._open.setdefault(self._degrees[router], [])
            self._places[router] = len(alike)
            alike.append(router)

    def withdraw(self, router: int) -> None:
        if (place := self._places.pop(router, None)) is not None:
            alike = self._open[self._degrees[router]]
            if (last := alike.pop()) != router:
                alike[place], self._places[last] = last, place
            if not alike:
                del self._open[self._degrees[router]]

    def fill(self, router: int) -> None:
        self.withdraw(router)
        barred = sorted(self.neighbours[router] & self._places.keys())
        for other in barred:
            self.withdraw(other)
        while self._has_room(router) and (new := self.draw(router)) is not None:
            self.join(router, new)
            self.withdraw(new)
            barred.append(new)
        for other in barred:
            self.offer(other)

    def draw(self, router: int) -> int | None:
        if not self._open:
            return None
        weights = self._weights_from(self._degrees[router])
        totals = [weights[degree] * len(alike) for degree, alike in self._open.items()]
        [alike] = self._random.choices(list(self._open.values()), totals)
        return self._random.choice(alike)

    def join(self, router: int, other: int) -> None:
        super().join(router, other)
        if not self._has_room(other):
            self.withdraw(other)

    def _weights_from(self, own: int) -> dict[int, int]:
        """A partner's degree, times its distance on a log-log plot of degrees' frequencies."""
        if own not in self._weights:
            frequency = self._frequencies[own]
            self._weights[own] = {
                degree: int(max(1, hypot(log(own / degree), log(frequency / count))) * degree / 2)
                for degree, count in self._frequencies.items()
            }
        return self._weights[own]


def preferential_links(count: int, random: Random) -> list[Pair]:
    """The links of `powerlaw:N`, whose routers pick their partners by degree alone."""
    return _PreferentialWiring(_degrees(count), random).links()


def _degrees(count: int) -> list[int]:
    """The degree that each router should have, largest first."""
    growth, exponent = count / FIRST_SIZE, tail_exponent(count)
    leaves = round(LEAF_SHARE * count)
    degrees = [max(2, int(exp(6.5285) * growth**0.811 * rank**-0.87)) for rank in (1, 2, 3)]
    for rank in range(4, count - leaves + 1):
        degree = ceil((rank / count / TAIL_SCALE) ** (1 / exponent))
        degrees.append(max(2, min(degree, degrees[-1])))
    return degrees + [1] * leaves


class _PreferentialWiring(_Wiring):
    """Joins routers to others that have degree to spare, in proportion to their degrees."""

    def __init__(self, degrees: list[int], random: Random) -> None:
        super().__init__(degrees, random)
        # A router has a ticket for each unit of degree. A full router's are discarded when drawn.
        self._tickets: list[int] = []
        # The tickets of the router and its neighbours wait here until `fill` is done.
        self._set_aside: list[int] = []

    def offer(self, router: int) -> None:
        self._tickets += [router] * self._degrees[router]

    def fill(self, router: int) -> None:
        while self._has_room(router) and (other := self.draw(router)) is not None:
            self.join(router, other)
        self._tickets += self._set_aside
        self._set_aside.clear()

    def draw(self, router: int) -> int | None:
        tickets = self._tickets
        while tickets:
            place = self._random.randrange(len(tickets))
            other = tickets[place]
            if self._has_room(other):
                if other != router and other not in self.neighbours[router]:
                    return other
                self._set_aside.append(other)
            tickets[place] = tickets[-1]
            tickets.pop()
        return None
