"""Computed tables, kept by the digest of the database that they came from."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple, Protocol, TypeVar, TypeVarTuple

T = TypeVar("T")
Ts = TypeVarTuple("Ts")

ROWS_PER_CACHE = 3_000_000  # a table has about one row for each router


class Cache(Protocol):
    def __call__(self, key: Hashable, compute: Callable[[*Ts], T], *arguments: *Ts) -> T:
        """The table that is kept under `key`, or else `compute(*arguments)`, which then is."""


def lru_cache(capacity: int) -> Cache:
    """A plain function, so that no attribute leads a router to the tables of another."""
    tables: OrderedDict[Hashable, Any] = OrderedDict()

    def cached(key: Hashable, compute: Callable[[*Ts], T], *arguments: *Ts) -> T:
        table: T | None = tables.get(key)
        if table is not None:
            tables.move_to_end(key)
            return table
        table = tables[key] = compute(*arguments)
        if len(tables) > capacity:
            tables.popitem(last=False)
        return table

    return cached


class TableCaches(NamedTuple):
    """A key holds all that its table depends on, so routers may share these and learn nothing.

    They are kept apart so that short-lived tables do not push out the long-lived ones.
    """

    by_state: Cache  # tables that depend on bandwidth
    by_layout: Cache  # tables that do not
    graphs: Cache
    # Only a few states: under load each is soon past, and freeing cold memory is slow.
    recent_routes: Cache
    capacity: int  # of the first two


def table_caches(routers: int) -> TableCaches:
    capacity = max(16, min(4 * routers + 64, ROWS_PER_CACHE // routers))
    sizes = (capacity, capacity, 4 + routers // 100, 2 + routers // 25)
    return TableCaches._make([*map(lru_cache, sizes), capacity])
