"""The constraints' part of the native JSON: `"constraints"`, and the keys of their own."""

from collections.abc import Iterator
from typing import Any

from shopsearch.core import InputError, UsageError
from shopsearch.plugins.constraints import OF_A_PLANT
from shopsearch.plugins.formats.known import Known, not_installed
from shopsearch.plugins.problems.plant import Plant
from shopsearch.shop import PARAMETERS, Shop, ShopConstraint
from shopsearch.shop.documents import Document, JsonObject, require_only

CONSTRAINTS = "constraints"


def shapes_of(known: Known, level: str) -> dict[str, object]:
    """The constraints' own keys on the `shop`, a `job` or an `operation`, with their shapes."""
    return {key: shape for one in known for key, shape in getattr(one.json_keys, level).items()}


def named_constraints(whole: JsonObject, known: Known) -> dict[type, ShopConstraint[Any]]:
    """By class, those under `"constraints"`, with their parameters."""
    # A third party's has the name that it shares with a built-in one, as it has everywhere.
    by_name = {one.name: one for one in sorted(known, key=lambda one: one not in OF_A_PLANT)}
    named: dict[type, ShopConstraint[Any]] = {}
    for name, entry in whole.get(CONSTRAINTS, {}).items():
        if name not in by_name:
            raise InputError(not_installed(name, by_name))
        kind = by_name[name]
        keys = [PARAMETERS, *(one.name for one in kind.tables), *(one.name for one in kind.columns)]
        require_only(entry, keys, f"the constraint {name}")
        settings = entry.get(PARAMETERS, {}).items()
        try:
            named[kind] = kind.create({key.lower().replace("-", "_"): own for key, own in settings})
        except UsageError as error:
            raise InputError(f"the constraint {error}") from None
    return named


def _keys_met(kind: type[ShopConstraint[Any]], document: Document) -> Iterator[tuple[str, str]]:
    levels = {"shop": [document.whole], "job": document.jobs, "operation": document.operations}
    for level, entries in levels.items():
        for key in getattr(kind.json_keys, level):
            if any(key in entry for entry in entries):
                yield level, key


def read_constraints(
    shop: Shop, whole: JsonObject, known: Known, named: dict[type, ShopConstraint[Any]]
) -> Shop:
    """A plant, if the document has anything of a constraint."""
    document = Document(shop, whole)
    owners: dict[tuple[str, str], type[ShopConstraint[Any]]] = {}
    for kind in known:
        for met in _keys_met(kind, document):
            if (rival := owners.setdefault(met, kind)) is not kind:
                raise InputError(
                    f"the constraints {rival.name} and {kind.name} both claim the key "
                    f"{met[1]!r}: leave out one of their plugins"
                )
    if not owners and not named:
        return shop
    plant = Plant.of(shop)
    for kind in (kind for kind in known if kind in named or kind in owners.values()):
        constraint = named.get(kind) or kind.create({})
        if kind in owners.values():
            plant = constraint.read_json(plant, document)
        if kind in named:
            entry = whole[CONSTRAINTS][kind.name]
            values = {name: own for name, own in entry.items() if name != PARAMETERS}
            plant = constraint.with_values(plant, values)
            if constraint not in plant.imposed_constraints():
                raise InputError(f"it names the constraint {kind.name}, but has no data for it")
    return plant


def _needs_entry(constraint: ShopConstraint[Any]) -> bool:
    """A plant's are known by their keys. One whose data cannot be written is left out whole."""
    if type(constraint) in OF_A_PLANT:
        return False
    is_written = constraint.declares_data() or constraint.defines("write_json")
    return is_written or not constraint.needs_data


def _entry(constraint: ShopConstraint[Any], shop: Shop) -> JsonObject:
    values = {name: getattr(constraint, name) for name in constraint.parameters()}
    parameters = {name: value for name, value in values.items() if value is not None}
    return ({PARAMETERS: parameters} if parameters else {}) | constraint.labelled_values(shop)


def write_constraints(shop: Shop, whole: JsonObject) -> None:
    """Add them to the document of the plain shop."""
    constraints = sorted(shop.imposed_constraints(), key=lambda one: one.reading_turn)
    document = Document(shop, whole)
    for constraint in constraints:
        constraint.write_json(shop, document)
    for level, entries in [("job", document.jobs), ("operation", document.operations)]:
        by_place = sorted((one.json_keys for one in constraints), key=lambda keys: keys.place)
        keys = [key for own in by_place for key in getattr(own, level)]
        for entry in entries:
            entry.update({key: entry.pop(key) for key in keys if key in entry})
    if named := {one.name: _entry(one, shop) for one in constraints if _needs_entry(one)}:
        whole[CONSTRAINTS] = named
