"""What a user should know, though it stops nothing."""

import contextlib
import logging
from collections.abc import Iterator
from contextvars import ContextVar

_kept: ContextVar[tuple[list[str], ...]] = ContextVar("notes", default=())


def note(text: str) -> None:
    """Tell the user, through the logger `shopsearch`. During a run, the result keeps it too."""
    if not any(text in notes for notes in _kept.get()):
        logging.getLogger("shopsearch").warning(text)
    keep_note(text)


def keep_note(text: str) -> None:
    """For one that the user has been told already."""
    for notes in _kept.get():
        if text not in notes:
            notes.append(text)


@contextlib.contextmanager
def collecting_notes() -> Iterator[list[str]]:
    notes: list[str] = []
    token = _kept.set((*_kept.get(), notes))
    try:
        yield notes
    finally:
        _kept.reset(token)
