import re
from typing import Any, ClassVar

from shopsearch.core import (
    Label,
    Report,
    Result,
    Row,
    Source,
    plain,
    read_table,
    with_helpers,
    write_table,
)

_HELPER_COLUMN = re.compile(r"(operator|tool|helper)( \d+)?")


def schedule_table(result: Result) -> list[list[Any]]:
    """The header and the rows, with a column for each kind of helper."""
    roles = {str(entry["name"]): entry["role"] for entry in result.details.get("resources", [])}
    cells: list[dict[str, Label]] = []
    for helpers in result.helpers:
        cells.append(own := {})
        for helper in helpers:
            role = "tool" if roles.get(str(helper)) == "tool" else "operator"
            count = sum(column.startswith(role) for column in own)
            own[f"{role} {count + 1}" if count else role] = helper
    columns = sorted({column for own in cells for column in own})
    rows = zip(result.schedule, cells, strict=True)
    return [[*Row._fields, *columns], *([*row, *map(own.get, columns)] for row, own in rows)]


class CsvSchedule(Report):
    """The schedule alone: job, operation, machine, start, end, and any helpers."""

    name = "csv"
    suffixes: ClassVar[tuple[str, ...]] = (".csv",)

    def render(self, result: Result, suffix: str) -> bytes:
        header, *rows = schedule_table(result)
        return write_table(header, rows)

    def read(self, source: Source) -> list[Row]:
        table = read_table(source, Row._fields)
        helpers = list(filter(_HELPER_COLUMN.fullmatch, table.titles))
        return [
            with_helpers(
                Row(
                    record.text("job"),
                    record.text("operation"),
                    record.text("machine"),
                    plain(record.number("start")),
                    plain(record.number("end")),
                ),
                [record.text(column) for column in helpers if record.cells.get(column)],
            )
            for record in table.records
        ]
