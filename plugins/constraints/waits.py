from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from shopsearch.shop.amounts import Amount, checked_amount
from shopsearch.shop.checker import lag_fault
from shopsearch.shop.constraint import AnyShop, ShopConstraint
from shopsearch.shop.instance import Shop
from shopsearch.shop.lowering import ORDER, Lowering, lower
from shopsearch.shop.names import Names
from shopsearch.shop.schedule import ShopSchedule


class Waits(ShopConstraint[Mapping[int, Amount]]):
    """A least time passes between an operation's end and the start of whatever waits for it."""

    name = "waits"
    phase = ORDER
    needs_data = True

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
