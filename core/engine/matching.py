"""The one match between what a case offers and what a component needs."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from shopsearch.core.kinds.component import Component
from shopsearch.core.kinds.parts import Evaluator, Neighborhood, Repair
from shopsearch.core.search.capabilities import Capability
from shopsearch.core.search.model import Model
from shopsearch.core.search.state import State


class Mismatch(NamedTuple):
    reason: str
    """It follows the component's name in a message."""
    may_be_vouched_for: bool = False
    """Whether the author of the model can know better."""


def _lacks(model: Model, needs: Sequence[Capability]) -> Iterator[Mismatch]:
    for capability in sorted(needs, key=lambda one: (not one.is_inherited, one.name)):
        if reason := model.lack_of(capability):
            is_lost = capability in model.lost_capabilities()
            text = f"needs {capability.name}, and {reason}"
            yield Mismatch(text, not (capability.is_inherited or is_lost))


def mismatch(
    model: Model,
    component: Component | type[Component],
    problem: str,
    neighborhoods: Sequence[Neighborhood] = (),
) -> Mismatch | None:
    """Why a component cannot work on a model, beside these neighborhoods, or None if it can."""
    state, declared = model.representation, component.representation
    if not state.suits(declared):
        return Mismatch(f"does not work on {problem}. {model.advice_on(component)}".rstrip(" ."))
    named = declared if isinstance(declared, tuple) else (declared,)
    bases = [base for base in state.__mro__ if base in named] or [State]
    faults = [
        next(
            _lacks(model, [*base.assumed_by(component.kind), *component.needed_capabilities]), None
        )
        for base in bases
    ]
    if all(faults):
        return faults[0]
    # A part that works on every state leaves each move to the state, so it takes them all.
    if isinstance(component, Evaluator | Repair) and State not in bases:
        for neighborhood in neighborhoods:
            if unknown := set(neighborhood.special_moves) - set(component.special_moves):
                return Mismatch(
                    f"does not take the moves of {neighborhood.name}, "
                    f"as its `special_moves` lacks {min(unknown)!r}"
                )
    return None
