"""Lines of numbers, as the benchmark layouts have them. Errors name the file and the line."""

import contextlib
import itertools
import re
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import attrs

from shopsearch.core import InputError, Source
from shopsearch.shop import MAX_HORIZON, MAX_OPERATIONS, Amount

_DECIMAL = re.compile(r"[+-]?(\d{1,30}\.?\d{0,30}|\.\d{1,30})([eE][+-]?\d{1,2})?", re.ASCII)


@attrs.frozen
class Line:
    source: Source
    number: int
    words: list[str]

    def error(self, cause: str) -> InputError:
        return self.source.error(cause, self.number)

    def amounts(self, words: list[str], what: str) -> list[Amount]:
        """Exact numbers that are not negative."""
        return [
            int(word)
            if word.isascii() and word.isdigit() and len(word) < 15
            else self._amount(word, what)
            for word in words
        ]

    def _amount(self, word: str, what: str) -> Amount:
        if not _DECIMAL.fullmatch(word):
            raise self.error(f"the {what} {word[:40]!r} is not a number")
        amount = Fraction(word)
        if amount < 0:
            raise self.error(f"the {what} {word} is negative")
        if amount >= MAX_HORIZON:
            raise self.error(f"the {what} {word} is too large: the limit is {MAX_HORIZON:.0e}")
        return int(amount) if amount.denominator == 1 else amount

    def counts(self, words: list[str], what: str) -> list[int]:
        """Whole numbers that are not negative."""
        amounts = self.amounts(words, what)
        for word, amount in zip(words, amounts, strict=True):
            if not isinstance(amount, int):
                raise self.error(f"the {what} {word} is not a whole number")
        return [int(amount) for amount in amounts]


def _data_lines(source: Source) -> Iterator[Line]:
    texts = () if source.is_workbook else re.finditer(".*\n?", source.text)
    split = (text[0].partition("#")[0].split() for text in texts)
    return (Line(source, number, words) for number, words in enumerate(split, 1) if words)


def first_lines(source: Source, count: int) -> list[Line]:
    """As `data_lines`, without the cost of the rest of a large file."""
    return list(itertools.islice(_data_lines(source), count))


def data_lines(source: Source) -> list[Line]:
    """The lines that hold more than a `#` comment. Every format asks, so the answer is kept."""
    if "data_lines" not in vars(source):
        vars(source)["data_lines"] = list(_data_lines(source))
    return list(vars(source)["data_lines"])


class Shape(NamedTuple):
    """What a file's first lines say, for telling layouts apart."""

    jobs: int
    machines: int
    header_length: int
    split_header: bool
    row_length: int
    rows: int


def leading_shape(source: Source) -> Shape | None:
    lines = first_lines(source, 2)
    header_lines = 2 if lines and len(lines[0].words) == 1 else 1
    header = [word for line in lines[:header_lines] for word in line.words]
    if len(header) < 2 or not all(re.fullmatch(r"-?[0-9]{1,30}", word) for word in header[:2]):
        return None
    rows = data_lines(source)[header_lines:]
    row_length = len(rows[0].words) if rows else 0
    return Shape(
        int(header[0]), int(header[1]), len(header), header_lines == 2, row_length, len(rows)
    )


class Lines:
    """Reads a file's lines, or some of them, in order."""

    def __init__(self, source: Source, lines: list[Line] | None = None) -> None:
        self.source, self._lines = source, data_lines(source) if lines is None else lines
        self._next = 0

    @property
    def remaining(self) -> int:
        return len(self._lines) - self._next

    @property
    def taken(self) -> list[Line]:
        return self._lines[: self._next]

    def take(self, what: str) -> Line:
        if not self.remaining:
            raise self.source.error(
                f"the file ends before {what}", self._lines[-1].number if self._lines else 1
            )
        self._next += 1
        return self._lines[self._next - 1]

    def skip(self, label: str) -> bool:
        """Take the next line if it starts with this text."""
        found = self.remaining > 0 and " ".join(self._lines[self._next].words).lower().startswith(
            label.lower()
        )
        self._next += found
        return found

    def label(self, label: str) -> None:
        if not self.skip(label):
            raise self.take(f"the line '{label}'").error(f"expected the line '{label}'")

    def sizes(self, extras: tuple[int, ...] = (0,)) -> tuple[int, int]:
        """The numbers of jobs and machines, on one line or two, followed by `extras` more."""
        header = self.take("the numbers of jobs and machines")
        words = header.words + (
            self.take("the number of machines").words if len(header.words) == 1 else []
        )
        if len(words) - 2 not in extras:
            raise header.error(f"expected two numbers, of jobs and of machines, not {len(words)}")
        jobs, machines = header.counts(words[:2], "size")
        for size, what in [(jobs, "jobs"), (machines, "machines")]:
            if not 1 <= size <= MAX_OPERATIONS:
                limits = f"there may be 1 to {MAX_OPERATIONS:,}"
                raise header.error(f"the header declares {size:,} {what}: {limits}")
        return jobs, machines

    def table(self, rows: int, columns: int, what: str) -> list[list[Amount]]:
        table = []
        for row in range(rows):
            line = self.take(f"row {row + 1} of a {rows} by {columns} {what} matrix")
            if len(line.words) != columns:
                raise line.error(
                    f"this row of a {what} matrix has {len(line.words)} entries, not {columns}"
                )
            table.append(line.amounts(line.words, what))
        return table

    def finish(self) -> None:
        if self.remaining:
            raise self.take("").error("there are more lines than the header declares")


@contextlib.contextmanager
def building(source: Source) -> Iterator[None]:
    """Name the file in the errors of an instance's constructor."""
    try:
        yield
    except InputError as error:
        raise source.error(str(error)) from None
