"""Reads and writes the rows of shifts and of downtime."""

import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from typing import Any

from shopsearch.core import SECONDS, Dating, Label, note, plain, read_clock
from shopsearch.plugins.constraints.calendars.data import CalendarData
from shopsearch.plugins.constraints.calendars.kinds import DOWNTIME, SHIFTS
from shopsearch.shop import EVERY_MACHINE, Amount, Shop, Spans
from shopsearch.shop.tables import (
    OF_OPERATIONS,
    Cells,
    Entry,
    Meaning,
    Tables,
    Times,
    agreed,
    subjects,
)

MEANINGS = (
    Meaning("pausable", OF_OPERATIONS, ("interruptible",), place=75),
    Meaning("days", synonyms=("day", "weekday", "weekdays"), place=80),
    Meaning("period", timing="either", place=81),
)
DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAY_NUMBERS = {day[:length]: n for n, day in enumerate(DAYS) for length in range(2, 10)}
_DAY_NUMBERS |= {"di": 1, "mi": 2, "do": 3, "so": 6} | {str(n + 1): n for n in range(7)}
_DAY_SETS = {"weekdays": "mo-fr", "weekend": "sa-su", "weekends": "sa-su", "*": "mo-su"}
_DAY_SETS |= dict.fromkeys(["daily", "all", "every day"], "mo-su")
_SECOND = timedelta(seconds=1)


def _days(row: Entry) -> Iterator[int]:
    if "days" not in row.table.columns:
        note(f"{row.table.grid.source.name}: the shifts name no days, so they hold for all seven")
        yield from range(7)
        return
    text = row.text("days").casefold()
    text = re.sub(r"\s*(-|\u2013|\.\.|\bto\b)\s*", "-", _DAY_SETS.get(text, text))
    for part in re.findall(r"[^\s,;/+&]+", text):
        ends = [_DAY_NUMBERS.get(end.rstrip(".")) for end in _DAY_SETS.get(part, part).split("-")]
        if len(ends) > 2 or ends[0] is None or ends[-1] is None:
            raise row.error(f"the days {row.get('days')!r} must be as in Mon-Fri, or Mon, Wed")
        if part[0].isdigit():
            note(f"{row.table.grid.source.name}: day 1 is taken as Monday")
        yield from ((ends[0] + n) % 7 for n in range((ends[-1] - ends[0]) % 7 + 1))


def _clock(row: Entry, meaning: str) -> int:
    """In seconds from midnight."""
    text = re.sub(r"^(1900-01-01|1899-12-31)$", "24:00", row.text(meaning))
    if re.fullmatch(r"\d\d?[.,]\d+", text):
        raise row.error(
            f"the {meaning} {text} could be minutes or a fraction: write it with a colon"
        )
    try:
        return read_clock(text) // _SECOND
    except ValueError as cause:
        raise row.error(f"the {meaning} {text!r} {cause}") from None


def _weekly_spans(row: Entry, times: Times) -> list[Any]:
    assert times.origin is not None
    monday = times.origin.replace(hour=0, minute=0, second=0) - timedelta(
        days=times.origin.weekday()
    )
    start, end, day = _clock(row, "from"), _clock(row, "to"), SECONDS["days"]
    offset, length = start - (times.origin - monday) // _SECOND, (end - start - 1) % day + 1
    if start == end:
        note(f"{row.table.grid.source.name}: a shift that ends when it begins is taken as 24 hours")
    elif 0 < end < start < day // 2:
        note(
            f"{row.table.grid.source.name}: the shift from {row.get('from')} to {row.get('to')} "
            f"is taken as {length / 3600:g} hours. Write an afternoon's time as 16:30 or 4:30 pm."
        )
    return [
        [times.in_units(number * day + offset + part) for part in (0, length)]
        for number in _days(row)
    ]


def _span(row: Entry, times: Times) -> Any:
    start, end = times.time(row, "from"), times.time(row, "to")
    if end <= start:
        raise row.error(f"the end {row.get('to')} is not after the beginning {row.get('from')}")
    first, last = (times.moment(row, side) for side in ("from", "to"))
    if first and last and first.value.time() != time() and last.end != last.value:
        note(
            f"{row.table.grid.source.name}, line {row.line}: the end {row.get('to')} has no time, "
            "so that whole day is included"
        )
    return start, end


def read_shifts(shop: Shop, tables: Tables) -> dict[Label, list[Any]]:
    """By resource, the `(from, to)` times that it works in each period."""
    working: dict[Label, list[Any]] = defaultdict(list)
    for row in tables.rows(SHIFTS.name):
        spans = [_span(row, tables.times)] if row.get("period") else None
        if spans is None and "period" in row.table.columns:
            raise row.error("the period is missing")
        for name in subjects(row, shop):
            working[name] += spans or _weekly_spans(row, tables.times)
    return working


def read_period(tables: Tables) -> Amount:
    """The one that the shifts state, or else a week."""
    stated = agreed(tables.rows(SHIFTS.name), "period", tables.times.duration)
    return stated or tables.times.in_units(SECONDS["weeks"])


def read_downtime(shop: Shop, tables: Tables) -> dict[Label, list[Any]]:
    """By resource, the `(from, to)` times that it is off."""
    stops: dict[Label, list[Any]] = defaultdict(list)
    for row in tables.rows(DOWNTIME.name):
        for name in subjects(row, shop):
            stops[name].append(_span(row, tables.times))
    return stops


def note_coverage(shop: Shop, working: dict[Label, Any]) -> None:
    """Name the machines that the shifts treat otherwise than a user may expect."""
    lowering = shop.lowered
    machines = list(map(str, shop.machine_labels))
    if EVERY_MACHINE in working and (own := [name for name in machines if name in working]):
        note(
            f"these have shifts of their own, in place of those for {EVERY_MACHINE}: "
            f"{', '.join(own)}"
        )
    always = [
        unit for unit in lowering.group_of if working.keys().isdisjoint(lowering.names_of(unit))
    ]
    if always := [unit for unit in always if lowering.group_of[unit] in machines]:
        note(f"these machines have no shifts, so they can always work: {', '.join(always[:12])}")


def shift_rows(data: CalendarData, dating: Dating | None) -> Iterator[Cells]:
    """By day and clock if the period is a week on the calendar, and else as numbers."""
    for name, spans in data.shifts.items():
        if dating and data.period * SECONDS[dating.unit] == SECONDS["weeks"]:
            yield from _weekly_rows(name, spans, dating)
        else:
            for start, end in spans:
                yield {
                    "machine": name,
                    "period": plain(data.period),
                    "from": plain(start),
                    "to": plain(end),
                }


def _weekly_rows(name: str, spans: Spans, dating: Dating) -> Iterator[Cells]:
    days: dict[tuple[str, str], list[int]] = {}
    for start, end in (part for span in spans for part in _by_day(*map(dating.moment, span))):
        until = "24:00" if end.date() > start.date() else _clock_text(end)
        days.setdefault((_clock_text(start), until), []).append(start.weekday())
    for (begins, ends), own in days.items():
        listed = ", ".join(DAYS[day][:3].title() for day in sorted(own))
        yield {"machine": name, "days": listed, "from": begins, "to": ends}


def _clock_text(moment: datetime) -> str:
    return moment.time().isoformat("seconds" if moment.second else "minutes")


def _by_day(start: datetime, end: datetime) -> Iterator[tuple[datetime, datetime]]:
    while start < end:
        midnight = datetime.combine(start.date() + timedelta(days=1), time())
        yield start, min(end, midnight)
        start = midnight
