"""The errors that a user can cause, each with a message fit to print as it is."""

import difflib
from collections.abc import Iterable, Sequence
from typing import Any


class ShopsearchError(Exception):
    """Base of every error that is the user's or a plugin's, not the engine's."""


class UsageError(ShopsearchError):
    """A name, option or combination that cannot work."""


class OutputError(UsageError):
    """Some files could not be written. `result` has the work, and `written` the other files."""

    def __init__(self, message: str, result: Any = None, written: Sequence[Any] = ()) -> None:
        super().__init__(message)
        self.result, self.written = result, written


class InputError(ShopsearchError):
    """Data that cannot be read. The message starts with the file and line, where known."""

    def __init__(self, cause: str, file: str | None = None, line: int | None = None) -> None:
        place = ", ".join(filter(None, [file, f"line {line}" if line else None]))
        super().__init__(f"{place}: {cause}" if place else cause)


class NoPlanError(ShopsearchError):
    """Rules such as deadlines cannot all be kept, or no plan was found that keeps them.

    `result` is the nearest plan, which breaks the rules in `violations`, or None. `written` has
    the files that it was written to.
    """

    def __init__(
        self,
        message: str,
        violations: Sequence[str] = (),
        result: Any = None,
        written: Sequence[Any] = (),
    ) -> None:
        super().__init__("\n  ".join([message, *violations]))
        self.violations = violations
        self.result = result
        self.written = written


class PluginError(ShopsearchError):
    """A plugin that does not load, does not compile or breaks its contract."""


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence with the known names nearest to `name`, or nothing if none is near."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    nearest = difflib.get_close_matches(name.casefold(), by_folded, n=3, cutoff=0.6)
    return f" Did you mean {' or '.join(by_folded[near] for near in nearest)}?" if nearest else ""
