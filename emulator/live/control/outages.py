"""Which routers, links and groups the changes so far have left down."""

from collections import defaultdict
from collections.abc import Iterator

from emulator.workload.events import Change, LinkChange, RouterChange
from protocols.adverts import Ends

Subject = int | Ends | str  # a router, a link with its lower end first, or a group


class Outages:
    """What has failed both at random and by order is down until both are over."""

    def __init__(self) -> None:
        self._causes: defaultdict[Subject, set[bool]] = defaultdict(set)

    def __contains__(self, subject: Subject) -> bool:
        """A link counts only if it was cut itself, not with a group."""
        return bool(self._causes.get(subject))

    def apply(self, change: Change) -> list[Subject]:
        """Returns those whose state it has changed."""
        flipped = []
        for subject in _subjects_of(change) if change.up is not None else ():
            was_down, causes = subject in self, self._causes[subject]
            (causes.discard if change.up else causes.add)(change.random)
            if was_down != bool(causes):
                flipped.append(subject)
        return flipped


def _subjects_of(change: Change) -> Iterator[Subject]:
    if isinstance(change, RouterChange):
        yield change.router
    elif isinstance(change, LinkChange) and change.group is not None:
        yield change.group
    elif isinstance(change, LinkChange):
        yield from (ends for ends in change.arcs if ends[0] < ends[1])
