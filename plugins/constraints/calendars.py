from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from shopsearch.core import InputError, Label, exact, when
from shopsearch.shop.amounts import Amount, checked_amount
from shopsearch.shop.constraint import AnyShop, ShopConstraint
from shopsearch.shop.hours import Hours, Spans, checked_spans, merged
from shopsearch.shop.instance import Shop
from shopsearch.shop.lowering import MODES, Lowering, lower
from shopsearch.shop.names import Names
from shopsearch.shop.schedule import ShopSchedule, describe


@attrs.frozen
class CalendarData:
    """The keys are machines, helpers, single ones of those with a count, or `EVERY_MACHINE`."""

    period: Amount = 0
    shifts: Mapping[str, Spans] = attrs.field(factory=dict)
    """The working times within the first period. They repeat for ever."""
    downtime: Mapping[str, Spans] = attrs.field(factory=dict)
    unpausable: tuple[int, ...] = ()
    setups_in_breaks: bool = False

    def __bool__(self) -> bool:
        return any(attrs.astuple(self, recurse=False))

    def hours(self, keys: Sequence[str]) -> Hours:
        """For a resource with these names, its own first. Only the first one's shifts count."""
        shifts = next((self.shifts[key] for key in keys if key in self.shifts), None)
        downtime = (span for key in keys for span in self.downtime.get(key, ()))
        return Hours.of(self.period, shifts, downtime)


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


class Calendars(ShopConstraint[CalendarData]):
    """Resources work in shifts and have downtime, over which an operation pauses if it may."""

    name = "calendars"
    needs_data = True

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
