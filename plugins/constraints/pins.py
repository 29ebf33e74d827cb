from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from shopsearch.core import InputError, Label, exact, plain, shown, when
from shopsearch.plugins.constraints.far_future import far_future, hours_of_mode
from shopsearch.shop import (
    MODES,
    Amount,
    AnyShop,
    Lowering,
    Mark,
    Names,
    Shop,
    ShopConstraint,
    ShopSchedule,
    checked_amount,
    describe,
    lower,
    spoken,
)
from shopsearch.shop.documents import (
    LABEL,
    NUMBER,
    Document,
    JsonKeys,
)
from shopsearch.shop.tables import (
    OF_OPERATIONS,
    Entry,
    Meaning,
    Sheets,
    Tables,
)


class Pin(NamedTuple):
    start: Amount
    machine: Label | None = None
    """None leaves the choice among its machines open."""


class Pins(ShopConstraint[Mapping[int, Pin]]):
    """An operation has a fixed start, and perhaps a fixed machine."""

    name = "pins"
    needs_data = True
    reading_turn = 40
    meanings = (
        Meaning(
            "pinned",
            OF_OPERATIONS,
            ("fixed start", "pinned start"),
            timing="moment",
            hint=("start", "It may be an old plan. If these starts are fixed"),
            place=70,
        ),
        Meaning("pinned-machine", OF_OPERATIONS, place=71),
    )
    json_keys = JsonKeys(operation={"pin": NUMBER, "pin_machine": LABEL}, place=40)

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
        for number, row in schedule.open_rows.items():
            if number in pins and exact(row.start) == pins[number].start:
                yield Mark.flag("pinned", row)
            elif number in pins:
                yield Mark.span("missed pin", row, pins[number].start, row.start)

    def details(self, schedule: ShopSchedule) -> Mapping[str, Any]:
        pinned = self.data(schedule.shop).keys() & schedule.open_rows.keys()
        indices = [index for index, number in enumerate(schedule.rows) if number in pinned]
        return {"pinned": indices} if indices else {}

    def read_tables(self, shop: AnyShop, tables: Tables) -> AnyShop:
        """If only one of an operation's rows has the start, that row's machine is fixed too."""
        starts = tables.by_step("pinned", tables.times.time)
        machines = tables.by_step("pinned-machine", Entry.text)
        if not starts and not machines:
            return shop
        for label, job in tables.jobs.items():
            for step in job.steps:
                own = [row for row in step.rows if row.get("pinned") or row.get("pinned-machine")]
                if own and (label, step.label) not in starts:
                    raise own[0].error("the pinned machine needs a pinned start")
                names = {name for row in own for name in tables.machines[row.get("machine")]}
                if len(names) == 1 and any(
                    row.get("machine") != own[0].get("machine") for row in step.rows
                ):
                    machines.setdefault((label, step.label), names.pop())
        return self.add(shop, {name: (machines.get(name), start) for name, start in starts.items()})

    def write_tables(self, shop: Shop, sheets: Sheets) -> None:
        for number, (start, machine) in self.data(shop).items():
            sheets.operations[number] |= {"pinned": sheets.time(start), "pinned-machine": machine}

    def read_json(self, shop: AnyShop, document: Document) -> AnyShop:
        starts = document.by_operation("pin")
        machines = document.by_operation("pin_machine")
        for job, step in (name for name in machines if name not in starts):
            raise InputError(f'job {job} operation {step} has a "pin_machine", but no "pin"')
        return self.add(shop, {name: (machines.get(name), start) for name, start in starts.items()})

    def write_json(self, shop: Shop, document: Document) -> None:
        for number, (start, machine) in self.data(shop).items():
            document.operations[number]["pin"] = plain(start)
            if machine is not None:
                document.operations[number]["pin_machine"] = machine
