"""From rows of operations and of orders to jobs, each with its steps."""

import itertools
import re
from collections import Counter
from collections.abc import Container, Sequence
from typing import Any

from shopsearch.core import note, note_unused, suggest
from shopsearch.shop import MAX_OPERATIONS
from shopsearch.shop.tables import (
    Entry,
    Job,
    Step,
    agreed,
    check_spelling,
    named,
)

_NUMBERED = re.compile(r"(\D*)(\d{1,18})")
_OUTLINED = re.compile(r"\d{1,9}(\.\d{1,9})?")
_OF_THE_PAST = re.compile(r"complete|closed|done|finished|archiv|\bold\b|copy", re.IGNORECASE)


def _grouped(entries: Sequence[Entry], meaning: str, continues: bool) -> dict[str, list[Entry]]:
    check_spelling(entries, meaning)
    groups: dict[str, list[Entry]] = {}
    label, table = "", None
    for entry in entries:
        if entry.get(meaning) or not continues or entry.table is not table:
            label, table = entry.text(meaning), entry.table
        groups.setdefault(label, []).append(entry)
    return groups


def _in_route_order(groups: dict[str, list[Entry]], meaning: str) -> list[str]:
    """By number if all are numbers, and so with steps such as OP10. Otherwise as listed."""
    firsts = {label: rows[0] for label, rows in groups.items()}
    if all(label.isdigit() and label.isascii() and len(label) < 19 for label in groups):
        numbers: dict[str, Any] = {label: int(label) for label in groups}
    elif all(entry.as_record(meaning, label).is_number(meaning) for label, entry in firsts.items()):
        numbers = {label: e.table.number(e, meaning, label) for label, e in firsts.items()}
        if all(map(_OUTLINED.fullmatch, groups)):
            as_outline = sorted(groups, key=lambda label: [*map(int, label.split("."))])
            if as_outline != (as_decimals := sorted(groups, key=numbers.__getitem__)):
                note(
                    f"steps are decimal numbers, and so run as {named(as_decimals)}. "
                    "If they are an outline, write 1.9 as 1.09."
                )
    else:
        matches = [match for match in map(_NUMBERED.fullmatch, groups) if match]
        if len(matches) < len(groups) or len({match[1] for match in matches}) > 1:
            return list(groups)
        numbers = {match[0]: int(match[2]) for match in matches}
        if meaning != "step":
            if list(groups) != sorted(groups, key=numbers.__getitem__):
                title = next(iter(firsts.values())).table.header(meaning).title
                note(
                    f"operations such as {matches[0][0]} run as listed. "
                    f"To sort them by their numbers, add --column '{title}=step'."
                )
            return list(groups)
    ordered = sorted(groups, key=numbers.__getitem__)
    for earlier, later in itertools.pairwise(ordered):
        if numbers[earlier] == numbers[later]:
            raise firsts[later].error(f"{meaning} {later} is also written as {earlier}")
    return ordered


def _steps(owner: str, rows: list[Entry], key: str | None) -> list[Step]:
    if key is None:
        return [Step(number, [row]) for number, row in enumerate(rows)]
    groups: dict[str, list[Entry]] = {}
    for row in rows:
        groups.setdefault(row.text(key), []).append(row)
    labels = _in_route_order(groups, key)
    if len(groups) < len(rows):
        _note_doubtful_alternatives(owner, rows, groups, key)
    names = [
        groups[label][0].get("operation") and groups[label][0].text("operation") for label in labels
    ]
    if key == "operation" or not all(names):
        return [Step(label, groups[label]) for label in labels]
    counts = Counter(names)
    return [
        Step(name if counts[name] == 1 else f"{name} {label}", groups[label])
        for name, label in zip(names, labels, strict=True)
    ]


def _note_doubtful_alternatives(
    owner: str, rows: list[Entry], groups: dict[str, list[Entry]], key: str
) -> None:
    runs = Counter(label for label, _ in itertools.groupby(row.get(key) for row in rows))
    for label, own in groups.items():
        names = dict.fromkeys(row.get("operation") for row in own if row.get("operation"))
        place = f"{own[0].table.grid.source.name}, line {own[0].line}"
        if len(names) > 1:
            note(
                f"{place}: {' and '.join(names)} share step {label} of {owner}, so only one "
                "of them is done"
            )
        elif key == "operation" and runs[label] > 1 and not label[0].isdigit():
            note(
                f"{place}: the rows of {label} in {owner} are taken as alternatives. "
                "If it is done twice, add a column step."
            )


def _routes(entries: Sequence[Entry], meaning: str) -> dict[str, tuple[list[Step], list[Entry]]]:
    keys = [m for m in ("step", "operation") if any(entry.get(m) for entry in entries)]
    check_spelling(entries, "operation")

    def key(rows: list[Entry]) -> str | None:
        """Two tables may differ in it."""
        shared = (m for m in keys if m in rows[0].table.columns and m in rows[-1].table.columns)
        return next(shared, keys[0] if keys else None)

    groups = _grouped(entries, meaning, continues=True)
    return {label: (_steps(label, rows, key(rows)), rows) for label, rows in groups.items()}


def _note_doubtful_tables(operations: Sequence[Entry]) -> None:
    tables = dict.fromkeys(entry.table for entry in operations)
    firsts: dict[tuple[str, ...], Entry] = {}
    doubts = {t: "its name says otherwise" for t in tables if _OF_THE_PAST.search(t.caption)}
    for entry in operations if len(tables) > 1 else ():
        first = firsts.setdefault(tuple(entry.cells), entry)
        if first.table is not entry.table and (entry.get("job") or entry.get("product")):
            doubts.setdefault(
                entry.table, f"line {entry.line} repeats {first.place_seen_from(entry)}"
            )
    for table, doubt in doubts.items() if len(tables) > 1 else ():
        note(
            f"{table.place}: this table is planned too, though {doubt}. "
            "If it is not due, remove it."
        )


def _order_lines(orders: Sequence[Entry], routed: Container[str]) -> dict[str, list[Entry]]:
    """An order for several products is a job for each."""
    listed: dict[str, list[Entry]] = {}
    split = []
    groups = _grouped(orders, "job", continues=False)
    for job, rows in groups.items():
        products = {row.get("product") for row in rows}
        is_free = not any(f"{job} {product}" in groups for product in products)
        if len(products) > 1 and all(products) and job not in routed and is_free:
            split.append(job)
            for row in rows:
                listed.setdefault(f"{job} {row.text('product')}", []).append(row)
        else:
            listed[job] = rows
    if split:
        note(f"these orders have several products, and are a job for each: {named(split)}")
    return listed


def join(operations: Sequence[Entry], orders: Sequence[Entry]) -> dict[str, Job]:
    """An order has the operations that bear its name, or else those of its product."""
    own = _routes([entry for entry in operations if "job" in entry.table.columns], "job")
    shared = _routes([entry for entry in operations if "job" not in entry.table.columns], "product")
    _note_doubtful_tables(operations)
    listed = _order_lines(orders, own)
    products = {job: agreed(rows, "product", Entry.text) for job, rows in listed.items()}
    if (
        not shared
        and own.keys().isdisjoint(listed)
        and not own.keys().isdisjoint(products.values())
    ):
        note(
            f"the column {operations[0].table.header('job').title!r} of the operations is "
            "taken as the product"
        )
        own, shared = {}, own
    if shared and not listed:
        note("there is no table of orders, so each product is one job")
        own, shared = own | shared, {}
    jobs = {
        job: Job(steps, listed.get(job, []) + rows, listed.get(job, []))
        for job, (steps, rows) in own.items()
    }
    size, idle = len(operations), []
    for job, rows in ((job, rows) for job, rows in listed.items() if job not in own):
        if not shared:
            idle.append(job)
            continue
        if (product := products[job] or rows[0].text("product")) not in shared:
            raise rows[0].error(f"the product {product} has no routing.{suggest(product, shared)}")
        jobs[job] = Job(shared[product][0], rows + shared[product][1], rows)
        if (size := size + len(shared[product][1])) > MAX_OPERATIONS:
            raise rows[0].error(f"a shop may have {MAX_OPERATIONS:,} operations at most")
    if idle:
        note_unused(f"these orders have no operations, and are not planned: {named(idle)}")
    if unlisted := [job for job in own if listed and job not in listed]:
        note(f"these jobs are in no table of orders: {named(unlisted)}")
    wanted = set(products.values())
    if unordered := [product for product in shared if product not in wanted]:
        note_unused(
            f"no order has these products, so their routings are not used: {named(unordered)}"
        )
    for table in {entry.table for entry in (*operations, *orders)} if not shared else ():
        if "job" in table.columns:
            table.leave("product", "No table has routings by product")
    return jobs
