"""Bad user input: its error, the remedy for a misspelt name, and the handling of bad rows."""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path


class InputError(ValueError):
    """Input that cannot be used. The message names the place, the value and the remedy."""


@contextmanager
def prefixing_errors(place: object) -> Iterator[None]:
    """Put `place` in front of any InputError from the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest known one, or else a few of them."""
    names = list(known)
    folded = {name.casefold(): name for name in names}
    if nearest := get_close_matches(word.casefold(), folded, n=1):
        return f"did you mean {folded[nearest[0]]!r}?"
    more = f" and {len(names) - 12} more" if len(names) > 12 else ""
    return f"choose from {', '.join(names[:12])}{more}"


class BadRows:
    """Stops at the first bad row of a file or, with `skip`, counts them by reason."""

    def __init__(self, path: Path | str, *, skip: bool) -> None:
        self.path = path
        self.skip = skip
        self.counts: Counter[str] = Counter()
        self._first: dict[str, str] = {}

    def reject(self, line: int | None, problem: object, column: str | None = None) -> None:
        """`problem` names the value and the remedy."""
        if len(text := str(problem)) > 400:  # the value may be a whole runaway cell
            problem = f"{text[:200]} ... {text[-200:]}"
        if not self.skip:
            place = (f", line {line}" if line else "") + (f", column {column}" if column else "")
            raise InputError(f"{self.path}{place}: {problem}") from None
        reason = f"bad {column}" if column else "malformed"
        self.counts[reason] += 1
        self._first.setdefault(reason, f"line {line}: {problem}" if line else str(problem))

    def reject_unknown(self, line: int | None, name: object, known: Iterable[object]) -> None:
        """Refuse a row that names no router. Only an error is worth a search for the nearest."""
        remedy = "" if self.skip else f"; {did_you_mean(str(name), map(str, known))}"
        self.reject(line, f"unknown router {name!r}{remedy}")

    @property
    def notes(self) -> list[str]:
        return [
            f"skipped {count} {'row' if count == 1 else 'rows'} ({reason}), "
            f"first at {self._first[reason]}"
            for reason, count in self.counts.items()
        ]
