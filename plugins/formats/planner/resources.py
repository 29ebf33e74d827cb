"""The tables of machines, shifts and downtime."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import time, timedelta
from typing import Any

from shopsearch.core import SECONDS, note, note_unused, read_clock, suggest
from shopsearch.plugins.formats.planner.finding import RESOURCES
from shopsearch.plugins.formats.planner.lists import parts_of
from shopsearch.plugins.formats.planner.table import Entry, agreed
from shopsearch.plugins.formats.planner.values import Times
from shopsearch.plugins.problems.plant import Plant
from shopsearch.shop.lowering import EVERY_MACHINE

DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAY_NUMBERS = {day[:length]: n for n, day in enumerate(DAYS) for length in range(2, 10)}
_DAY_NUMBERS |= {"di": 1, "mi": 2, "do": 3, "so": 6} | {str(n + 1): n for n in range(7)}
_DAY_SETS = {"weekdays": "mo-fr", "weekend": "sa-su", "weekends": "sa-su", "*": "mo-su"}
_DAY_SETS |= dict.fromkeys(["daily", "all", "every day"], "mo-su")
_SECOND = timedelta(seconds=1)


def subject(row: Entry) -> tuple[str, str]:
    """The kind and the name of what a row is about. Without a column for it, every machine."""
    kinds = [kind for kind in RESOURCES if row.get(kind)]
    if len(kinds) > 1:
        raise row.error(f"the row names both a {kinds[0]} and a {kinds[1]}: give each its own row")
    if kinds or not any(kind in row.table.columns for kind in RESOURCES):
        return (kinds[0], row.text(kinds[0])) if kinds else ("machine", EVERY_MACHINE)
    raise row.error(f"the machine is missing. For every machine, write {EVERY_MACHINE}.")


def _subjects(row: Entry, plant: Plant) -> Iterator[str]:
    known = {EVERY_MACHINE, *plant.group_of, *plant.counts}
    text = subject(row)[1]
    parts = parts_of(text, known)
    for name in parts if any(part in known for part in parts) else [text]:
        if name in known:
            yield name
        elif twins := [
            other for other in known if other.casefold().split() == name.casefold().split()
        ]:
            raise row.error(f"there is no machine or helper {name}. Did you mean {twins[0]}?")
        elif name.casefold() == "all":
            yield EVERY_MACHINE
        else:
            hint = suggest(name, sorted(known))
            note_unused(
                f"{row.table.grid.source.name}: no operation needs {name}, so its rows are "
                f"not used.{hint}"
            )


def with_counts(plant: Plant, rows: Sequence[Entry]) -> Plant:
    by_name = defaultdict(list)
    for row in rows:
        if (
            subject(row)[1] != EVERY_MACHINE
            and subject(row)[1].rpartition(" #")[0] not in plant.group_of
        ):
            for name in _subjects(row, plant):
                by_name[name].append(row)
    counts = {name: agreed(own, "count", _count) for name, own in by_name.items()}
    return plant.with_counts({name: count for name, count in counts.items() if count})


def _count(row: Entry, meaning: str) -> int:
    if (count := row.amount(meaning)).denominator != 1 or count < 1:
        raise row.error(f"the count {row.get(meaning)} must be a whole number from 1")
    return int(count)


def first_families(plant: Plant, rows: Sequence[Entry]) -> dict[str, str]:
    by_name = defaultdict(list)
    for row in (row for row in rows if row.get("family")):
        for name in _subjects(row, plant):
            for machine in map(str, plant.machine_labels) if name == EVERY_MACHINE else [name]:
                by_name[machine].append(row)
    return {name: agreed(own, "family", Entry.text) or "" for name, own in by_name.items()}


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


def with_calendars(
    plant: Plant, shifts: Sequence[Entry], downtime: Sequence[Entry], times: Times
) -> Plant:
    working: dict[str, list[Any]] = defaultdict(list)
    stops = defaultdict(list)
    for row in shifts:
        spans = [_span(row, times)] if row.get("period") else None
        if spans is None and "period" in row.table.columns:
            raise row.error("the period is missing")
        for name in _subjects(row, plant):
            working[name] += spans or _weekly_spans(row, times)
    for row in downtime:
        for name in _subjects(row, plant):
            stops[name].append(_span(row, times))
    if working:
        period = agreed(shifts, "period", times.duration) or times.in_units(SECONDS["weeks"])
        plant = plant.with_shifts(working, period=period)
        _note_coverage(plant, working)
    return plant.with_downtime(stops)


def _note_coverage(plant: Plant, working: dict[str, Any]) -> None:
    machines = list(map(str, plant.machine_labels))
    if EVERY_MACHINE in working and (own := [name for name in machines if name in working]):
        note(
            f"these have shifts of their own, in place of those for {EVERY_MACHINE}: "
            f"{', '.join(own)}"
        )
    always = [unit for unit in plant.group_of if working.keys().isdisjoint(plant.names_of(unit))]
    if always := [unit for unit in always if plant.group_of[unit] in machines]:
        note(f"these machines have no shifts, so they can always work: {', '.join(always[:12])}")
