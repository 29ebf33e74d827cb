from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from shopsearch.core import Label, exact, shown, when
from shopsearch.plugins.constraints.far_future import far_future
from shopsearch.shop.amounts import Amount, checked_amount
from shopsearch.shop.constraint import AnyShop, ShopConstraint
from shopsearch.shop.instance import Shop
from shopsearch.shop.lowering import Lowering
from shopsearch.shop.names import Names
from shopsearch.shop.schedule import ShopSchedule


class Deadlines(ShopConstraint[Mapping[int, Amount]]):
    """A job must end by a time."""

    name = "deadlines"
    needs_data = True

    def add(self, shop: AnyShop, deadlines: Mapping[Label, Any]) -> AnyShop:
        names = Names(shop)
        given = {
            names.job(job): checked_amount(time, "a deadline", signed=True)
            for job, time in deadlines.items()
        }
        both = {**(self.data_of(shop) or {}), **given}
        return self.with_data(shop.with_steps_for(given.values()), both)

    def random_data(self, shop: AnyShop, random: np.random.Generator) -> AnyShop:
        """A deadline that every order of the operations keeps."""
        job = int(random.integers(shop.job_count))
        if job in (self.data_of(shop) or {}):
            return shop
        return self.add(shop, {shop.job_labels[job]: far_future(shop.lowered)})

    def content(self, shop: Shop) -> Mapping[str, Any]:
        return {"deadlines": sorted(self.data(shop).items())}

    def lower(self, lowering: Lowering) -> None:
        for job, deadline in self.data(lowering.shop).items():
            lowering.end_by(job, deadline)

    def violations(self, schedule: ShopSchedule) -> Iterator[str]:
        shop, rows = schedule.shop, schedule.rows
        for job, deadline in self.data(shop).items():
            ends = [rows[n].end for n in range(*shop.job_start[job : job + 2]) if n in rows]
            if not ends or schedule.lowering.is_all_started(job):
                continue
            if (delay := exact(max(ends)) - deadline) > 0:
                yield (
                    f"job {shop.job_labels[job]} ends at {when(max(ends))}, "
                    f"{shown(delay)} after its deadline at {when(deadline)}"
                )
