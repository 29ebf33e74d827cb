from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from shopsearch.core import InputError, Label
from shopsearch.shop import (
    EVERY_MACHINE,
    MODES,
    AnyShop,
    Lowering,
    Names,
    Shop,
    ShopConstraint,
    ShopSchedule,
    lower,
)
from shopsearch.shop.documents import (
    INDEX,
    Document,
    JsonKeys,
)
from shopsearch.shop.tables import (
    Entry,
    Sheets,
    Tables,
    agreed,
    subjects,
)


def _families(shop: Shop, tables: Tables) -> dict[str, str]:
    """By machine, from the table of machines."""
    by_name = defaultdict(list)
    for row in (row for row in tables.rows("machines") if row.get("family")):
        for name in subjects(row, shop):
            for machine in map(str, shop.machine_labels) if name == EVERY_MACHINE else [name]:
                by_name[machine].append(row)
    return {name: agreed(own, "family", Entry.text) or "" for name, own in by_name.items()}


class FirstSetups(ShopConstraint[Mapping[str, int]]):
    """A machine is set up for a family at the start."""

    name = "first-setups"
    needs_data = True
    reading_turn = 90
    json_keys = JsonKeys(shop={"first_families": {"*": INDEX}})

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

    def named_families(self, shop: Shop, tables: Tables) -> Iterable[str]:
        return _families(shop, tables).values()

    def read_tables(self, shop: AnyShop, tables: Tables) -> AnyShop:
        if not shop.family_labels:
            return shop
        numbers = {family: number for number, family in enumerate(shop.family_labels)}
        families = _families(shop, tables).items()
        return self.add(shop, {machine: numbers[family] for machine, family in families})

    def write_tables(self, shop: Shop, sheets: Sheets) -> None:
        for name, family in self.data(shop).items():
            sheets.resources[name]["family"] = sheets.family(family)
            sheets.families.add(family)

    def read_json(self, shop: AnyShop, document: Document) -> AnyShop:
        return self.add(shop, document.whole["first_families"])

    def write_json(self, shop: Shop, document: Document) -> None:
        document.whole["first_families"] = self.data(shop)
