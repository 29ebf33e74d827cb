"""Dates and times of day, as people and spreadsheets write them."""

import contextlib
import re
from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import NamedTuple

_YEAR_FIRST = re.compile(r"(\d{4})([-/.])(\d\d?)\2(\d\d?)(?:[T ,]+(.+))?", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?:[T ,]+(.+))?", re.ASCII)
_DIGITS = re.compile(r"(199\d|20\d\d)()(0[1-9]|1[0-2])([0-3]\d)(?:[T ]+(.+))?", re.ASCII)
_CLOCK = re.compile(
    r"(\d\d?)(?:[:.h]?(\d\d)(?::?(\d\d(?:\.\d{1,6})?))?)?\s*(?:([ap])\.?m\.?|h|uhr)?",
    re.ASCII | re.IGNORECASE,
)
_WEEKDAY = re.compile(r"(mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]* +(?=\d)", re.IGNORECASE)
_ZONE = re.compile(r"\d *(Z|UTC|GMT|[+-]\d\d(:?\d\d)?)$")
_MONTH = re.compile("jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec", re.IGNORECASE)


class Moment(NamedTuple):
    value: datetime
    has_time: bool

    @property
    def end(self) -> datetime:
        """A date without a time lasts to the end of its day."""
        return self.value if self.has_time else self.value + timedelta(days=1)


def read_clock(text: str) -> timedelta:
    """`6`, `06:30`, `2 pm` or `24:00`. A `ValueError` completes the sentence "the text ..."."""
    if _ZONE.search(text):
        raise ValueError("has a time zone: give the time on the shop's own clock")
    if match := _CLOCK.fullmatch(text):
        hours, minutes, seconds = int(match[1]), int(match[2] or 0), float(match[3] or 0)
        if half := match[4]:
            hours = hours % 12 + 12 * (half.lower() == "p") if hours <= 12 else 99
        time = timedelta(hours=hours, minutes=minutes, seconds=seconds)
        if max(minutes, seconds) < 60 and time <= timedelta(days=1):
            return time
    raise ValueError("has no time of day, such as 06:30")


def order_shown(texts: Iterable[str]) -> str | None:
    """`dmy` or `mdy`, if one of these dates can only be so."""
    for match in filter(None, map(_YEAR_LAST.search, texts)):
        if match.start() == 0 and max(int(match[1]), int(match[3])) > 12:
            return "dmy" if int(match[1]) > 12 else "mdy"
    return None


def read_moment(text: str, order: str | None = None) -> Moment | None:
    """None if it does not look like a date. It raises as `read_clock` does."""
    text = _WEEKDAY.sub("", text, 1)
    if match := _YEAR_FIRST.fullmatch(text) or _DIGITS.fullmatch(text):
        year, month, day = int(match[1]), int(match[3]), int(match[4])
    elif match := _YEAR_LAST.fullmatch(text):
        year, month, day = int(match[4]) + 2000 * (len(match[4]) == 2), int(match[3]), int(match[1])
        order = order or order_shown([text])
        if order is None and day != month:
            raise ValueError("may have its day or its month first: add --dates dmy or --dates mdy")
        day, month = (month, day) if order == "mdy" else (day, month)
    else:
        return _with_month_name(text) if _MONTH.search(text) else None
    clock = read_clock(match[5]) if match[5] else timedelta()
    with contextlib.suppress(ValueError):
        if year < 9999:
            return Moment(datetime(year, month, day) + clock, bool(match[5]))
    if year == 9999:
        raise ValueError("is no date: for none, leave the cell empty")
    raise ValueError("is no date" + f" in the order {order}" * (match.re is _YEAR_LAST))


def _with_month_name(text: str) -> Moment | None:
    """What two defaults do not agree on is not in the text. Today's date plays no part."""
    from dateutil import parser

    short = re.sub(r"^(\d\d?[- ][a-zA-Z]+[- ])(\d\d)\b(?!:)", r"\g<1>20\2", text)
    try:
        one, other = (
            parser.parse(short, default=default, ignoretz=True)
            for default in (datetime(2000, 1, 1), datetime(2004, 3, 3, 3))
        )
    except (ValueError, OverflowError):
        return None
    if one.date() != other.date() or str(one.year) not in short or one.year == 9999:
        raise ValueError("needs a day, a month and a year of four digits")
    return Moment(one, one == other)
