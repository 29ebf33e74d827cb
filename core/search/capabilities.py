"""What a state offers, and what a part may need of it."""

from typing import NamedTuple

EVERY_KIND = "*"


class Capability(NamedTuple):
    """A state lists it in `offered_capabilities`, and a part in `needed_capabilities`."""

    name: str
    """As it stands in a message, after "needs"."""
    assumed_by: tuple[str, ...] = ()
    """A part of these kinds needs it unasked, if the state that it is written for offers it."""
    is_inherited: bool = True
    """If not, a subclass that times or costs a solution in its own way must list it anew."""
    rests_on_the_model: bool = False
    """If so, it is also lost to a model that has a checker or a state of its own."""


MOVES = Capability("a state that keeps the rules through any move")
"""Every state offers it, and every metaheuristic needs it, unless it says otherwise."""
STANDARD_TIMING = Capability(
    "times that follow from the instance's own data", ("evaluator",), is_inherited=False
)
"""Estimates and quick evaluators rest on it."""
DECODERS = Capability("a state that its rule can simulate", is_inherited=False)
"""Starts that build a schedule by a rule rest on it."""
BOUNDS = Capability("bounds that hold", is_inherited=False, rests_on_the_model=True)
EXACT_MODEL = Capability("an exact model of the rules", is_inherited=False, rests_on_the_model=True)
STANDARD_CAPABILITIES = frozenset({STANDARD_TIMING, DECODERS, BOUNDS, EXACT_MODEL})
"""What a built-in state offers, and a subclass with its own timing must opt in to."""
