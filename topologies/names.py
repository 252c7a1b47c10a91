"""Routers' names that differ only in case or spacing."""

import re
from collections.abc import Iterable

# Between digits a gap counts: r1_11 is not r11_1.
_GAPS = re.compile(r"(?<![\d\s_])[\s_]++|(?<=\d)[\s_]++(?!\d)")


def normalised(name: str) -> str:
    return name.casefold() if name.isalnum() else "_".join(_GAPS.sub("", name).casefold().split())


def similar_names(names: Iterable[str]) -> list[list[str]]:
    """Each group of `names` that may be one router."""
    groups: dict[str, list[str]] = {}
    for name in names:
        groups.setdefault(normalised(name), []).append(name)
    return [group for group in groups.values() if group[1:]]


class NameMerger:
    """With `join`, replaces each name with the first spelling of it that was seen."""

    def __init__(self, *, join: bool) -> None:
        self._join = join
        self._first: dict[str, str] = {}
        self._joined: dict[str, str] = {}

    def __call__(self, name: str) -> str:
        if not self._join:
            return name
        first = self._first.setdefault(normalised(name), name)
        if first != name:
            self._joined[name] = first
        return first

    @property
    def notes(self) -> list[str]:
        joined = [f"{name!r} for {first!r}" for name, first in self._joined.items()]
        return [f"took {list_briefly(joined)}"] if joined else []


def list_briefly(texts: list[str], separator: str = ", ") -> str:
    return separator.join(texts[:5]) + (f" and {len(texts) - 5} more" if texts[5:] else "")
