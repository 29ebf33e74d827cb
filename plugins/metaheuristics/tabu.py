from typing import Literal

import attrs

from shopsearch.core import Metaheuristic, Search, UsageError, parameter
from shopsearch.plugins.metaheuristics.tabu_walk import NO_LIMIT, TabuWalk


@attrs.frozen
class Tabu(Metaheuristic):
    """Make the best move that is not tabu; descend freely from each new best.

    The acceptance criterion is the aspiration: a tabu move is allowed if it would take the move's
    value in place of the best.
    """

    name = "tabu"
    citation = "Murovec 2002"
    defaults = {"acceptance": "improving"}

    tenure: int | None = parameter(
        None,
        "Moves for which a move stays tabu; unset, half the critical path",
        at_least=0,
        at_most=10**9,
        tune=(1, 40),
    )
    max_tenure: int | None = parameter(
        None,
        "Draw each tenure at random, from `tenure` up to this",
        at_least=0,
        at_most=10**9,
        tune=(2, 60),
    )
    forbid: Literal["move", "arcs"] = parameter(
        "move",
        "What is tabu: the move's pair, or undoing any arc that it reversed",
        tune=("move", "arcs"),
    )
    stall: int | None = parameter(None, "Stop after this many moves without a new best", at_least=1)

    def validate(self) -> None:
        if self.max_tenure is not None and (self.tenure is None or self.tenure > self.max_tenure):
            raise UsageError("tabu: max_tenure needs a tenure that is not above it")

    def run(self, search: Search) -> None:
        tenure = None if self.tenure is None else (self.tenure, self.max_tenure or self.tenure)
        walk = TabuWalk(search, tenure=tenure, forbid=self.forbid, asks_acceptance=True)
        walk.improve(self.stall or NO_LIMIT)
