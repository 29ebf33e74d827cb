"""Settles a table's kind on seeing its cells, and takes the columns that this kind can use."""

from collections.abc import Sequence

from shopsearch.plugins.formats.planner.catalog import Catalog
from shopsearch.shop.tables import Header, Meaning, PlannerTable, option


def settle_kind(table: PlannerTable, catalog: Catalog) -> None:
    """A table of machines that names an operator beside each is still one of machines."""
    for kind in catalog.kinds.values():
        kind.settle(table)
    resources = catalog.resources
    columns = [n for n, header in enumerate(table.headers) if header.meaning in resources]
    if table.kind == "machines" and len({table.headers[n].meaning for n in columns}) > 1:
        rows = zip(*map(table.cells, columns), strict=True)
        if any(sum(map(bool, cells)) > 1 for cells in rows):
            table.headers = [
                header._replace(meaning=None) if header.meaning in resources[1:] else header
                for header in table.headers
            ]


def take_columns(table: PlannerTable, catalog: Catalog) -> None:
    """Make them readable, and keep a hint for each unsure header."""
    assert table.kind is not None
    meanings = catalog.taken_by(table.kind)
    headers = [
        _without_rivals(table, index, meanings, catalog) for index in range(len(table.headers))
    ]
    has = {header.meaning for header in headers}
    stand_ins: dict[str | None, str] = {
        one.stand_in: one.name for one in meanings if one.stand_in and one.name not in has
    }
    if table.kind == "setups" and "duration" not in has:
        stand_ins["setup"] = "duration"
    table.headers = [
        one._replace(meaning=stand_ins.get(one.meaning, one.meaning)) for one in headers
    ]
    table.take(meanings)
    for index, header in enumerate(table.headers):
        for one in meanings:
            if one.hint and one.hint[0] == header.meaning:
                table.reasons[index] = (
                    f"{one.hint[1]}, add --column {option(header.title, one.name)}"
                )


def _without_rivals(
    table: PlannerTable, index: int, meanings: Sequence[Meaning], catalog: Catalog
) -> Header:
    header = table.headers[index]
    claims = [rival for rival in header.rivals if any(rival is one for one in meanings)]
    if len(claims) > 1 and any(table.cells(index)):
        owners = (catalog.owners.get(id(one)) for one in claims[:2])
        first, second = (f"the constraint {name}" if name else "the shop itself" for name in owners)
        remedy = "leave out one of their plugins"
        if claims[0].name != claims[1].name:
            options = (f"--column {option(header.title, one.name)}" for one in claims[:2])
            remedy = f"add {' or '.join(options)}"
        raise table.error(f"{first} and {second} both claim the column {header.title!r}: {remedy}")
    return header._replace(meaning=claims[0].name, rivals=()) if claims else header
