"""Matrices, each rewritten as the table of rows that says the same."""

import re
from collections.abc import Collection, Iterable, Sequence

from shopsearch.core import note
from shopsearch.plugins.formats.planner.finding import MATRIX, may_be_a_matrix
from shopsearch.shop.tables import (
    IGNORE,
    TOTAL,
    Header,
    Line,
    PlannerTable,
    option,
)

_NO_VISIT = ("", "-", "\u2013", "x", "n/a")
_OF_SETUPS = re.compile(r"set.?up|change.?over|from\W+to|to\W+from", re.IGNORECASE)
_OF_MACHINES = re.compile("machine|route|routing|sequence", re.IGNORECASE)
_OF_TIMES = re.compile("time|duration|minute|hour", re.IGNORECASE)


class _Matrix:
    def __init__(self, table: PlannerTable, job_terms: Collection[str]) -> None:
        self.table = table
        self.left = min(next(n for n, cell in enumerate(cells) if cell) for _, cells in table.lines)
        width = len(table.headers)
        self.lines = [(line, cells + [""] * (width - len(cells))) for line, cells in table.lines]
        self.corner = table.headers[self.left] if self.left < width else Header("", None)
        self.name = f"{table.caption} {self.corner.title}"
        own = [n for n in range(self.left + 1, width) if table.headers[n].title]
        self.terms = [n for n in own if table.headers[n].meaning in job_terms]
        self.inner = [
            n
            for n in own
            if table.headers[n].meaning
            not in (*job_terms, IGNORE, "priority", "value", "start", "end")
        ]
        self.across = [table.headers[n].title for n in self.inner]
        self.down = [cells[self.left] for _, cells in self.lines]

    def unit(self) -> str | None:
        units = {self.table.headers[n].unit for n in self.inner} - {None}
        if len(units) > 1:
            raise self.table.error("the columns of a matrix must have one unit")
        in_name = re.search(
            r"\b(seconds|minutes|hours)\b|[(\[](min|h|s)[)\]]", self.name.casefold()
        )
        spelt = in_name and (
            in_name[1] or {"min": "minutes", "h": "hours", "s": "seconds"}[in_name[2]]
        )
        return units.pop() if units else self.corner.unit or spelt

    def as_rows(
        self, kind: str, meanings: Sequence[str], lines: Iterable[Line], role: str
    ) -> PlannerTable:
        table = self.table
        headers = [
            Header(table.caption or meaning, meaning, self.unit())
            if meaning == "duration"
            else Header(meaning, meaning)
            for meaning in meanings
        ]
        terms = self.terms if kind == "operations" else []
        rows = PlannerTable(
            table.grid, table.caption, table.line, [*headers, *(table.headers[n] for n in terms)]
        )
        rows.kind, rows.lines = kind, list(lines)
        table.kind = f"a matrix of {'durations' if kind == 'operations' else kind}"
        table.taken = {self.left: meanings[0]} | dict.fromkeys(self.inner, role)
        table.taken |= {n: table.headers[n].meaning or "" for n in terms}
        return rows


def _setups(matrix: _Matrix, machines: Collection[str]) -> PlannerTable:
    """It is for the machine that its sheet, its title or its corner names, or else for all."""
    named = (
        m
        for m in machines
        if re.search(rf"(?<![^\W_]){re.escape(m)}(?![^\W_])", matrix.name, re.IGNORECASE)
    )
    machine = max(named, key=len, default="")
    if machine:
        note(f"{matrix.table.place}: these setups are taken as those of {machine} alone")
    elif len(machines) > 1:
        note(
            f"{matrix.table.place}: these setups are taken as those of every machine. "
            "For one alone, put its name in the sheet's name or in a title."
        )
    sides = (
        ["to", "from"]
        if re.match(r"to\W+from", matrix.corner.title, re.IGNORECASE)
        else ["from", "to"]
    )
    lines = (
        (line, [cells[matrix.left], title, cells[n], machine])
        for line, cells in matrix.lines
        for n, title in zip(matrix.inner, matrix.across, strict=True)
        if cells[n].casefold() not in _NO_VISIT
    )
    return matrix.as_rows("setups", [*sides, "duration", "machine"], lines, sides[1])


def _refuse_totals(matrix: _Matrix) -> None:
    if TOTAL.match(title := matrix.across[-1]):
        raise matrix.table.error(
            f"{title!r} looks like totals, not a machine: add --column {option(title, IGNORE)}"
        )
    if TOTAL.match(matrix.down[-1]):
        raise matrix.table.grid.source.error(
            f"{matrix.down[-1]} looks like a row of totals, not a job: delete it",
            matrix.lines[-1][0],
        )
    if len(set(matrix.down)) < len(matrix.down):
        raise matrix.table.error(
            f"{max(matrix.down, key=matrix.down.count)} has two rows in this matrix"
        )


def _job_by_machine(matrix: _Matrix) -> PlannerTable:
    _refuse_totals(matrix)
    is_turned = matrix.corner.meaning == "machine"
    lines = (
        (line, [cells[matrix.left], title, cells[n], *(cells[term] for term in matrix.terms)])
        for line, cells in matrix.lines
        for n, title in zip(matrix.inner, matrix.across, strict=True)
        if cells[n].casefold() not in _NO_VISIT
    )
    sides = ["machine", "job"] if is_turned else ["job", "machine"]
    note(
        f"{matrix.table.place}: this is taken as a matrix of durations, with a row for each "
        f"{sides[0]}. "
        "Each job visits its machines in their order here: "
        f"{', '.join((matrix.down if is_turned else matrix.across)[:8])}."
    )
    return matrix.as_rows("operations", [*sides, "duration"], lines, sides[1])


def _pair(routes: _Matrix, times: _Matrix) -> PlannerTable:
    _refuse_totals(times)
    if len(routes.inner) != len(times.inner) or sorted(routes.down) != sorted(times.down):
        raise times.table.error(f"its jobs or its columns are not those of {routes.table.place}")
    visits, lines = dict(zip(routes.down, routes.lines, strict=True)), []
    for line, cells in times.lines:
        route = visits[cells[times.left]][1]
        for here, there in zip(times.inner, routes.inner, strict=True):
            if route[there].casefold() not in _NO_VISIT or cells[here].casefold() not in (
                *_NO_VISIT,
                "0",
            ):
                terms = (cells[term] for term in times.terms)
                lines.append((line, [cells[times.left], route[there], cells[here], *terms]))
    routes.table.kind = "a matrix of machines"
    routes.table.taken = {routes.left: "job"} | dict.fromkeys(routes.inner, "machine")
    return times.as_rows("operations", ["job", "machine", "duration"], lines, "duration")


def _is_named_for(pattern: re.Pattern[str], matrix: _Matrix) -> bool:
    return bool(pattern.search(matrix.name))


def _take_jobs_as_matrix(tables: Sequence[PlannerTable]) -> None:
    for table in filter(may_be_a_matrix, tables):
        for header in (header for header in table.headers if header.meaning == "quantity"):
            raise table.error(
                "this looks like a matrix of durations, which cannot be multiplied by "
                f"{header.title!r}. If they are whole, add --column "
                f"{option(header.title, IGNORE)}; "
                "else give a row to each operation, with a column unit-time."
            )
        table.kind = MATRIX


def shop_of_matrices(
    tables: Sequence[PlannerTable], job_terms: Collection[str]
) -> list[PlannerTable]:
    """For want of operations: a matrix of durations, alone or beside one of machines."""
    if not any(table.kind == MATRIX for table in tables):
        _take_jobs_as_matrix(tables)
    matrices = [_Matrix(t, job_terms) for t in tables if t.kind == MATRIX]
    matrices = [m for m in matrices if m.inner and not _is_named_for(_OF_SETUPS, m)]
    times = [m for m in matrices if _is_named_for(_OF_TIMES, m)] or matrices
    others = (_Matrix(t, job_terms) for t in tables if t.kind in (None, MATRIX) and t.lines)
    routes = [
        m for m in others if _is_named_for(_OF_MACHINES, m) and not _is_named_for(_OF_TIMES, m)
    ]
    times = [m for m in times if len(times) == 1 or m.table not in [r.table for r in routes]]
    routes = [
        m
        for m in routes
        if times and m.table is not times[0].table and set(m.down) & set(times[0].down)
    ]
    if len(times) > 1:
        raise times[1].table.error(
            f"this and {times[0].table.place} are both matrices: "
            "call one sheet Machines and the other Times"
        )
    return [_pair(routes[0], one) if routes else _job_by_machine(one) for one in times]


def setup_matrices(
    tables: Sequence[PlannerTable],
    machines: Collection[str],
    kinds: set[str],
    job_terms: Collection[str],
) -> list[PlannerTable]:
    """Those that say so, and those with the same families or jobs along both sides."""
    matrices = (_Matrix(table, job_terms) for table in tables if table.kind == MATRIX)
    return [
        _setups(matrix, machines)
        for matrix in matrices
        if _is_named_for(_OF_SETUPS, matrix) or set(matrix.down) & set(matrix.across) & kinds
    ]
