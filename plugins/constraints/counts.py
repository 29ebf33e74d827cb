from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from shopsearch.core import InputError, Label
from shopsearch.shop.amounts import checked_amount
from shopsearch.shop.constraint import AnyShop, ShopConstraint
from shopsearch.shop.instance import Shop
from shopsearch.shop.lowering import MODES, Lowering, lower
from shopsearch.shop.schedule import ShopSchedule

MAX_COUNT = 1000


class Counts(ShopConstraint[Mapping[str, int]]):
    """A machine, operator or tool stands for several identical ones."""

    name = "counts"
    phase = MODES
    needs_data = True

    def add(self, shop: AnyShop, counts: Mapping[Label, int]) -> AnyShop:
        lowering = lower(shop, MODES)
        for label, count in counts.items():
            lowering.require_resource(label, lowering.resource_labels)
            if count != checked_amount(count, "a count") // 1 or not 1 <= count <= MAX_COUNT:
                raise InputError(
                    f"the count of {label} must be a whole number from 1 to {MAX_COUNT}"
                )
        given = {str(label): int(count) for label, count in counts.items()}
        both = {**(self.data_of(shop) or {}), **given}
        shop = self.with_data(shop, {label: count for label, count in both.items() if count > 1})
        lower(shop).require_known_names()
        return shop

    def random_data(self, shop: AnyShop, random: np.random.Generator) -> AnyShop:
        """One more of some machine."""
        machine = str(shop.machine_labels[random.integers(shop.machine_count)])
        return self.add(shop, {machine: (self.data_of(shop) or {}).get(machine, 1) + 1})

    def content(self, shop: Shop) -> Mapping[str, Any]:
        return {"identical machines": sorted(self.data(shop).items())}

    def lower(self, lowering: Lowering) -> None:
        for label, count in self.data(lowering.shop).items():
            lowering.set_count(label, count)

    def violations(self, schedule: ShopSchedule) -> Iterable[str]:
        """None beyond the checker's own: a row names single units, and none is booked twice."""
        return ()
