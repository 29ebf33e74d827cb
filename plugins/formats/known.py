"""The constraints whose data a shop's formats look for."""

from collections.abc import Iterable
from typing import Any

from shopsearch.core import suggest
from shopsearch.plugins.constraints import OF_A_PLANT
from shopsearch.shop import ShopConstraint

Known = tuple[type[ShopConstraint[Any]], ...]


def in_turn(constraints: Iterable[type]) -> Known:
    """A plant's constraints and those of these that are for shops, in the order of reading."""
    for_shops = (one for one in constraints if issubclass(one, ShopConstraint))
    known = dict.fromkeys([*OF_A_PLANT, *for_shops])
    return tuple(sorted(known, key=lambda one: (one.reading_turn, one.name)))


def not_installed(name: str, installed: Iterable[str]) -> str:
    """The message for a file that names a constraint that is not known."""
    return (
        f"it needs the constraint {name}, which is not installed.{suggest(name, installed)} "
        "Install its package, or add --plugin with its file."
    )
