"""Meshes and tori of any number of axes. Routers are numbered row by row."""

from math import prod
from random import Random

from topologies.builder import TopologyBuilder
from topologies.generators.links import add_numbered_routers
from topologies.model import Arc


def mesh(builder: TopologyBuilder, _: Random, *sizes: int) -> None:
    _grid(builder, sizes, wrap=False)


def torus(builder: TopologyBuilder, _: Random, *sizes: int) -> None:
    _grid(builder, sizes, wrap=True)


def _grid(builder: TopologyBuilder, sizes: tuple[int, ...], *, wrap: bool) -> None:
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
