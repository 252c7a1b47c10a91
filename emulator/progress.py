"""How a long run tells of its notes and its progress. Only the command line listens."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from typing import NamedTuple


class ProgressBar:
    """This one shows nothing."""

    def __call__(self, what: str) -> None:
        """One more step is done."""
        self.describe(what)
        self.advance(1)

    def describe(self, what: str) -> None:
        """Say what is being worked on."""

    def advance(self, steps: int) -> None:
        pass


class Reporter(NamedTuple):
    notes: Callable[[Iterable[str]], None] = lambda _: None
    bar: Callable[[int | None], AbstractContextManager[ProgressBar]] = lambda _: nullcontext(
        ProgressBar()
    )


SILENT = Reporter()
_reporter = ContextVar("reporter", default=SILENT)


@contextmanager
def reporting(reporter: Reporter) -> Iterator[None]:
    token = _reporter.set(reporter)
    try:
        yield
    finally:
        _reporter.reset(token)


@contextmanager
def keeping_notes() -> Iterator[list[str]]:
    """The list gains each note that is told within the block."""
    outer, kept = _reporter.get(), list[str]()

    def keep(notes: Iterable[str]) -> None:
        kept.extend(notes := list(notes))
        outer.notes(notes)

    with reporting(outer._replace(notes=keep)):
        yield kept


def tell(*notes: str) -> None:
    _reporter.get().notes(notes)


def progress(total: int | None) -> AbstractContextManager[ProgressBar]:
    """`total` is the number of steps, if that is known."""
    return _reporter.get().bar(total)
