"""What the states of shops offer beyond those of `shopsearch.core`."""

import functools
from collections.abc import Callable
from typing import TypeVar

from shopsearch.core import BOUNDS, EVERY_KIND, STANDARD_CAPABILITIES, Capability, Model, Number

FIXED_ROUTES = Capability("fixed routes", (EVERY_KIND,))
"""An open shop has none."""
PLAIN_ROUTES = Capability("plain routes and machines", ("evaluator", "repair"))
"""Each operation has one predecessor in its job, and holds one machine. Not so in a plant."""
BUFFERS = Capability("buffers between machines", ("evaluator", "repair", "mutation", "crossover"))
"""A finished job leaves its machine. Not so with blocking."""
PATH_ESTIMATES = Capability("a cost that heads and tails can estimate", is_inherited=False)
GRAPH_CAPABILITIES = STANDARD_CAPABILITIES | {FIXED_ROUTES, PLAIN_ROUTES, BUFFERS, PATH_ESTIMATES}

AnyModel = TypeVar("AnyModel", bound=Model)


def if_bounds_hold(
    bound: Callable[[AnyModel], Number | None],
) -> Callable[[AnyModel], Number | None]:
    """For a model's `bound`, so that a subclass with rules of its own inherits none."""

    @functools.wraps(bound)
    def guarded(model: AnyModel) -> Number | None:
        return None if model.lack_of(BOUNDS) else bound(model)

    return guarded
