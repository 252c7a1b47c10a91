"""The summary of a domain, and the map of the network that all summaries make together."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

from protocols.state.bulletins import age_order
from protocols.state.domain_links import Exit
from protocols.tables.aggregation.star import Star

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
