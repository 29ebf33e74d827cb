"""Cells that may name several things."""

import re
from collections.abc import Container, Sequence

_BRACKETS = re.compile(r"[\[({](.*)[\])}]", re.DOTALL)
_SEPARATORS = re.compile(r"\s*(?:[,;|/\n]|\bor\b)\s*")
NOTHING = ("-", "\u2013", "none", "n/a", "[]", "()")
"""Ways to write that a cell names nothing."""
_MOST_NAMED = 8


def named(labels: Sequence[str]) -> str:
    """The first few, for a message."""
    more = f" and {len(labels) - _MOST_NAMED} more" if len(labels) > _MOST_NAMED else ""
    return ", ".join(labels[:_MOST_NAMED]) + more


def bracketed(text: str) -> list[str] | None:
    """The parts of `[4 5]` or `['a', 'b']`."""
    if not (inside := _BRACKETS.fullmatch(text)):
        return None
    parts = (
        re.split(r"[,;|]", inside[1])
        if re.search(r"[,;|]", inside[1])
        else re.findall(r"'[^']*'|\S+", inside[1])
    )
    return [part.strip().strip("'\"") for part in parts if part.strip()]


def parts_of(text: str, whole: Container[str] = (), also: str = "") -> list[str]:
    """A label that is known as a `whole` is never cut."""
    if text in whole:
        return [text]
    if (parts := bracketed(text)) is not None:
        return parts
    pieces = [piece.strip() for piece in text.split(also)] if also else [text]
    cut = ([piece] if piece in whole else _SEPARATORS.split(piece) for piece in pieces)
    return list(dict.fromkeys(part for own in cut for part in own if part))
