"""The machines and other resources that a row is about."""

from collections.abc import Iterator

from shopsearch.core import note_unused, suggest
from shopsearch.shop.instance import Shop
from shopsearch.shop.lowering import EVERY_MACHINE
from shopsearch.shop.tables.lists import parts_of
from shopsearch.shop.tables.table import Entry


def subject(row: Entry) -> tuple[str, str]:
    """The kind and the name of what a row is about. Without a column for it, every machine."""
    columns = [name for name, meaning in row.table.meanings.items() if meaning.names_resource]
    kinds = [kind for kind in columns if row.get(kind)]
    if len(kinds) > 1:
        raise row.error(f"the row names both a {kinds[0]} and a {kinds[1]}: give each its own row")
    if kinds or not columns:
        return (kinds[0], row.text(kinds[0])) if kinds else ("machine", EVERY_MACHINE)
    raise row.error(f"the machine is missing. For every machine, write {EVERY_MACHINE}.")


def subjects(row: Entry, shop: Shop) -> Iterator[str]:
    """The resources, units or `EVERY_MACHINE` that it lists. An unknown one gets a note."""
    known = {EVERY_MACHINE, *shop.lowered.group_of, *shop.lowered.counts}
    text = subject(row)[1]
    parts = parts_of(text, known)
    for name in parts if any(part in known for part in parts) else [text]:
        if name in known:
            yield name
        elif twins := [
            other for other in known if other.casefold().split() == name.casefold().split()
        ]:
            raise row.error(f"there is no machine or helper {name}. Did you mean {twins[0]}?")
        elif name.casefold() == "all":
            yield EVERY_MACHINE
        else:
            hint = suggest(name, sorted(known))
            note_unused(
                f"{row.table.grid.source.name}: no operation needs {name}, so its rows are "
                f"not used.{hint}"
            )
