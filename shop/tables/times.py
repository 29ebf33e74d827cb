"""Durations and times: plain numbers, with a unit, or dates."""

import re
from collections.abc import Iterator, Sequence
from datetime import datetime
from fractions import Fraction

from shopsearch.core import (
    SECONDS,
    Dating,
    Moment,
    Reading,
    note,
    order_shown,
    read_moment,
    unit_named,
)
from shopsearch.shop.amounts import Amount
from shopsearch.shop.tables.meanings import Kinds
from shopsearch.shop.tables.table import Entry, PlannerTable

_DURATIONS = ("duration",)
_MOMENTS = ("moment", "end")
_PLAIN = re.compile(r"[-+]?[\d.,]*\d[\d.,]*([eE][-+]?\d+)?").fullmatch
_CLOCK = re.compile(
    r"(?:(\d{1,6}) days?,? )?(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:\.\d{1,9})?))?", re.ASCII
)
_SPREADSHEET_SPAN = re.compile(r"(1899-12-3\d|1900-0[12]-\d\d)( \d\d:\d\d:\d\d)?")
_PART = re.compile(r"\s*(\d[\d.,]{0,20})\s*([a-z]*)\.?", re.ASCII)


def whole(amount: Fraction | int) -> Amount:
    """As an int, if it is one."""
    return int(amount) if amount.denominator == 1 else amount


class Times:
    """Decides the unit and the start from all tables, and then reads their cells."""

    def __init__(self, tables: Sequence[PlannerTable], kinds: Kinds, reading: Reading) -> None:
        self._reading = reading
        self._tables = [(table, kinds[table.kind]) for table in tables if table.kind]
        self._moments: dict[tuple[int, str], dict[str, Moment]] = {}
        self._known: dict[tuple[int, str, str], Amount] = {}
        for table, meaning in self._columns(_MOMENTS):
            self._read_dates(table, meaning)
        need = self._need_of_dates()
        self.unit = reading.unit or self._unit_shown(need)
        self.origin = reading.start or (self._first_release(need) if need else None)

    @property
    def dating(self) -> Dating | None:
        """What the times mean on the clock, if they have a unit."""
        return Dating(self.unit, self.origin) if self.unit else None

    def _columns(self, timings: Sequence[str]) -> Iterator[tuple[PlannerTable, str]]:
        for table, kind in self._tables:
            if timings is _DURATIONS or kind.has_dates:
                yield from (
                    (table, one.name) for one in table.meanings.values() if one.timing in timings
                )

    def _texts(self, table: PlannerTable, meaning: str) -> dict[str, int]:
        """Each with the first line that has it."""
        pairs = zip(table.cells(table.columns[meaning]), table.lines, strict=True)
        return {text: line for text, (line, _) in reversed(list(pairs)) if text}

    def _read_dates(self, table: PlannerTable, meaning: str) -> None:
        texts, moments = self._texts(table, meaning), {}
        order = own_order = self._reading.dates or order_shown(texts)
        if not order and any(re.match(r"\d\d?[-/.] ?\d\d?[-/.]", text) for text in texts):
            others = (order_shown(self._texts(*column)) for column in self._columns(_MOMENTS))
            order = orders.pop() if len(orders := set(others) - {None}) == 1 else None
        for text, line in sorted(texts.items(), key=lambda item: item[1]):
            try:
                if (len(text) == 8 or not _PLAIN(text) or text.count(".") > 1) and (
                    moment := read_moment(text, order)
                ):
                    moments[text] = moment
            except ValueError as cause:
                raise table.grid.source.error(f"the {meaning} {text!r} {cause}", line) from None
        plain = [text for text in texts if text not in moments and _PLAIN(text)]
        if moments and plain:
            if all(map(str.isdigit, moments)) and any(len(text) != 8 for text in plain):
                note(
                    f"{table.grid.source.name}: the {meaning} {next(iter(moments))} looks "
                    "like a date, but is taken as a number like the rest of its column"
                )
                return
            raise table.grid.source.error(
                f"the {meaning} {plain[-1]} is a number, but {next(iter(moments))} in its "
                "column is a date",
                texts[plain[-1]],
            )
        if order != own_order:
            note(f"{table.grid.source.name}: the {meaning} is read as {order}, as other dates are")
        if moments:
            self._moments[id(table), meaning] = moments

    def _need_of_dates(self) -> tuple[PlannerTable, str] | None:
        dated = (
            (t, f"the {m} has dates")
            for t, m in self._columns(_MOMENTS)
            if (id(t), m) in self._moments
        )
        stated = (
            (table, need) for table, kind in self._tables if (need := kind.need_of_dates(table))
        )
        return next(dated, None) or next(stated, None)

    def _unit_shown(self, need: tuple[PlannerTable, str] | None) -> str | None:
        """That of the operations' durations. If those are plain, any other unit needs `--unit`."""
        main = [
            (t, m)
            for t, m in self._columns(_DURATIONS)
            if t.kind == "operations" and m in ("duration", "unit-time")
        ]
        if units := [unit for table, meaning in main if (unit := table.header(meaning).unit)]:
            return units[0]
        texts = [text for column in main for text in self._texts(*column) if text.strip("0.,")]
        if texts and not any(map(_PLAIN, texts)):
            return "minutes"
        others = (*self._columns(_DURATIONS), *self._columns(_MOMENTS))
        with_unit = (
            (t, f"{t.header(m).title!r} has a unit") for t, m in others if t.header(m).unit
        )
        started = (main[0][0], "there is a --start") if self._reading.start else None
        if need := need or next(with_unit, started):
            raise need[0].error(
                f"{need[1]}, so the durations need a unit: add --unit minutes, hours or days"
            )
        return None

    def _first_release(self, need: tuple[PlannerTable, str]) -> datetime:
        dated = (own for (_, meaning), own in self._moments.items() if meaning == "release")
        if releases := [moment.value for own in dated for moment in own.values()]:
            return min(releases)
        raise need[0].error(
            f"{need[1]}, and no release date says when the plan begins: "
            "add --start 'YYYY-MM-DD HH:MM'"
        )

    def in_units(self, seconds: Amount) -> Amount:
        """Seconds in the plan's unit."""
        assert self.unit is not None
        return whole(Fraction(seconds, SECONDS[self.unit]))

    def _seconds(self, entry: Entry, meaning: str, text: str) -> Amount | None:
        if _SPREADSHEET_SPAN.fullmatch(text):  # a time cell of over a day
            return round((datetime.fromisoformat(text) - datetime(1899, 12, 31)).total_seconds())
        if clock := _CLOCK.fullmatch(text):
            days, hours, minutes, seconds = (Fraction(part or 0) for part in clock.groups())
            if clock[4] is None and entry.table.header(meaning).unit in ("minutes", "seconds"):
                note(
                    f"{entry.table.grid.source.name}: times with one colon are hours and "
                    f"minutes, also in {entry.table.header(meaning).title!r}"
                )
            return ((days * 24 + hours) * 60 + minutes) * 60 + seconds
        spoken = re.sub(r"^p(?=[\dt])(.*?)t?(?=\d+[hms]|$)", r"\1", text.casefold())
        total, last, position = Fraction(0), None, 0
        while part := _PART.match(spoken, position):
            unit = unit_named(part[2] or ("minutes" if last == "hours" else ""))
            if not unit:
                return None
            total += entry.table.number(entry, meaning, part[1]) * SECONDS[unit]
            last, position = unit, part.end()
        return total if position == len(spoken) and last else None

    def _offset(self, entry: Entry, meaning: str, text: str) -> Amount:
        """A number, in the unit of its cell, its header or the plan."""
        header, name = entry.table.header(meaning), entry.table.grid.source.name
        is_moment = entry.table.meanings[meaning].timing in _MOMENTS
        if _PLAIN(text) or (seconds := self._seconds(entry, meaning, text)) is None:
            number = entry.table.number(entry, meaning, text)
            is_guess = not self._reading.unit or (is_moment and self.origin)
            if number and self.unit and not header.unit and is_guess:
                counted = " from the plan's start" if is_moment else ""
                note(f"{name}: the numbers in {header.title!r} are taken as {self.unit}{counted}")
            return self.in_units(number * SECONDS[header.unit]) if header.unit else number
        if self.unit is None:
            raise entry.error(
                f"the {meaning} {text!r} has a unit, and plain durations have none: add --unit"
            )
        if is_moment and ":" in text and self.origin:
            raise entry.error(f"the {meaning} {text!r} is a time without a date")
        return self.in_units(seconds)

    def duration(self, entry: Entry, meaning: str) -> Amount:
        """A cell in the plan's unit. It must not be negative."""
        key = id(entry.table), meaning, entry.get(meaning)
        if (amount := self._known.get(key)) is None:
            amount = self._known[key] = self._offset(entry, meaning, entry.text(meaning))
        if amount < 0:
            raise entry.error(f"the {meaning} {key[2]} is negative")
        return amount

    def moment(self, entry: Entry, meaning: str) -> Moment | None:
        """A cell as a date, if it is one."""
        return self._moments.get((id(entry.table), meaning), {}).get(entry.get(meaning))

    def time(self, entry: Entry, meaning: str) -> Amount:
        """From the plan's start. It may be before that."""
        key = id(entry.table), meaning, entry.get(meaning)
        if (amount := self._known.get(key)) is None:
            if moment := self.moment(entry, meaning):
                assert self.dating is not None
                is_end = entry.table.meanings[meaning].timing == "end"
                amount = whole(self.dating.time(moment.end if is_end else moment.value))
            else:
                amount = self._offset(entry, meaning, entry.text(meaning))
            self._known[key] = amount
        return amount

    def release(self, entry: Entry, meaning: str) -> Amount:
        """A date before the plan's start is as good as the start."""
        is_date = self.moment(entry, meaning) is not None
        return max(self.time(entry, meaning), 0) if is_date else self.duration(entry, meaning)
