"""Compares two plans, operation by operation and job by job."""

import os
import statistics
from collections import Counter
from collections.abc import Iterable, Mapping
from datetime import datetime, time
from fractions import Fraction
from typing import Any, NamedTuple

from shopsearch.core.dating import Dating
from shopsearch.core.differences import Diff, JobEntry, OperationEntry, Placement
from shopsearch.core.discovery.registry import Plugin, Registry
from shopsearch.core.engine.schedules import Plan, is_number, read_plan
from shopsearch.core.errors import InputError, UsageError
from shopsearch.core.files.reading import Reading
from shopsearch.core.schedule import Label, Number, Row, exact, helpers_of, plain

_UNIT_OF_DATES = "minutes"


def diff(
    old: Any,
    new: Any,
    *,
    unit: str | None = None,
    start: Any = None,
    dates: str | None = None,
    encoding: str | None = None,
    plugins: Iterable[Plugin] = (),
) -> Diff:
    """Say which operations changed from one plan to the next, and what that does to the jobs.

    A plan is a file (.json, .xlsx or .csv), a result, a data frame or a list of rows.
    `unit` and `start` say what a plan's plain numbers mean, where it does not say so itself.
    Without them, they mean what the other plan's do. `dates` and `encoding` are for its file.
    """
    registry = Registry.load(plugins)
    reading = Reading.of({"unit": unit, "start": start, "dates": dates, "encoding": encoding})
    names = [_name(old, "the old plan"), _name(new, "the new plan")]
    plans = [read_plan(registry, given, reading) for given in (old, new)]
    for plan, name in zip(plans, names, strict=True):
        _check_times(plan, name)
    _apply_options(plans, reading)
    dating = _common_dating(plans, names, reading)
    before, after = (plan.in_times(dating) for plan in plans)
    before = before.with_whole_labels(after.labels())
    after = after.with_whole_labels(before.labels())
    for plan, name in zip((before, after), names, strict=True):
        _refuse_repeats(plan, name)
    return compare_plans(before, after)


def _name(given: object, otherwise: str) -> str:
    return os.fspath(given) if isinstance(given, str | os.PathLike) else otherwise


def _check_times(plan: Plan, name: str) -> None:
    for row in plan:
        for value in (row.start, row.end):
            if not (is_number(value) or isinstance(value, datetime)):
                cause = f"job {row.job} operation {row.operation} has {value!r} for a time"
                raise InputError(cause, name)


def _refuse_repeats(plan: Plan, name: str) -> None:
    for (job, operation), count in Counter(map(_key, plan)).most_common(1):
        if count > 1:
            raise InputError(f"job {job} operation {operation} is scheduled twice", name)


def _times(plan: Plan) -> list[Any]:
    return [value for row in plan for value in (row.start, row.end)]


def _has_numbers(plan: Plan) -> bool:
    return not all(isinstance(value, datetime) for value in _times(plan))


def _apply_options(plans: list[Plan], reading: Reading) -> None:
    """They fill in what a plan does not state, and never overrule it."""
    stated = [plan.dating for plan in plans if plan.dating]
    if len(stated) == len(plans):
        if reading.unit not in (None, *(one.unit for one in stated)):
            raise UsageError("both plans state their unit, so --unit has no effect")
        origins = [one.origin for one in stated]
        if all(origins) and reading.start not in (None, *origins):
            raise UsageError("both plans state their start, so --start has no effect")
    for plan in filter(_has_numbers, plans) if reading.unit or reading.start else ():
        own = plan.dating
        if not (unit := own.unit if own else reading.unit or (stated[0].unit if stated else None)):
            raise UsageError("--start needs the unit of the times: add --unit")
        plan.dating = Dating(unit, (own.origin if own else None) or reading.start)


def _common_dating(plans: list[Plan], names: list[str], reading: Reading) -> Dating | None:
    """The new plan's unit and origin, or else the old one's, or else some that suit the dates."""
    stated = [plan.dating for plan in reversed(plans) if plan.dating]
    origin = next((one.origin for one in stated if one.origin), None)
    moments = [value for plan in plans for value in _times(plan) if isinstance(value, datetime)]
    if not moments:
        return Dating(stated[0].unit, origin) if stated else None
    if any(moment.tzinfo for moment in moments):
        raise InputError("a time has a time zone: give the time on the shop's own clock")
    for plan, name in zip(plans, names, strict=True):
        if origin is None and _has_numbers(plan):
            options = "--start" if plan.dating else "--unit and --start"
            raise InputError(f"its times are numbers, and others are dates: add {options}", name)
    unit = stated[0].unit if stated else reading.unit or _UNIT_OF_DATES
    return Dating(unit, origin or reading.start or datetime.combine(min(moments).date(), time()))


def compare_plans(old: Plan, new: Plan) -> Diff:
    """Both must be in the same times."""
    stored_tolerance = old.tolerance if new.tolerance is None else new.tolerance
    tolerance = _median_length(new or old) if stored_tolerance is None else exact(stored_tolerance)
    # A table without a column for them is no evidence that nobody was assigned.
    are_helpers_compared = old.tells_helpers() == new.tells_helpers() or not any(
        map(helpers_of, [*old, *new])
    )
    operations = _compare_operations(old, new, tolerance, are_helpers_compared)
    jobs = _compare_jobs(old, new)
    kept = sorted(
        (job for job in jobs if job.delay is not None),
        key=lambda job: (-(job.added_lateness or 0), -(job.delay or 0)),
    )
    dating = new.dating.stored() if new.dating else {}
    return Diff(
        unit=dating.get("unit"),
        origin=dating.get("origin"),
        now=new.now,
        tolerance=plain(tolerance),
        is_tolerance_stored=stored_tolerance is not None,
        change_cost=new.change_cost,
        price_of_changes=new.price_of_changes,
        has_due_dates=any(due is not None for plan in (old, new) for due in plan.dues.values()),
        are_helpers_compared=are_helpers_compared,
        nearest=tuple(name for name, plan in [("old", old), ("new", new)] if plan.is_nearest),
        open_count=operations.open_count,
        shifted_count=operations.shifted_count,
        changed=tuple(operations.changed),
        overruns=tuple(operations.overruns),
        new_operations=tuple(_entry(row, None, row) for row in _only_in(new, old)),
        removed_operations=tuple(_entry(row, row, None) for row in _only_in(old, new)),
        new_jobs=tuple(job for job in jobs if job.old_end is None),
        removed_jobs=tuple(job for job in jobs if job.new_end is None),
        later_jobs=tuple(job for job in kept if (job.delay or 0) > 0),
        became_late=tuple(job for job in kept if _late_in(job) == (False, True)),
        became_on_time=tuple(job for job in reversed(kept) if _late_in(job) == (True, False)),
    )


def _median_length(plan: Plan) -> int | Fraction:
    lengths = [max(exact(row.end) - exact(row.start), 0) for row in plan] or [0]
    # `median` would halve two whole numbers as floats.
    return Fraction(statistics.median_low(lengths) + statistics.median_high(lengths), 2)


def _key(row: Row) -> tuple[str, str]:
    """A table gives every label as text."""
    return str(row.job), str(row.operation)


def _in_order(rows: Iterable[Row]) -> list[Row]:
    return sorted(rows, key=lambda row: (row.start, row.end, _key(row)))


def _only_in(plan: Plan, other: Plan) -> list[Row]:
    shared = set(map(_key, other))
    return _in_order(row for row in plan if _key(row) not in shared)


def _label(label: object) -> Label:
    """A program's rows may hold what JSON cannot, such as numpy's integers."""
    return label if type(label) is int else str(label)


def _time(value: Number) -> Number:
    return value if type(value) in (int, float) else plain(exact(value))


def _placement(row: Row | None) -> Placement | None:
    if row is None:
        return None
    helpers = tuple(map(_label, helpers_of(row)))
    return Placement(_label(row.machine), helpers, _time(row.start), _time(row.end))


def _entry(named: Row, old: Row | None, new: Row | None, *differs_in: str) -> OperationEntry:
    return OperationEntry(
        _label(named.job), _label(named.operation), _placement(old), _placement(new), differs_in
    )


class _Operations(NamedTuple):
    open_count: int
    shifted_count: int
    changed: list[OperationEntry]
    overruns: list[OperationEntry]


def _compare_operations(
    old: Plan, new: Plan, tolerance: int | Fraction, are_helpers_compared: bool
) -> _Operations:
    """Those that both plans have."""
    old_rows = {_key(row): row for row in old}
    open_count = 0
    shifted_count = 0
    changed = []
    overruns = []
    for row in _in_order(new):
        if (before := old_rows.get(_key(row))) is None:
            continue
        if new.now is not None and row.start < new.now:
            if exact(row.end) != exact(before.end):
                overruns.append(_entry(row, before, row, "end"))
            continue
        open_count += 1
        shift = 0 if row.start == before.start else exact(row.start) - exact(before.start)
        differs = {
            "machine": str(row.machine) != str(before.machine),
            "helpers": are_helpers_compared and _team(row) != _team(before),
            "start": not -tolerance <= shift <= tolerance,
        }
        if aspects := [aspect for aspect, is_different in differs.items() if is_different]:
            changed.append(_entry(row, before, row, *aspects))
        elif shift:
            shifted_count += 1
    return _Operations(open_count, shifted_count, changed, overruns)


def _team(row: Row) -> set[str]:
    return set(map(str, helpers_of(row)))


def _ends(plan: Plan) -> Mapping[str, Number]:
    """From the rows, which a person may have edited since the jobs' ends were stored."""
    return {str(row.job): _time(row.end) for row in sorted(plan, key=lambda row: row.end)}


def _less(one: Number | None, other: Number | None) -> Number | None:
    return None if one is None or other is None else plain(exact(one) - exact(other))


def _compare_jobs(old: Plan, new: Plan) -> list[JobEntry]:
    """Each plan is judged by its own due dates, and borrows those that it does not have."""
    labels = {str(row.job): _label(row.job) for row in [*old, *new]}
    old_ends = _ends(old)
    new_ends = _ends(new)
    jobs = []
    for job in {**new_ends, **old_ends}:
        old_end = old_ends.get(job)
        new_end = new_ends.get(job)
        due = new.dues.get(job, old.dues.get(job))
        old_lateness = _less(old_end, old.dues.get(job, due))
        new_lateness = _less(new_end, due)
        added = None
        if old_end is not None and new_lateness is not None:
            added = _less(max(new_lateness, 0), max(old_lateness or 0, 0))
        jobs.append(
            JobEntry(
                job=labels[job],
                old_end=old_end,
                new_end=new_end,
                delay=_less(new_end, old_end),
                due=due,
                old_lateness=old_lateness,
                new_lateness=new_lateness,
                added_lateness=added,
            )
        )
    return jobs


def _late_in(job: JobEntry) -> tuple[bool, bool]:
    """The old plan, and the new."""
    return (job.old_lateness or 0) > 0, (job.new_lateness or 0) > 0
