"""Borders summarise their domain, and flood the summary to the whole network.

The paper sends stars to borders alone, which pass their tables inwards. But a star must cross
inner routers to get from border to border, so here they keep it and derive those tables themselves.

Link state, and each border's links to other domains, are flooded inside the domain under the update
policy. The lowest-numbered border with a working exit makes the summary: the domain's routers, its
exits and its star. It waits `summary_delay` after a change, and floods a summary only if it differs
from the last. Summaries and exits are flooded even under `dissemination: tree`, and
`time_to_agree_s` covers only the links inside domains.

If that border dies, the next takes over. If failures split a domain, each part gets a summary of
its own and is routed to like any other domain. Where two summaries list the same router, the newer
one counts.
"""

from bisect import bisect_right
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import ClassVar, NamedTuple, TypeVar, cast

from pydantic import Field

from protocols.adverts import checksum
from protocols.component import Belief, RouterContext, Row, Service, Tables
from protocols.messages import Message
from protocols.options import Duration, SchemeOptions
from protocols.state.domain_links import Board, DomainLinkState, DomainTopology, Exit, age_order
from protocols.tables.aggregation import NUCLEUS, Star, arcs_into, form_mesh, form_star

Span = tuple[int, int]  # the first and last of consecutive router numbers, like an address prefix


class Outline(NamedTuple):
    """All that outsiders learn of a domain. An empty one withdraws its origin's last."""

    spans: tuple[Span, ...] = ()
    exits: tuple[Exit, ...] = ()
    star: Star = ()

    @property
    def borders(self) -> list[int]:
        return sorted({way.border for way in self.exits})

    def routers(self) -> Iterator[int]:
        for first, last in self.spans:
            yield from range(first, last + 1)


class Summary(NamedTuple):
    origin: int  # the border that made it
    version: int  # counted by the domain, so that a new origin can supersede a dead one
    checksum: int
    domain: int
    outline: Outline


def spans_of(routers: Iterable[int]) -> tuple[Span, ...]:
    runs = groupby(enumerate(sorted(routers)), key=lambda placed: placed[1] - placed[0])
    numbers = ([router for _, router in run] for _, run in runs)
    return tuple((run[0], run[-1]) for run in numbers)


def in_force(summaries: Iterable[Summary]) -> Iterator[Summary]:
    """Of summaries that claim the same router, the newest. A split domain has one for each part."""
    claimed: set[int] = set()
    for summary in sorted(summaries, key=age_order, reverse=True):
        routers = set(summary.outline.routers())
        if routers and claimed.isdisjoint(routers):
            claimed |= routers
            yield summary


class Atlas:
    """The summaries in force. A domain, or a part of a split one, is named by their origin."""

    def __init__(self, summaries: Iterable[Summary]) -> None:
        self.summaries = {summary.origin: summary for summary in sorted(in_force(summaries))}
        self._spans = sorted(
            (*span, origin)
            for origin, summary in self.summaries.items()
            for span in summary.outline.spans
        )

    def home_of(self, router: int) -> int | None:
        place = bisect_right(self._spans, router, key=lambda span: span[0])
        if place == 0:
            return None
        _, last, origin = self._spans[place - 1]
        return origin if router <= last else None

    @cached_property
    def exits(self) -> list[Exit]:
        """The links between domains that both ends list. None leads into a dead domain."""
        listed = [way for summary in self.summaries.values() for way in summary.outline.exits]
        ends = {(way.border, way.neighbour) for way in listed}
        return [way for way in listed if (way.neighbour, way.border) in ends]


T = TypeVar("T")


class SummaryOptions(SchemeOptions):
    summary_delay: Duration = Field(
        default=100_000_000,
        description="How long a border gathers changes before it summarises its domain again.",
    )


@dataclass(slots=True)
class SummaryUpdate(Message):
    summaries: tuple[Summary, ...]


class DomainSummaries(Service):
    """Each domain's routers, exits and star. Its lowest border with a working exit speaks for it.

    A scheme lists `inside` before this service, and its options are `SummaryOptions`.
    """

    title = "domain summaries"
    uses_domains = True
    inside: ClassVar[type[DomainLinkState]] = DomainLinkState

    def __init__(self, router: RouterContext) -> None:
        super().__init__(router)
        self.domain = cast(DomainLinkState, router.services[self.inside])
        self._number = router.config.domain
        self._board: Board[Summary] = Board(self.port, SummaryUpdate)
        self._delay_ns = cast(SummaryOptions, router.options).summary_delay
        self._review_due = False
        self._is_border = not all(map(self.domain.covers, router.links.all.values()))
        self.domain.listeners.append(self._schedule_review)

    @property
    def atlas(self) -> Atlas:
        return self.derive("atlas", lambda: Atlas(self._board.newest.values()))

    def derive(self, key: Hashable, compute: Callable[[], T]) -> T:
        """`compute()`, kept until a summary changes. `key` names all else that it uses."""
        return self.router.caches.by_state(("summaries", self._board.digest, key), compute)

    def neighbour_up(self, neighbour: int) -> None:
        self._board.add_peer(neighbour)

    def neighbour_down(self, neighbour: int) -> None:
        self._board.remove_peer(neighbour)

    def on_summaries(self, update: SummaryUpdate, sender: int) -> None:
        for summary in self._board.spread(update.summaries, sender):
            # It may come from an earlier life or a dead border, and hide the true one.
            if summary.domain == self._number:
                self._schedule_review()

    def _schedule_review(self) -> None:
        if self._is_border and not self._review_due:
            self._review_due = True
            self.port.set_timer(self._delay_ns, self._review)

    def _review(self) -> None:
        """Send a summary, unless the network already has what this border has to say."""
        self._review_due = False
        ours = [s for s in self._board.newest.values() if s.domain == self._number]
        outline, sent = self._outline(), self._board.newest.get(self.me)
        if sent is None and not outline.spans:
            return
        if sent and sent.outline == outline and (not outline.spans or sent in in_force(ours)):
            return
        version = 1 + max((summary.version for summary in ours), default=0)
        digest = checksum((self.me, version, outline))
        self._board.spread([Summary(self.me, version, digest, self._number, outline)])

    def _outline(self) -> Outline:
        exits = self.domain.exits()
        if not exits or exits[0].border != self.me:
            return Outline()
        outline = Outline(spans_of(self.domain.members()), tuple(exits))
        return outline._replace(star=self.star(outline.borders))

    def star(self, borders: list[int]) -> Star:
        """What the summary tells of the ways across this domain."""
        return self.domain.database.derive(
            ("star", *borders), lambda graph: form_star(form_mesh(arcs_into(graph), borders))
        )

    def beliefs(self) -> Belief:
        return "", self._board.digest

    def tables(self) -> Tables:
        return {"domains": self._domain_rows, "summaries": self._link_rows}

    def table_entries(self) -> int:
        """One for each span of routers, exit, spoke and bypass."""
        return sum(len(part) for summary in self._board.newest.values() for part in summary.outline)

    def _domain_rows(self) -> Iterator[Row]:
        for origin, summary in self.atlas.summaries.items():
            routers = tuple(summary.outline.routers())
            yield {"router": origin, "spans": len(summary.outline.spans), "routers": routers}

    def _link_rows(self) -> Iterator[Row]:
        for origin, summary in self.atlas.summaries.items():
            for way in summary.outline.exits:
                ends = {"source": way.border, "target": way.neighbour}
                yield {"router": origin, "kind": "exit", **ends, **way.lines.cells()}
            for link in summary.outline.star:
                kind = "spoke" if NUCLEUS in (link.source, link.target) else "bypass"
                link_ends = {"source": link.source, "target": link.target}
                yield {"router": origin, "kind": kind, **link_ends, **link.lines.cells()}


class DomainMap(DomainSummaries):
    """Each domain's routers and exits, sent again only when the topology changes."""

    title = "domain map"
    inside = DomainTopology

    def star(self, borders: list[int]) -> Star:
        return ()
