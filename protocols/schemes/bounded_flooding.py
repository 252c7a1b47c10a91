"""Kweon and Shin's bounded flooding, and the link-state routing that they compare it with.

- A link's distance to a target is the fewest hops over that link, without its reverse direction.
  Distances are computed again when the topology changes.
- The scope is the source's second smallest distance, plus `extra_hops`.
- A router sends a request over a link again only for a better route, one with a smaller sum of link
  loads. It never sends it to an upstream neighbour, one that the request came from.
- The time to live is the scope times a bound on a link's delay. The target confirms when it runs
  out. Holds last twice as long, so that the confirmation finds them. Until then, those on the
  losing branches can block other calls.

Where we fill a gap or depart from the paper:

- A link into a dead end has no distance. A source with only one distance takes that as the scope.
- A link's load is the share of its capacity in use, background traffic included, since our links
  need not be alike. Equal sums go to the fewest hops, then the least delay.
- A better route does not hold a link twice, and marking a link as upstream holds nothing.
- A delay bound prunes probes too, and shortens the target's wait. No time to live exceeds the delay
  of the slowest possible path, which is what `unlimited` waits for.
- A late probe is discarded only if you set `link_delay_bound`. Routers learn a link's delay when it
  comes up, so with the default, discarding would shut any link that has slowed since.

The tables of `bounded-flooding`:

- `distances`: Hops to each target over each outgoing link.
- `scopes`: The scope for each target.
- `pending`: The paper's TPRs: per request and link, the bandwidth held, the best load so far and
  the time left. An upstream link has load 0.
- `accepted`: Its TAC: at the target, each request's best route so far and the time left.
- `established`: Its TECs: the connections on each outgoing link.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from protocols import (
    Duration,
    Link,
    LinkState,
    Probe,
    Request,
    Scheme,
    SchemeOptions,
    TopologyState,
)
from protocols.api import (
    UNBOUNDED,
    Graph,
    Memory,
    Row,
    SchemeContext,
    Service,
    Tables,
    cheapest_within,
    hop_counts,
)
from protocols.schemes import papers

FULL = 10**6  # loads are whole millionths, so that equal sums compare equal


def load_of(capacity_bps: int, residual_bps: int) -> int:
    """The share of a link that is in use. The paper's links all have unit capacity."""
    if not capacity_bps:
        return FULL
    return max(0, capacity_bps - residual_bps) * FULL // capacity_bps


DistanceTables = Mapping[int, Mapping[int, int]]  # hops, by outgoing link and then by target


def distance_tables(graph: Graph, router: int) -> DistanceTables:
    return {neighbour: _hops_via(graph, router, neighbour) for neighbour in graph.get(router, ())}


def _hops_via(graph: Graph, router: int, neighbour: int) -> dict[int, int]:
    """The hops to each target over one link, without that link's reverse direction."""
    onward = [beyond for beyond in graph[neighbour] if beyond != router]
    from_neighbour = hop_counts({**graph, neighbour: onward}, neighbour)
    return {target: 1 + hops for target, hops in from_neighbour.items() if target != router}


def search_scope(tables: DistanceTables, target: int) -> int | None:
    """The second smallest distance, or the only one: a link into a dead end has none."""
    least_two = sorted(hops[target] for hops in tables.values() if target in hops)[:2]
    return least_two[-1] if least_two else None


def slowest_link_ns(graph: Graph) -> int:
    delays = (link.delay_high_ns for links in graph.values() for link in links.values())
    return max(delays, default=0)


MAX_EXTRA_HOPS = 10**6


def _check_extra_hops(value: Any) -> Any:
    if value == "unlimited" or (type(value) is int and 0 <= value <= MAX_EXTRA_HOPS):
        return value
    raise ValueError(f"{value!r} is neither a number of hops, such as 0 or 3, nor `unlimited`")


class BoundedOptions(SchemeOptions):
    extra_hops: Annotated[int | Literal["unlimited"], BeforeValidator(_check_extra_hops)] = Field(
        default=0,
        description="Hops added to the search scope, or `unlimited` for the paper's Flooding.",
    )
    link_delay_bound: Duration | None = Field(
        default=None,
        description="A probe lives this long for each hop of its scope; "
        "by default the slowest link's delay, and a late probe is kept.",
    )
    order: Literal["first-sent", "random", "best-first"] = Field(
        default="first-sent", description="In which order probes that arrive together are taken."
    )


@dataclass(slots=True)
class ScopedProbe(Probe):
    """The request, flooded within its scope. It adds up the loads of the links it crosses."""

    scope: int
    timeout_ns: int  # counted from the source, like `delay_ns`
    load_ppm: int  # the accumulated utilisation u, in millionths of a link


@dataclass(slots=True)
class Pending:
    """One request's entries in this router's tables of pending requests (TPRs)."""

    expires_ns: int
    best_load: dict[int, int] = field(default_factory=dict)  # u*, by outgoing link


class BoundedFlooding(Scheme):
    """Floods only the links that can reach the target within a hop limit; the least load wins."""

    name = "bounded-flooding"
    paper = papers.BOUNDED_FLOODING
    needs = (TopologyState,)
    Options = BoundedOptions
    options: BoundedOptions
    tests_each_link = True

    def __init__(self, router: SchemeContext) -> None:
        super().__init__(router)
        self._topology = self.state(TopologyState) if self.services(self.options) else None
        self._pending: Memory[Pending] = self.memory()
        self._confirm_at_ns: Memory[int] = self.memory()  # the time-outs of the TAC
        self._together: list[ScopedProbe] = []

    @classmethod
    def services(cls, options: SchemeOptions) -> tuple[type[Service], ...]:
        # Section 4.3: pure flooding needs no topology, so its changes cost it nothing.
        assert isinstance(options, BoundedOptions)
        return () if options.extra_hops == "unlimited" else cls.needs

    # At the source

    def route(self, request: Request) -> None:
        scope = self._scope(request.target)
        if scope is None:
            self.block(request)
            return
        timeout_ns = min(scope * self._link_delay_bound_ns(), self.timing.max_path_delay_ns)
        if scope < UNBOUNDED:
            self.note(request, "scope", hops=scope, timeout_ns=timeout_ns)
        if not self._relay(ScopedProbe(request, (self.me,), 0, 0, scope, timeout_ns, 0), None):
            self.block(request)

    def _scope(self, target: int) -> int | None:
        if self.options.extra_hops == "unlimited":
            return UNBOUNDED
        scope = search_scope(self._distances(), target)
        return None if scope is None else scope + self.options.extra_hops

    def _link_delay_bound_ns(self) -> int:
        if self.options.link_delay_bound is not None:
            return self.options.link_delay_bound
        if self._topology is None:
            return self.timing.max_path_delay_ns
        topology = self._topology
        key = "slowest link", topology.layout_digest()
        return self.cached(key, lambda: slowest_link_ns(topology.graph()))

    def _distances(self) -> DistanceTables:
        if self._topology is None:
            return {}
        topology = self._topology
        key = "distances", self.me, topology.layout_digest()
        return self.cached(key, lambda: distance_tables(topology.graph(), self.me))

    # On the way (Fig. 2)

    def on_probe(self, probe: ScopedProbe, sender: int) -> None:
        if self.options.order == "first-sent":
            self._take(probe)
            return
        if not self._together:
            self.port.set_timer(0, self._take_together)
        self._together.append(probe)

    def _take_together(self) -> None:
        probes, self._together = self._together, []
        if self.options.order == "random":
            self.random.shuffle(probes)
        else:
            probes.sort(key=attrgetter("load_ppm"))
        for probe in probes:
            self._take(probe)

    def _take(self, probe: ScopedProbe) -> None:
        # The default bound dates from when the links came up. If one has slowed since, discarding
        # late probes would shut it for good, so only a bound that the user stated is enforced.
        if probe.delay_ns > probe.timeout_ns and self.options.link_delay_bound is not None:
            numbers = {"delay_ns": probe.delay_ns, "timeout_ns": probe.timeout_ns}
            self.note(probe.request, "discard", test="time-to-live", path=probe.path, **numbers)
        elif self.me == probe.request.target:
            self._accept_conditionally(probe)
        else:
            self._relay(probe, probe.path[-2])

    def _relay(self, probe: ScopedProbe, upstream: int | None) -> bool:
        request, load_ppm = probe.request, probe.load_ppm
        pending = self._pending.get(request)
        if pending is None:
            pending = self._pending[request] = Pending(self.port.now_ns() + self._hold_ns(probe))
        best_load, sent = pending.best_load, False
        if upstream is not None:
            best_load[upstream] = 0  # no route is better, so nothing goes back that way
        for link in self._within_scope(probe):
            if load_ppm >= best_load.get(link.neighbour, UNBOUNDED):  # the better route test
                if self.explaining:
                    self._note_no_better(probe, link, best_load[link.neighbour])
            elif self._send(probe, link):
                best_load[link.neighbour], sent = load_ppm, True
                if request not in link.holds:
                    self.hold(request, link.neighbour, self._hold_ns(probe))
        return sent

    def _hold_ns(self, probe: ScopedProbe) -> int:
        """A hold outlasts the request's time to live and the confirmation's way back."""
        return _time_left_ns(probe) + probe.timeout_ns + self.timing.slack_ns + self.timing.grace_ns

    def _within_scope(self, probe: ScopedProbe) -> Iterable[Link]:
        """The links that pass the distance test (equations 3.1 and 3.3)."""
        return self.links.values() if self._topology is None else self._near_enough(probe)

    def _near_enough(self, probe: ScopedProbe) -> Iterator[Link]:
        tables, hops = self._distances(), len(probe.path) - 1
        for neighbour, link in self.links.items():
            distance = tables[neighbour].get(probe.request.target) if neighbour in tables else None
            if distance is not None and hops + distance <= probe.scope:
                yield link
            elif self.explaining and neighbour not in probe.path[-2:]:
                numbers = {"hops": hops, "distance": distance, "scope": probe.scope}
                self.note(probe.request, "prune", neighbour=neighbour, test="distance", **numbers)

    def _note_no_better(self, probe: ScopedProbe, link: Link, best_ppm: int) -> None:
        if link.neighbour not in probe.path[-2:]:
            test = "better-route" if probe.request in link.holds else "upstream"
            numbers = {"load": probe.load_ppm / FULL, "best_load": best_ppm / FULL}
            self.note(probe.request, "prune", neighbour=link.neighbour, test=test, **numbers)

    def _send(self, probe: ScopedProbe, link: Link) -> bool:
        """`forward` makes the bandwidth test (equation 3.2), which a link with a hold passes."""
        load = probe.load_ppm + load_of(link.capacity_bps, link.residual_bps)
        return self.forward(ScopedProbe, probe, link.neighbour, probe.scope, probe.timeout_ns, load)

    def link_changed(self, link: Link) -> None:
        """A confirmation that passes deletes its request from all of this router's TPRs."""
        newest = next(reversed(link.reservations), None)
        if newest and (pending := self._pending.get(newest)):
            for neighbour in self.links:
                self.drop_hold(newest, neighbour)
            # What is left shuts out any late probe.
            pending.best_load, pending.expires_ns = dict.fromkeys(self.links, 0), self.port.now_ns()

    # At the target

    def _accept_conditionally(self, probe: ScopedProbe) -> None:
        """The table of conditionally accepted connections (TAC) keeps the least loaded route."""
        confirm_at_ns = self.port.now_ns() + _time_left_ns(probe) + self.timing.slack_ns
        self._confirm_at_ns.setdefault(probe.request, confirm_at_ns)
        self.note(probe.request, "rank", path=probe.path, load=probe.load_ppm / FULL)
        # Among equal loads the paper keeps the first; its links are alike, so that is the shortest.
        rank = (probe.load_ppm, len(probe.path), probe.delay_ns, probe.path)
        self.collect(probe, rank, until_ns=probe.timeout_ns)

    # Tables

    def tables(self) -> Tables:
        return {
            "distances": self._distance_rows,
            "scopes": lambda: [{"target": t, "scope": self._scope(t)} for t in self._targets()],
            "pending": self._pending_rows,
            "accepted": self._accepted_rows,
            "established": self._established_rows,
        }

    def table_entries(self) -> int:
        return sum(map(len, self._distances().values())) + len(self._targets())

    def _targets(self) -> list[int]:
        return sorted({target for hops in self._distances().values() for target in hops})

    def _distance_rows(self) -> Iterator[Row]:
        for target in self._targets():
            for neighbour, hops in self._distances().items():
                if target in hops:
                    yield {"target": target, "neighbour": neighbour, "hops": hops[target]}

    def _pending_rows(self) -> Iterator[Row]:
        for request, pending in self._pending.items():
            if (left_ns := pending.expires_ns - self.port.now_ns()) > 0:
                for neighbour, load in sorted(pending.best_load.items()):
                    held = neighbour in self.links and request in self.links[neighbour].holds
                    yield {
                        "id": request.id,
                        "neighbour": neighbour,
                        "held_bps": request.bandwidth_bps if held else 0,
                        "load": load / FULL,
                        "timeout_ns": left_ns,
                    }

    def _accepted_rows(self) -> Iterator[Row]:
        for (load, *_), probe in self.collected():
            request = probe.request
            if (left_ns := self._confirm_at_ns.get(request, 0) - self.port.now_ns()) > 0:
                route = {"path": probe.path, "load": load / FULL}
                yield {"id": request.id, **route, "timeout_ns": left_ns}

    def _established_rows(self) -> Iterator[Row]:
        for neighbour, link in self.links.items():
            for request in link.reservations:
                yield {
                    "id": request.id,
                    "neighbour": neighbour,
                    "bandwidth_bps": request.bandwidth_bps,
                }


def _time_left_ns(probe: ScopedProbe) -> int:
    """Until the target chooses. It need not wait for probes that would break the delay bound."""
    return max(0, min(probe.timeout_ns, probe.request.max_delay_ns) - probe.delay_ns)


class LeastLoaded(Scheme):
    """Tries the least loaded of the shortest paths that the advertised state calls feasible."""

    name = "least-loaded"
    paper = papers.BOUNDED_FLOODING
    needs = (LinkState,)

    def route(self, request: Request) -> None:
        graph = self.state(LinkState).view(request)
        hop = FULL * len(graph)  # outweighs the load of any path

        def links(router: int) -> dict[int, tuple[int, int]]:
            return {
                neighbour: (hop + load_of(link.capacity_bps, link.bandwidth_bps), link.delay_ns)
                for neighbour, link in graph.get(router, {}).items()
                if link.bandwidth_bps >= request.bandwidth_bps
            }

        found = cheapest_within(links, self.me, request.target, request.max_delay_ns)
        if found:
            self.note(request, "rank", hops=found.hops, load=found.cost % hop / FULL)
        self.set_up(request, found.path if found else None)
