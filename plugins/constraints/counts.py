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
    Shop,
    ShopConstraint,
    ShopSchedule,
    checked_amount,
    lower,
)
from shopsearch.shop.documents import (
    INDEX,
    Document,
    JsonKeys,
)
from shopsearch.shop.tables import (
    OF_MACHINES,
    Entry,
    Meaning,
    Sheets,
    Tables,
    agreed,
    subject,
    subjects,
)

MAX_COUNT = 1000


def _count(row: Entry, meaning: str) -> int:
    if (count := row.amount(meaning)).denominator != 1 or count < 1:
        raise row.error(f"the count {row.get(meaning)} must be a whole number from 1")
    return int(count)


class Counts(ShopConstraint[Mapping[str, int]]):
    """A machine, operator or tool stands for several identical ones."""

    name = "counts"
    phase = MODES
    needs_data = True
    reading_turn = 20
    meanings = (
        Meaning(
            "count",
            OF_MACHINES,
            ("number of machines", "machine count"),
            stand_in="quantity",
            usual=1,
            place=45,
        ),
    )
    json_keys = JsonKeys(shop={"counts": {"*": INDEX}})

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

    def read_tables(self, shop: AnyShop, tables: Tables) -> AnyShop:
        by_name = defaultdict(list)
        for row in tables.rows("machines"):
            text = subject(row)[1]
            if text != EVERY_MACHINE and text.rpartition(" #")[0] not in shop.lowered.group_of:
                for name in subjects(row, shop):
                    by_name[name].append(row)
        counts = {name: agreed(own, "count", _count) for name, own in by_name.items()}
        given: dict[Label, int] = {name: count for name, count in counts.items() if count}
        return self.add(shop, given) if given else shop

    def write_tables(self, shop: Shop, sheets: Sheets) -> None:
        for name, count in self.data(shop).items():
            sheets.resources[name]["count"] = count

    def read_json(self, shop: AnyShop, document: Document) -> AnyShop:
        return self.add(shop, document.whole["counts"])

    def write_json(self, shop: Shop, document: Document) -> None:
        document.whole["counts"] = self.data(shop)
