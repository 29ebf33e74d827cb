from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from shopsearch.core import InputError, Label
from shopsearch.shop.constraint import AnyShop, ShopConstraint
from shopsearch.shop.instance import Shop
from shopsearch.shop.lowering import MODES, Lowering, lower
from shopsearch.shop.names import Names
from shopsearch.shop.schedule import ShopSchedule


class FirstSetups(ShopConstraint[Mapping[str, int]]):
    """A machine is set up for a family at the start."""

    name = "first-setups"
    needs_data = True

    def add(self, shop: AnyShop, families: Mapping[Label, int]) -> AnyShop:
        if shop.setups is None:
            raise InputError("a machine's first family needs setups")
        lowering = lower(shop, MODES)
        machines = [
            name for name in (*lowering.group_of, *lowering.counts) if lowering.is_machine(name)
        ]
        for label, family in families.items():
            lowering.require_resource(label, machines)
            if family not in range(len(shop.setups[0])):
                raise InputError(
                    f"the setups have no family {family!r}, which {label} is set up for"
                )
        given = {str(label): int(family) for label, family in families.items()}
        return self.with_data(shop, {**(self.data_of(shop) or {}), **given})

    def random_data(self, shop: AnyShop, random: np.random.Generator) -> AnyShop:
        """A family for each machine. A shop without setups gets some."""
        if shop.setups is None:
            families = random.integers(3, size=shop.operation_count)
            shop = shop.with_setups(random.integers(1, 10, (shop.machine_count, 3, 3)), families)
        assert shop.setups is not None
        count = len(shop.setups[0])
        return self.add(shop, {label: int(random.integers(count)) for label in shop.machine_labels})

    def content(self, shop: Shop) -> Mapping[str, Any]:
        """By machine, the setup before each operation, whatever the families' numbers."""
        if shop.setups is None or shop.family is None:
            return {}
        machines, rows = Names(shop).machines, []
        for name, family in sorted(self.data(shop).items()):
            machine = machines[shop.lowered.group_of.get(name, name)]
            times = shop.setups[machine, family, shop.family] * (machine in shop.option_machine)
            rows.append((name, (times / shop.scale).tolist()))
        return {"first setups": rows}

    def lower(self, lowering: Lowering) -> None:
        for machine, family in self.data(lowering.shop).items():
            lowering.set_family(machine, family)

    def violations(self, schedule: ShopSchedule) -> Iterable[str]:
        """None beyond the checker's own: its rule on setups begins with the lowered family."""
        return ()
