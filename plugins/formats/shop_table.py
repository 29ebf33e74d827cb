"""A shop as a planner's table, with its setups as a second table."""

import itertools
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import attrs
import numpy as np

from shopsearch.core import (
    Format,
    Record,
    Source,
    Table,
    agreed,
    find_header,
    parameter,
    plain,
    read_table,
    suggest,
    unscaled,
    write_tables,
)
from shopsearch.plugins.formats.numbers import building
from shopsearch.plugins.problems.shop import Shop
from shopsearch.plugins.problems.shop.amounts import MAX_OPERATIONS
from shopsearch.plugins.problems.shop.instance import MAX_SETUPS

_COLUMNS = ["job", "machine", "duration"]
_SETUP_COLUMNS = ["from", "to", "duration"]
_JOB_COLUMNS = {"release": Record.amount, "due": Record.number, "weight": Record.amount}
_EVERY_MACHINE = ("", "*")


def _operations(records: list[Record], are_numbered: bool) -> dict[Any, list[Record]]:
    """One job's rows by operation, in route order: by number if all are numbers, else as listed."""
    if not are_numbered:
        return {step: [record] for step, record in enumerate(records)}
    operations: dict[Any, list[Record]] = {}
    for record in records:
        operations.setdefault(record.text("operation"), []).append(record)
    if not all(record.is_number("operation") for record in records):
        return operations
    ordered = sorted(operations.items(), key=lambda item: item[1][0].number("operation"))
    for (label, earlier), (_, later) in itertools.pairwise(ordered):
        if earlier[0].number("operation") == later[0].number("operation"):
            raise later[0].error(
                f"operation {later[0].text('operation')} is also written as {label}"
            )
    return dict(ordered)


def _options(records: list[Record]) -> dict[str, Fraction]:
    options = {}
    for record in records:
        if (machine := record.text("machine")) in options:
            raise record.error(
                f"this operation of job {record.text('job')} has machine {machine} twice"
            )
        options[machine] = record.amount("duration")
    return options


def _families(jobs: dict[str, dict[Any, list[Record]]]) -> list[str]:
    """Each operation's own family, else its job's, else the job's name."""
    families = []
    for job, operations in jobs.items():
        own = [agreed(records, "family", Record.text) for records in operations.values()]
        named = set(filter(None, own))
        if len(named) > 1 and None in own:
            record = list(operations.values())[own.index(None)][0]
            raise record.error(f"the family is missing, and job {job} has several")
        families += [family or next(iter(named), job) for family in own]
    return families


def _with_setups(shop: Shop, families: list[str], table: Table) -> Shop:
    named = {record.text(column) for record in table.records for column in ("from", "to")}
    by_job = [str(job) for job, _ in shop.operation_names]
    kinds = by_job if named <= set(by_job) and not named <= set(families) else families
    number = {kind: n for n, kind in enumerate(dict.fromkeys(kinds))}
    machines = {str(label): n for n, label in enumerate(shop.machine_labels)}
    if len(machines) * len(number) ** 2 > MAX_SETUPS:
        raise table.records[0].error(
            f"machines times families squared may be {MAX_SETUPS:,} at most"
        )
    setups = np.zeros((len(machines), len(number), len(number)), object)
    seen: dict[Any, list[Record]] = {}
    # A row for one machine overrides a row for every machine, wherever it stands.
    for record in sorted(
        table.records, key=lambda r: r.cells.get("machine", "") not in _EVERY_MACHINE
    ):
        is_general = record.cells.get("machine", "") in _EVERY_MACHINE
        machine, pair = (
            None if is_general else record.text("machine"),
            (record.text("from"), record.text("to")),
        )
        if machine is not None and machine not in machines:
            raise record.error(f"no job uses the machine {machine}.{suggest(machine, machines)}")
        for kind in (kind for kind in pair if kind not in number):
            what = "job" if kinds == by_job else "family"
            raise record.error(f"there is no {what} {kind}.{suggest(kind, number)}")
        seen.setdefault((machine, pair), []).append(record)
        duration = agreed(seen[machine, pair], "duration", Record.amount) or record.amount(
            "duration"
        )
        setups[
            slice(None) if machine is None else machines[machine], number[pair[0]], number[pair[1]]
        ] = duration
    with building(table.records[0].source):
        return shop.with_setups(setups, [number[kind] for kind in kinds])


@attrs.frozen
class ShopTable(Format):
    """A CSV, TSV or xlsx table of `job, machine, duration`, and optional columns."""

    name = "table"
    aliases = ("csv", "xlsx")
    suffixes = (".csv", ".xlsx")
    instance_type = Shop

    setups: str | None = parameter(
        None, "A file with the setup table, if this one does not have it"
    )

    def resemblance(self, source: Source) -> float:
        if find_header(source, _COLUMNS):
            return 0.98  # below a backlog, whose columns include these
        return (
            0.3
            if any(find_header(source, pair) for pair in itertools.combinations(_COLUMNS, 2))
            else 0
        )

    def read(self, source: Source) -> Shop:
        table = read_table(source, _COLUMNS, until=_SETUP_COLUMNS, most=MAX_OPERATIONS)
        rows, are_numbered = (
            table.grouped("job"),
            any(r.cells.get("operation") for r in table.records),
        )
        for column in ("machine", "operation", "family"):
            table.check_spelling(column)
        jobs = {job: _operations(records, are_numbered) for job, records in rows.items()}
        routes = {
            job: [_options(records) for records in steps.values()] for job, steps in jobs.items()
        }
        terms = {
            column: [agreed(records, column, read) for records in rows.values()]
            for column, read in _JOB_COLUMNS.items()
            if column in table.titles
        }
        with building(source):
            shop = Shop.from_routes(routes).with_jobs(**terms)
        if are_numbered:
            shop = attrs.evolve(shop, operation_labels=tuple(itertools.chain(*jobs.values())))
        has_own_setups = find_header(source, _SETUP_COLUMNS)
        if self.setups and has_own_setups:
            raise source.error(f"it has a setup table of its own, besides {self.setups}")
        if self.setups or has_own_setups:
            setups = read_table(
                Source.open(self.setups) if self.setups else source, _SETUP_COLUMNS, until=_COLUMNS
            )
            shop = _with_setups(shop, _families(jobs), setups) if setups.records else shop
        return shop

    def write(self, instance: Shop, suffix: str) -> bytes:
        extras = {
            "release": instance.release,
            "due": instance.due,
            "weight": instance.weight,
            "family": instance.has_setups,
        }
        header = ["job", "operation", "machine", "duration", *extras]
        kept = [column not in extras or bool(extras[column]) for column in header]
        tables = {
            "Shop": [list(itertools.compress(row, kept)) for row in [header, *_rows(instance)]]
        }
        if instance.setups is not None and instance.has_setups:
            used = set(instance.option_machine.tolist()), set(np.asarray(instance.family).tolist())
            tables["Setups"] = [["machine", *_SETUP_COLUMNS]] + [
                [
                    instance.machine_labels[m],
                    f"F{a}",
                    f"F{b}",
                    unscaled(instance.setups[m, a, b], instance.scale),
                ]
                for m, a, b in np.argwhere(instance.setups).tolist()
                if m in used[0] and {a, b} <= used[1]
            ]
        return write_tables(tables, suffix)


def _rows(shop: Shop) -> Iterator[list[Any]]:
    terms, operations = shop.job_terms(), itertools.chain(*shop.options())
    for number, (names, options) in enumerate(zip(shop.operation_names, operations, strict=True)):
        own = [None if term is None else plain(term) for term in terms[shop.job[number]]]
        family = None if shop.family is None else f"F{shop.family[number]}"
        yield from (
            [*names, machine, duration, *own, family] for machine, duration in options.items()
        )
