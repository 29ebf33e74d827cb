"""How a new plan differs from an old one: the value, its words and its stored form."""

import functools
import math
from collections.abc import Iterator
from datetime import datetime
from typing import Any, get_args, get_origin

import attrs

from shopsearch.core.dating import SECONDS, Dating
from shopsearch.core.errors import InputError
from shopsearch.core.schedule import Label, Number, exact, shown

_MOST_IN_THE_GIST = 3


@attrs.frozen
class Placement:
    """Where and when one plan has an operation. `helpers` are its operators and tools."""

    machine: Label
    helpers: tuple[Label, ...]
    start: Number
    end: Number


@attrs.frozen
class OperationEntry:
    """An operation in the old plan and in the new. It has None for a plan that lacks it."""

    job: Label
    operation: Label
    old: Placement | None
    new: Placement | None
    differs_in: tuple[str, ...] = ()
    """Of a changed operation: some of `machine`, `helpers` and `start`. Of an overrun: `end`."""


@attrs.frozen(kw_only=True)
class JobEntry:
    """A job in the old plan and in the new. What a plan cannot tell is None."""

    job: Label
    old_end: Number | None
    new_end: Number | None
    delay: Number | None
    """The new end less the old."""
    due: Number | None
    old_lateness: Number | None
    new_lateness: Number | None
    """The end less the due date, so it is negative for a job that is early."""
    added_lateness: Number | None
    """How much more of it lies after its due date. It is 0 for a job that stays on time."""


@attrs.frozen(kw_only=True)
class Diff:
    """How a new plan differs from an old one. Times are numbers, in `unit` from `origin`."""

    unit: str | None
    origin: str | None
    now: Number | None
    """The rows of the new plan that start before it have started. The others are open."""
    tolerance: Number
    """A start that moves by no more than this is a shift, and no change."""
    is_tolerance_stored: bool
    """If not, it is the median length of the rows."""
    change_cost: Number | None
    price_of_changes: Number | None
    """What the search for the new plan paid for changes, against the plan that it began with."""
    has_due_dates: bool
    are_helpers_compared: bool
    nearest: tuple[str, ...]
    """Which of `old` and `new` are nearest plans, and so break rules."""
    open_count: int
    """The open operations that both plans have."""
    shifted_count: int
    changed: tuple[OperationEntry, ...] = attrs.field(repr=False)
    overruns: tuple[OperationEntry, ...] = attrs.field(repr=False)
    """The operations that have started, and have another end than in the old plan."""
    new_operations: tuple[OperationEntry, ...] = attrs.field(repr=False)
    removed_operations: tuple[OperationEntry, ...] = attrs.field(repr=False)
    new_jobs: tuple[JobEntry, ...] = attrs.field(repr=False)
    removed_jobs: tuple[JobEntry, ...] = attrs.field(repr=False)
    later_jobs: tuple[JobEntry, ...] = attrs.field(repr=False)
    """Those that end later than before: first by added lateness, then by delay."""
    became_late: tuple[JobEntry, ...] = attrs.field(repr=False)
    became_on_time: tuple[JobEntry, ...] = attrs.field(repr=False)

    @property
    def share_changed(self) -> float:
        """Of the open operations that both plans have, from 0 to 1."""
        return len(self.changed) / self.open_count if self.open_count else 0.0

    @property
    def dating(self) -> Dating | None:
        """What the times mean on the clock, if their unit is known."""
        if self.unit is None:
            return None
        return Dating(self.unit, datetime.fromisoformat(self.origin) if self.origin else None)

    def count_changed(self, aspect: str) -> int:
        """How many open operations changed their `machine`, their `helpers` or their `start`."""
        return sum(aspect in entry.differs_in for entry in self.changed)

    def summary(self) -> str:
        """All of it for a person: the counts, and then a line for each job and operation."""
        words = _Words(self)
        lines = [f"the {which} plan is a nearest plan: it breaks rules" for which in self.nearest]
        lines += [self.headline(), *self.remarks()]
        for title, texts in [*words.job_lists(), *words.operation_lists()]:
            if texts:
                lines += ["", f"{title} ({len(texts):,}):", *(f"  {text}" for text in texts)]
        return "\n".join(lines)

    def headline(self) -> str:
        """One sentence: how many of the open operations changed, and in what."""
        return _Words(self).counts()

    def remarks(self) -> list[str]:
        """Sentences on how the plans were compared, and on what they do not tell."""
        words = _Words(self)
        lines = words.price()
        if self.now is not None:
            lines.append(f"what starts before {words.when(self.now)} has started, and is not open")
        if not self.is_tolerance_stored:
            lines.append("neither plan has a tolerance, so it is the median length of the rows")
        if not self.has_due_dates:
            lines.append(
                "neither plan has due dates, so lateness is not compared "
                "(none are read from a workbook or a CSV file)"
            )
        if not self.are_helpers_compared:
            lines.append("only one plan names operators or tools, so they are not compared")
        return lines

    def gist(self) -> list[str]:
        """A few lines for a result's summary."""
        words = _Words(self)
        counts = words.counts(explains_tolerance=True)
        lines = [counts, *words.price()]
        lists = [*words.job_lists(), ("removed operations", words.of_no_removed_job())]
        for title, texts in lists:
            if rest := texts[_MOST_IN_THE_GIST:]:
                texts = [*texts[:_MOST_IN_THE_GIST], f"and {len(rest):,} more"]
            if texts:
                lines.append(f"{title}: {'; '.join(texts)}")
        return lines

    def to_dict(self) -> dict[str, Any]:
        """As `shopsearch diff --json` prints it, and as a result stores it under `diff`."""
        return {"share_changed": self.share_changed, **_stored(self)}

    @classmethod
    def from_dict(cls, stored: object) -> "Diff":
        """The reverse of `to_dict`. An `InputError` names the first value that does not fit."""
        diff: Diff = _loaded(cls, stored, '"diff"')
        if diff.unit not in (None, *SECONDS):
            raise InputError(f'"unit" of "diff" cannot be {diff.unit!r}')
        try:
            if diff.origin is not None:
                datetime.fromisoformat(diff.origin)
        except ValueError:
            raise InputError(f'"origin" of "diff" cannot be {diff.origin!r}') from None
        return diff


class _Words:
    def __init__(self, diff: Diff) -> None:
        self.diff = diff
        self.dating = diff.dating

    def when(self, time: Number) -> str:
        return self.dating.text(time) if self.dating else str(shown(time))

    def amount(self, time: Number) -> str:
        if not (unit := self.diff.unit):
            return str(shown(time))
        return f"{shown(time)} {unit.removesuffix('s') if time == 1 else unit}"

    def counts(self, explains_tolerance: bool = False) -> str:
        diff = self.diff
        if not diff.open_count:
            return "the plans have no open operation in common"
        tolerance = self.amount(diff.tolerance)
        if explains_tolerance and not diff.is_tolerance_stored:
            tolerance += " (the median length)"
        names = {
            "machine": "in machine",
            "helpers": "in operator or tool",
            "start": f"in start by more than {tolerance}",
        }
        noun = "operation" if diff.open_count == 1 else "operations"
        text = f"{len(diff.changed) or 'none'} of {diff.open_count} open {noun} changed"
        if diff.changed:
            text += f" ({100 * diff.share_changed:.3g}%)"
        counts = {aspect: diff.count_changed(aspect) for aspect in names}
        if parts := [f"{count} {names[aspect]}" for aspect, count in counts.items() if count]:
            text += f": {', '.join(parts)}"
        if diff.shifted_count:
            limit = "no more than that" if counts["start"] else f"at most {tolerance}"
            text += f"; {diff.shifted_count} shifted by {limit}"
        return text

    def price(self) -> list[str]:
        cost = self.diff.change_cost
        total = self.diff.price_of_changes
        if cost is None or total is None:
            return []
        return [f"the new plan paid {shown(total)} for changes and shifts, at {cost} for a change"]

    def job_lists(self) -> list[tuple[str, list[str]]]:
        diff = self.diff
        return [
            ("new jobs", list(map(self.promise, diff.new_jobs))),
            ("became late", [str(entry.job) for entry in diff.became_late]),
            ("became on time", [str(entry.job) for entry in diff.became_on_time]),
            ("end later", list(map(self.delay, diff.later_jobs))),
            ("removed jobs", [str(entry.job) for entry in diff.removed_jobs]),
        ]

    def promise(self, entry: JobEntry) -> str:
        text = f"{entry.job} ends at {self.when(entry.new_end or 0)}"
        if (lateness := entry.new_lateness) is None:
            return text
        return f"{text}, late by {self.amount(lateness)}" if lateness > 0 else f"{text}, on time"

    def delay(self, entry: JobEntry) -> str:
        text = f"{entry.job} by {self.amount(entry.delay or 0)}"
        if entry.added_lateness is None or entry.new_lateness is None:
            return text
        if entry.added_lateness > 0:
            return f"{text}, adding {self.amount(entry.added_lateness)} of lateness"
        return f"{text}, on time" if entry.new_lateness <= 0 else text

    def operation_lists(self) -> Iterator[tuple[str, list[str]]]:
        diff = self.diff
        yield "changed operations", list(map(self.operation, diff.changed))
        yield "started, with another end", list(map(self.operation, diff.overruns))
        yield "new operations", list(map(self.operation, diff.new_operations))
        yield "removed operations", list(map(self.operation, diff.removed_operations))

    def of_no_removed_job(self) -> list[str]:
        gone = {str(entry.job) for entry in self.diff.removed_jobs}
        return [_name(one) for one in self.diff.removed_operations if str(one.job) not in gone]

    def operation(self, entry: OperationEntry) -> str:
        old, new = entry.old, entry.new
        parts = []
        if old and new:
            texts = {
                "machine": f"on {new.machine}, was {old.machine}",
                "helpers": f"with {_team(new)}, was {_team(old)}",
                "start": f"starts at {self.move(old.start, new.start)}",
                "end": f"ends at {self.move(old.end, new.end)}",
            }
            parts = [text for aspect, text in texts.items() if aspect in entry.differs_in]
        elif only := old or new:
            parts = [f"on {only.machine} from {self.when(only.start)} to {self.when(only.end)}"]
        return f"{_name(entry)}: {'; '.join(parts)}"

    def move(self, old: Number, new: Number) -> str:
        distance = self.amount(abs(shown(exact(new) - exact(old))))
        return f"{self.when(new)}, {distance} {'later' if new > old else 'earlier'}"


def _name(entry: OperationEntry) -> str:
    return f"job {entry.job} operation {entry.operation}"


def _team(placement: Placement) -> str:
    return " and ".join(map(str, placement.helpers)) or "none"


def _stored(value: Any) -> Any:
    """With lists for tuples, so that it equals what is read back from JSON."""
    if isinstance(value, tuple):
        return list(map(_stored, value))
    if attrs.has(kind := type(value)):
        return {field.name: _stored(getattr(value, field.name)) for field in attrs.fields(kind)}
    return value


@functools.cache
def _alternatives(kind: Any) -> tuple[Any, ...]:
    return (kind,) if get_origin(kind) in (None, tuple) else get_args(kind)


def _loaded(kind: Any, value: object, place: str) -> Any:
    """A JSON value as the annotation `kind` describes it. Unknown keys are passed over."""
    for one in _alternatives(kind):
        if type(value) is one and (not isinstance(value, float) or math.isfinite(value)):
            return value
        if isinstance(value, list) and get_origin(one) is tuple:
            return tuple(
                _loaded(get_args(one)[0], item, f"entry {number} of {place}")
                for number, item in enumerate(value, 1)
            )
        if isinstance(value, dict) and attrs.has(one):
            kinds = {field.name: field.type for field in attrs.fields(one)}
            if missing := [key for key in kinds if key not in value]:
                raise InputError(f'{place} has no "{missing[0]}"')
            return one(
                **{key: _loaded(kinds[key], value[key], f'"{key}" of {place}') for key in kinds}
            )
    raise InputError(f"{place} cannot be {value!r:.80}")
