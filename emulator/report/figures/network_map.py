"""Lays out a network's routers, with nothing random, and draws them on matplotlib axes."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from numpy.typing import NDArray

from topologies.model import Topology

Ends = tuple[int, int]
Points = NDArray[np.float64]

MOST_NAMED = 60  # routers; more names would hide the links
MOST_VECTORS = 2_000  # shapes in a figure; more are drawn as pixels, to keep the file small
LONGEST_LABEL = 28
PIVOTS = 40
MOST_REFINED = 300  # routers; refining takes time and memory with the square of their number
REFINING_ROUNDS = 120
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


def label_of(name: str) -> str:
    """Users' text, fit for a figure: of a bounded length, and with nothing that XML forbids."""
    shown = "".join(sign if sign.isprintable() else "?" for sign in name)
    half = LONGEST_LABEL // 2
    return shown if len(shown) <= LONGEST_LABEL else f"{shown[: half - 1]}…{shown[-half:]}"


class NetworkMap:
    def __init__(self, topology: Topology, panels: int = 1) -> None:
        """`panels` says how often the figure shows the network."""
        self.topology = topology
        self.places = places_of(topology)
        self.links = [(arc.source, arc.target) for arc in topology.arcs if arc.source < arc.target]
        self._as_pixels = panels * len(self.links) > MOST_VECTORS
        # Lines and dots shrink as the network grows.
        self.scale = float(np.clip(8 / np.sqrt(len(topology.routers)), 0.2, 1))
        low, high = self.places.min(axis=0), self.places.max(axis=0)
        self._size = float(np.max(high - low)) or 1.0
        self._low, self._high = low - 0.08 * self._size, high + 0.08 * self._size

    @property
    def aspect(self) -> float:
        """The height that suits a width of 1."""
        width, height = self._high - self._low
        return float(np.clip(height / width, 0.35, 1.25))

    def frame(self, axes: Axes) -> None:
        (left, bottom), (right, top) = self._low, self._high
        axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
        axes.set_axis_off()

    def draw_links(self, axes: Axes, links: Sequence[Ends], **style: Any) -> LineCollection:
        """`style` is a LineCollection's. A link that passes over other routers bends."""
        ends = self.places[np.array(links, dtype=int).reshape(-1, 2)]
        lines = LineCollection(list(self._bent(ends)), rasterized=self._as_pixels, **style)
        axes.add_collection(lines, autolim=False)
        return lines

    def _bent(self, ends: Any) -> Any:
        start, step = ends[:, :1], ends[:, 1:] - ends[:, :1]
        # A torus's long links run along a row, and would cover the short ones.
        wraps = (step == 0).any(axis=2) & (np.abs(step).max(axis=2) >= 0.5 * self._size)
        if self.topology.geographic or len(self.places) < 9 or not wraps.any():
            return ends
        along = np.linspace(0, 1, 9)[None, :, None]
        bulge = np.abs(step[:, :, ::-1]) * wraps[:, :, None] * 0.22 * along * (1 - along)
        return start + step * along + bulge

    def draw_routers(self, axes: Axes, routers: Iterable[int] | None = None, **style: Any) -> None:
        """All of them, unless `routers` names some. `style` is that of `Axes.plot`."""
        x, y = (self.places if routers is None else self.places[list(routers)]).T
        look: dict[str, Any] = {"marker": "o", "color": "#444", "zorder": 4}
        look |= {"markersize": 3 * self.scale, **style}
        axes.plot(x, y, linestyle="none", rasterized=self._as_pixels, **look)

    def name_routers(self, axes: Axes, routers: Iterable[int] | None = None, size: int = 6) -> None:
        """All of them if there are few, and otherwise only `routers`."""
        few = len(self.places) <= MOST_NAMED
        for router in range(len(self.places)) if few else routers or ():
            axes.annotate(
                label_of(self.topology.routers[router]),
                tuple(self.places[router]),
                xytext=(0, 4),
                textcoords="offset points",
                ha="center",
                fontsize=size,
                zorder=6,
                bbox={"boxstyle": "square,pad=0.05", "color": "white", "alpha": 0.7, "lw": 0},
            ).set_in_layout(False)


def places_of(topology: Topology) -> Points:
    """A row of x and y for each router: its own coordinates if there are any, else a layout."""
    if len(set(topology.coordinates.values())) < 2:
        return _layout_by_hops(topology)
    places = np.full((len(topology.routers), 2), np.nan)
    places[list(topology.coordinates)] = list(topology.coordinates.values())
    if topology.geographic:
        places[:, 0] *= max(0.2, math.cos(math.radians(np.nanmean(places[:, 1]))))
    places /= np.nanmax(np.abs(places))
    _place_the_rest(topology, places)
    return places


def _place_the_rest(topology: Topology, places: Points) -> None:
    """A router without coordinates goes beside its placed neighbours."""
    low, high = np.nanmin(places, axis=0), np.nanmax(places, axis=0)
    offsets = 0.04 * float(np.max(high - low)) * _spread(len(places))
    queue, placed = sorted(topology.coordinates), set(topology.coordinates)
    for router in queue:
        for new in topology.neighbours[router]:
            if new not in placed:
                anchors = [other for other in topology.neighbours[new] if other in placed]
                places[new] = places[anchors].mean(axis=0) + offsets[new]
                placed.add(new)
                queue.append(new)
    strays = np.isnan(places[:, 0])
    places[strays] = low + 2 * offsets[strays]


def _spread(count: int) -> Points:
    """Directions of which no two are alike."""
    angles = _GOLDEN_ANGLE * np.arange(count)
    return np.column_stack([np.cos(angles), np.sin(angles)])


def _layout_by_hops(topology: Topology) -> Points:
    """Distances on the map follow those in hops."""
    count = len(topology.routers)
    pivots = np.linspace(0, count - 1, count if count <= MOST_REFINED else PIVOTS).round()
    hops = np.zeros((count, len(pivots))) - 1
    for column, pivot in enumerate(pivots):
        reached = topology.hops_from(int(pivot))
        hops[list(reached), column] = list(reached.values())
    hops[hops < 0] = hops.max() + 1
    # Leaves of one router have equal distances, and would coincide.
    places = _pivot_mds(hops) + 0.1 * _spread(count)
    return _stress_majorisation(places, hops) if count <= MOST_REFINED else places


def _pivot_mds(hops: Points) -> Points:
    """Multidimensional scaling on the distances to a few pivots."""
    centred = hops**2 - (hops**2).mean(axis=0)
    centred -= centred.mean(axis=1, keepdims=True)
    axes = np.linalg.eigh(centred.T @ centred).eigenvectors[:, [-1, -2]]
    places: Points = centred @ (axes * np.where(axes[0] < 0, -1, 1))
    return places * float(hops.max() / (np.ptp(places) or 1))


def _stress_majorisation(places: Points, hops: Points) -> Points:
    """In each round, every router moves to where its distances to the others fit best."""
    weights = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
    totals = weights.sum(axis=1, keepdims=True)
    for _ in range(REFINING_ROUNDS):
        gaps = np.hypot(*(axis[:, None] - axis for axis in places.T))
        pushes = weights * hops / np.maximum(gaps, 1e-9)
        wanted = weights @ places + pushes.sum(axis=1, keepdims=True) * places - pushes @ places
        places = 0.2 * places + 0.8 * wanted / totals
    return places
