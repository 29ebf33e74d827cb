"""The values of declared tables and columns: by labels for people, by numbers for a constraint."""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from shopsearch.core import InputError, Label, plain, suggest
from shopsearch.shop.amounts import Amount, checked_amount, checked_label
from shopsearch.shop.declarations import (
    DURATION,
    JOB,
    LABEL,
    MACHINE,
    NUMBER,
    SWITCH,
    TIME,
    CellType,
    Column,
    DataTable,
)
from shopsearch.shop.instance import Shop
from shopsearch.shop.names import Names, spoken

Cell = Amount | bool | str
Rows = tuple[tuple[Cell, ...], ...]
Values = Mapping[str, Any]
"""By the name of a table, its rows; by that of a column, a dict of its cells."""


@contextlib.contextmanager
def _placed(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


class DeclaredData:
    """Converts what a constraint declares, for one shop."""

    def __init__(self, shop: Shop, tables: Sequence[DataTable], columns: Sequence[Column]) -> None:
        self._shop = shop
        self._tables = {table.name: table for table in tables}
        self._columns = {column.name: column for column in columns}

    def empty(self) -> dict[str, Any]:
        """Every table without rows, and every column without cells."""
        return {**dict.fromkeys(self._tables, ()), **{name: {} for name in self._columns}}

    def times(self, data: Values) -> Iterator[Amount]:
        """The durations and times in it, which the shop's steps must be fine enough for."""
        for name, table in self._tables.items():
            for index, own in enumerate(table.columns.values()):
                if own in (DURATION, TIME):
                    yield from (row[index] for row in data[name])
        for name, column in self._columns.items():
            if column.type in (DURATION, TIME):
                yield from data[name].values()

    # From labels to numbers

    def numbered(self, values: Values) -> dict[str, Any]:
        """What a user gives by labels, checked, as the constraint has it."""
        if not isinstance(values, Mapping):
            raise InputError("the values must be a dict, by the names of tables and columns")
        names = Names(self._shop)
        data: dict[str, Any] = {}
        for name, given in values.items():
            if name in self._tables:
                data[name] = self._rows(names, self._tables[name], given)
            elif name in self._columns:
                with _placed(f"the column {name}"):
                    data[name] = self._cells(names, self._columns[name], given)
            else:
                known = [*self._tables, *self._columns]
                hint = suggest(str(name), known) or f" It has: {', '.join(known) or 'none'}."
                raise InputError(f"it has no table or column {name!r}.{hint}")
        return data

    def _rows(self, names: Names, table: DataTable, given: Any) -> Rows:
        if isinstance(given, str | Mapping) or not np.iterable(given):
            raise InputError(f"the table {table.name} must be a list of rows")
        key_places = [list(table.columns).index(name) for name in table.key_columns]
        firsts: dict[object, tuple[int, tuple[Cell, ...]]] = {}
        for number, cells in enumerate(given, 1):
            with _placed(f"row {number} of the table {table.name}"):
                row = _row(names, table, cells)
                key = tuple(row[place] for place in key_places) or number
                first, kept = firsts.setdefault(key, (number, row))
                if kept != row:
                    shared = " and ".join(table.key_columns)
                    raise InputError(f"it contradicts row {first}, which has the same {shared}")
        return tuple(row for _, row in firsts.values())

    def _cells(self, names: Names, column: Column, given: Any) -> dict[int, Cell]:
        if not isinstance(given, Mapping):
            raise InputError(f"it must give a value by {column.of}, not {given!r:.40}")
        find = {"operation": names.operation, "job": names.job, "machine": names.machine}[column.of]
        cells: dict[int, Cell] = {}
        for owner, value in _by_operation(given) if column.of == "operation" else given.items():
            number = find(owner)
            spelt = spoken(self._shop, number) if column.of == "operation" else owner
            if number in cells:
                raise InputError(f"{spelt} stands twice")
            if value is not None:
                cells[number] = _cell(names, column.type, value, f"the value for {spelt}")
        return dict(sorted(cells.items()))

    # From numbers to labels

    def label_of(self, cell_type: CellType, cell: Any) -> Label | float | bool:
        """A cell as a file has it."""
        if cell_type is MACHINE:
            return self._shop.machine_labels[cell]  # type: ignore[no-any-return]
        if cell_type is JOB:
            return self._shop.job_labels[cell]  # type: ignore[no-any-return]
        return cell if cell_type in (SWITCH, LABEL) else plain(cell)

    def labelled(self, data: Values) -> dict[str, Any]:
        """The tables and columns that are not empty, as JSON holds them and `numbered` takes."""
        shop = self._shop
        values: dict[str, Any] = {}
        for name, table in self._tables.items():
            types = table.columns.values()
            values[name] = [
                dict(zip(table.columns, map(self.label_of, types, row), strict=True))
                for row in data[name]
            ]
        for name, column in self._columns.items():
            values[name] = {}
            for number, cell in data[name].items():
                value = self.label_of(column.type, cell)
                if column.of == "operation":
                    job, step = shop.operation_names[number]
                    values[name].setdefault(str(job), {})[str(step)] = value
                else:
                    labels = shop.job_labels if column.of == "job" else shop.machine_labels
                    values[name][str(labels[number])] = value
        return {name: own for name, own in values.items() if own}

    def comparable(self, data: Values) -> dict[str, Any]:
        """With the machines by name, as a file may list them in another order."""
        machines = list(map(str, self._shop.machine_labels))

        def named(cell_type: CellType, cell: Any) -> Any:
            return machines[cell] if cell_type is MACHINE else cell

        values: dict[str, Any] = {
            name: [tuple(map(named, table.columns.values(), row)) for row in data[name]]
            for name, table in self._tables.items()
        }
        for name, column in self._columns.items():
            values[name] = {
                machines[number] if column.of == "machine" else number: named(column.type, cell)
                for number, cell in data[name].items()
            }
        return values

    # For `plugin check`

    def random(self, random: np.random.Generator) -> dict[str, Any]:
        """Small values for most owners of each column, and some rows for each table."""
        shop = self._shop
        data: dict[str, Any] = {}
        for name, table in self._tables.items():
            rows: dict[object, tuple[Cell, ...]] = {}
            for number in range(shop.machine_count**2 + shop.job_count):
                row = self._random_row(table, random)
                key = tuple(row[column] for column in table.key_columns) or number
                rows.setdefault(key, tuple(row.values()))
            data[name] = tuple(rows.values())
        counts = {
            "operation": shop.operation_count,
            "job": shop.job_count,
            "machine": shop.machine_count,
        }
        for name, column in self._columns.items():
            count = counts[column.of]
            owners = sorted(random.permutation(count)[: count - count // 4].tolist())
            data[name] = {number: self._random_cell(column.type, random) for number in owners}
        return data

    def _random_row(self, table: DataTable, random: np.random.Generator) -> dict[str, Cell]:
        """Its times rise from column to column, as a span needs them to."""
        row = {name: self._random_cell(own, random) for name, own in table.columns.items()}
        time = int(random.integers(50))
        for name in (name for name, own in table.columns.items() if own is TIME):
            row[name] = time
            time += int(random.integers(1, 10))
        return row

    def _random_cell(self, cell_type: CellType, random: np.random.Generator) -> Cell:
        if cell_type is SWITCH:
            return bool(random.integers(2))
        if cell_type is LABEL:
            return "abc"[random.integers(3)]
        ranges = {
            DURATION: (1, 10),
            TIME: (0, 50),
            NUMBER: (1, 4),
            MACHINE: (0, self._shop.machine_count),
            JOB: (0, self._shop.job_count),
        }
        return int(random.integers(*ranges[cell_type]))


def _by_operation(given: Mapping[Any, Any]) -> Iterator[tuple[Any, Any]]:
    """JSON's keys cannot be pairs, so a job's operations may stand in a dict of their own."""
    for key, value in given.items():
        if isinstance(value, Mapping):
            yield from (((key, step), cell) for step, cell in value.items())
        else:
            yield key, value


def _row(names: Names, table: DataTable, cells: Any) -> tuple[Cell, ...]:
    if isinstance(cells, Mapping):
        for name in (name for name in cells if name not in table.columns):
            raise InputError(f"there is no column {name!r}.{suggest(str(name), table.columns)}")
        cells = [cells.get(name) for name in table.columns]
    listed = list(cells) if np.iterable(cells) and not isinstance(cells, str) else []
    if len(listed) != len(table.columns):
        raise InputError(f"it must be a row of {', '.join(table.columns)}, not {cells!r:.60}")
    pairs = zip(table.columns.items(), listed, strict=True)
    return tuple(_cell(names, own, value, f"the {name}") for (name, own), value in pairs)


def _cell(names: Names, cell_type: CellType, value: Any, what: str) -> Cell:
    if value is None:
        raise InputError(f"{what} is missing")
    if cell_type is SWITCH:
        if not isinstance(value, bool | np.bool_):
            raise InputError(f"{what} must be true or false, not {value!r}")
        return bool(value)
    if cell_type in (DURATION, TIME, NUMBER):
        return checked_amount(value, what, signed=cell_type is not DURATION)
    if isinstance(value, bool) or value == "":
        raise InputError(f"{what} must be a name, not {value!r}")
    label = str(checked_label(value, what))
    if cell_type is LABEL:
        return label
    return names.machine(label) if cell_type is MACHINE else names.job(label)
