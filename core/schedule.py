"""Schedules as users see them: their own labels, their own units."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import attrs

Label = int | str
Number = int | float
_EXACT = (int, Fraction)
_SECONDS_IN_A_WEEK = 604_800


class Row(NamedTuple):
    """One operation's place in a schedule."""

    job: Label
    operation: Label
    machine: Label
    start: Number
    end: Number


class _HelpedRow(Row):
    """It unpacks and compares as its five fields, and prints its helpers too."""

    helpers: tuple[Label, ...] = ()

    def __repr__(self) -> str:
        return f"with_helpers({Row(*self)!r}, {self.helpers!r})"

    def _replace(self, **changes: Any) -> Any:
        return with_helpers(super()._replace(**changes), self.helpers)


def with_helpers(row: Row, helpers: Iterable[Label]) -> Row:
    """The row of an operation that holds these operators and tools besides its machine."""
    if not (helpers := tuple(helpers)):
        return Row(*row)
    helped = _HelpedRow(*row)
    helped.helpers = helpers
    return helped


def helpers_of(row: Row) -> tuple[Label, ...]:
    """The operators and tools that a row's operation holds besides its machine."""
    return getattr(row, "helpers", ())


@attrs.frozen
class Verdict:
    """What a checker found. `objective` is None when there are violations."""

    objective: Number | None
    violations: Sequence[str] = attrs.field(default=(), converter=tuple[str, ...])
    parts: Mapping[str, Number] = attrs.field(factory=dict, eq=False)
    """Of several objectives, each one's own value, by name."""

    @property
    def feasible(self) -> bool:
        return not self.violations

    def summary(self) -> str:
        if self.feasible:
            return (
                f"feasible, with objective {self.objective and shown(self.objective)}"
                f"{listed_parts(self.parts)}"
            )
        count = len(self.violations)
        return "\n  ".join([f"infeasible: {count} violation{'s' * (count > 1)}", *self.violations])


def listed_parts(parts: Mapping[str, Number]) -> str:
    listed = ", ".join(f"{name} {shown(value)}" for name, value in parts.items())
    return listed and f" ({listed})"


def exact(number: Number | Fraction) -> int | Fraction:
    """The decimal that a float prints as, so that 0.1 + 0.2 is 0.3."""
    return number if isinstance(number, _EXACT) else from_decimal(str(number))


def from_decimal(text: str) -> Fraction:
    """One that is too long to be meant as it stands may be a fraction: 20 minutes, in hours."""
    number = Fraction(text)
    if len(text) > 11 and (10**9 % number.denominator or len(text.lstrip("-0.")) > 16):
        for steps in (_SECONDS_IN_A_WEEK, 1000 * _SECONDS_IN_A_WEEK):
            nearest = Fraction(round(number * steps), steps)
            is_near = abs(nearest - number) * 10**14 <= abs(number) < 10**8
            if is_near and 10**9 % nearest.denominator:
                return nearest
    return number


def shown(number: Number | Fraction) -> Number:
    """For a person: without the endless digits of a third."""
    value = exact(number)
    return plain(value if 10**9 % value.denominator == 0 else round(Fraction(value), 4))


def plain(number: int | Fraction) -> Number:
    """An exact number as JSON can hold it."""
    return int(number) if number.denominator == 1 else float(number)


def unscaled(steps: int, scale: int) -> Number:
    """A whole number of steps, `scale` to the unit, in the user's units."""
    return int(steps) if scale == 1 else plain(Fraction(int(steps), scale))
