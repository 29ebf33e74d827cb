"""The one reader of tables, which takes them as people and spreadsheets save them."""

import collections
import contextlib
import copy
import csv
import io
import itertools
import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from fractions import Fraction
from pathlib import Path
from typing import Any, TypeVar

import attrs

from shopsearch.core.dating import iso_text
from shopsearch.core.errors import InputError
from shopsearch.core.files.sheets import UNCOMPUTED, Sheet, read_sheets
from shopsearch.core.files.text import Source
from shopsearch.core.files.workbook_writing import write_workbook
from shopsearch.core.notes import note
from shopsearch.core.schedule import from_decimal

Cell = TypeVar("Cell")
Rows = Iterator[tuple[int, list[str]]]
_DELIMITERS = ",;\t|"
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
        if cell == UNCOMPUTED:
            raise self.error(
                f"the {column} is a formula with no stored value: open the workbook and save it"
            )
        # A sheet's own source has no data, and its cells were never escaped.
        return cell[1:] if cell[0] == "'" and self.source.data and _FORMULA.match(cell) else cell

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
        if cell.isascii() and cell.isdigit() and len(cell) < 10:  # the usual case, made quick
            return Fraction(int(cell))
        if self.decimal_mark not in cell and _MAYBE_THOUSANDS.fullmatch(cell):
            whole, decimal = re.sub("[.,]", "", cell), re.sub("[.,]", self.decimal_mark, cell)
            raise self.error(f"the {column} {cell} is ambiguous: write {whole} or {decimal}")
        if not self.is_number(column):
            raise self.error(f"the {column} {cell!r} is not a number")
        return from_decimal(cell.replace(",", "."))

    def error(self, cause: str) -> InputError:
        return self.source.error(cause, self.line)


@attrs.frozen
class Table:
    """Columns are named in lower case; `titles` has each name as it was written."""

    titles: dict[str, str]
    records: list[Record]

    def check_spelling(self, column: str) -> None:
        """Two labels that look alike are a slip, and would silently split a job or a machine."""
        firsts = {
            record.cells[column]: record
            for record in self.records[::-1]
            if record.cells.get(column)
        }
        by_look: dict[str, Record] = {}
        by_case: dict[str, str] = {}
        for label, record in sorted(firsts.items(), key=lambda item: item[1].line):
            look = " ".join(unicodedata.normalize("NFKC", label).replace("\u200b", "").split())
            if (other := by_look.setdefault(look, record)) is not record:
                raise record.error(
                    f"the {column} {label!a} only looks like "
                    f"{other.cells[column]!a} in line {other.line}"
                )
            if (twin := by_case.setdefault(look.casefold().rstrip("."), label)) != label:
                note(f"{twin} and {label} are taken as two, in the column {column}")

    def grouped(self, column: str) -> dict[str, list[Record]]:
        self.check_spelling(column)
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


class Grid:
    """A sheet, or a text file cut at one delimiter. Its rows are read only as far as needed."""

    def __init__(
        self, source: Source, rows: Rows, delimiter: str | None = None, sheet: Sheet | None = None
    ) -> None:
        self.source, self.delimiter, self._rows = source, delimiter, itertools.tee(rows, 1)[0]
        self.name = sheet.name if sheet else Path(source.name).stem
        self.is_hidden = bool(sheet and sheet.is_hidden)
        self.hidden_lines = sheet.hidden_lines if sheet else frozenset()
        self.decimal_mark = "," if delimiter == ";" else "."

    def refuse_more_than(self, most: int, header_line: int, until: Collection[str]) -> None:
        """Rows, from a header to the next one that has the columns `until`."""
        _refuse_more_than(most, self, header_line, until)

    def rows(self) -> Rows:
        """Those that are not empty, numbered."""
        return copy.copy(self._rows)


def _csv_reader(source: Source, delimiter: str) -> Any:
    return csv.reader(io.StringIO(source.text), delimiter=delimiter, skipinitialspace=True)


def _text_rows(source: Source, delimiter: str) -> Rows:
    reader = _csv_reader(source, delimiter)
    try:
        for row in reader:
            if any(cells := [cell.strip() for cell in row]):
                yield reader.line_num, cells
    except csv.Error as error:
        raise source.error(f"not a readable table: {error}", reader.line_num) from None


def _refuse_more_than(most: int, grid: Grid, header_line: int, until: Collection[str]) -> None:
    """A quick count, as reading so many rows takes most of a minute."""
    if grid.delimiter is None or grid.source.text.count("\n") <= most:
        return
    reader, count, mark = _csv_reader(grid.source, grid.delimiter), 0, min(until, default="\0")
    with contextlib.suppress(csv.Error):  # reading will say where
        for row in (row for row in reader if reader.line_num > header_line):
            if mark in (text := "".join(row).lower().strip()) and _is_header(
                [cell.strip() for cell in row], until
            ):
                return
            if (count := count + bool(text)) > most + 1:  # the next table may have a title
                raise grid.source.error(
                    f"the table may have {most:,} rows at most", reader.line_num
                )


def grids(source: Source, columns: Iterable[str] = ()) -> Iterator[Grid]:
    """A workbook's sheets, or a text at each of its delimiters, if it may have the columns."""
    kept = vars(source).setdefault("grids", {})  # every format asks
    if source.is_workbook:
        for sheet in () if kept else list(read_sheets(source)):
            own = Source(f"{source.name}, sheet {sheet.name}", b"")
            kept[sheet.name] = Grid(own, iter(sheet.rows), sheet=sheet)
        yield from kept.values()
        return
    lowered = source.text.lower()
    if not all(column in lowered for column in columns) or lowered.lstrip().startswith("{"):
        return
    for delimiter in (delimiter for delimiter in _DELIMITERS if delimiter in lowered):
        if delimiter not in kept:
            kept[delimiter] = Grid(source, _text_rows(source, delimiter), delimiter)
        yield kept[delimiter]


def _is_header(cells: list[str], columns: Collection[str]) -> bool:
    return bool(columns) and {cell.lower() for cell in cells}.issuperset(columns)


def _locate(source: Source, columns: Collection[str]) -> tuple[Grid, int] | None:
    for grid in grids(source, columns):
        for index, (_, cells) in enumerate(grid.rows()):
            if _is_header(cells, columns):
                return grid, index
    return None


def find_header(source: Source, columns: Collection[str]) -> bool:
    """Whether the file, or one of its sheets, has a header with all of `columns`."""
    return _locate(source, columns) is not None


def read_table(
    source: Source, columns: Sequence[str], until: Collection[str] = (), most: int | None = None
) -> Table:
    """The rows under the first header that has `columns`, in any case and order, among others.

    The table ends with its file or sheet, or at a header that has the columns `until`. One that
    is far too large, with over `most` rows, is refused before it is read.
    """
    if not (located := _locate(source, columns)):
        raise source.error(
            f"there is no header with the columns {', '.join(columns)}",
            None if source.is_workbook else 1,
        )
    grid, index = located
    rows = itertools.islice(grid.rows(), index, None)
    (header_line, titles), decimal_mark = next(rows), grid.decimal_mark
    if most is not None:
        _refuse_more_than(most, grid, header_line, until)
    names = [title.lower() for title in titles]
    if repeated := [
        name for name, count in collections.Counter(names).items() if name and count > 1
    ]:
        raise grid.source.error(f"the column {repeated[0]} stands twice", header_line)
    records: list[Record] = []
    for line, cells in rows:
        if _is_header(cells, until):
            if records and sum(map(bool, records[-1].cells.values())) == 1:
                records.pop()  # the next table's title
            break
        if any(cells[len(names) :]):
            raise grid.source.error(
                f"the row has {len(cells)} cells, the header {len(names)}", line
            )
        if not _is_header(cells, columns):  # a printout repeats its header
            records.append(
                Record(grid.source, line, dict(zip(names, cells, strict=False)), decimal_mark)
            )
    return Table({name: title for name, title in zip(names, titles, strict=True) if name}, records)


def as_text(cell: object) -> object:
    """Text that a spreadsheet would run as a formula gets an apostrophe, undone on reading."""
    if isinstance(cell, datetime):
        return iso_text(cell)
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def write_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """CSV, in which text stays text."""
    buffer = io.StringIO()
    # The writer quotes a cell with a newline, but not one with only a carriage return.
    csv.writer(buffer, lineterminator="\n").writerows(
        [as_text(re.sub("\r\n?", "\n", c) if isinstance(c, str) and "\r" in c else c) for c in row]
        for row in [header, *rows]
    )
    text = buffer.getvalue()
    # Without the mark, Excel reads UTF-8 as its own code page.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def write_tables(
    tables: Mapping[str, Iterable[Sequence[object]]], suffix: str, paged: Collection[str] = ()
) -> bytes:
    """Tables whose first row is the header: the sheets of an .xlsx file, or else one CSV file.

    In the sheets that are `paged`, an empty row ends a printed page.
    """
    if suffix == ".xlsx":
        return write_workbook(tables, paged)
    header, *rows = [row for table in tables.values() for row in [*table, []]][:-1]
    return write_table(list(map(str, header)), rows)
