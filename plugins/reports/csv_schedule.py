from collections.abc import Callable
from typing import Any, ClassVar

from shopsearch.core import (
    HELPER_COLUMN,
    Record,
    Report,
    Result,
    Row,
    Source,
    note,
    order_shown,
    plain,
    read_moment,
    read_table,
    with_helpers,
    write_table,
)


def schedule_table(result: Result) -> list[list[Any]]:
    """The header and the rows."""
    records = result.records()
    return [list(records[0] if records else Row._fields), *(list(one.values()) for one in records)]


def _time_reader(source: Source, records: list[Record]) -> Callable[[Record, str], Any]:
    texts = (record.cells.get(column, "") for record in records for column in ("start", "end"))
    order = source.reading.dates or order_shown(texts)

    def time(record: Record, column: str) -> Any:
        try:
            moment = None if record.is_number(column) else read_moment(record.text(column), order)
        except ValueError as cause:
            raise record.error(f"the {column} {record.text(column)!r} {cause}") from None
        if not moment and ":" in record.text(column):
            raise record.error(f"the {column} {record.text(column)!r} is a time without a date")
        return moment.value if moment else plain(record.number(column))

    return time


class CsvSchedule(Report):
    """The schedule alone: job, operation, machine, start, end, and any helpers."""

    name = "csv"
    suffixes: ClassVar[tuple[str, ...]] = (".csv",)

    def render(self, result: Result, suffix: str) -> bytes:
        header, *rows = schedule_table(result)
        return write_table(header, rows)

    def read(self, source: Source) -> list[Row]:
        table = read_table(source, Row._fields)
        time, helpers = (
            _time_reader(source, table.records),
            list(filter(HELPER_COLUMN.fullmatch, table.titles)),
        )
        known = (*Row._fields, *helpers, Result.NEAREST_COLUMN)
        others = [name for name in table.titles if name not in known]
        if filled := [name for name in others if any(r.cells.get(name) for r in table.records)]:
            titles = ", ".join(repr(table.titles[name]) for name in filled)
            note(f"{source.name}: a plan's times are its start and end. Not used: {titles}.")
        return [
            with_helpers(
                Row(
                    record.text("job"),
                    record.text("operation"),
                    record.text("machine"),
                    time(record, "start"),
                    time(record, "end"),
                ),
                [record.text(column) for column in helpers if record.cells.get(column)],
            )
            for record in table.records
        ]
