"""Several objectives as one: weighted sums, in ranks."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

from shopsearch.core.kinds.problem import Objective
from shopsearch.core.schedule import plain


class Term(NamedTuple):
    weight: Fraction
    objective: Objective


class Blend(Objective):
    """What `with_objective` gets for `a+0.5*b`, and for several `--objective`.

    Each of its `ranks` is a weighted sum, and only breaks the ties of those before it.
    """

    def __init__(self, ranks: Sequence[Sequence[Term]]) -> None:
        self.ranks = ranks

    @property
    def name(self) -> str:  # type: ignore[override]
        return " then ".join(self.texts(lambda objective: objective.name))

    def texts(self, text_of: Callable[[Objective], str]) -> list[str]:
        """Each rank, as the command line takes it."""
        return [
            "+".join(f"{plain(w)}*" * (w != 1) + text_of(objective) for w, objective in rank)
            for rank in self.ranks
        ]
