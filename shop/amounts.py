"""Checks of the numbers and labels that a program supplies."""

import math
import numbers
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

from shopsearch.core import InputError, Label, exact

Amount = int | Fraction
_ODD_PART_OF_A_WEEK = 189  # its seconds, without the factors of ten
MAX_OPERATIONS = 2_000_000
MAX_HORIZON = 10**15  # in steps; any time below it survives a trip through a float


def checked_amount(value: Any, what: str, signed: bool = False) -> int | Fraction:
    """A time or value that a program supplied, exactly. Unless `signed`, it is not negative."""
    if type(value) is Fraction and value.denominator == 1:
        value = value.numerator
    if type(value) is not int:
        valid = isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool)
        if not valid or not math.isfinite(value):
            raise InputError(f"{what} must be a number, not {value!r}")
        value = int(value) if isinstance(value, numbers.Integral) else exact(value)
    if value < 0 and not signed:
        raise InputError(f"{what} is negative: {float(value):g}")
    return value  # type: ignore[no-any-return]


def common_scale(amounts: Iterable[int | Fraction]) -> int:
    """The power of ten that makes every amount whole, times what minutes in hours or days need."""
    denominator = math.lcm(*{amount.denominator for amount in amounts})
    for digits in range(10):
        if (scale := 10**digits * math.gcd(denominator, _ODD_PART_OF_A_WEEK)) % denominator == 0:
            return int(scale)
    raise InputError("numbers may have 9 decimals at most: round them")


def check_horizon(steps: int, scale: int) -> None:
    if steps >= MAX_HORIZON:
        raise InputError(f"the times must add up to less than {MAX_HORIZON // scale:.0e}")


def checked_label(value: Any, what: str) -> Label:
    if isinstance(value, str):
        return str(value)
    if isinstance(value, numbers.Real) and math.isfinite(value) and value == int(float(value)):
        return int(float(value))
    raise InputError(f"{what} must be text or a whole number, not {value!r}")


def check_distinct(labels: Sequence[Label], what: str) -> None:
    """Files do not tell 7 from "7", so labels must differ as text."""
    seen: set[str] = set()
    for label in map(str, labels):
        if label in seen:
            raise InputError(f"two {what} are called {label}")
        seen.add(label)
