"""Makes one shop of all tables: first the plain one, and then each constraint takes its turn."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import attrs

from shopsearch.core import InputError, Source, note
from shopsearch.plugins.formats.planner.accounting import (
    account_for,
    leave_idle_columns,
    no_operations,
)
from shopsearch.plugins.formats.planner.catalog import SETUPS_TURN, Catalog
from shopsearch.plugins.formats.planner.columns import settle_kind, take_columns
from shopsearch.plugins.formats.planner.declared import read_declared
from shopsearch.plugins.formats.planner.finding import MATRIX, find_tables
from shopsearch.plugins.formats.planner.headers import Headers
from shopsearch.plugins.formats.planner.matrices import setup_matrices, shop_of_matrices
from shopsearch.plugins.formats.planner.routes import join
from shopsearch.plugins.formats.planner.settings import (
    reading_with,
    require_constraints,
    settings_of,
)
from shopsearch.plugins.formats.planner.setups import with_setups
from shopsearch.plugins.formats.planner.ways import routed
from shopsearch.plugins.problems.plant import Plant
from shopsearch.shop import Shop, ShopConstraint
from shopsearch.shop.tables import Entry, PlannerTable, Tables, Times


def _gathered(source: Source, found: Sequence[PlannerTable], catalog: Catalog) -> Tables:
    """With each matrix as rows, and the rows of each kind together."""
    for table in found:
        settle_kind(table, catalog)
    tables: list[PlannerTable] = []
    rows: dict[str, list[Entry]] = defaultdict(list)

    def add(more: Sequence[PlannerTable]) -> None:
        for table in more:
            if table.kind in catalog.kinds:
                take_columns(table, catalog)
                tables.append(table)
                rows[table.kind] += table.entries()

    has_operations = any(table.kind == "operations" for table in found)
    rewritten = [] if has_operations else shop_of_matrices(found, catalog.job_terms)
    if not has_operations and not rewritten:
        raise no_operations(source, found)
    add([*found, *rewritten])
    if any(table.kind == MATRIX for table in found):
        work = [*rows["operations"], *rows["jobs"]]
        machines = {row.get("machine") for row in work} - {""}
        kinds = {row.get(meaning) for row in work for meaning in ("job", "product", "family")}
        add(setup_matrices(found, machines, kinds, catalog.job_terms))
    settings = settings_of(rows["settings"], catalog.settings)
    require_constraints(settings, [one.name for one in catalog.constraints])
    return Tables(
        reading=source.reading,
        times=Times(tables, catalog.kinds, reading_with(source.reading, settings)),
        jobs=join(rows["operations"], rows["jobs"]),
        settings=settings,
        tables=tables,
        rows=rows,
        kinds=catalog.kinds,
    )


def _with_job_terms(plant: Plant, tables: Tables) -> Plant:
    readers = {"release": tables.times.release, "due": tables.times.time, "weight": Entry.amount}
    given = {
        name: tables.by_job(name, read) for name, read in readers.items() if tables.having(name)
    }
    return plant.with_jobs(**given)


def _plant(tables: Tables, catalog: Catalog) -> Plant:
    constraints = [kind.create({}) for kind in catalog.constraints if kind.is_read_from_tables()]

    def read(plant: Plant, constraint: ShopConstraint[Any]) -> Plant:
        if constraint.declares_data():
            plant = read_declared(constraint, plant, tables, catalog)
        return constraint.read_tables(plant, tables)

    choices = [own for one in constraints if (own := one.helper_choices(tables))]
    plant = _with_job_terms(routed(tables, choices), tables)
    for constraint in (one for one in constraints if one.reading_turn < SETUPS_TURN):
        plant = read(plant, constraint)
    if tables.rows("setups"):
        families = [name for one in constraints for name in one.named_families(plant, tables)]
        plant = with_setups(plant, tables, families)
    for constraint in (one for one in constraints if one.reading_turn >= SETUPS_TURN):
        plant = read(plant, constraint)
    if row := tables.settings.get("objective"):
        plant = attrs.evolve(plant, objective=row.text("value"))
    for constraint in reversed(constraints):  # doubts of the jobs go before those of the resources
        for doubt in constraint.table_doubts(plant, tables):
            note(doubt)
    return plant


def _shop(source: Source, found: Sequence[PlannerTable], headers: Headers) -> Shop:
    tables = _gathered(source, found, headers.catalog)
    plant = _plant(tables, headers.catalog)
    leave_idle_columns(tables)
    kind: Any = Plant if plant.special_features() or plant.objective else Shop
    shop: Shop = kind(**{field.alias: getattr(plant, field.name) for field in attrs.fields(kind)})
    return attrs.evolve(shop, dating=tables.times.dating, read_as=account_for(found, headers))


def read_tables(source: Source, others: Sequence[Source], most: int) -> Shop:
    """The shop in some files, which may have `most` rows of operations."""
    headers = Headers(source.reading.columns, source.reading.known_constraints)
    found = list(find_tables([source, *others], headers, most))
    headers.require_all_met([header.title for table in found for header in table.headers])
    try:
        return _shop(source, found, headers)
    except InputError as error:
        if any(str(error).startswith(one.name) for one in (source, *others)):
            raise
        raise source.error(str(error)) from None
