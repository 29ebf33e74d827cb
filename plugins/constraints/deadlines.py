from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from shopsearch.core import exact, plain, shown, when
from shopsearch.plugins.constraints.far_future import far_future
from shopsearch.shop import (
    Amount,
    AnyShop,
    Lowering,
    Names,
    Shop,
    ShopConstraint,
    ShopSchedule,
    checked_amount,
)
from shopsearch.shop.documents import (
    NUMBER,
    Document,
    JsonKeys,
)
from shopsearch.shop.tables import (
    OF_JOBS,
    Meaning,
    Sheets,
    Tables,
    option,
)


class Deadlines(ShopConstraint[Mapping[int, Amount]]):
    """A job must end by a time."""

    name = "deadlines"
    needs_data = True
    reading_turn = 70
    meanings = (Meaning("latest-end", OF_JOBS, ("hard deadline",), timing="end", place=60),)
    json_keys = JsonKeys(job={"deadline": NUMBER}, place=20)

    def add(self, shop: AnyShop, deadlines: Mapping[Any, Any]) -> AnyShop:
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

    def read_tables(self, shop: AnyShop, tables: Tables) -> AnyShop:
        deadlines = tables.by_job("latest-end", tables.times.time)
        return self.add(shop, deadlines) if deadlines else shop

    def table_doubts(self, shop: Shop, tables: Tables) -> Iterator[str]:
        for table in tables.having("due"):
            title = table.header("due").title
            if "deadline" in title.casefold() and not tables.reading.columns.get(title):
                yield (
                    f"{table.grid.source.name}: {title!r} is taken as a due date, which a "
                    f"job may miss. If it must not, add --column {option(title, 'latest-end')}."
                )

    def write_tables(self, shop: Shop, sheets: Sheets) -> None:
        for job, deadline in self.data(shop).items():
            sheets.jobs[job]["latest-end"] = sheets.time(deadline, ends_a_day=True)

    def read_json(self, shop: AnyShop, document: Document) -> AnyShop:
        return self.add(shop, document.by_job("deadline"))

    def write_json(self, shop: Shop, document: Document) -> None:
        for job, deadline in self.data(shop).items():
            document.jobs[job]["deadline"] = plain(deadline)
