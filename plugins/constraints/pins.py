from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from shopsearch.core import InputError, Label, exact, shown, when
from shopsearch.plugins.constraints.far_future import far_future, hours_of_mode
from shopsearch.shop.amounts import Amount, checked_amount
from shopsearch.shop.constraint import AnyShop, ShopConstraint
from shopsearch.shop.instance import Shop
from shopsearch.shop.lowering import MODES, Lowering, lower
from shopsearch.shop.marks import Mark
from shopsearch.shop.names import Names, spoken
from shopsearch.shop.schedule import ShopSchedule, describe


class Pin(NamedTuple):
    start: Amount
    machine: Label | None = None
    """None leaves the choice among its machines open."""


class Pins(ShopConstraint[Mapping[int, Pin]]):
    """An operation has a fixed start, and perhaps a fixed machine."""

    name = "pins"
    needs_data = True

    def add(self, shop: AnyShop, pins: Mapping[Any, Any]) -> AnyShop:
        names, lowering, given = Names(shop), lower(shop, MODES), {}
        for name, pin in pins.items():
            number = names.operation(name)
            machine, start = pin if isinstance(pin, tuple | list) and len(pin) == 2 else (None, pin)
            own = [str(shop.machine_labels[mode.machine]) for mode in lowering.modes(number)]
            if machine is not None and lowering.group_of.get(str(machine), str(machine)) not in own:
                raise InputError(
                    f"{spoken(shop, number)} is pinned on {machine}, which is none of its machines"
                )
            given[number] = Pin(checked_amount(start, "a pin's start", signed=True), machine)
        finer = shop.with_steps_for(pin.start for pin in given.values())
        return self.with_data(finer, {**(self.data_of(shop) or {}), **given})

    def random_data(self, shop: AnyShop, random: np.random.Generator) -> AnyShop:
        """One pin, so late that every order of the operations keeps it."""
        lowering = shop.lowered
        if lowering.fixed_starts or lowering.latest_ends:  # what waits behind it would break them
            return shop
        start = far_future(lowering)
        for number in random.permutation(shop.operation_count).tolist():
            hours = hours_of_mode(lowering, lowering.modes(number)[0])
            ends_of_breaks = (end for _, end in hours.off(start, start + hours.period))
            working = [time for time in (start, *ends_of_breaks) if not hours.is_off_at(time)]
            if working and number not in lowering.unpausable and number not in lowering.started:
                return self.add(shop, {shop.operation_names[number]: working[0]})
        return shop

    def content(self, shop: Shop) -> Mapping[str, Any]:
        pins = sorted(self.data(shop).items())
        return {"pins": [(n, start, machine and str(machine)) for n, (start, machine) in pins]}

    def lower(self, lowering: Lowering) -> None:
        for operation, (start, machine) in self.data(lowering.shop).items():
            lowering.fix_start(operation, start)
            if machine is not None:
                lowering.restrict(operation, [machine])

    def violations(self, schedule: ShopSchedule) -> Iterator[str]:
        for operation, (start, machine) in self.data(schedule.shop).items():
            if (row := schedule.open_rows.get(operation)) is None:
                continue
            if delay := exact(row.start) - start:
                yield (
                    f"{describe(row)} is pinned at {when(start)}, but starts at {when(row.start)}: "
                    f"{shown(max(delay, -delay))} too {'late' if delay > 0 else 'early'}"
                )
            if machine is not None and str(machine) not in schedule.lowering.names_of(row.machine):
                yield f"{describe(row)} is pinned on machine {machine}, but is on {row.machine}"

    def marks(self, schedule: ShopSchedule) -> Iterator[Mark]:
        pins = self.data(schedule.shop)
        return (Mark.flag("pinned", row) for n, row in schedule.open_rows.items() if n in pins)

    def details(self, schedule: ShopSchedule) -> Mapping[str, Any]:
        pinned = self.data(schedule.shop).keys() & schedule.open_rows.keys()
        indices = [index for index, number in enumerate(schedule.rows) if number in pinned]
        return {"pinned": indices} if indices else {}
