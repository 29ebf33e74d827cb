"""Lines of numbers, as the benchmark layouts have them. Errors name the file and the line."""

import re
from collections.abc import Iterator
from fractions import Fraction

import attrs

from shopsearch.core import InputError, Source
from shopsearch.plugins.problems.shop.instance import MAX_HORIZON, MAX_OPERATIONS

Amount = int | Fraction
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
            int(word) if word.isascii() and word.isdigit() and len(word) < 15 else self._amount(word, what)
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


def data_lines(source: Source) -> Iterator[Line]:
    """The lines that hold more than a `#` comment."""
    for number, text in enumerate(source.text.split("\n"), 1):
        if words := text.partition("#")[0].split():
            yield Line(source, number, words)


def read_sizes(header: Line) -> tuple[int, int]:
    """The numbers of jobs and machines, within the limits."""
    if len(header.words) != 2:
        raise header.error(f"expected two numbers, of jobs and of machines, not {len(header.words)}")
    jobs, machines = header.counts(header.words, "size")
    for size, what in [(jobs, "jobs"), (machines, "machines")]:
        if not 1 <= size <= MAX_OPERATIONS:
            raise header.error(f"the header declares {size:,} {what}: there may be 1 to {MAX_OPERATIONS:,}")
    return jobs, machines
