"""What the page and the workbook share about the changes to an earlier plan."""

from collections.abc import Iterator
from datetime import datetime
from typing import TYPE_CHECKING

from shopsearch.core import Label, Number, Result, shown
from shopsearch.shop import Mark

if TYPE_CHECKING:
    from shopsearch import Diff

Cell = Label | Number | datetime | None
_ASPECTS = {"helpers": "operator or tool", "end": "started, another end"}


def flags_of(diff: "Diff", result: Result) -> list[tuple[Mark, int]]:
    """A flag for each changed or new operation, with its row's index into the schedule."""
    labels = {
        (str(entry.job), str(entry.operation)): label
        for label, entries in [("changed", diff.changed), ("new", diff.new_operations)]
        for entry in entries
    }
    return [
        (Mark.flag(label, row), index)
        for index, row in enumerate(result.schedule)
        if (label := labels.get((str(row.job), str(row.operation))))
    ]


class ChangeTables:
    """A comparison as tables. Each begins with its header, and is empty if it has no rows."""

    def __init__(self, diff: "Diff") -> None:
        self._diff = diff
        self._dating = diff.dating if diff.origin else None
        self._unit = f" ({diff.unit})" if diff.unit else ""

    def _time(self, time: Number | None) -> Cell:
        return self._dating.moment(time) if self._dating and time is not None else time

    def counts(self) -> list[list[Cell]]:
        diff = self._diff
        return [
            ["against the earlier plan", "operations"],
            ["open in both plans", diff.open_count],
            ["changed", len(diff.changed)],
            ["share changed (%)", round(100 * diff.share_changed, 2)],
            ["changed machine", diff.count_changed("machine")],
            ["changed operator or tool", diff.count_changed("helpers")],
            ["changed start", diff.count_changed("start")],
            ["shifted within the tolerance", diff.shifted_count],
            [f"tolerance{self._unit}", shown(diff.tolerance)],
        ]

    def jobs(self) -> list[list[Cell]]:
        """New jobs first, and then those that pay, the worst first."""
        header: list[Cell] = ["change", "job", "old end", "new end", f"later by{self._unit}", "due"]
        header += [f"lateness{self._unit}", f"added lateness{self._unit}"]
        return _without_empty_columns(header, list(self._job_rows()))

    def _job_rows(self) -> Iterator[list[Cell]]:
        diff = self._diff
        # A job stands once, at its first place, with its last label.
        labels = dict.fromkeys(diff.new_jobs, "new")
        labels |= dict.fromkeys(diff.later_jobs, "ends later")
        labels |= dict.fromkeys(diff.became_late, "became late")
        labels |= dict.fromkeys(diff.became_on_time, "became on time")
        labels |= dict.fromkeys(diff.removed_jobs, "removed")
        for entry, label in labels.items():
            yield [
                label,
                entry.job,
                self._time(entry.old_end),
                self._time(entry.new_end),
                _amount(entry.delay),
                self._time(entry.due),
                _amount(entry.new_lateness),
                _amount(entry.added_lateness),
            ]

    def operations(self) -> list[list[Cell]]:
        """The header is unlike the schedule's, so that it is never read as the plan."""
        header: list[Cell] = ["change", "job", "operation"]
        for aspect in ("machine", "operator or tool", "start", "end"):
            header += [f"old {aspect}", f"new {aspect}"]
        return _without_empty_columns(header, list(self._operation_rows()))

    def _operation_rows(self) -> Iterator[list[Cell]]:
        diff = self._diff
        for label, entries in [
            ("", diff.changed),
            ("", diff.overruns),
            ("new", diff.new_operations),
            ("removed", diff.removed_operations),
        ]:
            for entry in entries:
                places = (entry.old, entry.new)
                yield [
                    label or ", ".join(_ASPECTS.get(one, one) for one in entry.differs_in),
                    entry.job,
                    entry.operation,
                    *(one.machine if one else None for one in places),
                    *(", ".join(map(str, one.helpers)) or None if one else None for one in places),
                    *(self._time(one.start) if one else None for one in places),
                    *(self._time(one.end) if one else None for one in places),
                ]


def _amount(time: Number | None) -> Number | None:
    return None if time is None else shown(time)


def _without_empty_columns(header: list[Cell], rows: list[list[Cell]]) -> list[list[Cell]]:
    filled = [n for n in range(len(header)) if any(row[n] is not None for row in rows)]
    return [[row[n] for n in filled] for row in [header, *rows]] if rows else []
