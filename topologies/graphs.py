"""A Topology from a networkx graph of any class."""

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping
from math import inf, isfinite
from typing import TYPE_CHECKING, Any, NamedTuple

from topologies.builder import TopologyBuilder
from topologies.errors import InputError, did_you_mean
from topologies.geography import FIBRE_NS_PER_KM, Place, fibre_delay_ns, great_circle_km, on_globe
from topologies.model import Arc, Topology
from topologies.units import BANDWIDTH, COST, TIME, Dimension

if TYPE_CHECKING:
    import networkx

Attributes = Mapping[Any, Any]

# A length counts in nanoseconds of fibre, so that it parses straight into a delay.
_LENGTH = Dimension("length", "120km", {"m": FIBRE_NS_PER_KM // 1000, "km": FIBRE_NS_PER_KM}, {})

# What a link's attributes may be called, best first. A unit may follow, as in `delay_ms`.
_QUANTITIES = {
    "capacity": (BANDWIDTH, ("capacity", "bandwidth", "bw", "speed")),
    "delay": (TIME, ("delay", "latency")),
    "cost": (COST, ("cost", "metric", "weight")),
    "length": (_LENGTH, ("length", "distance", "dist")),
}
_KEY = re.compile(r"([a-z]+)[\s_(\[]*([^\s)\]]*)[)\]]?", re.IGNORECASE)


class Attribute(NamedTuple):
    """The link attribute that holds a quantity, and the unit of its bare numbers."""

    key: str
    unit: str | None = None


def from_networkx(
    graph: "networkx.Graph[Any]",
    *,
    name: str | None = None,
    label: str | None = None,
    chosen: Mapping[str, Attribute] | None = None,
    geographic: bool = False,
    refuse_bare: bool = True,
    notes: Iterable[str] = (),
) -> Topology:
    """An undirected edge is a duplex link, and a directed edge is one direction.

    `label` is the node attribute that names routers; without it the nodes name themselves.
    `chosen` says which attribute is the "capacity", "delay", "cost" or "length".
    `geographic` says that `pos`, or `x` and `y`, are longitude and latitude.
    A capacity or delay without a unit is refused, or with `refuse_bare` off, left out and noted.
    """
    builder = TopologyBuilder(name or str(graph.name) or "graph")
    builder.notes.extend(notes)
    try:
        numbers = _add_routers(builder, graph.nodes, label)
        _add_coordinates(builder, graph.nodes, geographic)
        _add_links(builder, graph, numbers, _LinkValues(graph, chosen or {}, refuse_bare))
        _add_demands(builder, graph.graph.get("demands"), numbers)
    except InputError as error:
        raise InputError(f"{builder.name}: {error}") from None
    return builder.build()


def _is_blank(value: object) -> bool:
    """pandas leaves NaN in an empty cell."""
    return value is None or str(value).strip() in ("", "nan")


def _folded(attributes: Attributes) -> dict[str, Any]:
    return {str(key).lower(): value for key, value in attributes.items() if not _is_blank(value)}


def _add_routers(
    builder: TopologyBuilder, nodes: Mapping[Hashable, Attributes], label: str | None
) -> dict[Hashable, int]:
    wanted = {
        node: str(node if label is None or _is_blank(data.get(label)) else data[label]).strip()
        for node, data in nodes.items()
    }
    uses = Counter(wanted.values())
    taken = set(uses)
    numbers = {}
    for node, name in wanted.items():
        if uses[name] > 1:
            while name in taken:
                name = f"{name}#{node}"
            taken.add(name)
        numbers[node] = builder.router(name)
        if (domain := _folded(nodes[node]).get("domain")) is not None:
            builder.domains[numbers[node]] = str(domain)
    if repeats := sum(count for count in uses.values() if count > 1):
        builder.notes.append(f"{repeats} routers share a name with another: added '#' and their id")
    return numbers


def _place(*values: Any) -> Place | None:
    try:
        x, y = map(float, values)
    except (TypeError, ValueError, OverflowError):
        return None
    return (x, y) if isfinite(x) and isfinite(y) else None


def _add_coordinates(
    builder: TopologyBuilder, nodes: Mapping[Hashable, Attributes], geographic: bool
) -> None:
    on_map, on_paper = {}, {}
    for number, data in enumerate(map(_folded, nodes.values())):
        longitude = data.get("longitude", data.get("lon", data.get("lng")))
        if place := _place(longitude, data.get("latitude", data.get("lat"))):
            on_map[number] = place
        position = data.get("pos", (data.get("x"), data.get("y")))
        listed = isinstance(position, Iterable) and not isinstance(position, str)
        if listed and (place := _place(*position)):
            on_paper[number] = place
    builder.coordinates = on_map or on_paper
    if on_map or (on_paper and geographic):
        builder.geographic = all(map(on_globe, builder.coordinates.values()))
        if not builder.geographic:
            builder.notes.append("the coordinates lie off the globe: took no delays from them")


class _LinkValues:
    """Reads a graph's link attributes, and counts what it assumed or left out."""

    def __init__(
        self, graph: "networkx.Graph[Any]", chosen: Mapping[str, Attribute], refuse_bare: bool
    ) -> None:
        keys = sorted(
            {key for *_, data in graph.edges(data=True) for key in data if isinstance(key, str)}
        )
        self.counted: Counter[str] = Counter()
        self._refuse_bare = refuse_bare
        self._chosen = chosen
        self._attributes = {quantity: _recognised(quantity, keys) for quantity in _QUANTITIES}
        for quantity, attribute in chosen.items():
            if attribute.key not in keys:
                remedy = did_you_mean(attribute.key, keys) if keys else "links have no attributes"
                raise InputError(f"no link has the attribute {attribute.key!r}; {remedy}")
            self._attributes[quantity] = [attribute]

    def read(self, quantity: str, data: Attributes) -> int | None:
        dimension, words = _QUANTITIES[quantity]
        for key, unit in self._attributes[quantity]:
            if _is_blank(value := data.get(key)):
                continue
            if unit is None and dimension is not COST and _is_bare(value):
                self._leave_out(quantity, key, value)
                continue
            if dimension is COST and key.lower() != words[0] and quantity not in self._chosen:
                self.counted[f"took {key!r} as the cost of"] += 1
            try:
                return dimension.parse(value, unit)
            except InputError as error:
                raise InputError(f"{key}: {error}") from None
        return None

    def _leave_out(self, quantity: str, key: str, value: object) -> None:
        if self._refuse_bare and quantity != "length":
            suffix, example = ("mbps", "10Mbps") if quantity == "capacity" else ("ms", "5ms")
            raise InputError(
                f"{key}: {value!r} has no unit; put one in the attribute's name, as in "
                f"{quantity}_{suffix}, or in its value, as in {example!r}"
            )
        self.counted[f"ignored {key!r}, which has no unit, on"] += 1


def _is_bare(value: Any) -> bool:
    try:
        float(value)
    except (TypeError, ValueError, OverflowError):
        return False
    return True


def _recognised(quantity: str, keys: list[str]) -> list[Attribute]:
    """The keys that name `quantity`: first those that carry a unit."""
    dimension, words = _QUANTITIES[quantity]
    found = []
    for key in keys:
        match = _KEY.fullmatch(key.strip())
        if match is None or match[1].lower() not in words:
            continue
        try:
            if match[2]:
                dimension.scale(match[2])
        except InputError:
            continue
        found.append((not match[2], words.index(match[1].lower()), key, match[2] or None))
    return [Attribute(key, unit) for *_, key, unit in sorted(found)]


def _add_links(
    builder: TopologyBuilder,
    graph: "networkx.Graph[Any]",
    numbers: Mapping[Hashable, int],
    values: _LinkValues,
) -> None:
    add = builder.add_arc if graph.is_directed() else builder.add_link
    for source, target, data in graph.edges(data=True):
        ends = numbers[source], numbers[target]
        try:
            delay_ns = _delay_ns(builder, ends, data, values)
            add(Arc(*ends, values.read("capacity", data), delay_ns, values.read("cost", data)))
        except InputError as error:
            raise InputError(f"link {source} – {target}, {error}") from None
    links = graph.number_of_edges()
    builder.notes.extend(
        f"{text} {count} of {links} links" for text, count in values.counted.items()
    )


def _delay_ns(
    builder: TopologyBuilder, ends: tuple[int, int], data: Attributes, values: _LinkValues
) -> int | None:
    if (delay_ns := values.read("delay", data)) is not None:
        return delay_ns
    if (delay_ns := values.read("length", data)) is not None:
        values.counted["took the delay from the length, at 5 µs/km, for"] += 1
        return delay_ns
    if builder.geographic and all(end in builder.coordinates for end in ends):
        values.counted["took the delay from the great-circle distance, at 5 µs/km, for"] += 1
        return fibre_delay_ns(great_circle_km(*(builder.coordinates[end] for end in ends)))
    return None


def _add_demands(builder: TopologyBuilder, demands: Any, numbers: Mapping[Hashable, int]) -> None:
    """`demands` is {source: {target: weight}} or {(source, target): weight}."""
    if not isinstance(demands, Mapping):
        if demands is not None:
            builder.notes.append("ignored 'demands', which is not {source: {target: weight}}")
        return
    # JSON turns the keys into text.
    known: dict[Hashable, int] = {str(node): number for node, number in numbers.items()}
    known.update(numbers)
    for pair, weight in _flattened(demands):
        if not (isinstance(pair, tuple) and len(pair) == 2 and all(end in known for end in pair)):
            raise InputError(f"demands: {pair!r} is not a pair of the graph's nodes")
        if not _is_bare(weight) or not 0 <= float(weight) < inf:
            raise InputError(f"demands: {pair!r} has {weight!r}; a demand is a number, 0 or more")
        if float(weight) and known[pair[0]] != known[pair[1]]:
            builder.demands[known[pair[0]], known[pair[1]]] = float(weight)


def _flattened(demands: Attributes) -> Iterator[tuple[Any, Any]]:
    for key, entry in demands.items():
        if isinstance(entry, Mapping):
            yield from (((key, target), weight) for target, weight in entry.items())
        else:
            yield key, entry
