"""A network and its demands as a file or graph lists them, and their conversion to a Topology."""

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from math import inf, isfinite
from typing import Any, NamedTuple, TypeVar

from topologies.attributes import (
    QUANTITIES,
    Attribute,
    Attributes,
    LinkValues,
    Samples,
    choices,
    is_blank,
    is_number,
)
from topologies.builder import TopologyBuilder
from topologies.errors import BadRows, InputError, did_you_mean, prefixing_errors
from topologies.files.headings import candidates
from topologies.geography import Position, fibre_delay_ns, great_circle_km, on_globe
from topologies.hints import hints_for_links
from topologies.model import Arc, Topology
from topologies.names import NameMerger
from topologies.options import ReadOptions
from topologies.risk_groups import RISK_GROUPS, groups_in
from topologies.units import unit_bps

Router = TypeVar("Router")
_SAMPLED = 100
_LONE_SURROGATE = re.compile("[\ud800-\udfff]")  # JSON can spell one; no file can hold it


class Demand(NamedTuple):
    source: Hashable
    target: Hashable
    weight: Any
    line: int | None = None


def lists_pairs_once(demands: Iterable[Demand]) -> bool:
    """Whether no pair is listed in both directions. A demand of 0 is listed too."""
    listed = {(str(source), str(target)) for source, target, *_ in demands}
    return not any((target, source) in listed for source, target in listed if source != target)


def demand_weights(
    demands: Iterable[Demand], routers: Mapping[Any, Router], bad_rows: BadRows, notes: list[str]
) -> dict[tuple[Router, Router], float]:
    """The weight of each pair that has any. A pair that is listed again adds up."""
    weights: dict[tuple[Router, Router], float] = {}
    counted: Counter[str] = Counter()
    for source, target, weight, line in demands:
        if source not in routers or target not in routers:
            bad_rows.reject_unknown(line, target if source in routers else source, routers)
        elif not is_number(weight) or not 0 <= float(weight) < inf:
            problem = f"{weight!r} is not a demand; give a number, 0 or more"
            bad_rows.reject(line, f"demands from {source} to {target}: {problem}")
        elif float(weight):
            pair = routers[source], routers[target]
            if pair[0] == pair[1]:
                counted["dropped {} demands from a router to itself"] += 1
                continue
            if pair in weights:
                counted["added {} demands to an earlier one for the same pair"] += 1
            weights[pair] = weights.get(pair, 0.0) + float(weight)
    notes.extend(text.format(count) for text, count in counted.items())
    return weights


class Link(NamedTuple):
    source: Hashable
    target: Hashable
    data: Attributes
    line: int | None = None
    directed: bool | None = False  # None: only if its reverse is listed too


@dataclass
class RawTopology:
    """Routers and links by the source's own ids, with their attributes as yet unread."""

    name: str
    bad_rows: BadRows
    nodes: dict[Hashable, Attributes] = field(default_factory=dict)
    links: list[Link] = field(default_factory=list)
    demands: list[Demand] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    label: str | None = None  # the router attribute that names it; otherwise its id does
    geographic: bool = False  # `pos`, or `x` and `y`, are longitude and latitude
    # The attributes that the format prescribes, by quantity; None where it has none.
    known: dict[str, Attribute | None] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)  # of bare numbers, by quantity
    demand_unit: str | None = None  # of bandwidth, if the source states one
    # A file gets hints on unread attributes, and a note for a capacity or delay with no unit.
    # In a graph from Python, such a value is an error.
    from_file: bool = False
    explained: set[str] = field(default_factory=set)  # attributes that the reader has dealt with
    symmetric: bool = False  # each link is listed both ways, but the network is undirected

    def add_node(self, node: Hashable, data: Attributes, line: int | None = None) -> None:
        if node in self.nodes:
            self.bad_rows.reject(line, f"a second router has the id {node!r}; ids must differ")
        else:
            self.nodes[node] = data

    def describe(self, graph: Attributes) -> None:
        """Take demands and units, as in FNSS's `capacity_unit`, from the graph's own attributes."""
        self.units = {name: str(unit) for name in QUANTITIES if (unit := graph.get(f"{name}_unit"))}
        self.demand_unit = str(graph.get("demand_unit") or "") or None
        demands = graph.get("demands")
        if isinstance(demands, Mapping):
            self.demands = list(self._flattened(demands))
        elif demands is not None:
            self.notes.append("ignored 'demands', which is not {source: {target: weight}}")

    def direct_if_paired(self) -> None:
        """If every link is listed both ways, take each entry as one direction."""
        listed = {link[:2] for link in self.links if link.source != link.target}
        if listed and all((target, source) in listed for source, target in listed):
            self.links = [link._replace(directed=True) for link in self.links]
            self.notes.append("every link is listed both ways: took each entry as one direction")

    def build(self, options: ReadOptions) -> Topology:
        builder = TopologyBuilder(self.name)
        builder.notes.extend(self.notes)
        with prefixing_errors(self.bad_rows.path):
            values = LinkValues(
                self._samples(),
                choices(options),
                self.known,
                self.units,
                require_units=not self.from_file,
            )
            numbers = self._add_routers(builder, options)
            key = self._router_attribute(options.domain).lower() if options.domain else "domain"
        routers = [(numbers[node], _with_lowercase_keys(data)) for node, data in self.nodes.items()]
        builder.domains = {number: _name(data[key]) for number, data in routers if key in data}
        self._add_coordinates(builder, routers, options)
        self._orient(numbers, options.direction)
        self._add_links(builder, numbers, values)
        if self.from_file:
            unread = {key: each for key, each in values.unread.items() if key not in self.explained}
            builder.notes.extend(hints_for_links(builder.arcs, unread))
            builder.notes.extend(_hints_for_places(builder, options))
        try:
            builder.demand_unit_bps = unit_bps(self.demand_unit) if self.demand_unit else None
        except InputError as error:
            builder.notes.append(f"ignored the demands' unit: {error}")
        # JSON turns the keys of demands into text.
        known: dict[Hashable, int] = {str(node): number for node, number in numbers.items()}
        known.update(numbers)
        builder.demands = demand_weights(self.demands, known, self.bad_rows, builder.notes)
        return replace(
            build_with_notes(builder, self.bad_rows),
            undirected=self.symmetric or not any(link.directed for link in self.links),
            demands_once=lists_pairs_once(self.demands),
        )

    def _samples(self) -> Samples:
        samples: dict[str, list[object]] = {}
        for link in self.links:
            for key, value in link.data.items():
                if isinstance(key, str):
                    values = samples.setdefault(key, [])
                    if len(values) < _SAMPLED and not is_blank(value):
                        values.append(value)
        return samples

    def _orient(self, numbers: Mapping[Hashable, int], direction: str | None) -> None:
        if direction is None and all(link.directed is not None for link in self.links):
            return
        ends = [(numbers.get(link.source), numbers.get(link.target)) for link in self.links]
        listed = set(ends)
        self.links = [
            Link(*link[:4], is_one_direction(link.directed, pair[::-1] in listed, direction))
            for link, pair in zip(self.links, ends, strict=True)
        ]

    def _flattened(self, demands: Attributes) -> Iterator[Demand]:
        """`demands` is {source: {target: weight}} or {(source, target): weight}."""
        for key, entry in demands.items():
            if isinstance(entry, Mapping):
                yield from (Demand(key, target, weight) for target, weight in entry.items())
            elif isinstance(key, tuple) and len(key) == 2:
                yield Demand(key[0], key[1], entry)
            else:
                self.bad_rows.reject(None, f"demands: {key!r} is not a pair of the graph's nodes")

    def _router_attribute(self, key: str) -> str:
        keys = sorted({str(key) for data in self.nodes.values() for key in data})
        if key not in keys:
            remedy = did_you_mean(key, keys) if keys else "routers have no attributes"
            raise InputError(f"no router has the attribute {key!r}; {remedy}")
        return key

    def _add_routers(self, builder: TopologyBuilder, options: ReadOptions) -> dict[Hashable, int]:
        label = self.label
        if options.names:
            label = None if options.names == "id" else self._router_attribute(options.names)
        wanted = {
            node: _name(node if label is None or is_blank(data.get(label)) else data[label])
            for node, data in self.nodes.items()
        }
        uses = Counter(wanted.values())
        taken = set(uses)
        numbers, merger = {}, NameMerger(join=options.join_names)
        for node, name in wanted.items():
            if uses[name] > 1:
                while name in taken:
                    name = f"{name}#{_name(node)}"
                taken.add(name)
            numbers[node] = builder.router(merger(name))
        builder.notes += merger.notes
        if repeats := sum(count for count in uses.values() if count > 1):
            builder.notes.append(
                f"{repeats} routers share a name with another: added '#' and their id"
            )
        return numbers

    def _add_coordinates(
        self, builder: TopologyBuilder, routers: list[tuple[int, Attributes]], options: ReadOptions
    ) -> None:
        on_map, on_plane = {}, {}
        for number, data in routers:
            longitude = data.get("longitude", data.get("lon", data.get("lng")))
            if place := parse_position(longitude, data.get("latitude", data.get("lat"))):
                on_map[number] = place
            position = data.get("pos", (data.get("x"), data.get("y")))
            listed = isinstance(position, Iterable) and not isinstance(position, str)
            if listed and (place := parse_position(*position)):
                on_plane[number] = place
        builder.coordinates = on_map or on_plane
        claimed = on_map or (on_plane and (self.geographic or options.coordinates == "geographic"))
        if claimed and options.coordinates != "plane":
            builder.geographic = all(map(on_globe, builder.coordinates.values()))
            if not builder.geographic:
                builder.notes.append("the coordinates lie off the globe: took no delays from them")

    def _add_links(
        self, builder: TopologyBuilder, numbers: Mapping[Hashable, int], values: LinkValues
    ) -> None:
        risks = [place.heading for place in candidates(RISK_GROUPS, values.keys)]
        for source, target, data, line, directed in self.links:
            if source not in numbers or target not in numbers:
                self.bad_rows.reject_unknown(line, target if source in numbers else source, numbers)
                continue
            ends = numbers[source], numbers[target]
            try:
                capacity_bps = values.capacity_bps(data)
                delay_ns = _delay_ns(builder, ends, data, values)
                arc = Arc(*ends, capacity_bps, delay_ns, values.read("cost", data))
            except InputError as error:
                self.bad_rows.reject(line, f"link {source} – {target}, {error}")
            else:
                groups = [name for key in risks for name in groups_in(data.get(key))]
                (builder.add_arc if directed else builder.add_link)(arc, groups)
        builder.notes.extend(values.notes(len(self.links)))


def is_one_direction(stated: bool | None, has_reverse: bool, direction: str | None) -> bool:
    """Whether a listed link is one direction only. `stated` is what the file says, if anything, and
    `direction` is the user's option.
    """
    if direction == "one-way":
        return True
    return has_reverse if stated is None or (stated and direction == "duplex") else stated


def _hints_for_places(builder: TopologyBuilder, options: ReadOptions) -> Iterator[str]:
    """Note positions that look like degrees. A drawing's are whole, large, or between -1 and 1."""
    places = builder.coordinates.values()
    if builder.geographic or options.coordinates or not all(map(on_globe, places)):
        return
    is_like_degrees = any(abs(axis) > 1 and axis % 0.5 for place in places for axis in place)
    if is_like_degrees and any(arc.delay_ns is None for arc in builder.arcs):
        yield (
            "the routers' positions may be longitudes and latitudes "
            "(`--coordinates geographic` takes delays from them)"
        )


def build_with_notes(builder: TopologyBuilder, bad_rows: BadRows) -> Topology:
    """Build, with an account of the rows that were skipped."""
    builder.notes.extend(note for note in bad_rows.notes if note not in builder.notes)
    try:
        return builder.build()
    except InputError:
        cause = "; ".join(bad_rows.notes) or "is it a topology?"
        raise InputError(f"{bad_rows.path}: found no links; {cause}") from None


def parse_position(*values: Any) -> Position | None:
    try:
        x, y = map(float, values)
    except (TypeError, ValueError, OverflowError):
        return None
    return (x, y) if isfinite(x) and isfinite(y) else None


def _name(value: object) -> str:
    return _LONE_SURROGATE.sub("\ufffd", str(value).strip())


def _with_lowercase_keys(attributes: Attributes) -> Attributes:
    return {str(key).lower(): value for key, value in attributes.items() if not is_blank(value)}


def _delay_ns(
    builder: TopologyBuilder, ends: tuple[int, int], data: Attributes, values: LinkValues
) -> int | None:
    if (delay_ns := values.read("delay", data)) is not None:
        return delay_ns
    if (delay_ns := values.read("length", data)) is not None:
        values.counted["took the delay from the length, at 5 µs/km, for {}"] += 1
        return delay_ns
    if builder.geographic and all(end in builder.coordinates for end in ends):
        values.counted["took the delay from the great-circle distance, at 5 µs/km, for {}"] += 1
        delay_ns = fibre_delay_ns(great_circle_km(*(builder.coordinates[end] for end in ends)))
        if not delay_ns:
            values.counted["{} join routers in one place, and so have no delay"] += 1
    return delay_ns
