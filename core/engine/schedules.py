"""From a file, a result or a program's rows to a schedule in an instance's labels and times."""

import os
import re
from collections.abc import Iterable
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
from shopsearch.core.files.text import Source
from shopsearch.core.kinds.io import Report
from shopsearch.core.kinds.problem import Instance
from shopsearch.core.result import HELPER_COLUMN, Result
from shopsearch.core.schedule import Label, Row, exact, helpers_of, plain, with_helpers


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


def read_stored(registry: Registry, stored: Any, reading: Reading | None = None) -> Any:
    """A file or a data frame becomes a result or rows. Anything else stays as it is."""
    if is_frame(stored):
        return report_for(registry, "frame.csv").read(frame_source("the schedule", stored))
    if not isinstance(stored, str | os.PathLike):
        return stored
    source = Source.open(stored)
    # The instance's encoding is no reason to doubt a plan that is UTF-8, as ours are.
    is_utf8 = source.data.decode("utf-8", "ignore").encode() == source.data
    own = (
        Reading(dates=reading.dates, encoding=None if is_utf8 else reading.encoding)
        if reading
        else Reading()
    )
    return report_for(registry, stored).read(attrs.evolve(source, reading=own))


def _as_in_a_table(label: Label) -> str:
    return re.sub("\r\n?", "\n", str(label)).strip()


def _with_whole_labels(rows: list[Row], instance: Instance) -> list[Row]:
    labels = set(instance.schedule_labels())
    whole = {_as_in_a_table(label): label for label in labels if isinstance(label, str)}
    texts = set(map(str, labels))
    if not (whole := {short: label for short, label in whole.items() if short not in texts}):
        return rows

    def restored(own: Iterable[Label]) -> list[Any]:
        return [x if x in labels else whole.get(_as_in_a_table(x), x) for x in own]

    return [
        with_helpers(Row._make([*restored(row[:3]), *row[3:]]), restored(helpers_of(row)))
        for row in rows
    ]


def _as_row(row: Any) -> Row:
    if not isinstance(row, dict):
        return with_helpers(Row(*row), helpers_of(row))
    fields = dict(row)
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


def read_schedule(
    registry: Registry, schedule: Any, instance: Instance, reading: Reading | None = None
) -> list[Row]:
    """Rows from a file, a result, a data frame, or rows given as tuples or dicts."""
    schedule = read_stored(registry, schedule, reading)
    rows, theirs = (
        (schedule.schedule, schedule.dating) if isinstance(schedule, Result) else (schedule, None)
    )
    try:
        rows = list(map(_as_row, rows))
    except TypeError:
        raise UsageError(f"a schedule is a list of rows of {', '.join(Row._fields)}") from None
    if instance.dating or any(isinstance(time, datetime) for row in rows for time in row[3:]):
        timed = ([_in_own_time(time, theirs, instance.dating) for time in row[3:]] for row in rows)
        rows = [row._replace(start=a, end=b) for row, (a, b) in zip(rows, timed, strict=True)]
    return _with_whole_labels(rows, instance)
