"""One of a planner's tables, and its rows."""

import functools
import re
import shlex
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeVar

from shopsearch.core import Grid, InputError, Record, Table, note, note_unused
from shopsearch.shop.amounts import Amount
from shopsearch.shop.tables.meanings import IGNORE, Header, Meaning

Value = TypeVar("Value")
Line = tuple[int, list[str]]
_NO_VALUE = ("#REF!", "#N/A", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!")
TOTAL = re.compile(r"(grand |sub-?)?(totals?|sum|summe|gesamt)\b", re.IGNORECASE)
_MAYBE_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.\d{3}").fullmatch
_ANSWERS = dict.fromkeys(["yes", "y", "true", "1", "x", "ja"], True) | dict.fromkeys(
    ["no", "n", "false", "0", "nein"], False
)


def option(title: str, meaning: str) -> str:
    """What follows `--column`, quoted for a shell."""
    return shlex.quote(f"{title}={meaning}")


class PlannerTable:
    """`kind` is None for one that is not understood.

    Only the columns that are taken count as used.
    """

    def __init__(self, grid: Grid, caption: str, line: int, headers: Sequence[Header]) -> None:
        self.grid, self.line, self.headers = grid, line, list(headers)
        self.caption = f"{grid.name} {caption}".strip()
        """Its sheet's or file's name, and any title above it."""
        self.kind: str | None = None
        self.names_resource = False
        """Whether it has a column for machines, or for other resources."""
        self.lines: list[Line] = []
        self.columns: dict[str, int] = {}
        self.meanings: dict[str, Meaning] = {}
        """Those of its `columns`."""
        self.taken: dict[int, str] = {}
        self.reasons: dict[int, str] = {}
        self._numbers: dict[str, Amount] = {}

    @property
    def place(self) -> str:
        """The file and the line of its header."""
        return f"{self.grid.source.name}, line {self.line}"

    def error(self, cause: str) -> InputError:
        """At its header."""
        return self.grid.source.error(cause, self.line)

    def take(self, meanings: Iterable[Meaning]) -> None:
        """Make these readable. Of two columns with one meaning, one must have the better claim."""
        for known in meanings:
            meaning = known.name
            claims = [n for n, header in enumerate(self.headers) if header.meaning == meaning]
            filled = [n for n in claims if any(self.cells(n))] if len(claims) > 1 else claims
            claims = sorted(filled or claims, key=lambda n: -self.headers[n].rank)
            if not claims:
                continue
            first, *others = (self.headers[n] for n in claims)
            if others and others[0].rank == first.rank:
                raise self.error(
                    f"the columns {first.title!r} and {others[0].title!r} both mean {meaning}: add "
                    f"--column {option(others[0].title, IGNORE)}, or give it another meaning"
                    if first.title != others[0].title
                    else f"the column {first.title} stands twice"
                )
            self.columns[meaning] = claims[0]
            self.meanings[meaning] = known
            self.taken[claims[0]] = meaning
            self.reasons |= dict.fromkeys(claims[1:], f"The {meaning} is read from {first.title!r}")

    def leave(self, meaning: str, reason: str) -> None:
        """A column that was taken turns out to have no effect."""
        if meaning in self.columns:
            self.reasons[self.columns[meaning]] = reason
            self.taken.pop(self.columns[meaning], None)

    def header(self, meaning: str) -> Header:
        """That of a column that is taken."""
        return self.headers[self.columns[meaning]]

    def cells(self, index: int) -> Iterator[str]:
        """A column, from top to bottom."""
        return (cells[index] if index < len(cells) else "" for _, cells in self.lines)

    def entries(self) -> list["Entry"]:
        """Its rows."""
        width = len(self.headers)
        return [
            Entry(self, line, cells + [""] * (width - len(cells))) for line, cells in self.lines
        ]

    def number(self, entry: "Entry", meaning: str, text: str) -> Amount:
        """A text of one of its rows, as an exact number."""
        if (number := self._numbers.get(text)) is None:
            number = entry.as_record(meaning, text).number(meaning)
            number = self._numbers[text] = int(number) if number.denominator == 1 else number
            if _MAYBE_THOUSANDS(text) and self._has_decimal_commas:
                note(
                    f"{self.grid.source.name}: a point, as in {text}, is taken as a decimal point, "
                    "though other cells have a decimal comma"
                )
        return number

    @functools.cached_property
    def _has_decimal_commas(self) -> bool:
        return any(re.fullmatch(r"\d+,\d+", cell) for _, cells in self.lines for cell in cells)

    def _unused(self) -> Iterator[tuple[int, str]]:
        width = max(len(self.headers), *(len(cells) for _, cells in self.lines), 0)
        for index in (index for index in range(width) if index not in self.taken):
            header = self.headers[index] if index < len(self.headers) else Header("", None)
            if header.meaning != IGNORE and any(self.cells(index)):
                yield index, header.title or f"(column {index + 1}, without a header)"

    def note_unused_columns(self) -> None:
        """Tell the user of each that has cells, and is not taken."""
        plain = []
        for index, title in self._unused():
            if reason := self.reasons.get(index):
                note_unused(f"{self.grid.source.name}: the column {title!r} is not used. {reason}.")
            else:
                plain.append(title)
        if plain:
            titles = ", ".join(map(repr, plain))
            listed = f"columns {titles} are" if plain[1:] else f"column {titles} is"
            note_unused(
                f"{self.grid.source.name}: the {listed} not used. "
                f"--column HEADER=MEANING gives one a meaning, and HEADER={IGNORE} quiets this."
            )

    def account(self) -> dict[str, Any]:
        """As `inspect` shows it."""

        def use(index: int, header: Header) -> str | None:
            if index not in self.taken:
                return "ignored" if header.meaning == IGNORE else None
            return f"{self.taken[index]} ({header.unit})" if header.unit else self.taken[index]

        columns = {
            one.title: use(index, one) for index, one in enumerate(self.headers) if one.title
        }
        kind = self.kind or "not understood"
        return {"place": self.place, "kind": kind, "rows": len(self.lines), "columns": columns}


class Entry:
    """A row. Its cells go by their columns' meanings, and its errors name the file and the line."""

    __slots__ = ("cells", "line", "table")

    def __init__(self, table: PlannerTable, line: int, cells: list[str]) -> None:
        self.table, self.line, self.cells = table, line, cells

    def get(self, meaning: str) -> str:
        """A cell as it stands. It is empty if there is no such column."""
        index = self.table.columns.get(meaning)
        return "" if index is None else self.cells[index]

    def as_record(self, meaning: str, text: str) -> Record:
        """A text, ready for the checks that all tables share."""
        grid = self.table.grid
        return Record(grid.source, self.line, {meaning: text}, grid.decimal_mark)

    def text(self, meaning: str) -> str:
        """A cell that must not be empty."""
        if (text := self.get(meaning)) and text[0] not in "'#":
            return text
        if text in _NO_VALUE:
            raise self.error(f"the {meaning} {text!r} is a spreadsheet's error")
        if not text and any(map(TOTAL.match, self.cells)):
            raise self.error(f"the {meaning} is missing. If this is a row of totals, delete it.")
        return self.as_record(meaning, text).text(meaning)

    def number(self, meaning: str) -> Amount:
        """Exactly, and of either sign."""
        return self.table.number(self, meaning, self.text(meaning))

    def amount(self, meaning: str) -> Amount:
        """A number that is not negative."""
        if (number := self.number(meaning)) < 0:
            raise self.error(f"the {meaning} {self.get(meaning)} is negative")
        return number

    def answer(self, meaning: str) -> bool:
        """Yes or no."""
        if (answer := _ANSWERS.get(self.text(meaning).casefold())) is None:
            raise self.error(f"{meaning} must be yes or no, not {self.get(meaning)!r}")
        return answer

    def error(self, cause: str) -> InputError:
        """At this row."""
        return self.table.grid.source.error(cause, self.line)

    def place_seen_from(self, other: "Entry") -> str:
        """Its line, and its file if that is not the other's."""
        file = "" if self.table.grid is other.table.grid else f"{self.table.grid.source.name}, "
        return f"{file}line {self.line}"


def agreed(
    entries: Iterable[Entry], meaning: str, read: Callable[[Entry, str], Value]
) -> Value | None:
    """What rows that share a cell's meaning say in it. Some may leave it empty; none may differ."""
    first, value = None, None
    for entry in entries:
        if not (text := entry.get(meaning)):
            continue
        if first is None:
            first, value = entry, read(entry, meaning)
        elif (text != first.get(meaning) or entry.table is not first.table) and read(
            entry, meaning
        ) != value:
            earlier = f"{first.get(meaning)} in {first.place_seen_from(entry)}"
            raise entry.error(f"the {meaning} is {text} here, but {earlier}")
    return value


def check_spelling(entries: Sequence[Entry], meaning: str) -> None:
    """Two labels that look alike are a slip, and would silently split a job or a machine."""
    firsts = {entry.get(meaning): entry for entry in reversed(entries)}
    if len({" ".join(label.casefold().split()).rstrip(".") for label in firsts}) < len(
        firsts
    ) or not all(map(str.isascii, firsts)):
        records = [entry.as_record(meaning, label) for label, entry in firsts.items()]
        Table({}, records).check_spelling(meaning)
