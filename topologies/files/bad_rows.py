"""What happens to a row that cannot be used: an error, or a count."""

from collections import Counter
from pathlib import Path

from topologies.errors import InputError


class BadRows:
    """Stops at the first bad row of a file or, with `skip`, counts them by reason."""

    def __init__(self, path: Path, *, skip: bool) -> None:
        self.path = path
        self.skip = skip
        self.counts: Counter[str] = Counter()
        self._first: dict[str, str] = {}

    def reject(self, line: int, problem: object, column: str | None = None) -> None:
        """`problem` names the value and the remedy."""
        place = f"line {line}, column {column}" if column else f"line {line}"
        if not self.skip:
            raise InputError(f"{self.path}, {place}: {problem}") from None
        reason = f"bad {column}" if column else "malformed"
        self.counts[reason] += 1
        self._first.setdefault(reason, f"line {line}: {problem}")

    @property
    def notes(self) -> list[str]:
        return [
            f"skipped {count} {'row' if count == 1 else 'rows'} ({reason}), "
            f"first at {self._first[reason]}"
            for reason, count in self.counts.items()
        ]
