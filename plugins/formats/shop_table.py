"""A shop as a planner's tables. The package `planner` does the work."""

import itertools

import attrs

from shopsearch.core import Format, Source, find_header, parameter, write_tables
from shopsearch.plugins.formats.planner.finding import best_grids, first_header
from shopsearch.plugins.formats.planner.headers import Headers
from shopsearch.plugins.formats.planner.joining import read_tables
from shopsearch.plugins.formats.planner.writing import tables_of
from shopsearch.shop import MAX_OPERATIONS, Shop

_COLUMNS = ["job", "machine", "duration"]


@attrs.frozen
class ShopTable(Format):
    """Tables of operations, orders, machines, shifts and setups, in CSV files or workbooks."""

    name = "table"
    aliases = ("csv", "xlsx")
    suffixes = (".csv", ".xlsx")
    instance_type = Shop
    reads_tables = True

    setups: str | None = parameter(
        None, "A file with the setup table, if this one does not have it"
    )

    def resemblance(self, source: Source) -> float:
        """Looser matches yield to any format that knows the file."""
        if find_header(source, _COLUMNS):
            return 0.98  # below a backlog, whose columns include these
        headers = Headers(source.reading.columns, source.reading.known_constraints)
        grids = best_grids(source, headers)
        if any(first_header(grid, headers, "operations") for grid in grids):
            return 0.81
        rows = [cells for grid in grids for _, cells in itertools.islice(grid.rows(), 20)]
        if any(sum(bool(headers.of(cell).meaning) for cell in cells) > 1 for cells in rows):
            return 0.3
        has_words = any(len(cells) > 1 and not cells[0][:1].isdigit() for cells in rows)
        return 0.05 * (source.is_workbook or has_words)

    def read(self, source: Source) -> Shop:
        others = [*source.companions]
        if self.setups:
            if find_header(source, ["from", "to", "duration"]):
                raise source.error(f"it has a setup table of its own, besides {self.setups}")
            others.append(attrs.evolve(Source.open(self.setups), reading=source.reading))
        return read_tables(source, others, MAX_OPERATIONS)

    def write(self, instance: Shop, suffix: str) -> bytes:
        return write_tables(tables_of(instance), suffix)
