"""Two-level networks like the testbed of Lui, Nahrstedt and Chen."""

from collections.abc import Iterator
from random import Random

from topologies.builder import TopologyBuilder
from topologies.generators.links import KBPS, MICROSECOND, Pair, directions
from topologies.model import Arc

SMALLEST, LARGEST = 10, 30
LEAST_MEAN_SIZE = 18  # their ten domains hold over 180 routers
MEAN_BORDERS, MOST_BORDERS = 4, 5  # 3 to 5, and 40 link directions between ten domains
LEAST_DEGREE = 3


def most_routers(count: int, size: int = LARGEST) -> int:
    return count * size


def domains(builder: TopologyBuilder, random: Random, count: int, size: int | None = None) -> None:
    members = []
    for domain, routers in enumerate([size] * count if size else _sizes(random, count)):
        members.append([builder.router(f"{domain}.{place}") for place in range(routers)])
        builder.domains.update(dict.fromkeys(members[-1], str(domain)))
    pairs = [pair for routers in members for pair in _inner_links(random, routers)]
    borders = [iter(random.sample(routers, MOST_BORDERS)) for routers in members]
    pairs += [(next(borders[one]), next(borders[other])) for one, other in _joins(random, count)]
    for ends in directions(pairs):
        capacity_bps = random.randint(40 * KBPS, 80 * KBPS)
        builder.add_arc(Arc(*ends, capacity_bps, random.randint(2_000, 10_000) * MICROSECOND))
    builder.notes.append(
        "drew each link direction's values as Lui, Nahrstedt and Chen do: capacity 40 to 80 kbps "
        "(5 to 10 kByte/s), delay 2 to 10 ms (link_defaults sets others)"
    )


def _sizes(random: Random, count: int) -> list[int]:
    while True:
        sizes = [random.randint(SMALLEST, LARGEST) for _ in range(count)]
        if sum(sizes) > LEAST_MEAN_SIZE * count:
            return sizes


def _inner_links(random: Random, routers: list[int]) -> Iterator[Pair]:
    """A random tree, and then more links until every router has enough."""
    neighbours: dict[int, set[int]] = {router: set() for router in routers}

    def join(one: int, other: int) -> Pair:
        neighbours[one].add(other)
        neighbours[other].add(one)
        return one, other

    for place in range(1, len(routers)):
        yield join(routers[place], routers[random.randrange(place)])
    for router in routers:
        while len(neighbours[router]) < LEAST_DEGREE:
            other = random.choice(routers)
            if other != router and other not in neighbours[router]:
                yield join(router, other)


def _joins(random: Random, count: int) -> list[Pair]:
    """The pairs of domains that are linked: each border router has one link out."""
    import networkx

    while True:
        order = random.sample(range(count), count)
        ends = order * MEAN_BORDERS
        moved = random.randint(count // 4, count // 2)
        ends[:moved] = order[count - moved :]  # some domains give a border to as many others
        random.shuffle(ends)
        pairs = list(zip(ends[::2], ends[1::2], strict=True))
        if all(one != other for one, other in pairs) and networkx.is_connected(
            networkx.Graph(pairs)
        ):
            return pairs
