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
    grids,
    note_unused,
    plain,
    read_table,
    write_tables,
)
from shopsearch.plugins.formats.planner.finding import best_grids, first_header
from shopsearch.plugins.formats.planner.headers import Headers
from shopsearch.plugins.problems.selection import Backlog, PrecedenceError
from shopsearch.shop import MAX_OPERATIONS

_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|gesamt)\b", re.IGNORECASE)
_RESERVED = ("job", "value", "after", "deadline")
_LONG = ("job", "value", "machine", "duration", "after", "deadline")
_OF_SHOPS = {"operation", "step", "release", "due", "quantity", "family", "operator", "setup"}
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
            note_unused(f"the column {title!r} holds no numbers, so it is no machine")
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


def _has_shop_table(source: Source) -> bool:
    headers = Headers({})
    return any(first_header(grid, headers, "operations") for grid in best_grids(source, headers))


def _note_unused(source: Source, table: Table, is_long: bool) -> None:
    if unused := [title for name, title in table.titles.items() if is_long and name not in _LONG]:
        note_unused(f"{source.name}: these columns are not used: {', '.join(unused)}")
    read = {record.source.name for record in table.records}
    for grid in grids(source) if source.is_workbook else ():
        if grid.source.name not in read and (grid.is_hidden or any(grid.rows())):
            note_unused(f"{grid.source.name} is not read")


class BacklogTable(Format):
    """A table of `job, machine, duration, value, after`, or of `job, value, after` and machines."""

    name = "backlog"
    suffixes = (".csv", ".xlsx")
    instance_type = Backlog

    def resemblance(self, source: Source) -> float:
        if not find_header(source, ["job", "value"]):
            return 0.0
        if not find_header(source, ["job", "value", "machine"]):
            return 0.01 if _has_shop_table(source) else 1.0
        table = read_table(
            source, ["job", "value", "machine"], until=["from", "to"], most=MAX_OPERATIONS
        )
        meanings = {Headers({}).of(title).meaning for title in table.titles.keys() - set(_LONG)}
        jobs = [record.cells.get("job") for record in table.records]
        has_routes = len(set(jobs)) < len(jobs) and "after" not in table.titles
        is_shop = has_routes or meanings & _OF_SHOPS or "duration" not in table.titles
        return 0.01 if is_shop else 1.0  # so that -p selection still finds it

    def other_readings(self, source: Source) -> str:
        is_long = find_header(source, _LONG[:4])
        return "a job's rows are alternatives. If they are its route, add --format table." * is_long

    def read(self, source: Source) -> Backlog:
        table = read_table(source, ["job", "value"], most=MAX_OPERATIONS)
        is_long = "machine" in table.titles
        if is_long:
            table = read_table(source, ["job", "value", "machine", "duration"])
        columns = [] if is_long else _machine_columns(table)
        _note_unused(source, table, is_long)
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
