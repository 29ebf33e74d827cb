from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from shopsearch.core import note, plain
from shopsearch.shop import (
    ORDER,
    Amount,
    AnyShop,
    Lowering,
    Names,
    Shop,
    ShopConstraint,
    ShopSchedule,
    checked_amount,
    lag_fault,
    lower,
)
from shopsearch.shop.documents import (
    AMOUNT,
    Document,
    JsonKeys,
)
from shopsearch.shop.tables import (
    OF_OPERATIONS,
    Meaning,
    Sheets,
    Tables,
    named,
)


class Waits(ShopConstraint[Mapping[int, Amount]]):
    """A least time passes between an operation's end and the start of whatever waits for it."""

    name = "waits"
    phase = ORDER
    needs_data = True
    reading_turn = 60
    meanings = (
        Meaning(
            "wait",
            OF_OPERATIONS,
            ("move time", "transport", "cooling", "transport time", "cooling time", "wait time"),
            timing="duration",
            place=65,
        ),
    )
    json_keys = JsonKeys(operation={"wait": AMOUNT}, place=20)

    def add(self, shop: AnyShop, waits: Mapping[Any, Any]) -> AnyShop:
        names = Names(shop)
        given = {
            names.operation(key): checked_amount(wait, "a wait") for key, wait in waits.items()
        }
        both = {**(self.data_of(shop) or {}), **given}
        kept = {operation: wait for operation, wait in both.items() if wait}
        return self.with_data(shop.with_steps_for(given.values()), kept)

    def random_data(self, shop: AnyShop, random: np.random.Generator) -> AnyShop:
        """A short wait after most operations, the first among them."""
        names = shop.operation_names
        waits = {name: int(random.integers(5)) for name in names}
        return self.add(shop, waits | {names[0]: int(random.integers(1, 5))})

    def content(self, shop: Shop) -> Mapping[str, Any]:
        arcs = lower(shop, ORDER).arcs
        return {"waits": sorted((arc, wait) for arc, wait in arcs.items() if wait)}

    def lower(self, lowering: Lowering) -> None:
        for operation, wait in self.data(lowering.shop).items():
            lowering.add_wait(operation, wait)

    def violations(self, schedule: ShopSchedule) -> Iterator[str]:
        waits = self.data(schedule.shop)
        for before, after in schedule.lowering.arcs:
            if before in waits and (fault := lag_fault(schedule, before, after, waits[before])):
                yield fault

    def read_tables(self, shop: AnyShop, tables: Tables) -> AnyShop:
        if not (waits := tables.by_step("wait", tables.times.duration)):
            return shop
        followed = {before for before, _ in lower(shop, ORDER).arcs}  # quicker without the waits
        shop = self.add(shop, waits)
        if idle := sorted((self.data_of(shop) or {}).keys() - followed):
            jobs = list(dict.fromkeys(str(shop.operation_names[number][0]) for number in idle))
            note(
                f"a wait after a job's last operation does not count toward its end: {named(jobs)}"
            )
        return shop

    def write_tables(self, shop: Shop, sheets: Sheets) -> None:
        for number, wait in self.data(shop).items():
            sheets.operations[number]["wait"] = plain(wait) or None

    def read_json(self, shop: AnyShop, document: Document) -> AnyShop:
        return self.add(shop, document.by_operation("wait"))

    def write_json(self, shop: Shop, document: Document) -> None:
        for number, wait in self.data(shop).items():
            document.operations[number]["wait"] = plain(wait)
