from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from shopsearch.core import InputError, Label, exact, plain, when
from shopsearch.plugins.constraints.calendars.data import CalendarData
from shopsearch.plugins.constraints.calendars.kinds import DOWNTIME, SHIFTS
from shopsearch.plugins.constraints.calendars.tables import (
    MEANINGS,
    note_coverage,
    read_downtime,
    read_period,
    read_shifts,
    shift_rows,
)
from shopsearch.shop import (
    MODES,
    Amount,
    AnyShop,
    Lowering,
    Names,
    Shop,
    ShopConstraint,
    ShopSchedule,
    Spans,
    checked_amount,
    checked_spans,
    describe,
    lower,
    merged,
)
from shopsearch.shop.documents import (
    AMOUNT,
    SPANS,
    SWITCH,
    Document,
    JsonKeys,
    JsonObject,
    checked_switch,
)
from shopsearch.shop.tables import (
    Entry,
    Sheets,
    Tables,
)

_IN_BREAKS = "setups in breaks"


def _spans(
    shop: Shop, given: Mapping[Label, Any], what: str, period: Amount | None = None
) -> dict[str, Spans]:
    lowering = lower(shop, MODES)
    return {
        lowering.require_resource(name): checked_spans(spans, f"the {what} of {name}", period)
        for name, spans in given.items()
    }


def _times(spans: Mapping[str, Spans]) -> list[Amount]:
    return [time for own in spans.values() for span in own for time in span]


def _as_json(times: Mapping[str, Spans]) -> JsonObject:
    return {name: [list(map(plain, span)) for span in spans] for name, spans in times.items()}


class Calendars(ShopConstraint[CalendarData]):
    """Resources work in shifts and have downtime, over which an operation pauses if it may."""

    name = "calendars"
    needs_data = True
    reading_turn = 30
    meanings = MEANINGS
    table_kinds = (SHIFTS, DOWNTIME)
    table_settings = (_IN_BREAKS,)
    json_keys = JsonKeys(
        shop={
            "period": AMOUNT,
            "shifts": {"*": SPANS},
            "downtime": {"*": SPANS},
            "setups_in_breaks": SWITCH,
        },
        operation={"pausable": SWITCH},
        place=30,
    )

    def _so_far(self, shop: Shop) -> CalendarData:
        return self.data_of(shop) or CalendarData()

    def _changed(self, shop: AnyShop, times: Iterable[Amount] = (), **changes: Any) -> AnyShop:
        return self.with_data(
            shop.with_steps_for(times), attrs.evolve(self._so_far(shop), **changes)
        )

    def add_shifts(self, shop: AnyShop, shifts: Mapping[Label, Any], period: Any) -> AnyShop:
        period, old = checked_amount(period, "the period"), self._so_far(shop)
        if not period or old.period not in (0, period):
            raise InputError("the period must be above zero, and the same for all shifts")
        given = _spans(shop, shifts, "shifts", period)
        both = {**old.shifts, **given}
        return self._changed(shop, [period, *_times(given)], period=period, shifts=both)

    def add_downtime(self, shop: AnyShop, downtime: Mapping[Label, Any]) -> AnyShop:
        given, old = _spans(shop, downtime, "downtime"), self._so_far(shop).downtime
        both = {name: merged([*old.get(name, ()), *spans]) for name, spans in given.items()}
        return self._changed(shop, _times(given), downtime={**old, **both})

    def forbid_pausing(self, shop: AnyShop, operations: Any = True) -> AnyShop:
        every = range(shop.operation_count)
        numbers = every if operations is True else map(Names(shop).operation, operations)
        return self._changed(
            shop, unpausable=tuple(sorted({*self._so_far(shop).unpausable, *numbers}))
        )

    def allow_setups_in_breaks(self, shop: AnyShop) -> AnyShop:
        return self._changed(shop, setups_in_breaks=True)

    def random_data(self, shop: AnyShop, random: np.random.Generator) -> AnyShop:
        """Some downtime and, unless the shop has calendars, shifts that overlap."""
        if not self._so_far(shop):
            shifts = {
                machine: [(int(random.integers(8)), int(random.integers(16, 24)))]
                for machine in shop.machine_labels
            }
            shop = self.add_shifts(shop, shifts, 24)
        machine = shop.machine_labels[random.integers(shop.machine_count)]
        start = int(random.integers(50))
        return self.add_downtime(shop, {machine: [(start, start + int(random.integers(1, 10)))]})

    def content(self, shop: Shop) -> Mapping[str, Any]:
        data, lowering = self.data(shop), lower(shop, MODES)
        units = lowering.group_of if data.shifts or data.downtime else ()
        hours = {unit: data.hours(lowering.names_of(unit)) for unit in sorted(units)}
        return {
            "calendars": [
                (unit, own.breaks and own.period, own.breaks, own.downtime)
                for unit, own in hours.items()
            ],
            "operations that may not pause": data.unpausable,
            "setups in breaks": data.setups_in_breaks,
        }

    def lower(self, lowering: Lowering) -> None:
        data = self.data(lowering.shop)
        for name, spans in data.shifts.items():
            lowering.set_shifts(name, spans, data.period)
        for name, spans in data.downtime.items():
            lowering.add_downtime(name, spans)
        for operation in data.unpausable:
            lowering.forbid_pausing(operation)
        lowering.setups_in_breaks |= data.setups_in_breaks

    def violations(self, schedule: ShopSchedule) -> Iterator[str]:
        """The checker's own rule on durations counts only the working time."""
        for operation in self.data(schedule.shop).unpausable:
            if (row := schedule.open_rows.get(operation)) is None:
                continue
            hours = schedule.lowering.hours_of(row)
            start, end = exact(row.start), exact(row.end)
            if hours.is_too_long(start, end) or hours.is_off_at(start):
                continue
            if off := hours.off(start, end):
                yield f"{describe(row)} may not pause, but a break begins at {when(off[0][0])}"

    def read_tables(self, shop: AnyShop, tables: Tables) -> AnyShop:
        working = read_shifts(shop, tables)
        stops = read_downtime(shop, tables)
        if working:
            shop = self.add_shifts(shop, working, read_period(tables))
            note_coverage(shop, working)
        if stops:
            shop = self.add_downtime(shop, stops)
        if answers := tables.by_step("pausable", Entry.answer):
            shop = self.forbid_pausing(shop, [name for name, may in answers.items() if not may])
        if (row := tables.settings.get(_IN_BREAKS)) and row.answer("value"):
            shop = self.allow_setups_in_breaks(shop)
        return shop

    def table_doubts(self, shop: Shop, tables: Tables) -> Iterator[str]:
        if tables.times.unit in ("days", "weeks") and self._so_far(shop).shifts:
            yield "a day of work is 24 hours of working time, not one day's shifts"

    def write_tables(self, shop: Shop, sheets: Sheets) -> None:
        data = self.data(shop)
        sheets.rows[SHIFTS.name] += shift_rows(data, sheets.dating)
        sheets.rows[DOWNTIME.name] += (
            {"machine": name, "from": sheets.time(start), "to": sheets.time(end, ends_a_day=True)}
            for name, spans in data.downtime.items()
            for start, end in spans
        )
        for number in data.unpausable:
            sheets.operations[number]["pausable"] = "no"
        if data.setups_in_breaks:
            sheets.settings[_IN_BREAKS] = "yes"

    def read_json(self, shop: AnyShop, document: Document) -> AnyShop:
        top = document.whole
        shop = self.add_downtime(shop, top.get("downtime", {}))
        switches = document.by_operation("pausable").items()
        if unpausable := [name for name, may in switches if not checked_switch(may, "pausable")]:
            shop = self.forbid_pausing(shop, unpausable)
        if "shifts" in top or "period" in top:
            shop = self.add_shifts(shop, top["shifts"], top["period"])
        if checked_switch(top.get("setups_in_breaks", False), "setups_in_breaks"):
            shop = self.allow_setups_in_breaks(shop)
        return shop

    def write_json(self, shop: Shop, document: Document) -> None:
        data = self.data(shop)
        for number in data.unpausable:
            document.operations[number]["pausable"] = False
        if data.shifts:
            document.whole.update(period=plain(data.period), shifts=_as_json(data.shifts))
        if data.downtime:
            document.whole["downtime"] = _as_json(data.downtime)
        if data.setups_in_breaks:
            document.whole["setups_in_breaks"] = True
