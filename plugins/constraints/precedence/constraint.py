import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from shopsearch.core import InputError, Label, plain
from shopsearch.plugins.constraints.precedence.tables import MEANINGS, PRECEDENCES, read_links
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
    LABEL,
    SWITCH,
    Document,
    JsonKeys,
    checked_switch,
    require_only,
)
from shopsearch.shop.tables import (
    Sheets,
    Tables,
)

_AFTER = [(LABEL, {"job?": LABEL, "operation?": LABEL, "wait?": AMOUNT})]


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


def _json_links(after: Any, own_job: Label) -> Iterator[tuple[Any, Any]]:
    """What one job or operation waits for, and how long."""
    if not isinstance(after, list):
        raise InputError(f'"after" must be a list, not {after!r}')
    for entry in after:
        if not isinstance(entry, dict):
            yield entry, 0
            continue
        require_only(entry, ("job", "operation", "wait"), 'an entry of "after"')
        if "operation" in entry:
            yield (entry.get("job", own_job), entry["operation"]), entry.get("wait", 0)
        else:
            yield entry["job"], entry.get("wait", 0)


def _name(shop: Shop, side: int) -> tuple[Label, Label | None]:
    return shop.operation_names[side] if side >= 0 else (shop.job_labels[~side], None)


class Precedence(ShopConstraint[PrecedenceData]):
    """Operations or whole jobs wait for others, in any graph without a cycle."""

    name = "precedence"
    phase = ORDER
    needs_data = True
    reading_turn = 50
    meanings = MEANINGS
    table_kinds = (PRECEDENCES,)
    json_keys = JsonKeys(
        job={"after": _AFTER, "unordered": SWITCH}, operation={"after": _AFTER}, place=10
    )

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

    def read_tables(self, shop: AnyShop, tables: Tables) -> AnyShop:
        return self.add(shop, *links) if (links := read_links(tables)) else shop

    def write_tables(self, shop: Shop, sheets: Sheets) -> None:
        data = self.data(shop)
        for job in data.unordered:
            sheets.jobs[job]["ordered"] = "no"
        for before, after, wait in data.links:
            cells = (*_name(shop, after), *_name(shop, before), plain(wait) or None)
            sheets.rows[PRECEDENCES.name].append(dict(zip(PRECEDENCES.columns, cells, strict=True)))

    def read_json(self, shop: AnyShop, document: Document) -> AnyShop:
        after: dict[Any, Any] = {
            job: dict(_json_links(own, job)) for job, own in document.by_job("after").items()
        }
        for name, own in document.by_operation("after").items():
            after[name] = dict(_json_links(own, name[0]))
        switches = document.by_job("unordered").items()
        return self.add(
            shop, after, [job for job, on in switches if checked_switch(on, "unordered")]
        )

    def write_json(self, shop: Shop, document: Document) -> None:
        data = self.data(shop)
        for before, after, wait in data.links:
            job, step = _name(shop, before)
            entry = {"job": job, "operation": step, "wait": plain(wait) or None}
            owner = document.operations[after] if after >= 0 else document.jobs[~after]
            given = {key: value for key, value in entry.items() if value is not None}
            owner.setdefault("after", []).append(given)
        for number in data.unordered:
            document.jobs[number]["unordered"] = True
