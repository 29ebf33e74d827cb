"""What a user should know, though it stops nothing."""

import contextlib
import logging
from collections.abc import Iterator
from contextvars import ContextVar

_kept: ContextVar[tuple[list[str], ...]] = ContextVar("notes", default=())
_is_quiet: ContextVar[bool] = ContextVar("notes_are_quiet", default=False)


class Unused(str):
    """A note on data that was not read."""


def note(text: str) -> None:
    """Tell the user, through the logger `shopsearch`. During a run, the result keeps it too."""
    if not _is_quiet.get() and not any(text in notes for notes in _kept.get()):
        logging.getLogger("shopsearch").warning(str(text))
    for notes in _kept.get():
        if text not in notes:
            notes.append(text)


def note_unused(text: str) -> None:
    """A note on a part of the input that is not read. `convert` then needs `--lossy`."""
    note(Unused(text))


@contextlib.contextmanager
def collecting_notes(quiet: bool = False) -> Iterator[list[str]]:
    notes: list[str] = []
    tokens = _kept.set((*_kept.get(), notes)), _is_quiet.set(quiet or _is_quiet.get())
    try:
        yield notes
    finally:
        _kept.reset(tokens[0])
        _is_quiet.reset(tokens[1])


@contextlib.contextmanager
def dropping_notes() -> Iterator[None]:
    """For work whose outcome the user never gets."""
    tokens = _kept.set(()), _is_quiet.set(True)
    try:
        yield
    finally:
        _kept.reset(tokens[0])
        _is_quiet.reset(tokens[1])
