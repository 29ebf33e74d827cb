"""Finds the tables in files and sheets, and tells of what kind each is."""

import itertools
import re
from collections.abc import Iterator, Sequence

from shopsearch.core import Grid, Source, grids, note_unused
from shopsearch.plugins.formats.planner.catalog import DeclaredKind
from shopsearch.plugins.formats.planner.headers import Headers, Recognized
from shopsearch.shop.tables import (
    Header,
    Line,
    PlannerTable,
    TableKind,
    named,
)

MATRIX = "matrix"
_DEEPEST_HEADER = 2000
_DIGITS = frozenset("0123456789")
_IS_NUMERIC = re.compile(
    r"[-+.,]?\d[\d.,: ]*([a-z]{1,7})?|[-\u2013x]|n/a|", re.IGNORECASE
).fullmatch
_IS_PLAN = {"job", "operation", "machine", "start", "end"}


def _is_title(cells: list[str]) -> bool:
    return len(set(cells) - {""}) == 1


def _is_matrix(head: list[str], body: Sequence[Line]) -> bool:
    """Labels along the top and down the side, and numbers within."""
    left = min(next(n for n, cell in enumerate(cells) if cell) for _, cells in body) if body else 0
    inner = [cell for _, cells in body for cell in cells[left + 1 :]]
    is_labelled = all(any(cells[left : left + 1]) for _, cells in body) and any(head[left + 1 :])
    return is_labelled and any(inner) and all(map(_IS_NUMERIC, inner))


def _owners(table: PlannerTable, cells: list[str]) -> dict[int, str]:
    """An operation without a job or product has that of the row above."""
    pairs = enumerate(zip(table.headers, cells, strict=False)) if table.kind == "operations" else ()
    return {n: cell for n, (header, cell) in pairs if cell and header.meaning in ("job", "product")}


def may_be_a_matrix(table: PlannerTable) -> bool:
    """A table of jobs, whose other columns could be machines."""
    others = [n for n, header in enumerate(table.headers) if header.title and not header.meaning]
    is_numeric = all(any(table.cells(n)) and all(map(_IS_NUMERIC, table.cells(n))) for n in others)
    has = [header.meaning for header in table.headers]
    return table.kind == "jobs" and has[0] == "job" and len(others) > 1 and is_numeric


def best_grids(source: Source, headers: Headers) -> list[Grid]:
    """All sheets, or a text at the delimiter that makes most sense of it."""
    candidates = list(grids(source))

    def sense(grid: Grid) -> tuple[bool, int, int]:
        rows = [cells for _, cells in itertools.islice(grid.rows(), 30)]
        known = max((sum(map(headers.is_known, cells)) for cells in rows), default=0)
        has_table = first_header(grid, headers) is not None and known != 1
        return has_table, known, sorted(map(len, rows))[len(rows) // 2] if rows else 0

    return candidates if source.is_workbook or len(candidates) < 2 else [max(candidates, key=sense)]


def first_header(grid: Grid, headers: Headers, kind: str | None = None) -> list[Header] | None:
    for _, cells in itertools.islice(grid.rows(), _DEEPEST_HEADER):
        if (found := headers.recognize(cells)).kind and kind in (None, found.kind):
            return found.headers
    return None


class _Splitter:
    """Cuts one grid into tables. A table goes on over empty rows, until another's header."""

    def __init__(self, grid: Grid, headers: Headers, most: int) -> None:
        self.grid, self.headers, self.most = grid, headers, most
        self.kinds: dict[str | None, TableKind] = dict(headers.catalog.kinds.items())
        self.tables: list[PlannerTable] = []
        self.loose: list[Line] = []  # rows above the first header

    def split(self) -> list[PlannerTable]:
        rows, hidden = self.grid.rows(), self.grid.hidden_lines
        table, previous, skipped = None, -1, []
        owners: dict[int, str] = {}  # what hidden rows would hand down to the next one
        for line, cells in rows:
            follows_gap, previous = line > previous + 1, line
            is_data: bool = table is not None and not follows_gap and self._is_data(table, cells)
            if not is_data and (started := self._start(table, line, cells, follows_gap)):
                table, owners = started, {}
                continue
            if line in hidden:
                skipped.append(line)
                owners |= _owners(table, cells) if table else {}
            else:
                if owners:
                    cells = [cell or owners.get(n, "") for n, cell in enumerate(cells)]
                    owners = {}
                (table.lines if table else self.loose).append((line, cells))
        self._finish(skipped)
        return self.tables

    def _is_data(self, table: PlannerTable, cells: list[str]) -> bool:
        """The quick test, for most rows of a long table: no header has a number."""
        is_under_title = table.lines and table.lines[-1][1].count("") + 1 == len(table.lines[-1][1])
        return not is_under_title and not _DIGITS.isdisjoint(cell[:1] for cell in cells)

    def _start(
        self, table: PlannerTable | None, line: int, cells: list[str], follows_gap: bool
    ) -> PlannerTable | None:
        above = table.lines if table else self.loose
        has_title = bool(above) and _is_title(above[-1][1]) and self._may_be_title(table)
        stands_alone = follows_gap or (has_title and self._stands_alone(table))
        if _is_title(cells) and not self._begins_a_list(table, line, cells, follows_gap):
            return None
        caption = " ".join([self.grid.name, *(above[-1][1] if has_title else ())])
        is_sure = stands_alone and not any(cell[:1].isdigit() for cell in cells)
        found = self.headers.recognize(cells, is_sure, caption)
        if table and [header.title.lower() for header in table.headers] == [
            cell.lower() for cell in cells
        ]:
            if not (has_title and stands_alone):
                return table  # a printout repeats its header
            if self._is_declared(table.kind) or self._is_declared(found.kind):
                return self._open(found, above, line, True)
            if table.kind not in self.kinds or self.kinds[table.kind].goes_by_title:
                return self._open(found._replace(kind=table.kind), above, line, True)
            return table
        if found.kind or (table and stands_alone and self._is_foreign(table, cells)):
            return self._open(found, above, line, has_title)
        return None

    def _is_declared(self, kind: str | None) -> bool:
        return isinstance(self.kinds.get(kind), DeclaredKind)

    def _begins_a_list(
        self, table: PlannerTable | None, line: int, cells: list[str], follows_gap: bool
    ) -> bool:
        """Whether a row of one cell is the header of a table of one column, and no title."""
        kind = self.headers.recognize(cells, True).kind
        if self._is_declared(kind):
            rows = (own for number, own in self.grid.rows() if number > line)
            return (not table or follows_gap) and _is_title(next(rows, cells))
        return not table and kind == "machines" and not self._goes_on_wider(line)

    def _goes_on_wider(self, line: int) -> bool:
        later = itertools.dropwhile(lambda row: row[0] <= line, self.grid.rows())
        return not all(_is_title(cells) for _, cells in itertools.islice(later, 5))

    def _may_be_title(self, table: PlannerTable | None) -> bool:
        """In a list of machines, a row of one cell is one of them, unless it stands apart."""
        if table is None:
            return True
        is_list = self._is_declared(table.kind) and len(self.kinds[table.kind].columns) == 1
        return not (is_list or table.kind == "machines") or self._stands_alone(table)

    def _stands_alone(self, table: PlannerTable | None) -> bool:
        if table is None:
            return all(_is_title(cells) for _, cells in self.loose)
        before = table.lines[-2][0] if len(table.lines) > 1 else table.line
        return table.lines[-1][0] > before + 1

    def _is_foreign(self, table: PlannerTable, cells: list[str]) -> bool:
        """After a gap: the header of a matrix, or words that this table has not had."""
        if table.kind is None or re.fullmatch(r"(from|to)\W+(from|to)", cells[0].casefold()):
            return True
        if any(cell[:1].isdigit() for cell in cells) or not self.kinds[table.kind].has_numbers:
            return False
        is_new = not any(cell and cell in table.cells(n) for n, cell in enumerate(cells))
        is_numeric = any(cell[:1].isdigit() for _, own in table.lines[:20] for cell in own)
        return is_new and is_numeric and (table.kind != "jobs" or not cells[0])

    def _open(
        self, found: Recognized, above: list[Line], line: int, has_title: bool
    ) -> PlannerTable:
        caption = next(filter(None, above.pop()[1])) if has_title else ""
        self.tables.append(table := PlannerTable(self.grid, caption, line, found.headers))
        if found.dispute:
            raise table.error(found.dispute)
        table.kind = found.kind
        resources = self.headers.catalog.resources
        table.names_resource = any(header.meaning in resources for header in found.headers)
        if found.kind == "operations":
            self.grid.refuse_more_than(self.most, line, ["from", "to", "duration"])
        return table

    def _finish(self, skipped: list[int]) -> None:
        name = self.grid.source.name
        wide = [n for n, (_, cells) in enumerate(self.loose) if not _is_title(cells)]
        if self.loose and (wide or not self.tables):
            first = wide[0] if wide else 0
            above, ((line, head), *body) = self.loose[:first], self.loose[first:]
            unknown = Recognized(None, list(map(self.headers.of, head)))
            table = self._open(unknown, above, line, bool(above))
            table.lines = body
            self.tables.insert(0, self.tables.pop())
        for table in self.tables:
            head = [header.title for header in table.headers]
            has = {header.meaning for header in table.headers[1:]}
            is_other = has & {"job", "machine", "operation", "duration", "step", "from"}
            if table.kind is None and not is_other and _is_matrix(head, table.lines):
                table.kind = MATRIX
            for line, cells in table.lines if table.kind and self.grid.delimiter else ():
                if len(cells) > len(head) and any(cells[len(head) :]):
                    raise self.grid.source.error(
                        f"the row has {len(cells)} cells, the header {len(head)}", line
                    )
        if skipped:
            lines = named([str(line) for line in skipped])
            note_unused(
                f"{name}: hidden rows are not read: {lines}. To plan them, show them and save."
            )


def find_tables(sources: Sequence[Source], headers: Headers, most: int) -> Iterator[PlannerTable]:
    for source in sources:
        own = best_grids(source, headers)
        names = {grid.name for grid in own}
        if len(sources) > 1 and names >= {"Schedule", "Jobs", "About"}:
            note_unused(
                f"{source.name} is a plan, and is not read. To start from it, add --initial."
            )
        elif not own:
            note_unused(f"{source.name} has no table, and is not read")
        else:
            for grid in own:
                if grid.is_hidden:
                    note_unused(f"{grid.source.name} is hidden, and is not read")
                yield from _Splitter(grid, headers, most).split()


def looks_like_a_plan(table: PlannerTable) -> bool:
    return {header.meaning for header in table.headers} >= _IS_PLAN
