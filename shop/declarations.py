"""The tables and columns that a constraint declares as its data."""

import enum
import re
from collections.abc import Mapping, Sequence
from typing import Literal

import attrs


class CellType(enum.Enum):
    """What a cell holds, and so how it is read."""

    DURATION = "duration"
    """An exact amount of time in the user's units. It is not negative."""
    TIME = "time"
    """An exact amount of time from the plan's start. A table may give it as a date."""
    NUMBER = "number"
    """An exact amount, of either sign."""
    SWITCH = "switch"
    """A bool. In a table it is yes or no."""
    LABEL = "label"
    """Text."""
    MACHINE = "machine"
    """An index into `shop.machine_labels`."""
    JOB = "job"
    """A job's number."""


DURATION = CellType.DURATION
TIME = CellType.TIME
NUMBER = CellType.NUMBER
SWITCH = CellType.SWITCH
LABEL = CellType.LABEL
MACHINE = CellType.MACHINE
JOB = CellType.JOB

PARAMETERS = "parameters"
"""In the native JSON, this key stands beside a constraint's tables and columns."""
_IS_NAME = re.compile(r"[^\W\d_][\w -]*").fullmatch


@attrs.frozen
class Column:
    """One more column for the table of operations, of orders or of machines."""

    name: str
    type: CellType
    of: Literal["operation", "job", "machine"] = "operation"
    synonyms: Sequence[str] = ()
    """Other headers that mean the same."""


@attrs.frozen(eq=False)
class DataTable:
    """A table of a constraint's own. It is known by having all of its columns."""

    name: str
    columns: Mapping[str, CellType]
    key: Sequence[str] | None = None
    """Rows that agree in these columns must agree in all, and count as one.

    By default they are the machines, jobs and labels. A table with a `TIME` lists events, and has
    no key by default.
    """

    @property
    def key_columns(self) -> tuple[str, ...]:
        """The `key`, or its default."""
        if self.key is not None:
            return tuple(self.key)
        if TIME in self.columns.values():
            return ()
        return tuple(name for name, own in self.columns.items() if own in (MACHINE, JOB, LABEL))


def _names_fault(names: Sequence[str]) -> str | None:
    seen = set()
    for name in names:
        if not isinstance(name, str) or not _IS_NAME(name):
            return f"the name {name!r} must be a letter, then letters, digits, '-', '_' or spaces"
        if (key := re.sub(r"[\W_]", "", name.casefold())) in seen:
            return f"the name {name!r} stands twice"
        seen.add(key)
    return None


def declaration_fault(tables: Sequence[DataTable], columns: Sequence[Column]) -> str | None:
    """What is wrong with a constraint's `tables` and `columns`, if anything."""
    for given, kind, what in [(tables, DataTable, "tables"), (columns, Column, "columns")]:
        if not isinstance(given, tuple | list) or not all(isinstance(one, kind) for one in given):
            return f"`{what}` must be a tuple of {kind.__name__}"
    names = [one.name for one in tables] + [one.name for one in columns]
    if PARAMETERS in names:
        return f"no table or column may be called {PARAMETERS!r}"
    types = [(column.name, column.type) for column in columns]
    for column in columns:
        if column.of not in ("operation", "job", "machine"):
            return f"the column {column.name} must be of an operation, a job or a machine"
        if isinstance(column.synonyms, str):
            return f"the synonyms of {column.name} must be a tuple of names"
    for table in tables:
        if not isinstance(table.columns, Mapping) or not table.columns:
            return f"the table {table.name} needs a dict of its columns' types"
        if not set(table.key_columns) <= table.columns.keys():
            return f"the key of the table {table.name} must be a tuple of its columns"
        if fault := _names_fault(list(table.columns)):
            return fault
        types += table.columns.items()
    for name, own in types:
        if not isinstance(own, CellType):
            return f"the type of {name} must be one of {', '.join(CellType.__members__)}"
    return _names_fault(names)
