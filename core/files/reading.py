"""The user's options for reading an instance."""

import codecs
import re
from collections.abc import Mapping
from datetime import date, datetime
from typing import Any, TypedDict

import attrs

from shopsearch.core.dating import SECONDS, unit_named
from shopsearch.core.errors import UsageError
from shopsearch.core.files.dates import read_moment

_PART_OF_A_SECOND = re.compile(r"(?<=\d:\d\d:\d\d)\.\d+")


class ReadingOptions(TypedDict, total=False):
    column: Any
    unit: str | None
    start: Any
    dates: str | None
    encoding: str | None
    constraint: Any


def moment_given(option: str, value: Any, order: str | None) -> datetime:
    """From a text, a date or a datetime, to the whole second.

    The microseconds of `datetime.now()` would become the step of all times, and sums overflow.
    """
    text = value.isoformat() if isinstance(value, date) else str(value).strip()
    try:
        if moment := read_moment(_PART_OF_A_SECOND.sub("", text), order):
            return moment.value
    except ValueError as cause:
        raise UsageError(f"{option} {text} {cause}") from None
    raise UsageError(f"{option} must be a date, as in '2031-03-03 06:00', not {text!r}")


@attrs.frozen
class Reading:
    """A format finds it as `source.reading`."""

    columns: Mapping[str, str] = attrs.field(factory=dict)
    """Meanings, by header."""
    unit: str | None = None
    start: datetime | None = None
    dates: str | None = None
    encoding: str | None = None
    constraints: tuple[Any, ...] = ()
    """The user's choices, as `solve` takes them. The engine applies them after the reading."""
    known_constraints: tuple[Any, ...] = ()
    """The classes of the constraints whose data a format should look for."""

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "Reading":
        for key in options.keys() - ReadingOptions.__annotations__.keys():
            raise TypeError(f"unexpected keyword argument {key!r}")
        unit, start, dates, encoding = map(options.get, ("unit", "start", "dates", "encoding"))
        if unit is not None and not unit_named(str(unit)):
            raise UsageError(f"--unit must be one of {', '.join(SECONDS)}, not {unit!r}")
        if dates not in (None, "dmy", "mdy"):
            raise UsageError(f"--dates must be dmy or mdy, not {dates!r}")
        try:
            b"a".decode(codecs.lookup(encoding or "utf-8").name, "ignore")
        except (LookupError, TypeError, ValueError):
            raise UsageError(f"there is no encoding {encoding!r}. One is cp1252.") from None
        constraint = options.get("constraint") or ()
        return cls(
            _columns(options.get("column") or {}),
            unit and unit_named(unit),
            None if start is None else moment_given("--start", start, dates),
            dates,
            encoding,
            tuple(constraint if isinstance(constraint, list | tuple) else [constraint]),
        )


def _columns(given: Any) -> dict[str, str]:
    texts = [f"{k}={v}" for k, v in given.items()] if isinstance(given, Mapping) else given
    columns: dict[str, str] = {}
    for text in [texts] if isinstance(texts, str) else texts:
        header, _, meaning = (part.strip() for part in str(text).rpartition("="))
        if not header or not meaning:
            raise UsageError(f"write --column HEADER=MEANING, not --column {text!r}")
        if columns.setdefault(header, meaning) != meaning:
            raise UsageError(f"--column gives {header!r} two meanings")
    return columns
