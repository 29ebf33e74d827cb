"""The meanings and the kinds of table that are known: a plain shop's, and the constraints'."""

import functools
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import attrs

from shopsearch.plugins.formats.known import Known
from shopsearch.plugins.formats.planner.vocabulary import Vocabulary, key_of
from shopsearch.shop import DURATION, TIME, CellType, Column, DataTable, ShopConstraint
from shopsearch.shop.tables import (
    LAST,
    OF_JOBS,
    OF_MACHINES,
    OF_OPERATIONS,
    Header,
    Meaning,
    Sighting,
    TableKind,
)

SETUPS_TURN = 80
"""Among the constraints' `reading_turn`, that of the setups."""
_SETTINGS = ("unit", "start", "dates", "objective", "needs")
_TABLES_OF = {"operation": OF_OPERATIONS, "job": OF_JOBS, "machine": OF_MACHINES}


def _meaning(
    place: int, name: str, tables: Sequence[str], synonyms: str = "", **more: Any
) -> Meaning:
    return Meaning(name, tables, tuple(filter(None, synonyms.split(", "))), place=place, **more)


_MEANINGS = (
    _meaning(10, "job", OF_JOBS, "jobs, order, work order, part, production order, wo"),
    _meaning(11, "product", OF_JOBS, "item, sku, routing, article"),
    _meaning(20, "operation", OF_OPERATIONS, "op, task"),
    _meaning(
        21,
        "step",
        OF_OPERATIONS,
        "sequence, seq, op seq, operation sequence, op sequence, operation seq, step sequence",
    ),
    _meaning(
        30,
        "machine",
        OF_OPERATIONS,
        "machines, work center, work centre, resource, station, workstation, eligible machines",
        names_resource=True,
    ),
    _meaning(
        40,
        "duration",
        OF_OPERATIONS,
        "time, processing time, run time, process time, proc time, task time, operation time, "
        "op time, processing, processing duration",
        timing="duration",
    ),
    _meaning(41, "unit-time", OF_OPERATIONS, "cycle time, piece time", timing="duration"),
    _meaning(42, "quantity", OF_JOBS, "qty, pieces, pcs, order quantity, order qty"),
    _meaning(
        43, "setup", OF_OPERATIONS, "setup time, changeover, changeover time", timing="duration"
    ),
    _meaning(50, "release", OF_JOBS, "release time, ready time, ready date", timing="moment"),
    _meaning(51, "due", OF_JOBS, "due time, deadline", timing="end"),
    _meaning(
        52,
        "weight",
        OF_JOBS,
        hint=("priority", "A priority could run either way. If a higher one matters more"),
    ),
    _meaning(53, "family", (*OF_JOBS, *OF_MACHINES), "setup family, product family"),
    _meaning(
        90, "from", (), "from family, from job, from product", timing="moment", stand_in="start"
    ),
    _meaning(91, "to", (), "until, to family, to job, to product", timing="end", stand_in="end"),
    _meaning(92, "setting", ()),
    _meaning(93, "value", ()),
)
UNSURE = (
    _meaning(LAST, "priority", (), "prio"),
    _meaning(LAST, "start", (), "start time, start date, begin", timing="either"),
    _meaning(LAST, "end", (), "end time, end date, finish", timing="either"),
)
"""Headers that are known, but have no safe meaning."""


class _Setups(TableKind):
    def fits(self, header: Sighting) -> bool:
        has = header.meanings
        return (
            has >= {"from", "to"}
            and bool(has & {"duration", "setup"})
            and not has & {"job", "product"}
        )


_KINDS = (
    TableKind("operations", place=0),
    TableKind("jobs"),
    TableKind("machines", is_about_resources=True, has_numbers=False, place=20),
    TableKind(
        "settings",
        ("setting", "value"),
        needs=("setting", "value"),
        has_numbers=False,
        place=LAST + 1,
    ),
    _Setups("setups", ("machine", "from", "to", "duration"), has_dates=False, place=40),
)


@attrs.frozen(eq=False, kw_only=True)
class DeclaredKind(TableKind):
    """A `DataTable`. Its headers have a vocabulary of their own, which no other table sees."""

    owner: type[ShopConstraint[Any]]
    table: DataTable
    vocabulary: Vocabulary

    def __str__(self) -> str:
        return f"the table {self.table.name} of the constraint {self.owner.name}"


def _timed(meaning: Meaning, cell_type: CellType) -> Meaning:
    """A `TIME` that is called as a built-in end is one, so that `to` means the same everywhere."""
    if cell_type is TIME:
        return attrs.evolve(meaning, timing="end" if meaning.timing == "end" else "moment")
    return attrs.evolve(meaning, timing="duration" if cell_type is DURATION else None)


class Catalog:
    """Get one from `catalog_of`."""

    def __init__(self, constraints: Known) -> None:
        self.constraints = constraints
        self.settings = (*_SETTINGS, *(name for one in constraints for name in one.table_settings))
        self.owners = {id(own): one.name for one in constraints for own in one.meanings}
        """By the `id` of a meaning, the name of its constraint."""
        stated = [*_MEANINGS, *(own for one in constraints for own in one.meanings)]
        self.declared_columns = dict(self._declared_columns(stated))
        self.owners |= {id(own): one.name for (one, _), own in self.declared_columns.items()}
        self.meanings = sorted(
            [*stated, *self.declared_columns.values()], key=lambda one: one.place
        )
        self.vocabulary = Vocabulary([*self.meanings, *UNSURE])
        self.resources = [one.name for one in self.meanings if one.names_resource]
        self.job_terms = {one.name for one in self.meanings if "jobs" in one.tables} - {"job"}
        of_machines = [one for one in self.meanings if "machines" in one.tables]
        self._machine_terms = {name for one in of_machines for name in (one.name, one.stand_in)}
        kinds = [*_KINDS, *(kind for one in constraints for kind in one.table_kinds)]
        self.declared_kinds = list(self._declared_kinds(stated, kinds))
        self.kinds = {kind.name: kind for kind in (*kinds, *self.declared_kinds)}

    def _declared_columns(
        self, stated: Sequence[Meaning]
    ) -> Iterator[tuple[tuple[type[ShopConstraint[Any]], str], Meaning]]:
        """One whose name is claimed twice goes by `constraint.name`, so that a user can tell."""
        columns: list[tuple[type[ShopConstraint[Any]], Column]] = [
            (one, column) for one in self.constraints for column in one.columns
        ]
        claimants: list[Meaning | Column] = [*stated, *UNSURE, *(own for _, own in columns)]
        claims = Counter(
            key for own in claimants for key in {*map(key_of, (own.name, *own.synonyms))}
        )
        for one, column in columns:
            names = [column.name, f"{one.name}.{column.name}"]
            name = names.pop(1 if claims[key_of(column.name)] > 1 else 0)
            meaning = Meaning(name, _TABLES_OF[column.of], (*names, *column.synonyms))
            yield (one, column.name), _timed(meaning, column.type)

    def _declared_kinds(
        self, stated: Sequence[Meaning], kinds: Sequence[TableKind]
    ) -> Iterator[DeclaredKind]:
        usual = {meaning.name: meaning for meaning in stated}
        tables = [(one, table) for one in self.constraints for table in one.tables]
        names = ["shop", "matrix", *(kind.name for kind in kinds), *(own.name for _, own in tables)]
        claims = Counter(map(key_of, names))
        for one, table in tables:
            taken = set(map(key_of, table.columns))
            meanings = []
            for name, cell_type in table.columns.items():
                like = usual.get(name, Meaning(name))
                synonyms = [synonym for synonym in like.synonyms if key_of(synonym) not in taken]
                meanings.append(_timed(Meaning(name, (), synonyms, like.timing), cell_type))
            yield DeclaredKind(
                f"{one.name}.{table.name}" if claims[key_of(table.name)] > 1 else table.name,
                tuple(table.columns),
                goes_by_title=True,
                owner=one,
                table=table,
                vocabulary=Vocabulary(meanings),
            )

    def taken_by(self, name: str) -> Sequence[Meaning]:
        """The meanings that a kind of table has a use for."""
        kind = self.kinds[name]
        if isinstance(kind, DeclaredKind):
            return kind.vocabulary.meanings
        return [
            one
            for one in self.meanings
            if name in one.tables
            or one.name in kind.columns
            or (one.names_resource and kind.is_about_resources)
        ]

    def kind_of(self, headers: Sequence[Header], stands_alone: bool = False) -> str | None:
        """The kind of a table with these headers, if it is not a declared one."""
        has = {header.meaning for header in headers if header.meaning}
        has.update(rival.name for header in headers for rival in header.rivals)
        if not has:
            return None
        is_timed = bool(has & {"duration", "unit-time"})
        if has & {"job", "product"} and "machine" in has and is_timed and not has >= {"from", "to"}:
            return "operations"
        sighting = Sighting(has, not has.isdisjoint(self.resources), stands_alone)
        for kind in self.kinds.values():
            if kind.fits(sighting):
                return kind.name
        if "job" in has and has & self.job_terms and not has & {"machine", "operation", "step"}:
            return "jobs"
        is_listed = has & self._machine_terms or (stands_alone and not is_timed)
        if sighting.names_resource and is_listed and not has & {"job", "product", "operation"}:
            return "machines"
        return None


@functools.lru_cache(4)
def catalog_of(constraints: Known) -> Catalog:
    """The same one for each file, as it remembers the headers that it has read."""
    return Catalog(constraints)
