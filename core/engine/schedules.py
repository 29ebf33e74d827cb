"""From a file, a result or a program's rows to a schedule in an instance's labels and times."""

import contextlib
import copy
import math
import numbers
import os
import re
from collections.abc import Iterable, Mapping
from datetime import datetime
from fractions import Fraction
from pathlib import Path
from typing import Any

import attrs

from shopsearch.core.dating import SECONDS, Dating
from shopsearch.core.discovery.registry import Registry, is_built_in
from shopsearch.core.engine.reading import frame_source, is_frame
from shopsearch.core.errors import InputError, UsageError
from shopsearch.core.files.reading import Reading
from shopsearch.core.files.tables import find_header
from shopsearch.core.files.text import Source
from shopsearch.core.kinds.io import Report
from shopsearch.core.kinds.problem import Instance
from shopsearch.core.result import HELPER_COLUMN, Result
from shopsearch.core.schedule import Label, Number, Row, exact, helpers_of, plain, with_helpers


def report_for(registry: Registry, path: str | os.PathLike[str]) -> Report:
    """The report that a file's suffix stands for."""
    suffix = Path(path).suffix.lower()
    reports = registry.components("report")
    matching = [report for report in reports if suffix in report.suffixes]
    matching = [report for report in matching if not is_built_in(report)] or matching
    if len(matching) > 1:
        names = " and ".join(report.name for report in matching)
        raise UsageError(f"{path}: the reports {names} both claim the suffix {suffix}")
    if not matching:
        suffixes = sorted(known for report in reports for known in report.suffixes)
        raise UsageError(f"{path}: the name must end in one of {', '.join(suffixes)}")
    report: Report = matching[0].create({})
    return report


def _opened(registry: Registry, stored: Any, reading: Reading | None) -> tuple[Any, Source | None]:
    """What `read_stored` gives, and what it read that from."""
    if is_frame(stored):
        source = frame_source("the schedule", stored)
        return report_for(registry, "frame.csv").read(source), source
    if not isinstance(stored, str | os.PathLike):
        return stored, None
    source = Source.open(stored)
    # The instance's encoding is no reason to doubt a plan that is UTF-8, as ours are.
    is_utf8 = source.data.decode("utf-8", "ignore").encode() == source.data
    own = (
        Reading(dates=reading.dates, encoding=None if is_utf8 else reading.encoding)
        if reading
        else Reading()
    )
    source = attrs.evolve(source, reading=own)
    return report_for(registry, stored).read(source), source


def read_stored(registry: Registry, stored: Any, reading: Reading | None = None) -> Any:
    """A file or a data frame becomes a result or rows. Anything else stays as it is."""
    return _opened(registry, stored, reading)[0]


def is_number(value: object) -> bool:
    """Whether it is a finite number of any type, numpy's too."""
    if isinstance(value, numbers.Rational):
        return not isinstance(value, bool)
    return isinstance(value, numbers.Real) and math.isfinite(value)


def _number(value: Any) -> Number | None:
    return plain(exact(value)) if is_number(value) else None


class Plan(list[Row]):
    """A schedule's rows, and what a result's `details` say about them.

    Any problem may write the details, so a value that has another form counts as not given.
    """

    def __init__(
        self,
        rows: Iterable[Row],
        dating: Dating | None = None,
        details: Mapping[str, Any] | None = None,
    ) -> None:
        super().__init__(rows)
        self.dating = dating
        self.is_result = details is not None
        details = details or {}
        self.is_nearest = bool(details.get("violations"))
        self.now = _number(details.get("now"))
        self.tolerance = _number(details.get("tolerance"))
        self.change_cost = _number(details.get("change_cost"))
        self.price_of_changes = _number(details.get("price_of_changes"))
        jobs = details.get("jobs")
        self.dues = {
            str(entry["job"]): _number(entry["due"])
            for entry in (jobs if isinstance(jobs, list) else ())
            if isinstance(entry, dict) and "job" in entry and "due" in entry
        }

    def labels(self) -> set[Label]:
        """Of its jobs, operations, machines and helpers."""
        return {label for row in self for label in (*row[:3], *helpers_of(row))}

    def tells_helpers(self) -> bool:
        """Whether a row without operators and tools is known to have none."""
        return self.is_result or any(map(helpers_of, self))

    def in_times(self, dating: Dating | None) -> "Plan":
        """With numbers for its dates, and those in another unit or from another origin."""
        if not dating and not any(isinstance(time, datetime) for row in self for time in row[3:]):
            return self

        def own(time: Any) -> Any:
            return None if time is None else _in_own_time(time, self.dating, dating)

        plan = copy.copy(self)
        plan[:] = [row._replace(start=own(row.start), end=own(row.end)) for row in self]
        plan.dating = dating
        plan.now = own(self.now)
        plan.dues = {job: own(due) for job, due in self.dues.items()}
        if self.tolerance and self.dating:  # a length has no origin
            plan.tolerance = _in_own_time(self.tolerance, Dating(self.dating.unit), dating)
        return plan

    def with_whole_labels(self, labels: Iterable[Label]) -> "Plan":
        """A table drops the spaces around a label. This restores those that `labels` have."""
        known = set(labels)
        whole = {_as_in_a_table(label): label for label in known if isinstance(label, str)}
        texts = set(map(str, known))
        if not (whole := {short: label for short, label in whole.items() if short not in texts}):
            return self

        def restored(own: Iterable[Label]) -> list[Any]:
            return [x if x in known else whole.get(_as_in_a_table(x), x) for x in own]

        plan = copy.copy(self)
        plan[:] = [
            with_helpers(Row._make([*restored(row[:3]), *row[3:]]), restored(helpers_of(row)))
            for row in self
        ]
        return plan


def _as_in_a_table(label: Label) -> str:
    return re.sub("\r\n?", "\n", str(label)).strip()


def _as_row(row: Any) -> Row:
    if not isinstance(row, dict):
        return with_helpers(Row(*row), helpers_of(row))
    fields = dict(row)
    fields.pop(Result.NEAREST_COLUMN, None)
    helpers = fields.pop("helpers", ())
    if not helpers:  # as `Result.records` gives them
        columns = [key for key in fields if HELPER_COLUMN.fullmatch(key)]
        helpers = [label for label in map(fields.pop, columns) if label is not None]
    return with_helpers(Row(**fields), helpers)


def _in_own_time(time: Any, theirs: Dating | None, own: Dating | None) -> Any:
    if theirs and own and theirs != own and not isinstance(time, datetime):
        if not (theirs.origin and own.origin):
            return plain(exact(time) * Fraction(SECONDS[theirs.unit], SECONDS[own.unit]))
        time = theirs.moment(time)
    if not isinstance(time, datetime):
        return time
    if not (own and own.origin):
        raise InputError("the schedule has dates, and the instance none: add --unit and --start")
    return plain(own.time(time))


def _has_nearest_column(rows: list[Any], source: Source | None) -> bool:
    if source is None:
        return any(isinstance(row, dict) and Result.NEAREST_COLUMN in row for row in rows)
    with contextlib.suppress(InputError):  # a plugin's report need be no table
        return find_header(source, [*Row._fields, Result.NEAREST_COLUMN])
    return False


def left_running(earlier: Iterable[Row], schedule: Iterable[Row], now: Number) -> list[Any]:
    """For a result to store: the rows that run now, though the shop no longer has them."""
    kept = {(str(row.job), str(row.operation)) for row in schedule}
    return [
        {**row._asdict(), "helpers": list(helpers_of(row))}
        for row in earlier
        if row.start < now < row.end and (str(row.job), str(row.operation)) not in kept
    ]


def read_plan(
    registry: Registry, schedule: Any, reading: Reading | None = None, goes_on: bool = False
) -> Plan:
    """From a file, a result, a data frame, or rows given as tuples or dicts, in its own times.

    If a new plan `goes_on` from it, it also has what a result has `left_running`.
    """
    stored, source = _opened(registry, schedule, reading)
    try:
        if isinstance(stored, Result):
            more = stored.details.get("left_running", ()) if goes_on else ()
            return Plan(map(_as_row, [*stored.schedule, *more]), stored.dating, stored.details)
        rows = list(stored)
        plan = Plan(map(_as_row, rows))
    except TypeError:
        raise UsageError(f"a schedule is a list of rows of {', '.join(Row._fields)}") from None
    plan.is_nearest = _has_nearest_column(rows, source)
    return plan


def read_schedule(
    registry: Registry,
    schedule: Any,
    instance: Instance,
    reading: Reading | None = None,
    goes_on: bool = False,
) -> Plan:
    """What `read_plan` gives, in the instance's times and labels."""
    plan = read_plan(registry, schedule, reading, goes_on)
    return plan.in_times(instance.dating).with_whole_labels(instance.schedule_labels())
