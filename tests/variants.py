"""The plugins of the example package, as a user who has not installed it loads them."""

from pathlib import Path

from shopsearch.core.discovery.registry import Registry

PACKAGE = Path(__file__).parents[1] / "examples" / "shopsearch-variants"


def component(name):
    return next(one for one in Registry.offered_by(PACKAGE) if one.name == name)
