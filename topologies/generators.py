"""Synthetic networks, named like `torus:10x10`. The same seed gives the same network."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from math import dist, exp, prod, sqrt
from random import Random
from typing import NamedTuple

from topologies.builder import TopologyBuilder
from topologies.errors import InputError, prefixing_errors
from topologies.geography import fibre_delay_ns
from topologies.model import Arc, Topology
from topologies.powerlaw import Pair, inet_links, preferential_links
from topologies.units import COST_UNIT

KBPS = MICROSECOND = 1000
LINKS_PER_NEWCOMER = 2
SIDE_KM = 1000
WAXMAN_REACH_KM = 0.15 * SIDE_KM * sqrt(2)  # a share of the greatest distance
SMALLEST_DOMAIN, LARGEST_DOMAIN = 10, 30
LEAST_MEAN_SIZE = 18  # the ten domains of Lui, Nahrstedt and Chen hold over 180 routers
MEAN_BORDERS, MOST_BORDERS = 4, 5  # 3 to 5, and 40 link directions between ten domains
LEAST_DEGREE = 3  # inside a domain
MOST_ROUTERS = 100_000
_AXES = (2, 1, 1, 1, 1, 1)  # the least size of each axis of a grid


def add_numbered_routers(builder: TopologyBuilder, count: int) -> None:
    for number in range(count):
        builder.router(str(number))


def directions(pairs: Iterable[Pair]) -> list[Pair]:
    """Both directions of every link, sorted so that the order of `pairs` does not matter."""
    return sorted(ends for one, other in pairs for ends in ((one, other), (other, one)))


def add_pcsp_links(
    builder: TopologyBuilder, random: Random, count: int, pairs: Iterable[Pair]
) -> None:
    """Add routers and links, with values drawn as in Lee and Lee, section VII. Their residual
    bandwidth is our capacity, since it is all that a call can get.
    """
    add_numbered_routers(builder, count)
    for ends in directions(pairs):
        capacity_bps = random.randint(1_000, 100_000) * KBPS
        delay_ns = random.randint(0, 50_000) * MICROSECOND
        builder.add_arc(Arc(*ends, capacity_bps, delay_ns, random.randint(1, 200) * COST_UNIT))
    builder.notes.append(
        "drew each link direction's values as Lee and Lee do: capacity 1 to 100 Mbps, "
        "delay 0 to 50 ms, cost 1 to 200 (link_defaults sets others)"
    )


def grid(builder: TopologyBuilder, _: Random, *sizes: int, wrap: bool = False) -> None:
    """A mesh or, with `wrap`, a torus of any number of axes. Routers are numbered row by row."""
    count = stride = prod(sizes)
    add_numbered_routers(builder, count)
    for size in sizes:
        stride //= size
        for router in range(count):
            if router // stride % size < size - 1:
                builder.add_link(Arc(router, router + stride))
            elif wrap and size > 2:  # an axis of two is joined already
                builder.add_link(Arc(router, router - stride * (size - 1)))
    if len(sizes) == 2:
        builder.coordinates = {
            router: (router % sizes[1], router // sizes[1]) for router in range(count)
        }


def powerlaw(builder: TopologyBuilder, random: Random, count: int) -> None:
    add_pcsp_links(builder, random, count, preferential_links(count, random))


def inet(builder: TopologyBuilder, random: Random, count: int) -> None:
    add_pcsp_links(builder, random, count, inet_links(count, random))


def barabasi(builder: TopologyBuilder, random: Random, count: int) -> None:
    import networkx

    graph = networkx.barabasi_albert_graph(count, LINKS_PER_NEWCOMER, seed=random)
    add_pcsp_links(builder, random, count, graph.edges)


def waxman(builder: TopologyBuilder, random: Random, count: int) -> None:
    """Each new router links to two earlier ones, chosen in proportion to e^(−d / 0.15L), where d is
    their distance and L the diagonal of the square in which they lie.

    This is how BRITE grows the network. Waxman's own draw for each pair leaves routers cut off.
    """
    add_numbered_routers(builder, count)
    places = [(random.uniform(0, SIDE_KM), random.uniform(0, SIDE_KM)) for _ in range(count)]
    for newcomer, place in enumerate(places):
        lengths_km: dict[int, float] = {}
        while len(lengths_km) < min(newcomer, LINKS_PER_NEWCOMER):
            other = random.randrange(newcomer)
            length_km = dist(place, places[other])
            if random.random() < exp(-length_km / WAXMAN_REACH_KM):
                lengths_km[other] = length_km
        for other, length_km in lengths_km.items():
            builder.add_link(Arc(newcomer, other, delay_ns=fibre_delay_ns(length_km)))
    builder.coordinates = dict(enumerate(places))
    builder.notes.append(
        f"placed the routers in a square of {SIDE_KM} km a side, and took delays at 5 µs/km"
    )


def domains(builder: TopologyBuilder, random: Random, count: int, size: int | None = None) -> None:
    """A two-level network like the testbed of Lui, Nahrstedt and Chen."""
    members = []
    for domain, routers in enumerate([size] * count if size else _domain_sizes(random, count)):
        members.append([builder.router(f"{domain}.{place}") for place in range(routers)])
        builder.domains.update(dict.fromkeys(members[-1], str(domain)))
    pairs = [pair for routers in members for pair in _inner_links(random, routers)]
    borders = [iter(random.sample(routers, MOST_BORDERS)) for routers in members]
    pairs += [
        (next(borders[one]), next(borders[other])) for one, other in _domain_links(random, count)
    ]
    for ends in directions(pairs):
        capacity_bps = random.randint(40 * KBPS, 80 * KBPS)
        builder.add_arc(Arc(*ends, capacity_bps, random.randint(2_000, 10_000) * MICROSECOND))
    builder.notes.append(
        "drew each link direction's values as Lui, Nahrstedt and Chen do: capacity 40 to 80 kbps "
        "(5 to 10 kByte/s), delay 2 to 10 ms (link_defaults sets others)"
    )


def _domain_sizes(random: Random, count: int) -> list[int]:
    while True:
        sizes = [random.randint(SMALLEST_DOMAIN, LARGEST_DOMAIN) for _ in range(count)]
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


def _domain_links(random: Random, count: int) -> list[Pair]:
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


class Generator(NamedTuple):
    """`fill` is called with a builder, a random stream and the spec's numbers."""

    fill: Callable[..., None]
    least: tuple[int, ...]  # of each number that the spec may hold
    examples: tuple[str, ...]
    description: str
    drawn: bool = True
    routers: Callable[..., int] = lambda *sizes: prod(sizes)


GENERATORS = {
    "torus": Generator(
        partial(grid, wrap=True),
        _AXES,
        ("10x10", "5x5x5"),
        "a grid whose edges wrap round",
        drawn=False,
    ),
    "mesh": Generator(grid, _AXES, ("6x6",), "a grid", drawn=False),
    "powerlaw": Generator(powerlaw, (5,), ("100",), "routers with the Internet's degrees"),
    "inet": Generator(inet, (5,), ("100",), "the same, joined by Inet's rules too"),
    "barabasi": Generator(barabasi, (3,), ("100",), "routers grown by preferential attachment"),
    "waxman": Generator(waxman, (2,), ("50",), "routers that prefer near neighbours"),
    "domains": Generator(
        domains,
        (2, MOST_BORDERS),
        ("10", "40x50"),
        "domains of 10 to 30 routers, or domains x routers in each",
        routers=lambda count, size=LARGEST_DOMAIN: count * size,
    ),
}


def generate(kind: str, size: str, seed: int) -> Topology:
    generator, spec = GENERATORS[kind], f"{kind}:{size}"
    builder = TopologyBuilder(spec)
    with prefixing_errors(f"topology {spec!r}"):
        sizes = _sizes(kind, size)
    generator.fill(builder, Random(f"topology {seed}"), *sizes)
    return replace(builder.build(drawn=generator.drawn), undirected=True)


def _sizes(kind: str, size: str) -> list[int]:
    generator = GENERATORS[kind]
    parts = [part.strip() for part in re.split("[xX×]", size)]
    if len(parts) > len(generator.least) or not all(re.fullmatch("[0-9]{1,99}", p) for p in parts):
        examples = " or ".join(f"{kind}:{example}" for example in generator.examples)
        raise InputError(f"{size!r} is not a size; write it like {examples}")
    sizes = [int(part) for part in parts]
    for number, least in zip(sizes, generator.least, strict=False):
        if number < least:
            raise InputError(f"{number} is too small; use {least} or more")
    if (routers := generator.routers(*sizes)) > MOST_ROUTERS:
        raise InputError(f"{routers:,} routers are too many; the limit is {MOST_ROUTERS:,}")
    return sizes
