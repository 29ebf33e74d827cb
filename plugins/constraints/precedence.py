import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from shopsearch.core import InputError
from shopsearch.shop.amounts import Amount, checked_amount
from shopsearch.shop.checker import lag_fault
from shopsearch.shop.constraint import AnyShop, ShopConstraint
from shopsearch.shop.instance import Shop
from shopsearch.shop.lowering import ORDER, Lowering, lower
from shopsearch.shop.names import Names
from shopsearch.shop.schedule import ShopSchedule


class Link(NamedTuple):
    """Each side is an operation's number or, for a whole job, `~job`."""

    before: int
    after: int
    wait: Amount = 0


@attrs.frozen
class PrecedenceData:
    links: tuple[Link, ...] = ()
    unordered: tuple[int, ...] = ()
    """The jobs whose operations need not keep the order in which they are listed."""

    def __bool__(self) -> bool:
        return bool(self.links or self.unordered)

    def arcs(self, shop: Shop) -> Iterator[Link]:
        """The links between operations. A whole job stands for its last ones, or its first."""
        jobs, unordered = shop.job.tolist(), set(self.unordered)
        inner = [(a, b) for a, b, _ in self.links if min(a, b) >= 0 and jobs[a] == jobs[b]]
        not_last = {before for before, _ in inner}
        not_first = {after for _, after in inner}

        def meant(side: int, excluded: set[int], end_of_route: int) -> Sequence[int]:
            if side >= 0:
                return [side]
            own = range(*shop.job_start[~side : ~side + 2])
            candidates = own if ~side in unordered else [own[end_of_route]]
            return [number for number in candidates if number not in excluded]

        for before, after, wait in self.links:
            for arc in itertools.product(meant(before, not_last, -1), meant(after, not_first, 0)):
                yield Link(*arc, wait)


def _links(names: Names, after: Mapping[Any, Any]) -> Iterator[Link]:
    def side(name: Any) -> int:
        return names.operation(name) if isinstance(name, tuple | list) else ~names.job(name)

    for later, earlier in after.items():
        if not isinstance(earlier, list | set | Mapping):
            raise InputError(f"what {later} waits for must be a list, not {earlier!r}")
        waits = earlier.items() if isinstance(earlier, Mapping) else ((one, 0) for one in earlier)
        for name, wait in waits:
            yield Link(side(name), side(later), checked_amount(wait, "a wait"))


class Precedence(ShopConstraint[PrecedenceData]):
    """Operations or whole jobs wait for others, in any graph without a cycle."""

    name = "precedence"
    phase = ORDER
    needs_data = True

    def add(self, shop: AnyShop, after: Mapping[Any, Any], unordered: Any = ()) -> AnyShop:
        names, old = Names(shop), self.data_of(shop) or PrecedenceData()
        links = tuple(_links(names, after))
        jobs = range(shop.job_count) if unordered is True else map(names.job, unordered or ())
        data = PrecedenceData(old.links + links, tuple(sorted({*old.unordered, *jobs})))
        shop = self.with_data(shop.with_steps_for(link.wait for link in links), data)
        lower(shop, ORDER).topological_order()
        return shop

    def random_data(self, shop: AnyShop, random: np.random.Generator) -> AnyShop:
        """A few links along a feasible order of the operations, so that no cycle arises."""
        order = [shop.operation_names[n] for n in lower(shop, ORDER).topological_order()]
        if len(order) == 1:
            return self.add(shop, {}, unordered=True)
        after = {}
        for _ in range(shop.job_count):
            earlier, later = sorted(random.choice(len(order), 2, replace=False))
            after[order[later]] = {order[earlier]: int(random.integers(5))}
        return self.add(shop, after)

    def content(self, shop: Shop) -> Mapping[str, Any]:
        arcs = lower(shop, ORDER).arcs
        waits = sorted((arc, wait) for arc, wait in arcs.items() if wait)
        return {"precedence graphs": [sorted(arcs)], "waits": waits}

    def lower(self, lowering: Lowering) -> None:
        data = self.data(lowering.shop)
        for job in data.unordered:
            lowering.free_order(job)
        for before, after, wait in data.arcs(lowering.shop):
            lowering.add_lag(before, after, wait)

    def violations(self, schedule: ShopSchedule) -> Iterator[str]:
        arcs = self.data(schedule.shop).arcs(schedule.shop)
        return filter(None, (lag_fault(schedule, *arc) for arc in arcs))
