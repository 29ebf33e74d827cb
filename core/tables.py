"""The one reader of tables, which takes them as people and spreadsheets save them."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from typing import TypeVar

import attrs

from shopsearch.core.errors import InputError
from shopsearch.core.files import Source

Cell = TypeVar("Cell")
_DELIMITERS = ",;\t|"
_HEADER_SEARCH_ROWS = 50
_DECIMAL = re.compile(r"[+-]?(\d{1,30}\.?\d{0,30}|\.\d{1,30})([eE][+-]?\d{1,2})?", re.ASCII)
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


@attrs.frozen
class Record:
    """One row of a table. Its errors name the file and the line."""

    source: Source
    line: int
    cells: dict[str, str]
    decimal_mark: str

    def text(self, column: str) -> str:
        """A cell that must not be empty."""
        if not (cell := self.cells.get(column, "")):
            raise self.error(f"the {column} is missing")
        return cell[1:] if cell[0] == "'" and _FORMULA.match(cell) else cell

    def is_number(self, column: str) -> bool:
        return bool(_DECIMAL.fullmatch(self.cells.get(column, "").replace(",", ".")))

    def amount(self, column: str) -> Fraction:
        """A number that is not negative."""
        if (number := self.number(column)) < 0:
            raise self.error(f"the {column} {self.cells[column]} is negative")
        return number

    def count(self, column: str) -> int:
        """A whole number that is not negative."""
        if (amount := self.amount(column)).denominator != 1:
            raise self.error(f"the {column} {self.cells[column]} is not a whole number")
        return int(amount)

    def number(self, column: str) -> Fraction:
        cell = self.text(column)
        if self.decimal_mark not in cell and _MAYBE_THOUSANDS.fullmatch(cell):
            whole, decimal = re.sub("[.,]", "", cell), re.sub("[.,]", self.decimal_mark, cell)
            raise self.error(f"the {column} {cell} is ambiguous: write {whole} or {decimal}")
        if not self.is_number(column):
            raise self.error(f"the {column} {cell!r} is not a number")
        return Fraction(cell.replace(",", "."))

    def error(self, cause: str) -> InputError:
        return self.source.error(cause, self.line)


@attrs.frozen
class Table:
    """Columns are named in lower case; `titles` has each name as it was written."""

    titles: dict[str, str]
    records: list[Record]

    def grouped(self, column: str) -> dict[str, list[Record]]:
        groups: dict[str, list[Record]] = {}
        for record in self.records:
            groups.setdefault(record.text(column), []).append(record)
        return groups


def agreed(
    records: Iterable[Record], column: str, read: Callable[[Record, str], Cell]
) -> Cell | None:
    """What rows that share a cell's meaning say in it. Some may leave it empty; none may differ."""
    filled = [record for record in records if record.cells.get(column)]
    for record in filled[1:]:
        if read(record, column) != read(filled[0], column):
            first = f"{filled[0].cells[column]} in line {filled[0].line}"
            raise record.error(f"the {column} is {record.cells[column]} here, but {first}")
    return read(filled[0], column) if filled else None


def _rows(source: Source, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(source.text), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            if any(cells):
                yield reader.line_num, cells
    except csv.Error as error:
        raise source.error(f"not a readable table: {error}", reader.line_num) from None


def find_header(source: Source, columns: Iterable[str]) -> tuple[str, int] | None:
    """The delimiter and the line of a header with all of `columns`, if there is one."""
    lines = source.text.split("\n", _HEADER_SEARCH_ROWS)[:_HEADER_SEARCH_ROWS]
    for number, line in enumerate(lines, 1):
        for delimiter in _DELIMITERS:
            if set(columns) <= {
                cell.strip().strip('"').strip().lower() for cell in line.split(delimiter)
            }:
                return delimiter, number
    return None


def read_table(source: Source, columns: Sequence[str]) -> Table:
    """The rows under a header that has `columns`, in any case and order, among any others."""
    if not (header := find_header(source, columns)):
        raise source.error(f"there is no header with the columns {', '.join(columns)}", 1)
    delimiter, header_line = header
    rows = (row for row in _rows(source, delimiter) if row[0] >= header_line)
    titles = next(rows)[1]
    names = [title.lower() for title in titles]
    if repeated := [name for name in names if name and names.count(name) > 1]:
        raise source.error(f"the column {repeated[0]} stands twice", header_line)
    decimal_mark = "," if delimiter == ";" else "."
    records = []
    for line, cells in rows:
        if any(cells[len(names) :]):
            raise source.error(f"the row has {len(cells)} cells, the header {len(names)}", line)
        if [cell.lower() for cell in cells] != names:  # a printout repeats its header
            records.append(
                Record(source, line, dict(zip(names, cells, strict=False)), decimal_mark)
            )
    return Table({name: title for name, title in zip(names, titles, strict=True) if name}, records)


def as_text(cell: object) -> object:
    """Text that a spreadsheet would run as a formula gets an apostrophe, undone on reading."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def write_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """CSV, in which text stays text."""
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(map(as_text, row) for row in [header, *rows])
    text = buffer.getvalue()
    # Without the mark, Excel reads UTF-8 as its own code page.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")
