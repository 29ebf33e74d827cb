"""Tells the user what is missing from the tables, and what in them is not used."""

import re
from collections.abc import Iterable, Sequence

from shopsearch.core import Account, InputError, Source, note_unused
from shopsearch.plugins.formats.planner.catalog import DeclaredKind
from shopsearch.plugins.formats.planner.finding import MATRIX, looks_like_a_plan
from shopsearch.plugins.formats.planner.headers import Headers
from shopsearch.shop.tables import (
    IGNORE,
    OF_JOBS,
    OF_MACHINES,
    OF_OPERATIONS,
    PlannerTable,
    Tables,
    named,
    option,
)


def no_operations(source: Source, tables: Sequence[PlannerTable]) -> InputError:
    """The error for tables of which none has operations, at the one that is nearest to it."""
    needs = {
        "job": {"job", "product"},
        "machine": {"machine"},
        "duration": {"duration", "unit-time"},
    }

    def missing(table: PlannerTable) -> list[str]:
        return [
            name for name, own in needs.items() if own.isdisjoint(h.meaning for h in table.headers)
        ]

    if not tables:
        return source.error("there is no table with the columns job, machine, duration")
    table = min(tables, key=lambda table: len(missing(table)))
    if looks_like_a_plan(table):
        return table.error("this is a plan, not a shop. To start from it, give it as --initial.")
    shown = (*needs, "product", "operation", "step")
    found = (
        f"{h.title} (as {h.meaning})" if h.meaning in shown else h.title
        for h in table.headers
        if h.title
    )
    lacking = missing(table) or ["job"]
    caution = ""
    if any(re.search(r"\bper\b|/", h.title.lower()) for h in table.headers if not h.meaning):
        caution = " A rate, or a time for many pieces, must first be made a time per piece."
    return table.error(
        "no table has all of job, machine and duration. "
        f"This one has {named(list(found))[:400]}. It lacks "
        f"{' and '.join(lacking)}: name such a column with --column HEADER={lacking[0]}.{caution}"
    )


def leave_idle_columns(tables: Tables) -> None:
    """Give the reason for each column that is known, but has no effect in this shop."""
    if (whole := tables.having("duration", OF_OPERATIONS)) and not tables.having("unit-time"):
        title = whole[0].header("duration").title
        for table in tables.having("quantity"):
            table.leave(
                "quantity",
                f"{title!r} is taken as the whole operation's time. "
                f"If it is for one piece, add --column {option(title, 'unit-time')}",
            )
    if not tables.rows("setups"):
        for table in tables.having("family", (*OF_JOBS, *OF_MACHINES)):
            table.leave("family", "There is no table of setups")
    for table in tables.having("machine", OF_OPERATIONS):
        for number, header in enumerate(table.headers):
            if header.meaning == "value":
                table.reasons[number] = (
                    "If the rows are a job's alternatives, and jobs are to be chosen, "
                    "add -p selection"
                )


def _remedy(kind: DeclaredKind, columns: Iterable[str]) -> str | None:
    """For a table that has all of a constraint's columns but one."""
    has = set(columns)
    lacking = [one for one in kind.columns if one not in has]
    if len(has) < 2 or len(lacking) != 1:
        return None
    return (
        f"To be {kind}, it lacks {lacking[0]}: name such a column with --column HEADER={lacking[0]}"
    )


def _explain_misplaced(table: PlannerTable, headers: Headers) -> None:
    """For what a constraint declares, but not in a table of this kind."""
    titles = [header.title for header in table.headers]
    for kind in headers.catalog.declared_kinds:
        places = headers.places(kind, titles)
        if len({*places.values()}) == len(kind.columns):
            for place in places:
                table.reasons.setdefault(place, f"It is of {kind}, which must stand apart")
        elif remedy := _remedy(kind, places.values()):
            for place in range(len(titles)):
                table.reasons.setdefault(place, remedy)
    for (owner, _), meaning in headers.catalog.declared_columns.items():
        for place, header in enumerate(table.headers):
            if header.meaning == meaning.name:
                home = " or ".join(meaning.tables)
                reason = f"The constraint {owner.name} reads it in a table of {home}"
                table.reasons.setdefault(place, reason)


def _advice(table: PlannerTable, headers: Headers) -> str:
    """For a table that is not understood."""
    if looks_like_a_plan(table):
        return " It is a plan: to start from it, give it as --initial."
    titles = [header.title for header in table.headers]
    for kind in headers.catalog.declared_kinds:
        if remedy := _remedy(kind, headers.places(kind, titles).values()):
            return f" {remedy}."
    return ""


def account_for(found: Sequence[PlannerTable], headers: Headers) -> Account:
    """Note each table and column that is not used, and say what the others were read as."""
    for table in found:
        if table.kind == MATRIX:
            table.kind = None
        if table.kind:
            _explain_misplaced(table, headers)
            table.note_unused_columns()
        elif not all(header.meaning == IGNORE for header in table.headers if header.title):
            titles = named([header.title for header in table.headers if header.title])
            what = f"the table of {titles} is not understood, and"
            what = what if table.lines else f"the row {titles}"
            note_unused(f"{table.place}: {what} is not used.{_advice(table, headers)}")
    return Account([table.account() for table in found])
