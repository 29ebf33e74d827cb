"""A shop as the tables that read back as the same shop."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from shopsearch.core import plain
from shopsearch.plugins.constraints import OF_A_PLANT
from shopsearch.plugins.formats.known import in_turn
from shopsearch.plugins.formats.planner.catalog import Catalog, catalog_of
from shopsearch.plugins.formats.planner.declared import write_declared
from shopsearch.plugins.problems.plant import Plant
from shopsearch.shop import Shop
from shopsearch.shop.tables import LAST, Cells, Sheets, parts_of

_LONGEST_SHEET_NAME = 31


def _has_setups(shop: Shop, sheets: Sheets) -> bool:
    return shop.has_setups or bool(sheets.families)


def _operations(shop: Shop, sheets: Sheets) -> Iterator[Cells]:
    terms = shop.job_terms()
    families = shop.family.tolist() if shop.family is not None and _has_setups(shop, sheets) else []
    options = itertools.chain.from_iterable(shop.options())
    operations = zip(shop.operation_names, shop.job.tolist(), options, strict=True)
    for number, ((label, step), job, durations) in enumerate(operations):
        release, due, weight = terms[job]
        shared: Cells = {
            "job": label,
            "operation": step,
            "release": sheets.time(release) if shop.release else None,
            "due": sheets.time(due, ends_a_day=True),
            "weight": plain(weight) if shop.weight else None,
            "family": sheets.family(families[number]) if families else None,
            **sheets.jobs.get(job, {}),
            **sheets.operations.get(number, {}),
        }
        ways = sheets.ways.get(number) or [
            {"machine": machine, "duration": duration} for machine, duration in durations.items()
        ]
        yield from (shared | way for way in ways)


def _machines(shop: Shop, sheets: Sheets, catalog: Catalog) -> Iterator[Cells]:
    """Only where it says something: a constraint's cell, or that an odd label is one name."""
    labels = dict.fromkeys(map(str, (*shop.machine_labels, *sheets.other_resources)))
    is_odd = any(parts_of(label) != [label] or "+" in label or "&" in label for label in labels)
    is_idle = len(set(shop.option_machine.tolist())) < shop.machine_count
    if sheets.resources or is_odd or (is_idle and shop.special_features()):
        usual = {meaning.name: meaning.usual for meaning in catalog.taken_by("machines")}
        for name in dict.fromkeys([*labels, *sheets.resources]):
            yield {
                **(usual if name in labels else {}),
                "machine": name,
                **sheets.resources.get(name, {}),
            }


def _setups(shop: Shop, sheets: Sheets) -> Iterator[Cells]:
    if shop.setups is None or shop.family is None or not _has_setups(shop, sheets):
        return
    machines = set(shop.option_machine.tolist())
    families = {*shop.family.tolist(), *sheets.families}
    given = [
        (machine, before, after)
        for machine, before, after in np.argwhere(shop.setups).tolist()
        if machine in machines and {before, after} <= families
    ]
    for machine, before, after in given or [(min(machines), min(families), min(families))]:
        yield {
            "machine": shop.machine_labels[machine],
            "from": sheets.family(before),
            "to": sheets.family(after),
            "duration": plain(shop.amount(int(shop.setups[machine, before, after]))),
        }


def _settings(shop: Shop, sheets: Sheets) -> Iterator[Cells]:
    # Without its plugin, a constraint's table would only go unread.
    needed = [one.name for one in shop.imposed_constraints() if type(one) not in OF_A_PLANT]
    values: Cells = {
        "unit": shop.dating.unit if shop.dating else None,
        "start": sheets.dating.origin if sheets.dating else None,
        "objective": (shop.objective or None) if isinstance(shop, Plant) else None,
        "needs": ", ".join(needed) or None,
        **sheets.settings,
    }
    for name, value in values.items():
        if value is not None:
            yield {"setting": name, "value": value}


def _as_table(kind: str, rows: list[Cells], catalog: Catalog) -> list[Sequence[object]]:
    used = {column for row in rows for column, value in row.items() if value is not None}
    if kind in ("operations", "machines"):  # many constraints add to these
        places = {meaning.name: meaning.place for meaning in catalog.meanings}
        columns = sorted(used, key=lambda column: (places.get(column, LAST), column))
    else:
        columns = [one for one in dict.fromkeys(itertools.chain(*rows)) if one in used]
    return [columns, *([row.get(column) for column in columns] for row in rows)]


def _sheet_name(kind: str) -> str:
    return "Shop" if kind == "operations" else kind.capitalize()[:_LONGEST_SHEET_NAME]


def tables_of(shop: Shop) -> dict[str, list[Sequence[object]]]:
    """By the name of its sheet, each table with its header as the first row."""
    catalog = catalog_of(in_turn(map(type, shop.imposed_constraints())))
    sheets = Sheets(shop)
    for constraint in sorted(shop.imposed_constraints(), key=lambda one: one.reading_turn):
        if constraint.declares_data():
            write_declared(constraint, shop, sheets, catalog)
        constraint.write_tables(shop, sheets)
    rows = {
        "operations": list(_operations(shop, sheets)),
        "machines": list(_machines(shop, sheets, catalog)),
        "setups": list(_setups(shop, sheets)),
        "settings": list(_settings(shop, sheets)),
        **sheets.rows,
    }
    kinds = sorted(filter(rows.get, rows), key=lambda kind: catalog.kinds[kind].place)
    return {_sheet_name(kind): _as_table(kind, rows[kind], catalog) for kind in kinds}
