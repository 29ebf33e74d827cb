"""Reads and writes the tables and columns that a constraint declares."""

import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from datetime import date
from typing import Any

from shopsearch.core import Label, Number, plain, suggest
from shopsearch.plugins.formats.planner.catalog import Catalog, DeclaredKind
from shopsearch.shop import (
    DURATION,
    EVERY_MACHINE,
    JOB,
    LABEL,
    MACHINE,
    NUMBER,
    SWITCH,
    TIME,
    AnyShop,
    Cell,
    CellType,
    Shop,
    ShopConstraint,
)
from shopsearch.shop.tables import Entry, Meaning, Sheets, Tables, agreed, parts_of, subject

Read = Callable[[Entry, str], Cell]
_IF_IDLE = " If it is idle, list it in a table of machines."


def _readers(shop: Shop, tables: Tables) -> dict[CellType, Read]:
    """Machines and jobs stay labels, as `with_values` takes them."""

    def one_of(labels: tuple[Label, ...], what: str, advice: str = "") -> Read:
        known = dict.fromkeys(map(str, labels))
        # Files from two systems may encode one accented letter in two ways.
        composed = {unicodedata.normalize("NFC", name): name for name in known}

        def read(row: Entry, meaning: str) -> str:
            if (name := row.text(meaning)) in known:
                return name
            if twin := composed.get(unicodedata.normalize("NFC", name)):
                return twin
            raise row.error(f"there is no {what} {name}.{suggest(name, known)}{advice}")

        return read

    return {
        DURATION: tables.times.duration,
        TIME: tables.times.time,
        NUMBER: Entry.number,
        SWITCH: Entry.answer,
        LABEL: Entry.text,
        MACHINE: one_of(shop.machine_labels, "machine", _IF_IDLE),
        JOB: one_of(shop.job_labels, "job"),
    }


def _rows(
    kind: DeclaredKind, tables: Tables, readers: Mapping[CellType, Read]
) -> Iterator[tuple[Cell, ...]]:
    columns = kind.table.columns
    key_columns = kind.table.key_columns
    firsts: dict[tuple[Cell, ...], Entry] = {}
    for row in tables.rows(kind.name):
        cells = {name: readers[own](row, name) for name, own in columns.items()}
        first = firsts.setdefault(tuple(cells[name] for name in key_columns), row)
        if key_columns and first is not row:
            for name, own in columns.items():
                agreed([first, row], name, readers[own])
        yield tuple(cells.values())


def _by_machine(shop: Shop, tables: Tables, meaning: str, read: Read) -> dict[str, Cell | None]:
    """A row for every machine yields to a machine's own."""
    machines = dict.fromkeys(map(str, shop.machine_labels))
    rows = defaultdict(list)
    for row in (row for row in tables.rows("machines") if row.get(meaning)):
        for name in parts_of(subject(row)[1], machines):
            if name not in machines and name != EVERY_MACHINE:
                raise row.error(
                    f"the {meaning} is for machines, and {name} is none.{suggest(name, machines)}"
                )
            rows[name].append(row)
    return {name: agreed(rows[name] or rows[EVERY_MACHINE], meaning, read) for name in machines}


def read_declared(
    constraint: ShopConstraint[Any], shop: AnyShop, tables: Tables, catalog: Catalog
) -> AnyShop:
    """The shop with a constraint in play, if the tables have any of its data."""
    readers = _readers(shop, tables)
    values: dict[str, Any] = {
        kind.table.name: list(_rows(kind, tables, readers))
        for kind in catalog.declared_kinds
        if kind.owner is type(constraint)
    }
    for column in constraint.columns:
        meaning = catalog.declared_columns[type(constraint), column.name].name
        read = readers[column.type]
        if column.of == "machine":
            cells = _by_machine(shop, tables, meaning, read)
            values[column.name] = {name: cell for name, cell in cells.items() if cell is not None}
        else:
            by_owner = tables.by_job if column.of == "job" else tables.by_step
            values[column.name] = by_owner(meaning, read)
    return constraint.with_values(shop, values) if any(values.values()) else shop


def write_declared(
    constraint: ShopConstraint[Any], shop: Shop, sheets: Sheets, catalog: Catalog
) -> None:
    """Add its tables and columns to the sheets."""
    data = constraint.data(shop)

    def written(cell_type: CellType, meaning: Meaning, cell: Any) -> Label | Number | date | None:
        if cell_type in (MACHINE, JOB):
            return (shop.machine_labels if cell_type is MACHINE else shop.job_labels)[int(cell)]
        if cell_type is TIME:
            return sheets.time(cell, meaning.timing == "end")
        if cell_type is SWITCH:
            return "yes" if cell else "no"
        return str(cell) if cell_type is LABEL else plain(cell)

    for kind in (kind for kind in catalog.declared_kinds if kind.owner is type(constraint)):
        types = kind.table.columns.values()
        for row in data[kind.table.name]:
            cells = map(written, types, kind.vocabulary.meanings, row)
            sheets.rows[kind.name].append(dict(zip(kind.columns, cells, strict=True)))
    for column in constraint.columns:
        meaning = catalog.declared_columns[type(constraint), column.name]
        for number, cell in data[column.name].items():
            if column.of == "machine":
                owner = sheets.resources[str(shop.machine_labels[number])]
            else:
                owner = (sheets.jobs if column.of == "job" else sheets.operations)[number]
            owner[meaning.name] = written(column.type, meaning, cell)
