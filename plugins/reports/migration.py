"""Brings a result that an earlier release stored up to what the reports draw."""

from typing import Any

from shopsearch.core import Result, exact
from shopsearch.shop import Mark


def stored_marks(result: Result) -> list[dict[str, Any]]:
    """A result's `marks`, or else those that its keys `pinned` and `now` stand for.

    Results from before there were marks have only those keys. Newer ones have both.
    """
    details = result.details
    if "marks" in details:
        return list(details["marks"])
    pinned = set(details.get("pinned", ()))
    marks = [Mark.flag("pinned", row) for n, row in enumerate(result.schedule) if n in pinned]
    if details.get("now") is not None:
        marks.append(Mark.line("now", exact(details["now"])))
    return [mark.stored() for mark in marks]
