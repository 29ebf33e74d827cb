"""A backlog as a table: a row for each job and machine, or a row for each job."""

import re
from fractions import Fraction

from shopsearch.core import (
    Format,
    InputError,
    Record,
    Source,
    Table,
    agreed,
    find_header,
    note,
    plain,
    read_table,
    write_tables,
)
from shopsearch.plugins.problems.selection import Backlog
from shopsearch.plugins.problems.selection.backlog import PrecedenceError
from shopsearch.plugins.problems.shop.amounts import MAX_OPERATIONS

_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|gesamt)\b", re.IGNORECASE)
_RESERVED = ("job", "value", "after", "deadline")
_CANNOT = ("", "-", "–", "x", "n/a")  # noqa: RUF001 (spreadsheets turn a hyphen into a dash)


def _machine_columns(table: Table) -> list[str]:
    """In a wide table: every other column but those that hold only text, such as a description."""
    columns = []
    for column in (column for column in table.titles if column not in _RESERVED):
        filled = [
            record
            for record in table.records
            if record.cells.get(column, "").lower() not in _CANNOT
        ]
        if filled and not any(record.is_number(column) for record in filled):
            title = table.titles[column]
            note(f"the column {title!r} holds no numbers, so it is no machine")
        else:
            columns.append(column)
    return columns


def _predecessors(record: Record, jobs: dict[str, list[Record]]) -> list[str]:
    if not record.cells.get("after"):
        return []
    listed = record.text("after")
    return (
        [listed] if listed in jobs else sorted({name.strip() for name in listed.split("+")} - {""})
    )


class BacklogTable(Format):
    """A table of `job, machine, duration, value, after`, or of `job, value, after` and machines."""

    name = "backlog"
    suffixes = (".csv", ".xlsx")
    instance_type = Backlog

    def resemblance(self, source: Source) -> float:
        return 1.0 if find_header(source, ["job", "value"]) else 0.0

    def read(self, source: Source) -> Backlog:
        table = read_table(source, ["job", "value"], most=MAX_OPERATIONS)
        is_long = "machine" in table.titles
        if is_long:
            table = read_table(source, ["job", "value", "machine", "duration"])
        columns = [] if is_long else _machine_columns(table)
        table.check_spelling("machine")
        rows = table.grouped("job")
        durations: dict[str, dict[str, Fraction]] = {job: {} for job in rows}
        for job, records in rows.items():
            for record in records:
                cells = {table.titles[column]: column for column in columns}
                for machine, column in (
                    {record.text("machine"): "duration"} if is_long else cells
                ).items():
                    if machine in durations[job] or (not is_long and record is not records[0]):
                        raise record.error(f"job {job} stands twice" + f" for {machine}" * is_long)
                    if record.cells.get(column, "").lower() not in _CANNOT[is_long:]:
                        durations[job][machine] = record.amount(column)
        values = {job: agreed(records, "value", Record.amount) for job, records in rows.items()}
        if missing := [job for job, value in values.items() if value is None]:
            raise rows[missing[0]][0].error("the value is missing")
        *others, (last, total) = values.items() or [("", 0)]
        if _TOTAL.match(last) and total == sum(value or 0 for _, value in others):
            raise rows[last][0].error(f"{last} looks like a row of totals, not a job: delete it")
        after = {
            job: agreed(records, "after", lambda r, _: _predecessors(r, rows)) or []
            for job, records in rows.items()
        }
        deadline = agreed(table.records, "deadline", Record.amount)
        machines = [table.titles[column] for column in columns]
        try:
            return Backlog.from_jobs(
                values=values,
                durations=durations,
                after=after,
                deadline=deadline,
                machines=machines,
            )
        except PrecedenceError as error:
            raise rows[str(error.job)][0].error(str(error)) from None
        except InputError as error:
            raise source.error(str(error)) from None

    def write(self, instance: Backlog, suffix: str) -> bytes:
        labels, machines = instance.job_labels, range(len(instance.machine_labels))
        deadline = [] if instance.deadline is None else [plain(instance.deadline)]
        rows = [
            [
                labels[job],
                plain(instance.values[job]),
                "+".join(str(labels[other]) for other in instance.predecessors[job]),
                *deadline,
                *(plain(times[machine]) if machine in times else "" for machine in machines),
            ]
            for job, times in enumerate(instance.durations)
        ]
        header = [*_RESERVED[: 3 + len(deadline)], *map(str, instance.machine_labels)]
        return write_tables({"Backlog": [header, *rows]}, suffix)
