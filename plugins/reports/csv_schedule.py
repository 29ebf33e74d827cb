from typing import ClassVar

from shopsearch.core import Report, Result, Row, Source, plain, read_table, write_table


class CsvSchedule(Report):
    """The schedule alone: job, operation, machine, start, end."""

    name = "csv"
    suffixes: ClassVar[tuple[str, ...]] = (".csv",)

    def render(self, result: Result, suffix: str) -> bytes:
        return write_table(Row._fields, result.schedule)

    def read(self, source: Source) -> list[Row]:
        return [
            Row(
                record.text("job"),
                record.text("operation"),
                record.text("machine"),
                plain(record.number("start")),
                plain(record.number("end")),
            )
            for record in read_table(source, Row._fields).records
        ]
